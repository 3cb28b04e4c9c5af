// SPDX-License-Identifier: GPL-2.0

//! Finds the table in a CSV file: its separator, its header and its rows.

use super::number::{groups_thousands, split_unit, Unit};
use super::quoted;
use crate::error::{bad_input, Result};

const SEPARATORS: [u8; 4] = *b",;\t|";

/// How many lines with text on them may stand above the header, and how long the header may be.
const TITLE_LINES: usize = 200;
const HEADER_BYTES: usize = 8192;

/// A row that is put after the file. The text has no NUL, so only an open quote can swallow it.
const END: &str = "\0";

pub struct Row {
    /// Counted from 1, as an editor does.
    pub line: usize,
    cells: Vec<String>,
}

impl Row {
    /// A cell without its padding. Those beyond the row's end are empty.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(String::as_str)
    }
}

pub struct Sheet {
    header: Vec<String>,
    separator: u8,
    /// A second row of the header, with nothing but units in it.
    units: Option<Row>,
    /// The rows below the header, except empty ones, comments and repeats of the header.
    pub rows: Vec<Row>,
}

impl Sheet {
    /// The header is the first row in which `find_columns` finds what it wants. `example` is one
    /// such header, for the message when there is none.
    pub fn parse<C>(
        text: &str,
        example: &str,
        find_columns: impl Fn(&[String]) -> Option<C>,
    ) -> Result<(Self, C)> {
        let mut offset = 0;
        let starts = text
            .split_inclusive('\n')
            .enumerate()
            .filter_map(|(above, line)| {
                offset += line.len();
                line.contains(char::is_alphabetic)
                    .then(|| (above, offset - line.len()))
            });
        for (above, start) in starts.take(TITLE_LINES) {
            let rest = &text[start..];
            for separator in SEPARATORS {
                let top = &rest.as_bytes()[..rest.len().min(HEADER_BYTES)];
                let Some(header) = rows(top, separator, above).next() else {
                    continue;
                };
                if let Some(columns) = find_columns(&header.cells) {
                    return Ok((Self::below(header.cells, rest, separator, above)?, columns));
                }
            }
        }
        Err(
            match text
                .lines()
                .enumerate()
                .find(|(_, line)| !line.trim().is_empty() && !line.starts_with('#'))
            {
                None => bad_input!("the file is empty"),
                Some((above, line)) => bad_input!(
                    "no header such as {example} was found; line {} is {}",
                    above + 1,
                    quoted(line)
                ),
            },
        )
    }

    fn below(header: Vec<String>, text: &str, separator: u8, above: usize) -> Result<Self> {
        let text = format!("{text}\n{END}");
        let mut rows: Vec<Row> = rows(text.as_bytes(), separator, above).collect();
        if let Some(last) = rows.pop().filter(|last| last.cells != [END]) {
            return Err(bad_input!("line {}: a quote is never closed", last.line));
        }
        rows.retain(|row| {
            row.cells != header && row.cells.iter().any(|cell| !cell.is_empty()) && !is_comment(row)
        });
        let has_units = rows.first().is_some_and(|row| row.cells().all(is_unit));
        let units = has_units.then(|| rows.remove(0));
        if rows.is_empty() {
            return Err(bad_input!(
                "line {}: the header has no rows below it",
                above + 1
            ));
        }
        Ok(Self {
            header,
            separator,
            units,
            rows,
        })
    }

    /// Whether a point can only be a decimal point. Where it groups thousands, spreadsheets do not
    /// separate with commas.
    pub fn has_decimal_point(&self) -> bool {
        self.separator == b','
    }

    /// Readies a column of voltages or codes for reading, and returns its unit: that of the row of
    /// units, or else `unit`. `next_is_read` says that the next column is one that the caller needs.
    pub fn settle(&mut self, column: usize, unit: Unit, next_is_read: bool) -> Result<Unit> {
        let stated = self
            .units
            .as_ref()
            .and_then(|row| Unit::of_column(&words(row.cell(column)), &[]));
        let unit = stated.unwrap_or(unit);
        self.check_commas(column, unit == Unit::Volts && !next_is_read)?;
        let marks: &[char] = if self.has_decimal_point() {
            &[',']
        } else {
            &['.', ',']
        };
        for &mark in marks {
            if groups_thousands(self.rows.iter().map(|row| row.cell(column)), mark, unit) {
                for cell in self
                    .rows
                    .iter_mut()
                    .filter_map(|row| row.cells.get_mut(column))
                {
                    cell.retain(|c| c != mark);
                }
            }
        }
        Ok(unit)
    }

    /// Refuses a row in which the comma of a number may have been taken for a separator, so that
    /// `GMA1,15,2` is not read as 15. `fractional` says that the column's numbers are seldom whole.
    pub fn check_commas(&self, column: usize, fractional: bool) -> Result {
        if self.separator != b',' {
            return Ok(());
        }
        let is_whole = |text: &str| {
            let digits = text.trim_start_matches(['+', '-']);
            !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
        };
        let next_is_unnamed = self.header.get(column + 1).is_none_or(String::is_empty);
        let no_points = fractional && !self.rows.iter().any(|row| row.cell(column).contains('.'));
        for row in &self.rows {
            let (whole, rest) = (row.cell(column), row.cell(column + 1));
            let too_long = row.cells.len() > self.header.len();
            let digits = split_unit(rest).0;
            let split = is_whole(whole) && digits.starts_with(|c: char| c.is_ascii_digit());
            if split && (too_long || next_is_unnamed || (no_points && is_whole(digits))) {
                return Err(bad_input!(
                    "line {}: {} may be one number or two cells; write numbers with a decimal \
                     point and no other mark, or separate the cells with semicolons",
                    row.line,
                    quoted(&format!("{whole},{rest}"))
                ));
            }
        }
        Ok(())
    }
}

/// The words of a header's cell, in lower case: `Voltage (mV)` has `voltage` and `mv`.
pub fn words(cell: &str) -> Vec<String> {
    cell.split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

fn is_unit(cell: &str) -> bool {
    let cell = cell.trim_matches(['(', ')', '[', ']']);
    Unit::from_word(cell).is_some()
        || ["", "-", "%", "a.u.", "nit", "nits"].contains(&cell)
        || cell.starts_with("cd/m")
}

/// `#REF!`, `#NAME?` and `#N/A` are a spreadsheet's errors, and must not pass for comments.
fn is_comment(row: &Row) -> bool {
    let first = row.cell(0);
    let is_error = !first.contains(' ') && (first.ends_with(['!', '?']) || first.starts_with("#N"));
    first.starts_with('#') && !is_error
}

fn rows(text: &[u8], separator: u8, above: usize) -> impl Iterator<Item = Row> + '_ {
    csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text)
        .into_byte_records()
        // Rows of bytes, of any length, from memory: nothing can fail.
        .flatten()
        .map(move |record| {
            // A record's position is that of the empty lines before it.
            let (line, byte) = record
                .position()
                .map_or((1, 0), |at| (at.line(), at.byte()));
            let empty = text[byte as usize..]
                .iter()
                .take_while(|&&byte| byte == b'\n')
                .count();
            Row {
                line: above + line as usize + empty,
                cells: record.iter().map(bare).collect(),
            }
        })
}

/// Takes off padding, and the marks that make a spreadsheet keep a cell as text: `'1` and `="1"`.
fn bare(cell: &[u8]) -> String {
    let cell = String::from_utf8_lossy(cell);
    let cell = cell.trim();
    let cell = cell.strip_prefix("=\"").unwrap_or(cell);
    cell.trim_matches(['"', '\'']).trim().into()
}
