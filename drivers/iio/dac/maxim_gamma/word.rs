// SPDX-License-Identifier: GPL-2.0

//! Chips that speak the word protocol: 10-bit codes, staged and then latched, over MTP memory.
//!
//! Such a chip needs no code of its own beyond its transfer function. A [`Part`] says the rest.

pub mod frame;
mod mtp;

pub use mtp::Memory;

use crate::{
    board::{self, Board, Reach, Vcom},
    burn,
    registers::{Codes, RegisterSet},
    supply::{Sequence, Supplies},
    transfer::Transfer,
    Bank, Chip, Device, Hardware, Limit, Model,
};
use core::ops::RangeInclusive;
use frame::MAX_CODE;
use kernel::{prelude::*, sync::Arc};
use kernel_ext::{i2c::Probe, iio::Channel, smbus::Client};
use mtp::Mtp;

/// The number of codes.
pub const CODES: u64 = MAX_CODE as u64 + 1;

/// What channel 0 is.
#[derive(Clone, Copy)]
pub enum Lead {
    /// The reference of the taps, with the property that sets it.
    Reference(&'static CStr),
    /// VCOM, which the chip clamps to the limits in two registers.
    Vcom {
        /// The register of the lower limit.
        min: u8,
        /// The register of the upper limit.
        max: u8,
    },
}

/// Where a part keeps its codes.
#[derive(Clone, Copy)]
pub struct Layout {
    /// What channel 0 is.
    pub lead: Lead,
    /// The register of channel 0.
    pub lead_register: u8,
    /// The register of channel 1. The other taps follow it.
    pub first_tap: u8,
}

impl Layout {
    const fn limits(&self) -> RegisterSet {
        match self.lead {
            Lead::Reference(_) => RegisterSet::EMPTY,
            Lead::Vcom { min, max } => RegisterSet::run(min, 1).and(RegisterSet::run(max, 1)),
        }
    }
}

/// A part.
pub struct Part {
    model: Model,
    layout: Layout,
    /// The registers of the channels.
    outputs: RegisterSet,
    memory: &'static Memory,
}

impl Part {
    /// Describes a part whose `channels` are channel 0 and then the taps.
    pub const fn new(
        name: &'static CStr,
        addresses: RangeInclusive<u16>,
        channels: &'static [Channel],
        layout: Layout,
        supplies: &'static Sequence,
        memory: &'static Memory,
    ) -> Self {
        let taps = RegisterSet::run(layout.first_tap, channels.len().saturating_sub(1) as u8);
        let outputs = taps.and(RegisterSet::run(layout.lead_register, 1));
        Self {
            model: Model {
                name,
                addresses,
                channels,
                registers: outputs.and(layout.limits()),
                bits: 10,
                supplies,
            },
            layout,
            outputs,
            memory,
        }
    }

    /// Every register that holds a code.
    pub fn registers(&self) -> RegisterSet {
        self.model.registers
    }

    /// Probes a chip whose channels follow `analog`.
    pub fn probe<'bound>(
        &'static self,
        probe: &Probe<'bound>,
        analog: KBox<dyn Analog>,
    ) -> Result<Pin<KBox<Device<'bound>>>> {
        let chip = WordChip {
            part: self,
            analog,
            vcom: Vcom::default(),
            taps: None,
            reference: None,
            mtp: Mtp::new(self, &Board::new(probe.device()))?,
        };
        let bus = Arc::new(frame::Bus, GFP_KERNEL)?;
        Device::new(probe, &self.model, bus, KBox::new(chip, GFP_KERNEL)?)
    }

    /// Writes every register, and moves all pins at once.
    fn load(&self, client: Client<'_>, codes: &Codes) -> Result {
        frame::write(client, self.layout.limits(), codes, false)?;
        frame::write(client, self.outputs, codes, true)?;
        // New limits may only bind once they are latched, and the old ones have then clamped VCOM.
        if let Lead::Vcom { .. } = self.layout.lead {
            let vcom = RegisterSet::run(self.layout.lead_register, 1);
            frame::write(client, vcom, codes, true)?;
        }
        Ok(())
    }
}

