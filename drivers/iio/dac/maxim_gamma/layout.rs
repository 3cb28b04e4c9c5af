// SPDX-License-Identifier: GPL-2.0

//! A chip's channels, and the registers that hold their codes.

use crate::codes::{RegisterSet, COUNT};
use kernel_ext::{iio::Channel, prelude::*};

/// No chip of the family has more channels, channel 0 included.
pub(crate) const CHANNELS: usize = 17;

/// A set of codes for all channels. Most chips have only the first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bank {
    /// Bank 0.
    A,
    /// Bank 1.
    B,
}

impl Bank {
    /// How much higher than in bank A a register of this bank is, in the register map.
    #[inline]
    pub const fn offset(self) -> u8 {
        self as u8 * (COUNT / 2)
    }

    /// The bank that `register` is in, on a chip that has two.
    #[inline]
    pub fn of(register: u8) -> Self {
        Self::from(register >= Self::B.offset())
    }

    /// The bank that this is not.
    #[inline]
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

/// What channel 0 is, and its register.
#[derive(Clone, Copy)]
pub enum Lead {
    /// There is no channel 0.
    None,
    /// The reference of the taps.
    Pref(u8),
    /// VCOM.
    Vcom(u8),
}

/// Where a part keeps its codes.
pub struct Layout {
    pub(crate) lead: Lead,
    /// The registers of the lowest and the highest code to which the chip clamps VCOM.
    pub(crate) limits: Option<[u8; 2]>,
    /// The registers of the channels, by bank.
    outputs: [RegisterSet; 2],
    /// The register of each channel in bank A.
    registers: [u8; CHANNELS],
    channels: [Channel; CHANNELS],
    taps: usize,
}

impl Layout {
    /// Channel 0, and a tap from channel 1 on in each of the registers `taps`. Meant for a `static`,
    /// where too few `labels` fail the build.
    pub const fn new(lead: Lead, taps: RegisterSet, labels: &[&'static CStr]) -> Self {
        let (label, register, first) = match lead {
            Lead::None => (c"", 0, RegisterSet::EMPTY),
            Lead::Pref(register) => (c"PREF", register, RegisterSet::one(register)),
            Lead::Vcom(register) => (c"VCOM", register, RegisterSet::one(register)),
        };
        let channel = Channel {
            number: 0,
            label,
            has_offset: false,
        };
        let mut this = Self {
            lead,
            limits: None,
            outputs: [taps.with(first), RegisterSet::EMPTY],
            registers: [register; CHANNELS],
            channels: [channel; CHANNELS],
            taps: 0,
        };
        let mut register = 0;
        while register < COUNT {
            if taps.contains(register) {
                this.taps += 1;
                this.registers[this.taps] = register;
                this.channels[this.taps].number = this.taps as u8;
                this.channels[this.taps].label = labels[this.taps - 1];
            }
            register += 1;
        }
        this
    }

    /// The chip clamps VCOM to the codes in these two registers.
    pub const fn with_limits(mut self, min: u8, max: u8) -> Self {
        self.limits = Some([min, max]);
        self
    }

    /// There is a bank B of the taps, which are consecutive.
    pub const fn with_bank_b(mut self) -> Self {
        self.outputs[1] = RegisterSet::run(self.registers[1] + Bank::B.offset(), self.taps as u8);
        self
    }

    /// Code 0 is not 0 V.
    pub const fn with_offsets(mut self) -> Self {
        let mut index = 0;
        while index < CHANNELS {
            self.channels[index].has_offset = true;
            index += 1;
        }
        self
    }

    /// The channels, by rising number.
    pub fn channels(&self) -> &[Channel] {
        let first = usize::from(matches!(self.lead, Lead::None));
        self.channels.get(first..=self.taps).unwrap_or(&[])
    }

    /// The register of `channel` in `bank`.
    #[inline]
    pub fn register(&self, bank: Bank, channel: u8) -> u8 {
        let register = self.registers.get(usize::from(channel));
        register.map_or(0, |register| register | bank.offset())
    }

    /// The registers of all channels of `bank`.
    #[inline]
    pub fn outputs(&self, bank: Bank) -> RegisterSet {
        self.outputs[bank as usize]
    }

    /// Every register.
    pub fn all(&self) -> RegisterSet {
        let limits = self.limits.into_iter().flatten().map(RegisterSet::one);
        limits.fold(self.outputs[0].with(self.outputs[1]), RegisterSet::with)
    }

    /// The registers of the limits.
    pub(crate) fn limit_registers(&self) -> RegisterSet {
        self.all().without(self.outputs[0].with(self.outputs[1]))
    }

    /// The banks that there are.
    pub(crate) fn banks(&self) -> impl Iterator<Item = Bank> + '_ {
        let banks = [Bank::A, Bank::B].into_iter();
        banks.filter(|&bank| !self.outputs(bank).is_empty())
    }

    pub(crate) fn taps(&self) -> usize {
        self.taps
    }
}
