// SPDX-License-Identifier: GPL-2.0

//! What burning means on every chip: waiting for it, and saying why it failed.

use crate::supply;
use core::ops::RangeInclusive;
use kernel::{
    device::Device,
    fmt,
    io::poll::read_poll_timeout,
    prelude::*,
    time::{delay::fsleep, Delta, Instant, Monotonic},
};

const POLL_INTERVAL: Delta = Delta::from_millis(1);

/// Why a burn failed.
pub enum Failure {
    /// The board forbids burning.
    ReadOnly,
    /// A supply is known to be wrong for it.
    OutOfRange {
        /// The rail.
        name: &'static CStr,
        /// What it is.
        microvolts: u32,
        /// What it should be.
        millivolts: RangeInclusive<u32>,
    },
    /// The programming supply did not switch.
    Supply(supply::Failure),
    /// The burn could not begin, as the chip is unpowered or still needs repair.
    NotReady(Error),
    /// A transfer failed.
    Bus(Error),
    /// The chip did not come back.
    Timeout,
    /// The memory does not hold what was burned.
    Unverified,
    /// The chip has no free slot.
    Full,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Bus(error)
    }
}

impl Failure {
    /// Logs the cause and what to check, and returns the error that user space gets.
    pub(crate) fn report(self, dev: &Device) -> Error {
        let log = |error, cause: fmt::Arguments<'_>| {
            dev_err!(dev, "{}\n", cause);
            error
        };
        match self {
            Self::ReadOnly => log(
                EROFS,
                fmt!("burn refused: the device tree says maxim,mtp-read-only"),
            ),
            Self::OutOfRange {
                name,
                microvolts,
                millivolts,
            } => {
                dev_err!(
                    dev,
                    "burn refused: {}-supply is at {} mV; it must be {} to {} mV\n",
                    name,
                    microvolts / 1000,
                    millivolts.start(),
                    millivolts.end()
                );
                ERANGE
            }
            Self::Supply(supply::Failure { name, error }) => log(
                error,
                fmt!("burn failed: cannot switch {}-supply ({:?}); check its regulator", name, error),
            ),
            Self::NotReady(error) => log(
                error,
                fmt!("burn not started: the chip is not ready ({:?}); check its supplies and the I2C wiring", error),
            ),
            Self::Bus(error) => log(
                error,
                fmt!("burn failed: bus error ({:?}); check the I2C wiring and the supplies", error),
            ),
            Self::Timeout => log(
                ETIMEDOUT,
                fmt!("burn failed: the chip did not come back; check the supplies, power-cycle it and verify"),
            ),
            Self::Unverified => log(
                EIO,
                fmt!("burn failed: MTP did not verify; check the programming supplies (AVDD, DVDD, any PGM), and whether the chip has used up its burns"),
            ),
            Self::Full => log(
                ENOSPC,
                fmt!("burn refused by the chip: its 30 MOTP slots are used up, unless the bus lost that byte; check the I2C wiring, or replace the chip"),
            ),
        }
    }
}

/// Sleeps for `time` by the clock. A long sleep alone counts jiffies, which can lag and catch up.
pub fn wait_out(time: Delta) {
    let start = Instant::<Monotonic>::now();
    fsleep(time);
    while start.elapsed() < time {
        fsleep(POLL_INTERVAL);
    }
}

/// Waits until `ping` succeeds, for at most `patience`. No signal interrupts this.
pub fn wait_for_chip(patience: Delta, mut ping: impl FnMut() -> bool) -> Result<(), Failure> {
    match read_poll_timeout(|| Ok(ping()), |&is_back| is_back, POLL_INTERVAL, patience) {
        Ok(_) => Ok(()),
        // The time may have run out while this thread was not running.
        Err(_) if ping() => Ok(()),
        Err(_) => Err(Failure::Timeout),
    }
}
