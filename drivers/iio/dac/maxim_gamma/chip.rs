// SPDX-License-Identifier: GPL-2.0

//! What a driver tells the shared code of its chip: its data sheet, and nothing of its history.

use crate::{
    board::Board,
    formula::Formula,
    layout::{
        Bank,
        Layout, //
    },
    supply::{
        Rails,
        Supplies, //
    },
};
use core::ops::RangeInclusive;
use kernel::time::Delta;
use kernel_ext::{
    prelude::*,
    regmap::Bus, //
};

/// Added to the last code of a write to a chip that stages them, to move all to the pins.
pub const LATCH: u16 = 1 << 15;

/// The fixed facts of a part.
pub struct Model {
    /// The IIO device's name.
    pub name: &'static CStr,
    /// The I2C addresses that it can have.
    pub addresses: RangeInclusive<u16>,
    /// Its fastest bus clock.
    pub max_hertz: u32,
    /// Its channels and registers.
    pub layout: Layout,
    /// The highest code.
    pub max_code: u16,
    /// Whether a code that is read back may be waiting for a latch, and so not be on its pin.
    pub is_staged: bool,
    /// How near to ground and to AVDD a tap's buffer typically gets, in millivolts.
    pub tap_headroom: [u32; 2],
    /// The same for VCOM.
    pub vcom_headroom: [u32; 2],
    /// Its supplies.
    pub rails: &'static Rails,
    /// What it loads its codes from at power-up.
    pub memory: MemoryKind,
}

/// A chip's formula, on one board.
pub trait Analog: Send {
    /// The voltage of `channel` at each code, while channel 0 has the code `lead`.
    fn formula(&self, supplies: &Supplies, lead: u16, channel: u8) -> Result<Formula>;

    /// Refuses a board on which the formula gives nothing of use. Logs its errors.
    fn check(&self, _board: &Board<'_>, _supplies: &Supplies) -> Result {
        Ok(())
    }
}

/// Non-volatile memory.
pub enum MemoryKind {
    /// The chip powers up with zeros.
    None,
    /// It can be recalled, and that is the only way to read it.
    Mtp(Mtp),
    /// It shows only at power-up, and refuses a burn once it is full.
    Motp(Motp),
}

/// How the MTP of a part with the word protocol behaves.
pub struct Mtp {
    /// The shortest and the longest time that a burn takes.
    pub burn_time: RangeInclusive<Delta>,
    /// The wait between two polls of a chip that is burning. Some adapters log errors at each, so
    /// it is as long as it can be with a store still returning within 10 ms of the chip's busy
    /// time.
    pub poll_interval: Delta,
    /// The time that a recall takes.
    pub recall_time: Delta,
    /// Whether the last byte of a burn is not acknowledged, even though the chip takes it.
    pub nacks_burn: bool,
}

/// How a part's MOTP is burned.
pub struct Motp {
    /// The time that a burn takes.
    pub burn_time: Delta,
    /// The byte that burns a code.
    pub burn_byte: fn(u16) -> u8,
}

/// An output that drives a chip's BANK_SEL pin.
pub trait BankGpio: Send {
    /// Shows `bank`.
    fn set(&mut self, bank: Bank) -> Result;
}

/// What chooses the bank that is shown.
pub enum Selector {
    /// A GPIO of ours, which is at that bank now.
    Gpio(KBox<dyn BankGpio>, Bank),
    /// The pin is tied, or there is only one bank.
    Tied(Bank),
    /// Another chip, at any time.
    External,
}

/// A chip on a board.
pub struct Chip {
    /// The part.
    pub model: &'static Model,
    /// Its frames. No call may burn.
    pub bus: KBox<dyn Bus>,
    /// Its formula.
    pub analog: KBox<dyn Analog>,
    /// What chooses its bank.
    pub selector: Selector,
    /// Whether a tap can only be written after all those before it.
    pub is_sequential: bool,
}

impl Chip {
    /// A chip with one bank.
    pub fn new(
        model: &'static Model,
        bus: impl Bus,
        analog: impl Analog + 'static,
    ) -> Result<Self> {
        Ok(Self {
            model,
            bus: KBox::new(bus, GFP_KERNEL)?,
            analog: KBox::new(analog, GFP_KERNEL)?,
            selector: Selector::Tied(Bank::A),
            is_sequential: false,
        })
    }
}
