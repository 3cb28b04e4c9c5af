// SPDX-License-Identifier: GPL-2.0

//! From a table's columns to a panel's luminance at some grey levels.

use crate::code;
use crate::error::{bad_input, quoted, Result};
use crate::grid::{Form, Row};
use crate::header::{Header, Sense};
use crate::number::{colour, marked, measured, signed, Unit};
use crate::pairs::hue::Hue;
use crate::pairs::shape::extremes;
use crate::pairs::{self, physics, Claim, Part, Sample, Stimulus};
use crate::reading::Reading;
use crate::source::Source;
use crate::table::{narrow, Column, Table};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grey {
    /// From 0 to the level of full white. It has a fraction if the file gives a share of white.
    pub level: f64,
    /// Linear, in the file's own unit.
    pub luminance: f64,
}

const PRIMARIES: [Hue; 3] = [Hue::Red, Hue::Green, Hue::Blue];

struct Levels;

impl Stimulus for Levels {
    const EXAMPLE: &'static str = "Gray,Lv";
    const FLAG: &'static str = "--level-column";
    const SHEET_FLAG: &'static str = "--measured-sheet";

    fn claim(header: &Header) -> Option<Claim> {
        use Sense::*;
        // What a program calls the intensity of a pixel is what it drew.
        let is_light =
            header.is_y || (header.has(&[Light, Signal, Linear]) && !header.has_word(&["pixel"]));
        if is_light || header.has(&[Photometric, Aside, Other, Voltage]) {
            None
        } else if header.has(&[Level]) {
            Some(Claim::Plain)
        } else if let Some(hue) = primary(header) {
            (hue == Hue::Red).then_some(Claim::Possible)
        } else {
            header
                .has_word(&["input", "code", "rgb", "ire", "stimulus", "pixel"])
                .then_some(Claim::Likely)
        }
    }

    fn numbers(table: &Table, column: &Column) -> Vec<f64> {
        table
            .cells(column)
            .filter_map(|cell| number(cell, column.header.unit).ok())
            .collect()
    }

    fn evident(table: &Table) -> Option<&Column> {
        let is_named = |column: &Column| Self::claim(&column.header) == Some(Claim::Plain);
        let is_cgats = matches!(table.form(), Form::Cgats { .. });
        match table
            .columns
            .iter()
            .find(|column| is_cgats && column.title == "RGB_R")
        {
            None if !table.columns.iter().any(is_named) => colours(table),
            declared => declared,
        }
    }

    fn choose<'a>(
        table: &'a Table,
        columns: &[&'a Column],
        reading: &mut Reading,
    ) -> Result<&'a Column> {
        let claim = |column: &Column| Self::claim(&column.header);
        let mut rivals: Vec<&Column> = columns.to_vec();
        rivals.retain(|column| claim(column).is_some());
        narrow(&mut rivals, |column| claim(column) == Some(Claim::Plain));
        if Patches::of(table).is_none() {
            narrow(&mut rivals, |column| claim(column) == Some(Claim::Likely));
        }
        narrow(&mut rivals, |column| !column.header.has(&[Sense::Percent]));
        narrow(&mut rivals, |column| table.is_shown(column));
        match rivals[..] {
            [] => Err(table.lacking("grey levels", Self::FLAG)),
            [only] => {
                reading.guess(claim(only) != Some(Claim::Plain));
                Ok(only)
            }
            _ => Err(table.ambiguous(&rivals, "have the grey levels", Self::FLAG)),
        }
    }
}

/// The primary that a title such as `R` or `RGB_R` starts with, unless it is one of light.
fn primary(header: &Header) -> Option<Hue> {
    let word = header.words().find(|word| *word != "rgb")?;
    let is_light = header.is_y || header.has(&[Sense::Light, Sense::Signal, Sense::Linear]);
    let is_chromaticity = header.has_word(&["x", "y", "u", "v"]);
    Hue::of_cell(word).filter(|hue| PRIMARIES.contains(hue) && !is_light && !is_chromaticity)
}

/// The column in which each cell is a colour, such as `#333333`.
fn colours(table: &Table) -> Option<&Column> {
    let has_colours = |column: &&Column| {
        let mut cells = table.cells(column).peekable();
        cells.peek().is_some() && cells.all(|cell| colour(cell).is_some())
    };
    table.columns.iter().find(has_colours)
}

/// Where a table has the red, green and blue that were shown.
#[derive(Clone, Copy)]
enum Patches {
    Colours(usize),
    Primaries([usize; 3]),
}

impl Patches {
    /// Beside a column of levels, three primaries may be results. They are not if each is either
    /// off or at the level.
    fn of(table: &Table) -> Option<Self> {
        let at = |hue| {
            let found = table
                .columns
                .iter()
                .find(|column| primary(&column.header) == Some(hue));
            found.map(|column| column.at)
        };
        let patches = match PRIMARIES.map(at) {
            [Some(red), Some(green), Some(blue)] => Self::Primaries([red, green, blue]),
            _ => Self::Colours(colours(table)?.at),
        };
        let is_levels = |column: &Column| {
            let claim = Levels::claim(&column.header);
            claim.is_some_and(|claim| claim < Claim::Possible) && Levels::evident(table).is_none()
        };
        let is_pure = |rgb: [f64; 3]| rgb.iter().all(|&one| one == 0.0 || one == extremes(&rgb).1);
        let are_shown = !table.columns.iter().any(is_levels)
            || table.rows().filter_map(|row| patches.rgb(row)).all(is_pure);
        are_shown.then_some(patches)
    }

