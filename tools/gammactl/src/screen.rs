// SPDX-License-Identifier: GPL-2.0

//! What shows a pattern on the panel.

use crate::error::Result;
use crate::shell::Shell;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pattern {
    /// One grey level all over, on a scale from 0 to `white`.
    Grey { level: u32, white: u32 },
    /// Whichever makes this panel's flicker show.
    Flicker,
}

pub trait Screen {
    /// Returns once the pattern is on the panel.
    fn show(&mut self, pattern: Pattern) -> Result;
}

/// A command of the user's, which finds the level, or `flicker`, in `GAMMACTL_LEVEL`.
impl Screen for Shell<'_> {
    fn show(&mut self, pattern: Pattern) -> Result {
        let level = match pattern {
            Pattern::Grey { level, .. } => level.to_string(),
            Pattern::Flicker => "flicker".into(),
        };
        self.run(&[("GAMMACTL_LEVEL", level)])
    }
}

/// A panel on which the user has put the pattern already.
pub struct Prepared;

impl Screen for Prepared {
    fn show(&mut self, _: Pattern) -> Result {
        Ok(())
    }
}
