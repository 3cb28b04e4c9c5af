// SPDX-License-Identifier: GPL-2.0

//! From a table's columns to a panel's luminance at some grey levels.

use crate::code;
use crate::error::{bad_input, quoted, Result};
use crate::grid::{Form, Row, Source};
use crate::header::{Header, Sense};
use crate::light::{extremes, Claim, Scale};
use crate::number::{marked, measurement, Unit};
use crate::pairs::{self, Stimulus};
use crate::reading::Reading;
use crate::table::{narrow, Column, Table};

/// Which part of a file has the measurements. Each part is given by its name or its number.
#[derive(Clone, Default)]
pub struct Choice {
    pub level_column: Option<String>,
    pub light_column: Option<String>,
    pub sheet: Option<String>,
    pub light_unit: Option<Scale>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grey {
    /// From 0 to the level of full white. It has a fraction if the file gives a share of white.
    pub level: f64,
    /// Linear, in the file's own unit.
    pub luminance: f64,
}

/// 0 for a title such as `R` or `RGB_R`, 1 for green and 2 for blue.
fn primary(header: &Header) -> Option<usize> {
    let word = header.words().find(|word| *word != "rgb")?;
    ["r", "g", "b", "red", "green", "blue"]
        .iter()
        .position(|name| *name == word)
        .map(|at| at % 3)
}

impl Stimulus for Choice {
    const EXAMPLE: &'static str = "Gray,Lv";
    const FLAG: &'static str = "--level-column";
    const SHEET_FLAG: &'static str = "--measured-sheet";

    fn choices(&self) -> [Option<&str>; 3] {
        [&self.sheet, &self.level_column, &self.light_column].map(Option::as_deref)
    }

    fn claim(header: &Header) -> Option<Claim> {
        if header.has(&[
            Sense::Light,
            Sense::Signal,
            Sense::Linear,
            Sense::Aside,
            Sense::Other,
            Sense::Voltage,
        ]) {
            None
        } else if header.has(&[Sense::Level]) {
            Some(Claim::Plain)
        } else {
            let is_named = header.rank(&["input", "code", "rgb", "ire", "stimulus"]) < 5;
            primary(header)
                .map_or(is_named, |primary| primary == 0)
                .then_some(Claim::Likely)
        }
    }

    fn choose<'a>(
        table: &'a Table,
        columns: &[&'a Column],
        reading: &mut Reading,
    ) -> Result<&'a Column> {
        let claim = |column: &Column| Self::claim(&column.header);
        let mut rivals: Vec<&Column> = columns
            .iter()
            .copied()
            .filter(|column| claim(column).is_some())
            .collect();
        narrow(&mut rivals, |column| claim(column) == Some(Claim::Plain));
        narrow(&mut rivals, |column| !column.header.has(&[Sense::Percent]));
        match rivals[..] {
            [] => Err(table.lacking("grey levels", Self::FLAG)),
            [only] => {
                reading.guess(
                    claim(only) != Some(Claim::Plain)
                        && !matches!(table.form(), Form::Cgats { .. }),
                );
                Ok(only)
            }
            _ => Err(table.ambiguous(&rivals, "have the grey levels", Self::FLAG)),
        }
    }
}

/// Reads the greys, by rising level. Those with one level are averaged.
pub fn read(source: Source, choice: &Choice, max_level: u32) -> Result<(Vec<Grey>, Reading)> {
    let (mut table, mut reading) = pairs::table(source, choice)?;
    // Of a table of colours, only the neutral ones count.
    let of = |which| {
        let is_it = |column: &&Column| {
            primary(&column.header) == Some(which)
                && !column.header.has(&[Sense::Light, Sense::Linear])
        };
        table.columns.iter().find(is_it).map(|column| column.at)
    };
    let has_levels = table
        .columns
        .iter()
        .any(|column| column.header.has(&[Sense::Level]));
    if let ([Some(red), Some(green), Some(blue)], false) = ([0, 1, 2].map(of), has_levels) {
        let number = |row: Row, at| measurement(row.cell(at)).ok().map(|(number, _)| number);
        table.set_aside(|row| {
            row.flaw.is_none()
                && [green, blue]
                    .iter()
                    .any(|&at| number(row, at) != number(row, red))
        });
    }

    let [levels, light] = pairs::columns(&table, choice, &mut reading)?;
    let white = f64::from(max_level);
    let full = full_scale(&table, levels, white, &mut reading)
        .map_err(|error| error.at(table.describe(levels)))?;
    reading.used(&table, levels, "level", Some(&format!("0 to {full}")));
    table.check_commas(levels, false)?;
    let level = |row: Row| {
        let cell = row.cell(levels.at);
        let level = number(cell, levels.header.unit)? * white / full;
        if !(0.0..=white + 0.02).contains(&level) {
            return Err(bad_input!(
                "level {} is not from 0 to {full}; the last of --levels must be full white",
                quoted(cell)
            ));
        }
        // A share of white is rounded to a few digits.
        Ok(if (level - level.round()).abs() < white * 6e-5 {
            level.round()
        } else {
            level
        })
    };
    let mut pairs = pairs::read(
        &table,
        [levels, light],
        choice.light_unit,
        &mut reading,
        level,
    )?;
    if pairs.is_empty() {
        return Err(bad_input!("no row is a grey"));
    }
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mean = |same: &[(f64, f64)]| Grey {
        level: same[0].0,
        luminance: same.iter().map(|pair| pair.1).sum::<f64>() / same.len() as f64,
    };
    Ok((
        pairs.chunk_by(|a, b| a.0 == b.0).map(mean).collect(),
        reading,
    ))
}

