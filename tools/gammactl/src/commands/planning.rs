// SPDX-License-Identifier: GPL-2.0

//! A profile, worked out for a chip: what `apply` writes, and what `verify` and `store` look for.

use serde::Serialize;

use super::subject::Subject;
use crate::error::{Kind, Result};
use crate::plan::{Output, Table};
use crate::profile::Profile;
use crate::record::Setting;
use crate::report::{columns, Report};
use crate::swing::Swings;

pub struct Plan<'a> {
    pub subject: Subject<'a>,
    pub profile: &'a Profile,
    pub before: Table,
    pub wanted: Table,
    swings: Swings,
}

#[derive(Serialize)]
struct Comparison {
    checked: usize,
    differences: Vec<Difference>,
}

#[derive(Serialize)]
struct Difference {
    #[serde(flatten)]
    found: Setting,
    expected_code: u32,
    expected_volts: f64,
}

impl Difference {
    fn cells(&self) -> Vec<String> {
        let mut row = self.found.cells();
        row.push(self.expected_code.to_string());
        row.push(format!("{:.4}", self.expected_volts));
        row
    }
}

impl<'a> Plan<'a> {
    pub fn new(subject: Subject<'a>, before: Table, profile: &'a Profile) -> Result<Self> {
        let plan = Self {
            subject,
            profile,
            wanted: before.with(profile)?,
            swings: Swings::read(subject.device, &before)?,
            before,
        };
        for output in plan.outputs() {
            let entry = &profile.entries[&output.channel.pin];
            plan.swings.require(output).map_err(|e| entry.blame(e))?;
        }
        Ok(plan)
    }

    /// The same plan, for a chip whose codes have changed.
    pub fn between(self, before: Table, wanted: Table) -> Self {
        Self {
            before,
            wanted,
            ..self
        }
    }

    /// Whether the profile sets this output.
    pub fn sets(&self, output: &Output) -> bool {
        self.profile.entries.contains_key(&output.channel.pin)
    }

    /// The outputs that the profile sets.
    pub fn outputs(&self) -> impl Iterator<Item = &Output> {
        self.wanted.0.iter().filter(|output| self.sets(output))
    }

    /// Warns of what the pins will not follow: a voltage near a rail, and rows of limits.
    pub fn warn(&self, report: &mut Report) {
        // PREF moves taps that the profile does not name.
        let concerned = (self.wanted.0.iter().zip(&self.before.0))
            .filter(|(new, old)| new.volts() != old.volts() || self.sets(new));
        report.warn_of(self.swings.warning(concerned.map(|(new, _)| new)));
        report.warn_of(self.wanted.limits_warning(self.profile));
    }

    /// Each output whose code the profile would change: as it is, and as it would be.
    pub fn differences(&self) -> impl Iterator<Item = (&Output, &Output)> {
        let pairs = self.before.0.iter().zip(&self.wanted.0);
        pairs.filter(|(found, wanted)| found.code != wanted.code)
    }

    /// Fails unless the chip has the profile already. The message calls its channels `channels`.
    pub fn require_match(&self, channels: &str, report: &mut Report) -> Result {
        let difference = |(found, wanted): (&Output, &Output)| Difference {
            found: Setting::of(found),
            expected_code: wanted.code,
            expected_volts: wanted.volts(),
        };
        let comparison = Comparison {
            checked: self.profile.entries.len(),
            differences: self.differences().map(difference).collect(),
        };
        report.add(&comparison);
        let (checked, differences) = (comparison.checked, comparison.differences);
        let fault = match differences.len() {
            0 => self.before.vcom_breach(self.profile),
            count => {
                let titles = ["<channel", "code", "volts", "expected", "volts"];
                report.text += &columns(&titles, differences.iter().map(Difference::cells));
                Some(format!("{count} of {checked} {channels} differ"))
            }
        };
        fault.map_or(Ok(()), |fault| {
            Err(Kind::Differs.error(fault).at(self.subject))
        })
    }
}
