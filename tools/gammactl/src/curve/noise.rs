// SPDX-License-Identifier: GPL-2.0

//! Tells a sweep's noise from its shape.

use super::point::{range, Point};

/// A reversal of less than this share of the range of light is not a new branch.
pub const RIPPLE: f64 = 0.05;

/// The points on either side of one from which its noise is judged.
const NEIGHBOURHOOD: usize = 12;

/// The steps in each rise or fall of the light, and how far it goes.
fn runs(points: &[Point]) -> Vec<(usize, f64)> {
    let steps = points.windows(2).map(|pair| pair[1].light - pair[0].light);
    let steps: Vec<f64> = steps.filter(|step| *step != 0.0).collect();
    steps
        .chunk_by(|a, b| a * b > 0.0)
        .map(|run| (run.len(), run.iter().sum()))
        .collect()
}

/// Whether the light turns back for a point or two, as that of no cell does.
pub fn has_jitter(points: &[Point]) -> bool {
    let (runs, small) = (runs(points), RIPPLE * range(points));
    let is_jitter = |&(steps, change): &(usize, f64)| {
        (steps == 1 && points.len() >= 10) || (steps <= 2 && change.abs() < small)
    };
    runs.len() > 2 && runs[1..runs.len() - 1].iter().any(is_jitter)
}

/// How far a point lies from the cubic through its four neighbours, scaled so that the spread of
/// these distances is that of the noise.
fn residual(points: &[Point], at: usize) -> f64 {
    let neighbours = [at - 2, at - 1, at + 1, at + 2].map(|at| points[at]);
    let (mut distance, mut gain) = (points[at].light, 1.0);
    for one in neighbours {
        let others = neighbours.iter().filter(|other| other.volts != one.volts);
        let factor = |other: &Point| (points[at].volts - other.volts) / (one.volts - other.volts);
        let weight: f64 = others.map(factor).product();
        distance -= weight * one.light;
        gain += weight * weight;
    }
    distance.abs() / gain.sqrt()
}

/// Those of all points but the first two and the last two.
fn residuals(points: &[Point]) -> Vec<f64> {
    (2..points.len().saturating_sub(2))
        .map(|at| residual(points, at))
        .collect()
}

/// The standard deviation of the noise, by the median, which a sharp knee does not raise.
pub fn typical(points: &[Point]) -> f64 {
    let mut residuals = residuals(points);
    residuals.sort_by(f64::total_cmp);
    residuals
        .get(residuals.len() / 2)
        .map_or(0.0, |median| median / 0.6745)
}

/// The standard deviation of the noise at each point. A meter's often grows with the light.
/// Needs five points.
pub fn local(points: &[Point]) -> Vec<f64> {
    let residuals = residuals(points);
    let rms = |some: &[f64]| (some.iter().map(|r| r * r).sum::<f64>() / some.len() as f64).sqrt();
    let least = (rms(&residuals) / 20.0).max(1e-6 * range(points));
    let width = (2 * NEIGHBOURHOOD + 1).min(residuals.len());
    let around = |at: usize| {
        let first = at
            .saturating_sub(2 + NEIGHBOURHOOD)
            .min(residuals.len() - width);
        rms(&residuals[first..first + width]).max(least)
    };
    (0..points.len()).map(around).collect()
}

/// Whether the first or the second point from an end is far from where the next ones lead, though
/// each of those is where the ones after it lead.
fn strays(points: [Point; 6], at: usize, blur: f64) -> bool {
    let gap = |at: usize| points[at].volts - points[at + 1].volts;
    let led = |at: usize| {
        let (near, next) = (points[at + 1].light, points[at + 2].light);
        near + (near - next) * gap(at) / gap(at + 1)
    };
    let bend = |at: usize| (points[at].light - led(at)).abs();
    // The light may level off at any point, and lie anywhere between its neighbours.
    let likely = [led(at), points[at + 1].light, points[1 - at].light];
    // A steep curve bends more towards its end.
    let margin = [4.0, 2.0][at] * bend(at + 1).max(bend(at + 2)) + blur;
    let is_off = |way: f64| {
        likely
            .iter()
            .all(|light| way * (points[at].light - light) > margin)
    };
    gap(at) / gap(at + 1) < 2.5 && (is_off(1.0) || is_off(-1.0))
}

/// Parts the points from the lone readings that lie far off the curve of their neighbours.
pub fn without_spikes(points: &[Point]) -> (Vec<Point>, Vec<Point>) {
    let blur = 6.0 * typical(points);
    let far = blur.max(0.7 * RIPPLE * range(points));
    let is_spike = |at: usize| {
        let from_end = at.min(points.len() - 1 - at);
        if from_end < 2 {
            let inward = |step: usize| {
                points[if at == from_end {
                    step
                } else {
                    points.len() - 1 - step
                }]
            };
            return points.len() >= 8
                && strays(
                    std::array::from_fn(inward),
                    from_end,
                    blur + 0.1 * RIPPLE * range(points),
                );
        }
        if residual(points, at) < far {
            return false;
        }
        let [before, own, after] = [at - 1, at, at + 1].map(|at| points[at].light);
        // Without a spike, the rest is smooth. Without the peak of a fringe, it is not.
        let near = at.saturating_sub(4)..points.len().min(at + 5);
        let rest: Vec<Point> = near
            .filter(|&other| other != at)
            .map(|at| points[at])
            .collect();
        let is_smooth = residuals(&rest)
            .iter()
            .all(|&rest| 5.0 * rest < residual(points, at));
        (own - before) * (own - after) > 0.0 && rest.len() > 5 && is_smooth
    };
    let (spikes, kept): (Vec<usize>, Vec<usize>) = (0..points.len()).partition(|&at| is_spike(at));
    let of = |places: Vec<usize>| places.into_iter().map(|at| points[at]).collect();
    (of(kept), of(spikes))
}

/// Whether the readings are noise alone. Von Neumann's ratio is near 1 if each is independent of
/// the one before, and near 0 if they follow a curve, unless they are few.
pub fn is_ragged(points: &[Point]) -> bool {
    let mean = points.iter().map(|point| point.light).sum::<f64>() / points.len() as f64;
    let spread: f64 = points
        .iter()
        .map(|point| (point.light - mean).powi(2))
        .sum();
    let steps: f64 = points
        .windows(2)
        .map(|pair| (pair[1].light - pair[0].light).powi(2))
        .sum();
    runs(points).len() > 2 && steps / (2.0 * spread) > 0.4
}
