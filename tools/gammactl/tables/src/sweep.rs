// SPDX-License-Identifier: GPL-2.0

//! From a table's columns to a cell's light at each voltage.

use std::f64::consts::SQRT_2;
use std::ops::RangeInclusive;

use crate::error::{bad_input, quoted, Result};
use crate::grid::Row;
use crate::header::{Header, Sense};
use crate::number::{split_unit, Unit};
use crate::pairs::shape::{are_alike, vary};
use crate::pairs::{self, physics, Claim, Part, Sample, Stimulus};
use crate::reading::Reading;
use crate::source::Source;
use crate::table::{narrow, ungrouped, Column, Table};
use crate::value::Value;

const UNIT_FLAG: &str = "give --volts-unit V, mV or Vpp";

#[derive(Clone, Debug, PartialEq)]
pub struct Point {
    pub volts: f64,
    pub light: f64,
    /// Such as `line 3`.
    pub place: String,
}

struct Volts;

impl Stimulus for Volts {
    const EXAMPLE: &'static str = "volts,transmittance";
    const FLAG: &'static str = "--volts-column";
    const SHEET_FLAG: &'static str = "--sheet";

    fn claim(header: &Header) -> Option<Claim> {
        use Sense::*;
        let is_said = header.has(&[Voltage]) || header.unit.is_some_and(|unit| !unit.is_code());
        if header.has(&[Light, Signal, T, Other, Aside, Level, Density]) {
            None
        } else if is_said
            && header.is_all(&[Unit, Voltage, Drive, Rms, Value])
            && !header.has(&[PeakToPeak])
        {
            // `Output (V)` may be the detector's.
            Some(if header.has(&[Channel, Reference]) {
                Claim::Possible
            } else {
                Claim::Plain
            })
        } else if header.has(&[Drive, PeakToPeak])
            && (is_said || (header.is_known() && !header.has_unit()))
        {
            Some(Claim::Likely)
        } else {
            is_said.then_some(Claim::Possible)
        }
    }

    fn choose<'a>(
        table: &'a Table,
        columns: &[&'a Column],
        reading: &mut Reading,
    ) -> Result<&'a Column> {
        let claim = |column: &Column| Self::claim(&column.header);
        let mut all: Vec<&Column> = columns
            .iter()
            .copied()
            .filter(|column| claim(column).is_some())
            .collect();
        narrow(&mut all, |column| vary(&table.numbers(column)));
        let &best = all
            .iter()
            .min_by_key(|column| claim(column))
            .ok_or_else(|| table.lacking("cell voltages", Self::FLAG))?;
        // Beside a drive that it does not follow, a mere `Voltage` may be the detector's.
        let is_rival = |other: &&Column| {
            let is_drive = claim(other) == Some(Claim::Likely) && !best.header.has(&[Sense::Drive]);
            claim(other) == claim(best)
                || (is_drive && !are_alike(&table.numbers(other), &table.numbers(best)))
        };
        let (mut rivals, others): (Vec<&Column>, Vec<&Column>) =
            all.into_iter().partition(is_rival);
        narrow(&mut rivals, |column| table.is_shown(column));
        let best = rivals[0];
        if rivals.len() > 1 {
            return Err(table.ambiguous(&rivals, "have the cell's voltage", Self::FLAG));
        }
        reading.guess(claim(best) != Some(Claim::Plain) || !others.is_empty());
        Ok(best)
    }
}

/// A unit of voltage, and what one of it puts on the cell.
#[derive(Clone, Copy)]
struct Drive {
    unit: Unit,
    share: f64,
    assumption: Option<&'static str>,
}