/// Reads `128`, `L128`, `0x80` or `50%`.
fn number(cell: &str, unit: Option<Unit>) -> Result<f64> {
    if unit == Some(Unit::Hex) || marked(cell).is_some() {
        return code::parse(cell, Unit::Hex).map(f64::from);
    }
    match measurement(cell.trim_start_matches(['G', 'L', 'W']))? {
        (number, "" | "%") => Ok(number),
        _ => Err(bad_input!("{} is not a grey level", quoted(cell))),
    }
}

/// The number that stands for full white in a column of levels.
fn full_scale(table: &Table, levels: &Column, white: f64, reading: &mut Reading) -> Result<f64> {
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
    let numbers: Vec<f64> = table
        .cells(levels)
        .filter_map(|cell| number(cell, header.unit).ok())
        .collect();
    let highest = extremes(&numbers).1;
    let is_percent =
        header.has(&[Sense::Percent]) || table.cells(levels).any(|cell| cell.ends_with('%'));
    match table.form() {
        _ if is_percent => Ok(100.0),
        Form::Cgats { argyll: true } => Ok(100.0),
        Form::Cgats { .. } if [100.0, 255.0].contains(&highest) => {
            reading.assume(format!("taking {highest} for full white"));
            Ok(highest)
        }
        _ if highest <= 1.0
            && white > 1.0
            && numbers.iter().any(|number| number.fract() != 0.0) =>
        {
            reading.assume("taking 1 for full white".into());
            Ok(1.0)
        }
        _ if highest == 100.0 && white != 100.0 => Err(bad_input!(
            "levels that end at 100 may be percent; if so, put % in the header"
        )),
        _ => Ok(white),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn greys(bytes: impl AsRef<[u8]>) -> Result<Vec<(f64, f64)>> {
        let (greys, _) = read(Source::of_bytes(bytes.as_ref())?, &Choice::default(), 255)?;
        Ok(greys
            .iter()
            .map(|grey| (grey.level, grey.luminance))
            .collect())
    }

    #[test]
    fn tables_of_greys() {
        for text in [
            "Gray,Lv\n0,0.25\n51,9.5\n255,300\n",
            "Gray,Lv\n255,299\n51,9.5\n0,0.25\n255,301\n",
            "No.;Grey level;x;y;Lv [cd/m²]\n1;0;0,31;0,33;0,25\n2;51;0,31;0,33;9,5\n3;255;0,3;0,32;300\n",
            "灰阶\t亮度\nL0\t0.25\nL51\t9.5\nL255\t300\n",
            "Level (%),x,y,Y,Target Y\n0,.3,.2,0.25,0\n20,.3,.3,9.5,8\n100,.3,.4,300,300\n",
            "Gray (hex),Luminance\n00,0.25\n33,9.5\nFF,300\n",
            "R,G,B,X,Y,Z\n0,0,0,1,0.25,1\n255,0,0,9,60,2\n51,51,51,9,9.5,9\n255,255,255,280,300,310\n",
            "Gray,0,51,255\nLv,0.25,9.5,300\n",
            "0 0.25\n0.2 9.5\n1 300\n",
        ] {
            let read = greys(text).map_err(|error| error.message);
            assert_eq!(read, Ok(vec![(0.0, 0.25), (51.0, 9.5), (255.0, 300.0)]), "{text}");
        }
    }

    #[test]
    fn doubtful_tables_are_refused() {
        for (text, cause) in [
            ("Gray,Lv\n0,1\n50,9\n100,30\n", "may be percent"),
            (
                "Gray,Lv\n0,1\n512,9\n1023,30\n",
                "line 3: level \"512\" is not from 0 to 255",
            ),
            (
                "Gray,Lv 1,Lv 2\n0,1,1\n9,9,20\n255,30,30\n",
                "--light-column",
            ),
            ("Gray,L*\n0,1\n9,9\n255,100\n", "--light-column"),
            ("volts,Lv\n0,1\n1,9\n2,30\n", "--level-column"),
        ] {
            let message = greys(text).unwrap_err().message;
            assert!(message.contains(cause), "{text}: {message}");
        }
    }

    /// Written by `targen -d3 -e2 -B2 -g9 -s3 -f0` and `fakeread sRGB.icm`.
    const TI3: &str = include_str!("../../tests/files/srgb.ti3");

    #[test]
    fn argyll_gives_its_neutral_patches() {
        let read = greys(TI3).unwrap();
        assert_eq!(read.len(), 9);
        for (step, (level, luminance)) in (0..).zip(read) {
            let share = f64::from(step) / 8.0;
            let srgb = if step == 0 {
                0.0
            } else {
                ((share + 0.055) / 1.055).powf(2.4)
            };
            assert_eq!(level, share * 255.0);
            assert!(
                (luminance - 100.0 * srgb).abs() < 0.01,
                "{level}: {luminance}"
            );
        }
        let rounded = TI3.replace("12.5 12.5 12.5", "12.549 12.549 12.549");
        assert_eq!(greys(rounded).unwrap()[1].0, 32.0);
        let cut = &TI3[..TI3.find("\n15 ").unwrap()];
        assert!(greys(cut).unwrap_err().message.contains("cut off"));
    }
}
