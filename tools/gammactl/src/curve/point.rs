// SPDX-License-Identifier: GPL-2.0

//! A measurement of a cell, and what a list of them spans.

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub volts: f64,
    pub light: f64,
}

/// The least light and the most.
pub fn extremes(points: &[Point]) -> (f64, f64) {
    let widen = |(low, high): (f64, f64), p: &Point| (low.min(p.light), high.max(p.light));
    points.iter().fold((f64::MAX, f64::MIN), widen)
}

pub fn range(points: &[Point]) -> f64 {
    let (low, high) = extremes(points);
    high - low
}

pub fn is_monotonic(points: &[Point]) -> bool {
    let lights = || points.iter().map(|point| point.light);
    lights().is_sorted() || lights().rev().is_sorted()
}
