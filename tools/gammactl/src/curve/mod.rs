// SPDX-License-Identifier: GPL-2.0

//! A liquid-crystal cell's measured response, and the voltage that gives a brightness.

mod branch;
pub mod chart;
mod fit;
mod matrix;
mod noise;
mod point;
mod spline;

use std::ops::RangeInclusive;

use crate::error::{bad_input, Result};
use branch::Branch;
use fit::{Fit, Sample};
pub use point::Point;
use point::{extremes, is_monotonic, range};
pub(crate) use spline::Spline;

/// A lamp that warms up changes the light by up to this share.
const DRIFT: f64 = 0.1;

/// Light that changes by less than this share is level.
const LEVEL: f64 = 1e-3;
/// Fewer points do not tell noise from shape.
const FEWEST_TO_FIT: usize = 6;

/// The monotonic part of a response.
pub struct Cell {
    /// From volts to progress, which is 0 at the branch's first point and 1 at its last.
    spline: Spline,
    /// The light at those two points.
    ends: [f64; 2],
    source: Source,
    /// The least voltage that was measured, and the most.
    sweep: [f64; 2],
    pub volts: RangeInclusive<f64>,
    /// Whether the data was monotonic as it came.
    pub monotonic: bool,
    /// Whether the light turns back outside this part.
    pub turns: bool,
    /// The share of the measured range of light that this part spans.
    pub coverage: f64,
    /// The readings that were left out as faulty.
    pub spikes: Vec<Point>,
}

/// What the spline was made from.
enum Source {
    /// The points themselves, as volts and progress.
    Points(Vec<f64>, Vec<f64>),
    Fit {
        fit: Fit,
        /// The noise, as a share of the change of light.
        noise: f64,
        /// See [`Branch::doubts`].
        doubts: [f64; 2],
    },
}

impl Cell {
    pub fn new(points: &[Point]) -> Result<Self> {
        if let Some(point) = points.iter().find(|point| point.volts < 0.0) {
            return Err(bad_input!(
                "{} V is negative, but cell volts are amplitudes; for a sweep of both polarities, \
                 give --from 0",
                point.volts
            ));
        }
        let all = branch::sorted(points);
        if all.len() < 3 {
            return Err(bad_input!(
                "a curve needs at least three different voltages"
            ));
        }
        let (points, spikes) = noise::without_spikes(&all);
        let is_noisy = points.len() >= FEWEST_TO_FIT && noise::has_jitter(&points);
        check_response(&points, is_noisy)?;

        let noise = is_noisy.then(|| noise::local(&points));
        let branch = match &noise {
            Some(noise) => Branch::of_noisy(&points, noise),
            None => Branch::of_clean(&points),
        };
        let part = &points[branch.points.clone()];
        let (first, last) = (part[0], part[part.len() - 1]);
        let shape = match noise.filter(|_| part.len() >= FEWEST_TO_FIT) {
            Some(noise) => fitted(part, &noise[branch.points], branch.doubts),
            None => threaded(part),
        };
        let (spline, ends, source) = shape.ok_or_else(|| {
            bad_input!(
                "the light does not follow the voltage from {} V to {} V",
                first.volts,
                last.volts
            )
        })?;
        let monotonic = is_monotonic(&all);
        Ok(Self {
            spline,
            ends,
            turns: !is_monotonic(&points) && part.len() < points.len(),
            source,
            sweep: [all[0].volts, all[all.len() - 1].volts],
            volts: first.volts..=last.volts,
            monotonic,
            coverage: ((ends[1] - ends[0]).abs() / range(&points)).min(1.0),
            spikes,
        })
    }

    /// Whether it darkens as the voltage rises.
    pub fn normally_white(&self) -> bool {
        self.ends[1] < self.ends[0]
    }

    /// A reading that was left out, though it lies beyond an end of the branch both in voltage and
    /// in light. If it is right after all, it is the cell's black or its white.
    pub fn stray_end(&self) -> Option<&Point> {
        let [from, to] = self.ends;
        self.spikes.iter().find(|spike| {
            let progress = (spike.light - from) / (to - from);
            let is_end = self.sweep.contains(&spike.volts);
            is_end
                && ((spike.volts < *self.volts.start() && progress < 0.0)
                    || (spike.volts > *self.volts.end() && progress > 1.0))
        })
    }

    /// The noise as a share of the change of light, if the curve is fitted and not threaded.
    pub fn noise(&self) -> Option<f64> {
        match self.source {
            Source::Points(..) => None,
            Source::Fit { noise, .. } => Some(noise),
        }
    }

    fn progress(&self, brightness: f64) -> f64 {
        match self.normally_white() {
            true => 1.0 - brightness,
            false => brightness,
        }
    }

    /// The point for a brightness from 0, the branch's darkest, to 1, its brightest.
    pub fn point(&self, brightness: f64) -> Point {
        let (progress, [from, to]) = (self.progress(brightness), self.ends);
        Point {
            volts: self.spline.solve(progress),
            light: from + progress * (to - from),
        }
    }

