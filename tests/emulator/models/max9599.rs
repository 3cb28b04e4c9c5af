// SPDX-License-Identifier: GPL-2.0

//! MAX9599: a programmable reference and 14 taps, with MTP that burns from a supply of its own.

use super::{
    scale,
    word::{
        Bank,
        Memory,
        Part,
        Register, //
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
        Pgm, //
    },
};
use kernel::prelude::*;

const FACTORY: [u16; 15] = [
    0x333, 0x3bc, 0x377, 0x333, 0x2ef, 0x2ab, 0x266, 0x222, 0x1de, 0x19a, 0x155, 0x111, 0x0cd,
    0x089, 0x044,
];

pub(super) struct Max9599 {
    avdd_reloads: bool,
    acknowledges_ignored_burn: bool,
    bypasses_staging: bool,
}

impl Max9599 {
    pub(super) fn new() -> Self {
        Self {
            avdd_reloads: true,
            acknowledges_ignored_burn: false,
            bypasses_staging: false,
        }
    }
}

impl Part for Max9599 {
    const POWER: &'static Power = &Power {
        supplies: &[(Dvdd, 3_300_000), (Avdd, 10_000_000), (Pgm, 24_000_000)],
        lockout: 1_800_000,
        order: &[],
    };
    const HEADROOM: u32 = 7_000_000;
    const RISEN: u32 = Self::HEADROOM;
    const POWER_UP: u32 = 400;
    const RECALL: u32 = 400;
    const LATCH_ENDS_FRAME: bool = true;
    const CHANNEL_0: &'static str = "PREF";

    fn name(&self) -> &'static str {
        "max9599"
    }

    fn factory(&self) -> Bank {
        core::array::from_fn(|register| FACTORY.get(register).copied().unwrap_or(0))
    }

    fn register(&self, address: usize) -> Register {
        if address < FACTORY.len() {
            Register::Real
        } else {
            Register::Forbidden
        }
    }

    fn channels(&self) -> impl Iterator<Item = usize> {
        0..FACTORY.len()
    }

    fn microvolts(&self, channel: usize, dac: &Bank, env: &Env) -> u64 {
        let reference = 10_000_000 * u64::from(dac[0]);
        match channel {
            0 => scale(reference, 1, 1024),
            _ => scale(reference, dac[channel].into(), 1024 * 1024).min(env.supplies[Avdd].into()),
        }
    }

    fn can_burn(&self, env: &Env) -> bool {
        env.supplies[Dvdd] >= 2_250_000
            && env.has_avdd(Self::HEADROOM)
            && (18_000_000..=33_000_000).contains(&env.supplies[Pgm])
    }

    fn burn_microseconds(&self, registers: u32) -> u32 {
        35_000 * registers
    }

    fn acknowledges_burn(&self, burning: bool) -> bool {
        !burning && self.acknowledges_ignored_burn
    }

    fn bypasses_staging(&self) -> bool {
        self.bypasses_staging
    }

    fn analog_rose(&self, _: Supply, _: bool, _: &mut Env) -> bool {
        self.avdd_reloads
    }

    fn command(&mut self, name: &str, arguments: &mut Arguments<'_>, _: &mut Memory) -> Result {
        match name {
            "avdd-reloads" => self.avdd_reloads = arguments.flag()?,
            "reads" => {
                self.bypasses_staging = arguments.choice(&[("staged", false), ("dac", true)])?;
            }
            "ignored-burn" => {
                self.acknowledges_ignored_burn =
                    arguments.choice(&[("ack", true), ("nack", false)])?;
            }
            _ => return Err(EINVAL),
        }
        Ok(())
    }
}
