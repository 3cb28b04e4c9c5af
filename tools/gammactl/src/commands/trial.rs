// SPDX-License-Identifier: GPL-2.0

//! What `tune-vcom` and `tune-gamma` share: trying codes on a chip, and keeping or undoing them.

use std::fs::File;
use std::io::{stderr, IsTerminal};
use std::path::Path;

use super::subject::Subject;
use crate::channel::Pin;
use crate::device::{Bank, Device};
use crate::error::{bad_input, Error, Kind, Result};
use crate::files;
use crate::plan::{Output, Table};
use crate::record::Field;
use crate::report::{note, Report};
use crate::signals::Signals;

/// A chip that no other gammactl can change while this lives.
pub struct Locked<'a> {
    pub device: &'a Device,
    _lock: File,
}

impl<'a> Locked<'a> {
    pub fn new(device: &'a Device) -> Result<Self> {
        device.lock().map(|_lock| Self { device, _lock })
    }
}

pub struct Trial<'a> {
    pub subject: Subject<'a>,
    /// The chip as it was found.
    pub table: Table,
    pub signals: Signals,
    /// What the chip holds, unless it was reset or exchanged.
    codes: Vec<u32>,
    is_foreign: bool,
    /// Whether all the codes that were found are the user's, so that putting them back undoes all.
    was_intact: bool,
}

impl<'a> Trial<'a> {
    /// On `bank`, or else on the one that shows.
    pub fn begin(
        chip: &'a Locked,
        bank: Option<Bank>,
        signals: &Signals,
        report: &mut Report,
    ) -> Result<Self> {
        let subject = Subject::new(chip.device, bank, report)?;
        let Subject { device, bank } = subject;
        if bank != device.bank()? && !device.is_bank_external() {
            return Err(bad_input!(
                "{device}: only the bank that shows can be tuned"
            ));
        }
        // First, as an old driver expects whatever it has adopted.
        let was_intact = subject.require_intact(&device.table(bank)?.0).is_ok();
        let table = subject.before_writing(report)?;
        Ok(Self {
            subject,
            codes: table.codes(),
            table,
            signals: signals.clone(),
            is_foreign: false,
            was_intact: was_intact && !device.is_clamped()?,
        })
    }

    /// Gives the outputs from the one at `first` on these codes. Taps that are in order before and
    /// after are so throughout.
    pub fn set(&mut self, first: usize, codes: &[u32]) -> Result {
        let mut new = self.codes.clone();
        new[first..][..codes.len()].copy_from_slice(codes);
        // A bank that shows takes a table tap by tap, so the taps make way for each other.
        let places = first..first + codes.len();
        let rising = places.clone().filter(|&at| new[at] > self.codes[at]);
        let falling = places.rev().filter(|&at| new[at] < self.codes[at]);
        self.write(&new, &Vec::from_iter(rising.chain(falling)))
    }

    /// Writes the `new` codes at these places: at once if the chip can, or else in this order.
    fn write(&mut self, new: &[u32], places: &[usize]) -> Result {
        if places.is_empty() {
            return Ok(());
        }
        let Subject { device, bank } = self.subject;
        let table = self.table.with_codes(new);
        let indices = Vec::from_iter(places.iter().map(|&at| table.0[at].channel.index));
        self.subject.marks().add(indices.clone())?;
        if places.len() > 1 && bank.is_none() {
            let is_chosen = |output: &Output| indices.contains(&output.channel.index);
            device.write_table(None, &table, is_chosen)?;
            self.codes = new.into();
            return Ok(());
        }
        for &at in places {
            device.write_code(bank, &table.0[at])?;
            self.codes[at] = new[at];
        }
        Ok(())
    }

    /// Fails unless the chip holds what it was given. A reading counts only after this, and the
    /// next write then cannot give one panel the codes of another.
    pub fn check(&mut self) -> Result {
        if self.subject.device.codes(self.subject.bank)? == self.codes {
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
        // Also a code that the search never had to move must become the expected one.
        let chosen = Vec::from_iter(chosen);
        self.write(&self.codes.clone(), &chosen)?;
        self.check()?;
        let table = self.table.with_codes(&self.codes);
        if chosen.iter().any(|&at| table.0[at].channel.pin.is_tap()) {
            // The taps were tuned between those of black and white, and under PREF.
            let others = table.0.iter().enumerate();
            let basis = others.filter(|(at, o)| !chosen.contains(at) && o.channel.pin != Pin::Vcom);
            (self.subject).require_intact(basis.map(|(_, output)| output))?;
        }
        report.add(Field::After(Some(&self.codes)));
        (self.subject).unmark(chosen.iter().map(|&at| &table.0[at]), report);
        self.subject.warn_of_loss(&table, report);
        Ok(())
    }

    /// Puts the codes back after `error`. The messages say that `what` is back, or is not.
    pub fn undo(&mut self, error: Error, [back, stuck]: [String; 2], report: &mut Report) -> Error {
        let error = match self.is_foreign {
            true => error,
            // A chip that cannot be read may still take a write, as when its panel is off.
            false => match self.check() {
                Err(foreign) if self.is_foreign => foreign.at(error),
                _ => match self.set(0, &self.table.codes()) {
                    Ok(()) => error.and(back),
                    Err(failure) => failure.at(format_args!("{error}; {stuck}")),
                },
            },
        };
        // The marks stay unless the codes are seen to be back, on the chip that they came from.
        let after = self.subject.after(report);
        if !self.is_foreign && after.is_ok_and(|codes| codes == self.table.codes()) {
            if self.was_intact {
                self.subject.unmark(&self.table.0, report);
            }
            self.subject.warn_of_loss(&self.table, report);
        }
        error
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
pub fn with_plot<T>(
    outcome: Result<T>,
    path: Option<&Path>,
    draw: impl FnOnce() -> Option<Result<String>>,
    report: &mut Report,
) -> Result<T> {
    let Some((path, svg)) = path.and_then(|path| Some((path, draw()?))) else {
        return outcome;
    };
    let written = svg.and_then(|svg| files::replace(path, &svg));
    if written.is_ok() {
        report.add(Field::Plot(&path.to_string_lossy()));
    }
    let written = written.map_err(|e| Kind::Unrecorded.error(e.message));
    match (outcome, written) {
        (Err(first), Err(second)) => Err(first.and(second)),
        (outcome, written) => written.and(outcome),
    }
}
