// SPDX-License-Identifier: GPL-2.0

//! `apply`.

use clap::Args;
use serde::Serialize;

use super::bank::require_own_choice;
use super::options::{read_profile, HoldOption, Source};
use super::planning::Plan;
use super::subject::{Delivery, Subject};
use super::trial::Locked;
use crate::channel::Pin;
use crate::device::{Bank, Device};
use crate::error::{Kind, Result};
use crate::plan::{Output, Table};
use crate::profile::Profile;
use crate::record::{Channels, Field, Setting};
use crate::report::{columns, note, Report};
use crate::signals::Signals;

#[derive(Args)]
pub struct Apply {
    #[command(flatten)]
    pub source: Source,
    /// Show the codes, and write nothing
    #[arg(short = 'n', long)]
    pub dry_run: bool,
    /// Fill the bank that does not show and switch to it, so that all pins change at once
    #[arg(long, conflicts_with = "bank")]
    pub switch: bool,
    #[command(flatten)]
    pub dark: HoldOption,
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
    may_hold: bool,
    report: &mut Report,
    write: impl FnOnce() -> Result,
) -> Result<Delivery> {
    let subject = plan.subject;
    // The write takes a moment. A signal must not come between it and its record.
    Signals::catch()?;
    let written = write();
    let after = subject.read_back(may_hold && written.is_ok(), report);
    let (after, delivery) = match written.and(after)? {
        Some(codes) => (plan.wanted.with_codes(&codes), Delivery::ReadBack),
        None => (subject.device.held(subject.bank)?, Delivery::Held),
    };
    // PREF is part of every tap's voltage.
    let is_wrong = |(found, wanted): (&Output, &Output)| {
        plan.sets(wanted) && (found.code, found.volts()) != (wanted.code, wanted.volts())
    };
    if after.0.iter().zip(&plan.wanted.0).any(is_wrong) {
        return Err(subject.differs(&plan.wanted.codes(), &after.codes()));
    }
    require_pref(plan, &after)?;
    subject.unmark(plan.outputs(), report);
    subject.warn_of_loss(&after, report);
    Ok(delivery)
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

/// Writes the plan's outputs in one table.
fn write_plan(plan: &Plan, may_hold: bool, report: &mut Report) -> Result {
    let Subject { device, bank } = plan.subject;
    show(plan, report);
    let delivery = carry_out(plan, may_hold, report, || {
        device.write_table(bank, &plan.wanted, |output| plan.sets(output))
    })?;
    let (subject, changes) = (plan.subject, changes(plan));
    report.line(format!("{subject}: changed {changes}{delivery}"));
    Ok(())
}

/// Gives the chip a profile, and returns what it then holds.
pub(super) fn write(chip: &Locked, profile: &Profile, report: &mut Report) -> Result<Table> {
    let subject = Subject::new(chip.device, None, report)?;
    let plan = Plan::new(subject, subject.before_writing(report)?, profile)?;
    write_plan(&plan, false, report).map(|()| plan.wanted)
}

/// The bank that does not show. Fails if the board cannot switch to it.
fn idle_bank(shown: Subject) -> Result<Bank> {
    let idle = shown.bank.map(Bank::other);
    let idle = idle.filter(|&bank| shown.device.can_show(bank) != Some(false));
    idle.ok_or_else(|| {
        let fault = "BANK_SEL is tied, so the banks cannot be switched; leave --switch out";
        Kind::Device.error(fault).at(shown.device)
    })
}

/// Gives the other bank what the plan would make of the one that shows, and switches to it.
fn switch(plan: &Plan, may_hold: bool, report: &mut Report) -> Result {
    let (shown, device) = (plan.subject, plan.subject.device);
    let bank = idle_bank(shown)?;
    // Codes that a reset has left would become the user's by being copied.
    let copied = Vec::from_iter(plan.before.0.iter().filter(|output| !plan.sets(output)));
    shown.require_intact(copied.iter().copied())?;
    if !copied.is_empty() && !device.is_dark()? && device.is_floating(shown.bank)? {
        return Err(Kind::Device.error(format!(
            "{device}: no picture shows whose other taps could be kept; give every tap"
        )));
    }
    show(plan, report);
    let (idle, whole) = (
        Subject::new(device, Some(bank), report)?,
        Profile::of_values(plan.wanted.rows(true)),
    );
    let filling = Plan::new(idle, plan.before.clone(), &whole)?;
    let delivery = carry_out(&filling, may_hold, report, || {
        device.write_codes(idle.bank, &plan.wanted.codes())?;
        device.select(bank)
    })?;
    if delivery == Delivery::ReadBack {
        device.require_driven(idle.bank)?;
    }
    report.line(format!("{idle}: changed {}{delivery}", changes(plan)));
    Ok(())
}

/// Whether the picture would go through states that a switch of banks could spare it.
fn would_tear(plan: &Plan) -> Result<bool> {
    let Subject { device, bank } = plan.subject;
    Ok(
        bank.is_some_and(|bank| device.can_show(bank.other()) == Some(true))
            && bank == device.bank()?
            && plan.differences().count() > 1
            && !device.is_floating(bank)?,
    )
}

pub fn apply(device: &Device, args: &Apply, report: &mut Report) -> Result {
    report.add(Field::DryRun(args.dry_run));
    let profile = read_profile(&args.source.file, &args.source.choice, report)?;
    let _lock = (!args.dry_run).then(|| device.lock()).transpose()?;
    if args.switch {
        require_own_choice(device)?;
    }
    let (bank, may_hold) = (args.source.on.bank, args.dark.hold);
    let subject = Subject::for_write(device, bank, may_hold, report)?;
    let before = match args.dry_run {
        true if may_hold && device.is_dark()? => subject.before_holding(true, report)?,
        true => subject.before(report)?,
        false => subject.before_holding(may_hold, report)?,
    };
    let plan = Plan::new(subject, before, &profile)?;
    if !args.switch && would_tear(&plan)? {
        note("note: the pins change one after another; with --switch they change at once");
    }
    if args.dry_run {
        args.switch.then(|| idle_bank(subject)).transpose()?;
        show(&plan, report);
        let changes = changes(&plan);
        report.line(format!("{subject}: dry run; would change {changes}"));
        return Ok(());
    }
    match args.switch {
        true => switch(&plan, may_hold, report),
        false => write_plan(&plan, may_hold, report),
    }
}
