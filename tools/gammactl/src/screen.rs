// SPDX-License-Identifier: GPL-2.0

//! What shows a pattern on the panel.

use crate::display::{Display, Inversion, Picture};
use crate::error::{bad_input, Result};
use crate::shell::Shell;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pattern {
    /// One grey level all over.
    Grey(u32),
    /// Whichever makes this panel's flicker show.
    Flicker,
}

pub enum Screen<'a> {
    /// The panel itself, with its inversion if that is known.
    Display(Box<Display>, Option<Inversion>),
    /// A command of the user's, which finds the level, or `flicker`, in `GAMMACTL_LEVEL`.
    Command(Shell<'a>),
    /// A panel on which the user has put the pattern already.
    Prepared,
}

impl Screen<'_> {
    /// Takes the display on `connector`, or else the only one. That powers a chip that follows it.
    pub fn display(connector: Option<&str>, inversion: Option<Inversion>) -> Result<Self> {
        let display = Display::open(connector, Picture::Grey(0))?;
        Ok(Self::Display(display.into(), inversion))
    }

    /// Returns once the pattern is on the panel.
    pub fn show(&mut self, pattern: Pattern) -> Result {
        match self {
            Self::Display(display, inversion) => {
                let picture = match pattern {
                    Pattern::Grey(level) => level.try_into().ok().map(Picture::Grey),
                    Pattern::Flicker => inversion.map(Picture::Flicker),
                };
                display.show(picture.ok_or_else(|| bad_input!("cannot draw {pattern:?}"))?)
            }
            Self::Command(shell) => {
                let level = match pattern {
                    Pattern::Grey(level) => level.to_string(),
                    Pattern::Flicker => "flicker".into(),
                };
                shell.run(&[("GAMMACTL_LEVEL", level)])
            }
            Self::Prepared => Ok(()),
        }
    }

    /// Fails if the pattern is known to have left the panel.
    pub fn check(&self) -> Result {
        match self {
            Self::Display(display, _) => display.check(),
            _ => Ok(()),
        }
    }
}
