// SPDX-License-Identifier: GPL-2.0

//! `verify`.

use super::apply::{read_profile, Plan};
use crate::channel::Pin;
use crate::cli::Verify;
use crate::device::Device;
use crate::error::{bad_input, Kind, Result};
use crate::profile::Profile;
use crate::report::{columns, output_cells, output_json, Report};
use crate::signals::Signals;

pub fn verify(device: &Device, args: &Verify, report: &mut Report) -> Result {
    report.set("stored", args.stored);
    let profile = read_profile(&args.source, report)?;
    if args.stored {
        require_readable_memory(device)?;
    }
    let _lock = args.stored.then(|| device.lock()).transpose()?;
    let plan = Plan::new(device, args.source.on.bank, &profile, report)?;
    let plan = match args.stored {
        true => recall(plan, &profile, report)?,
        false => plan,
    };
    // Such a chip's memory shows only at power-up, and the driver may have moved VCOM since.
    let is_match = plan.before.codes() == plan.wanted.codes();
    if is_match && !device.can_recall() && device.may_be_drivers_choice()? {
        require_vcom_off_the_limits(&plan)?;
    }
    plan.warn(report);
    compare(&plan, &profile, args.stored, report)?;
    match args.stored {
        true => device.mark_stored(plan.outputs()),
        false => device.mark_confirmed(plan.bank, plan.outputs()),
    }
}

fn require_readable_memory(device: &Device) -> Result {
    device.require_store()?;
    match device.can_recall() {
        true => Ok(()),
        false => Err(bad_input!(
            "{device} cannot read its memory back, and loads it only at power-up; cycle its power, \
             and then verify without --stored"
        )),
    }
}

/// Loads the chip's memory, and plans anew: PREF and the VCOM limits come from there too.
fn recall<'a>(plan: Plan<'a>, profile: &'a Profile, report: &mut Report) -> Result<Plan<'a>> {
    let device = plan.device;
    require_vcom_off_the_limits(&plan)?;
    // A signal must not come between the recall and its record.
    Signals::catch()?;
    let recalled = device.recall(None);
    let look = report.after(device, None);
    let look = recalled.and(look)?;
    if let Some(loss) = device.loss(&look) {
        report.warn(loss);
    }
    let stored = device.table_of(&look)?;
    let wanted = stored
        .with(profile)
        .map_err(|error| Kind::Differs.error(format!("{device}: with what is stored, {error}")))?;
    Ok(plan.between(stored, wanted))
}

/// The driver moves a stored VCOM that is beyond a limit of the board's to that limit. So to find it
/// there says nothing of the memory.
fn require_vcom_off_the_limits(plan: &Plan) -> Result {
    let Some(vcom) = plan.outputs().find(|o| o.channel.pin == Pin::Vcom) else {
        return Ok(());
    };
    let ends = [vcom.channel.codes.start(), vcom.channel.codes.end()];
    let mut limits = ends.into_iter().zip(plan.device.board_limits());
    match limits.find(|&(&end, is_boards)| is_boards && end == vcom.code) {
        None => Ok(()),
        Some(_) => Err(bad_input!(
            "{}: cannot tell whether VCOM is stored as code {}: that is the board's limit, to which \
             the driver moves any code beyond; take a VCOM inside the limits",
            plan.device,
            vcom.code
        )),
    }
}

fn compare(plan: &Plan, profile: &Profile, stored: bool, report: &mut Report) -> Result {
    let (mut rows, mut differences) = (Vec::new(), Vec::new());
    for (found, wanted) in plan.before.0.iter().zip(&plan.wanted.0) {
        if found.code != wanted.code {
            rows.push([&output_cells(found), &output_cells(wanted)[1..]].concat());
            let mut json = output_json(found);
            json["expected_code"] = wanted.code.into();
            json["expected_volts"] = wanted.volts().into();
            differences.push(json);
        }
    }
    let (subject, checked, differing) = (&plan.subject, profile.entries.len(), differences.len());
    let channels = if stored {
        "stored channels"
    } else {
        "channels"
    };
    report.set("checked", checked);
    report.set("differences", differences);
    if differing > 0 {
        let titles = ["<channel", "code", "volts", "expected", "volts"];
        report.text += &columns(&titles, rows.into_iter());
        let message = format!("{subject}: {differing} of {checked} {channels} differ");
        return Err(Kind::Differs.error(message));
    }
    if let Some(breach) = plan.before.vcom_breach(profile) {
        return Err(Kind::Differs.error(breach).at(subject));
    }
    report.line(format!(
        "{subject}: {checked} of {checked} {channels} match"
    ));
    Ok(())
}
