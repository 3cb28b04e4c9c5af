// SPDX-License-Identifier: GPL-2.0

//! Tuning by light and by eye: the searches and the verdicts, which know no chip and no meter.

pub(crate) mod chart;
pub mod flicker;
pub mod gamma;
pub(crate) mod keys;
pub mod pairs;
pub(crate) mod response;
pub mod search;
pub mod verdict;
