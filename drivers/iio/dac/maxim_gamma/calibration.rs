// SPDX-License-Identifier: GPL-2.0

//! What the user expects a chip to hold, and so what a store may burn.

use crate::{
    codes::{
        Codes,
        Register,
        RegisterSet, //
    },
    failure::Failure, //
};

/// What has happened to the codes since probe, the last store or the last whole recall.
#[derive(Default)]
pub(crate) struct Calibration {
    expected: Codes,
    /// The registers that the user has written. With none, all are expected.
    written: RegisterSet,
    /// Those that adopting has changed. Only `store_eeprom` looks at it.
    changed: RegisterSet,
    /// Those that were restored into a chip that could not be recognised.
    unrecognised: RegisterSet,
}

impl Calibration {
    /// Nothing has happened to `codes` yet.
    pub(crate) fn new(codes: &Codes) -> Self {
        Self {
            expected: *codes,
            ..Self::default()
        }
    }

    /// The codes of `raw_table_expected`, and the registers that have one.
    pub(crate) fn expected(&self) -> (Codes, RegisterSet) {
        match self.written.is_empty() {
            true => (self.expected, RegisterSet::ALL),
            false => (self.expected, self.written),
        }
    }

    pub(crate) fn written(&self) -> RegisterSet {
        self.written
    }

    /// The user has given `register` its `code`.
    #[inline]
    pub(crate) fn write(&mut self, register: Register, code: u16) {
        let registers = RegisterSet::one(register);
        self.expected[register] = code;
        self.written |= registers;
        self.changed -= registers;
        self.unrecognised -= registers;
    }

    /// The driver has taken other codes for `registers` from the chip.
    pub(crate) fn adopt(&mut self, registers: RegisterSet) {
        self.changed |= registers;
        self.unrecognised -= registers;
    }

    /// The driver puts its codes in `registers` of a chip that may be another.
    pub(crate) fn restore_unrecognised(&mut self, registers: RegisterSet) {
        self.changed |= registers;
        self.unrecognised |= registers;
    }

    /// The user has been shown the chip's codes, which `store_eeprom` takes for consent.
    pub(crate) fn accept_changes(&mut self) {
        self.changed = RegisterSet::EMPTY;
    }

    /// A store has been refused. That tells the user of the changes, but merely trying again must
    /// not burn a chip that has lost what they wrote.
    pub(crate) fn refuse(&mut self) {
        self.changed = self.changed & (self.written | self.unrecognised);
    }

    /// Whether earlier events let `store_eeprom` burn.
    pub(crate) fn allows_plain_store(&self) -> Result<(), Failure> {
        self.changed.is_empty().then_some(()).ok_or(Failure::Stale)
    }

    /// Whether they let `store_eeprom_table` burn `codes`. A table cannot name the `limits`.
    pub(crate) fn allows_named_store(
        &self,
        codes: &Codes,
        limits: RegisterSet,
    ) -> Result<(), Failure> {
        if !(self.expected.differences(codes) & self.written & limits).is_empty() {
            return Err(Failure::LimitsLost);
        }
        let is_known = self.unrecognised.is_empty();
        is_known.then_some(()).ok_or(Failure::Unrecognised)
    }
}