    fn rgb(self, row: Row) -> Option<[f64; 3]> {
        match self {
            Self::Colours(at) => colour(row.cell(at)),
            Self::Primaries(columns) => {
                let [red, green, blue] = columns.map(|at| measured(row.cell(at)));
                Some([red?.0, green?.0, blue?.0])
            }
        }
    }

    fn is_grey(self, row: Row) -> bool {
        match (self.rgb(row), self) {
            (Some([red, green, blue]), _) => red == green && red == blue,
            (None, Self::Primaries(columns)) => columns
                .iter()
                .all(|&at| row.cell(at) == row.cell(columns[0])),
            (None, Self::Colours(_)) => true,
        }
    }
}

/// Reads the greys, by rising level. `levels` are those that are needed, and the last is full white.
pub fn read(source: Source, part: &Part, levels: &[u32]) -> Result<(Vec<Grey>, Reading)> {
    let (mut table, keys, mut reading) = pairs::table::<Levels>(source, part)?;
    if let Some(patches) = Patches::of(&table) {
        table.retain(|row| patches.is_grey(row));
    }
    let (column, lights) = pairs::columns::<Levels>(&table, part, &mut reading)?;
    let white = levels.last().map_or(0.0, |&white| f64::from(white));
    let (black, full) = scale(&table, column, white, &mut reading)
        .map_err(|error| error.at(table.describe(column)))?;
    reading.used(&table, column, "level", Some(&format!("{black} to {full}")));
    table.check_commas(column, false)?;
    let level = |row: Row| {
        let cell = row.cell(column.at);
        let level = (number(cell, column.header.unit)? - black) * white / (full - black);
        if !(0.0..=white + 0.02).contains(&level) {
            return Err(bad_input!(
                "level {} is not from {black} to {full}; the last of --levels must be full white",
                quoted(cell)
            ));
        }
        // A share of white is rounded to a few digits.
        let is_whole = (level - level.round()).abs() < white * 6e-5;
        Ok(if is_whole { level.round() } else { level })
    };
    let samples = pairs::samples(
        &table,
        (column, &lights),
        (&keys, part.light_unit),
        &mut reading,
        level,
    )?;
    if samples.is_empty() {
        return Err(bad_input!("no row is a grey"));
    }
    let greys = physics::greys(&table, samples, levels, &mut reading)?;
    let grey = |sample: &Sample| Grey {
        level: sample.set,
        luminance: sample.light,
    };
    Ok((greys.iter().map(grey).collect(), reading))
}

/// Reads `128`, `L128`, `0x80`, `#808080` or `50%`.
fn number(cell: &str, unit: Option<Unit>) -> Result<f64> {
    if let Some([red, ..]) = colour(cell) {
        return Ok(red);
    }
    if unit == Some(Unit::Hex) || marked(cell).is_some() {
        return code::parse(cell, Unit::Hex).map(f64::from);
    }
    match signed(cell.trim_start_matches(['G', 'L', 'W'])).or_else(|_| signed(cell))? {
        (number, "" | "%") => Ok(number),
        _ => Err(bad_input!("{} is not a grey level", quoted(cell))),
    }
}

/// The numbers that stand for black and for full white in a column of levels.
fn scale(table: &Table, levels: &Column, white: f64, reading: &mut Reading) -> Result<(f64, f64)> {
    let header = &levels.header;
    let volts = header
        .unit
        .filter(|unit| !unit.is_code() || *unit == Unit::Binary)
        .map(|unit| unit.to_string());
    if let Some(odd) = header
        .odd_unit(&[Sense::Percent, Sense::Unit])
        .or(volts.as_deref())
    {
        return Err(bad_input!(
            "the unit {} is not understood; give levels, or percent",
            quoted(odd)
        ));
    }
    let numbers = Levels::numbers(table, levels);
    let (lowest, highest) = extremes(&numbers);
    let is_percent =
        header.has(&[Sense::Percent]) || table.cells(levels).any(|cell| cell.ends_with('%'));
    match table.form() {
        _ if table.cells(levels).any(|cell| colour(cell).is_some()) => Ok((0.0, 255.0)),
        _ if is_percent => Ok((0.0, 100.0)),
        Form::Cgats { argyll: true } => Ok((0.0, 100.0)),
        _ if (lowest, highest) == (-1.0, 1.0) => {
            reading.assume("taking -1 for black and 1 for full white".into());
            Ok((-1.0, 1.0))
        }
        Form::Cgats { .. } if [100.0, 255.0].contains(&highest) => {
            reading.assume(format!("taking {highest} for full white"));
            Ok((0.0, highest))
        }
        _ if highest <= 1.0
            && white > 1.0
            && numbers.iter().any(|number| number.fract() != 0.0) =>
        {
            reading.assume("taking 1 for full white".into());
            Ok((0.0, 1.0))
        }
        _ if highest == 100.0 && white != 100.0 => Err(bad_input!(
            "levels that end at 100 may be percent; if so, put % in the header"
        )),
        _ => Ok((0.0, white)),
    }
}
