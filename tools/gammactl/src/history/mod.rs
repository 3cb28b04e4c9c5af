// SPDX-License-Identifier: GPL-2.0

//! Reads a log, line by line, into what has become of each unit.

mod line;
mod unit;

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use crate::error::{bad_input, Result};
use crate::record::Step;
pub use line::Line;
pub use unit::{Chip, Memory, Outcome, Reason, Unit};

/// No record is so long. More is skipped without being kept.
const LONGEST_LINE: u64 = 1 << 20;
/// A warning names so many lines.
const NAMED: usize = 5;

#[derive(Default)]
pub struct History {
    pub units: BTreeMap<String, Unit>,
    /// How many runs have failed, also those of units that passed later.
    pub failures: BTreeMap<Reason, u64>,
    pub dry_runs: u64,
    pub skipped: u64,
    first_skipped: Vec<String>,
}

impl History {
    /// Reads a file, or for `-` standard input. `is_wanted` sees each line but those of dry runs,
    /// and says whether it counts.
    pub fn read(path: &Path, is_wanted: impl FnMut(&Line) -> bool) -> Result<Self> {
        let history = match path == Path::new("-") {
            true => Self::of(io::stdin(), is_wanted),
            false => File::open(path).and_then(|file| Self::of(file, is_wanted)),
        };
        history.map_err(|error| bad_input!("{}: {error}", path.display()))
    }

    fn of(source: impl Read, mut is_wanted: impl FnMut(&Line) -> bool) -> io::Result<Self> {
        let mut source = BufReader::with_capacity(1 << 16, source);
        let (mut history, mut bytes, mut has_record) = (Self::default(), Vec::new(), false);
        for number in 1u64.. {
            bytes.clear();
            let length = (source.by_ref().take(LONGEST_LINE)).read_until(b'\n', &mut bytes)?;
            if length == 0 {
                break;
            }
            if length as u64 == LONGEST_LINE && !bytes.ends_with(b"\n") {
                source.skip_until(b'\n')?;
            }
            match parse(&bytes) {
                Some(line) => {
                    has_record = true;
                    history.dry_runs += u64::from(line.dry_run);
                    if !line.dry_run && is_wanted(&line) {
                        history.take(&line);
                    }
                }
                None if bytes.trim_ascii().is_empty() => {}
                None => history.skip(number),
            }
        }
        match history.skipped > 0 && !has_record {
            true => Err(io::Error::other("no line is a record of gammactl's log")),
            false => Ok(history),
        }
    }

    fn take(&mut self, line: &Line) {
        let unit = self.units.entry(line.serial.to_string()).or_default();
        if let Some(reason) = unit.take(line) {
            *self.failures.entry(reason).or_default() += 1;
        }
    }

    fn skip(&mut self, number: u64) {
        self.skipped += 1;
        if self.first_skipped.len() < NAMED {
            self.first_skipped.push(number.to_string());
        }
    }

    pub fn warning(&self) -> Option<String> {
        let lines = self.first_skipped.join(", ");
        Some(match self.skipped.checked_sub(NAMED as u64) {
            _ if self.skipped == 0 => return None,
            _ if self.skipped == 1 => format!("line {lines} is torn or no record, and is skipped"),
            Some(more @ 1..) => {
                format!("lines {lines} and {more} more are torn or no records, and are skipped")
            }
            _ => format!("lines {lines} are torn or no records, and are skipped"),
        })
    }
}

fn parse(bytes: &[u8]) -> Option<Line<'_>> {
    let line: Line = serde_json::from_str(std::str::from_utf8(bytes).ok()?).ok()?;
    let is_known = match (&*line.command, line.status) {
        ("burning", None) | ("calibrate", Some(_)) => true,
        (command, status) => status.is_some() && Step::of_command(command).is_some(),
    };
    is_known.then_some(line)
}
