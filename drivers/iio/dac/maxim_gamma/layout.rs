// SPDX-License-Identifier: GPL-2.0

//! A chip's channels, and the registers that hold their codes.

use crate::codes::{
    Register,
    RegisterSet,
    COUNT, //
};
use core::ops::RangeInclusive;
use kernel_ext::{
    iio::Channel,
    prelude::*, //
};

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
    Pref(Register),
    /// VCOM.
    Vcom(Register),
}

/// Where a part keeps its codes.
pub struct Layout {
    pub(crate) lead: Lead,
    /// The registers of the lowest and the highest code to which the chip clamps VCOM.
    pub(crate) limits: Option<[Register; 2]>,
    /// The registers of the channels, by bank.
    outputs: [RegisterSet; 2],
    /// The register of each channel, by bank.
    registers: [[Register; CHANNELS]; 2],
    channels: [Channel; CHANNELS],
    taps: usize,
}

impl Layout {
    /// Channel 0, and a tap from channel 1 on in each of the registers `taps`. Meant for a
    /// `static`, where too few `labels` fail the build.
    pub const fn new(lead: Lead, mut taps: RegisterSet, labels: &[&'static CStr]) -> Self {
        let (label, register, first) = match lead {
            Lead::None => (c"", Register::at::<0>(), RegisterSet::EMPTY),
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
            registers: [[register; CHANNELS]; 2],
            channels: [channel; CHANNELS],
            taps: 0,
        };
        while let Some(register) = taps.pop() {
            this.taps += 1;
            this.registers[0][this.taps] = register;
            this.channels[this.taps].number = this.taps as u8;
            this.channels[this.taps].label = labels[this.taps - 1];
        }
        this
    }

    /// The chip clamps VCOM to the codes in these two registers.
    pub const fn with_limits(mut self, min: Register, max: Register) -> Self {
        self.limits = Some([min, max]);
        self
    }

    /// There is a bank B of the taps, which are consecutive.
    pub const fn with_bank_b(mut self) -> Self {
        let first = self.registers[0][1].address() + Bank::B.offset();
        self.outputs[1] = RegisterSet::run(first, self.taps as u8);
        let (mut taps, mut channel) = (self.outputs[1], 0);
        while let Some(register) = taps.pop() {
            channel += 1;
            self.registers[1][channel] = register;
        }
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

    fn numbers(&self) -> RangeInclusive<usize> {
        usize::from(matches!(self.lead, Lead::None))..=self.taps
    }

    /// The channels, by rising number.
    pub fn channels(&self) -> &[Channel] {
        self.channels.get(self.numbers()).unwrap_or(&[])
    }

    /// Their registers in `bank`.
    pub fn registers(&self, bank: Bank) -> &[Register] {
        self.registers[bank as usize]
            .get(self.numbers())
            .unwrap_or(&[])
    }

    /// The register of `channel` in `bank`.
    #[inline]
    pub fn register(&self, bank: Bank, channel: u8) -> Result<Register> {
        let channel = usize::from(channel);
        let register = self.registers[bank as usize].get(channel).copied();
        register
            .filter(|_| self.numbers().contains(&channel))
            .ok_or(EINVAL)
    }

    /// The register of VCOM.
    #[inline]
    pub(crate) fn vcom(&self) -> Option<Register> {
        match self.lead {
            Lead::Vcom(register) => Some(register),
            _ => None,
        }
    }

    /// The registers of all channels of `bank`.
    #[inline]
    pub fn outputs(&self, bank: Bank) -> RegisterSet {
        self.outputs[bank as usize]
    }

    /// Every register.
    pub fn all(&self) -> RegisterSet {
        self.outputs[0] | self.outputs[1] | self.limit_registers()
    }

    pub(crate) fn limit_registers(&self) -> RegisterSet {
        let both = |[min, max]: [_; 2]| RegisterSet::one(min) | RegisterSet::one(max);
        self.limits.map(both).unwrap_or_default()
    }

    pub(crate) fn has_banks(&self) -> bool {
        !self.outputs(Bank::B).is_empty()
    }

    /// The bank of `registers`, which are all in one.
    pub(crate) fn bank_of(&self, registers: RegisterSet) -> Bank {
        Bank::from(!(registers & self.outputs(Bank::B)).is_empty())
    }

    pub(crate) fn taps(&self) -> usize {
        self.taps
    }
}
