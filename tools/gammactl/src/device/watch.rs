// SPDX-License-Identifier: GPL-2.0

//! Reads the chip so that a reset or an exchange does not go unseen.
//!
//! The `raw` files tell what the driver last wrote or read. Reading `raw_table` asks the chip, and
//! can make the driver take over what it finds. So each read of a table lies between two of the files.

use std::fs;
use std::io::ErrorKind::{PermissionDenied, ReadOnlyFilesystem};
use std::os::unix::fs::MetadataExt;

use rustix::thread::{capabilities, set_capabilities, CapabilitySet};

use super::unburned::{Change, Changes, Codes, Findings, Unburned, DIRECTORY};
use super::{attribute, banked, code_file, Bank, Device, PANEL, RECALL, STORE, TABLE};
use crate::channel::Channel;
use crate::error::{Kind, Result};
use crate::plan::{Output, Table};

/// What a read of the chip found.
pub struct Look {
    /// In the order of `raw_table`.
    pub codes: Vec<u32>,
    found: Findings,
}

impl Device {
    /// The chip's codes, and what they mean.
    pub fn table(&self, bank: Option<Bank>) -> Result<Table> {
        self.table_of(&self.look(bank)?)
    }

    /// What the codes of the last look mean. It brought the driver's scales and limits up to date.
    pub fn table_of(&self, look: &Look) -> Result<Table> {
        let (indices, codes) = (self.indices()?, look.codes.iter().copied());
        let output = |(index, code)| {
            Ok(Output {
                channel: self.channel(index)?,
                code,
            })
        };
        let mut table = Table(
            indices
                .into_iter()
                .zip(codes)
                .map(output)
                .collect::<Result<_>>()?,
        );
        table.follow_pref();
        Ok(table)
    }

    /// Asks the chip, not the driver's memory.
    pub fn look(&self, bank: Option<Bank>) -> Result<Look> {
        let before = self.remembered()?;
        // A read with privilege lifts the driver's refusal to burn another chip, and shows a VCOM
        // that is beyond the board's limit as that limit. So it is for a run that writes new codes.
        let takes_over = self.is_writing.get() || !self.can_store();
        let (codes, after) = match takes_over {
            true => self.read_chip(bank)?,
            false => without_privilege(|| self.read_chip(bank))?,
        };

        let found = match self.unburned(|record| Some(record.note(&before, &after)))? {
            Some(found) => found,
            // The driver has forgotten the change, and no later command could know of it.
            None if takes_over && before != after && rustix::process::geteuid().is_root() => {
                return Err(Kind::Device.error(format!(
                    "{self}: the chip was reset or exchanged; if this is a new panel, repeat the \
                     command, or make {DIRECTORY} writable so that gammactl can tell"
                )));
            }
            None => Unburned::default().note(&before, &after),
        };
        Ok(Look { codes, found })
    }

    /// One table of the chip's, and every code as it is known after that.
    fn read_chip(&self, bank: Option<Bank>) -> Result<(Vec<u32>, Codes)> {
        let name = banked(TABLE, bank);
        let text = self.read(&name)?;
        let codes: Vec<u32> = text
            .split_whitespace()
            .map_while(|c| c.parse().ok())
            .collect();
        let indices = self.indices()?;
        if codes.len() != indices.len() {
            return Err(self.garbled(&name, &text));
        }
        let bank = self.bank_or_shown(bank)?;
        let names = indices.iter().map(|&index| code_file(index, bank));
        let after = self.completed(names.zip(codes.iter().copied()).collect())?;
        Ok((codes, after))
    }

    /// To be called when a write has failed, which is the error to report. To repair that, the
    /// driver reads the chip.
    pub(super) fn mark_failed(&self, is_stale: bool) {
        let refused = is_stale.then(|| self.remembered().ok()).flatten();
        let _ = self.unburned(|record| {
            record.doubt();
            record.refuse(&refused.unwrap_or_default());
        });
    }

    /// Fails unless the chip holds what was last written to it.
    pub fn require_intact(&self, look: &Look) -> Result {
        let Findings { lost, strange } = &look.found;
        if lost.is_empty() && strange.is_empty() {
            return Ok(());
        }
        let what = self.describe(lost).or_else(|| self.describe(strange));
        Err(Kind::Device.error(format!(
            "{self}: the chip was reset or exchanged, and no longer holds what was last written to \
             it{}; check its supplies and contacts, and calibrate this panel from the start{}",
            what.map_or(String::new(), |what| format!(" ({what})")),
            match self.can_recall() {
                true => ", or take its stored codes with 'gammactl recall'",
                false => "",
            }
        )))
    }

    /// A warning, if the chip has lost codes that gammactl set.
    pub fn loss(&self, look: &Look) -> Option<String> {
        let what = self.describe(&look.found.lost)?;
        Some(format!(
            "codes that were set and not burned are lost ({what}); 'store' and 'save' fail until \
             they are set again"
        ))
    }

    /// Whether the codes may be those that the driver chose as it first met the chip, or powered it.
    pub fn may_be_drivers_choice(&self) -> Result<bool> {
        Ok(self.has(PANEL) || !self.unburned(|record| record.is_written())?)
    }

