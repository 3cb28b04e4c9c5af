// SPDX-License-Identifier: GPL-2.0

//! The time that a burn takes, and the ways in which it goes wrong.

use super::{Env, Timer};
use crate::{chip::Cause, command::Arguments, trace::Event};
use kernel::prelude::*;

#[derive(Default)]
pub(super) struct Burner {
    timer: Timer,
    /// Replaces the data sheet's time.
    microseconds: Option<u32>,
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
        self.timer.start(self.microseconds.unwrap_or(microseconds));
        self.hung = self.stuck;
        !core::mem::take(&mut self.sag)
    }

    pub(super) fn is_busy(&self) -> bool {
        self.hung || self.timer.is_running()
    }

    pub(super) fn is_hung(&self) -> bool {
        self.hung
    }

    /// As `is_busy`, for the path that every frame takes.
    pub(super) fn poll(&mut self) -> bool {
        self.hung || self.timer.poll()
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
