// SPDX-License-Identifier: GPL-2.0

//! `recall`.

use super::subject::Subject;
use crate::channel::Pin;
use crate::device::Device;
use crate::error::Result;
use crate::record::{show_settings, Setting};
use crate::report::Report;

pub fn recall(device: &Device, channel: Option<&str>, report: &mut Report) -> Result {
    let pin = channel.map(Pin::parse).transpose()?;
    let _lock = device.lock()?;
    let subject = Subject::new(device, None, report)?;
    let before = subject.before(report)?;
    let at = pin.map(|pin| before.position(pin)).transpose()?;
    let one = at.map(|at| &before.0[at]);
    let recalled = device.recall(one.map(|output| &output.channel));
    let after = subject.after(report);
    let after = device.table_of(&recalled.and(after)?)?;
    report.line(format!("{device}: recalled"));
    let outputs = at.map_or(&after.0[..], |at| &after.0[at..=at]);
    subject.unmark(outputs, report);
    show_settings(outputs.iter().map(Setting::of), report);
    Ok(())
}
