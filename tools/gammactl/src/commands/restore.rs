// SPDX-License-Identifier: GPL-2.0

//! `save --boot` and `restore`.

use std::path::Path;

use serde::Serialize;

use super::bank::warn_if_empty;
use super::subject::{Delivery, Subject};
use crate::boot::{self, Codes};
use crate::device::Device;
use crate::error::{bad_input, Error, Result};
use crate::files;
use crate::record::Field;
use crate::report::Report;
use crate::signals::Signals;

#[derive(Serialize)]
struct Restored {
    restored: bool,
}

fn subjects(device: &Device) -> Vec<Subject<'_>> {
    Vec::from_iter(device.banks().iter().map(|&bank| Subject { device, bank }))
}

/// Two chips with one label would get each other's codes.
fn require_own(device: &Device, path: &Path) -> Result {
    let shares = |other: &Device| other.address != device.address && boot::path(other) == path;
    match Device::all()?.into_iter().find(shares) {
        None => Ok(()),
        Some(other) => Err(bad_input!(
            "{device}: the chip at {} has the same label, so {} is of neither",
            other.address,
            path.display()
        )),
    }
}

pub fn save(device: &Device, report: &mut Report) -> Result {
    let path = boot::path(device);
    report.add(Field::File(&path.to_string_lossy()));
    require_own(device, &path)?;
    let _lock = device.lock_to_read()?;
    let codes = read(device, report).map_err(|error| error.and("nothing was saved"))?;
    if device.can_store() && device.panel_power()?.is_some() {
        report.warn(
            "this part takes no codes before its panel's first power-up, so udev's 'restore' will \
             fail at boot; burn them, or run 'restore' once the panel is on"
                .into(),
        );
    }
    files::replace_entry(&path, &codes.to_text())?;
    report.line(format!("{device}: saved in {}", path.display()));
    Ok(())
}

/// Fails unless the chip has the user's codes, and shows them.
fn read(device: &Device, report: &mut Report) -> Result<Codes> {
    let mut tables = Vec::new();
    for subject in subjects(device) {
        let table = device.table(subject.bank)?;
        subject.require_intact(&table.0)?;
        device.require_driven(subject.bank)?;
        if device.bank()? == subject.bank {
            warn_if_empty(subject, &table, report);
        }
        tables.push(table.codes());
    }
    Ok(Codes {
        part: device.part.clone(),
        tables,
        bank: device.bank()?.filter(|_| !device.is_bank_external()),
    })
}

pub fn restore(device: &Device, report: &mut Report) -> Result {
    let path = boot::path(device);
    report.add(Field::File(&path.to_string_lossy()));
    report.add(Restored { restored: false });
    let unchanged = |error: Error| error.and("nothing was restored");
    let Some(saved) = Codes::read(&path).map_err(unchanged)? else {
        report.line(format!("{device}: nothing has been saved for it"));
        return Ok(());
    };
    require_own(device, &path)
        .and_then(|()| require_fit(device, &saved, &path))
        .map_err(unchanged)?;

    let _lock = device.lock()?;
    Signals::catch()?;
    let mut banks = Vec::from_iter(subjects(device).into_iter().zip(&saved.tables));
    // The bank to show goes first, so that outputs which float come up on it.
    banks.sort_by_key(|(subject, _)| subject.bank != saved.bank);
    // This tells the driver of a reset. If it fails for more than a panel that is off, so will the write.
    let _ = device.read_codes(saved.bank);
    for (subject, codes) in &banks {
        let written = device.write_codes(subject.bank, codes);
        written.or_else(|error| device.require_seen().and(Err(error)))?;
        if let Some(bank) = saved.bank.filter(|_| subject.bank == saved.bank) {
            device.select(bank)?;
        }
    }

    let mut delivery = Delivery::ReadBack;
    for (subject, codes) in &banks {
        match subject.read_back(true, report)? {
            None => delivery = Delivery::Held,
            Some(found) if found != **codes => return Err(subject.differs(codes, &found)),
            Some(_) => device.require_driven(subject.bank)?,
        }
        subject.unmark_channels(device.indices()?, report);
    }
    report.add(Restored { restored: true });
    report.line(format!("{device}: restored{delivery}"));
    Ok(())
}

fn require_fit(device: &Device, saved: &Codes, path: &Path) -> Result {
    let (name, count) = (path.display(), device.indices()?.len());
    let has_shape = saved.tables.len() == device.banks().len()
        && saved.tables.iter().all(|table| table.len() == count);
    if saved.part != device.part || !has_shape {
        return Err(bad_input!(
            "{name} is for a {}, and not for {device}",
            saved.part
        ));
    }
    match saved
        .bank
        .filter(|&bank| device.can_show(bank) == Some(false))
    {
        None => Ok(()),
        Some(bank) => Err(bad_input!(
            "{name} shows bank {bank}, which the board of {device} cannot choose"
        )),
    }
}
