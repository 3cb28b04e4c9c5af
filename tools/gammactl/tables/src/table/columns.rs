// SPDX-License-Identifier: GPL-2.0

//! A table that has been found: its columns, its rows, and what messages call them.

use std::borrow::Cow;

use crate::error::{bad_input, listed, quoted, Error, Result};
use crate::grid::{Flaw, Form, Grid, Row};
use crate::header::Header;
use crate::number::{
    groups_thousands, is_number, is_whole, may_be_number, measured, split_unit, Unit,
};
use crate::workbook::Marks;

/// How many titles or footnotes are searched for units.
pub const MOST_REMARKS: usize = 50;
pub const MOST_COLUMNS: usize = 4096;
/// The limit of a table's rows times its columns.
const MOST_CELLS: usize = 1 << 21;

#[derive(Clone)]
pub struct Column {
    /// Its place in the table's rows.
    pub at: usize,
    /// Its place in the file, from 1: a column, or the line of a table that runs across.
    pub number: usize,
    /// The numbers of the columns in which it goes on, if the table is folded.
    pub sequels: Vec<usize>,
    /// The cells that name it.
    pub(super) names: Vec<String>,
    pub title: String,
    pub header: Header,
}

/// A row above the table, or one in it that has no values.
pub struct Remark {
    pub place: String,
    pub text: String,
    pub header: Header,
}

pub struct Table {
    pub(super) grid: Grid,
    /// The grid's rows below the header, except comments and repeats of the header.
    pub(super) rows: Vec<u32>,
    /// Those that have a title or a value.
    pub columns: Vec<Column>,
    /// Whether the file has the rows as columns.
    pub is_across: bool,
    pub has_header: bool,
    /// How many cells a row has, as far as the header tells.
    pub(super) width: usize,
    pub remarks: Vec<Remark>,
    /// How the table was found, if that took a guess.
    pub guesses: Vec<String>,
    pub(super) marks: Marks,
}

