// SPDX-License-Identifier: GPL-2.0

//! The names of colours, in titles and in cells.

use crate::header::Header;

#[derive(Clone, Copy, PartialEq)]
pub enum Hue {
    /// White, grey or black.
    Neutral,
    Red,
    Green,
    Blue,
    Mixed,
}

const NAMES: [(Hue, &[&str]); 5] = [
    (Hue::Red, &["red", "r"]),
    (Hue::Green, &["green", "g"]),
    (Hue::Blue, &["blue", "b"]),
    (Hue::Mixed, &["cyan", "magenta", "yellow"]),
    (Hue::Neutral, &["white", "w"]),
];

impl Hue {
    /// The colour that a title such as `R_Y` or `Lv (white)` names.
    pub fn of_title(header: &Header) -> Option<Self> {
        let found = NAMES.iter().find(|(_, names)| header.has_word(names));
        found.map(|(hue, _)| *hue)
    }

    /// The colour with which a cell such as `R`, `W255` or `Grey 20%` starts.
    pub fn of_cell(cell: &str) -> Option<Self> {
        let word = cell.split(|c: char| !c.is_alphabetic()).next()?;
        match &*word.to_lowercase() {
            "gray" | "grey" | "black" | "k" => Some(Self::Neutral),
            "c" | "m" | "y" => Some(Self::Mixed),
            word => Some(NAMES.iter().find(|(_, names)| names.contains(&word))?.0),
        }
    }
}
