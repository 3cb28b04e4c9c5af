// SPDX-License-Identifier: GPL-2.0

//! The steps that take a unit from its golden profile to a verified burn.

use serde::Serialize;

use super::chip::Chip;
use super::recipe::Recipe;
use super::unit::Unit;
use crate::bench::Bench;
use crate::channel::Pin;
use crate::commands::trial::progress;
use crate::commands::{tune_gamma, tune_vcom};
use crate::error::{Kind, Result};
use crate::log::Log;
use crate::record::{Field, Step};
use crate::report::{Fields, Report};
use crate::shell::Shell;
use crate::signals::Signals;
use crate::tune::gamma::Tuned;

#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
enum StationField {
    /// The last that was begun.
    Step(Step),
    /// What the single command would have said of the step that failed.
    Failure(Fields),
    Levels(Vec<Level>),
    VcomVolts(f64),
    Flicker(Option<f64>),
    WithinCodes(u32),
}

#[derive(Serialize)]
struct Level {
    level: u32,
    error_percent: f64,
}

pub struct Station<'a> {
    pub recipe: &'a Recipe,
    pub log: &'a Log,
    pub signals: &'a Signals,
    pub report: &'a mut Report,
}

impl Station<'_> {
    fn step<'c, T>(
        &mut self,
        step: Step,
        chip: &mut Chip<'c>,
        work: impl FnOnce(&mut Chip<'c>, &mut Report) -> Result<T>,
    ) -> Result<T> {
        let device = chip.locked.device;
        self.report.add(StationField::Step(step));
        self.signals.check()?;
        progress(format_args!("{step}: {device}"));
        let (outcome, fields) = self.report.apart(|report| {
            report.add(Field::Device(device));
            work(chip, report)
        });
        outcome.inspect_err(|_| self.report.add(StationField::Failure(fields)))
    }

    /// Applies, tunes and judges. A unit that passes is left with its codes on its pins.
    pub fn tune(&mut self, unit: &mut Unit, bench: &mut Bench) -> Result {
        for chip in &mut unit.chips {
            self.step(Step::Apply, chip, Chip::apply)?;
        }
        let gamma = unit.gamma.zip(self.recipe.gamma.as_ref());
        let mut tuned = None;
        if let Some((at, scale)) = gamma {
            let chip = &mut unit.chips[at];
            let found = self.step(Step::TuneGamma, chip, |chip, report| {
                tune_gamma::tune(chip.locked, None, &scale.value, None, bench, report)
            })?;
            chip.tuned(Pin::is_tap, &found.codes);
            tuned = Some(found);
            unit.require_held()?;
        }
        if let Some((at, limits)) = unit.vcom.zip(self.recipe.vcom.as_ref()) {
            let found = self.step(Step::TuneVcom, &mut unit.chips[at], |chip, report| {
                let found = tune_vcom::tune(chip.locked, &limits.value, None, bench, report)?;
                chip.tuned(|pin| pin == Pin::Vcom, &[found.minimum.code]);
                Ok(found)
            })?;
            unit.require_held()?;
            let flicker = found.flicker.map(tune_vcom::tidy);
            self.report.add(StationField::Flicker(flicker));
            (self.report).add(StationField::WithinCodes(found.minimum.within));
            if let Some((flicker, most)) = flicker.zip(limits.value.max_flicker) {
                (self.report).line(format!("flicker is {flicker}, of at most {most}"));
            }
        }
        if let Some(chip) = unit.vcom.map(|at| &unit.chips[at]) {
            chip.require_golden_limits()?;
            if let Some(vcom) = chip.vcom() {
                self.report.add(StationField::VcomVolts(vcom.volts()));
                (self.report).line(format!(
                    "VCOM is {:.4} V (code {})",
                    vcom.volts(),
                    vcom.code
                ));
            }
        }
        if let Some(((at, scale), mut tuned)) = gamma.zip(tuned) {
            // VCOM moves the greys too, so they are judged at the one that will be burned.
            if self.recipe.vcom.is_some() {
                tuned = self.step(Step::TuneGamma, &mut unit.chips[at], |chip, report| {
                    tune_gamma::judge(chip.locked, None, &scale.value, &tuned, bench, report)
                })?;
                unit.require_held()?;
            }
            self.show(&tuned, scale.value.tolerance.unwrap_or_default());
        }
        self.signals.check()
    }

    fn show(&mut self, tuned: &Tuned, tolerance: f64) {
        let levels = tuned.levels.iter().map(|level| Level {
            level: level.level,
            error_percent: tune_gamma::percent(level),
        });
        self.report.add(StationField::Levels(levels.collect()));
        let worst = tuned.worst();
        self.report.line(format!(
            "the worst grey is level {}, {:+.2}% off its target, of at most {tolerance}%",
            worst.level,
            tune_gamma::percent(worst)
        ));
    }

    /// Burns each chip, and proves its memory.
    pub fn burn(&mut self, unit: &mut Unit) -> Result {
        let log = self.log;
        let mut earlier = None;
        for chip in &mut unit.chips {
            let stored = self.step(Step::Store, chip, |chip, report| chip.store(log, report));
            stored.map_err(|mut error| {
                let Some(device) = earlier else { return error };
                // A log that has filled up now has stopped a unit that is half burned.
                if error.kind == Kind::Input {
                    error.kind = Kind::Unrecorded;
                }
                error.at(format_args!("after {device} was stored"))
            })?;
            earlier = Some(chip.locked.device);
            if !chip.is_blind() {
                self.step(Step::Verify, chip, Chip::verify_by_recall)?;
            }
        }
        for chip in unit.chips.iter_mut().filter(|chip| chip.is_blind()) {
            self.step(Step::Verify, chip, |chip, _| chip.set_decoy())?;
        }
        if let Some(command) = &self.recipe.power_cycle {
            let burns = Vec::from_iter(unit.chips.iter().map(|chip| chip.locked.device.burns()));
            self.power_cycle(command)?;
            for (chip, burns) in unit.chips.iter_mut().zip(burns) {
                self.step(Step::Verify, chip, |chip, report| {
                    chip.verify_after_power_cycle(burns, report)
                })?;
            }
        }
        match unit.chips.iter().find(|chip| !chip.is_verified()) {
            None => self.signals.check(),
            Some(chip) => Err(Kind::Unverified.error(format!(
                "only a power cycle shows the memory of {}, and the recipe has no power-cycle \
                 command; the chip has another VCOM now, so cycle its power and then run \
                 'gammactl verify' with the unit's profile",
                chip.locked.device
            ))),
        }
    }

    fn power_cycle(&self, command: &str) -> Result {
        progress(format_args!("power cycle"));
        let shell = Shell {
            role: "power-cycle",
            command,
            timeout: self.recipe.metering.timeout,
            signals: self.signals,
        };
        shell.run(&[]).map_err(|error| match error.kind {
            Kind::Signal(_) => error,
            _ => Kind::Unverified.error(error.message),
        })?;
        self.signals.sleep(self.recipe.metering.settle)
    }
}
