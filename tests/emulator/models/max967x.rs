// SPDX-License-Identifier: GPL-2.0

//! MAX9672, MAX9673 and MAX9674: 12, 14 or 16 taps, and a VCOM amplifier with limits.

use super::{
    scale,
    show_codes,
    word::{
        Bank,
        Memory,
        Part,
        Register,
        FULL_SCALE, //
    },
    Env,
    Power, //
};
use crate::{
    command::Arguments,
    wiring::Supply::{
        self,
        Avdd,
        Dvdd,
        Ref, //
    },
};
use kernel::{
    c_str,
    device::property::FwNode,
    fmt,
    prelude::*, //
};

const VCOM: usize = 0x12;
const VCOMMIN: usize = 0x18;
const VCOMMAX: usize = 0x19;

/// A part's name, and the taps' codes in a new one.
pub(super) type Factory = (&'static str, &'static [u16]);

pub(super) const MAX9672: Factory = (
    "max9672",
    &[
        0x3b0, 0x361, 0x312, 0x2c4, 0x275, 0x226, 0x1d8, 0x189, 0x13a, 0x0ec, 0x09d, 0x04e,
    ],
);
pub(super) const MAX9673: Factory = (
    "max9673",
    &[
        0x3ba, 0x376, 0x332, 0x2ee, 0x2aa, 0x265, 0x221, 0x1dd, 0x199, 0x155, 0x110, 0x0cc, 0x088,
        0x044,
    ],
);
pub(super) const MAX9674: Factory = (
    "max9674",
    &[
        0x3c2, 0x386, 0x34a, 0x30e, 0x2d2, 0x295, 0x259, 0x21d, 0x1e1, 0x1a5, 0x169, 0x12c, 0x0f0,
        0x0b4, 0x078, 0x03c,
    ],
);

/// When VCOM is clamped, and to which copy of the limits.
#[derive(Clone, Copy, PartialEq)]
enum Clamp {
    Stage,
    StageToLatched,
    Latch,
}

pub(super) struct Max967x {
    name: &'static str,
    taps: &'static [u16],
    /// Rf and Rg.
    feedback: [u32; 2],
    clamp: Clamp,
}

impl Max967x {
    pub(super) fn new((name, taps): Factory, node: Option<&FwNode>) -> Self {
        let feedback = node.and_then(|n| {
            n.property_read(c_str!("maxim,vcom-feedback-ohms"))
                .optional()
        });
        Self {
            name,
            taps,
            feedback: feedback.unwrap_or([0, 1]),
            clamp: Clamp::Stage,
        }
    }
}

fn clamp(code: u16, limits: &Bank) -> u16 {
    code.max(limits[VCOMMIN]).min(limits[VCOMMAX])
}

impl Part for Max967x {
    const POWER: &'static Power = &Power {
        supplies: &[(Dvdd, 3_300_000), (Avdd, 18_000_000), (Ref, 16_000_000)],
        lockout: 2_300_000,
        order: &[
            (Dvdd, Avdd, "AVDD is up without DVDD"),
            (Dvdd, Ref, "REF is up without DVDD"),
        ],
    };
    const HEADROOM: u32 = 8_000_000;
    const RISEN: u32 = 1;
    const POWER_UP: u32 = 250;
    const RECALL: u32 = 0;
    const LATCH_ENDS_FRAME: bool = false;
    const CHANNEL_0: &'static str = "VCOM";

    fn name(&self) -> &'static str {
        self.name
    }

    fn factory(&self) -> Bank {
        core::array::from_fn(|register| match register {
            VCOM => 0x193,
            VCOMMIN => 0x10d,
            VCOMMAX => 0x21a,
            _ => self.taps.get(register).copied().unwrap_or(0),
        })
    }

    fn register(&self, address: usize) -> Register {
        match address {
            VCOM | VCOMMIN | VCOMMAX => Register::Real,
            _ if address < self.taps.len() => Register::Real,
            ..VCOMMIN => Register::Reserved,
            _ => Register::Forbidden,
        }
    }

    fn channels(&self) -> impl Iterator<Item = usize> {
        (0..=self.taps.len()).map(|channel| channel.checked_sub(1).unwrap_or(VCOM))
    }

    fn microvolts(&self, channel: usize, dac: &Bank, env: &Env) -> u64 {
        let reference = u64::from(env.supplies[Ref]);
        let ideal = match channel.checked_sub(1) {
            Some(tap) => scale(reference, dac[tap].into(), 1024),
            None => {
                let [rf, rg] = self.feedback.map(u64::from);
                scale(reference * u64::from(dac[VCOM]), rf + rg, 1024 * rg)
            }
        };
        ideal.min(env.supplies[Avdd].into())
    }

    fn can_burn(&self, env: &Env) -> bool {
        env.powered && (15_000_000..=20_000_000).contains(&env.supplies[Avdd])
    }

    fn burn_microseconds(&self, registers: u32) -> u32 {
        (31_000 * registers).min(500_000)
    }

    fn acknowledges_burn(&self, _: bool) -> bool {
        true
    }

    fn staged(&self, address: usize, memory: &mut Memory) {
        let limits = match self.clamp {
            Clamp::Stage if address == VCOM => &memory.staged,
            Clamp::StageToLatched if address == VCOM => &memory.dac,
            _ => return,
        };
        memory.staged[VCOM] = clamp(memory.staged[VCOM], limits);
    }

    fn latched(&self, memory: &mut Memory, env: &mut Env) {
        if memory.dac[VCOMMIN] > memory.dac[VCOMMAX] {
            env.trace.violation("VCOMMIN is above VCOMMAX");
        }
        if self.clamp == Clamp::Latch {
            memory.dac[VCOM] = clamp(memory.dac[VCOM], &memory.dac);
        }
    }

    fn analog_rose(&self, _: Supply, loading: bool, env: &mut Env) -> bool {
        if loading {
            env.trace
                .violation("an analog supply rose within 250 us of DVDD");
        }
        false
    }

    fn command(&mut self, name: &str, args: &mut Arguments<'_>, memory: &mut Memory) -> Result {
        match name {
            "clamp" => {
                self.clamp = args.choice(&[
                    ("stage", Clamp::Stage),
                    ("stage-to-latched", Clamp::StageToLatched),
                    ("latch", Clamp::Latch),
                ])?;
            }
            "feedback" => self.feedback = [args.number()?, args.number()?],
            "mtp-limits" => {
                let limits = [args.code(FULL_SCALE)?, args.code(FULL_SCALE)?];
                memory.mtp[VCOMMIN..=VCOMMAX].copy_from_slice(&limits);
            }
            _ => return Err(EINVAL),
        }
        Ok(())
    }

    fn show(&self, memory: &Memory, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (name, bank) in [("limits", &memory.dac), ("mtp-limits", &memory.mtp)] {
            show_codes(f, name, [bank[VCOMMIN], bank[VCOMMAX]])?;
        }
        show_codes(f, "wear-limits", [VCOMMIN, VCOMMAX].map(|r| memory.wear[r]))
    }
}
