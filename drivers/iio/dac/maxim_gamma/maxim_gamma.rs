// SPDX-License-Identifier: GPL-2.0

//! What the drivers of Maxim's gamma and VCOM chips share.
//!
//! A driver describes its part in a [`Model`], implements [`Chip`] (or fills in a [`word::Part`]),
//! and hands both to [`Device`], which does the rest: sysfs, locking, checking input, the order of
//! the supplies, and repair after a failed transfer.

#![forbid(unsafe_code)]

pub mod board;
pub mod burn;
pub mod channels;
mod chip;
mod device;
pub mod registers;
mod state;
pub mod supply;
pub mod table;
pub mod transfer;
pub mod word;

pub use chip::{Bank, Chip, Hardware, Limit, Model};
pub use device::Device;

use kernel::prelude::*;

/// Logs why a probe fails, and evaluates to the error.
#[macro_export]
macro_rules! probe_error {
    ($dev:expr, $error:expr, $($reason:tt)+) => {
        ::kernel_ext::device::probe_error($dev, $error, ::kernel::prelude::fmt!($($reason)+))
    };
}

struct Library;

impl kernel::Module for Library {
    fn init(_: &'static ThisModule) -> Result<Self> {
        Ok(Self)
    }
}

module! {
    type: Library,
    name: "maxim_gamma",
    description: "Shared code of the Maxim gamma and VCOM buffer drivers",
    license: "GPL v2",
}
