// SPDX-License-Identifier: GPL-2.0

//! The two ways to choose a VCOM: by a flicker meter, and by eye.

pub(crate) mod keys;
pub(crate) mod meter;
pub mod search;
