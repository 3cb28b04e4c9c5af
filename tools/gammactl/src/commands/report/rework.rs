// SPDX-License-Identifier: GPL-2.0

//! The profile that a unit was last burned with.

use std::collections::BTreeMap;
use std::path::Path;

use tables::{quoted, Value};

use crate::advice::lifetime_burns;
use crate::channel::Pin;
use crate::commands::deliver::deliver;
use crate::error::{bad_input, Result};
use crate::history::{History, Line, Memory, Outcome};
use crate::profile::to_csv;
use crate::record::{Channels, Code};
use crate::report::{note, Report};

struct Stored {
    time: String,
    /// All that `--device` may call the chip.
    names: Vec<String>,
    channels: Vec<Code>,
}

/// By part and address.
type Stores = BTreeMap<(String, String), Stored>;

fn collect(line: &Line, stores: &mut Stores) {
    let entry = line.entry();
    for entry in entry.iter().chain(&line.chips).filter(|entry| entry.stored) {
        let device = &entry.device;
        let names = [device.part, device.address, device.iio].map(String::from);
        let stored = Stored {
            time: line.time.into(),
            names: names.into_iter().chain(device.label.clone()).collect(),
            channels: entry.channels(),
        };
        stores.insert((device.part.into(), device.own_address().into()), stored);
    }
}

pub fn profile(log: &Path, serial: &str, name: Option<&str>, report: &mut Report) -> Result {
    let mut stores = Stores::new();
    let history = History::read(log, |line| {
        let is_wanted = line.serial == serial;
        if is_wanted {
            collect(line, &mut stores);
        }
        is_wanted
    })?;
    report.warn_of(history.warning());
    let shown = quoted(serial);
    let Some(unit) = history.units.get(serial).filter(|_| !stores.is_empty()) else {
        return Err(bad_input!("{}: no store of {shown}", log.display()));
    };

    let all = Vec::from_iter(stores.keys().map(|(part, _)| &**part)).join(", ");
    let is_named = |own: &String| name.is_none_or(|name| own.eq_ignore_ascii_case(name));
    stores.retain(|_, stored| stored.names.iter().any(is_named));
    let chosen = stores.pop_first().filter(|_| stores.is_empty());
    let ((part, address), stored) =
        chosen.ok_or_else(|| bad_input!("choose one chip of {shown} with --device: {all}"))?;

    let limit = lifetime_burns(&part).map_or(String::new(), |most| format!(" of {most}"));
    for chip in (unit.chips.iter()).filter(|chip| chip.part == part && chip.address == address) {
        let (time, burns) = (&stored.time, chip.burns);
        note(format_args!(
            "{serial}, {part}: stored at {time}; burns used: {burns}{limit}"
        ));
        if chip.memory == Memory::Unknown {
            report.warn("the last burn failed or did not end, so the memory may differ".into());
        }
    }
    if unit.outcome() != Outcome::Passed {
        report.warn(format!("{shown} has not passed: {}", unit.outcome()));
    }
    let row = |code: &Code| {
        let microvolts = Value::Microvolts((code.volts * 1e6).round() as i64);
        Ok((Pin::parse(&code.channel)?, microvolts))
    };
    let rows: Vec<_> = stored.channels.iter().map(row).collect::<Result<_>>()?;
    if rows.is_empty() {
        return Err(bad_input!("the last store of {shown} lists no channels"));
    }
    report.add(Channels::of(stored.channels));
    deliver(Path::new("-"), &to_csv(&rows), report)
}
