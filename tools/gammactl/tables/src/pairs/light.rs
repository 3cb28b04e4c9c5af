// SPDX-License-Identifier: GPL-2.0

//! A column of light: its unit, and each of its cells.

use super::shape::extremes;
use crate::error::{bad_input, quoted, Result};
use crate::grid::Row;
use crate::header::{Header, Sense};
use crate::number::signed;
use crate::reading::Reading;
use crate::table::{Column, Table};

const UNIT_FLAG: &str = "give --light-unit linear, db or od";

pub const ALL_UNITS: [Sense; 6] = [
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

pub struct Light<'a> {
    pub column: &'a Column,
    /// The unit that each cell has after its number.
    suffix: &'a str,
    scale: Scale,
}

/// A column's numbers, made linear if its title says that they are not.
pub fn linear(table: &Table, column: &Column) -> Vec<f64> {
    let scale = scale_of(&column.header).unwrap_or(Scale::Linear);
    let numbers = table.numbers(column).into_iter();
    numbers.map(|number| scale.linear(number)).collect()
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
