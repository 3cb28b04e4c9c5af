// SPDX-License-Identifier: GPL-2.0

//! The names of a chip's outputs.

use std::fmt::{self, Display};

use crate::error::{bad_input, quoted, Result};

/// An output, whatever a chip or a file calls it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pin {
    Pref,
    Vcom,
    /// A gamma tap, counted from 1.
    Tap(u8),
}

/// What may stand before a tap's number, with or without a V before it.
const TAP_STEMS: [&str; 20] = [
    "gma", "gm", "g", "gam", "gama", "gamma", "gmma", "γ", "out", "output", "tap", "ch", "chan",
    "channel", "kanal", "canal", "通道", "dac", "ref", "r",
];

/// In lower case, without spaces, and without the V of a voltage.
fn squeezed(stem: &str) -> String {
    let stem = stem
        .replace([' ', '_', '-', '#', '(', '['], "")
        .to_lowercase();
    stem.strip_prefix('v').unwrap_or(&stem).into()
}

impl Pin {
    /// Reads `VCOM`, `PREF`, or a tap such as `GMA1`, `V1`, `Gamma 1` or `Out A`, in any case.
    pub fn parse(name: &str) -> Result<Self> {
        if let Some(letter) = Self::letter(name) {
            return Ok(Self::Tap(letter as u8 - b'A' + 1));
        }
        // An asterisk points to a footnote.
        let bare = name.trim_end_matches([')', ']', '*']);
        let stem = bare.trim_end_matches(|c: char| c.is_ascii_digit());
        let number = &bare[stem.len()..];
        let is_resistor = stem.eq_ignore_ascii_case("r");
        // Repair notes call the taps VS1 and so on, but S1 is a source line.
        let stem = if stem.trim_end().eq_ignore_ascii_case("vs") {
            "v"
        } else {
            stem
        };
        let stem = squeezed(stem.strip_suffix('.').unwrap_or(stem));
        let unnamed = is_resistor || !name.starts_with(char::is_alphabetic);
        match (stem.as_str(), number.parse()) {
            ("com" | "comout" | "comdc", _) if number.is_empty() => Ok(Self::Vcom),
            ("pref", _) if number.is_empty() => Ok(Self::Pref),
            (stem, Ok(tap @ 1..)) if !unnamed && (stem.is_empty() || TAP_STEMS.contains(&stem)) => {
                Ok(Self::Tap(tap))
            }
            _ => Err(bad_input!(
                "unknown channel {}; write VCOM, PREF, or a tap from GMA1 on",
                quoted(name)
            )),
        }
    }

    /// Whether a name would be a tap's, but that its number is 0.
    pub(crate) fn is_zero(name: &str) -> bool {
        let stem = name.trim_end_matches('0');
        stem.len() < name.len() && Self::parse(&format!("{stem}1")) == Ok(Self::Tap(1))
    }

    /// The letter of a tap that has one for a number, as `OUTA` and `Gamma B` do.
    pub fn letter(name: &str) -> Option<char> {
        let stem = name.strip_suffix(|c: char| ('A'..='R').contains(&c.to_ascii_uppercase()))?;
        let word = squeezed(stem);
        let is_apart = stem.ends_with([' ', '_', '-']) && TAP_STEMS.contains(&word.as_str());
        (is_apart || word == "out")
            .then(|| name[stem.len()..].to_ascii_uppercase().chars().next())?
    }

    pub fn is_tap(self) -> bool {
        matches!(self, Self::Tap(_))
    }
}

impl Display for Pin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pref => f.write_str("PREF"),
            Self::Vcom => f.write_str("VCOM"),
            Self::Tap(number) => write!(f, "GMA{number}"),
        }
    }
}
