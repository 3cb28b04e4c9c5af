// SPDX-License-Identifier: GPL-2.0

//! What a meter and a panel can do, and the readings that neither could have given.

use super::shape::{extremes, median, resolution};
use super::stimulus::Sample;
use crate::error::{bad_input, Error, Result};
use crate::reading::Reading;
use crate::table::Table;

/// The share of a reading by which a meter and a lamp may wander during a measurement.
const DRIFT: f64 = 0.05;
/// The share of white that is lost in a colorimeter's noise.
const DARK: f64 = 5e-4;
/// The share of a sweep's range of light that is lost in its detector's offset.
const OFFSET: f64 = 5e-3;
/// The share of a sweep's voltage by which a cell may lag on the way back.
const LAG: f64 = 0.1;

/// Tells whether two readings are of the same light.
struct Meter<'a> {
    table: &'a Table,
    /// The difference that any two readings may have.
    floor: f64,
    /// What was set, in words.
    name: fn(f64) -> String,
}

impl<'a> Meter<'a> {
    /// Whether `a` is above `b` by more than a meter could make it.
    fn exceeds(&self, a: f64, b: f64) -> bool {
        a - b > DRIFT * a.abs().max(b.abs()) + self.floor
    }

    fn agree(&self, same: &[Sample]) -> bool {
        let (low, high) = extremes(&lights(same));
        !self.exceeds(high, low)
    }

    fn describe(&self, sample: &Sample) -> String {
        let light = format!("{:.5e}", sample.light)
            .parse()
            .unwrap_or(sample.light);
        format!(
            "{light} at {} ({})",
            (self.name)(sample.set),
            self.table.place(sample.row)
        )
    }

    fn conflict(&self, a: &Sample, b: &Sample) -> Error {
        bad_input!(
            "the light is {} but {}, which no meter reads of one panel; keep the right readings",
            self.describe(a),
            self.describe(b)
        )
    }

    /// The one reading of `samples` that its repeats outvote, if there is one. Any other
    /// disagreement is refused, as it may be that of two panels.
    fn failure(&self, samples: &[Sample<'a>]) -> Result<Option<Sample<'a>>> {
        let mut failure = None;
        for same in sorted(samples).chunk_by(|a, b| a.set == b.set) {
            let last = same.len() - 1;
            if self.agree(same) {
                continue;
            }
            let ends = (self.agree(&same[1..]), self.agree(&same[..last]));
            failure = match (ends, failure) {
                ((true, false), None) => Some(same[0]),
                ((false, true), None) => Some(same[last]),
                _ => return Err(self.conflict(&same[0], &same[last])),
            };
        }
        Ok(failure)
    }

    fn leave_out(&self, samples: &mut Vec<Sample>, failed: &Sample, reading: &mut Reading) {
        reading.warn(format!(
            "leaving out the light of {}, which the other readings belie",
            self.describe(failed)
        ));
        samples.retain(|sample| sample.order != failed.order);
    }
}

fn lights(samples: &[Sample]) -> Vec<f64> {
    samples.iter().map(|sample| sample.light).collect()
}

fn sorted<'a>(samples: &[Sample<'a>]) -> Vec<Sample<'a>> {
    let mut sorted = samples.to_vec();
    sorted.sort_by(|a, b| a.set.total_cmp(&b.set).then(a.light.total_cmp(&b.light)));
    sorted
}

/// One sample for each value that was set, in order, with what `middle` makes of its readings.
fn merged<'a>(samples: &[Sample<'a>], middle: fn(Vec<f64>) -> f64) -> Vec<Sample<'a>> {
    let merge = |same: &[Sample<'a>]| Sample {
        light: middle(lights(same)),
        ..same[0]
    };
    sorted(samples)
        .chunk_by(|a, b| a.set == b.set)
        .map(merge)
        .collect()
}

fn mean(numbers: Vec<f64>) -> f64 {
    numbers.iter().sum::<f64>() / numbers.len() as f64
}

