// SPDX-License-Identifier: GPL-2.0

//! Brings each grey level to its luminance in few readings.
//!
//! All levels drive one cell, so each reading of any level is a point of one response, and that
//! gives a level's first guess and the slope to correct it by. Where a level ends is decided by its
//! own readings alone, as no source driver is ideal. Readings are repeated only as far as the
//! meter's noise demands.

use super::pairs::Pairs;
pub use super::response::Cell;
use super::response::{Form, Response, Sample};
use crate::targets::{Range, Target};

/// The standard error at which the light of white, and of a level, is known well enough.
const WHITE_DOUBT: f64 = 0.004;
const LEVEL_DOUBT: f64 = 0.0045;
/// A level is also known well enough to this share of a step.
const STEP_DOUBT: f64 = 0.3;
/// Two readings that differ by less than this share are of a meter without noise.
const QUIET: f64 = 2e-5;
/// The most readings that go into one level, after the first.
const MOST_ROUNDS: usize = 14;

/// How far a level's own slope is expected to be from the response's, as a share of it.
const SLOPE_DOUBT: f64 = 0.4;
/// How much the response is expected to bend, over the mean distance between two pairs.
const BEND: f64 = 0.5;
/// Light that changes by less than this share, beyond its noise, has not responded.
const FAINT: f64 = 0.01;
/// No working panel leaves a level further than this share from its target, if its taps can move.
const FAR: f64 = 0.1;

#[derive(Clone, Copy)]
pub struct Goal<'a> {
    /// Rising, one for each pair. The last is white.
    pub levels: &'a [u32],
    pub target: &'a Target,
    /// The percent by which a level may miss its target.
    pub tolerance: Option<f64>,
}

