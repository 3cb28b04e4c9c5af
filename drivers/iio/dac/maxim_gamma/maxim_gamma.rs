// SPDX-License-Identifier: GPL-2.0

//! What the drivers of Maxim's gamma and VCOM chips share.
//!
//! A driver describes its part in a [`chip::Model`], and hands [`Device`] the code for its frames
//! and its formula. A write then passes:
//!
//! - `device`, which knows files and text, and holds the lock.
//! - `dac`, which keeps the chip in step with the `cache`, and notes the user's `calibration`.
//! - `banks`, which wakes a chip that needs it; a store passes `mtp` or `motp` instead.
//! - `link`, which has the register map and the chip's `power`.

#![forbid(unsafe_code)]

mod banks;
pub mod board;
pub mod cache;
mod calibration;
pub mod chip;
pub mod codes;
mod dac;
mod device;
mod failure;
mod files;
pub mod formula;
pub mod layout;
mod link;
mod memory;
mod motp;
mod mtp;
mod power;
pub mod presets;
pub mod supply;
pub mod table;
pub mod word;

pub use device::Device;

use kernel_ext::prelude::*;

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
