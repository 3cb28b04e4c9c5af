// SPDX-License-Identifier: GPL-2.0

//! `refine`.

use std::path::{Path, PathBuf};

use clap::Args;
use serde::Serialize;
use tables::greys::Grey;
use tables::{name_of, Value};

use super::options::{require_unit, ScaleOptions};
use crate::channel::Pin;
use crate::error::{bad_input, Kind, Result};
use crate::input::GreyChoice;
use crate::profile::{order_warning, to_csv, Choice, Profile};
use crate::record::{Channels, Field};
use crate::report::{note, Report};
use crate::targets::{interpolate, Range, Target, USUAL_GAMMA};
use crate::tune::gamma::{Cell, Goal};
use crate::tune::response::{Form, Response, Sample};

/// The volts that are kept between two taps.
const LEAST_GAP: f64 = 0.001;
/// A table has no repeats to tell its noise by, so this share is assumed.
const NOISE: f64 = 0.002;

#[derive(Args)]
pub struct Refine {
    /// The profile in use, in volts, or - for standard input
    pub profile: PathBuf,
    /// A table of grey level and luminance, or an ArgyllCMS .ti3
    pub measured: PathBuf,
    #[command(flatten)]
    pub scale: ScaleOptions,
    /// TN cells are normally white; IPS and VA cells are normally black
    #[arg(long)]
    pub cell: Cell,
    #[command(flatten)]
    pub choice: Choice,
    #[command(flatten)]
    pub greys: GreyChoice,
}

#[derive(Serialize)]
struct Refined {
    channel: String,
    volts: Option<f64>,
}

/// The panel, as it was measured.
#[derive(Serialize)]
struct Summary {
    levels: Vec<Level>,
    cell: String,
    gamma_before: Option<f64>,
}

/// The measured grey that is furthest from its target.
#[derive(Serialize)]
struct Verdict {
    worst_level: f64,
    worst_error_percent: f64,
}

#[derive(Serialize)]
struct Level {
    level: u32,
    before: f64,
    target: f64,
}

pub fn refine(args: &Refine, report: &mut Report) -> Result {
    if args.profile == Path::new("-") && args.measured == Path::new("-") {
        return Err(bad_input!(
            "only one of the two files can be standard input"
        ));
    }
    let (profile, reading) = Profile::read(&args.profile, &args.choice)?;
    report.tell(&reading);
    report.add(Field::Input(&reading));
    let mut rows = profile.volts()?;
    let first = rows.partition_point(|(pin, _)| !pin.is_tap());
    let taps = taps(&rows[first..]).map_err(|error| error.at(name_of(&args.profile)))?;
    let scale = args.scale.resolve(report)?;
    let goal = scale.goal(taps.len())?;
    let (greys, reading) = args
        .greys
        .read(&args.measured, goal.levels, args.choice.hidden)?;
    report.tell(&reading);
    report.add(Field::MeasuredInput(&reading));
    require_unit(goal.target, &reading)?;
    let step = Step::new(&goal, &taps, args.cell, &greys);
    let step = step.map_err(|error| error.at(name_of(&args.measured)))?;

    let taps = step.taps()?;
    for (row, volts) in rows[first..].iter_mut().zip(taps) {
        row.1 = volts;
    }
    step.describe(&greys, report);
    let value = |&(pin, volts): &(Pin, f64)| (pin, Value::Microvolts((volts * 1e6).round() as i64));
    let rows: Vec<(Pin, Value)> = rows.iter().map(value).collect();
    report.text += &to_csv(&rows);
    for (name, limit) in ["Min", "Max"].iter().zip(&profile.vcom_limits) {
        if let Some(volts) = limit.as_ref().and_then(|limit| limit.value.volts()) {
            report.line(format!("VCOM {name},{volts:.6}"));
        }
    }
    let channel = |(pin, value): &(Pin, Value)| Refined {
        channel: pin.to_string(),
        volts: value.volts(),
    };
    report.add(Channels::of(rows.iter().map(channel)));
    (step.judge(&greys, report)).map_err(|error| error.at(name_of(&args.measured)))
}

/// The volts of the taps, if none is missing and they are in order.
fn taps(rows: &[(Pin, f64)]) -> Result<Vec<f64>> {
    let mut pins = (1..=u8::MAX).map(Pin::Tap).zip(rows);
    if let Some((missing, _)) = pins.find(|(pin, row)| *pin != row.0) {
        return Err(bad_input!("{missing} is missing; every tap is needed"));
    }
    let named: Vec<_> = rows.iter().map(|&(pin, v)| (pin.to_string(), v)).collect();
    match order_warning(&named, |_| true) {
        Some(disorder) => Err(bad_input!("{disorder}")),
        None => Ok(rows.iter().map(|&(_, volts)| volts).collect()),
    }
}

/// One step of the search that `tune-gamma` makes.
struct Step<'a> {
    goal: &'a Goal<'a>,
    old: &'a [f64],
    cell: Cell,
    range: Range,
    /// Each level's drive and light.
    levels: Vec<Sample>,
    response: Response,
}

