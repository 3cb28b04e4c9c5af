// SPDX-License-Identifier: GPL-2.0

//! What tells rows apart: a colour, a panel, a temperature or a heading.
//!
//! Rows that share such a value are a series. Only one series is read, and only repeats within it
//! are averaged.

use std::collections::BTreeMap;

use super::hue::Hue;
use super::rivals::REPEATS;
use super::shape::extremes;
use super::stimulus::Sample;
use crate::error::{bad_input, listed, quoted, Result};
use crate::grid::Row;
use crate::header::{Header, Sense};
use crate::number::{is_number, measured};
use crate::reading::Reading;
use crate::table::{Column, Table};

const FLAG: &str = "--where";
/// What the flag calls the rows between two headings.
const BLOCK: &str = "block";
const LONGEST_LABEL: usize = 100;
/// With these, as with [`REPEATS`], the series are one measurement made again.
const WAYS: [&str; 11] = [
    "direction",
    "dir",
    "up",
    "down",
    "rising",
    "falling",
    "forward",
    "fwd",
    "backward",
    "reverse",
    "again",
];
/// What is held fixed for a measurement, beside the sample and its temperature.
const CONDITIONS: [&str; 6] = [
    "cell",
    "color",
    "colour",
    "wavelength",
    "frequency",
    "angle",
];
/// What follows from the voltage or the level, and so changes within a measurement.
const RESULTS: [&str; 4] = ["gamma", "tap", "current", "capacitance"];

/// What is left to tell rows apart, once the user and the colours have chosen.
pub struct Keys {
    /// The first line of each block but the first.
    blocks: Vec<usize>,
    /// The columns that have done their telling.
    settled: Vec<usize>,
}

impl Keys {
    /// Keeps the rows that have one of the `wanted` values in each column that those name, as in
    /// `Panel=A`. Of several colours it keeps white.
    pub fn select(table: &mut Table, wanted: &[String], reading: &mut Reading) -> Result<Self> {
        let mut keys = Self {
            blocks: blocks(table),
            settled: Vec::new(),
        };
        let mut values: BTreeMap<String, Vec<&str>> = BTreeMap::new();
        for pair in wanted {
            let (name, value) = pair.rsplit_once('=').ok_or_else(|| {
                bad_input!(
                    "{FLAG} is {}; write a column and its value, as in Panel=A",
                    quoted(pair)
                )
            })?;
            values
                .entry(name.trim().to_lowercase())
                .or_default()
                .push(value.trim());
        }
        for (name, values) in values {
            match table.chosen(FLAG, &name).cloned() {
                Err(_) if name == BLOCK => {
                    table.retain(|row| values.contains(&&*keys.block(row).to_string()));
                    keys.blocks.clear();
                }
                column => {
                    let column = column?;
                    if !values.contains(&"") {
                        check_labelled(table, &column)?;
                    }
                    let slack = Slack::of(table, &column);
                    table.retain(|row| {
                        values
                            .iter()
                            .any(|value| slack.matches(row.cell(column.at), value))
                    });
                    keys.settled.push(column.at);
                }
            }
            if table.rows().next().is_none() {
                return Err(bad_input!(
                    "no row has {} for {}",
                    quoted(values[0]),
                    quoted(&name)
                ));
            }
        }
        let is_open = |column: &&Column| !keys.settled.contains(&column.at);
        if let Some(column) = table
            .columns
            .iter()
            .filter(is_open)
            .find(|column| has_white_and_more(table, column))
        {
            let at = column.at;
            reading.assume(format!(
                "reading only the white rows of {}",
                table.describe(column)
            ));
            table.retain(|row| Hue::of_cell(row.cell(at)) == Some(Hue::Neutral));
            keys.settled.push(at);
        }
        Ok(keys)
    }

    /// Counted from 1.
    fn block(&self, row: Row) -> usize {
        1 + self.blocks.partition_point(|&line| line <= row.line)
    }