impl Goal<'_> {
    /// A level's grey, from 0 to 1.
    pub fn grey(&self, level: u32) -> f64 {
        f64::from(level) / self.levels.last().map_or(1.0, |&white| f64::from(white))
    }

    /// The light that the level at `index` is to have.
    pub fn target(&self, index: usize, range: Range) -> f64 {
        match index {
            0 => range.black,
            _ => self.target.light(self.grey(self.levels[index]), range),
        }
    }

    /// The pair that drives the level at `index`. The widest darkens a normally white cell most.
    pub fn pair(&self, index: usize, cell: Cell) -> usize {
        match cell {
            Cell::NormallyWhite => index,
            Cell::NormallyBlack => self.levels.len() - 1 - index,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Level {
    pub level: u32,
    pub pair: usize,
    pub target: f64,
    /// The first reading.
    pub before: f64,
    /// The mean of the readings at the final taps.
    pub after: f64,
    /// Whether its taps stopped short: at the end of their swing, or at the next pair's.
    pub is_short: bool,
}

impl Level {
    /// As a share of the target.
    pub fn error(&self) -> f64 {
        self.error_of(self.after)
    }

    pub fn error_of(&self, light: f64) -> f64 {
        match light == self.target {
            true => 0.0,
            false => light / self.target - 1.0,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Tuned {
    pub codes: Vec<u32>,
    pub cell: Cell,
    pub range: Range,
    pub levels: Vec<Level>,
    /// The standard deviation of a reading, as a share of it.
    pub noise: f64,
    /// What that may be, given how few repeats have shown it.
    pub most_noise: f64,
}

impl Tuned {
    /// The level that is furthest from its target.
    pub fn worst(&self) -> &Level {
        let further = |a: &&Level, b: &&Level| a.error().abs().total_cmp(&b.error().abs());
        self.levels
            .iter()
            .max_by(further)
            .unwrap_or(&self.levels[0])
    }

    /// The worst level, if it is beyond the tolerance.
    pub fn miss(&self, goal: &Goal) -> Option<&Level> {
        let (worst, most) = (self.worst(), goal.tolerance? / 100.0);
        (!(-most..=most).contains(&worst.error())).then_some(worst)
    }

    /// The gamma before and after, where the light gives one.
    pub fn gammas(&self, goal: &Goal) -> [Option<f64>; 2] {
        let gamma = |light: fn(&Level) -> f64| {
            let greys = self.levels.iter().map(|l| (goal.grey(l.level), light(l)));
            self.range.gamma(greys)
        };
        [gamma(|level| level.before), gamma(|level| level.after)]
    }
}

#[derive(Debug)]
pub enum Failure<E> {
    Measure(E),
    /// White is not clearly brighter than black.
    NoContrast(Range),
    /// This level's light does not follow its taps to its target.
    NoResponse(u32),
    /// The target is not defined for this black and white, for this reason.
    Unfit(String),
    /// A level's light or target has moved by this share since the search.
    Moved {
        level: u32,
        share: f64,
    },
    /// Black has risen since the search, and white has not risen with it.
    StrayLight {
        then: Range,
        now: Range,
    },
    /// Readings that scatter by this share cannot show whether the tolerance is met.
    Noisy(f64),
}

struct Reading {
    index: usize,
    positions: Vec<i32>,
    light: f64,
}

/// The drive that a level needs.
struct Estimate {
    drive: f64,
    /// Its standard error.
    doubt: f64,
    /// The drive that changes the light by all of itself, at this slope.
    per_share: f64,
}

struct Search<'a, M> {
    pairs: &'a Pairs,
    goal: &'a Goal<'a>,
    measure: M,
    positions: Vec<i32>,
    readings: Vec<Reading>,
    /// A guess, until [`Self::find_cell`].
    cell: Cell,
}

/// Tunes every level but the first and the last. `measure` is given the taps' codes and a level,
/// and returns the light. The codes are always in order, and usable.
pub(super) fn search<E>(
    pairs: &Pairs,
    goal: &Goal,
    measure: impl FnMut(&[u32], u32) -> Result<f64, E>,
) -> Result<Tuned, Failure<E>> {
    let mut search = Search {
        pairs,
        goal,
        measure,
        positions: vec![0; pairs.count()],
        readings: Vec::new(),
        cell: Cell::NormallyBlack,
    };
    pairs.arrange(&mut search.positions, 1);
    search.read_ends()?;
    for index in search.inner() {
        search.read(index)?;
    }
    search.find_cell()?;
    search.close_in()?;
    search.conclude()
}

impl<E, M: FnMut(&[u32], u32) -> Result<f64, E>> Search<'_, M> {
    fn last(&self) -> usize {
        self.pairs.count() - 1
    }

    /// The levels that are tuned, and so also the pairs that move.
    fn inner(&self) -> std::ops::Range<usize> {
        1..self.last()
    }

    fn pair(&self, index: usize) -> usize {
        self.goal.pair(index, self.cell)
    }

    fn drive(&self, index: usize, positions: &[i32]) -> f64 {
        let pair = self.pair(index);
        self.cell
            .signed(self.pairs.amplitude(pair, positions[pair]))
    }

    /// The mean distance between two pairs.
    fn spacing(&self) -> f64 {
        (self.pairs.amplitude(0, 0) - self.pairs.amplitude(self.last(), 0)) / self.last() as f64
    }

    fn read(&mut self, index: usize) -> Result<f64, Failure<E>> {
        let codes = self.pairs.codes(&self.positions);
        let light = (self.measure)(&codes, self.goal.levels[index]).map_err(Failure::Measure)?;
        let positions = self.positions.clone();
        self.readings.push(Reading {
            index,
            positions,
            light,
        });
        Ok(light)
    }

    fn of(&self, index: usize) -> impl Iterator<Item = &Reading> + Clone {
        self.readings.iter().filter(move |r| r.index == index)
    }

    fn sample(&self, reading: &Reading) -> Sample {
        Sample {
            drive: self.drive(reading.index, &reading.positions),
            light: reading.light,
        }
    }

    fn range(&self) -> Range {
        let [black, white] = [0, self.last()].map(|end| mean(self.of(end).map(|r| r.light)));
        Range { black, white }
    }

    /// The mean of the readings that show a level as it is now. If it is not quite at its taps, the pairs next
    /// to it count too, so they must not have moved far since.
    fn present(&self, index: usize) -> Option<f64> {
        let pair = self.pair(index);
        let still_holds = move |reading: &&Reading| {
            let moved = |pair: usize| {
                f64::from(reading.positions[pair].abs_diff(self.positions[pair]))
                    * self.pairs.step(pair)
            };
            !self.inner().contains(&index)
                || moved(pair) == 0.0 && moved(pair - 1).max(moved(pair + 1)) < self.spacing() / 4.0
        };
        let light = mean(self.of(index).filter(still_holds).map(|r| r.light));
        (!light.is_nan()).then_some(light)
    }

    /// The scatter of repeated readings, as a share of them, and its degrees of freedom. Black is
    /// left out: there a meter's noise is a greater share than anywhere else.
    fn scatter(&self) -> (f64, f64) {
        let (mut squares, mut freedom) = (0.0, 0.0);
        for reading in self.readings.iter().filter(|r| r.index != 0) {
            let drive = self.sample(reading).drive;
            let same = self
                .of(reading.index)
                .filter(|r| self.sample(r).drive == drive);
            let (count, mean) = (same.clone().count() as f64, mean(same.map(|r| r.light)));
            if mean > 0.0 {
                squares += (reading.light / mean - 1.0).powi(2);
                freedom += 1.0 - 1.0 / count;
            }
        }
        ((squares / f64::max(freedom, 1.0)).sqrt(), freedom)
    }

    /// The scatter, raised while few repeats may have shown too little of it.
    fn noise(&self) -> f64 {
        let (scatter, freedom) = self.scatter();
        scatter * (1.0 + 2.0 / freedom.max(1.0))
    }

    /// Reads white and black. Every target depends on them, and their repeats tell the noise.
    fn read_ends(&mut self) -> Result<(), Failure<E>> {
        let white = self.last();
        self.read(0)?;
        self.read(white)?;
        if !self.range().has_contrast() {
            return Err(Failure::NoContrast(self.range()));
        }
        (self.goal.target.check(self.range())).map_err(Failure::Unfit)?;
        self.read(white)?;
        if self.scatter().0 > QUIET {
            // Two readings may agree by chance.
            self.read(white)?;
            self.read(white)?;
        }
        for end in [white, 0] {
            let range = self.range();
            let share = match end {
                0 => range.black / self.goal.target(1, range),
                _ => 1.0,
            };
            let count = |search: &Self| search.of(end).count();
            while count(self) < MOST_ROUNDS
                && share * self.noise() / (count(self) as f64).sqrt() > WHITE_DOUBT
            {
                self.read(end)?;
            }
        }
        Ok(())
    }

    /// Which pair drives a level is not known yet. So all move the same way, and the level that
    /// differs most from its neighbours tells whether a wider pair is brighter or darker.
    fn find_cell(&mut self) -> Result<(), Failure<E>> {
        let lights: Vec<f64> = (0..=self.last())
            .map(|index| mean(self.of(index).map(|r| r.light)))
            .collect();
        let contrast = |a: f64, b: f64| (a - b) / (a.abs() + b.abs()).max(f64::MIN_POSITIVE);
        let steepness = |&index: &usize| {
            let [down, up] = [index, index + 1].map(|at| contrast(lights[at], lights[at - 1]));
            down.min(up) + 0.1 * down.max(up)
        };
        let steepest = self
            .inner()
            .max_by(|a, b| steepness(a).total_cmp(&steepness(b)));
        let (index, start) = (steepest.unwrap_or(1), self.positions.clone());

        for outward in [0.5, -0.5, 0.95, -0.95] {
            for pair in self.inner() {
                let towards = if outward > 0.0 { pair - 1 } else { pair + 1 };
                let [from, to] = [pair, towards].map(|at| self.pairs.amplitude(at, start[at]));
                let amplitude = from + (to - from) * f64::abs(outward);
                self.positions[pair] = self.pairs.position(pair, amplitude);
            }
            self.pairs.arrange(&mut self.positions, 1);
            let change = contrast(self.read(index)?, lights[index]);
            if change.abs() > FAINT + 3.0 * self.noise() {
                if change * outward < 0.0 {
                    self.cell = Cell::NormallyWhite;
                }
                return Ok(());
            }
        }
        Err(Failure::NoResponse(self.goal.levels[index]))
    }

    fn estimate(&self, index: usize) -> Result<Estimate, Failure<E>> {
        let (range, noise, spacing) = (self.range(), self.noise(), self.spacing());
        let all = self.readings.iter().map(|r| self.sample(r)).collect();
        let response = Response::new(all, range, Form::Logistic, spacing / 6.0, noise)
            .ok_or(Failure::NoResponse(self.goal.levels[index]))?;
        let per_share =
            |light: f64| (response.drive(light * 1.005) - response.drive(light * 0.995)) / 0.01;
        let (target, step) = (
            self.goal.target(index, range),
            self.pairs.step(self.pair(index)),
        );
        let guess = response.drive(target);
        let own: Vec<Sample> = self.of(index).map(|r| self.sample(r)).collect();

        // The level's own drives are fitted as a line in those that the response gives for their
        // light. The further a reading is from the result, the less a line holds.
        let (mut drive, mut doubt) = (guess, f64::INFINITY);
        for _ in 0..3 {
            let [mut w, mut x, mut y, mut xx, mut xy] = [0.0, 0.0, 0.0, SLOPE_DOUBT.powi(-2), 0.0];
            for sample in &own {
                let off = response.drive(sample.light) - guess;
                let distance = off.abs().max((sample.drive - drive).abs());
                let weight = 1.0
                    / ((noise * per_share(sample.light)).powi(2)
                        + (BEND * distance.powi(2) / spacing).powi(2)
                        + (0.01 * step).powi(2));
                let root = sample.drive - off;
                w += weight;
                x += weight * off;
                y += weight * root;
                xx += weight * off * off;
                xy += weight * off * root;
            }
            let determinant = w * xx - x * x;
            (drive, doubt) = ((xx * y - x * xy) / determinant, (xx / determinant).sqrt());
        }

        // Whatever the fit says, the drive lies between one that is too dark and one too bright.
        let clearly = |sign: f64| {
            let beyond = own
                .iter()
                .filter(move |s| sign * (s.light - target) > 4.0 * noise * target);
            beyond.map(|sample| sample.drive)
        };
        let low = clearly(-1.0).fold(f64::NEG_INFINITY, f64::max);
        let high = clearly(1.0).fold(f64::INFINITY, f64::min);
        if low < high && !(low..=high).contains(&drive) {
            let reach = spacing.min(high - low) / 2.0;
            drive = if drive < low {
                low + reach
            } else {
                high - reach
            };
        }
        Ok(Estimate {
            drive,
            doubt,
            per_share: per_share(target),
        })
    }

    /// Moves a level's pair to where it should be. Returns whether it needs a reading there.
    fn adjust(&mut self, index: usize) -> Result<bool, Failure<E>> {
        let estimate = self.estimate(index)?;
        let pair = self.pair(index);
        let step = self.pairs.step(pair);
        let enough = (STEP_DOUBT * step).max(LEVEL_DOUBT.min(self.noise()) * estimate.per_share);
        // To chase every shift of the estimate would only waste the readings at this position.
        let miss = (self.drive(index, &self.positions) - estimate.drive).abs();
        if miss > step / 2.0 + estimate.doubt.min(enough / 2.0) {
            self.positions[pair] = self.pairs.position(pair, self.cell.signed(estimate.drive));
            self.pairs.arrange(&mut self.positions, pair);
        }
        let is_unread = self.present(index).is_none();
        Ok(is_unread || estimate.doubt > enough && self.shortfall(index, &estimate) == 0)
    }

    /// Which way, if any, a level's pair would have to go on by several steps.
    fn shortfall(&self, index: usize, estimate: &Estimate) -> i32 {
        let miss = self
            .cell
            .signed(estimate.drive - self.drive(index, &self.positions));
        let allowed = 2.0 * self.pairs.step(self.pair(index)) + LEVEL_DOUBT * estimate.per_share;
        i32::from(miss > allowed) - i32::from(miss < -allowed)
    }

    fn close_in(&mut self) -> Result<(), Failure<E>> {
        // So that the first readings already have their neighbours nearly in place.
        for index in self.inner() {
            self.adjust(index)?;
        }
        for _ in 0..MOST_ROUNDS {
            let count = self.readings.len();
            for index in self.inner() {
                if self.adjust(index)? {
                    self.read(index)?;
                }
            }
            if self.readings.len() == count {
                break;
            }
        }
        // Two levels that need the same taps push each other to the last.
        for index in self.inner() {
            if self.present(index).is_none() {
                self.read(index)?;
            }
        }
        Ok(())
    }

    fn conclude(&self) -> Result<Tuned, Failure<E>> {
        let range = self.range();
        let mut levels = Vec::new();
        for (index, &level) in self.goal.levels.iter().enumerate() {
            let (pair, after) = (self.pair(index), self.present(index).unwrap_or(f64::NAN));
            let mut level = Level {
                level,
                pair,
                target: self.goal.target(index, range),
                before: self.of(index).next().map_or(after, |first| first.light),
                after,
                is_short: false,
            };
            if self.inner().contains(&index) {
                let way = self.shortfall(index, &self.estimate(index)?);
                level.is_short = way != 0;
                let faint = FAINT + 4.0 * self.noise();
                let allowed = match self.pairs.is_usable(pair, self.positions[pair] + way) {
                    _ if self
                        .of(index)
                        .all(|r| (r.light - after).abs() < faint * after) =>
                    {
                        faint
                    }
                    true => faint + FAR,
                    false => f64::INFINITY,
                };
                if level.is_short && level.error().abs() > allowed {
                    return Err(Failure::NoResponse(level.level));
                }
            }
            levels.push(level);
        }
        Ok(Tuned {
            codes: self.pairs.codes(&self.positions),
            cell: self.cell,
            range,
            levels,
            noise: self.scatter().0,
            most_noise: self.noise(),
        })
    }
}

pub(super) fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}
