// SPDX-License-Identifier: GPL-2.0

//! The emulator's unsafe code: thin providers for the kernel's cores, which call into
//! [`crate::board`].
//!
//! The emulator uses only what the kernel crate has in every supported release. That is why its
//! C strings are made by `c_str!`, and are not literals.

pub(crate) mod clients;
pub(crate) mod gpio;
pub(crate) mod i2c;
pub(crate) mod of;
pub(crate) mod parameter;
pub(crate) mod platform;
pub(crate) mod power_off;
mod raw;
pub(crate) mod regulator;
pub(crate) mod sleep;

use crate::board::Board;
use kernel::{
    bindings,
    device::Device,
    prelude::*, //
};
use providers::maxim_gamma_sim_platform_driver_register as register_platform_driver;
use raw::{
    raw_device,
    Pinned, //
};

#[allow(
    clippy::all,
    clippy::undocumented_unsafe_blocks,
    clippy::ptr_as_ptr,
    clippy::ref_as_ptr,
    clippy::cast_lossless,
    clippy::as_underscore,
    dead_code,
    improper_ctypes,
    non_camel_case_types,
    non_snake_case,
    non_upper_case_globals,
    unknown_lints,
    unnecessary_transmutes,
    unreachable_pub,
    unsafe_op_in_unsafe_fn
)]
mod providers {
    use kernel::{
        bindings::*,
        ffi, //
    };
    include!(env!("MAXIM_GAMMA_SIM_BINDINGS"));
}

kernel::sync::global_lock! {
    /// The whole board. It is the innermost lock: nothing that calls into the I2C, GPIO,
    /// regulator or debugfs cores runs under it.
    // SAFETY: The module's initializer calls `init` before it registers anything.
    pub(crate) unsafe(uninit) static BOARD: Mutex<Board> = Board::new();
}

/// Called once, first of all, by the module's initializer.
pub(crate) fn init() {
    // SAFETY: A module is initialized once, and nothing can reach the lock before that.
    unsafe { BOARD.init() };
}

fn this_module() -> *mut bindings::module {
    // SAFETY: It only returns a constant.
    unsafe { providers::maxim_gamma_sim_this_module() }
}

/// The name of one of the emulator's platform devices.
pub(crate) fn device_name(dev: &Device) -> &CStr {
    // SAFETY: `dev` is live. Its name is terminated, and lives as long as it does, since nothing
    // renames a platform device.
    unsafe { CStr::from_char_ptr(providers::maxim_gamma_sim_dev_name(raw_device(dev))) }
}