    /// Refuses samples of more than one series. `used` are the columns that they came from.
    pub fn check(&self, table: &Table, samples: &[Sample], used: &[&Column]) -> Result {
        let sets: Vec<f64> = samples.iter().map(|sample| sample.set).collect();
        let is_one_pass = sets.is_sorted_by(|a, b| a < b) || sets.is_sorted_by(|a, b| a > b);
        let labels: Vec<usize> = samples
            .iter()
            .map(|sample| self.block(sample.row))
            .collect();
        if !is_one_pass && Split::new(&sets, &labels).overlaps() {
            return Err(bad_input!(
                "there is a heading above line {}, and the block below it is another measurement; \
                 choose one with {FLAG} {BLOCK}=1 to {}",
                self.blocks[0],
                self.blocks.len() + 1
            ));
        }
        for column in &table.columns {
            let is_used = used.iter().any(|used| used.at == column.at);
            if is_used || self.settled.contains(&column.at) || tells_when(table, column) {
                continue;
            }
            let cells: Vec<&str> = samples
                .iter()
                .map(|sample| sample.row.cell(column.at))
                .collect();
            let slack = Slack::of(table, column);
            let labels = slack.labels(&cells);
            let split = Split::new(&sets, &labels);
            let header = &column.header;
            let is_condition = is_condition(header);
            let is_text = slack == Slack::Text;
            let is_key = match split.is_even() {
                true if is_condition => true,
                true => {
                    !is_one_pass && split.overlaps() && (is_text || !header.has(&[Sense::Aside]))
                }
                false => (is_text || is_condition) && split.repeats(),
            };
            if is_key {
                let mut firsts: BTreeMap<usize, &str> = BTreeMap::new();
                for (label, cell) in labels.into_iter().zip(&cells) {
                    firsts.entry(label).or_insert(cell);
                }
                return Err(bad_input!(
                    "{} tells the rows apart, as {}; choose with {FLAG} {}",
                    table.describe(column),
                    listed(firsts.into_values().map(quoted)),
                    quoted(&format!("{}={}", column.number, cells[0]))
                ));
            }
        }
        Ok(())
    }
}

/// Whether a column has a label only on the first row of each series, as merged cells do.
pub fn is_merged(table: &Table, column: &Column) -> bool {
    let cells = Vec::from_iter(table.rows().map(|row| row.cell(column.at)));
    let is_label = |cell: &str| {
        (1..=LONGEST_LABEL).contains(&cell.len())
            && cell != column.title
            && (!is_number(cell) || is_condition(&column.header))
    };
    let mut series = cells.chunk_by(|_, below| below.is_empty());
    series.all(|series| series.len() > 2 && is_label(series[0]))
}

/// Refuses a column in which an empty cell may stand for the label above it, or for none.
fn check_labelled(table: &Table, column: &Column) -> Result {
    match table.rows().find(|row| row.cell(column.at).is_empty()) {
        Some(row) => Err(bad_input!(
            "{}: {} is empty, so {FLAG} cannot tell whether the row is meant; fill it in",
            table.place(row),
            table.describe(column)
        )),
        None => Ok(()),
    }
}

fn is_repeat(header: &Header) -> bool {
    header.has_word(&REPEATS) || header.has_word(&WAYS)
}

/// Whether a column tells only when a reading was taken: in which pass, or at what time.
fn tells_when(table: &Table, column: &Column) -> bool {
    let has_clock = |cell: &str| {
        let is_clock = |part: &[u8]| matches!(part, [b'0'..=b'9', b':', b'0'..=b'5', b'0'..=b'9']);
        cell.as_bytes().windows(4).any(is_clock)
    };
    let tells = |cell: &&str| has_clock(cell) || is_repeat(&Header::new(cell));
    is_repeat(&column.header)
        || column.header.has_word(&["time", "timestamp"])
        || table.cells(column).take(2).filter(tells).count() == 2
}

/// Whether a title names what must not change during a measurement.
fn is_condition(header: &Header) -> bool {
    let is_result = header.has_word(&RESULTS)
        || (is_temperature(header) && header.has_word(&["color", "colour"]));
    let is_named = header.has(&[Sense::Index, Sense::Units, Sense::Channel])
        || header.has_word(&CONDITIONS)
        || is_temperature(header);
    is_named && !is_result
}

fn is_temperature(header: &Header) -> bool {
    header.has_word(&[
        "temp",
        "temperature",
        "temperatur",
        "degc",
        "celsius",
        "kelvin",
    ])
}

/// The lines of the rows that follow a heading.
fn blocks(table: &Table) -> Vec<usize> {
    let is_title = |cell: &str| {
        let cell = cell.trim_start_matches(['#', ' ']);
        table
            .columns
            .iter()
            .take(8)
            .any(|column| column.title.trim_start_matches(['#', ' ']) == cell)
    };
    let is_heading = |row: &Row| {
        let first = row.texts().next().unwrap_or_default();
        let is_struck_out =
            row.texts().len() > 1 && is_number(first.trim_start_matches(['#', ' ']));
        let has_words = row.texts().any(|cell| cell.contains(char::is_alphabetic));
        has_words && !is_struck_out && !is_title(first) && !is_repeat(&Header::new(first))
    };
    let mut lines: Vec<usize> = Vec::new();
    let mut rows = table.rows().peekable();
    for heading in table.interruptions() {
        while rows.next_if(|row| row.line < heading.line).is_some() {}
        let next = rows.peek().map(|row| row.line);
        if next != lines.last().copied() && is_heading(&heading) {
            lines.extend(next);
        }
    }
    lines
}

