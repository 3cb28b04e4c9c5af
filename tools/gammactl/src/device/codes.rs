// SPDX-License-Identifier: GPL-2.0

//! The codes that a chip holds, and those that the user expects it to hold.

use std::collections::BTreeMap;

use rustix::thread::{capabilities, set_capabilities, CapabilitySet};

use super::{attribute, Bank, Device, TABLE};
use crate::error::{Kind, Result};
use crate::plan::{Output, Table};

impl Device {
    /// Asks the chip, without moving a VCOM or lifting the refusal of a plain `store_eeprom`.
    pub fn codes(&self, bank: Option<Bank>) -> Result<Vec<u32>> {
        // A MAX9590 has no burn to guard, and only privilege can wake it after a reset.
        if !self.can_store() && !self.has_old_driver {
            return self.read_codes(bank);
        }
        // Only a read with privilege repairs a failed write, and until then the others fail.
        if let Some(&index) = self.indices()?.first() {
            self.read(&code_file(index, bank))?;
        }
        without_privilege(|| self.read_codes(bank))
    }

    /// As [`Self::codes`], with what they mean.
    pub fn table(&self, bank: Option<Bank>) -> Result<Table> {
        self.table_of(&self.codes(bank)?)
    }

    /// Asks the chip before a write. If it is another one, the driver takes over its codes and
    /// limits, and puts the board's limits in force.
    pub fn adopt(&self, bank: Option<Bank>) -> Result<Table> {
        self.table_of(&self.read_codes(bank)?)
    }

    /// What the driver holds for a chip whose panel is off.
    pub fn held(&self, bank: Option<Bank>) -> Result<Table> {
        let code = |index| self.number(&code_file(index, bank));
        let codes: Result<Vec<u32>> = self.indices()?.into_iter().map(code).collect();
        self.table_of(&codes?)
    }

    /// Fails if the chip's panel has never been on, so that the driver has no codes of it.
    pub fn require_seen(&self) -> Result {
        match self.is_dark()? && self.expected(None).is_err() {
            false => Ok(()),
            true => Err(Kind::Device.error(format!(
                "{self}: its panel has not been on yet, and until then only 'restore' of a MAX9590 \
                 can be held"
            ))),
        }
    }

    /// The code that the user expects of each channel that has one, by the channel's number.
    pub fn expected(&self, bank: Option<Bank>) -> Result<BTreeMap<u32, u32>> {
        let indices = self.indices()?.into_iter();
        if self.has_old_driver {
            // What it last wrote, unless it has adopted other codes since.
            let last = |index| Ok((index, self.number(&code_file(index, bank))?));
            return indices.map(last).collect();
        }
        let name = banked(TABLE, bank) + "_expected";
        let codes = self.read_list(&name, |word| match word {
            "-" => Some(None),
            code => code.parse().ok().map(Some),
        })?;
        let given = |(index, code): (u32, Option<u32>)| Some((index, code?));
        Ok(indices.zip(codes).filter_map(given).collect())
    }

    /// Writes the chosen outputs of `table` at once. The others have codes that were read from the
    /// chip: to write those after a reset would make them the expected ones.
    pub fn write_table(
        &self,
        bank: Option<Bank>,
        table: &Table,
        is_chosen: impl Fn(&Output) -> bool,
    ) -> Result {
        let needs_all = self.has_old_driver;
        let word = |output: &Output| match needs_all || is_chosen(output) {
            true => output.code.to_string(),
            false => "-".into(),
        };
        let words: Vec<String> = table.0.iter().map(word).collect();
        self.write(&banked(TABLE, bank), &words.join(" "))
    }

    /// Writes a whole table.
    pub fn write_codes(&self, bank: Option<Bank>, codes: &[u32]) -> Result {
        let words = Vec::from_iter(codes.iter().map(u32::to_string));
        self.write(&banked(TABLE, bank), &words.join(" "))
    }

    pub fn write_code(&self, bank: Option<Bank>, output: &Output) -> Result {
        let name = code_file(output.channel.index, bank);
        self.write(&name, &output.code.to_string())
    }

    /// Asks the chip with all the privilege that this process has.
    pub fn read_codes(&self, bank: Option<Bank>) -> Result<Vec<u32>> {
        self.read_list(&banked(TABLE, bank), |word| word.parse().ok())
    }

    /// A file with a word for each channel.
    fn read_list<T>(&self, name: &str, parse: fn(&str) -> Option<T>) -> Result<Vec<T>> {
        let (text, count) = (self.read(name)?, self.indices()?.len());
        let list: Option<Vec<T>> = text.split_whitespace().map(parse).collect();
        list.filter(|list| list.len() == count)
            .ok_or_else(|| self.garbled(name, &text))
    }
}

/// The file with a channel's code.
pub(super) fn code_file(index: u32, bank: Option<Bank>) -> String {
    banked(&attribute(index, "raw"), bank)
}

fn banked(name: &str, bank: Option<Bank>) -> String {
    bank.map_or(name.into(), |bank| format!("{name}{}", bank as u8))
}

/// Runs `read` as a reader for whom the driver takes nothing over.
fn without_privilege<T>(read: impl FnOnce() -> Result<T>) -> Result<T> {
    let failure = |errno| Kind::Device.error(format!("cannot change capabilities: {errno}"));
    let own = capabilities(None).map_err(failure)?;
    let mut fewer = own;
    fewer.effective.remove(CapabilitySet::DAC_OVERRIDE);
    set_capabilities(None, fewer).map_err(failure)?;
    let result = read();
    set_capabilities(None, own).map_err(failure)?;
    result
}
