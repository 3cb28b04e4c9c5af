// SPDX-License-Identifier: GPL-2.0

//! What `tune-vcom` and `tune-gamma` share: trying codes on a chip, and keeping or undoing them.

use std::fs::File;
use std::io::{stderr, IsTerminal};
use std::path::Path;

use super::subject::Subject;
use crate::error::{bad_input, both, Error, Kind, Result};
use crate::files;
use crate::plan::{Output, Table};
use crate::record::Field;
use crate::report::{note, Report};
use crate::signals::Signals;

pub struct Trial<'a> {
    pub subject: Subject<'a>,
    /// The chip as it was found.
    pub table: Table,
    pub signals: Signals,
    /// What the chip holds, unless it was reset or exchanged.
    codes: Vec<u32>,
    is_foreign: bool,
    _lock: File,
}

impl<'a> Trial<'a> {
    pub fn begin(subject: Subject<'a>, report: &mut Report) -> Result<Self> {
        let _lock = subject.device.lock_to_write()?;
        let table = subject.before(report)?;
        Ok(Self {
            subject,
            codes: table.codes(),
            table,
            signals: Signals::catch()?,
            is_foreign: false,
            _lock,
        })
    }

    /// Gives the outputs from the one at `first` on these codes. Taps that are in order before and
    /// after are so throughout.
    pub fn set(&mut self, first: usize, codes: &[u32]) -> Result {
        let mut new = self.codes.clone();
        new[first..][..codes.len()].copy_from_slice(codes);
        if codes.len() > 1 && self.subject.bank.is_none() {
            self.subject.device.write_table(None, &new)?;
            self.codes = new;
            return Ok(());
        }
        // A bank that shows takes a table tap by tap, so the taps make way for each other.
        let places = first..first + codes.len();
        let rising = places.clone().filter(|&at| new[at] > self.codes[at]);
        let falling = places.rev().filter(|&at| new[at] < self.codes[at]);
        for at in rising.chain(falling).collect::<Vec<_>>() {
            let channel = &self.table.0[at].channel;
            self.subject
                .device
                .write_code(self.subject.bank, channel, new[at])?;
            self.codes[at] = new[at];
        }
        Ok(())
    }

    /// Fails unless the chip holds what it was given. A reading counts only after this, and the
    /// next write then cannot give one panel the codes of another.
    pub fn check(&mut self) -> Result {
        if self.subject.device.look(self.subject.bank)?.codes == self.codes {
            return Ok(());
        }
        self.is_foreign = true;
        Err(Kind::Device.error(format!(
            "{}: the chip did not keep its codes, so it was reset or exchanged; check its supplies \
             and contacts, and calibrate this panel from the start",
            self.subject.device
        )))
    }

    /// Ends with the present codes, of which those at these places were chosen.
    pub fn keep(&mut self, chosen: impl IntoIterator<Item = usize>, report: &mut Report) -> Result {
        self.check()?;
        self.signals.check()?;
        let output = |at: usize| Output {
            code: self.codes[at],
            ..self.table.0[at].clone()
        };
        let chosen: Vec<Output> = chosen.into_iter().map(output).collect();
        self.subject.device.mark_set(self.subject.bank, &chosen)?;
        let look = self.subject.after(report)?;
        report.warn_of(self.subject.device.loss(&look));
        Ok(())
    }

    /// Puts the codes back after `error`. The messages say that `what` is back, or is not.
    pub fn undo(&mut self, error: Error, [back, stuck]: [String; 2], report: &mut Report) -> Error {
        let error = match self.is_foreign {
            true => error,
            // A chip that cannot be read may still take a write, as when its panel is off.
            false => match self.check() {
                Err(foreign) if self.is_foreign => foreign.at(error),
                _ => match self.restore() {
                    Ok(()) => error.and(back),
                    Err(failure) => failure.at(format_args!("{error}; {stuck}")),
                },
            },
        };
        // If this fails, the record says that the codes are unknown.
        let _ = self.subject.after(report);
        error
    }

    fn restore(&mut self) -> Result {
        let old = self.table.codes();
        let differs = |at: &usize| old[*at] != self.codes[*at];
        match ((0..old.len()).find(differs), (0..old.len()).rfind(differs)) {
            (Some(first), Some(last)) => self.set(first, &old[first..=last]),
            _ => Ok(()),
        }
    }
}

/// Tells an operator how far the work is.
pub fn progress(line: std::fmt::Arguments) {
    if stderr().is_terminal() {
        note(line);
    }
}

/// To be called before the work, so that no readings are spent on a plot that has no place.
pub fn check_plot(path: Option<&Path>) -> Result {
    path.map_or(Ok(()), |path| {
        if path == Path::new("-") {
            return Err(bad_input!(
                "--plot needs a file, as standard output has the report"
            ));
        }
        crate::plot::check_name(path)?;
        files::check_replace(path)
    })
}

/// Writes the plot, also of a unit that failed.
pub fn with_plot(
    outcome: Result,
    path: Option<&Path>,
    draw: impl FnOnce() -> Option<Result<String>>,
    report: &mut Report,
) -> Result {
    let Some((path, svg)) = path.and_then(|path| Some((path, draw()?))) else {
        return outcome;
    };
    let written = svg.and_then(|svg| files::replace(path, &svg));
    if written.is_ok() {
        report.add(Field::Plot(&path.to_string_lossy()));
    }
    both(
        outcome,
        written.map_err(|e| Kind::Unrecorded.error(e.message)),
    )
}
