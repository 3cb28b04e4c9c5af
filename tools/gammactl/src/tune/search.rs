// SPDX-License-Identifier: GPL-2.0

//! Finds the bottom of a noisy V in few readings.
//!
//! Far from the bottom, two readings differ by more than their noise, so a golden-section search
//! narrows the range whatever the response's shape. Near it they do not. There, a V is fitted at
//! every position that the bottom could have, and the remaining readings go to the flanks of the
//! positions that fit, where they say most.

use std::ops::RangeInclusive;

/// The number of readings that a search takes.
pub const READINGS: usize = 16;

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
}

/// Returns the code in `codes` at which `measure` is least, or `None` if it does not depend on the
/// code by more than its noise. Calls `measure` [`READINGS`] times, and only within `codes`.
pub fn minimum<E>(
    codes: RangeInclusive<u32>,
    mut measure: impl FnMut(u32) -> Result<f64, E>,
) -> Result<Option<u32>, E> {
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
    let candidates = low.saturating_sub(width).max(first)..=high.saturating_add(width).min(last);
    let (mut position, mut reach) = (f64::from(low + high) / 2.0, f64::from(width) / 2.0);
    loop {
        if readings.len() >= 4 {
            let estimate = estimate(&readings, &candidates, f64::from(width));
            if readings.len() == READINGS {
                let (least, most) = extremes(&readings);
                let contrast =
                    (f64::from(last - first) / 4.0).clamp(LEAST_CONTRAST.0, LEAST_CONTRAST.1);
                let responds = most - least > contrast * estimate.noise;
                return Ok((responds || first == last).then(|| nearest(estimate.position)));
            }
            position = estimate.position;
            reach = (3.0 * estimate.deviation).max(1.5);
        }
        let side = if readings.len() % 2 == 0 { -1.0 } else { 1.0 };
        take(nearest(position + side * reach), &mut readings)?;
    }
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

/// A reading, scaled so that the greatest is about 1, and its weight in a fit.
struct Sample {
    position: f64,
    value: f64,
    weight: f64,
}

/// Averages the positions of the bottom, each weighted by how well some shape fits there.
fn estimate(readings: &[Reading], candidates: &RangeInclusive<u32>, width: f64) -> Estimate {
    let (first, last) = (*candidates.start(), *candidates.end());
    let middle = f64::from(first + last) / 2.0;
    let (least, most) = extremes(readings);
    // Noise goes with a reading's size. Readings in decibels are negative, so they are lifted.
    let lift = (-2.0 * least).max(0.0);
    let unit = (most + lift).max(f64::MIN_POSITIVE);
    let size = |value: f64| (value + lift) / unit + 0.002;

    // A real response flattens far from the bottom, so distant readings are left out.
    let samples: Vec<Sample> = readings
        .iter()
        .filter(|reading| (f64::from(reading.code) - middle).abs() <= 3.0 * width)
        .map(|reading| Sample {
            position: f64::from(reading.code),
            value: reading.value / unit,
            weight: size(reading.value).powi(-2),
        })
        .collect();
    let freedom = (samples.len() as f64 - 2.0).max(1.0);

    let (mut total, mut sum, mut squares, mut least_misfit) = (0.0, 0.0, 0.0, f64::INFINITY);
    for half_codes in 2 * first..=2 * last {
        let bottom = f64::from(half_codes) / 2.0;
        let at_end = half_codes == 2 * first || half_codes == 2 * last;
        let room = if at_end { ODDS_OF_AN_END } else { 1.0 };
        for shape in &SHAPES {
            let misfit = misfit(&samples, |position| {
                let distance = position - bottom;
                let slope = if distance < 0.0 { shape.skew } else { 1.0 };
                slope * (distance.powi(2) + (shape.rounding * width).powi(2)).sqrt()
            });
            least_misfit = least_misfit.min(misfit);
            // Student's likelihood, as the true noise is unknown.
            let odds = room
                * shape.odds
                * (ASSUMPTION_WEIGHT + misfit / ASSUMED_NOISE.powi(2))
                    .powf(-(freedom + ASSUMPTION_WEIGHT) / 2.0);
            total += odds;
            sum += odds * bottom;
            squares += odds * bottom * bottom;
        }
    }
    let position = sum / total;
    Estimate {
        position,
        deviation: (squares / total - position * position).max(0.0).sqrt(),
        noise: (least_misfit / freedom).sqrt() * size(least) * unit,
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
