// SPDX-License-Identifier: GPL-2.0

//! `store` and `recall`.

use std::io::{stdin, IsTerminal};

use rustix::termios::{tcflush, QueueSelector};
use serde::Serialize;

use super::subject::Subject;
use crate::advice::lifetime_burns;
use crate::channel::Pin;
use crate::device::Device;
use crate::error::{bad_input, Error, Kind, Result};
use crate::record::{limits, show_settings, Setting};
use crate::report::{prompt, Report};
use crate::signals::{Input, Signals};
use crate::swing::Swings;

#[derive(Serialize)]
struct Wear {
    lifetime_burns: Option<u32>,
}

pub fn store(device: &Device, yes: bool, report: &mut Report) -> Result {
    device.require_store()?;
    let _lock = device.lock()?;
    device.require_power()?;
    let subject = Subject::new(device, None, report)?;
    let table = subject.before(report)?;
    let look = device.look(None)?;
    let unburned = |error: Error| error.and("nothing was burned");
    device.require_intact(&look).map_err(unburned)?;
    report.warn_of(Swings::read(device, &table)?.warning(&table.0));
    report.line(format!("{device}: to be burned"));
    show_settings(table.0.iter().map(Setting::of), report);
    if let Ok(at) = table.position(Pin::Vcom) {
        report.line(limits(&table.0[at].channel));
    }
    let lifetime = lifetime_burns(&device.part);
    report.add(Wear {
        lifetime_burns: lifetime,
    });
    report.line(match lifetime {
        Some(burns) => format!("This part takes {burns} burns in its life."),
        None => "This part takes few burns in its life; see its data sheet.".into(),
    });

    let signals = Signals::catch()?;
    if !yes {
        // Beside the question, so that it is seen also when the output goes elsewhere.
        prompt(&std::mem::take(&mut report.text));
        confirm(&signals).map_err(unburned)?;
        let look = subject.after(report)?;
        device.require_intact(&look).map_err(unburned)?;
        if look.codes != table.codes() {
            let message = "the codes changed while you were asked; nothing was burned";
            return Err(Kind::Device.error(message).at(device));
        }
    }
    signals.check().map_err(unburned)?;
    let stored = device.store();
    let after = subject.after(report);
    stored?;
    // The burn is spent, so that must be said even if the chip has failed since.
    let burned = |error: Error| error.and("the burn itself succeeded");
    if after.map_err(burned)?.codes != table.codes() {
        let message = "the codes changed during the burn; check that nothing else writes to the \
                       chip, and verify after a power cycle";
        return Err(Kind::Device.error(message).at(device));
    }
    device.mark_all_stored().map_err(burned)?;
    report.line(format!("{device}: stored"));
    Ok(())
}

fn confirm(signals: &Signals) -> Result {
    // A script's input must not pass for an answer, and nor must what was typed ahead.
    if !stdin().is_terminal() {
        return Err(bad_input!("there is no terminal to ask at, so give --yes"));
    }
    let _ = tcflush(stdin(), QueueSelector::IFlush);
    prompt("Burn? [y/N] ");
    let mut answer = Vec::new();
    loop {
        match signals.next_byte(stdin())? {
            Input::Byte(b'\n') | Input::End => break,
            Input::Byte(byte) => answer.push(byte.to_ascii_lowercase()),
            Input::NotYet => {}
        }
    }
    match answer.trim_ascii() {
        b"y" | b"yes" => Ok(()),
        _ => Err(Kind::Cancelled.error("cancelled")),
    }
}

pub fn recall(device: &Device, channel: Option<&str>, report: &mut Report) -> Result {
    let pin = channel.map(Pin::parse).transpose()?;
    let _lock = device.lock()?;
    let subject = Subject::new(device, None, report)?;
    let before = subject.before(report)?;
    let at = pin.map(|pin| before.position(pin)).transpose()?;
    let one = at.map(|at| &before.0[at]);
    let recalled = device.recall(one.map(|output| &output.channel));
    let recalled = recalled.and_then(|()| match one {
        Some(output) => device.mark_stored([output]),
        None => device.mark_all_stored(),
    });
    let after = subject.after(report);
    let after = device.table_of(&recalled.and(after)?)?;
    report.line(format!("{device}: recalled"));
    let outputs = at.map_or(&after.0[..], |at| &after.0[at..=at]);
    show_settings(outputs.iter().map(Setting::of), report);
    Ok(())
}
