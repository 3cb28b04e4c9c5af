// SPDX-License-Identifier: GPL-2.0

//! `calibrate`: a whole station, by a recipe.

mod chip;
mod recipe;
mod station;
mod unit;

use std::path::PathBuf;

use clap::Args;
use serde::Serialize;

use super::trial::Locked;
use crate::device::Device;
use crate::error::{bad_input, both, Kind, Result};
use crate::files;
use crate::log::Log;
use crate::record::Field;
use crate::report::Report;
use crate::screen::Screen;
use crate::shell::Shell;
use crate::signals::Signals;
use chip::Chip;
use recipe::{reword, Recipe};
use station::Station;
use unit::Unit;

#[derive(Args)]
pub struct Calibrate {
    /// The recipe, a TOML file
    pub recipe: PathBuf,
    /// Tune and judge, but do not burn
    #[arg(short = 'n', long)]
    pub dry_run: bool,
}

#[derive(Serialize)]
struct Chips<'a> {
    chips: Vec<chip::Record<'a>>,
}

/// Ends the report's text with the verdict. It comes last, as a unit without a record has not passed.
pub fn calibrate(args: &Calibrate, serial: &str, report: &mut Report) -> Result {
    report.add(Field::DryRun(args.dry_run));
    let outcome = run_logged(args, serial, report).map_err(reword);
    report.line(match &outcome {
        Err(error) => format!("FAIL {serial}: {error}"),
        Ok(()) if args.dry_run => format!("DRY RUN {serial}: within its limits, and not burned"),
        Ok(()) => format!("PASS {serial}: within its limits, burned and verified"),
    });
    outcome
}

fn run_logged(args: &Calibrate, serial: &str, report: &mut Report) -> Result {
    if serial.contains(|c: char| c == '/' || c.is_control()) {
        return Err(bad_input!(
            "--serial names the unit's files, so it cannot have a slash or a control character"
        ));
    }
    let signals = &Signals::catch()?;
    let recipe = &Recipe::enter(&args.recipe, report)?;
    let log = &Log::open(&recipe.log.value, serial).map_err(|e| e.at(&recipe.log.place))?;
    let mut station = Station {
        recipe,
        log,
        signals,
        report,
    };
    let outcome = run(&mut station, serial, args.dry_run).map_err(|error| match error.kind {
        Kind::Unverified => reword(error).at("burned, not verified"),
        _ => reword(error),
    });
    let logged = log.append(report.record("calibrate", Some(&outcome)));
    both(outcome, logged)
}

fn run(station: &mut Station, serial: &str, is_dry: bool) -> Result {
    let (recipe, signals) = (station.recipe, station.signals);
    let devices = unit::find(recipe)?;
    let file = |device: &Device| {
        let kind = if is_dry { ".dry-run" } else { "" };
        let path = (recipe.units.value).join(format!("{serial}.{}{kind}.csv", device.part));
        files::check_replace(&path).map_err(|error| error.at(&recipe.units.place))?;
        Ok(path)
    };
    let files = devices.iter().map(file).collect::<Result<_>>()?;
    let locks: Vec<Locked> = devices.iter().map(Locked::new).collect::<Result<_>>()?;
    // The display comes before the chips are read, and stays to the end, as it may power them.
    let screen = match &recipe.pattern {
        Some(command) => Screen::Command(Shell {
            role: "pattern",
            command,
            timeout: recipe.metering.timeout,
            signals,
        }),
        None => Screen::display(recipe.connector.as_deref(), recipe.inversion)?,
    };
    let bench = &mut recipe.metering.open(&recipe.meter, screen, signals)?;
    let unit = &mut Unit::new(&locks, files, recipe)?;

    let outcome = match station.tune(unit, bench) {
        Err(error) => Err(error.and("nothing was burned")),
        Ok(()) if is_dry => Ok(()),
        Ok(()) => station.burn(unit),
    };
    let saved = match &outcome {
        Err(error) if error.kind != Kind::Unverified => Ok(()),
        _ => unit.chips.iter_mut().try_for_each(Chip::save),
    };
    let chips = unit.chips.iter().map(Chip::record).collect();
    station.report.add(Chips { chips });
    both(outcome, saved)
}
