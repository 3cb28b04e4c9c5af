// SPDX-License-Identifier: GPL-2.0

//! Finds the bottom of a noisy V in few readings.
//!
//! Far from the bottom, two readings differ by more than their noise, so a golden-section search
//! narrows the range whatever the response's shape. Near it they do not. There, a V is fitted at
//! every position that the bottom could have, and the remaining readings go to the flanks of the
//! positions that fit, where they say most.

use std::ops::RangeInclusive;

/// The number of readings that a search takes, unless it is asked to be surer.
pub const READINGS: usize = 16;

/// The odds that the bottom is as near to the result as a search says.
const CONFIDENCE: f64 = 0.95;

/// The most readings that go into narrowing the range.
const NARROWING_READINGS: usize = 8;
/// A range of so many codes is narrow enough.
const NARROW: u32 = 12;
const GOLDEN: f64 = 0.381_966;

/// The relative noise that is assumed until the readings say otherwise, and how many readings that
/// assumption is worth.
const ASSUMED_NOISE: f64 = 0.02;
const ASSUMPTION_WEIGHT: f64 = 2.0;

/// An end of the range stands for every bottom beyond it, so it counts as this many positions.
const ODDS_OF_AN_END: f64 = 8.0;

/// The readings must vary by this many times their noise, or they show no minimum: by one for
/// every four codes, as a narrow range holds little of the V, but within these bounds.
const LEAST_CONTRAST: (f64, f64) = (7.0, 13.0);

/// One reading of the meter.
struct Reading {
    code: u32,
    value: f64,
}

/// A form that the bottom may have.
struct Shape {
    /// The left flank's slope over the right flank's.
    skew: f64,
    /// How far the tip is rounded, as a share of the narrowed range.
    rounding: f64,
    /// The odds of this form before any reading.
    odds: f64,
}

const fn shape(skew: f64, rounding: f64, odds: f64) -> Shape {
    Shape {
        skew,
        rounding,
        odds,
    }
}

const SHAPES: [Shape; 10] = [
    shape(1.0, 0.0, 1.0),
    shape(1.0, 0.15, 0.1),
    shape(1.0, 0.5, 0.1),
    shape(1.0, 2.0, 0.1),
    shape(1.4, 0.0, 0.03),
    shape(1.0 / 1.4, 0.0, 0.03),
    shape(2.0, 0.0, 0.02),
    shape(1.0 / 2.0, 0.0, 0.02),
    shape(3.0, 0.0, 0.01),
    shape(1.0 / 3.0, 0.0, 0.01),
];

/// What the readings say of the bottom, in codes.
struct Estimate {
    position: f64,
    deviation: f64,
    /// The scatter of the lowest readings about the best fit, in the meter's unit.
    noise: f64,
    /// Each position that it may have, with its probability.
    odds: Vec<(f64, f64)>,
}

impl Estimate {
    /// The bottom, and how far from it a reading is surely on a flank.
    fn flanks(&self) -> (f64, f64) {
        (self.position, (3.0 * self.deviation).max(1.5))
    }

    /// How many codes from `code` the best one may be.
    fn within(&self, code: u32) -> u32 {
        let inside = |codes: u32| {
            let share = |&(position, odds): &(f64, f64)| {
                // A position halfway between two codes counts for each.
                let margin = f64::from(codes) + 1.0 - (position - f64::from(code)).abs();
                odds * margin.clamp(0.0, 1.0)
            };
            self.odds.iter().map(share).sum::<f64>()
        };
        let most = self.odds.len() as u32;
        (0..most)
            .find(|&codes| inside(codes) >= CONFIDENCE)
            .unwrap_or(most)
    }
}

