// SPDX-License-Identifier: GPL-2.0

//! What a driver tells the shared code of its chip.

use crate::{
    board::Board,
    burn,
    registers::{Codes, RegisterSet, Registers},
    supply::{Sequence, Supplies},
    transfer::Transfer,
};
use core::ops::RangeInclusive;
use kernel::prelude::*;
use kernel_ext::{iio::Channel, smbus::Client};

/// The fixed facts of a part.
pub struct Model {
    /// The IIO device's name.
    pub name: &'static CStr,
    /// The I2C addresses that it can have.
    pub addresses: RangeInclusive<u16>,
    /// Its outputs, by rising number.
    pub channels: &'static [Channel],
    /// The registers that may be read and written.
    pub registers: RegisterSet,
    /// The width of a code.
    pub bits: u8,
    /// Its supplies.
    pub supplies: &'static Sequence,
}

/// A set of codes for all channels. Most chips have only the first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bank {
    /// Bank 0.
    A,
    /// Bank 1.
    B,
}

impl Bank {
    /// The bank that this is not.
    pub fn other(self) -> Self {
        Self::from(self == Self::A)
    }
}

impl From<bool> for Bank {
    fn from(is_b: bool) -> Self {
        match is_b {
            false => Self::A,
            true => Self::B,
        }
    }
}

/// One of a chip's VCOM limits.
#[derive(Clone, Copy)]
pub enum Limit {
    /// The lowest code.
    Min,
    /// The highest code.
    Max,
}

/// What a [`Chip`] works with.
pub struct Hardware<'bound> {
    /// The bus, for what the register map cannot express.
    pub client: Client<'bound>,
    /// The register map.
    pub registers: Registers<'bound>,
    /// The supplies, for their voltages.
    pub supplies: Supplies,
}

/// How a chip does things.
///
/// Calls come one at a time, with input that has been checked, and with the chip holding the
/// accepted codes. A method that changes the chip does so through [`Registers`], or marks those
/// stale first; [`restore`](Self::restore) then undoes whatever a failure left.
///
/// The provided methods belong to attributes that not every chip has.
pub trait Chip: Send {
    /// The register that holds the code of `channel` in `bank`.
    fn register(&self, bank: Bank, channel: u8) -> u8;

    /// The codes that `channel` may be given now.
    fn range(&self, codes: &Codes, channel: u8) -> RangeInclusive<u16>;

    /// The voltage of `channel` at each code, as things are now.
    fn transfer(&self, hw: &Hardware<'_>, channel: u8) -> Result<Transfer>;

    /// Takes in what the board says, before any supply is up. Logs its errors.
    fn configure(&mut self, hw: &Hardware<'_>, board: &Board<'_>) -> Result;

    /// Reads the chip, changes nothing in it, and accepts what it finds.
    fn read(&mut self, hw: &mut Hardware<'_>) -> Result;

    /// Given the codes `found` at probe, returns those that the board wants instead, if it wants
    /// any. Logs its errors.
    fn boot_codes(
        &self,
        hw: &Hardware<'_>,
        board: &Board<'_>,
        found: &Codes,
    ) -> Result<Option<Codes>>;

    /// Writes every register, whatever state the chip is in.
    fn load(&mut self, hw: &mut Hardware<'_>, codes: &Codes) -> Result;

    /// Writes one channel of `bank`, or of the selected bank.
    fn write(
        &mut self,
        hw: &mut Hardware<'_>,
        bank: Option<Bank>,
        channel: u8,
        code: u16,
    ) -> Result;

    /// Writes all channels of `bank`. `codes` differs from the accepted ones only in those.
    fn write_table(&mut self, hw: &mut Hardware<'_>, bank: Bank, codes: &Codes) -> Result;

    /// Reads the chip as [`read`](Self::read) does, and then enforces the board's limits.
    fn refresh(&mut self, hw: &mut Hardware<'_>) -> Result {
        self.read(hw)
    }

    /// Puts the accepted codes back, after a failure or a loss of power.
    fn restore(&mut self, hw: &mut Hardware<'_>) -> Result {
        let codes = *hw.registers.codes();
        self.load(hw, &codes)
    }

    /// The bank on the pins.
    fn selected(&self) -> Bank {
        Bank::A
    }

    /// Puts `bank` on the pins.
    fn select(&mut self, _hw: &mut Hardware<'_>, _bank: Bank) -> Result {
        Err(EOPNOTSUPP)
    }

    /// The register of a VCOM limit, and the codes that it may be given now.
    fn limit(&self, _codes: &Codes, _limit: Limit) -> Result<(u8, RangeInclusive<u16>)> {
        Err(EOPNOTSUPP)
    }

    /// Checks, without using the bus, what a burn needs beyond the model's supplies.
    fn check_for_burn(&self) -> Result<(), burn::Failure> {
        Ok(())
    }

    /// Makes the chip's memory hold the accepted codes. Nothing else may ever burn.
    fn burn(&mut self, _hw: &mut Hardware<'_>) -> Result<(), burn::Failure> {
        Err(EOPNOTSUPP.into())
    }

    /// Loads one channel from the chip's memory, or all registers.
    fn recall(&mut self, _hw: &mut Hardware<'_>, _channel: Option<u8>) -> Result {
        Err(EOPNOTSUPP)
    }
}
