// SPDX-License-Identifier: GPL-2.0

//! Reads tables and numbers as people, spreadsheets and instruments write them.
//!
//! A file takes three steps. `grid` turns its bytes into rows of cells, `table` finds named columns
//! with units in those, and `channels`, `sweep` or `greys` choose among the columns and read them.

pub mod channels;
mod code;
mod error;
pub mod greys;
mod grid;
mod header;
mod number;
mod pairs;
mod pin;
mod reading;
mod source;
pub mod sweep;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod value;
pub mod workbook;

pub use error::{listed, quoted, Error, Result};
pub use number::{measurement, Unit};
pub use pairs::{Part, Scale};
pub use pin::Pin;
pub use reading::Reading;
pub use source::{name_of, Source};
pub use table::{Hidden, Sheets};
pub use value::Value;
