// SPDX-License-Identifier: GPL-2.0

//! The flags that choose a part of a file, and the reading of that part.

use std::ops::RangeInclusive;
use std::path::Path;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::Args;
use tables::{channels, greys, name_of, sweep, Hidden, Part, Reading, Scale, Sheets, Source, Unit};

use crate::error::Result;

/// Which part of a file is the profile.
#[derive(Args, Clone, Default)]
pub struct Choice {
    /// The column of values, by name or number
    #[arg(long, value_name = "NAME", help_heading = "Reading a profile")]
    column: Option<String>,
    /// The row of values where channels run across, by name or line number
    #[arg(long, value_name = "NAME", help_heading = "Reading a profile")]
    row: Option<String>,
    /// The column of channels, by name or number
    #[arg(long, value_name = "NAME", help_heading = "Reading a profile")]
    channel_column: Option<String>,
    /// A workbook's sheet, by name or number
    #[arg(long, value_name = "NAME", help_heading = "Reading a profile")]
    sheet: Option<String>,
    /// What to do with the rows and columns that a sheet hides
    #[arg(long, value_name = "WAY", value_parser = ways(), help_heading = "Reading a profile")]
    pub hidden: Option<Hidden>,
    /// The unit of the values, if the file does not tell
    #[arg(long, ignore_case = true, help_heading = "Reading a profile")]
    #[arg(value_parser = PossibleValuesParser::new(["V", "mV", "uV", "code", "dec", "hex", "bin"])
        .try_map(|word| Unit::from_word(&word).ok_or("not a unit")))]
    unit: Option<Unit>,
}

impl Choice {
    pub fn part(&self) -> channels::Choice {
        let flags = self.clone();
        channels::Choice {
            column: flags.column,
            row: flags.row,
            channel_column: flags.channel_column,
            sheets: Sheets {
                sheet: flags.sheet,
                hidden: flags.hidden,
            },
            unit: flags.unit,
        }
    }
}

/// Which part of a file is the sweep.
#[derive(Args, Clone, Default)]
pub struct SweepChoice {
    /// The column or row of the cell's voltage, by name or number
    #[arg(
        long,
        value_name = "NAME",
        alias = "volts-row",
        help_heading = "Reading a sweep"
    )]
    volts_column: Option<String>,
    /// The column or row of light, by name or number
    #[arg(long, value_name = "NAME", aliases = ["light-row", "column", "row"], help_heading = "Reading a sweep")]
    light_column: Option<String>,
    /// Read only the rows with this value in this column, or block=N; may be repeated
    #[arg(
        long = "where",
        value_name = "COLUMN=VALUE",
        help_heading = "Reading a sweep"
    )]
    rows: Vec<String>,
    /// A workbook's sheet, by name or number
    #[arg(long, value_name = "NAME", help_heading = "Reading a sweep")]
    sheet: Option<String>,
    /// What to do with the rows and columns that a sheet hides
    #[arg(long, value_name = "WAY", value_parser = ways(), help_heading = "Reading a sweep")]
    hidden: Option<Hidden>,
    /// The unit of the voltage, whatever the header says
    #[arg(
        long,
        value_name = "UNIT",
        ignore_case = true,
        help_heading = "Reading a sweep"
    )]
    #[arg(value_parser = PossibleValuesParser::new([PossibleValue::new("V").alias("Vrms"), "mV".into(), "Vpp".into()]))]
    volts_unit: Option<String>,
    /// The unit of the light, whatever the header says
    #[arg(
        long,
        value_name = "UNIT",
        ignore_case = true,
        help_heading = "Reading a sweep"
    )]
    #[arg(value_parser = scales())]
    light_unit: Option<Scale>,
}

impl SweepChoice {
    /// Only the readings at the `wanted` volts have to agree.
    pub fn read(
        &self,
        path: &Path,
        wanted: RangeInclusive<f64>,
    ) -> Result<(Vec<sweep::Point>, Reading)> {
        let flags = self.clone();
        let part = Part {
            set_column: flags.volts_column,
            light_column: flags.light_column,
            sheets: Sheets {
                sheet: flags.sheet,
                hidden: flags.hidden,
            },
            light_unit: flags.light_unit,
            rows: flags.rows,
        };
        read(path, |source| {
            sweep::read(source, &part, flags.volts_unit.as_deref(), wanted)
        })
    }
}

/// Which part of a file has the measurements.
#[derive(Args, Clone, Default)]
pub struct GreyChoice {
    /// The column or row of grey levels, by name or number
    #[arg(long, value_name = "NAME", help_heading = "Reading the measurements")]
    level_column: Option<String>,
    /// The column or row of luminance, by name or number
    #[arg(long, value_name = "NAME", help_heading = "Reading the measurements")]
    light_column: Option<String>,
    /// Read only the rows with this value in this column, or block=N; may be repeated
    #[arg(
        long = "where",
        value_name = "COLUMN=VALUE",
        help_heading = "Reading the measurements"
    )]
    rows: Vec<String>,
    /// A workbook's sheet, by name or number
    #[arg(long, value_name = "NAME", help_heading = "Reading the measurements")]
    measured_sheet: Option<String>,
    /// The unit of the luminance, whatever the header says
    #[arg(
        long,
        value_name = "UNIT",
        ignore_case = true,
        help_heading = "Reading the measurements"
    )]
    #[arg(value_parser = scales())]
    light_unit: Option<Scale>,
}

impl GreyChoice {
    /// `levels` are those that are needed, and the last is full white.
    pub fn read(
        &self,
        path: &Path,
        levels: &[u32],
        hidden: Option<Hidden>,
    ) -> Result<(Vec<greys::Grey>, Reading)> {
        let flags = self.clone();
        let part = Part {
            set_column: flags.level_column,
            light_column: flags.light_column,
            sheets: Sheets {
                sheet: flags.measured_sheet,
                hidden,
            },
            light_unit: flags.light_unit,
            rows: flags.rows,
        };
        read(path, |source| greys::read(source, &part, levels))
    }
}

/// Reads a file with `parse`, and names it in a refusal and in the reading.
pub fn read<T>(
    path: &Path,
    parse: impl FnOnce(Source) -> tables::Result<(T, Reading)>,
) -> Result<(T, Reading)> {
    let read = Source::read(path).and_then(parse);
    let (table, mut reading) = read.map_err(|error| error.at(name_of(path)))?;
    reading.file = name_of(path);
    Ok((table, reading))
}

fn scales() -> impl TypedValueParser<Value = Scale> {
    PossibleValuesParser::new(["linear", "db", "od"]).map(|word| match &*word.to_lowercase() {
        "db" => Scale::Db,
        "od" => Scale::Od,
        _ => Scale::Linear,
    })
}

fn ways() -> impl TypedValueParser<Value = Hidden> {
    PossibleValuesParser::new(["read", "skip"]).map(|word| match &*word {
        "read" => Hidden::Read,
        _ => Hidden::Skip,
    })
}
