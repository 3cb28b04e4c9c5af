// SPDX-License-Identifier: GPL-2.0

//! Finds the part of a sweep in which the light only rises, or only falls.

use std::ops::RangeInclusive;

use super::noise::RIPPLE;
use super::point::{range, Point};

/// The points by rising voltage. Those with one voltage, as from a sweep up and down, are averaged.
pub fn sorted(points: &[Point]) -> Vec<Point> {
    let mut points = points.to_vec();
    points.sort_by(|a, b| a.volts.total_cmp(&b.volts));
    let mean = |same: &[Point]| Point {
        volts: same[0].volts,
        light: same.iter().map(|point| point.light).sum::<f64>() / same.len() as f64,
    };
    points
        .chunk_by(|a, b| a.volts == b.volts)
        .map(mean)
        .collect()
}

/// The first rise or fall, from one extreme to the other, that is at least half as great as the
/// greatest. A reversal of less than `ripple` does not end it. `lights` must not be empty.
fn first_fringe(lights: &[f64], ripple: f64) -> RangeInclusive<usize> {
    let mut stretches = Vec::new();
    for direction in [1.0, -1.0] {
        let height = |at: usize| direction * lights[at];
        let (mut foot, mut top) = (0, 0);
        for at in 1..lights.len() {
            if height(at) <= height(foot) || height(at) < height(top) - ripple {
                stretches.push((foot, top));
                (foot, top) = (at, at);
            } else if height(at) > height(top) {
                top = at;
            }
        }
        stretches.push((foot, top));
    }
    let swing = |&(foot, top): &(usize, usize)| (lights[top] - lights[foot]).abs();
    let greatest = stretches.iter().map(swing).fold(0.0, f64::max);
    stretches.retain(|stretch| 2.0 * swing(stretch) >= greatest);
    // A single step is more likely a reading that came too early than a fringe.
    let first = stretches
        .into_iter()
        .min_by_key(|&(foot, top)| (top - foot < 2, foot));
    first.map_or(0..=0, |(foot, top)| foot..=top)
}

pub struct Branch {
    pub points: RangeInclusive<usize>,
    /// How many volts each end may be off, if it is a turn that noise hides.
    pub doubts: [f64; 2],
}

impl Branch {
    pub fn of_clean(points: &[Point]) -> Self {
        let lights: Vec<f64> = points.iter().map(|point| point.light).collect();
        Self {
            points: first_fringe(&lights, RIPPLE * range(points)),
            doubts: [0.0; 2],
        }
    }

    /// The extreme of a noisy plateau is anywhere on it. So a branch ends where the sweep does,
    /// unless the light clearly turns back; then it ends in the middle of the turn.
    pub fn of_noisy(points: &[Point], noise: &[f64]) -> Self {
        let (last, reach) = (points.len() - 1, (points.len() / 50).max(1));
        let window = |at: usize| &points[at.saturating_sub(reach)..=last.min(at + reach)];
        let mean = |some: &[Point]| some.iter().map(|p| p.light).sum::<f64>() / some.len() as f64;
        let smooth: Vec<f64> = (0..=last).map(|at| mean(window(at))).collect();
        let blur = |at: usize| noise[at] / (window(at).len() as f64).sqrt();
        let worst = (0..=last).map(blur).fold(0.0, f64::max);
        let fringe = first_fringe(&smooth, (RIPPLE * range(points)).max(4.0 * worst));
        let (foot, top) = fringe.into_inner();
        let most = RIPPLE * (smooth[top] - smooth[foot]).abs();

        let end = |extreme: usize, edge: usize| {
            let is_level = |at: usize, blurs: f64| {
                (smooth[at] - smooth[extreme]).abs() < (blurs * blur(at)).min(most)
            };
            let beyond = extreme.min(edge)..=extreme.max(edge);
            if !slopes(&points[beyond.clone()], &noise[beyond.clone()])
                && beyond.into_iter().all(|at| is_level(at, 9.0))
            {
                return (edge, 0.0);
            }
            let from = (0..=extreme)
                .rev()
                .take_while(|&at| is_level(at, 5.0))
                .last();
            let to = (extreme..=last).take_while(|&at| is_level(at, 5.0)).last();
            let [from, to] = [from, to].map(|at| points[at.unwrap_or(extreme)].volts);
            let off = |at: &usize| (points[*at].volts - (from + to) / 2.0).abs();
            let middle = (0..=last).min_by(|a, b| off(a).total_cmp(&off(b)));
            (middle.unwrap_or(extreme), (to - from) / 4.0)
        };
        let (start, stop) = (end(foot, 0), end(top, last));
        Self {
            points: start.0..=stop.0.max(start.0),
            doubts: [start.1, stop.1],
        }
    }
}

/// Whether the line that best fits some points slopes by more than their noise explains.
fn slopes(points: &[Point], noise: &[f64]) -> bool {
    let count = points.len() as f64;
    let middle = points.iter().map(|point| point.volts).sum::<f64>() / count;
    let trend: f64 = points.iter().map(|p| (p.volts - middle) * p.light).sum();
    let chance = points
        .iter()
        .zip(noise)
        .map(|(p, noise)| ((p.volts - middle) * noise).powi(2));
    trend.abs() > 3.5 * chance.sum::<f64>().sqrt()
}

/// The closest sequence that never falls: neighbours that are out of order get their mean.
pub fn rising(values: &[f64]) -> Vec<f64> {
    let mut pools: Vec<(f64, usize)> = Vec::new();
    for &value in values {
        let (mut mean, mut count) = (value, 1);
        while let Some(&(before, size)) = pools.last().filter(|pool| pool.0 > mean) {
            mean = (before * size as f64 + mean * count as f64) / (size + count) as f64;
            count += size;
            pools.pop();
        }
        pools.push((mean, count));
    }
    pools
        .into_iter()
        .flat_map(|(mean, count)| std::iter::repeat_n(mean, count))
        .collect()
}