impl Table {
    pub fn form(&self) -> &Form {
        &self.grid.form
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> + Clone {
        self.rows.iter().map(|&at| self.grid.row(at as usize))
    }

    /// A column's cells that are not empty.
    pub fn cells<'a>(&'a self, column: &Column) -> impl Iterator<Item = &'a str> + Clone {
        let at = column.at;
        self.rows()
            .map(move |row| row.cell(at))
            .filter(|cell| !cell.is_empty())
    }

    pub fn has_numbers(&self, column: &Column) -> bool {
        let is_hex = column.header.unit == Some(Unit::Hex);
        self.cells(column)
            .any(if is_hex { may_be_number } else { is_number })
    }

    /// A column's numbers, whatever their unit.
    pub fn numbers(&self, column: &Column) -> Vec<f64> {
        self.cells(column)
            .filter_map(|cell| Some(measured(cell)?.0))
            .collect()
    }

    /// Whether a column counts its rows, from 0 or from 1.
    pub fn counts_rows(&self, column: &Column) -> bool {
        let numbers = self.numbers(column);
        let from = |first: u32| {
            numbers
                .iter()
                .zip(first..)
                .all(|(&number, at)| number == f64::from(at))
        };
        numbers.len() > 1 && (from(0) || from(1))
    }

    /// What the file's author would call a column of the table.
    pub fn column_word(&self) -> &'static str {
        if self.is_across {
            "row"
        } else {
            "column"
        }
    }

    /// Such as `column 3 "Typ"`.
    pub fn describe(&self, column: &Column) -> String {
        format!(
            "{} {}",
            self.column_word(),
            numbered(column.number, &column.title)
        )
    }

    pub fn describe_all(&self, columns: &[&Column]) -> String {
        let plural = if columns.len() > 1 { "s" } else { "" };
        let each = columns
            .iter()
            .map(|column| numbered(column.number, &column.title));
        format!("{}{plural} {}", self.column_word(), listed(each))
    }

    /// Such as `line 3`.
    pub fn place(&self, row: Row) -> String {
        match self.is_across {
            true => format!("column {}", row.line),
            false => line_name(self.form(), row.line),
        }
    }

    /// The comments, repeats of the header and remarks that stand between its rows.
    pub fn interruptions(&self) -> impl Iterator<Item = Row<'_>> {
        let between = self.rows.windows(2).flat_map(|pair| pair[0] + 1..pair[1]);
        between.map(|at| self.grid.row(at as usize))
    }

    /// Leaves out the rows that fail a test, and returns how many did.
    pub fn retain(&mut self, test: impl Fn(Row) -> bool) -> usize {
        let before = self.rows.len();
        self.rows.retain(|&at| {
            let row = self.grid.row(at as usize);
            row.flaw.is_some() || test(row)
        });
        before - self.rows.len()
    }

    /// Gives each empty cell of a column the text above it.
    pub fn fill_down(&mut self, at: usize) {
        self.grid.fill_down(at, &self.rows);
    }

    pub fn column_at(&self, at: usize) -> Option<&Column> {
        let found = self.columns.binary_search_by_key(&at, |column| column.at);
        found.ok().map(|found| &self.columns[found])
    }

    /// Makes remarks of the rows that pass a test, and returns a list of their places.
    pub fn set_aside(&mut self, test: impl Fn(Row) -> bool) -> String {
        let (aside, rows): (Vec<u32>, _) = self
            .rows
            .iter()
            .partition(|&&at| test(self.grid.row(at as usize)));
        self.rows = rows;
        let aside = aside.iter().map(|&at| self.grid.row(at as usize));
        let remark = |row| Remark::new(self.place(row), row);
        let remarks: Vec<Remark> = aside.clone().take(MOST_REMARKS).map(remark).collect();
        let places = listed(aside.map(|row| self.place(row)));
        self.remarks.extend(remarks);
        places
    }

    /// The columns that have this name, or else the one that has this number.
    pub fn called(&self, flag: &str, wanted: &str) -> Result<Vec<&Column>> {
        let wanted = wanted.trim().to_lowercase();
        let is = |name: &str| name.trim().to_lowercase() == wanted;
        let starts = |name: &str| name.split(['(', '[', '/']).next().is_some_and(is);
        let tests: [&dyn Fn(&Column) -> bool; 3] = [
            &|column| is(&column.title) || column.names.iter().any(|name| is(name)),
            &|column| column.names.iter().any(|name| starts(name)),
            &|column| {
                wanted
                    .parse()
                    .is_ok_and(|number| number == column.number || column.sequels.contains(&number))
            },
        ];
        let found = tests
            .iter()
            .map(|test| self.columns.iter().filter(|c| test(c)).collect::<Vec<_>>());
        found
            .into_iter()
            .find(|columns| !columns.is_empty())
            .ok_or_else(|| {
                let all: Vec<&Column> = self.columns.iter().collect();
                bad_input!(
                    "{flag} is {}, but the table has {}",
                    quoted(&wanted),
                    self.describe_all(&all)
                )
            })
    }

    /// The one column that a flag names.
    pub fn chosen(&self, flag: &str, wanted: &str) -> Result<&Column> {
        match self.called(flag, wanted)?[..] {
            [column] => Ok(column),
            ref several => Err(self.ambiguous(several, "be meant", flag)),
        }
    }

    /// The refusal of several columns that could each `serve`.
    pub fn ambiguous(&self, columns: &[&Column], serve: &str, flag: &str) -> Error {
        bad_input!(
            "{} could each {serve}; choose one with {flag}, by name or number",
            self.describe_all(columns)
        )
    }

    /// The refusal of a table in which no column has `what`.
    pub fn lacking(&self, what: &str, flag: &str) -> Error {
        let all: Vec<&Column> = self.columns.iter().collect();
        bad_input!(
            "no {what} were found in {}; name them with {flag}",
            self.describe_all(&all)
        )
    }

    /// Refuses a row whose cells may not be those that were meant.
    pub fn check(&self, row: Row) -> Result {
        if self.marks.hides_row(row.line as u32 - 1) {
            return Err(hidden(self.place(row)));
        }
        row.flaw
            .map_or(Ok(()), |flaw| Err(flaw.error().at(self.place(row))))
    }

    pub fn is_shown(&self, column: &Column) -> bool {
        let mut numbers = column.sequels.iter().chain([&column.number]);
        !numbers.any(|&number| self.marks.hides_column(number as u32 - 1))
    }

    /// Refuses a column that the user has neither seen nor named.
    pub fn check_shown(&self, column: &Column) -> Result {
        self.is_shown(column)
            .then_some(())
            .ok_or_else(|| hidden(self.describe(column)))
    }

    /// Whether a cell is a formula whose saved result is 0.
    pub fn is_zero_formula(&self, row: Row, column: &Column) -> bool {
        self.marks
            .zeros
            .contains(&(row.line as u32 - 1, column.number as u32 - 1))
    }

    /// Whether a point in this cell can only be a decimal point. Where it groups thousands,
    /// spreadsheets do not separate with commas.
    pub fn has_decimal_point(&self, row: Row, column: &Column) -> bool {
        *self.form() == Form::Delimited(',') || row.is_number(column.at)
    }

    /// The mark that groups thousands throughout a column of voltages, if one does.
    pub fn thousands_mark(&self, column: &Column, unit: Unit) -> Option<char> {
        let has_point = self
            .rows()
            .any(|row| row.cell(column.at).contains('.') && self.has_decimal_point(row, column));
        ['.', ','].into_iter().find(|&mark| {
            !(mark == '.' && has_point) && groups_thousands(self.cells(column), mark, unit)
        })
    }

    /// Refuses a row in which the comma of a number may have been taken for a separator, so that
    /// `GMA1,15,2` is not read as 15. `fractional` says that the column's numbers are seldom whole.
    pub fn check_commas(&self, column: &Column, fractional: bool) -> Result {
        let mark = match self.form() {
            Form::Delimited(',') if !self.is_across => ',',
            Form::Aligned if !self.is_across => ' ',
            _ => return Ok(()),
        };
        let next = self.column_at(column.at + 1);
        let next_is_unnamed = self.has_header && next.is_none_or(|next| next.title.is_empty());
        let no_points =
            fractional && mark == ',' && !self.cells(column).any(|cell| cell.contains(['.', ',']));
        for row in self.rows() {
            let (whole, rest) = (row.cell(column.at), row.cell(column.at + 1));
            let digits = split_unit(rest).0;
            let split = is_whole(whole) && digits.starts_with(|c: char| c.is_ascii_digit());
            if split
                && (row.width > self.width || next_is_unnamed || (no_points && is_whole(digits)))
            {
                return Err(bad_input!(
                    "{}: {} may be one number or two cells; write numbers with a decimal \
                     point and no other mark, or separate the cells with semicolons",
                    self.place(row),
                    quoted(&format!("{whole}{mark}{rest}"))
                ));
            }
        }
        Ok(())
    }
}

