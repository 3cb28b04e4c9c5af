// SPDX-License-Identifier: GPL-2.0

//! The chip and the bank that a command works on, and their part of its record.

use std::fmt::{self, Display};

use crate::advice::OLD_DRIVER;
use crate::device::{Bank, Device};
use crate::error::Result;
use crate::plan::Table;
use crate::record::Field;
use crate::report::Report;

#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub device: &'a Device,
    /// `None` on a chip without banks.
    pub bank: Option<Bank>,
}

impl Display for Subject<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.bank {
            Some(bank) => write!(f, "{}, bank {bank}", self.device),
            None => self.device.fmt(f),
        }
    }
}

impl<'a> Subject<'a> {
    /// With the bank that was asked for, or else the one that shows.
    pub fn new(device: &'a Device, asked: Option<Bank>, report: &mut Report) -> Result<Self> {
        if asked.is_none() && device.is_bank_external() {
            report.warn(
                "a timing controller chooses the bank that shows; this is bank a alone, and \
                 --bank b is the other"
                    .into(),
            );
        }
        report.warn_of(device.has_old_driver.then(|| OLD_DRIVER.into()));
        let bank = device.bank_or_shown(asked)?;
        if let Some(bank) = bank {
            report.add(Field::Bank(bank));
        }
        Ok(Self { device, bank })
    }

    /// Reads and records the codes of a chip that the command has not changed yet.
    pub fn before(&self, report: &mut Report) -> Result<Table> {
        (self.device.table(self.bank)).inspect(|table| record_before(table, report))
    }

    /// As [`Self::before`], for a command that goes on to write codes.
    pub fn before_writing(&self, report: &mut Report) -> Result<Table> {
        (self.device.adopt(self.bank)).inspect(|table| record_before(table, report))
    }

    /// Asks the chip for its codes and records them, or that they are unknown.
    pub fn after(&self, report: &mut Report) -> Result<Vec<u32>> {
        let codes = self.device.codes(self.bank);
        report.add(Field::After(codes.as_deref().ok()));
        codes
    }
}

fn record_before(table: &Table, report: &mut Report) {
    let labels: Vec<&str> = table.0.iter().map(|o| o.channel.label.as_str()).collect();
    report.add(Field::Labels(&labels));
    report.add(Field::Before(&table.codes()));
    report.add(Field::After(Some(&table.codes())));
}
