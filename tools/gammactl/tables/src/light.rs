// SPDX-License-Identifier: GPL-2.0

//! A table's column of light: which one it is, and how to make it linear.

use crate::error::{bad_input, quoted, Result};
use crate::grid::Row;
use crate::header::{Header, Sense};
use crate::number::measurement;
use crate::reading::Reading;
use crate::table::{narrow, Column, Table};

const FLAG: &str = "--light-column";
const UNIT_FLAG: &str = "give --light-unit linear, db or od";

/// Of several columns that agree, the first of these is read.
const LIGHT_WORDS: [&str; 8] = [
    "transmittance",
    "transmission",
    "transmissivity",
    "trans",
    "luminance",
    "brightness",
    "lv",
    "t",
];
const LIGHT_UNITS: [Sense; 4] = [
    Sense::Linear,
    Sense::Percent,
    Sense::Decibels,
    Sense::Density,
];
const ALL_UNITS: [Sense; 6] = [
    Sense::Linear,
    Sense::Percent,
    Sense::Decibels,
    Sense::Density,
    Sense::Amperes,
    Sense::Unit,
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scale {
    Linear,
    /// Ten times the logarithm of the light.
    Db,
    /// Optical density: minus the logarithm.
    Od,
}

/// How surely a title names light, the surest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Claim {
    Plain,
    /// A detector, a lone `T`, or a unit of light.
    Likely,
    /// Light that may not be the cell's, or a name that is not known with a unit that would do.
    Possible,
}

pub fn claim(header: &Header) -> Option<Claim> {
    let is_aside = header.has(&[Sense::Reference, Sense::Aside, Sense::Other]);
    let has_unit = header.has(&LIGHT_UNITS);
    if header.has(&[Sense::Light]) {
        Some(if is_aside {
            Claim::Possible
        } else {
            Claim::Plain
        })
    } else if header.is_all(&[Sense::T, Sense::Drive])
        && !header.is_all(&[Sense::T])
        && header.has(&[Sense::T])
    {
        // `T_cell` may be a temperature.
        Some(Claim::Possible)
    } else if is_aside
        || (header.has(&[Sense::Level, Sense::Drive]) && !(has_unit && header.has(&[Sense::T])))
    {
        None
    } else if header.has(&[Sense::T]) {
        let is_other =
            header.odd_unit(&ALL_UNITS).is_some() || header.rank(&["s", "c", "k", "f", "h"]) < 5;
        (!is_other).then_some(if has_unit {
            Claim::Plain
        } else {
            Claim::Likely
        })
    } else if header.has(&[Sense::Signal]) || (has_unit && header.is_known()) {
        Some(Claim::Likely)
    } else {
        let is_volts =
            header.unit.is_some_and(|unit| !unit.is_code()) && !header.has(&[Sense::Voltage]);
        (has_unit || is_volts).then_some(Claim::Possible)
    }
}

/// `Y` is luminance, and `y` is a colour.
fn claim_of(column: &Column) -> Option<Claim> {
    let is_y = ["Y", "XYZ_Y", "XYY_CAPY"].contains(&column.title.split([' ', '(', '[']).next()?);
    is_y.then_some(Claim::Plain).or(claim(&column.header))
}

/// Numbers from 0, the least, to 1.
fn normalised(numbers: Vec<f64>) -> Vec<f64> {
    let (low, high) = extremes(&numbers);
    numbers
        .into_iter()
        .map(|number| (number - low) / (high - low))
        .collect()
}

pub fn extremes(numbers: &[f64]) -> (f64, f64) {
    numbers
        .iter()
        .fold((f64::MAX, f64::MIN), |(low, high), &number| {
            (low.min(number), high.max(number))
        })
}

/// Whether two columns are the same but for their scale and offset.
pub fn are_alike(a: Vec<f64>, b: Vec<f64>) -> bool {
    a.len() == b.len()
        && normalised(a)
            .iter()
            .zip(normalised(b))
            .all(|(a, b)| (a - b).abs() < 0.005)
}

/// Whether numbers change by a tenth or more, as those of a sweep do and those of a monitor do not.
pub fn vary(numbers: &[f64]) -> bool {
    let (low, high) = extremes(numbers);
    high - low > 0.1 * high.abs().max(low.abs())
}

