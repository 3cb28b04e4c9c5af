// SPDX-License-Identifier: GPL-2.0

//! `store`.

use std::path::PathBuf;

use clap::Args;
use serde::Serialize;

use super::operator::confirm;
use super::options::read_profile;
use super::planning::Plan;
use super::subject::Subject;
use super::trial::Locked;
use crate::advice::lifetime_burns;
use crate::boot;
use crate::device::Device;
use crate::error::{Error, Kind, Result};
use crate::log::Log;
use crate::plan::Table;
use crate::profile::{Choice, Profile};
use crate::record::{limits, show_settings, Field, Setting};
use crate::report::{prompt, Report};
use crate::signals::Signals;
use crate::swing::Swings;

#[derive(Args)]
#[command(mut_group("Choice", |choice| choice.requires("file")))]
pub struct Store {
    /// Burn only if the chip holds this profile; - is standard input
    pub file: Option<PathBuf>,
    /// Do not ask first
    #[arg(short, long)]
    pub yes: bool,
    #[command(flatten)]
    pub choice: Choice,
}

#[derive(Serialize)]
struct Wear {
    lifetime_burns: Option<u32>,
}

pub fn store(device: &Device, args: &Store, log: Option<&Log>, report: &mut Report) -> Result {
    device.require_store()?;
    let profile = (args.file.as_ref()).map(|file| read_profile(file, &args.choice, report));
    let profile = profile.transpose()?;
    let _lock = device.lock()?;
    device.require_power()?;
    let subject = Subject::new(device, None, report)?;
    let table = subject.before(report)?;
    require_wanted(subject, &table, profile.as_ref(), report).map_err(unburned)?;
    report.warn_of(boot::overrides_memory(device));
    announce(device, &table, report)?;

    let signals = Signals::catch()?;
    if !args.yes {
        // Beside the question, so that it is seen also when the output goes elsewhere.
        prompt(&std::mem::take(&mut report.text));
        confirm("Burn?", &signals).map_err(unburned)?;
        if subject.after(report)? != table.codes() {
            let message = "the codes changed while you were asked; nothing was burned";
            return Err(Kind::Device.error(message).at(device));
        }
    }
    signals.check().map_err(unburned)?;
    burn(subject, &table, log, report)
}

/// Burns the chip if it holds the profile, and asks nobody.
pub(super) fn store_profile(
    chip: &Locked,
    profile: &Profile,
    log: &Log,
    report: &mut Report,
) -> Result {
    let subject = Subject::new(chip.device, None, report)?;
    let table = subject.before(report)?;
    require_wanted(subject, &table, Some(profile), report).map_err(unburned)?;
    burn(subject, &table, Some(log), report)
}

fn unburned(error: Error) -> Error {
    error.and("nothing was burned")
}

/// Fails unless the chip holds the profile, and in its other channels what the user expects.
fn require_wanted(
    subject: Subject,
    table: &Table,
    profile: Option<&Profile>,
    report: &mut Report,
) -> Result {
    let Some(profile) = profile else {
        return subject.require_intact(&table.0);
    };
    let plan = Plan::new(subject, table.clone(), profile)?;
    report.warn_of(plan.wanted.limits_warning(profile));
    plan.require_match("channels", report).map_err(|error| {
        Kind::Device.error(format!(
            "{error}, so the chip does not hold this profile: it was reset or exchanged, or has \
             been given other codes"
        ))
    })?;
    subject.require_intact(table.0.iter().filter(|output| !plan.sets(output)))
}

fn announce(device: &Device, table: &Table, report: &mut Report) -> Result {
    report.warn_of(Swings::read(device, table)?.warning(&table.0));
    report.line(format!("{device}: to be burned"));
    show_settings(table.0.iter().map(Setting::of), report);
    if let Some(vcom) = table.vcom() {
        report.line(limits(&vcom.channel));
    }
    let lifetime_burns = lifetime_burns(&device.part);
    report.add(Wear { lifetime_burns });
    report.line(match lifetime_burns {
        Some(burns) => format!("This part takes {burns} burns in its life."),
        None => "This part takes few burns in its life; see its data sheet.".into(),
    });
    Ok(())
}

/// A kill or a full disk may keep the outcome out of the log, so the attempt goes in first.
fn log_burning(log: &Log, report: &Report) -> Result {
    let mut so_far = report.clone();
    so_far.add(Field::After(None));
    so_far.add(Field::Burned(None));
    log.announce(so_far.record("burning", None))
}

fn burn(subject: Subject, table: &Table, log: Option<&Log>, report: &mut Report) -> Result {
    if let Some(log) = log {
        log_burning(log, report).map_err(unburned)?;
        report.add(Field::Announced(true));
    }
    let device = subject.device;
    let earlier = device.burns();
    let stored = device.store(&table.codes());
    let burned = earlier.zip(device.burns()).map(|(then, now)| then != now);
    report.add(Field::Burned(burned));
    let after = subject.after(report);
    stored?;
    // The burn is spent, so that must be said even if the chip has failed since.
    if after.map_err(|error| error.and("the store itself succeeded"))? != table.codes() {
        let message = "the codes changed during the burn; check that nothing else writes to the \
                       chip, and verify after a power cycle";
        return Err(Kind::Device.error(message).at(device));
    }
    subject.unmark(&table.0, report);
    report.line(match burned {
        Some(true) => "The codes were burned.",
        Some(false) => "The memory held these codes already, so nothing was burned.",
        None => "The driver does not tell whether that took a burn.",
    });
    report.line(match device.is_blind() {
        true => format!(
            "{device}: stored, but not verified; to see its memory, set another VCOM, cycle its \
             power from outside, and then verify the profile"
        ),
        false => format!("{device}: stored"),
    });
    Ok(())
}
