// SPDX-License-Identifier: GPL-2.0

//! Why a chip did not come up or a burn failed, and the line that says so.

use kernel::{
    device::Device,
    fmt, //
};
use kernel_ext::prelude::*;

/// A cause.
#[derive(Clone, Copy)]
pub(crate) enum Failure {
    /// A transfer failed.
    Bus(Error),
    /// The board's values do not suit the chip. This has been logged.
    Board(Error),
    /// The chip is not in a state to be used.
    Unavailable(Error),
    /// What could not be done to which supply.
    Supply(&'static str, &'static str, Error),
    /// A supply, its microvolts, and the lowest and highest millivolts at which it can burn.
    OutOfRange(&'static str, u32, [u32; 2]),
    /// The bytes of a burn's frame, and the most that the adapter can send.
    TooLong(usize, usize),
    ReadOnly,
    /// The chip does not hold what the user has named, or else last wrote or was shown.
    Stale,
    /// It has lost VCOM limits that the user wrote.
    LimitsLost,
    /// It holds codes that may have been meant for another chip.
    Unrecognised,
    Timeout,
    Unverified,
    Full,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Bus(error)
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Bus(error)
            | Failure::Board(error)
            | Failure::Unavailable(error)
            | Failure::Supply(.., error) => error,
            Failure::OutOfRange(..) => ERANGE,
            Failure::TooLong(..) => EOPNOTSUPP,
            Failure::ReadOnly => EROFS,
            Failure::Stale | Failure::LimitsLost | Failure::Unrecognised => ESTALE,
            Failure::Timeout => ETIMEDOUT,
            Failure::Unverified => EIO,
            Failure::Full => ENOSPC,
        }
    }
}

impl Failure {
    /// Logs that `what` failed, with the cause and what to check, and returns the error.
    pub(crate) fn report(self, dev: &Device, what: &str) -> Error {
        let error = Error::from(self);
        let log = |cause: fmt::Arguments<'_>| {
            dev_err!(dev, "{} failed ({:?}): {}\n", what, error, cause);
        };
        match self {
            Self::Board(_) => {}
            Self::Supply(verb, name, _) => {
                log(fmt!("cannot {} {}-supply; check its regulator", verb, name));
            }
            Self::OutOfRange(name, microvolts, [min, max]) => log(fmt!(
                "{}-supply is at {} mV; it must be {} to {} mV",
                name,
                microvolts / 1000,
                min,
                max
            )),
            Self::TooLong(needed, longest) => log(fmt!(
                "it needs an I2C message of {} bytes, but the adapter's limit is {}; {}",
                needed,
                longest,
                "nothing was burned; use another bus, or store fewer changes at a time"
            )),
            _ => log(fmt!("{}", self.advice())),
        }
        error
    }

    fn advice(self) -> &'static str {
        match self {
            Self::Bus(error) if error == EOPNOTSUPP => {
                "the I2C adapter cannot do the chip's transfers; use another bus"
            }
            Self::Unavailable(error) if error == EHOSTDOWN => {
                "the panel is off; turn the display on"
            }
            Self::Unavailable(_) => "the system is asleep, going down or out of memory",
            Self::ReadOnly => "the device tree says maxim,mtp-read-only",
            Self::Stale => {
                "the chip holds other codes, as after being reset or exchanged, and nothing was \
                 burned; check raw_table, and write the codes again"
            }
            Self::LimitsLost => {
                "the chip was reset or exchanged and lost its VCOM limits, and nothing was \
                 burned; write the limits again"
            }
            Self::Unrecognised => {
                "the chip may have been exchanged while it was off, and nothing was burned; write \
                 the codes and any VCOM limits again, or recall them"
            }
            Self::Timeout => {
                "the chip did not come back; check the supplies, power-cycle it and verify"
            }
            Self::Unverified => {
                "the memory did not verify; check the programming supplies (AVDD, DVDD, any PGM), \
                 and whether the chip has used up its burns"
            }
            Self::Full => {
                "the chip's MOTP slots are used up, unless the bus lost that byte; check the I2C \
                 wiring, or replace the chip"
            }
            _ => "the chip does not answer; check reg, the I2C wiring and the supplies",
        }
    }
}
