// SPDX-License-Identifier: GPL-2.0

//! A voltage or a code.

use std::fmt::{self, Display};

use crate::code;
use crate::error::{bad_input, quoted, Result};
use crate::number::{ambiguous, decimal, split_unit, thousands, Unit, MOST_VOLTS};

/// What a channel is to be set to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    /// Whole microvolts, as in a device tree, so that a profile gives the same codes either way.
    Microvolts(i64),
    Code(u32),
}

impl Value {
    /// Reads a number in `unit`, unless it is followed by a unit of its own. `decimal_point` says
    /// that a point is known not to group thousands.
    pub fn parse(text: &str, unit: Unit, decimal_point: bool) -> Result<Self> {
        if text.is_empty() {
            return Err(bad_input!("the value is empty"));
        }
        if unit.is_code() {
            return code::parse(text, unit).map(Self::Code);
        }
        let (digits, suffix) = split_unit(text);
        let own = if suffix.is_empty() {
            Some(unit)
        } else {
            Unit::from_word(suffix)
        };
        let (Some(size), Some(number)) = (own.and_then(Unit::microvolts), decimal(digits)) else {
            return Err(bad_input!(
                "{} is not a voltage, such as 7.25 V or 7250 mV",
                quoted(text)
            ));
        };
        let possible = |number: f64| (number * size).abs() <= MOST_VOLTS * 1e6;
        let number = match thousands(digits, decimal_point) {
            Some(grouped) if possible(grouped) => return Err(ambiguous(text, number, grouped)),
            _ if possible(number) => number,
            _ => {
                return Err(bad_input!(
                    "{} is {:.3e} V, which no panel has; check the unit",
                    quoted(text),
                    number * size / 1e6
                ))
            }
        };
        Ok(Self::Microvolts((number * size).round() as i64))
    }

    pub fn volts(self) -> Option<f64> {
        match self {
            Self::Microvolts(microvolts) => Some(microvolts as f64 / 1e6),
            Self::Code(_) => None,
        }
    }
}

impl Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Microvolts(microvolts) => write!(f, "{} V", *microvolts as f64 / 1e6),
            Self::Code(code) => write!(f, "code {code}"),
        }
    }
}
