// SPDX-License-Identifier: GPL-2.0

//! The two ends of a grey scale.

/// White must be this many times as bright as black, or the readings are not of a working panel.
const LEAST_CONTRAST: f64 = 2.0;

/// In the meter's unit.
#[derive(Clone, Copy, Debug)]
pub struct Range {
    pub black: f64,
    pub white: f64,
}

impl Range {
    pub fn has_contrast(self) -> bool {
        self.white > LEAST_CONTRAST * self.black.abs()
    }

    /// How far `light` is on the way from black to white.
    pub fn share(self, light: f64) -> f64 {
        (light - self.black) / (self.white - self.black)
    }

    /// The gamma that best fits some greys and their light, by least squares on the logarithms.
    pub fn gamma(self, greys: impl Iterator<Item = (f64, f64)>) -> Option<f64> {
        let logs = greys.map(|(grey, light)| (grey.ln(), self.share(light).ln()));
        let (xy, xx) = logs
            .filter(|(x, y)| x.is_finite() && y.is_finite())
            .fold((0.0, 0.0), |(xy, xx), (x, y)| (xy + x * y, xx + x * x));
        (xx > 0.0).then(|| xy / xx)
    }
}
