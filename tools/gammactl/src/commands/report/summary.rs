// SPDX-License-Identifier: GPL-2.0

//! The figures of a whole log.

use serde::Serialize;

use crate::advice::lifetime_burns;
use crate::history::{History, Outcome, Reason, Unit};
use crate::report::{columns, Report};

/// So many chips are listed with their burns.
const MOST_WORN: usize = 10;

#[derive(Serialize)]
pub struct Summary<'a> {
    units: usize,
    passed: usize,
    failed: usize,
    not_verified: usize,
    unfinished: usize,
    passed_first: usize,
    first_pass_yield_percent: Option<f64>,
    dry_runs: u64,
    skipped_lines: u64,
    pub failures: Vec<Failures>,
    pub vcom_volts: Option<Spread>,
    pub gamma_error_percent: Option<Spread>,
    flicker: Option<Spread>,
    pub most_burned: Vec<Wear<'a>>,
}

#[derive(Serialize)]
pub struct Failures {
    #[serde(flatten)]
    cause: Reason,
    pub reason: String,
    pub runs: u64,
}

/// Of the units that passed.
#[derive(Serialize)]
pub struct Spread {
    units: usize,
    pub min: f64,
    mean: f64,
    pub max: f64,
    deviation: f64,
    #[serde(skip)]
    pub values: Vec<f64>,
}

#[derive(Serialize)]
pub struct Wear<'a> {
    pub serial: &'a str,
    pub part: &'a str,
    pub burns: u32,
    pub lifetime_burns: u32,
}

impl Wear<'_> {
    pub fn percent(&self) -> f64 {
        100.0 * f64::from(self.burns) / f64::from(self.lifetime_burns)
    }
}

impl Spread {
    fn of(history: &History, value: fn(&Unit) -> Option<f64>) -> Option<Self> {
        let passed = (history.units.values()).filter(|unit| unit.outcome() == Outcome::Passed);
        let values = Vec::from_iter(passed.filter_map(value));
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        Some(Self {
            units: values.len(),
            min: values.iter().copied().reduce(f64::min)?,
            mean,
            max: values.iter().copied().reduce(f64::max)?,
            deviation: (squares / (count - 1.0).max(1.0)).sqrt(),
            values,
        })
    }

    fn cells(&self, name: &str, decimals: usize) -> Vec<String> {
        let figures = [self.min, self.mean, self.max, self.deviation];
        let mut row = vec![name.into(), self.units.to_string()];
        row.extend(figures.map(|figure| format!("{figure:.decimals$}")));
        row
    }
}

/// The chips that have used the greatest share of their burns.
fn most_burned(history: &History) -> Vec<Wear<'_>> {
    let mut worn = Vec::new();
    for (serial, unit) in &history.units {
        for chip in unit.chips.iter().filter(|chip| chip.burns > 0) {
            worn.extend(lifetime_burns(&chip.part).map(|lifetime_burns| Wear {
                serial,
                part: &chip.part,
                burns: chip.burns,
                lifetime_burns,
            }));
        }
        worn.sort_by(|a, b| b.percent().total_cmp(&a.percent()));
        worn.truncate(MOST_WORN);
    }
    worn
}

impl<'a> Summary<'a> {
    pub fn of(history: &'a History) -> Self {
        let all = history.units.values();
        let count = |is: fn(Outcome) -> bool| all.clone().filter(|unit| is(unit.outcome())).count();
        let (units, passed_first) = (all.len(), all.clone().filter(|u| u.passed_first()).count());
        let mut failures = Vec::from_iter(history.failures.iter().map(|(&cause, &runs)| {
            let reason = cause.to_string();
            Failures {
                cause,
                reason,
                runs,
            }
        }));
        failures.sort_by_key(|failures| std::cmp::Reverse(failures.runs));
        Self {
            units,
            passed: count(|outcome| outcome == Outcome::Passed),
            failed: count(|outcome| matches!(outcome, Outcome::Failed(_))),
            not_verified: count(|outcome| outcome == Outcome::Unverified),
            unfinished: count(|outcome| outcome == Outcome::Unfinished),
            passed_first,
            first_pass_yield_percent: (units > 0)
                .then(|| 100.0 * passed_first as f64 / units as f64),
            dry_runs: history.dry_runs,
            skipped_lines: history.skipped,
            failures,
            vcom_volts: Spread::of(history, |unit| unit.vcom),
            gamma_error_percent: Spread::of(history, |unit| unit.gamma_error),
            flicker: Spread::of(history, |unit| unit.flicker),
            most_burned: most_burned(history),
        }
    }

    pub fn first_pass(&self) -> String {
        // Rounded down, so that only a line without a failure has 100%.
        let tenths = (1000 * self.passed_first).checked_div(self.units);
        let share = tenths.map_or("none".into(), |t| format!("{}.{}%", t / 10, t % 10));
        let (first, units) = (self.passed_first, self.units);
        format!("first-pass yield: {share} ({first} of {units})")
    }

    pub fn show(&self, report: &mut Report) {
        report.line(format!(
            "units: {} ({} passed, {} failed, {} not verified, {} unfinished)",
            self.units, self.passed, self.failed, self.not_verified, self.unfinished
        ));
        report.line(self.first_pass());
        if self.dry_runs > 0 {
            report.line(format!("dry runs, not counted: {}", self.dry_runs));
        }
        let mut table = |titles: &[&str], rows: Vec<Vec<String>>| {
            if !rows.is_empty() {
                report.text += &format!("\n{}", columns(titles, rows.into_iter()));
            }
        };
        let failures = (self.failures.iter()).map(|f| vec![f.reason.clone(), f.runs.to_string()]);
        table(&["<failure", "runs"], failures.collect());
        let spreads = [
            (&self.vcom_volts, "VCOM/V", 4),
            (&self.gamma_error_percent, "gamma error/%", 2),
            (&self.flicker, "flicker", 2),
        ];
        let spreads = (spreads.iter())
            .filter_map(|(spread, name, decimals)| Some(spread.as_ref()?.cells(name, *decimals)));
        let titles = ["<passed", "units", "min", "mean", "max", "deviation"];
        table(&titles, spreads.collect());
        let worn = self.most_burned.iter().map(|wear| {
            let [burns, limit] = [wear.burns, wear.lifetime_burns].map(|count| count.to_string());
            vec![wear.serial.into(), wear.part.into(), burns, limit]
        });
        table(&["<most burned", "<part", "burns", "limit"], worn.collect());
    }
}
