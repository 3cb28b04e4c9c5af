// SPDX-License-Identifier: GPL-2.0

//! What is taken from a sheet, whatever the workbook's format, and the limits of that.

use std::collections::BTreeSet;
use std::ops::Range;

use calamine::Data;
use serde::{Deserialize, Serialize};

use crate::grid::{Form, Grid};
use crate::number::UNCALCULATED;
use crate::text::plain;

/// The limit of a workbook's size, packed and unpacked.
pub const LARGEST: u64 = 16 << 20;
/// The limit of a sheet's rows times its columns.
const LARGEST_SHEET: u64 = 1 << 24;
pub const MOST_CELLS: usize = 100_000;
/// So many cells are kept of a sheet that passes a limit. They show whether it has the table.
pub const HEAD: usize = 2000;
/// A longer cell is prose, of which the start will do.
const LONGEST_CELL: usize = 100;

pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;
/// A row and a column, from 0.
pub type Place = (u32, u32);

#[derive(Default, Deserialize, Serialize)]
pub struct Sheet {
    pub name: String,
    pub is_hidden: bool,
    /// Each cell's place, its text, and whether it is a number.
    cells: Vec<(Place, String, bool)>,
    pub marks: Marks,
    /// The limit that it passes, if one.
    pub excess: Option<String>,
    #[serde(skip)]
    room: usize,
}

/// What a sheet says of its cells beside their values. Rows and columns count from 0.
#[derive(Default, Deserialize, Serialize)]
pub struct Marks {
    /// In order.
    pub hidden_rows: Vec<Range<u32>>,
    pub hidden_columns: Vec<Range<u32>>,
    /// The formulas whose saved result is 0.
    pub zeros: BTreeSet<Place>,
}

impl Marks {
    pub fn hides_row(&self, row: u32) -> bool {
        covers(&self.hidden_rows, row)
    }

    pub fn hides_column(&self, column: u32) -> bool {
        covers(&self.hidden_columns, column)
    }

    /// Those of the sheet with its rows as columns.
    pub fn turned(self) -> Self {
        Self {
            hidden_rows: self.hidden_columns,
            hidden_columns: self.hidden_rows,
            zeros: self
                .zeros
                .into_iter()
                .map(|(row, column)| (column, row))
                .collect(),
        }
    }
}

fn covers(ranges: &[Range<u32>], at: u32) -> bool {
    let next = ranges.partition_point(|range| range.end <= at);
    ranges.get(next).is_some_and(|range| range.contains(&at))
}

impl Sheet {
    /// Its cells; if `is_shown`, only those that are not hidden.
    pub fn grid(&self, is_shown: bool) -> Grid {
        let mut grid = Grid::new(Form::Sheet(self.name.clone()));
        for row in self.cells.chunk_by(|a, b| a.0 .0 == b.0 .0) {
            for &((row, column), ref text, is_number) in row {
                if !(is_shown && (self.marks.hides_row(row) || self.marks.hides_column(column))) {
                    grid.add(column as usize, text, is_number);
                }
            }
            grid.end_row(row[0].0 .0 as usize + 1, 0, false, None);
        }
        grid
    }

    /// Records that it passes a limit, so that only its head is read.
    pub fn exceed(&mut self, why: String) {
        self.excess.get_or_insert(why);
        self.room = HEAD;
        self.cells.truncate(HEAD);
    }

    /// Whether it may reach as far as `place`. If not, it has passed a limit.
    pub fn reaches(&mut self, (row, column): Place) -> bool {
        let (rows, columns) = (u64::from(row) + 1, u64::from(column) + 1);
        let fits = rows.saturating_mul(columns) <= LARGEST_SHEET;
        if !fits {
            self.exceed(format!("claims {rows} rows of {columns} columns, more than the limit of {LARGEST_SHEET} cells"));
        }
        fits
    }

    /// Whether it may have so many cells. If not, it has passed a limit.
    fn holds(&mut self, cells: usize) -> bool {
        let fits = cells <= self.room;
        if !fits {
            self.exceed(format!(
                "takes the workbook past the limit of {MOST_CELLS} filled cells"
            ));
        }
        fits
    }

    /// Adds a cell, and returns whether there is room for more.
    pub fn push(&mut self, place: Place, data: &Data) -> bool {
        let text: String = match data {
            // What a spreadsheet shows has 15 digits; the rest is the error of its sums.
            Data::Float(number) => format!("{number:.14e}")
                .parse()
                .unwrap_or(*number)
                .to_string(),
            // Where the decimal mark is a comma, a typed 15.1 becomes the 15th of January.
            Data::DateTime(_) | Data::DateTimeIso(_) | Data::DurationIso(_) => "a date".into(),
            Data::String(text) => text.chars().filter_map(plain).take(LONGEST_CELL).collect(),
            _ => data.to_string(),
        };
        if text.is_empty() {
            return true;
        }
        let fits = self.reaches(place) && self.holds(self.cells.len() + 1);
        if fits {
            self.cells
                .push((place, text, matches!(data, Data::Float(_) | Data::Int(_))));
        }
        fits
    }

    /// Adds a formula that has no result, which no reader takes for a value or for an empty cell.
    pub fn push_uncalculated(&mut self, place: Place) -> bool {
        self.push(place, &Data::String(UNCALCULATED.into()))
    }
}

pub struct Book {
    pub sheets: Vec<Sheet>,
    wanted: Option<String>,
    room: usize,
}

impl Book {
    pub fn new(wanted: Option<String>) -> Self {
        Self {
            sheets: Vec::new(),
            wanted,
            room: MOST_CELLS,
        }
    }

    /// Adds an empty sheet. If it is to be read, returns one to fill in for [`Self::close`].
    pub fn open(&mut self, name: &str, is_hidden: bool) -> Option<Sheet> {
        let is_wanted = self.wanted.as_ref().map_or(!is_hidden, |wanted| {
            wanted.to_lowercase() == name.to_lowercase()
                || wanted.parse() == Ok(self.sheets.len() + 1)
        });
        let sheet = || Sheet {
            name: name.into(),
            is_hidden,
            room: self.room.max(HEAD),
            ..Sheet::default()
        };
        let opened = is_wanted.then(sheet);
        self.sheets.push(sheet());
        opened
    }

    /// Replaces the last sheet. A library that writes `formulas` without working them
    /// out stores 0 for each; `is_stale` says that the workbook admits to that.
    pub fn close(&mut self, mut sheet: Sheet, formulas: &BTreeSet<Place>, is_stale: bool) {
        sheet.cells.sort_by_key(|cell| cell.0);
        sheet.cells.dedup_by_key(|cell| cell.0);
        sheet.marks.hidden_rows.sort_by_key(|range| range.start);
        sheet.marks.hidden_columns.sort_by_key(|range| range.start);
        let results = sheet
            .cells
            .iter_mut()
            .filter(|cell| formulas.contains(&cell.0));
        let (zeros, others): (Vec<_>, Vec<_>) = results.partition(|cell| cell.2 && cell.1 == "0");
        let is_stale = is_stale || others.iter().all(|cell| cell.1 == UNCALCULATED);
        for cell in zeros {
            match is_stale {
                true => *cell = (cell.0, UNCALCULATED.into(), false),
                false => sheet.marks.zeros.extend([cell.0]),
            }
        }
        self.room = self.room.saturating_sub(sheet.cells.len());
        self.sheets.pop();
        self.sheets.push(sheet);
    }
}
