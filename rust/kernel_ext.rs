// SPDX-License-Identifier: GPL-2.0

//! Safe wrappers for what an I2C output device needs and the `kernel` crate lacks.
//!
//! A driver implements [`i2c::Driver`]. Its probe opens what it needs ([`smbus`], [`regmap`],
//! [`gpio`]) and returns data that implements [`iio::Operations`] and [`pm::Operations`].

mod bindings;
pub mod device;
#[cfg(CONFIG_GPIOLIB)]
pub mod gpio;
pub mod i2c;
pub mod iio;
pub mod math;
pub mod pm;
pub mod regmap;
pub mod smbus;
pub mod worker;