impl Drive {
    /// A cell follows the root mean square of its drive.
    fn new(header: &Header, is_sine: bool) -> Result<Self> {
        let code = header.unit.filter(|unit| unit.is_code()).map(|_| "code");
        if let Some(odd) = header.odd_for_volts().or(code) {
            return Err(bad_input!(
                "the unit {} is not understood; convert the values, or {UNIT_FLAG}",
                quoted(odd)
            ));
        }
        let is_peak = header.has(&[Sense::Peak]) || (is_sine && !header.has(&[Sense::Rms]));
        let (share, assumption) = match (header.has(&[Sense::PeakToPeak]), is_peak, is_sine) {
            (true, _, false) => (
                0.5,
                Some("assuming a square drive, of which 2 Vpp puts 1 V on the cell"),
            ),
            (true, _, true) => (
                0.5 / SQRT_2,
                Some("assuming a sine drive, of which 2.83 Vpp puts 1 V on the cell"),
            ),
            (false, true, false) => (
                1.0,
                Some("assuming a square drive, of which a peak of 1 V puts 1 V on the cell"),
            ),
            (false, true, true) => (
                1.0 / SQRT_2,
                Some("assuming a sine drive, of which a peak of 1.41 V puts 1 V on the cell"),
            ),
            (false, false, _) => (1.0, None),
        };
        Ok(Self {
            unit: header.unit.unwrap_or(Unit::Volts),
            share,
            assumption,
        })
    }
}

/// Reads the points in the file's order. `forced` is the user's unit: `V`, `mV` or `Vpp`. Only the
/// readings at the `wanted` volts have to agree.
pub fn read(
    source: Source,
    part: &Part,
    forced: Option<&str>,
    wanted: RangeInclusive<f64>,
) -> Result<(Vec<Point>, Reading)> {
    let (table, keys, mut reading) = pairs::table::<Volts>(source, part)?;
    let (volts, lights) = pairs::columns::<Volts>(&table, part, &mut reading)?;
    let light = lights[0];
    let is_readback =
        light.header.unit.is_some() && !light.header.has(&[Sense::Light, Sense::Signal, Sense::T]);
    if is_readback
        && part.light_column.is_none()
        && are_alike(&table.numbers(volts), &table.numbers(light))
    {
        return Err(table.lacking("readings of light", "--light-column"));
    }

    let is_sine = volts.header.has(&[Sense::Sine]);
    let header = forced.map_or(volts.header.clone(), Header::new);
    let drive = Drive::new(&header, is_sine).map_err(|error| error.at(table.describe(volts)))?;
    let of_cell = |cell: &str| match split_unit(cell).1 {
        "" => None,
        suffix => {
            Some(Header::new(suffix)).filter(|own| own.has(&[Sense::PeakToPeak, Sense::Peak]))
        }
    };
    let shown = match table.cells(volts).find_map(of_cell) {
        Some(own) => Drive::new(&own, is_sine)?,
        None => drive,
    };
    if let Some(assumption) = shown.assumption {
        reading.assume(assumption.into());
    } else if forced.is_none() && !header.has(&[Sense::Rms]) {
        let is_other = |remark: &Header| {
            remark.has(&[Sense::PeakToPeak])
                || (!table.has_header && remark.unit.is_some_and(|unit| unit == Unit::Millivolts))
        };
        reading.heed(
            &table,
            is_other,
            "the voltage is that on the cell",
            UNIT_FLAG,
        )?;
    }
    let kind = if shown.share < 0.6 { "pp" } else { "" };
    reading.used(
        &table,
        volts,
        "voltage",
        Some(&format!("{}{kind}", shown.unit)),
    );

    table.check_commas(volts, drive.unit == Unit::Volts && light.at != volts.at + 1)?;
    let thousands = table.thousands_mark(volts, drive.unit);
    let read = |row: Row| {
        let text = ungrouped(row.cell(volts.at), thousands);
        let (text, drive) = match of_cell(&text) {
            Some(own) => (split_unit(&text).0, Drive::new(&own, is_sine)?),
            None => (&*text, drive),
        };
        let value = Value::parse(text, drive.unit, table.has_decimal_point(row, volts))?;
        Ok(value.volts().unwrap_or_default() * drive.share)
    };
    let mut samples = pairs::samples(
        &table,
        (volts, &lights),
        (&keys, part.light_unit),
        &mut reading,
        read,
    )?;
    physics::sweep(
        &table,
        &mut samples,
        |volts| wanted.contains(&volts),
        &mut reading,
    )?;
    let point = |sample: &Sample| Point {
        volts: sample.set,
        light: sample.light,
        place: table.place(sample.row),
    };
    Ok((samples.iter().map(point).collect(), reading))
}
