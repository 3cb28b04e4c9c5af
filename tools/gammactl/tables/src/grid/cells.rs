// SPDX-License-Identifier: GPL-2.0

//! Rows of cells, and the text that is none.

use crate::number::colour;

/// How the cells were told apart.
#[derive(Clone, Debug, PartialEq)]
pub enum Form {
    Delimited(char),
    /// Such as `GMA1 = 15.1 V`.
    Pairs,
    Aligned,
    /// Measurements of colour. `argyll` says that they are a `.ti3` file's.
    Cgats {
        argyll: bool,
    },
    /// A workbook's, by its name.
    Sheet(String),
}

/// Why a row's cells cannot be trusted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flaw {
    OpenQuote,
    /// It has more or fewer cells than the other rows, and their places do not tell which.
    Ragged,
    /// The file ends with it, though its form has an ending.
    CutOff,
    /// It starts a second table of measurements.
    SecondTable,
}

/// Rows of cells. Empty rows and empty cells take no memory.
pub struct Grid {
    pub form: Form,
    /// Every cell's text, end to end.
    text: String,
    cells: Vec<StoredCell>,
    rows: Vec<StoredRow>,
}

#[derive(Clone, Copy)]
struct StoredCell {
    column: u32,
    start: u32,
    end: u32,
    is_number: bool,
}

#[derive(Clone, Copy)]
struct StoredRow {
    line: u32,
    first_cell: u32,
    end_cell: u32,
    width: u32,
    is_comment: bool,
    flaw: Option<Flaw>,
}

impl Grid {
    pub fn new(form: Form) -> Self {
        Self {
            form,
            text: String::new(),
            cells: Vec::new(),
            rows: Vec::new(),
        }
    }

    /// Adds a cell to the row that is being made, to the right of those that it has.
    pub fn add(&mut self, column: usize, text: &str, is_number: bool) {
        let (start, text) = (self.text.len() as u32, bare(text));
        if !text.is_empty() {
            self.text += text;
            let (column, end) = (column as u32, self.text.len() as u32);
            self.cells.push(StoredCell {
                column,
                start,
                end,
                is_number,
            });
        }
    }

    /// Ends the row, which has `width` cells if the empty ones are counted.
    pub fn end_row(&mut self, line: usize, width: usize, is_comment: bool, flaw: Option<Flaw>) {
        let first_cell = self.rows.last().map_or(0, |row| row.end_cell);
        let (line, width, end_cell) = (line as u32, width as u32, self.cells.len() as u32);
        if first_cell < end_cell {
            let first = self.cells[first_cell as usize];
            let is_comment =
                is_comment || (first.column == 0 && starts_comment(self.text_of(&first)));
            self.rows.push(StoredRow {
                line,
                first_cell,
                end_cell,
                width,
                is_comment,
                flaw,
            });
        }
    }

    /// Gives each of `rows` that has no cell in `column` that of the one before it.
    pub fn fill_down(&mut self, column: usize, rows: &[u32]) {
        let mut cells = Vec::with_capacity(self.cells.len() + rows.len());
        let mut above = None;
        for (row, at) in self.rows.iter_mut().zip(0..) {
            let (first, own) = (cells.len(), row.first_cell as usize..row.end_cell as usize);
            cells.extend_from_slice(&self.cells[own]);
            if rows.binary_search(&at).is_ok() {
                match cells[first..].binary_search_by_key(&column, |cell| cell.column as usize) {
                    Ok(found) => above = Some(cells[first + found]),
                    Err(gap) => above
                        .into_iter()
                        .for_each(|cell| cells.insert(first + gap, cell)),
                }
            }
            (row.first_cell, row.end_cell) = (first as u32, cells.len() as u32);
        }
        self.cells = cells;
    }

    fn text_of(&self, cell: &StoredCell) -> &str {
        &self.text[cell.start as usize..cell.end as usize]
    }

    pub fn height(&self) -> usize {
        self.rows.len()
    }

    pub fn row(&self, at: usize) -> Row<'_> {
        let row = self.rows[at];
        Row {
            grid: self,
            cells: &self.cells[row.first_cell as usize..row.end_cell as usize],
            line: row.line as usize,
            width: row.width as usize,
            is_comment: row.is_comment,
            flaw: row.flaw,
        }
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> + Clone {
        (0..self.height()).map(|at| self.row(at))
    }
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    grid: &'a Grid,
    cells: &'a [StoredCell],
    /// Counted from 1, as an editor does.
    pub line: usize,
    pub width: usize,
    pub is_comment: bool,
    pub flaw: Option<Flaw>,
}

impl<'a> Row<'a> {
    fn stored(self, column: usize) -> Option<&'a StoredCell> {
        let at = self
            .cells
            .binary_search_by_key(&column, |cell| cell.column as usize);
        at.ok().map(|at| &self.cells[at])
    }

    /// A cell without its padding. Those beyond the row's end are empty.
    pub fn cell(self, column: usize) -> &'a str {
        self.stored(column)
            .map_or("", |cell| self.grid.text_of(cell))
    }

    /// Whether a workbook holds the cell as a number, not as text.
    pub fn is_number(self, column: usize) -> bool {
        self.stored(column).is_some_and(|cell| cell.is_number)
    }

    /// The cells that are not empty, each with its column.
    pub fn cells(self) -> impl ExactSizeIterator<Item = (usize, &'a str)> + Clone {
        self.cells
            .iter()
            .map(move |cell| (cell.column as usize, self.grid.text_of(cell)))
    }

    pub fn texts(self) -> impl ExactSizeIterator<Item = &'a str> + Clone {
        self.cells().map(|(_, text)| text)
    }
}

/// A colour, and a spreadsheet's errors such as `#REF!` and `#N/A`, must not pass for comments.
pub fn starts_comment(text: &str) -> bool {
    let word = text.split(' ').next().unwrap_or(text);
    let is_error = word.len() > 2 && (word.ends_with(['!', '?']) || word.starts_with("#N"));
    text.starts_with('#')
        && colour(word).is_none()
        && !(is_error && (word == text || !word.contains(char::is_lowercase)))
}

/// Takes off padding, Markdown's emphasis, and the marks that make a spreadsheet keep a cell as
/// text: `'1` and `="1"`.
fn bare(cell: &str) -> &str {
    let cell = cell.trim();
    let cell = cell.strip_prefix("=\"").unwrap_or(cell);
    let bold = cell
        .strip_prefix("**")
        .and_then(|cell| cell.strip_suffix("**"));
    bold.unwrap_or(cell).trim_matches(['"', '\'', '`']).trim()
}

/// Whether a line only draws: a table's border, an underline, or the fence of a block of code.
pub fn is_rule(line: &str) -> bool {
    let line = line.trim();
    let drawn = line.contains(['-', '=']) && line.chars().all(|c| "-=+|: ".contains(c));
    drawn || line.starts_with("```")
}
