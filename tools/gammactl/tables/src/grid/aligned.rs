// SPDX-License-Identifier: GPL-2.0

//! Text with nothing but spaces between its cells.

use std::collections::BTreeMap;
use std::ops::Range;

use super::cells::{is_rule, starts_comment, Flaw, Form, Grid};
use crate::header::Header;
use crate::number::is_number;
use crate::pin::Pin;

/// Which spaces part two cells.
#[derive(Clone, Copy, PartialEq)]
pub enum Spacing {
    /// Two or more in a row.
    Gaps,
    /// Any, but for those inside `15.1 V`, `Gamma 1` and `Voltage (V)`.
    Phrases,
    /// Any, but for those before and inside brackets.
    Words,
}

pub const SPACINGS: [Spacing; 3] = [Spacing::Gaps, Spacing::Phrases, Spacing::Words];

/// A line with more words than this is not cut.
const MOST_WORDS: usize = 1 << 14;

/// A cell, by its bytes in the line.
type Span = Range<usize>;

pub fn cut(text: &str, spacing: Spacing) -> Grid {
    let lines = || {
        let kept = text
            .lines()
            .zip(1..)
            .filter(|(line, _)| line.contains(char::is_alphanumeric) && !is_rule(line));
        kept.map(|(line, number)| Line::new(line, number))
    };
    // The table is as wide as most rows of numbers are. For each width: the rows, and the columns.
    let mut widths: BTreeMap<usize, (usize, Vec<Span>)> = BTreeMap::new();
    for line in lines().filter(|line| !line.is_comment) {
        let cells = line.cells(spacing);
        if cells.len() > 1 && line.has_number(&cells) {
            let places = line.places(&cells);
            let (rows, columns) = widths.entry(cells.len()).or_insert((0, places.clone()));
            *rows += 1;
            for (column, place) in columns.iter_mut().zip(places) {
                *column = column.start.min(place.start)..column.end.max(place.end);
            }
        }
    }
    let most = widths.into_values().max_by_key(|(rows, _)| *rows);
    let columns = most.map(|(_, columns)| columns).unwrap_or_default();
    let columns = match spacing {
        Spacing::Gaps => under_header(lines(), columns.len()).unwrap_or(columns),
        _ => columns,
    };
    let lined_up = columns.windows(2).all(|pair| pair[0].end < pair[1].start);

    let mut grid = Grid::new(Form::Aligned);
    for line in lines() {
        let mut cells = line.cells(spacing);
        if cells.len() != columns.len() && !line.has_number(&cells) {
            cells = line.as_header(columns.len()).unwrap_or(cells);
        }
        let placed = match cells.len() {
            count if count == columns.len() => Some((0..count).collect()),
            _ if lined_up && !line.is_comment => place(&line.places(&cells), &columns),
            _ => None,
        };
        // A number beyond the last column may be the rest of the one before it.
        let is_stray = |(&column, cell): (&usize, &Span)| {
            column >= columns.len() && is_number(&line.text[cell.clone()])
        };
        let placed = placed.filter(|placed: &Vec<usize>| !placed.iter().zip(&cells).any(is_stray));
        let flaw = (placed.is_none() && cells.len() > 1).then_some(Flaw::Ragged);
        let placed = placed.unwrap_or_else(|| (0..cells.len()).collect());
        for (&column, cell) in placed.iter().zip(cells) {
            grid.add(column, line.text[cell].trim_end_matches([',', ';']), false);
        }
        grid.end_row(line.number, columns.len(), line.is_comment, flaw);
    }
    grid
}

/// The places of the titles, if they are more than `width` and each number stands under one: a
/// data sheet leaves most of `Min` and `Max` empty.
fn under_header<'a>(lines: impl Iterator<Item = Line<'a>>, width: usize) -> Option<Vec<Span>> {
    let (mut titles, mut has_rows) = (Vec::new(), false);
    for line in lines.filter(|line| !line.is_comment) {
        let cells = line.cells(Spacing::Gaps);
        if cells.len() > 1 && line.has_number(&cells) {
            has_rows = true;
            place(&line.places(&cells), &titles)
                .filter(|placed| placed.last() < Some(&titles.len()))?;
        } else if !has_rows && cells.len() > width {
            titles = line.places(&cells);
        }
    }
    has_rows.then_some(titles)
}

/// A line's words, of which those in quotes are one.
pub fn words(text: &str) -> Vec<&str> {
    let line = Line::new(text, 0);
    let cells = if line.is_comment {
        Vec::new()
    } else {
        line.cells(Spacing::Words)
    };
    cells.into_iter().map(|cell| &line.text[cell]).collect()
}

