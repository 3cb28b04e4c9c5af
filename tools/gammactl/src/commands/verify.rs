// SPDX-License-Identifier: GPL-2.0

//! `verify`.

use clap::Args;

use super::options::{read_profile, Source};
use super::planning::Plan;
use super::subject::Subject;
use crate::channel::Pin;
use crate::device::Device;
use crate::error::{bad_input, Kind, Result};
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

pub fn verify(device: &Device, args: &Verify, report: &mut Report) -> Result {
    report.add(Field::Stored(args.stored));
    let profile = read_profile(&args.source.file, &args.source.choice, report)?;
    if args.stored {
        require_readable_memory(device)?;
    }
    let _lock = args.stored.then(|| device.lock()).transpose()?;
    let subject = Subject::new(device, args.source.on.bank, report)?;
    let plan = Plan::new(subject, subject.before(report)?, &profile)?;
    let plan = match args.stored {
        true => recall(plan, report)?,
        false => plan,
    };
    // Such a chip's memory shows only at power-up, and the driver may have moved VCOM since.
    let is_match = plan.before.codes() == plan.wanted.codes();
    if is_match && !device.can_recall() && device.may_be_drivers_choice()? {
        require_vcom_off_the_limits(&plan)?;
    }
    plan.warn(report);
    let channels = ["channels", "stored channels"][usize::from(args.stored)];
    plan.require_match(channels, report)?;
    let checked = profile.entries.len();
    report.line(format!(
        "{subject}: {checked} of {checked} {channels} match"
    ));
    match args.stored {
        true => device.mark_stored(plan.outputs()),
        false => device.mark_confirmed(subject.bank, plan.outputs()),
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
fn recall<'a>(plan: Plan<'a>, report: &mut Report) -> Result<Plan<'a>> {
    let device = plan.subject.device;
    require_vcom_off_the_limits(&plan)?;
    // A signal must not come between the recall and its record.
    Signals::catch()?;
    let recalled = device.recall(None);
    let look = plan.subject.after(report);
    let look = recalled.and(look)?;
    if let Some(loss) = device.loss(&look) {
        report.warn(loss);
    }
    let stored = device.table_of(&look)?;
    let wanted = stored
        .with(plan.profile)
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
    let mut limits = ends.into_iter().zip(plan.subject.device.board_limits());
    match limits.find(|&(&end, is_boards)| is_boards && end == vcom.code) {
        None => Ok(()),
        Some(_) => Err(bad_input!(
            "{}: cannot tell whether VCOM is stored as code {}: that is the board's limit, to which \
             the driver moves any code beyond; take a VCOM inside the limits",
            plan.subject.device,
            vcom.code
        )),
    }
}
