// SPDX-License-Identifier: GPL-2.0

//! `plot`.

use std::path::PathBuf;

use clap::Args;
use tables::name_of;

use super::deliver::deliver;
use crate::device::{Bank, Device};
use crate::error::Result;
use crate::plan::Output;
use crate::plot::{check_name, svg, Series};
use crate::profile::{Choice, Profile};
use crate::record::Field;
use crate::report::Report;

#[derive(Args)]
pub struct Plot {
    /// Profiles; without any, the chip is drawn
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// The SVG file to write, or - for standard output
    #[arg(short, long, value_name = "OUT.svg")]
    pub output: PathBuf,
    /// Draw the chip beside the profiles
    #[arg(long)]
    pub chip: bool,
    /// The heading
    #[arg(long, default_value = "Gamma and VCOM voltages")]
    pub title: String,
    #[command(flatten)]
    pub choice: Choice,
}

pub fn plot(device: Option<&str>, args: &Plot, report: &mut Report) -> Result {
    check_name(&args.output)?;
    let mut series = Vec::new();
    if args.chip || args.files.is_empty() {
        series = of_chip(&Device::find(device)?)?;
    }
    let mut inputs = Vec::new();
    for path in &args.files {
        let (profile, input) = Profile::read(path, &args.choice)?;
        report.tell(&input);
        inputs.push(input);
        series.push(of_profile(name_of(path), &profile, device)?);
    }
    report.add(Field::Inputs(&inputs));
    deliver(&args.output, &svg(&args.title, &series)?, report)
}

fn series<'a>(name: String, outputs: impl Iterator<Item = &'a Output>) -> Series {
    let volts = outputs
        .map(|output| (output.channel.pin, output.volts()))
        .collect();
    Series { name, volts }
}

fn of_chip(device: &Device) -> Result<Vec<Series>> {
    let Some(shown) = device.bank()? else {
        return Ok(vec![series(
            device.to_string(),
            device.table(None)?.0.iter(),
        )]);
    };
    let of_bank = |bank| {
        let table = device.table(Some(bank))?;
        let state = match bank == shown {
            _ if device.is_floating(Some(bank))? => ", floating",
            _ if device.is_bank_external() => "",
            true => ", showing",
            false => ", idle",
        };
        Ok(series(
            format!("{device}, bank {bank}{state}"),
            table.0.iter(),
        ))
    };
    [Bank::A, Bank::B].into_iter().map(of_bank).collect()
}

fn of_profile(name: String, profile: &Profile, device: Option<&str>) -> Result<Series> {
    if profile
        .entries
        .values()
        .all(|entry| entry.value.volts().is_some())
    {
        return Ok(Series {
            name,
            volts: profile.volts()?,
        });
    }
    let needs_chip = format!("{name} has codes, and only a chip can turn them into volts");
    let device = Device::find(device).map_err(|error| error.at(needs_chip))?;
    let table = device.table(None)?.with(profile)?;
    let given = table
        .0
        .iter()
        .filter(|output| profile.entries.contains_key(&output.channel.pin));
    Ok(series(name, given))
}