/// The column of each cell of a row that lacks some, or has more at its end: the one that it stands in.
fn place(cells: &[Span], columns: &[Span]) -> Option<Vec<usize>> {
    let mut placed: Vec<usize> = Vec::new();
    for cell in cells {
        let at = columns.partition_point(|column| column.end <= cell.start);
        let touches = |at: usize| {
            columns
                .get(at)
                .is_some_and(|column| column.start < cell.end)
        };
        let next = placed.last().map_or(0, |last| last + 1);
        match at == columns.len() {
            true => placed.push(at.max(next)),
            false if at >= next && touches(at) && !touches(at + 1) => placed.push(at),
            false => return None,
        }
    }
    Some(placed)
}

struct Line<'a> {
    text: &'a str,
    number: usize,
    is_comment: bool,
    words: Vec<Span>,
}

impl<'a> Line<'a> {
    fn new(text: &'a str, number: usize) -> Self {
        let is_comment = starts_comment(text.trim_start());
        let text = match is_comment {
            true => text.trim_start().trim_start_matches('#'),
            false => text.split_once(" # ").map_or(text, |(text, _comment)| text),
        };
        let mut words: Vec<Span> = Vec::new();
        for (at, c) in text.char_indices().filter(|(_, c)| !c.is_whitespace()) {
            let is_full = words.len() == MOST_WORDS;
            match words.last_mut() {
                Some(word) if word.end == at || is_full => word.end = at + c.len_utf8(),
                _ => words.push(at..at + c.len_utf8()),
            }
        }
        Self {
            text,
            number,
            is_comment,
            words,
        }
    }

    /// Joins each word to the cell before it if `goes_on` says so of that cell, the gap and the word.
    fn join(&self, goes_on: impl Fn(&str, &str, &str) -> bool) -> Vec<Span> {
        // No cell is longer, unless it is prose.
        const LONGEST: usize = 200;
        let mut cells: Vec<Span> = Vec::new();
        for word in self.words.iter().cloned() {
            let text = |span: Span| &self.text[span];
            match cells.last_mut() {
                Some(cell)
                    if cell.len() > LONGEST
                        || goes_on(
                            text(cell.clone()),
                            text(cell.end..word.start),
                            text(word.clone()),
                        ) =>
                {
                    cell.end = word.end
                }
                _ => cells.push(word),
            }
        }
        cells
    }

    fn cells(&self, spacing: Spacing) -> Vec<Span> {
        let is_data = spacing == Spacing::Phrases && self.has_number(&self.words);
        self.join(|cell, gap, word| match spacing {
            Spacing::Gaps => gap == " ",
            _ if is_open(cell) || (word.starts_with(['(', '[', '/']) && !is_number(cell)) => true,
            _ if !is_data || gap != " " => false,
            _ if is_number(cell) => Header::new(word).is_unit(),
            _ if is_number(word) => {
                self.words.len() > 2
                    && Pin::parse(cell).is_err()
                    && Pin::parse(&format!("{cell} {word}")).is_ok()
            }
            _ => !cell.ends_with(|c: char| c.is_ascii_digit()),
        })
    }

    /// A header is often not spaced as the rows below it are.
    fn as_header(&self, width: usize) -> Option<Vec<Span>> {
        let at_commas = || {
            let mut start = 0;
            let cells = self.text.split([',', ';', '\t']).map(|cell| {
                start += cell.len() + 1;
                start - cell.len() - 1..start - 1
            });
            cells.take(width + 1).collect()
        };
        let after_brackets = self.join(|cell, _, _| !cell.ends_with([')', ']']));
        [at_commas(), self.cells(Spacing::Gaps), after_brackets]
            .into_iter()
            .find(|cells| width > 1 && cells.len() == width && !self.has_number(cells))
    }

    fn has_number(&self, cells: &[Span]) -> bool {
        cells.iter().any(|cell| is_number(&self.text[cell.clone()]))
    }

    /// Where the cells stand, in characters.
    fn places(&self, cells: &[Span]) -> Vec<Span> {
        let (mut byte, mut column) = (0, 0);
        let mut advance = |to: usize| {
            let step = |column: usize, c| {
                if c == '\t' {
                    column / 8 * 8 + 8
                } else {
                    column + 1
                }
            };
            column = self.text[byte..to].chars().fold(column, step);
            byte = to;
            column
        };
        cells
            .iter()
            .map(|cell| advance(cell.start)..advance(cell.end))
            .collect()
    }
}

/// Whether a bracket, a quote or a fraction is still to be closed.
fn is_open(cell: &str) -> bool {
    let count = |marks: &[char]| cell.matches(marks).count();
    count(&['(', '[']) > count(&[')', ']'])
        || (cell.starts_with('"') && count(&['"']) == 1)
        || cell.ends_with('/')
}
