// SPDX-License-Identifier: GPL-2.0

//! Makes measured points monotonic: picks a branch, and smooths the noise in it.

use super::Point;

/// A reversal of less than this share of the range of light is noise, not a new branch.
const NOISE: f64 = 0.05;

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

/// The rising or falling stretch over which the light changes most, from one extreme to the other.
/// Of two that are alike, it is the one at the lower voltage. `points` must not be empty.
pub fn widest(points: &[Point], range: f64) -> &[Point] {
    let (mut best, mut best_swing) = (0..=0, 0.0);
    for direction in [1.0, -1.0] {
        let height = |at: usize| direction * points[at].light;
        let (mut foot, mut top) = (0, 0);
        for at in 1..points.len() {
            if height(at) <= height(foot) || height(at) < height(top) - NOISE * range {
                (foot, top) = (at, at);
            } else if height(at) > height(top) {
                top = at;
            }
            let swing = height(top) - height(foot);
            if swing > best_swing || (swing == best_swing && foot < *best.start()) {
                (best, best_swing) = (foot..=top, swing);
            }
        }
    }
    &points[best]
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
