// SPDX-License-Identifier: GPL-2.0

//! Finds the VCOM with the least flicker, and judges it by fresh readings.
//!
//! Flicker has no white to be compared with, so a meter that has shifted gets no second search:
//! nothing would tell which of its two scales is the true one.

use std::ops::RangeInclusive;

use super::search::{least_floor, minimum, Demand, Minimum};

/// A minimum must be known within one of so many parts of the range, or within one code.
const PARTS: u32 = 20;
/// How far two readings at one code may differ: as a share, and the same in decibels.
const DRIFT: f64 = 0.1;
const DRIFT_DB: f64 = 0.83;
/// The readings that a verdict takes.
const FRESH: usize = 3;

pub const USUAL_MAX_READINGS: u16 = 64;

#[derive(Clone, Copy)]
pub struct Limits {
    pub max_flicker: Option<f64>,
    /// The codes within which the minimum must be known,
    pub within: Option<u32>,
    /// and the most readings that this may take.
    pub max_readings: u16,
}

impl Limits {
    pub fn check(&self) -> Result<(), &'static str> {
        if self.max_flicker.is_some_and(|most| !most.is_finite()) {
            return Err("--max-flicker must be a number");
        }
        match self.max_readings {
            16..=1000 => Ok(()),
            _ => Err("--max-readings must be from 16 to 1000"),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Found {
    pub minimum: Minimum,
    pub at_limit: bool,
    /// The number of readings that placed it.
    pub readings: usize,
    /// The mean of the fresh readings there, if there is a limit to judge it by.
    pub flicker: Option<f64>,
    /// Why the result must not be kept.
    pub fault: Option<Fault>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// The panel is bad. Every other fault is one of the measurement.
    Flickers,
    /// The readings are negative, and the limit is not.
    Unit,
    /// Two readings at one code disagree.
    Moved { code: u32, then: f64, now: f64 },
    /// The readings beside the minimum rule out that it is within the limit.
    Implausible,
    /// It was to be placed, but may lie beyond the codes.
    AtLimit,
    /// It is not known within so many codes.
    Vague(u32),
}

/// Gives `None` if the readings show no minimum.
pub fn tune<E>(
    codes: RangeInclusive<u32>,
    limits: &Limits,
    mut measure: impl FnMut(u32) -> Result<f64, E>,
) -> Result<Option<Found>, E> {
    let widest = ((codes.end() - codes.start()) / PARTS).max(1);
    let within = limits.within.map_or(widest, |asked| asked.min(widest));
    let demand = limits.within.map(|_| Demand {
        within,
        most_readings: usize::from(limits.max_readings)
            .saturating_sub(limits.max_flicker.map_or(0, |_| FRESH)),
    });
    let mut readings = Vec::new();
    let noted = |code| measure(code).inspect(|&value| readings.push((code, value)));
    let Some(minimum) = minimum(codes.clone(), demand, noted)? else {
        return Ok(None);
    };

    let verdict = (limits.max_flicker)
        .map(|most| judge(minimum.code, most, &readings, measure))
        .transpose()?;
    let at_limit = minimum.code == *codes.start() || minimum.code == *codes.end();
    let placing = match at_limit {
        true => limits.within.map(|_| Fault::AtLimit),
        false => (minimum.within > within).then_some(Fault::Vague(within)),
    };
    Ok(Some(Found {
        minimum,
        at_limit,
        readings: readings.len(),
        flicker: verdict.map(|(flicker, _)| flicker),
        // A panel that flickers too much is a bad one, however well its minimum is known.
        fault: verdict.and_then(|(_, fault)| fault).or(placing),
    }))
}

/// Reads `code` twice, and between those the code of the very first reading, since any shift of
/// the probe came after that. Returns the flicker at `code`.
fn judge<E>(
    code: u32,
    most: f64,
    earlier: &[(u32, f64)],
    mut measure: impl FnMut(u32) -> Result<f64, E>,
) -> Result<(f64, Option<Fault>), E> {
    let (early, first) = earlier[0];
    let (one, again, two) = (measure(code)?, measure(early)?, measure(code)?);
    let flicker = (one + two) / 2.0;
    let moved = |code, then: f64, now: f64| {
        let allowed = match then < 0.0 {
            true => DRIFT_DB,
            false => DRIFT * then.max(now).max(most),
        };
        ((now - then).abs() > allowed).then_some(Fault::Moved { code, then, now })
    };
    let fault = (flicker < 0.0 && most >= 0.0)
        .then_some(Fault::Unit)
        .or(moved(early, first, again))
        .or(moved(code, one, two))
        .or((flicker > most).then_some(Fault::Flickers))
        .or((least_floor(earlier, code) > most).then_some(Fault::Implausible));
    Ok((flicker, fault))
}
