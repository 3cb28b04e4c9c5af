// SPDX-License-Identifier: GPL-2.0

//! `report`.

mod chart;
mod rework;
mod summary;

use std::path::{Path, PathBuf};

use clap::Args;

use super::deliver::deliver;
use super::trial::{check_plot, with_plot};
use crate::advice::lifetime_burns;
use crate::error::{bad_input, Result};
use crate::history::{Chip, History, Outcome};
use crate::report::{printable, Report};
use summary::Summary;

#[derive(Args)]
pub struct ReportLog {
    /// The log, or - for standard input
    #[arg(value_name = "LOG")]
    pub file: PathBuf,
    /// Print a row for each chip of each unit, instead of the summary
    #[arg(long)]
    pub csv: bool,
    /// Draw the summary
    #[arg(long, value_name = "OUT.svg")]
    pub plot: Option<PathBuf>,
}

/// With a `serial`, prints the profile of that unit's chip, which `device` chooses.
pub fn report(
    args: &ReportLog,
    serial: Option<&str>,
    device: Option<&str>,
    report: &mut Report,
) -> Result {
    if let Some(serial) = serial {
        if args.csv || args.plot.is_some() {
            return Err(bad_input!(
                "--csv and --plot are for all units, not for --serial"
            ));
        }
        return rework::profile(&args.file, serial, device, report);
    }
    check_plot(args.plot.as_deref())?;
    let plot = (args.plot.as_ref()).and_then(|plot| plot.canonicalize().ok());
    if plot.is_some() && plot == args.file.canonicalize().ok() {
        return Err(bad_input!("--plot would replace the log"));
    }
    let history = History::read(&args.file, |_| true)?;
    report.warn_of(history.warning());
    let summary = Summary::of(&history);
    report.add(&summary);
    match args.csv {
        true => deliver(Path::new("-"), &to_csv(&history), report)?,
        false => summary.show(report),
    }
    let draw = || Some(chart::svg(&summary));
    with_plot(Ok(()), args.plot.as_deref(), draw, report)
}

fn to_csv(history: &History) -> String {
    let mut csv = String::from(
        "serial,time,result,reason,first_pass,vcom_volts,gamma_error_percent,flicker,part,burns,\
         lifetime_burns\n",
    );
    let number = |number: Option<f64>| number.map_or(String::new(), |number| number.to_string());
    let wear = |chip: &Chip| {
        let limit = number(lifetime_burns(&chip.part).map(f64::from));
        format!("{},{},{limit}", text(&chip.part), chip.burns)
    };
    for (serial, unit) in &history.units {
        let outcome = unit.outcome();
        let reason = match outcome {
            Outcome::Failed(reason) => reason.to_string(),
            _ => String::new(),
        };
        let (serial, time, first) = (text(serial), text(&unit.time), unit.passed_first());
        let figures = [unit.vcom, unit.gamma_error, unit.flicker].map(number);
        let figures = figures.join(",");
        let none = unit.chips.is_empty().then(|| ",,".into());
        for chip in unit.chips.iter().map(wear).chain(none) {
            csv += &format!("{serial},{time},{outcome},{reason},{first},{figures},{chip}\n");
        }
    }
    csv
}

/// A cell that a spreadsheet does not take for a formula, whichever separator it expects.
fn text(cell: &str) -> String {
    let mut cell = printable(cell);
    if cell.trim_start().starts_with(['=', '+', '-', '@']) {
        cell.insert(0, '\'');
    }
    match cell.contains([',', ';', '"']) {
        true => format!("\"{}\"", cell.replace('"', "\"\"")),
        false => cell,
    }
}
