// SPDX-License-Identifier: GPL-2.0

//! Tuning by light and by eye: the searches, which know no chip, and what they read.

pub(crate) mod chart;
pub mod gamma;
pub(crate) mod keys;
pub(crate) mod meter;
pub mod pairs;
mod reply;
pub(crate) mod response;
pub mod search;
