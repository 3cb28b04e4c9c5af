// SPDX-License-Identifier: GPL-2.0

//! Cuts a transfer at a chosen byte.

use crate::command::Arguments;
use kernel::prelude::*;

/// What the adapter reports: an error, or with `None` a short count.
pub(crate) type Report = Option<Error>;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Fate {
    /// The chip never sees the byte.
    Lost,
    /// The chip takes the byte, but the adapter reports a failure.
    Taken,
}

#[derive(Clone, Copy)]
pub(crate) struct Cut {
    /// The bytes that pass before the cut.
    after: u32,
    pub(crate) fate: Fate,
    pub(crate) report: Report,
    /// Whether the bus stays dead afterwards.
    stay: bool,
}

impl Cut {
    pub(crate) fn parse(arguments: &mut Arguments<'_>) -> Result<Self> {
        Ok(Self {
            after: arguments.number()?,
            fate: arguments.choice(&[("lost", Fate::Lost), ("taken", Fate::Taken)])?,
            report: arguments.choice(&[
                ("ENXIO", Some(ENXIO)),
                ("EREMOTEIO", Some(EREMOTEIO)),
                ("EIO", Some(EIO)),
                ("ETIMEDOUT", Some(ETIMEDOUT)),
                ("short", None),
            ])?,
            stay: match arguments.optional() {
                None => false,
                Some("stay") => true,
                Some(_) => return Err(EINVAL),
            },
        })
    }

    /// Counts one byte against the armed cut, and returns the cut if it strikes this byte.
    pub(crate) fn strike(armed: &mut Option<Self>) -> Option<Self> {
        let cut = armed.as_mut()?;
        if cut.after > 0 {
            cut.after -= 1;
            return None;
        }
        let cut = *cut;
        *armed = cut.stay.then_some(Self {
            fate: Fate::Lost,
            ..cut
        });
        Some(cut)
    }
}
