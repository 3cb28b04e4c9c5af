// SPDX-License-Identifier: GPL-2.0

//! The MAX9590's banks: their place in the register map, the control byte that reaches them, and
//! what their codes say of the outputs.

use maxim_gamma::{
    registers::{Codes, RegisterSet},
    Bank,
};

pub(crate) const TAPS: u8 = 14;

/// On the bus both banks are at 0x01 to 0x0e. In the register map, bank B is this much higher.
const BANK_B: u8 = 0x10;

/// The place of a tap in the register map.
pub(crate) const fn register(bank: Bank, tap: u8) -> u8 {
    match bank {
        Bank::A => tap,
        Bank::B => tap | BANK_B,
    }
}

/// The bank and the tap at a place in the register map.
pub(crate) fn locate(register: u8) -> (Bank, u8) {
    (Bank::from(register & BANK_B != 0), register & !BANK_B)
}

/// The places of all taps of a bank.
pub(crate) const fn registers(bank: Bank) -> RegisterSet {
    RegisterSet::run(register(bank, 1), TAPS)
}

/// The control byte. It chooses the banks that the bus reaches, not the one on the pins.
#[derive(Clone, Copy)]
pub(crate) struct Control {
    pub(crate) write: Bank,
    pub(crate) read: Bank,
}

impl Control {
    pub(crate) fn both(bank: Bank) -> Self {
        Self {
            write: bank,
            read: bank,
        }
    }

    pub(crate) fn byte(self) -> u8 {
        (u8::from(self.write == Bank::B) << 1) | (u8::from(self.read == Bank::B) << 2)
    }
}

/// Whether the outputs are driven. They are not until both banks have been sent two bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outputs {
    /// There is no picture to keep: the selected bank is as after a reset.
    Dark,
    /// There may be a picture, or the chip may still be waiting for bytes.
    Unsure,
    /// They are driven.
    Lit,
}

impl Outputs {
    /// What the codes in a chip prove. It starts with zeros, so any other code has been sent.
    pub(crate) fn judge(codes: &Codes, selected: Bank) -> Self {
        let sent = |bank| {
            let taps = registers(bank).iter();
            taps.filter(|&tap| codes.get(tap) != 0).count()
        };
        match (sent(selected), sent(selected.other())) {
            (0, _) => Self::Dark,
            (2.., 2..) => Self::Lit,
            _ => Self::Unsure,
        }
    }
}
