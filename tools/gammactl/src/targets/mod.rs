// SPDX-License-Identifier: GPL-2.0

//! The light that each grey should have, between a panel's own black and white.

mod gsdf;
mod range;

use std::fmt::{self, Display};

pub use range::Range;

pub const USUAL_GAMMA: f64 = 2.2;
const BT1886_GAMMA: f64 = 2.4;

#[derive(Clone, Debug)]
pub enum Target {
    Gamma(f64),
    /// IEC 61966-2-1.
    Srgb,
    /// ITU-R BT.1886.
    Bt1886,
    /// DICOM PS3.14, for a screen that reflects so many cd/m² which the meter does not see.
    Gsdf {
        ambient: f64,
    },
    /// Greys and their shares of the light. Both rise from 0 to 1.
    Table {
        name: String,
        points: Vec<(f64, f64)>,
    },
}

impl Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Gamma(gamma) => write!(f, "gamma {gamma}"),
            Self::Srgb => f.write_str("sRGB"),
            Self::Bt1886 => f.write_str("BT.1886"),
            Self::Gsdf { ambient } => write!(f, "GSDF, ambient {ambient}"),
            Self::Table { name, .. } => f.write_str(name),
        }
    }
}

impl Target {
    /// From a luminance, in any unit, for each of some greys, which rise from 0 to 1.
    pub fn table(name: String, points: &[(f64, f64)]) -> Result<Self, String> {
        let &[(0.0, black), _, .., (1.0, white)] = points else {
            return Err("a target needs level 0, full white, and a level between".into());
        };
        if let Some(two) = points.windows(2).find(|two| two[1].1 <= two[0].1) {
            return Err(format!(
                "a target must rise with the level, but {} follows {}",
                two[1].1, two[0].1
            ));
        }
        let share = |&(grey, light): &(f64, f64)| (grey, Range { black, white }.share(light));
        let points = points.iter().map(share).collect();
        Ok(Self::Table { name, points })
    }

    /// Whether the light must be in cd/m².
    pub fn is_absolute(&self) -> bool {
        matches!(self, Self::Gsdf { .. })
    }

    /// Fails unless it is defined for such a panel.
    pub fn check(&self, Range { black, white }: Range) -> Result<(), String> {
        let (least, most) = gsdf::SPAN.into_inner();
        match *self {
            Self::Gsdf { ambient } if black + ambient < least => Err(format!(
                "black is {black:.4} cd/m2, and GSDF starts at {least}; give the light that the \
                 screen reflects, with --ambient"
            )),
            Self::Gsdf { ambient } if white + ambient > most => Err(format!(
                "white is {:.0} cd/m2 with the ambient light, and GSDF ends at {most}",
                white + ambient
            )),
            Self::Bt1886 if white <= 0.0 => {
                Err("BT.1886 needs light that is 0 in the dark, and rises from there".into())
            }
            _ => Ok(()),
        }
    }

    /// How far the light of a grey is on the way from black to white. Both are from 0 to 1.
    pub fn share(&self, grey: f64, range: Range) -> f64 {
        let mix = |black: f64, white: f64| black + (white - black) * grey;
        match *self {
            _ if grey <= 0.0 || grey >= 1.0 => grey,
            Self::Gamma(gamma) => grey.powf(gamma),
            Self::Srgb if grey <= 0.04045 => grey / 12.92,
            Self::Srgb => ((grey + 0.055) / 1.055).powf(2.4),
            Self::Bt1886 => {
                let (black, white) = (range.black.max(0.0), range.white);
                let light = interpolate(&[(0.0, black), (1.0, white)], grey, BT1886_GAMMA);
                Range { black, white }.share(light.unwrap_or(white))
            }
            Self::Gsdf { ambient } => {
                let [black, white] = [range.black, range.white].map(|y| gsdf::jnd(y + ambient));
                range.share(gsdf::luminance(mix(black, white)) - ambient)
            }
            Self::Table { ref points, .. } => interpolate(points, grey, USUAL_GAMMA).unwrap_or(1.0),
        }
    }

    /// The light of a grey from 0 to 1.
    pub fn light(&self, grey: f64, range: Range) -> f64 {
        match grey >= 1.0 {
            true => range.white,
            false => range.black + (range.white - range.black) * self.share(grey, range),
        }
    }
}

/// The light at `level`, if the rising `points` span it. Between two, it follows this gamma.
pub fn interpolate(points: &[(f64, f64)], level: f64, gamma: f64) -> Option<f64> {
    let (before, after) = points.split_at(points.partition_point(|point| point.0 < level));
    let high = after.first()?;
    if high.0 == level {
        return Some(high.1);
    }
    let low = before.last()?;
    let root = |point: &(f64, f64)| point.1.max(0.0).powf(1.0 / gamma);
    let share = (level - low.0) / (high.0 - low.0);
    Some((root(low) + (root(high) - root(low)) * share).powf(gamma))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_light(target: &Target, [black, white]: [f64; 2], grey: f64, wanted: f64) {
        let light = target.light(grey, Range { black, white });
        assert!((light / wanted - 1.0).abs() < 2e-4, "{grey}: {light}");
    }

    #[test]
    fn srgb_has_its_straight_foot() {
        for (grey, light) in [(0.02, 0.001548), (0.04045, 0.0031308), (0.5, 0.214041)] {
            assert_light(&Target::Srgb, [0.0, 1.0], grey, light);
        }
        assert_light(&Target::Srgb, [1.0, 101.0], 0.5, 22.4041);
    }

    /// Annex 1 of the recommendation, in its own terms.
    #[test]
    fn bt1886_follows_black() {
        for black in [0.0f64, 0.1, 2.0] {
            let [low, high] = [black, 100.0].map(|light| light.powf(1.0 / 2.4));
            let (a, b) = ((high - low).powf(2.4), low / (high - low));
            for v in [0.05, 0.5, 0.9] {
                assert_light(&Target::Bt1886, [black, 100.0], v, a * (v + b).powf(2.4));
            }
        }
    }

    #[test]
    fn gsdf_gives_table_b1() {
        for (jnd, candelas) in [(1.0, 0.05), (1023.0, 3993.404)] {
            assert!((gsdf::luminance(jnd) / candelas - 1.0).abs() < 4e-4);
        }
    }

    /// The densities of a film on a light box of 2000 cd/m², which reflects 10 cd/m².
    #[test]
    fn gsdf_gives_table_d2_1() {
        let light = |density: f64| 2000.0 * 10f64.powf(-density);
        let (black, white) = (light(3.0), light(0.2));
        for (level, density) in [
            (1, 2.936),
            (12, 2.506),
            (48, 1.882),
            (120, 1.186),
            (192, 0.641),
            (252, 0.221),
        ] {
            let found = Target::Gsdf { ambient: 10.0 }
                .light(f64::from(level) / 255.0, Range { black, white });
            assert!((found / light(density)).log10().abs() < 0.0015, "{level}");
        }
    }

    #[test]
    fn a_table_is_stretched_to_the_panel() {
        let table = |points: &[(f64, f64)]| Target::table("t".into(), points);
        let target = table(&[(0.0, 10.0), (0.5, 30.0), (1.0, 110.0)]).unwrap();
        assert_light(&target, [1.0, 301.0], 0.5, 61.0);
        assert_light(&target, [0.0, 300.0], 0.25, 60.0 * 0.5f64.powf(2.2));
        assert!(table(&[(0.0, 1.0), (0.5, 1.0), (1.0, 9.0)]).is_err());
        assert!(table(&[(0.0, 1.0), (0.5, 2.0), (0.9, 9.0)]).is_err());
    }
}