/// The mean of each grey level, if its repeats agree and the light rises. A failed reading is left
/// out if others stand in for it, or if none of the `needed` levels depends on it.
pub fn greys<'a>(
    table: &'a Table,
    mut samples: Vec<Sample<'a>>,
    needed: &[u32],
    reading: &mut Reading,
) -> Result<Vec<Sample<'a>>> {
    let (black, white) = extremes(&lights(&merged(&samples, median)));
    let digit = resolution(&lights(&samples)) * (white - black);
    let meter = Meter {
        table,
        floor: DARK * white.abs() + digit,
        name: |level| format!("level {}", (level * 10.0).round() / 10.0),
    };
    if let Some(failed) = meter.failure(&samples)? {
        meter.leave_out(&mut samples, &failed, reading);
    }

    let mut greys = merged(&samples, mean);
    let full = greys.last().map_or(0.0, |grey| grey.set);
    let is_wrong = |dark: &Sample, bright: &Sample| {
        // A panel may be level towards black and white, but not between them.
        let share = (bright.light - black) / (white - black);
        let is_stuck = (0.02..0.9).contains(&share) && bright.set - dark.set > full / 17.0;
        let is_dead = bright.light == 0.0 && dark.light > 2.0 * digit;
        let is_overload = dark.set >= 0.75 * full
            && bright.light - black > 5.0 * (dark.light - black)
            && bright.set == full;
        meter.exceeds(dark.light, bright.light)
            || (is_stuck && bright.light <= dark.light)
            || is_dead
            || is_overload
    };
    // The first grey that does not fit the brightest before it.
    let fault = |greys: &[Sample]| {
        let mut top = 0;
        (1..greys.len()).find_map(|at| {
            let found = is_wrong(&greys[top], &greys[at]).then_some([top, at]);
            top = if greys[at].light >= greys[top].light {
                at
            } else {
                top
            };
            found
        })
    };
    let Some(pair) = fault(&greys) else {
        return Ok(greys);
    };
    let mends = |&at: &usize| fault(&[&greys[..at], &greys[at + 1..]].concat()).is_none();
    let is_spare = |&at: &usize| {
        let around = at
            .checked_sub(1)
            .and_then(|before| Some((greys[before].set, greys.get(at + 1)?.set)));
        around.is_some_and(|(low, high)| {
            needed
                .iter()
                .all(|&level| f64::from(level) <= low || f64::from(level) >= high)
        })
    };
    let suspects: Vec<usize> = pair.into_iter().filter(mends).collect();
    if suspects.is_empty() || !suspects.iter().all(is_spare) {
        return Err(bad_input!(
            "the luminance does not rise with the grey level as a panel's does: it is {} and {}; measure those again",
            meter.describe(&greys[pair[0]]),
            meter.describe(&greys[pair[1]])
        ));
    }
    for at in suspects.into_iter().rev() {
        let failed = greys[at];
        meter.leave_out(&mut greys, &failed, reading);
    }
    Ok(greys)
}

/// Leaves out a reading that its repeats outvote, and refuses any other disagreement of two readings
/// at one voltage, or of two passes over the voltages. The shape of the curve is not judged here.
pub fn sweep(
    table: &Table,
    samples: &mut Vec<Sample>,
    is_wanted: impl Fn(f64) -> bool,
    reading: &mut Reading,
) -> Result {
    let wanted: Vec<Sample> = samples
        .iter()
        .copied()
        .filter(|sample| is_wanted(sample.set))
        .collect();
    let passes = passes(&wanted);
    let Some(&main) = passes.iter().rev().max_by_key(|pass| pass.len()) else {
        return Ok(());
    };
    let curve = merged(main, median);
    let (low, high) = extremes(&lights(&curve));
    let noise =
        noise(&lights(&merged(main, mean))) * (main.len() as f64 / curve.len() as f64).sqrt();
    let meter = Meter {
        table,
        floor: (OFFSET + resolution(&lights(main))) * (high - low) + 8.0 * noise,
        name: |volts| format!("{volts} V"),
    };
    let rises = |pass: &[Sample]| pass[0].set < pass[pass.len() - 1].set;
    let (first, last) = (curve[0].set, curve[curve.len() - 1].set);
    let mut failed = None;
    for &pass in &passes {
        let own = meter.failure(pass)?;
        if let (Some(a), Some(b)) = (&failed, &own) {
            return Err(bad_input!(
                "more than one reading failed: {} and {}",
                meter.describe(a),
                meter.describe(b)
            ));
        }
        failed = failed.or(own);
        let is_judged = |sample: &&Sample| {
            (first..=last).contains(&sample.set) && own.is_none_or(|own| own.order != sample.order)
        };
        let lag = if rises(pass) == rises(main) {
            0.0
        } else {
            LAG * (last - first)
        };
        for sample in pass.iter().filter(is_judged) {
            let before =
                curve.partition_point(|point| point.set <= (sample.set - lag).max(first)) - 1;
            let after = curve.partition_point(|point| point.set < (sample.set + lag).min(last));
            // A few points of a dense curve show how far it goes.
            let near: [f64; 9] =
                std::array::from_fn(|part| curve[before + (after - before) * part / 8].light);
            let (low, high) = extremes(&near);
            if meter.exceeds(sample.light, high) || meter.exceeds(low, sample.light) {
                return Err(meter.conflict(
                    &curve[curve.partition_point(|point| point.set < sample.set)],
                    sample,
                ));
            }
        }
    }
    if let Some(failed) = failed {
        meter.leave_out(samples, &failed, reading);
    }
    Ok(())
}

/// The runs in which the voltage only rises or only falls. Readings in no order are one pass.
fn passes<'a, 'b>(samples: &'b [Sample<'a>]) -> Vec<&'b [Sample<'a>]> {
    let mut way = 0.0;
    let goes_on = |a: &Sample, b: &Sample| {
        let step = b.set - a.set;
        let turns = way * step < 0.0;
        way = if turns { 0.0 } else { way + step };
        !turns
    };
    let passes: Vec<&[Sample]> = samples.chunk_by(goes_on).collect();
    match samples.len() < 4 * passes.len() {
        true => vec![samples],
        false => passes,
    }
}

/// The standard deviation of the noise on a curve, by its fourth differences.
fn noise(lights: &[f64]) -> f64 {
    let fourth = |y: &[f64]| (y[0] - 4.0 * y[1] + 6.0 * y[2] - 4.0 * y[3] + y[4]).abs();
    match lights.len() {
        0..12 => 0.0,
        _ => median(lights.windows(5).map(fourth).collect()) / (0.6745 * 70f64.sqrt()),
    }
}