/// Whether a column names the colour of each row, and has white among others. Where there is no
/// red, a `G` may be grey and a `B` black.
fn has_white_and_more(table: &Table, column: &Column) -> bool {
    let hues: Option<Vec<Hue>> = table
        .rows()
        .map(|row| Hue::of_cell(row.cell(column.at)))
        .collect();
    hues.is_some_and(|hues| hues.contains(&Hue::Neutral) && hues.contains(&Hue::Red))
}

/// How far two cells of a column may be apart, and still be one value.
#[derive(Clone, Copy, PartialEq)]
enum Slack {
    Text,
    /// Whole numbers count things.
    None,
    /// A room drifts by a degree or two, and its humidity by as many percent.
    Room,
    /// Other numbers were measured.
    Share,
}

impl Slack {
    fn of(table: &Table, column: &Column) -> Self {
        let numbers = table.numbers(column);
        if numbers.len() < table.cells(column).count() {
            Self::Text
        } else if is_temperature(&column.header) || column.header.has_word(&["humidity", "rh"]) {
            Self::Room
        } else if numbers.iter().all(|number| number.fract() == 0.0) {
            Self::None
        } else {
            Self::Share
        }
    }

    fn covers(self, a: f64, b: f64) -> bool {
        match self {
            Self::Text | Self::None => a == b,
            Self::Room => (a - b).abs() <= 2.0,
            Self::Share => (a - b).abs() <= 0.02 * a.abs().max(b.abs()),
        }
    }

    fn matches(self, cell: &str, wanted: &str) -> bool {
        match (measured(cell), measured(wanted)) {
            (Some(a), Some(b)) if self != Self::Text => self.covers(a.0, b.0),
            _ => cell.to_lowercase() == wanted.to_lowercase(),
        }
    }

    /// A number for each cell, which is the same for those that have one value.
    fn labels(self, cells: &[&str]) -> Vec<usize> {
        let number = |cell| {
            measured(cell)
                .filter(|_| self != Self::Text)
                .map_or(f64::NAN, |(number, _)| number)
        };
        let mut sorted: Vec<(f64, &str, usize)> = (cells.iter().zip(0..))
            .map(|(&cell, at)| (number(cell), cell, at))
            .collect();
        sorted.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(b.1)));
        let mut labels = vec![0; cells.len()];
        for (label, same) in sorted
            .chunk_by(|a, b| a.1 == b.1 || self.covers(a.0, b.0))
            .enumerate()
        {
            same.iter().for_each(|cell| labels[cell.2] = label);
        }
        labels
    }
}

/// The different values that were set in each series, in order, and the longest series first.
struct Split(Vec<Vec<f64>>);

impl Split {
    fn new(sets: &[f64], labels: &[usize]) -> Self {
        let mut pairs: Vec<(usize, f64)> =
            labels.iter().copied().zip(sets.iter().copied()).collect();
        pairs.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        pairs.dedup();
        let values = |series: &[(usize, f64)]| series.iter().map(|pair| pair.1).collect();
        let mut series: Vec<Vec<f64>> = pairs.chunk_by(|a, b| a.0 == b.0).map(values).collect();
        series.sort_by_key(|series| std::cmp::Reverse(series.len()));
        Self(series)
    }

    /// The values of the longest series, and those of all the others.
    fn parts(&self) -> (&[f64], Vec<f64>) {
        self.0
            .split_first()
            .map_or((&[], Vec::new()), |(main, rest)| (main, rest.concat()))
    }

    /// Whether there are several series, and each is a measurement. A clock's or a counter's are not.
    fn is_even(&self) -> bool {
        self.0.len() > 1 && self.0.iter().all(|series| series.len() > 2)
    }

    /// Whether the longest series spans most of the scale, and the others go over it again.
    fn overlaps(&self) -> bool {
        let (main, rest) = self.parts();
        let ((low, high), (from, to)) = (extremes(main), extremes(&rest));
        let within = rest.iter().filter(|set| (low..=high).contains(*set));
        2.0 * (high - low) > to - from && within.count() > 1
    }

    /// Whether the longest series has most of the values, and another has one of them too.
    fn repeats(&self) -> bool {
        let (main, rest) = self.parts();
        let is_new = |set: &&f64| main.binary_search_by(|own| own.total_cmp(set)).is_err();
        let new = rest.iter().filter(is_new).count();
        main.len() > new.max(2) && new < rest.len()
    }
}
