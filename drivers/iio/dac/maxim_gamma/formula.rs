// SPDX-License-Identifier: GPL-2.0

//! Between codes and volts, in exact arithmetic.

use core::num::NonZeroU64;
use kernel_ext::{
    iio::Nano,
    math::{
        mul_div,
        Round, //
    },
    prelude::*, //
};

/// A channel's voltage as a function of its code:
/// `gain * (code * step + base) / divisor` microvolts.
#[derive(Clone, Copy)]
pub struct Formula {
    gain: u64,
    step: NonZeroU64,
    falling: bool,
    base: i64,
    divisor: NonZeroU64,
}

/// Where a voltage lies among the codes: the half codes at or next to it on both sides.
#[derive(Clone, Copy)]
pub struct Position {
    below: i64,
    above: i64,
}

impl Formula {
    /// The general form. Fails with `ERANGE` if `step` or `divisor` is zero.
    pub fn new(gain: u64, step: i64, base: i64, divisor: u64) -> Result<Self> {
        Ok(Self {
            gain,
            step: NonZeroU64::new(step.unsigned_abs()).ok_or(ERANGE)?,
            falling: step < 0,
            base,
            divisor: NonZeroU64::new(divisor).ok_or(ERANGE)?,
        })
    }

    /// `code / codes` of a reference of `microvolts`.
    pub fn fraction_of(microvolts: u64, codes: u64) -> Result<Self> {
        Self::new(microvolts, 1, 0, codes)
    }

    /// As [`fraction_of`](Self::fraction_of), through an amplifier with a gain of `1 + rf / rg`.
    pub fn amplified(microvolts: u64, codes: u64, rf: u32, rg: u32) -> Result<Self> {
        let divisor = codes.checked_mul(rg.into()).ok_or(ERANGE)?;
        Self::new(microvolts, i64::from(rf) + i64::from(rg), 0, divisor)
    }

    /// From `low` microvolts at code 0 to `high` at code `max`.
    pub fn between(low: u32, high: u32, max: u16) -> Result<Self> {
        let (low, high) = (i64::from(low), i64::from(high));
        Self::new(1, high - low, low * i64::from(max), max.into())
    }

    /// Fails with `ERANGE` unless IIO can express the scale and the offset.
    pub fn checked(self) -> Result<Self> {
        self.scale()?.split()?;
        self.offset()?.split()?;
        Ok(self)
    }

    /// Whether the voltage falls as the code rises.
    pub fn is_falling(&self) -> bool {
        self.falling
    }

    /// The IIO scale: millivolts a code.
    pub fn scale(&self) -> Result<Nano> {
        // A microvolt is a million billionths of a millivolt.
        let step = self.step.get().checked_mul(1_000_000).ok_or(ERANGE)?;
        let size = mul_div(self.gain, step, self.divisor, Round::Nearest).ok_or(ERANGE)?;
        Ok(Nano(if self.falling { -size } else { size }))
    }

    /// The IIO offset, in codes.
    pub fn offset(&self) -> Result<Nano> {
        let base = self.base.unsigned_abs();
        let size = mul_div(base, 1_000_000_000, self.step, Round::Nearest).ok_or(ERANGE)?;
        let negative = (self.base < 0) != self.falling;
        Ok(Nano(if negative { -size } else { size }))
    }

    /// Solves for the code. `None` if no code comes anywhere near.
    pub fn position(&self, microvolts: u32) -> Option<Position> {
        let Some(gain) = NonZeroU64::new(self.gain) else {
            return (microvolts == 0).then_some(Position { below: 0, above: 0 });
        };
        // Twice `code * step`. Rounding it before the division by `step` loses nothing, as long as
        // both go the same way.
        let product = |round| {
            mul_div(2 * u64::from(microvolts), self.divisor.get(), gain, round)?
                .checked_sub(self.base.checked_mul(2)?)
        };
        let (low, high) = (product(Round::Down)?, product(Round::Up)?);
        let (low, high) = match self.falling {
            false => (low, high),
            true => (high.checked_neg()?, low.checked_neg()?),
        };
        Some(Position {
            below: floor_div(low, self.step)?,
            above: -floor_div(high.checked_neg()?, self.step)?,
        })
    }
}

fn floor_div(value: i64, divisor: NonZeroU64) -> Option<i64> {
    match value < 0 {
        false => mul_div(value.unsigned_abs(), 1, divisor, Round::Down),
        true => mul_div(value.unsigned_abs(), 1, divisor, Round::Up).map(|size| -size),
    }
}

impl Position {
    /// The nearest code, or the higher of two as near. `None` if that is more than half a code
    /// away.
    pub fn nearest(self, max: u16) -> Option<u16> {
        if self.below < -1 || self.above > 2 * i64::from(max) + 1 {
            return None;
        }
        ((self.below + 1) >> 1).min(max.into()).try_into().ok()
    }

    /// The lowest code that is not below this position, if there is one.
    pub fn first_from(self, max: u16) -> Option<u16> {
        let code = (self.above >> 1) + (self.above & 1);
        code.max(0).try_into().ok().filter(|&code| code <= max)
    }

    /// The highest code that is not above this position, if there is one.
    pub fn last_until(self, max: u16) -> Option<u16> {
        (self.below >> 1).min(max.into()).try_into().ok()
    }
}
