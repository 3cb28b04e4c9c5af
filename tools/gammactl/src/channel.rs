// SPDX-License-Identifier: GPL-2.0

//! A chip's outputs, and the line that takes a code to volts.

use std::ops::RangeInclusive;

pub use tables::Pin;
use tables::Value;

use crate::error::{bad_input, Result};

/// The unit of the last decimal that sysfs prints of a scale or an offset.
pub const SYSFS_RESOLUTION: f64 = 1e-9;

/// An output of a chip, as sysfs describes it. Millivolts are `(code + offset) * scale`.
#[derive(Clone, Debug)]
pub struct Channel {
    /// The Y of `out_voltageY`.
    pub index: u32,
    pub label: String,
    pub pin: Pin,
    /// The codes that it accepts; for VCOM, the limits in force.
    pub codes: RangeInclusive<u32>,
    pub scale: f64,
    pub offset: f64,
    /// How far `scale` and `offset` may be from the driver's own numbers.
    pub resolution: f64,
}

impl Channel {
    pub fn millivolts(&self, code: u32) -> f64 {
        (f64::from(code) + self.offset) * self.scale
    }

    /// To the nearest microvolt.
    pub fn volts(&self, code: u32) -> f64 {
        (self.millivolts(code) * 1e3).round() / 1e6 + 0.0
    }

    /// The lowest and the highest voltage that it can have.
    pub fn reach(&self) -> (f64, f64) {
        let (a, b) = (
            self.volts(*self.codes.start()),
            self.volts(*self.codes.end()),
        );
        (a.min(b), a.max(b))
    }

    /// The code that gives `value`. Where every code does, that is `present`.
    pub fn code_for(&self, value: Value, present: u32) -> Result<u32> {
        let code = match value {
            Value::Code(code) => self.codes.contains(&code).then_some(code),
            Value::Microvolts(microvolts) if self.scale == 0.0 => {
                (microvolts == 0).then_some(present)
            }
            Value::Microvolts(microvolts) => self.nearest(microvolts),
        };
        code.ok_or_else(|| {
            let (low, high) = self.reach();
            let why = match self.pin {
                Pin::Vcom => " within the limits in force",
                _ if self.scale == 0.0 => " while its reference is 0 V",
                _ => "",
            };
            let is_negative = value.volts().is_some_and(|volts| volts < 0.0) && low >= 0.0;
            let floor = if is_negative { "the part cannot go below 0 V, and " } else { "" };
            bad_input!(
                "{} cannot reach {value}; {floor}it reaches {low:.4} V to {high:.4} V (codes {} to {}){why}",
                self.label,
                self.codes.start(),
                self.codes.end()
            )
        })
    }

    /// Rounds as the driver rounds a device tree's voltage: a tie goes to the higher code, and half
    /// a step beyond either end is still in reach.
    fn nearest(&self, microvolts: i64) -> Option<u32> {
        let steps = microvolts as f64 / 1e3 / self.scale;
        let code = steps - self.offset;
        // What is closer to a tie than sysfs can tell is taken for one, as round voltages often are.
        let doubt = self.resolution * ((steps / self.scale).abs() + 1.0) + 1e-11;
        let (first, last) = (*self.codes.start(), *self.codes.end());
        (f64::from(first) - 0.5 - doubt..=f64::from(last) + 0.5 + doubt)
            .contains(&code)
            .then(|| ((code + 0.5 + doubt).floor() as u32).clamp(first, last))
    }

    /// Makes this tap a divider of a PREF of so many millivolts.
    ///
    /// PREF comes from the chip's own reference, so its scale is a short decimal and this is exact.
    pub fn follow_pref(&mut self, millivolts: f64) {
        self.scale = millivolts / (f64::from(*self.codes.end()) + 1.0);
        self.resolution = 0.0;
    }
}
