// SPDX-License-Identifier: GPL-2.0

//! What the first cell of a profile's row may say.

use crate::header::Header;
use crate::number::Unit;
use crate::pin::Pin;

/// The supplies that data sheets list among a panel's gamma voltages.
const SUPPLIES: &str =
    "avdd avcc avee avss agnd dvdd dvcc dgnd gnd havdd hvdd hvaa icc idd iovcc ref vaa vbl vcc vci vcore \
    vda vdd vdda vddd vddg vddio vee veeg vgg vgh vghm vgl vgoff vgon vin vlcd vled vlogic voff von vref \
    vsn vsp vss vssa";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Name {
    Pin(Pin),
    VcomMin,
    VcomMax,
    Supply,
}

impl Name {
    /// Reads a name, and the unit that may follow it, as in `GMA1 (mV)`.
    pub fn parse(cell: &str) -> Option<(Self, Option<Unit>)> {
        // No name is longer.
        if cell.len() > 40
            || !cell
                .trim_start_matches("1/2")
                .trim_start()
                .starts_with(char::is_alphabetic)
        {
            return None;
        }
        if let Some(name) = Self::bare(cell) {
            return Some((name, None));
        }
        let (name, unit) = cell
            .rsplit_once(['(', '[', '/'])
            .or(cell.rsplit_once([' ', '_']))?;
        let unit = Unit::from_word(unit.trim_end_matches([')', ']']))?;
        Some((Self::bare(name.trim_end())?, Some(unit)))
    }

    fn bare(text: &str) -> Option<Self> {
        if let Ok(pin) = Pin::parse(text) {
            return Some(Self::Pin(pin));
        }
        let word: String = text.chars().filter(|c| c.is_alphanumeric()).collect();
        let word = word.to_lowercase();
        match word.strip_prefix("vcom").or(word.strip_suffix("vcom")) {
            Some("min" | "minimum") => Some(Self::VcomMin),
            Some("max" | "maximum") => Some(Self::VcomMax),
            _ => {
                // Such as VDD33, VCC_3V3 and VDD (logic), but not a row that was never cut.
                let first = text
                    .split(['_', '('])
                    .next()
                    .unwrap_or(text)
                    .trim()
                    .to_lowercase();
                let is_supply = |word: &str| {
                    let stem = word.trim_end_matches(|c: char| c.is_ascii_digit());
                    SUPPLIES.split(' ').any(|supply| supply == stem)
                };
                let lower = text.to_lowercase();
                let has_channel = ["com", "gm", "gam"].iter().any(|stem| lower.contains(stem));
                let is_half = word
                    .strip_prefix("half")
                    .or(word.strip_prefix("12"))
                    .is_some_and(is_supply);
                (is_supply(&word) || is_half || (is_supply(&first) && !has_channel))
                    .then_some(Self::Supply)
            }
        }
    }

    /// Whether a cell names a channel or a limit.
    pub fn is_wanted(cell: &str) -> bool {
        Self::parse(cell).is_some_and(|(name, _)| name != Self::Supply)
    }

    /// Whether a cell was meant as a name, even if it is none: `GMA0`, `VCOM2` or `GMA2 0.35`.
    pub fn is_meant(cell: &str) -> bool {
        let (stem, rest) = cell.split_at(
            cell.find(|c: char| c.is_ascii_digit())
                .unwrap_or(cell.len()),
        );
        let is_short =
            rest.split(' ').count() < 3 && !Header::new(rest).words().any(|word| word.len() > 5);
        let stem = stem.trim_end_matches([' ', '\t', ',', ';', ':', '=', '|']);
        let is_numbered =
            !rest.is_empty() && (Self::is_wanted(stem) || Self::is_wanted(&format!("{stem}1")));
        let is_vcom = !cell.contains(' ') && cell.to_lowercase().starts_with("vcom");
        Self::parse(cell).is_some() || is_vcom || (is_numbered && is_short)
    }
}

impl std::fmt::Display for Name {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Pin(pin) => pin.fmt(f),
            Self::VcomMin => f.write_str("VCOM Min"),
            Self::VcomMax => f.write_str("VCOM Max"),
            Self::Supply => f.write_str("a supply"),
        }
    }
}