    /// Records that the chip was given these codes, which the user wants.
    pub fn mark_set<'a>(
        &self,
        bank: Option<Bank>,
        outputs: impl IntoIterator<Item = &'a Output>,
    ) -> Result {
        self.unburned(|record| record.set(by_file(bank, outputs)))
    }

    /// Records that these codes, which the user wants, were found on the pins.
    pub fn mark_confirmed<'a>(
        &self,
        bank: Option<Bank>,
        outputs: impl IntoIterator<Item = &'a Output>,
    ) -> Result {
        self.unburned(|record| record.confirm(by_file(bank, outputs)))
    }

    /// Records that these codes, which the user wants, are in the chip's memory.
    pub fn mark_stored<'a>(&self, outputs: impl IntoIterator<Item = &'a Output>) -> Result {
        let codes = by_file(None, outputs);
        self.unburned(|record| record.settle(|name| codes.contains_key(name)))
    }

    /// Records that the user wants every code as it is in the chip's memory.
    pub fn mark_all_stored(&self) -> Result {
        self.unburned(|record| record.settle(|_| true))
    }

    /// Burns the present codes.
    pub fn store(&self) -> Result {
        self.watching(STORE)
    }

    /// Loads one channel, or all, from the chip's memory.
    pub fn recall(&self, channel: Option<&Channel>) -> Result {
        self.require(RECALL, "cannot recall")?;
        self.watching(&channel.map_or(RECALL.into(), |one| attribute(one.index, RECALL)))
    }

    /// Gives a command in which the driver reads the chip, whether it then fails or not.
    fn watching(&self, command: &str) -> Result {
        let before = self.remembered()?;
        let outcome = self.write(command, "1");
        // If this fails, so does the caller's next look at the chip.
        if let Ok(after) = self.remembered() {
            let _ = self.unburned(|record| record.note(&before, &after));
        }
        outcome
    }

    /// What the driver last wrote or read. This costs no bus transfer.
    fn remembered(&self) -> Result<Codes> {
        self.completed(Codes::new())
    }

    /// Adds what the driver remembers of the other codes and limits.
    fn completed(&self, mut codes: Codes) -> Result<Codes> {
        let banks: &[_] = match self.has_banks() {
            true => &[Some(Bank::A), Some(Bank::B)],
            false => &[None],
        };
        let mut names = Vec::new();
        for index in self.indices()? {
            names.extend(banks.iter().map(|&bank| code_file(index, bank)));
        }
        let limits = ["raw_min", "raw_max"].map(|limit| attribute(0, limit));
        names.extend(limits.into_iter().filter(|name| self.has(name)));
        names.retain(|name| !codes.contains_key(name));
        for name in names {
            let code = self.number(&name)?;
            codes.insert(name, code);
        }
        Ok(codes)
    }

    /// Does nothing where no record can be kept.
    fn unburned<T: Default>(&self, edit: impl FnOnce(&mut Unburned) -> T) -> Result<T> {
        // Each binding makes the directory anew.
        let directory = self.dir.metadata();
        let binding = directory.map_err(|e| self.failure("find", "its directory", &e))?;
        let edit = |record: &mut Unburned| {
            record.count_sleeps(sleeps());
            // The driver reads such a chip whenever its panel comes on.
            if self.has(PANEL) {
                record.doubt();
            }
            edit(record)
        };
        match Unburned::edit(&self.address, binding.ino(), edit) {
            Ok(result) => Ok(result),
            Err(error) if matches!(error.kind(), PermissionDenied | ReadOnlyFilesystem) => {
                Ok(T::default())
            }
            Err(error) => Err(Kind::Device.error(format!(
                "{self}: cannot keep track of unburned codes in {DIRECTORY}: {error}; check that \
                 /run has room"
            ))),
        }
    }

    /// Such as `GMA1 is 962, not 896, and 15 more`.
    fn describe(&self, changes: &Changes) -> Option<String> {
        let changes = changes.iter().filter(|(_, change)| change.was != change.is);
        let (name, Change { was, is }) = changes.clone().min_by_key(|(name, _)| name.len())?;
        let (channel, kind) = name.split_once("_raw")?;
        let label = self.read(&format!("{channel}_label"));
        let kind = match kind {
            "0" => " of bank a",
            "1" => " of bank b",
            "_min" => "'s lower limit",
            "_max" => "'s upper limit",
            _ => "",
        };
        let more = match changes.count() - 1 {
            0 => String::new(),
            more => format!(", and {more} more"),
        };
        let label = label.as_deref().unwrap_or(channel);
        Some(format!("{label}{kind} is code {is}, not {was}{more}"))
    }
}

fn by_file<'a>(bank: Option<Bank>, outputs: impl IntoIterator<Item = &'a Output>) -> Codes {
    let entry = |output: &Output| (code_file(output.channel.index, bank), output.code);
    outputs.into_iter().map(entry).collect()
}

/// How often the system has begun to sleep since it started.
fn sleeps() -> u64 {
    let count = |outcome| {
        let text = fs::read_to_string(format!("/sys/power/suspend_stats/{outcome}")).ok()?;
        text.trim().parse::<u64>().ok()
    };
    ["success", "fail"].into_iter().filter_map(count).sum()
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
