// SPDX-License-Identifier: GPL-2.0

//! The processor time and the memory that `report` takes for a long log.
//!
//! Each log repeats the lines of a real unit under other serial numbers, and comes through a pipe.

use std::fs;
use std::io::{BufWriter, Write};
use std::process::{Command, ExitCode, Stdio};

const UNITS: usize = 100_000;
const MOST_SECONDS: f64 = 5.0;
/// Memory may grow with the units, and not with the lines.
const MOST_BYTES_A_UNIT: usize = 1000;
const MOST_OTHER_BYTES: usize = 10_000_000;

const CALIBRATE: &str = include_str!("../tests/files/logs/calibrate.jsonl");
const SCRIPT: &str = include_str!("../tests/files/logs/second-release.jsonl");

/// The processor time of the children that have ended.
fn seconds() -> f64 {
    let stat = fs::read_to_string("/proc/self/stat").unwrap();
    let fields = stat.rsplit_once(") ").unwrap().1.split(' ');
    let ticks = fields.skip(13).take(2).map(|n| n.parse::<f64>().unwrap());
    ticks.sum::<f64>() / 100.0
}

fn peak_bytes(process: u32) -> Option<usize> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let line = status.lines().find(|line| line.starts_with("VmHWM:"))?;
    Some(1024 * line.split_whitespace().nth(1)?.parse::<usize>().ok()?)
}

/// Gives `report` the lines of `serial` in `log`, [`UNITS`] times, as so many `units`.
fn passes(name: &str, log: &str, serial: &str, units: usize) -> bool {
    let serial = format!("\"{serial}\"");
    let lines = log.split_inclusive('\n').filter(|l| l.contains(&serial));
    let (lines, start) = (String::from_iter(lines), seconds());
    let pieces = Vec::from_iter(lines.split(&serial));
    let mut command = Command::new(env!("CARGO_BIN_EXE_gammactl"));
    command.args(["report", "-"]);
    command.stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut input = BufWriter::with_capacity(1 << 16, child.stdin.take().unwrap());
    for run in 0..UNITS {
        let unit = pieces.join(&format!("\"SN{:010}\"", run % units));
        input.write_all(unit.as_bytes()).unwrap();
    }
    input.flush().unwrap();
    let mut bytes = peak_bytes(child.id()).unwrap();
    drop(input);
    // A process that has ended has no peak.
    while let Some(peak) = peak_bytes(child.id()) {
        bytes = peak;
    }
    let output = child.wait_with_output().unwrap();
    let time = seconds() - start;
    let passes = (output.stdout).starts_with(format!("units: {units} ({units} passed").as_bytes())
        && time <= MOST_SECONDS
        && bytes <= MOST_OTHER_BYTES + MOST_BYTES_A_UNIT * units;
    println!(
        "{name:10} {units:6} units {:5} MB of log {time:5.2} s {:3} MB{}",
        lines.len() * UNITS / 1_000_000,
        bytes / 1_000_000,
        if passes { "" } else { "  FAILS" }
    );
    passes
}

fn main() -> ExitCode {
    let all = [
        passes("calibrate", CALIBRATE, "A0042", UNITS),
        passes("calibrate", CALIBRATE, "A0042", 100),
        passes("script", SCRIPT, "G1", UNITS),
    ];
    ExitCode::from(u8::from(all.contains(&false)))
}
