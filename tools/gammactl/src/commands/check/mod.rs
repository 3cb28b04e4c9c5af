// SPDX-License-Identifier: GPL-2.0

//! `check`: compares a chip's pins with a multimeter, and says what is wrong.

mod bench;
mod checklist;
mod diagnosis;
mod pins;
mod sweep;

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use serde::Serialize;

use super::operator::confirm;
use super::options::percent;
use crate::device::bus::Adapter;
use crate::device::{kernel, Device};
use crate::error::{both, Error, Kind, Result};
use crate::files;
use crate::report::{columns, prompt, Report};
use crate::shell::Shell;
use crate::signals::Signals;
use bench::{Bench, Findings};
use sweep::Tolerance;

#[derive(Args)]
pub struct Check {
    /// A command that prints the volts on the pin $GAMMACTL_PIN, in place of asking for each reading
    #[arg(long, value_name = "COMMAND")]
    meter: Option<String>,
    /// The longest that the command may take
    #[arg(long, value_name = "TIME", default_value = "30s")]
    #[arg(value_parser = humantime::parse_duration)]
    timeout: Duration,
    /// How far off a reading may be, on top of the chip's own 40 mV
    #[arg(long, value_name = "PERCENT", default_value = "0.5", value_parser = percent)]
    tolerance: f64,
    /// Go on to try the memory, and the points that the data sheet leaves open; spends burns
    #[arg(long)]
    burns: bool,
    /// Write a text for a bug report
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Do not ask before moving pins or burning
    #[arg(short, long)]
    yes: bool,
}

#[derive(Serialize)]
struct Outcome<'a> {
    #[serde(flatten)]
    findings: &'a Findings,
    emulated: bool,
}

pub fn check(device: &Device, args: &Check, report: &mut Report) -> Result {
    args.report
        .as_deref()
        .map(files::check_replace)
        .transpose()?;
    let _lock = device.lock()?;
    device.require_power()?;
    let signals = Signals::catch()?;
    let meter = args.meter.as_deref().map(|command| Shell {
        role: "meter",
        command,
        timeout: args.timeout,
        signals: &signals,
    });
    let mut bench = Bench::new(device, meter, Tolerance(args.tolerance), &signals)?;
    let ask = |what: String, question| {
        prompt(&(what + "\n"));
        match args.yes {
            true => Ok(()),
            false => confirm(question, &signals),
        }
    };

    ask(pins::announcement(&bench)?, "Go on?")?;
    let outcome = pins::run(&mut bench).and_then(|first| {
        if args.burns && bench.findings.faults.is_empty() {
            ask(checklist::announcement(device), "Go on?")?;
            checklist::run(&mut bench, &first)?;
        }
        Ok(())
    });
    let verdict = match bench.findings.faults.len() {
        0 => outcome,
        _ => both(
            Err(Kind::Rejected.error("the check failed").at(device)),
            outcome,
        ),
    };
    let verdict = both(verdict, bench.put_back());

    let (findings, emulated) = (&bench.findings, kernel::has_emulator());
    report.add(Outcome { findings, emulated });
    report.text += &findings_text(findings);
    if verdict.is_ok() {
        report.line(format!("{device}: passed"));
    }
    let written = args.report.as_deref().map_or(Ok(()), |path| {
        let text = heading(device, emulated) + &findings_text(findings) + &last_line(&verdict);
        files::replace(path, &text).map_err(|error| Kind::Unrecorded.error(error.message))
    });
    both(verdict, written)
}

fn findings_text(findings: &Findings) -> String {
    let or_dash = |text: Option<String>| text.unwrap_or("-".into());
    let rows = findings.readings.iter().map(|reading| {
        vec![
            reading.pin.clone(),
            or_dash(reading.code.map(|code| code.to_string())),
            or_dash(reading.expected_volts.map(|volts| format!("{volts:.3}"))),
            format!("{:.3}", reading.volts),
        ]
    });
    let mut text = columns(&["<pin", "code", "expected", "measured"], rows);
    text.extend(
        findings
            .answers
            .iter()
            .map(|one| format!("{}: {}\n", one.question, one.answer)),
    );
    text.extend(
        findings
            .faults
            .iter()
            .map(|fault| format!("FAULT: {fault}\n")),
    );
    text
}

fn heading(device: &Device, is_emulated: bool) -> String {
    let adapter = Adapter::of(&device.address).map_or("unknown".into(), |found| found.to_string());
    let nature = match is_emulated {
        true => "emulated, as the module maxim-gamma-sim is loaded",
        false => "real",
    };
    format!(
        "gammactl {} check, on Linux {}\nchip: {} at {}, {nature}\nadapter: {adapter}\n\n",
        env!("CARGO_PKG_VERSION"),
        kernel::release(),
        device.part,
        device.address,
    )
}

fn last_line(verdict: &Result) -> String {
    let failed = |error: &Error| format!("\nresult: {error}\n");
    (verdict.as_ref()).map_or_else(failed, |()| "\nresult: passed\n".into())
}
