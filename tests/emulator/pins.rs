// SPDX-License-Identifier: GPL-2.0

//! The chips' side of an I2C bus, edge by edge, for a master that drives two GPIO lines.
//!
//! Both lines are open-drain. The master pulls one down by making it an output, and a chip by
//! taking its pull-up away.

use crate::{
    chip::{
        Chip,
        Failure, //
    },
    wiring::Line, //
};

pub(crate) const SDA: usize = 2;
pub(crate) const SCL: usize = 3;

/// The chips that are on the bus.
pub(crate) trait Targets {
    fn at(&mut self, address: u16) -> Option<&mut Chip>;
}

#[derive(Clone, Copy)]
enum Phase {
    /// Nobody listens until the next START.
    Idle,
    Address,
    Writing(u16),
    Reading(u16),
    /// A fault holds SCL down, until the master gives up and starts its STOP.
    Stalled,
}

pub(crate) struct PinBus {
    phase: Phase,
    /// The levels of SDA and SCL after the last step.
    levels: [bool; 2],
    /// The clock pulses of this byte that have begun. The ninth is for the acknowledgment.
    pulses: u8,
    byte: u8,
    /// The phase that follows the ninth pulse.
    next: Phase,
}

impl PinBus {
    pub(crate) const fn new() -> Self {
        Self {
            phase: Phase::Idle,
            levels: [true; 2],
            pulses: 0,
            byte: 0,
            next: Phase::Idle,
        }
    }

    /// Reacts to a change that the master has made to one line.
    pub(crate) fn step(&mut self, sda: &mut Line, scl: &mut Line, targets: &mut impl Targets) {
        let [was_sda, was_scl] = self.levels;
        match (self.phase, was_scl, scl.level()) {
            (Phase::Stalled, ..) if sda.output && !scl.output => self.phase = Phase::Idle,
            (Phase::Stalled, ..) => {}
            (_, true, true) if sda.level() != was_sda => {
                self.phase = if was_sda { Phase::Address } else { Phase::Idle };
                self.pulses = 0;
            }
            (Phase::Idle, ..) => {}
            (_, false, true) => self.sample(sda.level()),
            (_, true, false) => sda.pull = self.shift(targets),
            _ => {}
        }
        scl.pull = !matches!(self.phase, Phase::Stalled);
        self.levels = [sda.level(), scl.level()];
    }

    /// SCL has risen.
    fn sample(&mut self, sda: bool) {
        match (self.phase, self.pulses) {
            (Phase::Reading(_), 8) => self.next = if sda { Phase::Idle } else { self.phase },
            (Phase::Reading(_), _) | (_, 8) => {}
            _ => self.byte = (self.byte << 1) | u8::from(sda),
        }
        self.pulses += 1;
    }

    /// SCL has fallen. Returns the level that the chips leave on SDA.
    fn shift(&mut self, targets: &mut impl Targets) -> bool {
        if self.pulses == 9 {
            (self.phase, self.pulses) = (self.next, 0);
            if let Phase::Reading(address) = self.phase {
                match targets.at(address).map(|chip| chip.read_byte(0)) {
                    Some(Ok(byte)) => self.byte = byte,
                    // A master cannot tell any other fault in a read from data.
                    _ => self.phase = Phase::Stalled,
                }
            }
        }
        match (self.phase, self.pulses) {
            (Phase::Reading(_), 0..8) => self.byte & (0x80 >> self.pulses) != 0,
            (Phase::Address | Phase::Writing(_), 8) => !self.deliver(targets),
            _ => true,
        }
    }

    /// Gives the byte that has come in to its chip, and returns whether that acknowledges it.
    fn deliver(&mut self, targets: &mut impl Targets) -> bool {
        let (byte, address) = (self.byte, u16::from(self.byte >> 1));
        let (outcome, next) = match self.phase {
            Phase::Writing(at) => (targets.at(at).map(|chip| chip.write_byte(byte)), self.phase),
            _ => (
                targets.at(address).map(|chip| chip.start(byte & 1 != 0)),
                match byte & 1 {
                    0 => Phase::Writing(address),
                    _ => Phase::Reading(address),
                },
            ),
        };
        self.next = Phase::Idle;
        match outcome {
            Some(Ok(())) => self.next = next,
            None | Some(Err(Failure::Nack { .. })) => {}
            Some(Err(_)) => self.phase = Phase::Stalled,
        }
        matches!(outcome, Some(Ok(())))
    }
}
