// SPDX-License-Identifier: GPL-2.0

//! The errors that an adapter reports, and transfers that are cut at a chosen byte.

use crate::command::Arguments;
use kernel::{
    bindings,
    prelude::*, //
};

/// The ways in which adapters report a NACK.
const NACKS: &[(&str, u32)] = &[
    ("ENXIO", bindings::ENXIO),
    ("EREMOTEIO", bindings::EREMOTEIO),
    ("ECONNREFUSED", bindings::ECONNREFUSED),
    ("EIO", bindings::EIO),
];

pub(crate) fn parse_nack(word: &str) -> Result<Error> {
    let &(_, number) = NACKS.iter().find(|(name, _)| *name == word).ok_or(EINVAL)?;
    Ok(Error::from_errno(-(number as c_int)))
}

pub(crate) fn is_nack(error: Error) -> bool {
    let mut numbers = NACKS.iter().map(|&(_, number)| number);
    numbers.any(|number| number == error.to_errno().unsigned_abs())
}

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
            report: match arguments.word()? {
                "short" => None,
                "ETIMEDOUT" => Some(ETIMEDOUT),
                "EAGAIN" => Some(EAGAIN),
                word => Some(parse_nack(word)?),
            },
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
