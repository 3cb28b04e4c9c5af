// SPDX-License-Identifier: GPL-2.0

//! Judges a grey scale by readings that played no part in tuning it.
//!
//! A search makes its own readings look right, whatever the meter did meanwhile. So each level is
//! read afresh, between two readings of white and black, and what was read twice must agree.

use super::gamma::{mean, search, Failure, Goal, Level, Tuned};
use super::pairs::Pairs;
use crate::targets::Range;

/// The percent that stands in for a tolerance where none is given, but fails no panel.
const WIDE_TOLERANCE: f64 = 10.0;
/// The share of the tolerance by which the light may move, and by which noise may mislead.
const LEEWAY: f64 = 0.5;
/// The standard errors that must fit into that.
const SURE: f64 = 4.0;
const MOST_PASSES: usize = 8;

/// Tunes and judges; and once more, if the meter did not hold still. `measure` is given the taps'
/// codes and a level, and returns the light. [`Tuned::miss`] is the verdict.
pub fn tune<E>(
    pairs: &Pairs,
    goal: &Goal,
    mut measure: impl FnMut(&[u32], u32) -> Result<f64, E>,
) -> Result<Tuned, Failure<E>> {
    let mut attempt = || judge(&search(pairs, goal, &mut measure)?, goal, &mut measure);
    match attempt() {
        Err(Failure::Moved { .. } | Failure::Noisy(_)) => attempt(),
        verdict => verdict,
    }
}

/// Reads every level at the codes of `tuned`, as often as the noise demands, and returns `tuned`
/// with those readings.
pub fn judge<E>(
    tuned: &Tuned,
    goal: &Goal,
    mut measure: impl FnMut(&[u32], u32) -> Result<f64, E>,
) -> Result<Tuned, Failure<E>> {
    let last = goal.levels.len() - 1;
    let mut lights = vec![Vec::new(); last + 1];
    let mut order = vec![last, 0];
    let mut passes = 0;
    loop {
        order.extend((1..=last).chain([0]));
        for index in order.drain(..) {
            let light = measure(&tuned.codes, goal.levels[index]).map_err(Failure::Measure)?;
            lights[index].push(light);
        }
        passes += 1;

        let ends = lights[0].iter().zip(&lights[last]);
        let ends = Vec::from_iter(ends.map(|(&black, &white)| Range { black, white }));
        if let Some(&dead) = ends.iter().find(|range| !range.has_contrast()) {
            return Err(Failure::NoContrast(dead));
        }
        let evidence = Evidence {
            goal,
            tuned,
            fresh: with_lights(tuned, goal, &lights),
            ends,
        };
        let failure = match evidence.movement() {
            Some(moved) => moved,
            None if evidence.is_clear(passes) => return Ok(evidence.fresh),
            None if passes < MOST_PASSES => continue,
            None => Failure::Noisy(tuned.noise),
        };
        return Err(evidence.stray_light().unwrap_or(failure));
    }
}

fn with_lights(tuned: &Tuned, goal: &Goal, lights: &[Vec<f64>]) -> Tuned {
    let light = |index: usize| mean(lights[index].iter().copied());
    let (black, white) = (light(0), light(lights.len() - 1));
    let range = Range { black, white };
    let level = |(index, level): (usize, &Level)| Level {
        target: goal.target(index, range),
        after: light(index),
        ..*level
    };
    Tuned {
        levels: tuned.levels.iter().enumerate().map(level).collect(),
        range,
        ..tuned.clone()
    }
}

struct Evidence<'a> {
    goal: &'a Goal<'a>,
    /// By the readings of the search.
    tuned: &'a Tuned,
    fresh: Tuned,
    /// Each fresh reading of black and white.
    ends: Vec<Range>,
}

impl Evidence<'_> {
    fn tolerance(&self) -> f64 {
        self.goal.tolerance.unwrap_or(WIDE_TOLERANCE) / 100.0
    }

    /// The very first readings. A change soon after them hardly shows in the search's means.
    fn start(&self) -> Range {
        let levels = &self.tuned.levels;
        let (black, white) = (levels[0].before, levels[levels.len() - 1].before);
        Range { black, white }
    }

    /// The first level whose target or light has not held still.
    fn movement<E>(&self) -> Option<Failure<E>> {
        // A panel that fails by much more than the light has moved is a bad one all the same.
        let miss = self.fresh.miss(self.goal);
        let scale = miss.map_or(self.tolerance(), |level| level.error().abs().min(1.0));
        let allowed = LEEWAY * scale + 3.0 * self.tuned.most_noise;
        (1..self.goal.levels.len() - 1).find_map(|index| {
            let (then, now) = (&self.tuned.levels[index], &self.fresh.levels[index]);
            let ends = self.ends.iter().copied().chain([self.start()]);
            let targets = ends.map(|ends| self.goal.target(index, ends));
            let (low, high) = targets.fold((then.target, then.target), |(low, high), target| {
                (low.min(target), high.max(target))
            });
            let mut moved = high - low;
            // A level's neighbours may have moved it a little since the search read it.
            if then.error().abs().max(now.error().abs()) > self.tolerance() {
                moved = moved.max((now.after - then.after).abs());
            }
            let (level, share) = (now.level, moved / now.target.abs());
            (share > allowed).then_some(Failure::Moved { level, share })
        })
    }

    /// Whether noise cannot have put the worst level on the wrong side by more than the leeway.
    fn is_clear(&self, passes: usize) -> bool {
        let passes = passes as f64;
        let doubt = self.tuned.most_noise * (1.0 / passes + 1.0 / (passes + 1.0)).sqrt();
        let distance = (self.fresh.worst().error().abs() - self.tolerance()).abs();
        SURE * doubt <= distance + LEEWAY * self.tolerance()
    }

    /// Whether black has risen, and by more than white. Light from outside would hold still for a
    /// second search, and make the errors of the dark levels look small.
    fn stray_light<E>(&self) -> Option<Failure<E>> {
        let (then, now) = (self.start(), *self.ends.last()?);
        let black = then.black * (now.white / then.white).max(1.0);
        let [clean, lit] = [Range { black, ..now }, now].map(|range| self.goal.target(1, range));
        (lit - clean > LEEWAY * self.tolerance() * clean.abs())
            .then_some(Failure::StrayLight { then, now })
    }
}
