// SPDX-License-Identifier: GPL-2.0

//! The pixels of each pattern.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

/// The level of a flicker pattern's lit subpixels. A cell is most sensitive half way.
const LIT: u8 = 128;

/// Which subpixels a panel drives with the same polarity in one frame.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Inversion {
    Dot,
    Column,
    Row,
    TwoDot,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Picture {
    Grey(u8),
    /// The subpixels of one polarity are lit, so that the others cannot cancel their flicker.
    Flicker(Inversion),
}

impl Picture {
    /// The rows repeat after so many.
    const PERIOD: usize = 4;

    /// The subpixels of a row are counted from the left: red, green, blue, red.
    fn level(self, subpixel: usize, row: usize) -> u8 {
        let polarity = match self {
            Self::Grey(level) => return level,
            Self::Flicker(Inversion::Dot) => subpixel + row,
            Self::Flicker(Inversion::Column) => subpixel,
            Self::Flicker(Inversion::Row) => row,
            Self::Flicker(Inversion::TwoDot) => subpixel + row / 2,
        };
        [LIT, 0][polarity % 2]
    }

    /// Fills a buffer of XRGB8888, whose rows are `pitch` bytes apart.
    pub fn draw(self, buffer: &mut [u8], pitch: usize) {
        let pixel = |x: usize, row| {
            let [red, green, blue] = [0, 1, 2].map(|colour| self.level(3 * x + colour, row));
            [blue, green, red, 0xff]
        };
        let row = |row| {
            [pixel(0, row), pixel(1, row)]
                .concat()
                .repeat(pitch / 8 + 1)
        };
        let rows = Vec::from_iter((0..Self::PERIOD).map(row));
        for (line, row) in buffer.chunks_mut(pitch).zip(rows.iter().cycle()) {
            line.copy_from_slice(&row[..line.len()]);
        }
    }
}
