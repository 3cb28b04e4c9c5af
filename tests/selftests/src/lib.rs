// SPDX-License-Identifier: GPL-2.0

//! What the selftests share. They run as root on the emulated board, work through sysfs as a user
//! would, and judge by the emulator's pins.
//!
//! A test describes a chip with a [`Setup`], gets it on the board as a [`Rig`], and fails by
//! panicking. A [`Suite`] runs the tests and prints KTAP.

pub mod adapter;
pub mod analyser;
pub mod deferral;
pub mod emulator;
pub mod fixture;
pub mod i2cdev;
pub mod iio;
pub mod kept;
pub mod kmsg;
pub mod ktap;
pub mod marks;
pub mod module;
pub mod overlay;
pub mod panel;
pub mod part;
pub mod pm;
pub mod rail;
pub mod rig;
pub mod setup;
pub mod sysfs;
pub mod terminal;
pub mod threads;
pub mod vkms;

pub use emulator::{Chip, Event};
pub use iio::Device;
pub use kmsg::Kmsg;
pub use ktap::Suite;
pub use panel::Panel;
pub use part::Part;
pub use rail::Rail;
pub use rig::Rig;
pub use setup::{Reading, Setup};
pub use sysfs::{join, Errno};
pub use threads::wait_until;