    /// The stretches of a volt or more, at the ends of a fitted curve, in which the light is level.
    /// Noise hides where in them a clean sweep would have its end.
    pub fn plateaus(&self) -> impl Iterator<Item = [f64; 2]> + '_ {
        let stretches =
            [[0.0, LEVEL], [1.0 - LEVEL, 1.0]].map(|ends| ends.map(|end| self.spline.solve(end)));
        stretches
            .into_iter()
            .filter(|[from, to]| self.noise().is_some() && to - from >= 1.0)
    }

    /// How many volts the point for a brightness may be off, for noise or for the gaps between the measurements.
    pub fn doubt(&self, brightness: f64) -> f64 {
        let progress = self.progress(brightness);
        let volts = |progress| self.spline.solve(progress);
        match &self.source {
            Source::Fit { doubts, .. } if progress <= 0.0 => doubts[0],
            Source::Fit { doubts, .. } if progress >= 1.0 => doubts[1],
            Source::Fit { fit, .. } => {
                let margin = 2.0 * fit.deviation(progress);
                (volts(progress + margin) - volts(progress - margin)) / 2.0
            }
            Source::Points(..) if progress <= 0.0 || progress >= 1.0 => 0.0,
            // The cubic is better than a straight line, but not by more than it differs from one.
            Source::Points(x, y) => {
                let at = y.partition_point(|y| *y < progress).clamp(1, y.len() - 1);
                let share = ((progress - y[at - 1]) / (y[at] - y[at - 1])).clamp(0.0, 1.0);
                (x[at - 1] + share * (x[at] - x[at - 1]) - volts(progress)).abs() / 2.0
            }
        }
    }
}

/// Refuses what a meter shows with the lamp off, or with the cell not connected.
fn check_response(points: &[Point], is_noisy: bool) -> Result {
    let (low, high) = extremes(points);
    if low == high {
        return Err(bad_input!(
            "the transmittance does not change with the voltage"
        ));
    }

    let why = if noise::is_ragged(points) || (is_noisy && high - low < 8.0 * noise::typical(points))
    {
        "it changes about as much from one reading to the next as over the sweep"
    } else if high - low < DRIFT * high.abs().max(low.abs()) {
        "it changes by less than a tenth, as a lamp may drift"
    } else {
        return Ok(());
    };
    Err(bad_input!("the light does not follow the voltage: {why}; check the lamp, the meter and the cell's contacts"))
}

/// The fields `spline`, `ends` and `source` of a [`Cell`].
type Shape = (Spline, [f64; 2], Source);

fn threaded(points: &[Point]) -> Option<Shape> {
    let (from, to) = (points.first()?.light, points.last()?.light);
    let progress: Vec<f64> = points
        .iter()
        .map(|p| (p.light - from) / (to - from))
        .collect();
    let (x, y): (Vec<f64>, _) = (
        points.iter().map(|p| p.volts).collect(),
        branch::rising(&progress),
    );
    (from != to).then(|| {
        (
            Spline::new(x.clone(), y.clone()),
            [from, to],
            Source::Points(x, y),
        )
    })
}

fn fitted(points: &[Point], noise: &[f64], doubts: [f64; 2]) -> Option<Shape> {
    let (first, last) = (points.first()?, points.last()?);
    let (width, swing) = (last.volts - first.volts, last.light - first.light);
    let sample = |(point, noise): (&Point, &f64)| Sample {
        x: (point.volts - first.volts) / width,
        y: (point.light - first.light) / swing,
        weight: (swing / noise).powi(2),
    };
    let fit = Fit::new(&points.iter().zip(noise).map(sample).collect::<Vec<_>>())?;
    let (&low, &high) = (fit.y.first()?, fit.y.last()?);
    let spline = Spline::new(
        fit.x.iter().map(|x| first.volts + x * width).collect(),
        fit.y.iter().map(|y| (y - low) / (high - low)).collect(),
    );
    let ends = [low, high].map(|y| first.light + y * swing);
    let variance = noise.iter().map(|noise| noise * noise).sum::<f64>() / noise.len() as f64;
    let noise = variance.sqrt() / (ends[1] - ends[0]).abs();
    (noise < 0.2).then_some((spline, ends, Source::Fit { fit, noise, doubts }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_curve_has_its_taps_in_order_and_within_the_sweep() {
        let mut curves = 0;
        for seed in (0..200).step_by(4) {
            let mut rng = fastrand::Rng::with_seed(seed);
            let (noise, waves) = (rng.f64().powi(4), 0.5 + 6.0 * rng.f64().powi(2));
            let point = |_| {
                let volts = (rng.f64() * 1e3).round() / 1e3;
                Point {
                    volts,
                    light: (volts * waves).sin().powi(2) + noise * rng.f64(),
                }
            };
            let points: Vec<Point> = (0..3 + seed % 60).map(point).collect();
            if let Ok(cell) = Cell::new(&points) {
                let shares = [0.0, 0.01, 0.3, 0.9, 1.0];
                let volts = shares.map(|share| cell.point(share).volts);
                assert!(
                    volts.is_sorted() || volts.iter().rev().is_sorted(),
                    "seed {seed}"
                );
                assert!(
                    volts.iter().all(|volts| (0.0..1.001).contains(volts)),
                    "seed {seed}"
                );
                assert!(
                    shares.iter().all(|&share| cell.doubt(share) >= 0.0),
                    "seed {seed}"
                );
                curves += 1;
            }
        }
        assert!(curves > 0);
    }
}
