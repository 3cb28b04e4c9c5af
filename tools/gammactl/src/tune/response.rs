// SPDX-License-Identifier: GPL-2.0

//! A cell's response, as far as some readings show it.

use std::fmt::{self, Display};

use clap::ValueEnum;

use crate::curve::Spline;
use crate::targets::Range;

/// How far below black and above white the logit has its poles, as shares of the range between.
const MARGINS: (f64, f64) = (2e-4, 0.1);

/// How a cell looks with no voltage on it.
#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Cell {
    NormallyWhite,
    NormallyBlack,
}

impl Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NormallyWhite => "normally white",
            Self::NormallyBlack => "normally black",
        })
    }
}

impl Cell {
    /// Turns an amplitude into a drive, and back.
    pub fn signed(self, volts: f64) -> f64 {
        match self {
            Self::NormallyWhite => -volts,
            Self::NormallyBlack => volts,
        }
    }
}

/// A cell's light is S-shaped in its drive. Each of these makes it nearly straight.
#[derive(Clone, Copy)]
pub enum Form {
    /// Suits a long tail towards black, and any cell once there are samples near the target.
    Logistic,
    /// Suits a normally black cell, whose light starts at a threshold.
    SquaredSine,
}

impl Form {
    fn straighten(self, range: Range, light: f64) -> f64 {
        let (below, above) = MARGINS;
        let share = range.share(light).clamp(-below / 2.0, 1.0 + above / 2.0);
        match self {
            Self::Logistic => ((share + below) / (1.0 + above - share)).ln(),
            Self::SquaredSine => ((share + below) / (1.0 + above)).sqrt().asin(),
        }
    }
}

/// A drive is an amplitude in volts, negated on a normally white cell so that light rises with it.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub drive: f64,
    pub light: f64,
}

pub struct Response {
    range: Range,
    form: Form,
    /// Drives and straightened light. Both rise.
    knots: Vec<(f64, f64)>,
    spline: Spline,
}

impl Response {
    /// Samples are averaged where they are less than `gap` apart, or their light does not rise by
    /// more than its relative `noise`. Gives `None` if light does not rise with the drive.
    pub fn new(
        mut samples: Vec<Sample>,
        range: Range,
        form: Form,
        gap: f64,
        noise: f64,
    ) -> Option<Self> {
        samples.sort_by(|a, b| a.drive.total_cmp(&b.drive));
        // A cell is flat, or even turns back, beyond its black and its white.
        let white = samples.iter().position(|s| s.light >= range.white);
        samples.truncate(white.map_or(usize::MAX, |at| at + 1));
        let dark = range.black + 2.0 * noise * range.black.abs();
        let black = samples.iter().rposition(|s| s.light <= dark);

        // Each is a count, a drive and a light.
        let mut groups: Vec<(f64, Sample)> = Vec::new();
        for &sample in &samples[black.unwrap_or(0)..] {
            let (mut count, mut mean) = (1.0, sample);
            while let Some(&(more, last)) = groups.last() {
                let least = form.straighten(range, last.light + 3.0 * noise * last.light.abs());
                if mean.drive - last.drive > gap && form.straighten(range, mean.light) > least {
                    break;
                }
                groups.pop();
                count += more;
                mean.drive += (last.drive - mean.drive) * more / count;
                mean.light += (last.light - mean.light) * more / count;
            }
            groups.push((count, mean));
        }
        let knot = |(_, mean): &(f64, Sample)| (mean.drive, form.straighten(range, mean.light));
        let knots: Vec<(f64, f64)> = groups.iter().map(knot).collect();
        let (drives, lights) = knots.iter().copied().unzip();
        (knots.len() >= 2).then(|| Self {
            range,
            form,
            knots,
            spline: Spline::new(drives, lights),
        })
    }

    /// The drive that gives `light`. Beyond the samples, the response goes straight on.
    pub fn drive(&self, light: f64) -> f64 {
        let y = self.form.straighten(self.range, light);
        let ((x0, y0), (x1, y1)) = match self.knots[..] {
            [first, second, ..] if y < first.1 => (first, second),
            [.., before, last] if y > last.1 => (before, last),
            _ => return self.spline.solve(y),
        };
        x0 + (x1 - x0) * (y - y0) / (y1 - y0)
    }
}
