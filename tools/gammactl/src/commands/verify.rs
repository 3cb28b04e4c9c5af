// SPDX-License-Identifier: GPL-2.0

//! `verify`.

use clap::Args;

use super::options::{read_profile, Source};
use super::planning::Plan;
use super::subject::Subject;
use crate::advice::FLOATING;
use crate::channel::Pin;
use crate::device::{Bank, Device};
use crate::error::{bad_input, Error, Kind, Result};
use crate::plan::{Output, Table};
use crate::profile::Profile;
use crate::record::Field;
use crate::report::Report;
use crate::signals::Signals;

#[derive(Args)]
pub struct Verify {
    #[command(flatten)]
    pub source: Source,
    /// Check the chip's memory: recall it first, in place of the present codes
    #[arg(long)]
    pub stored: bool,
}

const IN_USE: &str = "channels";
const STORED: &str = "stored channels";

pub fn verify(device: &Device, args: &Verify, report: &mut Report) -> Result {
    report.add(Field::Stored(args.stored));
    let profile = read_profile(&args.source.file, &args.source.choice, report)?;
    if args.stored {
        require_readable_memory(device)?;
    }
    let _lock = args.stored.then(|| device.lock()).transpose()?;
    check(device, args.source.on.bank, &profile, args.stored, report)
}

/// Fails unless the chip has the profile: in use, or if `stored` in its memory, which needs its lock.
pub(super) fn check(
    device: &Device,
    bank: Option<Bank>,
    profile: &Profile,
    stored: bool,
    report: &mut Report,
) -> Result {
    let subject = Subject::new(device, bank, report)?;
    let plan = Plan::new(subject, subject.before(report)?, profile)?;
    let channels = match stored {
        true => check_memory(plan, report).map(|()| STORED)?,
        false => check_pins(&plan, report).map(|()| IN_USE)?,
    };
    let checked = profile.entries.len();
    report.line(format!(
        "{subject}: {checked} of {checked} {channels} match"
    ));
    Ok(())
}

fn check_pins(plan: &Plan, report: &mut Report) -> Result {
    let Subject { device, bank } = plan.subject;
    let is_floating = device.is_floating(bank)?;
    report.add(Field::Powerdown(is_floating));
    plan.warn(report);
    plan.require_match(IN_USE, report)?;
    if is_floating {
        return Err(Kind::Differs.error(FLOATING).at(plan.subject));
    }
    // After a power cycle, this command is taken for a check of the memory.
    let Some(vcom) = vcom(plan) else {
        return Ok(());
    };
    if device.is_blind() {
        // A chip that has kept its power still has the code that was last written.
        let written = device.expected(bank)?.remove(&vcom.channel.index);
        report.add(Field::FromMemory(
            written.is_some_and(|code| code != vcom.code),
        ));
    }
    // A tune that puts a clamped VCOM back hides that from the driver, but leaves it marked.
    let ends = [vcom.channel.codes.start(), vcom.channel.codes.end()];
    let was_put_back =
        ends.contains(&&vcom.code) && plan.subject.marks().has(vcom.channel.index)?;
    let is_unknown = !device.can_recall() && may_be_clamped(device, vcom);
    match device.is_clamped()? || was_put_back || is_unknown {
        true => Err(cannot_tell(device, vcom)),
        false => Ok(()),
    }
}

fn require_readable_memory(device: &Device) -> Result {
    device.require_store()?;
    match device.can_recall() {
        true => Ok(()),
        false => Err(bad_input!(
            "{device} cannot read its memory back, and loads it only at power-up; set another VCOM, \
             cycle its power from outside (after a blank or a suspend the driver puts the last code \
             back), and then verify without --stored"
        )),
    }
}

/// The recall replaces the codes that the user expects, so those that it changes stay marked.
fn check_memory(plan: Plan, report: &mut Report) -> Result {
    let subject @ Subject { device, .. } = plan.subject;
    if let Some(vcom) = vcom(&plan).filter(|vcom| may_be_clamped(device, vcom)) {
        return Err(cannot_tell(device, vcom));
    }
    // A signal must not come between the recall and its record.
    Signals::catch()?;
    let wanted = unmarked_wishes(&plan)?;
    let recalled = (subject.marks().add(device.indices()?)).and_then(|()| device.recall(None));
    let now = device.expected(None)?;
    let is_kept = |o: &&Output| now.get(&o.channel.index).is_none_or(|&code| code == o.code);
    subject.unmark(wanted.iter().filter(is_kept), report);
    let after = subject.after(report);
    let stored = device.table_of(&recalled.and(after)?)?;
    warn_of_other_limits(&plan.before, &stored, report);

    let outcome = compare_stored(plan, stored.clone(), report);
    subject.warn_of_loss(&stored, report);
    outcome
}

/// The outputs that have no mark, with the code that the user expects, or else the one in use.
fn unmarked_wishes(plan: &Plan) -> Result<Vec<Output>> {
    let (expected, mut wanted) = (plan.subject.device.expected(None)?, Vec::new());
    for mut output in plan.before.0.iter().cloned() {
        let index = output.channel.index;
        output.code = expected.get(&index).copied().unwrap_or(output.code);
        if !plan.subject.marks().has(index)? {
            wanted.push(output);
        }
    }
    Ok(wanted)
}

fn warn_of_other_limits(before: &Table, stored: &Table, report: &mut Report) {
    let [old, new] = [before, stored].map(|table| table.vcom().map(|vcom| &vcom.channel.codes));
    if let Some(old) = old.filter(|_| old != new) {
        report.warn(format!(
            "the memory does not hold the VCOM limits that were in use, codes {} to {}, and the \
             recall has replaced them; write them again before you store",
            old.start(),
            old.end()
        ));
    }
}

fn compare_stored(plan: Plan, stored: Table, report: &mut Report) -> Result {
    let device = plan.subject.device;
    // PREF and the VCOM limits come from the memory too.
    let wanted = stored
        .with(plan.profile)
        .map_err(|error| Kind::Differs.error(format!("{device}: with what is stored, {error}")))?;
    let plan = plan.between(stored, wanted);
    plan.warn(report);
    plan.require_match(STORED, report)?;
    if vcom(&plan).is_some() && device.is_clamped()? {
        let message = "the stored VCOM lies beyond the board's limit, to which the driver moved it";
        return Err(Kind::Differs.error(message).at(device));
    }
    plan.subject.unmark(plan.outputs(), report);
    Ok(())
}

/// VCOM, if the profile sets it.
fn vcom<'a>(plan: &'a Plan) -> Option<&'a Output> {
    plan.outputs().find(|o| o.channel.pin == Pin::Vcom)
}

/// An old driver does not tell when it has moved VCOM, nor whose its limits are. So a code on any limit
/// short of the scale's ends may be its doing.
fn may_be_clamped(device: &Device, vcom: &Output) -> bool {
    let (min, max) = vcom.channel.codes.clone().into_inner();
    let full_scale = if device.can_recall() { 1023 } else { 127 };
    device.has_old_driver
        && [min, max].contains(&vcom.code)
        && ![0, full_scale].contains(&vcom.code)
}

fn cannot_tell(device: &Device, vcom: &Output) -> Error {
    let recall = match device.can_recall() && !device.has_old_driver {
        true => ", or give --stored",
        false => "",
    };
    bad_input!(
        "{device}: cannot tell whether VCOM is stored as code {}: that is the board's limit, to \
         which the driver moves any code beyond; take a VCOM inside the limits{recall}",
        vcom.code
    )
}