impl<'a> Step<'a> {
    fn new(goal: &'a Goal, old: &'a [f64], cell: Cell, greys: &[Grey]) -> Result<Self> {
        let sample = |(index, &level): (usize, &u32)| {
            let pair = goal.pair(index, cell);
            let amplitude = (old[pair] - old[old.len() - 1 - pair]) / 2.0;
            Ok(Sample {
                drive: cell.signed(amplitude),
                light: light_at(greys, level, goal)?,
            })
        };
        let levels = goal.levels.iter().enumerate().map(sample);
        let levels: Vec<Sample> = levels.collect::<Result<_>>()?;
        let range = Range {
            black: levels[0].light,
            white: levels[levels.len() - 1].light,
        };
        let form = match cell {
            Cell::NormallyWhite => Form::Logistic,
            Cell::NormallyBlack => Form::SquaredSine,
        };
        // Between two taps, a level's volts depend on the source driver, so only those at taps tell.
        let response = Response::new(levels.clone(), range, form, LEAST_GAP, NOISE);
        let response = response.filter(|_| range.has_contrast()).ok_or_else(|| {
            bad_input!(
                "the luminance does not rise with the grey level: white is {}, and black {}",
                range.white,
                range.black
            )
        })?;
        (goal.target.check(range)).map_err(|why| bad_input!("{why}"))?;
        if let Some(missing) = goal.tolerance.and(unmeasured(greys, goal)) {
            return Err(bad_input!(
                "--tolerance cannot judge levels that were not measured: {missing}"
            ));
        }
        Ok(Self {
            goal,
            old,
            cell,
            range,
            levels,
            response,
        })
    }

    /// The better taps. Each pair moves about its own centre, as far as the order allows.
    fn taps(&self) -> Result<Vec<f64>> {
        let (mut taps, pairs) = (self.old.to_vec(), self.levels.len());
        let mirror = |tap: usize| 2 * pairs - 1 - tap;
        let centre = |pair: usize| (self.old[pair] + self.old[mirror(pair)]) / 2.0;
        // How much wider a pair must be than the next, for both its taps to lie outside.
        let gap = |pair: usize| (centre(pair) - centre(pair + 1)).abs() + LEAST_GAP;
        for pair in 1..pairs - 1 {
            let index = self.goal.pair(pair, self.cell);
            let drive = self.response.drive(self.goal.target(index, self.range));
            let most = taps[pair - 1] - centre(pair - 1) - gap(pair - 1);
            let inner = self.old[pairs - 1] - centre(pairs - 1);
            let least = inner + (pair..pairs - 1).map(gap).sum::<f64>();
            if least > most + 1e-9 {
                return Err(bad_input!("the taps have no room to move in order"));
            }
            let amplitude = self.cell.signed(drive).min(most).max(least);
            taps[pair] = centre(pair) + amplitude;
            taps[mirror(pair)] = centre(pair) - amplitude;
        }
        Ok(taps)
    }

    fn describe(&self, greys: &[Grey], report: &mut Report) {
        let (goal, range) = (self.goal, self.range);
        let lights = || {
            goal.levels
                .iter()
                .zip(&self.levels)
                .map(|(&l, s)| (l, s.light))
        };
        let gamma = range.gamma(lights().map(|(level, light)| (goal.grey(level), light)));
        let level = |(index, (level, before))| Level {
            level,
            before,
            target: goal.target(index, range),
        };
        report.add(Summary {
            levels: lights().enumerate().map(level).collect(),
            cell: self.cell.to_string(),
            gamma_before: gamma,
        });
        if let Some(gamma) = gamma {
            note(format_args!("the measured gamma is {gamma:.2}"));
        }
        report.warn_of(unmeasured(greys, goal).map(|missing| {
            format!("these levels were not measured, and are interpolated: {missing}")
        }));
    }

    /// Judges every grey between black and white, also those that have no taps.
    fn judge(&self, greys: &[Grey], report: &mut Report) -> Result {
        let Some(most) = self.goal.tolerance else {
            return Ok(());
        };
        let levels = self.goal.levels;
        let [black, white] = [levels[0], levels[levels.len() - 1]].map(f64::from);
        let error = |grey: &Grey| {
            let target = self.goal.target.light(grey.level / white, self.range);
            (grey.level, 100.0 * (grey.luminance / target - 1.0))
        };
        let inner = greys.iter().filter(|g| black < g.level && g.level < white);
        let worst = inner
            .map(error)
            .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
        let (level, error) = worst.ok_or_else(|| bad_input!("no grey is measured"))?;
        report.add(Verdict {
            worst_level: level,
            worst_error_percent: error,
        });
        let level = (level * 10.0).round() / 10.0;
        let verdict =
            format!("level {level} is {error:+.2}% off its target, and --tolerance is {most}%");
        if !(-most..=most).contains(&error) {
            return Err(Kind::Rejected.error(verdict));
        }
        note(format_args!("the table passes: at worst, {verdict}"));
        Ok(())
    }
}

/// A list of the levels that have no grey of their own, if there are any.
fn unmeasured(greys: &[Grey], goal: &Goal) -> Option<String> {
    let is_measured = |level: u32| {
        greys
            .iter()
            .any(|g| (g.level - f64::from(level)).abs() < 1.0)
    };
    let missing = goal.levels.iter().filter(|&&level| !is_measured(level));
    let missing: Vec<String> = missing.map(u32::to_string).collect();
    (!missing.is_empty()).then(|| missing.join(", "))
}

/// The light at a level: as measured, or from the two greys around it.
fn light_at(greys: &[Grey], level: u32, goal: &Goal) -> Result<f64> {
    let gamma = match *goal.target {
        Target::Gamma(gamma) => gamma,
        _ => USUAL_GAMMA,
    };
    let points = Vec::from_iter(greys.iter().map(|grey| (grey.level, grey.luminance)));
    interpolate(&points, level.into(), gamma).ok_or_else(|| {
        bad_input!(
            "no grey is measured at level {level} or beyond it; the table must span --levels"
        )
    })
}
