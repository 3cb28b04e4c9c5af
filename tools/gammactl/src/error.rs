// SPDX-License-Identifier: GPL-2.0

//! Failures, and the exit status of each kind.

use std::fmt::{self, Display};

/// What went wrong, as far as a script needs to know.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// The chip does not hold the profile.
    Differs,
    /// The panel, tuned as well as it can be, misses a limit.
    Rejected,
    /// An argument or a file is bad. Nothing was changed.
    Input,
    /// The chip is missing, busy or failing.
    Device,
    /// The meter failed, or showed no minimum.
    Meter,
    /// The operator said no.
    Cancelled,
    /// The work was done, but its record or report could not be written.
    Unrecorded,
    /// The chips were burned, but nothing has shown that one of them kept its codes.
    Unverified,
    /// A signal, by its number, ended the command.
    Signal(u8),
}

impl Kind {
    pub fn exit_status(self) -> u8 {
        match self {
            Self::Differs | Self::Rejected => 1,
            Self::Input => 2,
            Self::Device => 3,
            Self::Meter => 4,
            Self::Cancelled => 5,
            Self::Unrecorded => 6,
            Self::Unverified => 7,
            Self::Signal(number) => 128 + number,
        }
    }

    pub fn error(self, message: impl Into<String>) -> Error {
        Error {
            kind: self,
            message: message.into(),
        }
    }
}

#[derive(Debug)]
pub struct Error {
    pub kind: Kind,
    pub message: String,
}

impl Error {
    /// Says where the failure is: in which file, line or chip.
    pub fn at(self, place: impl Display) -> Self {
        self.kind.error(format!("{place}: {}", self.message))
    }

    /// Says what came of the failure.
    pub fn and(self, sequel: impl Display) -> Self {
        self.kind.error(format!("{}; {sequel}", self.message))
    }
}

impl From<tables::Error> for Error {
    fn from(error: tables::Error) -> Self {
        Kind::Input.error(error.message)
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

pub type Result<T = ()> = std::result::Result<T, Error>;

/// Of two failures, the first decides the exit status, and the message has both.
pub fn both(first: Result, second: Result) -> Result {
    match (first, second) {
        (Err(first), Err(second)) => Err(first.and(second)),
        (first, second) => first.and(second),
    }
}

/// An [`Error`] of [`Kind::Input`], from a format string.
macro_rules! bad_input {
    ($($format:tt)*) => {
        $crate::error::Kind::Input.error(format!($($format)*))
    };
}
pub(crate) use bad_input;
