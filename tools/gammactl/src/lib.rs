// SPDX-License-Identifier: GPL-2.0

//! Calibrates a TFT-LCD panel through the sysfs interface of the Maxim gamma and VCOM drivers.
//!
//! `input` and `profile` read files through the crate `tables`, `device` reads and writes sysfs,
//! and `plan` turns the one into codes for the other. Each of the `commands` fills in a `Report`,
//! from which come the text, the JSON and the log's line.

mod advice;
mod bench;
mod boot;
mod channel;
mod cli;
mod commands;
mod curve;
mod device;
mod display;
mod error;
mod files;
mod history;
mod input;
mod log;
mod meter;
mod plan;
mod plot;
mod profile;
mod record;
mod report;
mod screen;
mod shell;
mod signals;
mod swing;
pub mod targets;
pub mod tune;

use std::io::{self, Write};

use clap::{CommandFactory, FromArgMatches};
use clap_complete::CompleteEnv;

use cli::Cli;
use commands::shell_files::COMPLETING;
use error::{bad_input, both, Kind, Result};
use log::Log;
use record::Step;
use report::{json_line, note, Report};

/// Runs the command line, and returns the exit status.
pub fn run() -> u8 {
    if let Some(status) = tables::workbook::serve() {
        return status;
    }
    CompleteEnv::with_factory(Cli::command)
        .var(COMPLETING)
        .complete();
    let matches = Cli::command().get_matches();
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let name = matches.subcommand_name().unwrap_or_default();

    let mut report = Report::default();
    let outcome = open_log(&cli, name).and_then(|log| {
        let outcome = cli::run(&cli, log.as_ref(), &mut report);
        let logged = log.map_or(Ok(()), |log| {
            log.append(report.record(name, Some(&outcome)))
        });
        both(outcome, logged)
    });
    let text = match cli.json {
        true => json_line(report.record(name, Some(&outcome))),
        false => report.text,
    };
    let printed = print(&text);
    // The verdict has the reason, and must stay the last line.
    let is_told = name == "calibrate" && !cli.json && !text.is_empty() && printed.is_ok();
    match both(outcome, printed) {
        Ok(()) => 0,
        Err(error) => {
            if !is_told {
                note(format_args!("error: {error}"));
            }
            error.kind.exit_status()
        }
    }
}

/// The log of `--log`, if the command is a step that it records.
fn open_log(cli: &Cli, command: &str) -> Result<Option<Log>> {
    match (&cli.log, &cli.serial) {
        (_, Some(serial)) if serial.trim().is_empty() => Err(bad_input!("--serial is empty")),
        (None, None) => Ok(None),
        (Some(path), Some(serial)) => Step::of_command(command)
            .map(|_| Log::open(path, serial))
            .transpose(),
        _ if matches!(command, "calibrate" | "report") => Ok(None),
        _ => Err(bad_input!("--log and --serial go together; give both")),
    }
}

fn print(text: &str) -> Result {
    let mut stdout = io::stdout();
    match stdout
        .write_all(text.as_bytes())
        .and_then(|()| stdout.flush())
    {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Kind::Unrecorded.error(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}
