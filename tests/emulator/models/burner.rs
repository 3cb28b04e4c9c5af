// SPDX-License-Identifier: GPL-2.0

//! The time that a burn takes, and the ways in which it goes wrong.

use super::Env;
use crate::{
    chip::Cause,
    command::Arguments,
    timer::Timer,
    trace::Event, //
};
use kernel::prelude::*;

#[derive(Default)]
pub(super) struct Burner {
    /// Runs from the command to the end of the burn.
    timer: Timer,
    /// Replaces the data sheet's time.
    microseconds: Option<u32>,
    /// Runs from the command until the chip stops answering.
    delay: Timer,
    delay_microseconds: u32,
    /// The programming supply fails during the next burn.
    sag: bool,
    /// The chip does not come back from a burn.
    stuck: bool,
    hung: bool,
}

impl Burner {
    /// Starts a burn, and returns whether the cells get their full charge.
    pub(super) fn start(&mut self, microseconds: u32, env: &mut Env) -> bool {
        env.trace.count.burns += 1;
        env.trace.log(Event::Note("burn"));
        let (delay, burn) = (
            self.delay_microseconds,
            self.microseconds.unwrap_or(microseconds),
        );
        self.delay.start(delay);
        self.timer.start(i64::from(delay) + i64::from(burn));
        self.hung = self.stuck;
        !core::mem::take(&mut self.sag)
    }

    /// For a new chip, which is healthy and idle.
    pub(super) fn renew(&mut self) {
        *self = Self {
            microseconds: self.microseconds,
            delay_microseconds: self.delay_microseconds,
            sag: self.sag,
            ..Self::default()
        };
    }

    pub(super) fn is_busy(&self) -> bool {
        self.hung || self.timer.is_running()
    }

    pub(super) fn is_hung(&self) -> bool {
        self.hung && !self.delay.is_running()
    }

    /// As `is_busy`, for the path that every frame takes.
    pub(super) fn poll(&mut self) -> bool {
        self.hung || self.timer.poll()
    }

    /// Whether the burn has got far enough to keep the chip off the bus.
    pub(super) fn is_deaf(&mut self) -> bool {
        self.poll() && !self.delay.poll()
    }

    /// The supplies no longer allow a burn. Returns whether that spoils one.
    pub(super) fn interrupt(&mut self, env: &mut Env, cause: Cause) -> bool {
        let spoiled = self.timer.is_running();
        self.timer.stop();
        self.hung &= env.powered;
        if spoiled && cause == Cause::Kernel {
            env.trace.violation("a supply went down during a burn");
        }
        spoiled
    }

    pub(super) fn command(&mut self, name: &str, arguments: &mut Arguments<'_>) -> Result {
        match name {
            "burn-us" => self.microseconds = Some(arguments.number()?),
            "busy-delay-us" => self.delay_microseconds = arguments.number()?,
            "sag" => self.sag = arguments.flag()?,
            "stuck" => {
                self.stuck = arguments.flag()?;
                self.hung &= self.stuck;
            }
            _ => return Err(EINVAL),
        }
        Ok(())
    }
}

/// What a cell holds after a burn of `code` that was spoiled.
pub(super) fn spoil(code: u16) -> u16 {
    code ^ 1
}