/// Whether most steps are of one size, as those of a clock or a set voltage are.
pub fn are_stepped(numbers: &[f64]) -> bool {
    let mut steps: Vec<f64> = numbers
        .windows(2)
        .map(|pair| (pair[1] - pair[0]).abs())
        .collect();
    steps.sort_by(f64::total_cmp);
    let usual = steps.get(steps.len() / 2).copied().unwrap_or_default();
    let alike = steps
        .iter()
        .filter(|step| (*step - usual).abs() < 0.02 * usual)
        .count();
    steps.len() > 1 && 3 * alike > 2 * steps.len()
}

pub struct Light<'a> {
    pub column: &'a Column,
    /// The unit that each cell has after its number.
    suffix: &'a str,
    scale: Scale,
}

/// The column of light among `columns`, by their titles.
pub fn choose<'a>(
    table: &'a Table,
    columns: &[&'a Column],
    reading: &mut Reading,
) -> Result<&'a Column> {
    let mut rivals: Vec<&Column> = columns
        .iter()
        .copied()
        .filter(|column| claim_of(column).is_some())
        .collect();
    let all = rivals.clone();
    let is_clock = |column: &Column| {
        let numbers = table.numbers(column);
        let is_time = column.title == "t" && column.at == 0 && numbers.is_sorted();
        column.header.is_all(&[Sense::T]) && (is_time || are_stepped(&numbers))
    };
    narrow(&mut rivals, |column| table.has_numbers(column));
    let best = rivals
        .iter()
        .filter(|column| !is_clock(column))
        .filter_map(|column| claim_of(column))
        .min();
    // A lamp that was off leaves a column of light that does not vary, and a clock that does.
    let is_best = |column: &Column| claim_of(column) == best && !is_clock(column);
    // `T2` is a rival of `T (%)`.
    let best_is_t = rivals
        .iter()
        .any(|column| is_best(column) && column.header.has(&[Sense::T]));
    let is_twin = |column: &Column| {
        best_is_t && column.header.has(&[Sense::T]) && column.header.words().count() > 1
    };
    // One letter does not outrank another.
    let best_is_y = rivals
        .iter()
        .any(|column| is_best(column) && column.title == "Y");
    let is_letter = |column: &Column| best_is_y && column.title == "T" && !is_clock(column);
    narrow(&mut rivals, |column| {
        is_best(column) || is_twin(column) || is_letter(column)
    });
    // With nothing else to be the light, a first column that ticks is still a clock.
    rivals.retain(|column| {
        column.at > 0 || !is_clock(column) || !are_stepped(&table.numbers(column))
    });
    narrow(&mut rivals, |column| vary(&table.numbers(column)));
    rivals.sort_by_key(|column| column.header.rank(&LIGHT_WORDS));
    let &first = rivals
        .first()
        .ok_or_else(|| table.lacking("readings of light", FLAG))?;

    let linear = |column: &Column| {
        let scale = scale_of(&column.header).unwrap_or(Scale::Linear);
        table
            .numbers(column)
            .into_iter()
            .map(|number| scale.linear(number))
            .collect()
    };
    if rivals[1..]
        .iter()
        .any(|other| !are_alike(linear(first), linear(other)))
    {
        rivals.sort_by_key(|column| column.at);
        return Err(table.ambiguous(&rivals, "have the light", FLAG));
    }
    let others: Vec<&Column> = all
        .into_iter()
        .filter(|other| other.at != first.at && table.has_numbers(other))
        .collect();
    reading.pass_over(table, &others);
    reading.guess(claim_of(first) != Some(Claim::Plain));
    Ok(first)
}

/// The scale that a title or a unit states.
fn scale_of(header: &Header) -> Option<Scale> {
    let scales = [
        (&[Sense::Decibels][..], Scale::Db),
        (&[Sense::Density], Scale::Od),
        (&ALL_UNITS, Scale::Linear),
    ];
    scales
        .into_iter()
        .find(|(senses, _)| header.has(senses))
        .map(|(_, scale)| scale)
}

impl Scale {
    fn linear(self, number: f64) -> f64 {
        match self {
            Self::Linear => number,
            Self::Db => 10f64.powf(number / 10.0),
            Self::Od => 10f64.powf(-number),
        }
    }
}

