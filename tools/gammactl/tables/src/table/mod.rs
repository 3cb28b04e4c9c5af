// SPDX-License-Identifier: GPL-2.0

//! From a grid to named columns with units, whichever way the table runs.

mod columns;
mod find;
mod fold;

pub use columns::{narrow, ungrouped, Column, Remark, Table};
pub use find::{find, Across, Fit, Hidden, Shape, Sheets};
