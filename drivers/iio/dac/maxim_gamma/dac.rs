// SPDX-License-Identifier: GPL-2.0

//! One chip's state, and the reads and writes of its codes.
//!
//! Every operation first brings the chip in step with the cache (`sync`), and ends in
//! [`Dac::conclude`]. `Documentation/iio/architecture.rst` has the state and its rules.

mod pm;
mod store;
mod sync;

use crate::{
    banks::Banks,
    cache::{
        Cache,
        Stored, //
    },
    calibration::Calibration,
    codes::{
        Codes,
        Register,
        RegisterSet, //
    },
    formula::Formula,
    layout::{
        Bank,
        Lead, //
    },
    link::Link,
    memory::Memory,
    power::{
        Phase,
        Power, //
    },
    presets::Presets, //
};
use core::ops::RangeInclusive;
use kernel_ext::prelude::*;

/// Registers of one bank, each with a code.
pub(crate) type Table = [(Register, u16)];

/// Who reads. Without privilege a read moves no pin, and hides no exchange from the next store.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reader {
    Privileged,
    Unprivileged,
}

pub(crate) struct Dac<'bound> {
    link: Link<'bound>,
    presets: Presets<'bound>,
    banks: Banks,
    memory: &'static dyn Memory,
    is_read_only: bool,
    /// Whether DVDD was on at probe, so that the first read need not find the memory's codes.
    had_power: bool,

    /// Until the chip has been read once, the rest means nothing but for what is `held`.
    was_read: bool,
    cache: Cache,
    stored: Stored,
    calibration: Calibration,
    /// The registers that have been written while the panel is off.
    held: RegisterSet,
    /// VCOM, while it is where the driver moved it to stay within the board's limits.
    clamped: RegisterSet,
}

impl Dac<'_> {
    pub(crate) fn power(&self) -> &Power {
        &self.link.power
    }

    pub(crate) fn burns(&self) -> u32 {
        self.link.burns
    }

    /// The bank on the pins, unless another chip chooses it.
    pub(crate) fn shown(&self) -> Option<Bank> {
        self.banks.shown()
    }

    /// Whether the outputs are high-impedance, or may be.
    pub(crate) fn is_powered_down(&self) -> bool {
        self.power().phase != Phase::On || !self.banks.is_awake()
    }

    pub(crate) fn is_clamped(&self) -> Result<bool> {
        self.was_read
            .then_some(!self.clamped.is_empty())
            .ok_or(EHOSTDOWN)
    }

    /// The codes that the user expects, and the registers that have one.
    pub(crate) fn expected(&self) -> Result<(Codes, RegisterSet)> {
        self.was_read
            .then(|| self.calibration.expected())
            .ok_or(EHOSTDOWN)
    }

    /// The cache's codes, once they are true of the chip or are waiting for its panel.
    pub(crate) fn codes(&mut self, reader: Reader) -> Result<&Codes> {
        if !self.is_in_step() {
            // A repair moves pins. The read is for the adapter's error, if there is one.
            if reader == Reader::Unprivileged && self.power().require_on().is_ok() {
                return self.link.read().and(Err(EAGAIN));
            }
            self.sync_unless_blanked()?;
        }
        Ok(&self.cache.codes)
    }

    /// The codes that `register` may be given now.
    #[inline(always)]
    pub(crate) fn range(&self, register: Register) -> RangeInclusive<u16> {
        self.presets.range(&self.cache.codes, register)
    }

    /// The voltage of `channel` at each code, as things are now.
    pub(crate) fn formula(&mut self, channel: u8, reader: Reader) -> Result<Formula> {
        let needs_codes = channel > 0 && matches!(self.link.model.layout.lead, Lead::Pref(_));
        if self.was_read || needs_codes {
            self.codes(reader)?;
        }
        self.presets
            .formula(&self.cache.codes, channel, &self.link.power.supplies)
    }

    /// Asks the chip for its codes.
    pub(crate) fn read(&mut self, reader: Reader) -> Result<Codes> {
        self.power().require_on()?;
        let codes = *self.codes(reader)?;
        if reader == Reader::Unprivileged {
            let mut found = self.link.read()?;
            found.copy_from(&codes, self.banks.unsent());
            self.banks.suspect_reset(&found, &codes);
            if found != codes {
                self.stored.distrust_unless(&found);
                // A chip with other limits than ours may show a VCOM that it has only staged.
                self.presets.clamp_as_chip(&mut found);
            }
            return Ok(found);
        }

        self.read_and_reconcile()?;
        let codes = self.cache.codes;
        self.banks.suspect_reset(&codes, &codes);
        if self.banks.is_due_to_wake() {
            let restored = self.restore(&codes);
            self.conclude(restored)?;
        }
        self.calibration.accept_changes();
        Ok(codes)
    }

    #[inline(always)]
    fn validate(&self, register: Register, code: u16) -> Result {
        let is_valid = self.range(register).contains(&code);
        is_valid.then_some(()).ok_or(EINVAL)
    }

    /// Whether `table` can wait for the panel even if the chip has never been read: a whole bank of
    /// a chip without memory depends on nothing that the chip holds.
    fn can_hold_before_first_read(&self, table: &Table) -> bool {
        let is_whole = table.len() == self.link.model.layout.channels().len();
        self.power().is_blanked() && self.memory.is_volatile() && is_whole
    }

    /// Writes `table`, and changes no other code, whatever the chip is believed to hold.
    pub(crate) fn write(&mut self, table: &Table) -> Result {
        if !self.is_in_step() && !self.can_hold_before_first_read(table) {
            // Nothing is sent for a table that is not valid, not even a repair.
            for &(register, code) in table.iter().filter(|_| self.was_read) {
                self.validate(register, code)?;
            }
            // This may find another chip, with other limits.
            self.sync_unless_blanked()?;
        }
        let (mut registers, mut codes) = (RegisterSet::EMPTY, self.cache.codes);
        for &(register, code) in table {
            self.validate(register, code)?;
            registers |= RegisterSet::one(register);
            codes[register] = code;
        }
        if registers.is_empty() {
            return Ok(());
        }
        self.memory
            .before_write(&self.link, &mut self.stored, &codes)?;
        if self.power().is_blanked() {
            self.banks.hold(registers);
            self.held |= registers;
        } else {
            let sent = self
                .banks
                .write(&mut self.link, &mut self.cache, registers, &mut codes);
            self.conclude(sent)?;
        }
        for &(register, code) in table {
            self.cache.codes[register] = code;
            self.calibration.write(register, code);
        }
        self.clamped -= registers;
        Ok(())
    }

    /// Puts `bank` on the pins.
    pub(crate) fn select(&mut self, bank: Bank) -> Result {
        if self.shown().ok_or(EOPNOTSUPP)? != bank && !self.power().can_select() {
            return Err(EOPNOTSUPP);
        }
        if self.power().is_blanked() {
            return self.banks.select(&mut self.link, &mut self.cache, bank);
        }
        self.sync()?;
        let selected = self.banks.select(&mut self.link, &mut self.cache, bank);
        self.conclude(selected)
    }
}