impl<'a> Light<'a> {
    /// `forced` is the user's word on the unit.
    pub fn new(
        table: &'a Table,
        column: &'a Column,
        forced: Option<Scale>,
        reading: &mut Reading,
    ) -> Result<Self> {
        table.check_commas(column, false)?;
        check_marks(table, column)?;
        let suffix = table
            .cells(column)
            .find_map(|cell| signed(cell).ok())
            .map_or("", |(_, unit)| unit);
        let scale = match forced {
            Some(scale) => scale,
            None => stated_scale(table, column, suffix, reading)
                .map_err(|error| error.at(table.describe(column)))?,
        };
        let unit = match scale {
            Scale::Linear => "linear",
            Scale::Db => "dB",
            Scale::Od => "optical density",
        };
        reading.used(table, column, "light", Some(unit));
        reading.guess(scale != Scale::Linear && forced.is_none());
        Ok(Self {
            column,
            suffix,
            scale,
        })
    }

    pub fn read(&self, row: Row) -> Result<f64> {
        let (number, suffix) = signed(row.cell(self.column.at))?;
        if suffix != self.suffix {
            return Err(bad_input!(
                "the transmittance is not in the unit of the rows above"
            ));
        }
        let is_loss = self.scale == Scale::Db && self.column.header.has(&[Sense::Loss]);
        let light = self
            .scale
            .linear(if is_loss { -number.abs() } else { number });
        if light.abs().max(number.abs()) > 1e30 {
            return Err(bad_input!(
                "the transmittance is {number:e}, which is an overload"
            ));
        }
        Ok(light)
    }
}

/// A reading. Spreadsheets may write a negative one as `(3.5)` or `3.5-`.
fn signed(cell: &str) -> Result<(f64, &str)> {
    let bracketed = cell
        .strip_prefix('(')
        .and_then(|cell| cell.strip_suffix(')'));
    match bracketed.or(cell.strip_suffix('-')).map(measurement) {
        Some(Ok((number, unit))) if number >= 0.0 => Ok((-number, unit)),
        _ => measurement(cell),
    }
}

fn stated_scale(
    table: &Table,
    column: &Column,
    suffix: &str,
    reading: &mut Reading,
) -> Result<Scale> {
    let (header, own) = (&column.header, Header::new(&format!("({suffix})")));
    if let Some(odd) = header.odd_unit(&ALL_UNITS).or(own.odd_unit(&ALL_UNITS)) {
        return Err(bad_input!(
            "the unit {} is not understood; convert the values, or {UNIT_FLAG}",
            quoted(odd)
        ));
    }
    let scale = scale_of(&own).or(scale_of(header));
    if scale == Some(Scale::Db) && header.has(&[Sense::Voltage]) {
        return Err(bad_input!(
            "decibels of a voltage may be 10 or 20 to a decade; for 10, give --light-unit db"
        ));
    }
    if let Some(scale @ (Scale::Db | Scale::Od)) = scale {
        return Ok(scale);
    }
    let numbers: Vec<f64> = table
        .cells(column)
        .filter_map(|cell| Some(signed(cell).ok()?.0))
        .collect();
    let (low, high) = extremes(&numbers);
    if header.has(&[Sense::Loss]) || (low < 0.0 && high <= 0.0) {
        return Err(bad_input!(
            "these numbers are not an amount of light, unless in a logarithmic unit; {UNIT_FLAG}"
        ));
    }
    if scale.is_none() {
        reading.heed(
            table,
            |remark| remark.has(&[Sense::Decibels, Sense::Density]),
            "the light is linear",
            UNIT_FLAG,
        )?;
    }
    Ok(Scale::Linear)
}

/// Beside `0.5`, the comma of `1,200` is no decimal mark; which of the two is, nothing tells.
fn check_marks(table: &Table, column: &Column) -> Result {
    let only = |mark, other| {
        table
            .rows()
            .find(|row| row.cell(column.at).contains(mark) && !row.cell(column.at).contains(other))
    };
    match (only('.', ','), only(',', '.')) {
        (Some(a), Some(b)) => Err(bad_input!(
            "{} has {} and {} has {}; use one decimal mark, and no thousands mark",
            table.place(a),
            quoted(a.cell(column.at)),
            table.place(b),
            quoted(b.cell(column.at))
        )),
        _ => Ok(()),
    }
}