fn hidden(place: String) -> Error {
    bad_input!("{place} is hidden; give --hidden read or --hidden skip")
}

impl Remark {
    pub(super) fn new(place: String, row: Row) -> Self {
        let text = row.texts().take(20).collect::<Vec<_>>().join(" ");
        Self {
            place,
            header: Header::new(&text),
            text,
        }
    }
}

impl Flaw {
    pub(super) fn error(self) -> Error {
        match self {
            Self::OpenQuote => bad_input!("a quote is never closed"),
            Self::Ragged => bad_input!("the row has more or fewer cells than the others; fill each, or separate them with commas"),
            Self::SecondTable => bad_input!("a second table of measurements starts; keep one"),
            Self::CutOff => bad_input!("the file is cut off"),
        }
    }
}

/// Keeps the columns that pass a test, if any does.
pub fn narrow(columns: &mut Vec<&Column>, test: impl Fn(&Column) -> bool) {
    if columns.iter().any(|column| test(column)) {
        columns.retain(|column| test(column));
    }
}

/// A cell without the mark that groups its thousands.
pub fn ungrouped(cell: &str, mark: Option<char>) -> Cow<'_, str> {
    mark.map_or(cell.into(), |mark| cell.replace(mark, "").into())
}

pub fn numbered(number: usize, title: &str) -> String {
    match title {
        "" => number.to_string(),
        _ => format!("{number} {}", quoted(title)),
    }
}

pub fn line_name(form: &Form, line: usize) -> String {
    match form {
        Form::Sheet(name) => format!("sheet {}, row {line}", quoted(name)),
        _ => format!("line {line}"),
    }
}

pub fn check_size(rows: usize, columns: usize) -> Result {
    if columns > MOST_COLUMNS || rows * columns > MOST_CELLS {
        return Err(bad_input!(
            "the table has {rows} rows of {columns} columns; the limits are {MOST_COLUMNS} columns and {MOST_CELLS} cells"
        ));
    }
    Ok(())
}
