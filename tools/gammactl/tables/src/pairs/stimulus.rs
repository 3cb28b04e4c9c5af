// SPDX-License-Identifier: GPL-2.0

//! What was set, and the light that it gave.

use super::rivals::Claim;
use crate::error::Result;
use crate::grid::Row;
use crate::header::Header;
use crate::reading::Reading;
use crate::table::{Column, Table};

/// One reading.
#[derive(Clone, Copy)]
pub struct Sample<'a> {
    pub set: f64,
    pub light: f64,
    pub row: Row<'a>,
    /// How many readings come before it.
    pub order: usize,
}

/// What was set: a voltage or a grey level.
pub trait Stimulus {
    const EXAMPLE: &'static str;
    const FLAG: &'static str;
    const SHEET_FLAG: &'static str;

    /// How surely a title names what was set.
    fn claim(header: &Header) -> Option<Claim>;
    /// A column's numbers, if it is one of what was set.
    fn numbers(table: &Table, column: &Column) -> Vec<f64> {
        table.numbers(column)
    }
    /// The column whose cells or whose place in a standard show that it has what was set.
    fn evident(_table: &Table) -> Option<&Column> {
        None
    }
    /// The column of what was set among `columns`, by their titles.
    fn choose<'a>(
        table: &'a Table,
        columns: &[&'a Column],
        reading: &mut Reading,
    ) -> Result<&'a Column>;
}
