// SPDX-License-Identifier: GPL-2.0

//! The production record: a line of JSON for each step.

use std::fs::{File, OpenOptions};
use std::io::{self, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use rustix::fs::{flock, FlockOperation};
use serde::Serialize;

use crate::error::{bad_input, Kind, Result};
use crate::report::{json_line, Record};

#[derive(Serialize)]
struct Line<'a> {
    time: String,
    serial: &'a str,
    version: &'a str,
    #[serde(flatten)]
    unknown: Unknown,
    #[serde(flatten)]
    record: Record<'a>,
}

/// Every line has these. They stay `null` for a step that failed before it reached a chip.
#[derive(Default, Serialize)]
struct Unknown {
    device: (),
    labels: (),
    before: (),
    after: (),
}

pub struct Log {
    file: File,
    path: PathBuf,
    serial: String,
}

impl Log {
    /// To be called before the step, so that a step that cannot be recorded is not taken.
    pub fn open(path: &Path, serial: &str) -> Result<Self> {
        let file = OpenOptions::new()
            .read(true)
            .append(true)
            .create(true)
            .open(path);
        Ok(Self {
            file: file.map_err(|e| bad_input!("{}: cannot open the log: {e}", path.display()))?,
            path: path.into(),
            serial: serial.into(),
        })
    }

    pub fn append(self, record: Record) -> Result {
        let now = SystemTime::now().max(SystemTime::UNIX_EPOCH);
        let line = Line {
            time: humantime::format_rfc3339_seconds(now).to_string(),
            serial: &self.serial,
            version: env!("CARGO_PKG_VERSION"),
            unknown: Unknown::default(),
            record,
        };
        self.write(json_line(line)).map_err(|error| {
            let path = self.path.display();
            Kind::Unrecorded.error(format!(
                "{path}: the step ran, but is not in the log: {error}"
            ))
        })
    }

    fn write(&self, mut line: String) -> io::Result<()> {
        if !self.file.metadata()?.is_file() {
            return (&self.file).write_all(line.as_bytes());
        }
        // Stations may share a log. On a file system without locks, appending alone must serve.
        let _ = flock(&self.file, FlockOperation::LockExclusive);
        // A line that a power cut left unfinished must not spoil this one.
        if let Some(end) = self.file.metadata()?.len().checked_sub(1) {
            let mut last = [0];
            self.file.read_exact_at(&mut last, end)?;
            if last != *b"\n" {
                line.insert(0, '\n');
            }
        }
        (&self.file).write_all(line.as_bytes())?;
        self.file.sync_data()
    }
}
