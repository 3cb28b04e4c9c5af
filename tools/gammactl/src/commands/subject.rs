// SPDX-License-Identifier: GPL-2.0

//! The chip and the bank that a command works on, and their part of its record.

use std::fmt::{self, Display};

use crate::advice::OLD_DRIVER;
use crate::device::{Bank, Device};
use crate::error::{Error, Kind, Result};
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

/// How far a write has come. It prints as the end of a sentence.
#[derive(Clone, Copy, PartialEq)]
pub enum Delivery {
    ReadBack,
    Held,
}

impl Display for Delivery {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::ReadBack => "",
            Self::Held => "; held until the panel comes on, and not read back",
        })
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

    /// As [`Self::new`], for a write that `may_hold`. Fails if the driver cannot hold it yet.
    pub fn for_write(
        device: &'a Device,
        asked: Option<Bank>,
        may_hold: bool,
        report: &mut Report,
    ) -> Result<Self> {
        if may_hold {
            device.require_seen()?;
        }
        Self::new(device, asked, report)
    }

    /// Reads and records the codes of a chip that the command has not changed yet.
    pub fn before(&self, report: &mut Report) -> Result<Table> {
        (self.device.table(self.bank)).inspect(|table| record_before(table, report))
    }

    /// As [`Self::before`], for a command that goes on to write codes.
    pub fn before_writing(&self, report: &mut Report) -> Result<Table> {
        (self.device.adopt(self.bank)).inspect(|table| record_before(table, report))
    }

    /// As [`Self::before_writing`], for a write that `may_hold`.
    pub fn before_holding(&self, may_hold: bool, report: &mut Report) -> Result<Table> {
        let table = self.or_held(may_hold, self.device.adopt(self.bank));
        table.inspect(|table| record_before(table, report))
    }

    /// What was `read` from the chip. If its panel is off and a write `may_hold`, what the driver holds.
    pub fn or_held(&self, may_hold: bool, read: Result<Table>) -> Result<Table> {
        match read {
            Err(error) if self.device.is_dark().unwrap_or(false) => match may_hold {
                true => self.device.held(self.bank),
                false => Err(error.and("or give --hold, and the write waits for it")),
            },
            read => read,
        }
    }

    /// As [`Self::after`], or `None` for a write that `may_hold` and now waits for the panel.
    pub fn read_back(&self, may_hold: bool, report: &mut Report) -> Result<Option<Vec<u32>>> {
        match self.after(report) {
            Err(_) if may_hold && self.device.is_dark()? => {
                report.add(Field::Held(true));
                Ok(None)
            }
            codes => codes.map(Some),
        }
    }

    /// The failure of a write that did not read back.
    pub fn differs(&self, written: &[u32], found: &[u32]) -> Error {
        Kind::Device.error(format!(
            "{self}: wrote {written:?}, but the chip holds {found:?}; check its supplies, and that \
             nothing else writes to it"
        ))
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