/// The analog side of a part.
pub trait Analog: Send {
    /// The transfer function of `channel`, while channel 0 has the code `lead`.
    fn transfer(&self, supplies: &Supplies, lead: u16, channel: u8) -> Result<Transfer>;
}

struct WordChip {
    part: &'static Part,
    analog: KBox<dyn Analog>,
    /// The board's VCOM and its limits.
    vcom: Vcom,
    /// The board's code for the reference.
    reference: Option<u16>,
    /// The board's microvolts for the taps.
    taps: Option<KVec<u32>>,
    mtp: Mtp,
}

impl WordChip {
    fn reach(&self, hw: &Hardware<'_>, lead: u16, channel: u8) -> Result<Reach> {
        Ok(Reach {
            transfer: self.analog.transfer(&hw.supplies, lead, channel)?,
            max: MAX_CODE,
            ceiling: hw.supplies.ceiling(),
        })
    }

    /// `codes` with the board's limits in place of the chip's own.
    fn with_board_limits(&self, codes: Codes) -> Codes {
        let Lead::Vcom { min, max } = self.part.layout.lead else {
            return codes;
        };
        let limits = self.vcom.over(self.range(&codes, 0), MAX_CODE);
        codes.with(min, *limits.start()).with(max, *limits.end())
    }

    /// `codes` with channel 0 within the limits in them.
    fn confined(&self, hw: &Hardware<'_>, codes: Codes) -> Codes {
        let register = self.part.layout.lead_register;
        let limits = self.range(&codes, 0);
        let code = board::confine_vcom(hw.client.device(), codes.get(register), &limits);
        codes.with(register, code)
    }

    /// Takes over the codes `found` in the chip, as far as they are safe for the panel.
    ///
    /// Limits that a user has narrowed stay, unless the chip has lost them or is to `forget` them.
    fn adopt(&mut self, hw: &mut Hardware<'_>, found: Codes, forget: bool) -> Result {
        let limits = self.part.layout.limits();
        let codes = match forget || !found.agree(hw.registers.codes(), limits.iter()) {
            true => self.with_board_limits(found),
            false => found,
        };
        let codes = self.confined(hw, codes);
        match codes == found {
            true => hw.registers.accept(&codes),
            false => self.load(hw, &codes),
        }
    }
}

impl Chip for WordChip {
    fn register(&self, _: Bank, channel: u8) -> u8 {
        let layout = &self.part.layout;
        channel
            .checked_sub(1)
            .map_or(layout.lead_register, |tap| layout.first_tap + tap)
    }

    fn range(&self, codes: &Codes, channel: u8) -> RangeInclusive<u16> {
        match (channel, self.part.layout.lead) {
            (0, Lead::Vcom { min, max }) => codes.get(min)..=codes.get(max),
            _ => 0..=MAX_CODE,
        }
    }

    fn transfer(&self, hw: &Hardware<'_>, channel: u8) -> Result<Transfer> {
        let lead = hw.registers.codes().get(self.part.layout.lead_register);
        self.analog.transfer(&hw.supplies, lead, channel)
    }

    fn configure(&mut self, hw: &Hardware<'_>, board: &Board<'_>) -> Result {
        let taps = self.part.model.channels.len().saturating_sub(1);
        self.taps = board.cells(board::GAMMA, &[taps])?;
        let reach = self.reach(hw, 0, 0)?;
        match self.part.layout.lead {
            Lead::Vcom { .. } => self.vcom = board.vcom(&reach)?,
            Lead::Reference(name) => {
                // It is internal, and needs no headroom.
                let reach = Reach {
                    ceiling: None,
                    ..reach
                };
                let code = |microvolts| board.code(name, microvolts, &reach);
                self.reference = board.cell(name)?.map(code).transpose()?;
            }
        }
        Ok(())
    }

