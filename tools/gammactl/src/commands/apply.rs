// SPDX-License-Identifier: GPL-2.0

//! `apply` and `bank`.

use clap::Args;
use serde::Serialize;

use super::options::{read_profile, Source};
use super::planning::Plan;
use super::subject::Subject;
use super::trial::Locked;
use crate::advice::{FLOATING, PANEL_OFF};
use crate::channel::Pin;
use crate::device::{Bank, Device};
use crate::error::{Kind, Result};
use crate::plan::{Output, Table};
use crate::profile::Profile;
use crate::record::{Channels, Field, Setting};
use crate::report::{columns, Report};
use crate::signals::Signals;

#[derive(Args)]
pub struct Apply {
    #[command(flatten)]
    pub source: Source,
    /// Show the codes, and write nothing
    #[arg(short = 'n', long)]
    pub dry_run: bool,
}

/// A channel that was given a value, with its rounding error.
#[derive(Serialize)]
struct Rounded {
    #[serde(flatten)]
    setting: Setting,
    target_volts: Option<f64>,
    error_millivolts: Option<f64>,
}

impl Rounded {
    fn cells(&self) -> Vec<String> {
        let mut row = self.setting.cells();
        row.push((self.target_volts).map_or("-".into(), |volts| format!("{volts:.4}")));
        row.push((self.error_millivolts).map_or("-".into(), |error| format!("{error:+.2}")));
        row
    }
}

/// Shows the channels that the profile sets.
pub(super) fn show(plan: &Plan, report: &mut Report) {
    report.warn_of(plan.wanted.warnings(&plan.before, plan.profile));
    plan.warn(report);
    report.warn_of(plan.wanted.vcom_breach(plan.profile));
    let rounded = plan.outputs().map(|output| {
        let target_volts = plan.profile.entries[&output.channel.pin].value.volts();
        let error = |volts: f64| ((output.volts() - volts) * 1e6).round() / 1e3 + 0.0;
        Rounded {
            setting: Setting::of(output),
            target_volts,
            error_millivolts: target_volts.map(error),
        }
    });
    let rounded: Vec<Rounded> = rounded.collect();
    let titles = ["<channel", "code", "volts", "target", "error/mV"];
    report.text += &columns(&titles, rounded.iter().map(Rounded::cells));
    report.add(Channels::of(rounded));
}

/// Runs `write`, and reads the chip to see that it did as planned.
pub(super) fn carry_out(
    plan: &Plan,
    report: &mut Report,
    write: impl FnOnce() -> Result,
) -> Result {
    let subject = plan.subject;
    // The write takes a moment. A signal must not come between it and its record.
    Signals::catch()?;
    let written = write();
    let after = subject.after(report);
    let after = plan.wanted.with_codes(&written.and(after)?);
    // PREF is part of every tap's voltage.
    let is_wrong = |(found, wanted): (&Output, &Output)| {
        plan.sets(wanted) && (found.code, found.volts()) != (wanted.code, wanted.volts())
    };
    if after.0.iter().zip(&plan.wanted.0).any(is_wrong) {
        return Err(Kind::Device.error(format!(
            "{subject}: wrote {:?}, but the chip holds {:?}; check its supplies, and that nothing \
             else writes to it",
            plan.wanted.codes(),
            after.codes()
        )));
    }
    require_pref(plan, &after)?;
    subject.unmark(plan.outputs(), report);
    subject.warn_of_loss(&after, report);
    Ok(())
}

/// Fails if taps got their codes from a PREF that was lost, and marks them. Only the write has told
/// that from the PREF of a new panel, of which nothing is expected any more.
fn require_pref(plan: &Plan, after: &Table) -> Result {
    let is_in_volts = |o: &&Output| plan.profile.entries[&o.channel.pin].value.volts().is_some();
    let taps = Vec::from_iter(plan.outputs().filter(is_in_volts).map(|o| o.channel.index));
    let is_basis = |o: &&Output| o.channel.pin == Pin::Pref && !plan.sets(o) && !taps.is_empty();
    let Err(error) = plan.subject.require_intact(after.0.iter().filter(is_basis)) else {
        return Ok(());
    };
    plan.subject.marks().add(taps)?;
    Err(error.and("the taps were worked out for the wrong PREF, so set them again after it"))
}

fn changes(plan: &Plan) -> String {
    let (changed, all) = (plan.differences().count(), plan.wanted.0.len());
    format!("{changed} of {all} codes")
}

/// Gives the chip a profile, and returns what it then holds.
pub(super) fn write(
    chip: &Locked,
    bank: Option<Bank>,
    profile: &Profile,
    report: &mut Report,
) -> Result<Table> {
    let subject = Subject::new(chip.device, bank, report)?;
    let plan = Plan::new(subject, subject.before_writing(report)?, profile)?;
    show(&plan, report);
    carry_out(&plan, report, || {
        (chip.device).write_table(subject.bank, &plan.wanted, |output| plan.sets(output))
    })?;
    report.line(format!("{subject}: changed {}", changes(&plan)));
    Ok(plan.wanted)
}

pub fn apply(device: &Device, args: &Apply, report: &mut Report) -> Result {
    report.add(Field::DryRun(args.dry_run));
    let profile = read_profile(&args.source.file, &args.source.choice, report)?;
    if !args.dry_run {
        return write(&Locked::new(device)?, args.source.on.bank, &profile, report).map(drop);
    }
    let subject = Subject::new(device, args.source.on.bank, report)?;
    let plan = Plan::new(subject, subject.before(report)?, &profile)?;
    show(&plan, report);
    report.line(format!(
        "{subject}: dry run; would change {}",
        changes(&plan)
    ));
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
    let is_dark = device.panel_power()? == Some(false);
    if let Some(to) = bank {
        let _lock = device.lock()?;
        if !is_dark {
            Subject { device, bank }.require_intact(&device.table(bank)?.0)?;
        }
        device.select(to)?;
        if !is_dark && device.is_floating(bank)? {
            return Err(Kind::Device.error(FLOATING).at(device));
        }
    }
    let subject = Subject::new(device, None, report)?;
    if is_dark {
        report.warn(format!("no bank shows yet: {PANEL_OFF}"));
    }
    report.line(subject);
    Ok(())
}
