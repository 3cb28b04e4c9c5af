// SPDX-License-Identifier: GPL-2.0

//! Made-up panels, whose light follows the pins of the emulated chips.

use crate::{
    analyser::{Light, NOTHING},
    Chip,
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shown {
    Grey(u8),
    Flicker,
    Other,
}

#[derive(Clone, Copy)]
pub struct Cell {
    is_tn: bool,
    /// Where and how steeply it turns.
    knee: f64,
    steepness: i32,
    /// The best VCOM, and the flicker there.
    pub vcom: f64,
    floor: f64,
}

impl Cell {
    /// 1 and 2 are TN, 3 is IPS, and 4 flickers at any VCOM.
    pub fn numbered(number: u32) -> Option<Self> {
        let (is_tn, knee, steepness, vcom, floor) = match number {
            1 => (true, 0.34, 6, 7.25, 1.0),
            2 => (true, 0.44, 7, 7.61, 1.5),
            3 => (false, 0.12, 1, 6.87, 0.8),
            4 => (true, 0.42, 5, 7.4, 6.0),
            _ => return None,
        };
        Some(Self {
            is_tn,
            knee,
            steepness,
            vcom,
            floor,
        })
    }

    /// `None` for a level that has no taps.
    fn luminance(self, taps: &[f64], level: u8) -> Option<f64> {
        let (levels, last) = (levels(taps.len()), taps.len().checked_sub(1)?);
        let index = levels.iter().position(|&own| own == level)?;
        let pair = match self.is_tn {
            true => index,
            false => levels.len() - 1 - index,
        };
        // The cell is made for the widest pair, whatever the supplies.
        let drive = (taps[pair] - taps[last - pair]) / (taps[0] - taps[last]);
        let turn = (0.95 * (drive - self.knee) / (1.0 - self.knee)).max(0.0);
        let light = match self.is_tn {
            true => 1.0 / (1.0 + (drive / self.knee).powi(self.steepness)),
            false => (turn * (3.0 - turn * turn) / 2.0).powi(2 * self.steepness),
        };
        Some(0.6 + 300.0 * light)
    }
}

/// The grey levels at which the source driver has so many taps.
pub fn levels(taps: usize) -> &'static [u8] {
    match taps {
        12 => &[0, 32, 64, 128, 192, 255],
        14 => &[0, 32, 64, 128, 192, 240, 255],
        _ => &[0, 16, 32, 64, 128, 192, 240, 255],
    }
}

/// A socket for a panel. Its taps come from the first chip, and its VCOM from the last.
pub struct Fixture(pub Vec<Chip>);

impl Fixture {
    /// Sends a command of the emulator's to each chip.
    pub fn control(&self, command: &str) {
        self.0.iter().for_each(|chip| chip.control(command));
    }

    /// The volts of the pins whose names start so.
    fn volts(chip: &Chip, names: &[&str]) -> Vec<f64> {
        let pins = chip.pins().into_iter();
        pins.filter(|pin| names.iter().any(|name| pin.name.starts_with(name)))
            .map(|pin| f64::from(pin.microvolts.unwrap_or(0)) / 1e6)
            .collect()
    }

    pub fn vcom(&self) -> Option<f64> {
        Self::volts(self.0.last()?, &["VCOM"]).pop()
    }

    pub fn true_light(&self, cell: Cell, shown: Shown) -> Light {
        let (luminance, flicker) = match shown {
            Shown::Grey(level) => {
                let taps = Self::volts(&self.0[0], &["GMA", "OUT"]);
                (cell.luminance(&taps, level), Some(0.1))
            }
            Shown::Flicker => {
                let flicker = |vcom: f64| cell.floor + 10.0 * (vcom - cell.vcom).abs();
                (Some(60.0), self.vcom().map(flicker))
            }
            Shown::Other => (Some(60.0), Some(0.1)),
        };
        let [luminance, flicker] = [luminance, flicker].map(|value| value.unwrap_or(NOTHING));
        Light { luminance, flicker }
    }

    /// With 0.1% of noise in the luminance, and 2% in the flicker. The chips' count of bus frames
    /// seeds it, so a run repeats.
    pub fn measure(&self, cell: Cell, shown: Shown) -> Light {
        let frames: u32 = self.0.iter().map(|chip| chip.count("frames")).sum();
        let mut random = fastrand::Rng::with_seed(frames.into());
        // Twelve uniform numbers add up to a nearly normal one.
        let noise: f64 = (0..12).map(|_| random.f64() - 0.5).sum();
        let noisy = |value, share: f64| match value == NOTHING {
            true => value,
            false => value * (1.0 + share * noise),
        };
        let light = self.true_light(cell, shown);
        Light {
            luminance: noisy(light.luminance, 0.001),
            flicker: noisy(light.flicker, 0.02),
        }
    }
}
