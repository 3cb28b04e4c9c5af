// SPDX-License-Identifier: GPL-2.0

//! MAX9590: two volatile banks of 14 taps, one of which BANK_SEL shows.

use super::{
    scale,
    show_codes,
    Env,
    Model,
    Pins,
    Power, //
};
use crate::{
    chip::Cause,
    command::Arguments,
    wiring::Supply::{
        Avdd,
        Dvdd,
        ReflH,
        ReflL,
        RefuH,
        RefuL, //
    },
};
use kernel::{
    c_str,
    device::property::FwNode,
    fmt,
    prelude::*, //
};

const TAPS: usize = 14;
const WRITE_BANK: u8 = 1 << 1;
const READ_BANK: u8 = 1 << 2;

#[derive(Clone, Copy, Default)]
enum Phase {
    Pointer,
    Control,
    #[default]
    Taps,
    /// In register mode, nothing may follow the control byte.
    Closed,
}

#[derive(Default)]
pub(super) struct Max9590 {
    standard_mode: bool,
    /// Whether a step is 1/256 of the span, and the last one twice that.
    has_256_steps: bool,
    banks: [[u8; TAPS]; 2],
    /// The data bytes that each bank has had since the reset.
    received: [u8; 2],
    control: u8,
    pointer: usize,
    phase: Phase,
}

impl Max9590 {
    pub(super) fn new(node: Option<&FwNode>) -> Self {
        Self {
            standard_mode: node.is_some_and(|n| n.property_present(c_str!("maxim,standard-mode"))),
            ..Self::default()
        }
    }

    /// The tap under the pointer, in the bank that a bit of the control byte picks.
    fn next_tap(&mut self, designator: u8) -> Option<(usize, &mut u8)> {
        let bank = usize::from(self.control & designator != 0);
        let tap = self.pointer.checked_sub(1);
        self.pointer = self.pointer.saturating_add(1);
        Some((bank, self.banks[bank].get_mut(tap?)?))
    }

    fn is_awake(&self) -> bool {
        self.received.iter().all(|&bytes| bytes >= 2)
    }
}

impl Model for Max9590 {
    fn power(&self) -> &'static Power {
        &Power {
            supplies: &[
                (Dvdd, 3_300_000),
                (Avdd, 15_000_000),
                (RefuH, 14_000_000),
                (RefuL, 9_000_000),
                (ReflH, 6_000_000),
                (ReflL, 1_000_000),
            ],
            lockout: 1_500_000,
            // The absolute maximum of each reference input is AVDD + 0.3 V.
            order: &[
                (Avdd, RefuH, "REFU_H is up without AVDD"),
                (Avdd, RefuL, "REFU_L is up without AVDD"),
                (Avdd, ReflH, "REFL_H is up without AVDD"),
                (Avdd, ReflL, "REFL_L is up without AVDD"),
            ],
        }
    }

    fn reset(&mut self, _: &mut Env, _: Cause) {
        *self = Self {
            standard_mode: self.standard_mode,
            has_256_steps: self.has_256_steps,
            ..Self::default()
        };
    }

    fn start(&mut self, _: bool, _: &mut Env) -> bool {
        self.phase = Phase::Pointer;
        if self.standard_mode {
            self.phase = Phase::Control;
            self.pointer = 1;
        }
        true
    }

    fn write(&mut self, byte: u8, env: &mut Env) -> bool {
        match self.phase {
            Phase::Pointer => {
                self.pointer = byte.into();
                self.phase = if byte == 0 {
                    Phase::Control
                } else {
                    Phase::Taps
                };
                if self.pointer > TAPS {
                    env.trace.violation("a pointer to no register");
                }
            }
            Phase::Control => {
                self.control = byte & (WRITE_BANK | READ_BANK);
                self.phase = if self.standard_mode {
                    Phase::Taps
                } else {
                    Phase::Closed
                };
            }
            Phase::Taps => {
                if let Some((bank, tap)) = self.next_tap(WRITE_BANK) {
                    *tap = byte;
                    self.received[bank] = self.received[bank].saturating_add(1);
                }
            }
            Phase::Closed => env.trace.violation("data after the control register"),
        }
        true
    }

    fn read(&mut self, env: &mut Env) -> u8 {
        let at_control = self.pointer == 0;
        match self.next_tap(READ_BANK) {
            Some((_, tap)) => *tap,
            None if at_control => self.control | env.junk(!(WRITE_BANK | READ_BANK)),
            None => 0xff,
        }
    }

    fn pins(&self, env: &Env) -> Pins {
        let shown = self.banks[usize::from(env.bank_select)];
        let driven = self.is_awake() && env.has_avdd(9_000_000);
        Pins::new(driven, shown.map(u16::from))
    }

    fn name_pin(&self, index: usize, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "OUT{}", index + 1)
    }

    fn microvolts(&self, index: usize, env: &Env) -> u64 {
        let references = if index < 7 {
            [RefuL, RefuH]
        } else {
            [ReflL, ReflH]
        };
        let [low, high] = references.map(|supply| u64::from(env.supplies[supply]));
        let code = u64::from(self.banks[usize::from(env.bank_select)][index]);
        let steps = 255 + u64::from(self.has_256_steps && code < 255);
        scale(low * (steps - code) + high * code, 1, steps).min(env.supplies[Avdd].into())
    }

    fn command(&mut self, name: &str, arguments: &mut Arguments<'_>, _: &mut Env) -> Result {
        match name {
            "load" => {
                let mut banks = self.banks;
                for tap in banks.as_flattened_mut() {
                    *tap = arguments.number()?;
                }
                self.banks = banks;
                self.received = [2; 2];
            }
            "steps" => self.has_256_steps = arguments.choice(&[("255", false), ("256", true)])?,
            "standard-mode" => self.standard_mode = arguments.flag()?,
            "control-byte" => self.control = arguments.number::<u8>()? & (WRITE_BANK | READ_BANK),
            _ => return Err(EINVAL),
        }
        Ok(())
    }

    fn show(&self, env: &Env, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "part max9590")?;
        show_codes(f, "bank-a", self.banks[0])?;
        show_codes(f, "bank-b", self.banks[1])?;
        writeln!(f, "bank-sel {}", u8::from(env.bank_select))?;
        writeln!(f, "awake {}", u8::from(self.is_awake()))
    }
}
