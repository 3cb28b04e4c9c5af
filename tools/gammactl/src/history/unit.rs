// SPDX-License-Identifier: GPL-2.0

//! What has become of one serial number.

use std::fmt::{self, Display};
use std::hash::{DefaultHasher, Hash, Hasher};

use serde::Serialize;

use super::line::{Device, Entry, Line};
use crate::advice::lifetime_burns;
use crate::error::Kind;
use crate::record::Step;

/// The step that failed, and its exit status.
#[derive(Clone, Copy, Eq, Ord, PartialEq, PartialOrd, Serialize)]
pub struct Reason {
    pub step: Step,
    pub status: u8,
}

impl Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let what = match (self.status, self.step) {
            (1, Step::Verify) => "codes differ",
            (1, _) => "beyond its limit",
            (2, _) => "bad input",
            (3, _) => "chip",
            (4, _) => "meter or display",
            (6, _) => "not recorded",
            _ => "stopped",
        };
        write!(f, "{}: {what}", self.step)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Outcome {
    Passed,
    Failed(Reason),
    Unverified,
    Unfinished,
}

impl Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Passed => "passed",
            Self::Failed(_) => "failed",
            Self::Unverified => "not verified",
            Self::Unfinished => "unfinished",
        })
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Memory {
    Untouched,
    /// A burn has begun, and has failed or has no end in the log.
    Unknown,
    /// With a hash of the codes.
    Stored(u64),
    Verified,
}

pub struct Chip {
    pub part: String,
    pub address: String,
    pub burns: u32,
    pub memory: Memory,
}

impl Chip {
    fn is(&self, device: &Device) -> bool {
        self.part == device.part && self.address == device.own_address()
    }

    fn take(&mut self, entry: &Entry) {
        // A `burning` line has been counted as a burn, in case nothing would follow it.
        let is_spent = entry.burned != Some(false);
        self.burns = self.burns.saturating_sub(entry.announced.into()) + u32::from(is_spent);
        self.memory = match entry {
            Entry { verified: true, .. } => Memory::Verified,
            Entry { stored: true, .. } => Memory::Stored(hash(entry)),
            _ if is_spent => Memory::Unknown,
            _ => self.memory,
        };
    }
}

fn hash(entry: &Entry) -> u64 {
    let mut hasher = DefaultHasher::new();
    entry.after.map(|codes| codes.get()).hash(&mut hasher);
    hasher.finish()
}

#[derive(Default)]
pub struct Unit {
    /// Of its last line.
    pub time: String,
    pub chips: Vec<Chip>,
    pub vcom: Option<f64>,
    pub gamma_error: Option<f64>,
    pub flicker: Option<f64>,
    /// The failures that no later success of the same step has made good, each with its chip.
    faults: Vec<(Reason, Option<usize>)>,
    has_failed: bool,
}

impl Unit {
    pub fn outcome(&self) -> Outcome {
        let burnable = (self.chips.iter()).filter(|chip| lifetime_burns(&chip.part).is_some());
        let memories = burnable.map(|chip| chip.memory);
        let is_done = |memory| matches!(memory, Memory::Stored(_) | Memory::Verified);
        match self.faults.last() {
            Some(&(reason, _)) => Outcome::Failed(reason),
            None if memories.clone().count() == 0 => Outcome::Unfinished,
            None if memories.clone().all(|memory| memory == Memory::Verified) => Outcome::Passed,
            None if memories.clone().all(is_done) => Outcome::Unverified,
            None => Outcome::Unfinished,
        }
    }

    pub fn passed_first(&self) -> bool {
        !self.has_failed && self.outcome() == Outcome::Passed
    }

    fn place(&mut self, device: &Device) -> usize {
        let known = self.chips.iter().position(|chip| chip.is(device));
        known.unwrap_or_else(|| {
            self.chips.reserve_exact(1);
            self.chips.push(Chip {
                part: device.part.into(),
                address: device.own_address().into(),
                burns: 0,
                memory: Memory::Untouched,
            });
            self.chips.len() - 1
        })
    }

    /// Takes its next line, and returns the failure that it records.
    pub fn take(&mut self, line: &Line) -> Option<Reason> {
        line.time.clone_into(&mut self.time);
        let entry = line.entry();
        let at = entry.as_ref().map(|entry| self.place(&entry.device));
        let Some(status) = line.status else {
            let chip = &mut self.chips[at?];
            self.has_failed |= chip.memory == Memory::Unknown;
            (chip.burns, chip.memory) = (chip.burns + 1, Memory::Unknown);
            return None;
        };
        let has_failed = status != 0 && status != Kind::Unverified.exit_status();
        let single = Step::of_command(&line.command);
        let step = single.or(line.step).unwrap_or(Step::Apply);
        if let Some((entry, at)) = entry.as_ref().zip(at) {
            self.chips[at].take(entry);
        }
        for entry in &line.chips {
            // The panel may be another, so what an earlier run has stored no longer counts.
            let at = self.place(&entry.device);
            self.chips[at].memory = Memory::Untouched;
            self.chips[at].take(entry);
            // Only the power cycle can have failed, and no chip has been seen to come through it.
            if status == Kind::Unverified.exit_status() && line.chips.iter().all(|e| e.verified) {
                self.chips[at].memory = Memory::Stored(hash(entry));
            }
            // The memory has been seen to be wrong, so no `verify` of the pins can pass it.
            if has_failed && entry.stored && !entry.verified {
                self.chips[at].memory = Memory::Unknown;
            }
        }

        let is_same = |reason: &Reason, chip: Option<usize>| {
            reason.step == step && (chip.is_none() || chip == at)
        };
        self.faults.retain(|(reason, chip)| !is_same(reason, *chip));
        if has_failed {
            let reason = Reason { step, status };
            self.has_failed = true;
            self.faults.push((reason, at));
            return Some(reason);
        }
        match entry.zip(at) {
            Some((entry, at)) => self.succeed(step, line, &entry, at),
            None if single.is_none() => {
                self.faults.clear();
                (self.vcom, self.flicker) = (line.vcom_volts, line.flicker);
                self.gamma_error = line.gamma_error();
            }
            None => {}
        }
        None
    }

    fn succeed(&mut self, step: Step, line: &Line, entry: &Entry, at: usize) {
        let is_vcom_chip = |chip: &Chip| chip.part == "max9660";
        let memory = &mut self.chips[at].memory;
        match step {
            // Its codes are yet to be stored.
            Step::TuneGamma | Step::TuneVcom => *memory = Memory::Untouched,
            // The pins now have the stored codes, whatever the memory has.
            Step::Apply if *memory == Memory::Stored(hash(entry)) => *memory = Memory::Unknown,
            _ => {}
        }
        match step {
            Step::TuneGamma => self.gamma_error = line.gamma_error(),
            Step::TuneVcom => self.flicker = line.flicker,
            Step::Store
                if is_vcom_chip(&self.chips[at]) || !self.chips.iter().any(is_vcom_chip) =>
            {
                let vcom = entry.channels().into_iter().find(|c| c.channel == "VCOM");
                self.vcom = vcom.map(|vcom| vcom.volts);
            }
            Step::Verify if line.from_memory == Some(false) => {}
            Step::Verify if self.chips[at].memory == Memory::Stored(hash(entry)) => {
                self.chips[at].memory = Memory::Verified;
            }
            _ => {}
        }
    }
}