/// When a search ends.
#[derive(Clone, Copy)]
pub struct Demand {
    /// It goes on beyond [`READINGS`] until the best code is known within so many,
    pub within: u32,
    /// but takes no more readings than this.
    pub most_readings: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Minimum {
    pub code: u32,
    /// The best code is no further than this from `code`, in 19 searches of 20.
    pub within: u32,
}

/// Returns the code in `codes` at which `measure` is least, or `None` if it does not depend on the
/// code by more than its noise. Calls `measure` only within `codes`.
pub fn minimum<E>(
    codes: RangeInclusive<u32>,
    demand: Option<Demand>,
    mut measure: impl FnMut(u32) -> Result<f64, E>,
) -> Result<Option<Minimum>, E> {
    let (first, last) = codes.into_inner();
    let nearest = |position: f64| (position.round() as u32).clamp(first, last);
    let mut readings = Vec::new();
    let mut take = |code, readings: &mut Vec<Reading>| {
        let value = measure(code)?;
        readings.push(Reading { code, value });
        Ok(Reading { code, value })
    };

    let (mut low, mut high) = (first, last);
    let mut best = take(section(low, high), &mut readings)?;
    while readings.len() < NARROWING_READINGS && high - low > NARROW {
        let upward = high - best.code > best.code - low;
        let far_end = if upward { high } else { low };
        let mut other = take(section(best.code, far_end), &mut readings)?;
        if other.value < best.value {
            std::mem::swap(&mut other, &mut best);
        }
        if other.code < best.code {
            low = other.code;
        } else {
            high = other.code;
        }
    }

    // Noise may have misled the last comparisons, so the bottom is sought beyond the range too.
    let width = (high - low).max(1);
    let around = |low: u32, high: u32, width: u32| {
        low.saturating_sub(width).max(first)..=high.saturating_add(width).min(last)
    };
    let candidates = around(low, high, width);
    let fit = |readings: &[Reading]| estimate(readings, &candidates, width, &[Noise::Relative]);
    let flank = |position: f64, reach: f64, count: usize| {
        nearest(position + if count % 2 == 0 { -reach } else { reach })
    };
    while readings.len() < READINGS {
        let (position, reach) = match readings.len() {
            ..4 => (f64::from(low + high) / 2.0, f64::from(width) / 2.0),
            _ => fit(&readings).flanks(),
        };
        take(flank(position, reach, readings.len()), &mut readings)?;
    }

    let found = fit(&readings);
    let (least, most) = extremes(&readings);
    let contrast = (f64::from(last - first) / 4.0).clamp(LEAST_CONTRAST.0, LEAST_CONTRAST.1);
    if most - least <= contrast * found.noise && first != last {
        return Ok(None);
    }
    let (mut code, mut width) = (nearest(found.position), width);
    loop {
        // The doubt must not look small only because the candidates end nearby, or because the
        // lowest readings are taken to be the surest.
        let candidates = around(code, code, 2 * width);
        let found = estimate(
            &readings,
            &candidates,
            width,
            &[Noise::Relative, Noise::Fixed],
        );
        if found.within(code) > width && width < last - first {
            width *= 2;
            continue;
        }
        if readings.len() > READINGS {
            code = nearest(found.position);
        }
        let within = found.within(code);
        match demand {
            Some(demand) if within > demand.within && readings.len() < demand.most_readings => {
                let (position, reach) = found.flanks();
                take(flank(position, reach, readings.len()), &mut readings)?;
            }
            _ => return Ok(Some(Minimum { code, within })),
        }
    }
}

/// The least that the response can be at `code`, by the readings nearest to it: as if it fell from
/// them twice as steeply as it is seen to anywhere. Each reading is a code and a value.
pub fn least_floor(readings: &[(u32, f64)], code: u32) -> f64 {
    let Some(&(bottom, least)) = readings.iter().min_by(|a, b| a.1.total_cmp(&b.1)) else {
        return f64::NEG_INFINITY;
    };
    let slope = |&(at, value): &(u32, f64)| (value - least) / f64::from(at.abs_diff(bottom).max(2));
    let steepest = readings.iter().map(slope).fold(0.0, f64::max);
    let mut near = readings.to_vec();
    near.sort_by_key(|(at, _)| at.abs_diff(code));
    let floor = |&(at, value): &(u32, f64)| value - 2.0 * steepest * f64::from(at.abs_diff(code));
    near.iter().take(3).map(floor).fold(f64::INFINITY, f64::min)
}

/// The golden section of the way from one code to another.
fn section(from: u32, to: u32) -> u32 {
    (f64::from(from) + GOLDEN * (f64::from(to) - f64::from(from))).round() as u32
}

fn extremes(readings: &[Reading]) -> (f64, f64) {
    let values = || readings.iter().map(|reading| reading.value);
    (
        values().fold(f64::INFINITY, f64::min),
        values().fold(f64::NEG_INFINITY, f64::max),
    )
}

/// How a meter's noise depends on its reading.
#[derive(Clone, Copy)]
enum Noise {
    Relative,
    Fixed,
}

/// A reading, scaled so that the greatest is about 1, and its weight in a fit.
struct Sample {
    position: f64,
    value: f64,
    weight: f64,
}

/// Averages the positions of the bottom, each weighted by how well some shape fits there.
fn estimate(
    readings: &[Reading],
    candidates: &RangeInclusive<u32>,
    width: u32,
    noises: &[Noise],
) -> Estimate {
    let width = f64::from(width);
    let (first, last) = (*candidates.start(), *candidates.end());
    let middle = f64::from(first + last) / 2.0;
    let (least, most) = extremes(readings);
    // Noise goes with a reading's size. Readings in decibels are negative, so they are lifted.
    let lift = (-2.0 * least).max(0.0);
    let unit = (most + lift).max(f64::MIN_POSITIVE);
    let size = |value: f64| (value + lift) / unit + 0.002;

    // A real response flattens far from the bottom, so distant readings are left out.
    let near: Vec<&Reading> = readings
        .iter()
        .filter(|reading| (f64::from(reading.code) - middle).abs() <= 3.0 * width)
        .collect();
    // With the geometric mean for a fixed size, the misfits of the two kinds of noise compare.
    let logs = near.iter().map(|reading| size(reading.value).ln());
    let fixed = (logs.sum::<f64>() / near.len() as f64).exp();
    let weighted = |noise: &Noise| -> Vec<Sample> {
        let sample = |reading: &&Reading| Sample {
            position: f64::from(reading.code),
            value: reading.value / unit,
            weight: match noise {
                Noise::Relative => size(reading.value).powi(-2),
                Noise::Fixed => fixed.powi(-2),
            },
        };
        near.iter().map(sample).collect()
    };
    let weightings: Vec<Vec<Sample>> = noises.iter().map(weighted).collect();
    let freedom = (near.len() as f64 - 2.0).max(1.0);

    let (mut fits, mut least_misfit) = (Vec::new(), f64::INFINITY);
    for half_codes in 2 * first..=2 * last {
        let bottom = f64::from(half_codes) / 2.0;
        let at_end = half_codes == 2 * first || half_codes == 2 * last;
        let room = if at_end { ODDS_OF_AN_END } else { 1.0 };
        for (shape, samples) in SHAPES
            .iter()
            .flat_map(|shape| weightings.iter().map(move |w| (shape, w)))
        {
            let misfit = misfit(samples, |position| {
                let distance = position - bottom;
                let slope = if distance < 0.0 { shape.skew } else { 1.0 };
                slope * (distance.powi(2) + (shape.rounding * width).powi(2)).sqrt()
            });
            least_misfit = least_misfit.min(misfit);
            fits.push((bottom, room * shape.odds, misfit));
        }
    }
    // Student's likelihood, as the true noise is unknown. Beside the best's, it cannot underflow.
    let spread = |misfit: f64| ASSUMPTION_WEIGHT + misfit / ASSUMED_NOISE.powi(2);
    let likelihood = |&(_, odds, misfit): &(f64, f64, f64)| {
        odds * (spread(least_misfit) / spread(misfit)).powf((freedom + ASSUMPTION_WEIGHT) / 2.0)
    };
    let mut odds: Vec<(f64, f64)> = (fits.chunks(SHAPES.len() * noises.len()))
        .map(|shapes| (shapes[0].0, shapes.iter().map(likelihood).sum()))
        .collect();
    let total: f64 = odds.iter().map(|(_, odds)| odds).sum();
    odds.iter_mut().for_each(|(_, odds)| *odds /= total);
    let position: f64 = odds.iter().map(|(bottom, odds)| odds * bottom).sum();
    let squares = odds
        .iter()
        .map(|(bottom, odds)| odds * (bottom - position).powi(2));
    Estimate {
        position,
        deviation: squares.sum::<f64>().sqrt(),
        noise: (least_misfit / freedom).sqrt() * size(least) * unit,
        odds,
    }
}

/// The weighted sum of squares that is left by the best `floor + slope * form`, `slope` >= 0.
fn misfit(samples: &[Sample], form: impl Fn(f64) -> f64) -> f64 {
    let [mut w, mut x, mut y, mut xx, mut xy, mut yy] = [0.0; 6];
    for sample in samples {
        let height = form(sample.position);
        w += sample.weight;
        x += sample.weight * height;
        y += sample.weight * sample.value;
        xx += sample.weight * height * height;
        xy += sample.weight * height * sample.value;
        yy += sample.weight * sample.value * sample.value;
    }
    let (xx, xy, yy) = (xx - x * x / w, xy - x * y / w, yy - y * y / w);
    let explained = if xy > 0.0 && xx > 0.0 {
        xy * xy / xx
    } else {
        0.0
    };
    (yy - explained).max(0.0)
}