    fn read(&mut self, hw: &mut Hardware<'_>) -> Result {
        hw.registers
            .accept(&frame::read(hw.client, self.part.registers())?)
    }

    fn boot_codes(
        &self,
        hw: &Hardware<'_>,
        board: &Board<'_>,
        found: &Codes,
    ) -> Result<Option<Codes>> {
        let lead = self.vcom.value.or(self.reference);
        if lead.is_none() && self.taps.is_none() && !self.vcom.is_limited() {
            return Ok(None);
        }
        let register = self.part.layout.lead_register;
        let codes = self.with_board_limits(*found);
        let mut codes = match lead {
            None => self.confined(hw, codes),
            Some(code) if self.range(&codes, 0).contains(&code) => codes.with(register, code),
            Some(_) => return Err(board.vcom_outside_limits()),
        };
        for (&microvolts, channel) in self.taps.iter().flatten().zip(1..) {
            let reach = self.reach(hw, codes.get(register), channel)?;
            let code = board.code(board::GAMMA, microvolts, &reach)?;
            codes.set(self.register(Bank::A, channel), code);
        }
        Ok(Some(codes))
    }

    fn load(&mut self, hw: &mut Hardware<'_>, codes: &Codes) -> Result {
        hw.registers
            .commit(codes, || self.part.load(hw.client, codes))
    }

    fn write(&mut self, hw: &mut Hardware<'_>, _: Option<Bank>, channel: u8, code: u16) -> Result {
        hw.registers.write(self.register(Bank::A, channel), code)
    }

    fn write_table(&mut self, hw: &mut Hardware<'_>, _: Bank, codes: &Codes) -> Result {
        hw.registers.commit(codes, || {
            frame::write(hw.client, self.part.outputs, codes, true)
        })
    }

    fn refresh(&mut self, hw: &mut Hardware<'_>) -> Result {
        let found = frame::read(hw.client, self.part.registers())?;
        if found != *hw.registers.codes() {
            self.mtp.notice(&found);
        }
        match self.vcom.is_limited() {
            true => self.adopt(hw, found, false),
            false => hw.registers.accept(&found),
        }
    }

    fn restore(&mut self, hw: &mut Hardware<'_>) -> Result {
        let codes = *hw.registers.codes();
        hw.registers.commit(&codes, || {
            let rested = self.mtp.rest();
            self.part.load(hw.client, &codes).and(rested)
        })
    }

    fn limit(&self, codes: &Codes, limit: Limit) -> Result<(u8, RangeInclusive<u16>)> {
        let Lead::Vcom { min, max } = self.part.layout.lead else {
            return Err(EOPNOTSUPP);
        };
        let vcom = codes.get(self.part.layout.lead_register);
        let (lowest, highest) = self.vcom.range(MAX_CODE).into_inner();
        Ok(match limit {
            Limit::Min => (min, lowest..=vcom.min(codes.get(max))),
            Limit::Max => (max, vcom.max(codes.get(min))..=highest),
        })
    }

    fn check_for_burn(&self) -> Result<(), burn::Failure> {
        self.mtp.check_for_burn()
    }

    fn burn(&mut self, hw: &mut Hardware<'_>) -> Result<(), burn::Failure> {
        let codes = *hw.registers.codes();
        hw.registers.mark_stale();
        self.mtp.burn(hw.client, &codes)?;
        Ok(hw.registers.accept(&codes)?)
    }

    fn recall(&mut self, hw: &mut Hardware<'_>, channel: Option<u8>) -> Result {
        let register = channel.map(|channel| self.register(Bank::A, channel));
        hw.registers.mark_stale();
        let found = self.mtp.recall(hw.client, register)?;
        self.adopt(hw, found, channel.is_none())
    }
}
