// SPDX-License-Identifier: GPL-2.0

//! `bank`.

use super::subject::Subject;
use crate::advice::PANEL_OFF;
use crate::device::{Bank, Device};
use crate::error::{Kind, Result};
use crate::plan::Table;
use crate::report::Report;

/// Fails unless the bank that shows can be known.
pub(super) fn require_own_choice(device: &Device) -> Result {
    device.require_banks()?;
    match device.is_bank_external() {
        false => Ok(()),
        true => Err(Kind::Device.error(format!(
            "{device}: a timing controller drives BANK_SEL, so the bank that shows cannot be \
             switched or read from here; other commands take --bank"
        ))),
    }
}

/// A bank has only zeros from power-up until it is written.
pub(super) fn warn_if_empty(subject: Subject, table: &Table, report: &mut Report) {
    if let Some(bank) = (subject.bank).filter(|_| table.0.iter().all(|output| output.code == 0)) {
        report.warn(format!(
            "bank {bank} was never filled: all its codes are 0, which shows no picture; fill it \
             with 'apply --bank {bank}'"
        ));
    }
}

pub fn bank(device: &Device, bank: Option<Bank>, report: &mut Report) -> Result {
    require_own_choice(device)?;
    let is_dark = device.is_dark()?;
    let subject = match bank {
        None => Subject::new(device, None, report)?,
        Some(to) => {
            let (_lock, subject) = (device.lock()?, Subject { device, bank });
            // Before its panel's first power-up, the driver has no codes to tell.
            if device.require_seen().is_ok() {
                let table = subject.or_held(true, device.table(bank))?;
                subject.require_intact(&table.0)?;
                warn_if_empty(subject, &table, report);
            }
            device.select(to)?;
            if !is_dark {
                device.require_driven(bank)?;
            }
            Subject::new(device, bank, report)?
        }
    };
    if is_dark {
        report.warn(format!("no bank shows yet: {PANEL_OFF}"));
    }
    report.line(subject);
    Ok(())
}
