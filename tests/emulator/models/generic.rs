// SPDX-License-Identifier: GPL-2.0

//! A target that acknowledges everything and reads as zeros, for other chips' drivers to bind to.

use super::{
    Env,
    Model,
    Pins,
    Power, //
};
use crate::{
    chip::Cause,
    command::Arguments, //
};
use kernel::{
    fmt,
    prelude::*, //
};

pub(super) struct Generic;

impl Model for Generic {
    fn power(&self) -> &'static Power {
        &Power {
            supplies: &[],
            lockout: 0,
            order: &[],
        }
    }

    fn reset(&mut self, _: &mut Env, _: Cause) {}

    fn start(&mut self, _: bool, _: &mut Env) -> bool {
        true
    }

    fn write(&mut self, _: u8, _: &mut Env) -> bool {
        true
    }

    fn read(&mut self, _: &mut Env) -> u8 {
        0
    }

    fn pins(&self, _: &Env) -> Pins {
        Pins::new(false, [])
    }

    fn name_pin(&self, _: usize, _: &mut fmt::Formatter<'_>) -> fmt::Result {
        Ok(())
    }

    fn microvolts(&self, _: usize, _: &Env) -> u64 {
        0
    }

    fn command(&mut self, _: &str, _: &mut Arguments<'_>, _: &mut Env) -> Result {
        Err(EINVAL)
    }

    fn show(&self, _: &Env, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "part generic")
    }
}
