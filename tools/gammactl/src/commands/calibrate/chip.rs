// SPDX-License-Identifier: GPL-2.0

//! One of a unit's chips, from its golden profile to its verified memory.

use std::path::PathBuf;

use serde::Serialize;

use crate::channel::Pin;
use crate::commands::planning::Plan;
use crate::commands::subject::Subject;
use crate::commands::trial::Locked;
use crate::commands::{apply, store, verify};
use crate::device::Device;
use crate::error::{bad_input, Kind, Result};
use crate::files;
use crate::log::Log;
use crate::plan::{Output, Table};
use crate::profile::{to_csv, Profile};
use crate::record::{Code, Field};
use crate::report::{Fields, Report};

pub struct Chip<'a> {
    pub locked: &'a Locked<'a>,
    /// Its part of the golden profile.
    golden: Profile,
    /// What it is to hold. A code is read from the chip only for a channel that the unit does not use.
    table: Table,
    /// Where its own profile goes.
    file: PathBuf,
    facts: Facts,
}

#[derive(Default, Serialize)]
struct Facts {
    stored: bool,
    verified: bool,
    /// The profile, once it is written.
    file: Option<String>,
    /// What `store` has said.
    #[serde(flatten)]
    store: Fields,
}

#[derive(Serialize)]
pub struct Record<'a> {
    device: &'a Device,
    channels: Vec<Code>,
    /// Until `store` says otherwise.
    burned: bool,
    #[serde(flatten)]
    facts: &'a Facts,
}

impl<'a> Chip<'a> {
    /// Fails unless the chip, whose outputs are in `found`, can take its golden profile.
    pub fn new(locked: &'a Locked, found: Table, golden: Profile, file: PathBuf) -> Result<Self> {
        let (device, bank) = (locked.device, None);
        Ok(Self {
            table: Plan::new(Subject { device, bank }, found, &golden)?.wanted,
            locked,
            golden,
            file,
            facts: Facts::default(),
        })
    }

    pub fn record(&self) -> Record<'_> {
        Record {
            device: self.locked.device,
            channels: self.table.0.iter().map(Code::of).collect(),
            burned: false,
            facts: &self.facts,
        }
    }

    pub fn vcom(&self) -> Option<&Output> {
        self.table.vcom()
    }

    pub fn is_blind(&self) -> bool {
        self.locked.device.is_blind()
    }

    pub fn is_verified(&self) -> bool {
        self.facts.verified
    }

    pub fn apply(&mut self, report: &mut Report) -> Result {
        self.table = match self.golden.entries.is_empty() {
            true => self.locked.device.adopt(None)?,
            false => apply::write(self.locked, &self.golden, report)?,
        };
        Ok(())
    }

    /// Takes the codes that a tune has left on the chosen pins.
    pub fn tuned(&mut self, is_chosen: fn(Pin) -> bool, codes: &[u32]) {
        let outputs = self.table.0.iter_mut();
        for (output, &code) in outputs.filter(|o| is_chosen(o.channel.pin)).zip(codes) {
            output.code = code;
        }
    }

    /// Fails unless VCOM is within the golden profile's own limits.
    pub fn require_golden_limits(&self) -> Result {
        let breach = self.table.vcom_breach(&self.golden);
        breach.map_or(Ok(()), |breach| {
            Err(Kind::Rejected.error(breach).at(self.locked.device))
        })
    }

    /// Fails unless the chip holds its codes. A tune watches only the chip that it moves.
    pub fn require_held(&self) -> Result {
        let device = self.locked.device;
        if device.codes(None)? == self.table.codes() {
            return Ok(());
        }
        Err(Kind::Device.error(format!(
            "{device}: the chip did not keep its codes, so it was reset or exchanged; check its \
             supplies and contacts"
        )))
    }

    fn profile(&self) -> Profile {
        Profile::of_values(self.table.rows(true))
    }

    pub fn store(&mut self, log: &Log, report: &mut Report) -> Result {
        let profile = self.profile();
        report.add(Field::Burned(Some(false)));
        let outcome = store::store_profile(self.locked, &profile, log, report);
        self.facts.store = report.fields().clone();
        self.facts.stored = outcome.is_ok();
        outcome
    }

    pub fn verify_by_recall(&mut self, report: &mut Report) -> Result {
        verify::check(self.locked.device, None, &self.profile(), true, report)?;
        self.facts.verified = true;
        Ok(())
    }

    /// A code within the limits that tells a chip which has kept its power from one that has loaded
    /// its memory. A weak burn spoils the lowest bit, so a step of two is the first choice.
    pub fn decoy(&self) -> Result<Output> {
        let other = |Output { channel, code }: &Output| {
            let near = [2, -2, 1, -1].map(|step| code.saturating_add_signed(step));
            let is_fit = |other: &u32| other != code && channel.codes.contains(other);
            let (channel, code) = (channel.clone(), near.into_iter().find(is_fit)?);
            Some(Output { channel, code })
        };
        self.vcom().and_then(other).ok_or_else(|| {
            bad_input!(
                "{}: the VCOM limits allow only one code, so no burn could be verified",
                self.locked.device
            )
        })
    }

    /// The mark keeps it from a later `store` or `save`, if the run ends before the power cycle.
    pub fn set_decoy(&self) -> Result {
        let (device, decoy) = (self.locked.device, self.decoy()?);
        let subject = Subject { device, bank: None };
        subject.marks().add([decoy.channel.index])?;
        device.write_code(None, &decoy)?;
        match device.codes(None)? {
            found if found == [decoy.code] => Ok(()),
            found => Err(subject.differs(&[decoy.code], &found)),
        }
    }

    /// `burns` is the driver's count from before the power cycle.
    pub fn verify_after_power_cycle(&mut self, burns: Option<u64>, report: &mut Report) -> Result {
        let (device, profile) = (self.locked.device, self.profile());
        let unverified = |why| Kind::Unverified.error(format!("{device} {why}"));
        if self.is_blind() && device.burns() != burns {
            return Err(unverified(
                "was bound anew, and so may have the board's VCOM; the power-cycle command must \
                 leave the driver alone",
            ));
        }
        if self.is_blind() && device.codes(None)? == [self.decoy()?.code] {
            return Err(unverified(
                "still has the VCOM that was set before the power cycle; check that the \
                 power-cycle command cuts its DVDD, unseen by the kernel",
            ));
        }
        self.facts.verified = false;
        if let Err(error) = verify::check(device, None, &profile, false, report) {
            // The driver then moves a VCOM that is beyond the board's limits.
            let _ = device.adopt(None);
            return Err(error.at("after the power cycle"));
        }
        self.facts.verified = true;
        match self.is_blind() {
            // Or the driver would put the decoy back after a blank.
            true => apply::write(self.locked, &profile, report).map(drop),
            false => Ok(()),
        }
    }

    pub fn save(&mut self) -> Result {
        let text = to_csv(&self.table.rows(!self.table.volts_tell_codes()));
        files::replace(&self.file, &text).map_err(|error| Kind::Unrecorded.error(error.message))?;
        self.facts.file = Some(self.file.to_string_lossy().into());
        Ok(())
    }
}
