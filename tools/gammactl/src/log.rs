// SPDX-License-Identifier: GPL-2.0

//! The production record: a line of JSON for each step.

use std::fs::{File, OpenOptions};
use std::io::{self, Write};
use std::os::unix::fs::{FileExt, MetadataExt};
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
        // To read a pipe too would hide that its real reader has gone.
        let is_regular = path.metadata().map_or(true, |found| found.is_file());
        let mut options = OpenOptions::new();
        let file = options
            .read(is_regular)
            .append(true)
            .create(true)
            .open(path);
        Ok(Self {
            file: file.map_err(|e| bad_input!("{}: cannot open the log: {e}", path.display()))?,
            path: path.into(),
            serial: serial.into(),
        })
    }

    /// Records a step that has ended.
    pub fn append(&self, record: Record) -> Result {
        let step = match record.status {
            Some(0) => "the step ran, but is",
            _ => "that is",
        };
        self.write(record).map_err(|error| {
            let path = self.path.display();
            Kind::Unrecorded.error(format!("{path}: {step} not in the log: {error}"))
        })
    }

    /// Records a step that is about to begin, and must not if this fails.
    pub fn announce(&self, record: Record) -> Result {
        let failure = |error| bad_input!("{}: cannot write the log: {error}", self.path.display());
        self.write(record).map_err(failure)
    }

    fn write(&self, record: Record) -> io::Result<()> {
        let now = SystemTime::now().max(SystemTime::UNIX_EPOCH);
        let line = json_line(Line {
            time: humantime::format_rfc3339_seconds(now).to_string(),
            serial: &self.serial,
            version: env!("CARGO_PKG_VERSION"),
            unknown: Unknown::default(),
            record,
        });
        if !self.file.metadata()?.is_file() {
            return (&self.file).write_all(line.as_bytes());
        }
        // Stations may share a log. On a file system without locks, appending alone must serve.
        let _ = flock(&self.file, FlockOperation::LockExclusive);
        let outcome = self.write_whole(line);
        let _ = flock(&self.file, FlockOperation::Unlock);
        outcome
    }

    /// Puts all of `line` on the disk, or none of it.
    fn write_whole(&self, mut line: String) -> io::Result<()> {
        let metadata = self.file.metadata()?;
        if metadata.nlink() == 0 {
            return Err(io::Error::other("the file has been removed"));
        }
        let start = metadata.len();
        let mut last = *b"\n";
        match start.checked_sub(1) {
            Some(end) => self.file.read_exact_at(&mut last, end)?,
            None => self.sync_name(),
        }
        // A line that a power cut left unfinished must not spoil this one.
        if last != *b"\n" {
            line.insert(0, '\n');
        }
        // One write(2): after a short one, a limit on the file's size would end the program.
        let count = (&self.file).write(line.as_bytes())?;
        let outcome = match count == line.len() {
            true => self.file.sync_data(),
            false => Err(io::Error::other("there is no room for a whole line")),
        };
        // Without a lock, another station's line may have come since.
        if outcome.is_err() && self.file.metadata()?.len() == start + count as u64 {
            self.file.set_len(start)?;
        }
        outcome
    }

    /// A new file is on the disk only once its directory is. Not every file system can say so.
    fn sync_name(&self) {
        if let Ok(mut path) = self.path.canonicalize() {
            path.pop();
            let _ = File::open(path).and_then(|dir| dir.sync_all());
        }
    }
}
