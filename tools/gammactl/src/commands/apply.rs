// SPDX-License-Identifier: GPL-2.0

//! `apply`, `set` and `bank`.

use tables::{quoted, Unit, Value};

use crate::advice::PANEL_OFF;
use crate::channel::Pin;
use crate::cli::{Apply, Set, Source};
use crate::device::{Bank, Device};
use crate::error::{bad_input, Kind, Result};
use crate::plan::{Output, Table};
use crate::profile::Profile;
use crate::report::{columns, output_cells, output_json, Report};
use crate::signals::Signals;
use crate::swing::Swings;

/// A profile, worked out for a chip.
pub struct Plan<'a> {
    pub device: &'a Device,
    pub bank: Option<Bank>,
    profile: &'a Profile,
    /// What to call the chip and the bank.
    pub subject: String,
    pub before: Table,
    pub wanted: Table,
    swings: Swings,
}

impl<'a> Plan<'a> {
    pub fn new(
        device: &'a Device,
        bank: Option<Bank>,
        profile: &'a Profile,
        report: &mut Report,
    ) -> Result<Self> {
        let bank = report.bank(device, bank)?;
        let subject = report.subject(device, bank);
        let before = device.table(bank)?;
        report.before(&before);
        let plan = Self {
            device,
            bank,
            profile,
            subject,
            wanted: before.with(profile)?,
            swings: Swings::read(device, &before)?,
            before,
        };
        for output in plan.outputs() {
            let entry = &profile.entries[&output.channel.pin];
            plan.swings.require(output).map_err(|e| entry.blame(e))?;
        }
        Ok(plan)
    }

    /// The same plan, for a chip whose codes have changed.
    pub fn between(self, before: Table, wanted: Table) -> Self {
        Self {
            before,
            wanted,
            ..self
        }
    }

    /// The outputs that the profile sets.
    pub fn outputs(&self) -> impl Iterator<Item = &Output> {
        let is_set = |output: &&Output| self.profile.entries.contains_key(&output.channel.pin);
        self.wanted.0.iter().filter(is_set)
    }

    /// Warns of what the pins will not follow: a voltage near a rail, and rows of limits.
    pub fn warn(&self, report: &mut Report) {
        // PREF moves taps that the profile does not name.
        let concerned = (self.wanted.0.iter().zip(&self.before.0)).filter(|(new, old)| {
            new.volts() != old.volts() || self.profile.entries.contains_key(&new.channel.pin)
        });
        report.warn_of(self.swings.warning(concerned.map(|(new, _)| new)));
        report.warn_of(self.wanted.limits_warning(self.profile));
    }

    /// Shows the channels that the profile sets, each with its rounding error.
    fn show(&self, report: &mut Report) {
        report.warn_of(self.wanted.warnings(&self.before, self.profile));
        self.warn(report);
        report.warn_of(self.wanted.vcom_breach(self.profile));
        let (mut rows, mut channels) = (Vec::new(), Vec::new());
        for output in self.outputs() {
            let entry = &self.profile.entries[&output.channel.pin];
            let target = entry.value.volts();
            let error = target.map(|volts| ((output.volts() - volts) * 1e6).round() / 1e3 + 0.0);
            let mut row = output_cells(output);
            row.push(target.map_or("-".into(), |volts| format!("{volts:.4}")));
            row.push(error.map_or("-".into(), |millivolts| format!("{millivolts:+.2}")));
            rows.push(row);
            let mut json = output_json(output);
            json["target_volts"] = target.into();
            json["error_millivolts"] = error.into();
            channels.push(json);
        }
        let titles = ["<channel", "code", "volts", "target", "error/mV"];
        report.text += &columns(&titles, rows.into_iter());
        report.set("channels", channels);
    }

    /// Runs `write`, and reads the chip to see that it did as planned.
    fn carry_out(&self, report: &mut Report, write: impl FnOnce() -> Result) -> Result {
        // The write takes a moment. A signal must not come between it and its record.
        Signals::catch()?;
        let written = write().and_then(|()| self.device.mark_set(self.bank, self.outputs()));
        let after = report.after(self.device, self.bank);
        let (after, wanted) = (written.and(after)?, self.wanted.codes());
        if after.codes != wanted {
            return Err(Kind::Device.error(format!(
                "{}: wrote {wanted:?}, but the chip holds {:?}; check its supplies, and that \
                 nothing else writes to it",
                self.subject, after.codes
            )));
        }
        report.warn_of(self.device.loss(&after));
        Ok(())
    }

    /// Such as `3 of 17 codes`.
    fn changes(&self) -> String {
        let pairs = self.before.0.iter().zip(&self.wanted.0);
        let count = pairs.filter(|(old, new)| old.code != new.code).count();
        format!("{count} of {} codes", self.wanted.0.len())
    }
}

pub fn read_profile(source: &Source, report: &mut Report) -> Result<Profile> {
    report.set("file", source.file.to_string_lossy());
    Profile::read(&source.file, &source.choice, report)
}

pub fn apply(device: &Device, args: &Apply, report: &mut Report) -> Result {
    report.set("dry_run", args.dry_run);
    let profile = read_profile(&args.source, report)?;
    let _lock = (!args.dry_run)
        .then(|| device.lock_to_write())
        .transpose()?;
    let plan = Plan::new(device, args.source.on.bank, &profile, report)?;
    plan.show(report);
    if args.dry_run {
        report.line(format!(
            "{}: dry run; would change {}",
            plan.subject,
            plan.changes()
        ));
        return Ok(());
    }
    plan.carry_out(report, || {
        device.write_table(plan.bank, &plan.wanted.codes())
    })?;
    report.line(format!("{}: changed {}", plan.subject, plan.changes()));
    Ok(())
}

pub fn set(device: &Device, args: &Set, report: &mut Report) -> Result {
    let pin = Pin::parse(&args.channel)?;
    let value = match (&args.voltage, &args.code) {
        (Some(text), _) if !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit()) => {
            let shown = quoted(text);
            return Err(bad_input!(
                "{shown} needs a unit: write V or mV after it, or --code before"
            ));
        }
        (Some(text), _) => Value::parse(text, Unit::Volts, true)?,
        (None, code) => Value::parse(code.as_deref().unwrap_or_default(), Unit::Code, true)?,
    };
    let profile = Profile::of_one(pin, value);
    let _lock = device.lock_to_write()?;
    let plan = Plan::new(device, args.on.bank, &profile, report)?;
    let output = &plan.wanted.0[plan.wanted.position(pin)?];
    plan.carry_out(report, || {
        device.write_code(plan.bank, &output.channel, output.code)
    })?;
    plan.show(report);
    Ok(())
}

pub fn bank(device: &Device, bank: Option<Bank>, report: &mut Report) -> Result {
    device.require_banks()?;
    if device.is_bank_external() {
        return Err(Kind::Device.error(format!(
            "{device}: a timing controller drives BANK_SEL, so the bank that shows cannot be \
             switched or read from here; other commands take --bank"
        )));
    }
    if let Some(bank) = bank {
        let _lock = device.lock()?;
        device.select(bank)?;
    }
    let subject = report.subject(device, device.bank()?);
    if device.panel_power()? == Some(false) {
        report.warn(format!("no bank shows yet: {PANEL_OFF}"));
    }
    report.line(subject);
    Ok(())
}
