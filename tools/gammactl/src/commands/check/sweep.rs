// SPDX-License-Identifier: GPL-2.0

//! One pin, as it was measured at two codes.

use crate::channel::Channel;

/// The most by which a buffer of any of the parts may be off, by its data sheet.
const BUFFER_ERROR: f64 = 0.040;

/// What a reading may be off by, in percent, besides the buffer's error.
#[derive(Clone, Copy)]
pub struct Tolerance(pub f64);

impl Tolerance {
    pub fn volts(self, at: f64) -> f64 {
        BUFFER_ERROR + at.abs() * self.0 / 100.0
    }

    pub fn allows(self, measured: f64, expected: f64) -> bool {
        (measured - expected).abs() <= self.volts(expected)
    }
}

/// Of a sweep's two codes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    Low,
    High,
}

#[derive(Clone)]
pub struct Sweep {
    pub channel: Channel,
    /// The lower and the higher one.
    pub codes: [u32; 2],
    pub measured: [f64; 2],
}

impl Sweep {
    pub fn code(&self, end: End) -> u32 {
        self.codes[end as usize]
    }

    pub fn expected(&self) -> [f64; 2] {
        self.codes.map(|code| self.channel.volts(code))
    }

    /// Whether both readings are `ratio` times what is expected. Between close limits, that would be
    /// so of a pin that is stuck too.
    pub fn agrees(&self, ratio: f64, tolerance: Tolerance) -> bool {
        let mut both = self.measured.into_iter().zip(self.expected());
        both.all(|(measured, expected)| tolerance.allows(measured, expected * ratio))
            && (self.follows() || self.codes[0] == self.codes[1])
    }

    /// Whether the pin moves with its code at all, by a tenth of what is expected or more.
    pub fn follows(&self) -> bool {
        let rise = |[from, to]: [f64; 2]| to - from;
        rise(self.measured) / rise(self.expected()) >= 0.1
    }

    /// The readings, as a multiple of what is expected.
    pub fn ratio(&self) -> f64 {
        self.measured.iter().sum::<f64>() / self.expected().iter().sum::<f64>()
    }

    /// The volts at any code, on the line through the readings.
    pub fn line(&self, code: f64) -> f64 {
        let ([first, last], [from, to]) = (self.codes.map(f64::from), self.measured);
        from + (to - from) * (code - first) / (last - first)
    }

    /// The end at which the pin is, when it reads `volts`.
    pub fn end_at(&self, volts: f64) -> Option<End> {
        let near = (self.measured[1] - self.measured[0]).abs() / 16.0;
        let is_at = |&end: &End| (volts - self.measured[end as usize]).abs() < near;
        [End::Low, End::High].into_iter().find(is_at)
    }
}
