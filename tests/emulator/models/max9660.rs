// SPDX-License-Identifier: GPL-2.0

//! MAX9660: a 7-bit current sink on a resistor divider, with 30 one-time memory slots.

use super::{
    burner::{
        spoil,
        Burner, //
    },
    scale,
    Env,
    Model,
    Pins,
    Power, //
};
use crate::{
    chip::Cause,
    command::Arguments,
    timer::Timer,
    trace::Event,
    wiring::{
        PerSupply,
        Supply::{
            Avdd,
            Dvdd, //
        },
    },
};
use kernel::{
    c_str,
    device::property::FwNode,
    fmt,
    prelude::*, //
};

const SLOTS: u32 = 30;
const FULL_SCALE: u16 = 127;
const FACTORY: u16 = 64;
const LEAST_AVDD: u32 = 8_000_000;

pub(super) struct Max9660 {
    r1: u64,
    r2: u64,
    rset: u64,
    dac: u16,
    motp: u16,
    used: u32,
    burner: Burner,
    burn_moves_dac: bool,
    /// Whether a full chip refuses a write to the DAC too.
    full_nacks_all: bool,
    loading: Timer,
    load_microseconds: u32,
    frame_has_data: bool,
    /// Whether this frame began before MOTP had loaded.
    early: bool,
}

impl Max9660 {
    pub(super) fn new(node: Option<&FwNode>) -> Self {
        let ohms = |name, usual: u32| node.map_or(usual, |n| n.property_read(name).or(usual));
        Self {
            r1: ohms(c_str!("maxim,r1-ohms"), 35_000).into(),
            r2: ohms(c_str!("maxim,r2-ohms"), 35_000).into(),
            rset: ohms(c_str!("maxim,rset-ohms"), 7_000).into(),
            dac: 0,
            motp: FACTORY,
            used: 0,
            burner: Burner::default(),
            burn_moves_dac: false,
            full_nacks_all: false,
            loading: Timer::default(),
            load_microseconds: 0,
            frame_has_data: false,
            early: false,
        }
    }

    /// Returns whether the command is acknowledged.
    fn burn(&mut self, code: u16, env: &mut Env) -> bool {
        env.trace.count.burn_commands += 1;
        if self.burner.poll() {
            env.trace.violation("a burn before the last one had ended");
            return false;
        }
        if self.used >= SLOTS {
            return false;
        }
        if !env.has_avdd(LEAST_AVDD) {
            env.trace.log(Event::Note("burn-ignored"));
            return true;
        }
        self.used += 1;
        let sound = self.burner.start(500_000, env);
        self.motp = if sound { code } else { spoil(code) };
        if self.burn_moves_dac {
            self.dac = code;
        }
        true
    }
}

impl Model for Max9660 {
    fn power(&self) -> &'static Power {
        &Power {
            supplies: &[(Dvdd, 3_300_000), (Avdd, 16_000_000)],
            lockout: 2_500_000,
            order: &[(Dvdd, Avdd, "AVDD is up without DVDD")],
        }
    }

    fn renew(&mut self, arguments: &mut Arguments<'_>) -> Result {
        let mut motp = FACTORY;
        if !arguments.is_empty() {
            motp = arguments.code(FULL_SCALE)?;
        }
        arguments.end()?;
        (self.motp, self.used) = (motp, 0);
        self.burner.renew();
        Ok(())
    }

    fn reset(&mut self, env: &mut Env, cause: Cause) {
        self.dac = if env.powered { self.motp } else { 0 };
        self.loading.stop();
        if env.powered && cause == Cause::Kernel {
            self.loading.start(self.load_microseconds);
        }
    }

    fn supplies_changed(&mut self, before: &PerSupply<u32>, env: &mut Env, cause: Cause) {
        let avdd_rose = before[Dvdd] > 0 && before[Avdd] == 0 && env.supplies[Avdd] > 0;
        if avdd_rose && cause == Cause::Kernel && self.loading.is_running() {
            env.trace.violation("AVDD rose while MOTP was loading");
        }
        if !env.has_avdd(LEAST_AVDD) && self.burner.interrupt(env, cause) {
            self.motp = spoil(self.motp);
        }
    }

    fn start(&mut self, _: bool, env: &mut Env) -> bool {
        self.early = self.loading.poll();
        if self.early {
            env.trace.violation("a transfer while MOTP was loading");
        }
        self.frame_has_data = false;
        !self.burner.is_hung()
    }

    fn write(&mut self, byte: u8, env: &mut Env) -> bool {
        if core::mem::replace(&mut self.frame_has_data, true) {
            env.trace.violation("more than one byte in a frame");
        }
        let code = u16::from(byte >> 1);
        if byte & 1 == 0 {
            return self.burn(code, env);
        }
        if self.full_nacks_all && self.used >= SLOTS {
            return false;
        }
        env.trace.count.latches += 1;
        // The load ends later, and so wins.
        if !self.early {
            self.dac = code;
        }
        true
    }

    fn read(&mut self, env: &mut Env) -> u8 {
        let code = if self.early { 0 } else { self.dac as u8 };
        (code << 1) | env.junk(1)
    }

    fn pins(&self, env: &Env) -> Pins {
        Pins::new(env.has_avdd(7_000_000), [self.dac])
    }

    fn name_pin(&self, _: usize, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("VCOM")
    }

    fn microvolts(&self, _: usize, env: &Env) -> u64 {
        // Sixteenths of a microvolt keep the two divisions' errors out of the result.
        let avdd = 16 * u64::from(env.supplies[Avdd]);
        let unloaded = scale(avdd, self.r2, self.r1 + self.r2);
        let steps = u64::from(self.dac) + 1;
        let sunk = scale(unloaded * steps, self.r1, 128 * 20 * self.rset);
        // The sink cannot pull OUT below SET, which follows the code up to a twentieth of AVDD.
        let floor = scale(avdd, steps, 128 * 20).min(unloaded);
        scale(unloaded.saturating_sub(sunk).max(floor), 1, 16)
    }

    fn command(&mut self, name: &str, arguments: &mut Arguments<'_>, _: &mut Env) -> Result {
        match name {
            "burn-moves-dac" => self.burn_moves_dac = arguments.flag()?,
            "full-nacks" => {
                self.full_nacks_all = arguments.choice(&[("burn", false), ("all", true)])?;
            }
            "resistors" => {
                let mut ohms = || arguments.number::<u32>().map(u64::from);
                (self.r1, self.r2, self.rset) = (ohms()?, ohms()?, ohms()?);
            }
            "load-us" => self.load_microseconds = arguments.number()?,
            "wear" => self.used = arguments.number()?,
            "mtp" => self.motp = arguments.code(FULL_SCALE)?,
            "load" => self.dac = arguments.code(FULL_SCALE)?,
            _ => self.burner.command(name, arguments)?,
        }
        Ok(())
    }

    fn show(&self, _: &Env, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "part max9660\nmtp {}\nwear {}", self.motp, self.used)?;
        writeln!(f, "wear-each {}", self.used)?;
        writeln!(f, "busy {}", u8::from(self.burner.is_busy()))
    }
}
