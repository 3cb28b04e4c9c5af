// SPDX-License-Identifier: GPL-2.0

//! Safe wrappers for what an I2C output device needs and the `kernel` crate lacks.
//!
//! A driver implements [`i2c::Driver`]. Its probe opens what it needs ([`smbus`], [`regmap`],
//! [`gpio`]) and returns data that implements [`iio::Operations`], [`pm::Operations`] and
//! [`panel::Operations`].

mod bindings;
#[cfg(kernel_ext_compat)]
#[path = "compat/compat.rs"]
mod compat;
pub mod device;
#[cfg(CONFIG_GPIOLIB)]
pub mod gpio;
pub mod i2c;
pub mod iio;
pub mod math;
pub mod panel;
pub mod pm;
pub mod regmap;
pub mod regulator;
pub mod smbus;
pub mod task;

/// The `kernel` crate's prelude, with the same contents on every kernel.
pub mod prelude {
    #[cfg(kernel_ext_compat)]
    pub use crate::compat::*;
    pub use core::ffi::CStr;
    pub use kernel::prelude::*;
}
