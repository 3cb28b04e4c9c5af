// SPDX-License-Identifier: GPL-2.0

//! Which of a table's columns has the light.

use super::hue::Hue;
use super::light::{linear, ALL_UNITS};
use super::shape::{are_alike, are_stepped, vary};
use crate::error::Result;
use crate::header::{Header, Sense};
use crate::reading::Reading;
use crate::table::{narrow, Column, Table};

pub const FLAG: &str = "--light-column";

/// The words that number the repeats of one measurement.
pub const REPEATS: [&str; 9] = [
    "reading",
    "measurement",
    "run",
    "repeat",
    "rep",
    "repetition",
    "trial",
    "pass",
    "cycle",
];

/// Of several columns that agree, the first of these is read.
const LIGHT_WORDS: [&str; 8] = [
    "transmittance",
    "transmission",
    "transmissivity",
    "trans",
    "luminance",
    "brightness",
    "lv",
    "t",
];
const LIGHT_UNITS: [Sense; 4] = [
    Sense::Linear,
    Sense::Percent,
    Sense::Decibels,
    Sense::Density,
];

/// How surely a title names a quantity, the surest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Claim {
    /// Luminance, by its name or its unit, or transmittance.
    Photometric,
    Plain,
    /// Of light: a detector, a lone `T`, or a unit that would do.
    Likely,
    /// Of light: what may not be the cell's, or a name that is not known with a unit that would do.
    Possible,
}

/// How surely a title names light.
pub fn claim(header: &Header) -> Option<Claim> {
    let is_aside = header.has(&[Sense::Reference, Sense::Aside, Sense::Other]);
    let is_set = header.has(&[Sense::Level, Sense::Drive]);
    let (has_unit, is_t) = (header.has(&LIGHT_UNITS), header.has(&[Sense::T]));
    let has_other_unit =
        || header.odd_unit(&ALL_UNITS).is_some() || header.has_word(&["s", "c", "k", "f", "h"]);
    // The X and Z beside Y have its unit.
    let is_photometric =
        header.is_y || (header.has(&[Sense::Photometric]) && !header.has_word(&["x", "z"]));
    if header.has(&[Sense::Light]) || header.is_y {
        Some(match (is_aside, is_photometric) {
            (true, _) => Claim::Possible,
            (_, true) => Claim::Photometric,
            _ => Claim::Plain,
        })
    } else if is_t && is_set && header.is_all(&[Sense::T, Sense::Drive]) {
        // `T_cell` may be a temperature.
        Some(Claim::Possible)
    } else if is_aside || (is_set && !(has_unit && is_t)) || (is_t && has_other_unit()) {
        None
    } else if is_photometric || (is_t && has_unit) {
        Some(Claim::Photometric)
    } else if is_t || header.has(&[Sense::Signal]) || (has_unit && header.is_known()) {
        Some(Claim::Likely)
    } else {
        let is_volts =
            header.unit.is_some_and(|unit| !unit.is_code()) && !header.has(&[Sense::Voltage]);
        (has_unit || is_volts).then_some(Claim::Possible)
    }
}

/// The column of light among `columns`, or several that are repeats of one measurement.
pub fn choose<'a>(
    table: &'a Table,
    columns: &[&'a Column],
    reading: &mut Reading,
) -> Result<Vec<&'a Column>> {
    // Without an R or a G, a B is what follows A, and a W is a watt.
    let hue = |column: &Column| Hue::of_title(&column.header);
    let has_hues = columns.iter().any(|column| {
        matches!(hue(column), Some(Hue::Red | Hue::Green)) || column.header.has_word(&["blue"])
    });
    let hue = |column: &Column| hue(column).filter(|_| has_hues);
    let is_white = |column: &Column| hue(column) == Some(Hue::Neutral);
    let is_coloured = |column: &Column| hue(column).is_some() && !is_white(column);
    let claim = |column: &Column| {
        let is_just_white = is_white(column) && column.header.words().count() == 1;
        claim(&column.header).or(is_just_white.then_some(Claim::Possible))
    };
    let mut all: Vec<&Column> = columns.to_vec();
    all.retain(|column| claim(column).is_some());
    narrow(&mut all, |column| table.has_numbers(column));

    let mut rivals = all.clone();
    rivals.retain(|column| {
        column.at > 0 || !is_clock(table, column) || !are_stepped(&table.numbers(column))
    });
    narrow(&mut rivals, |column| !is_clock(table, column));
    let best = rivals.iter().filter_map(|column| claim(column)).min();
    let is_best = |column: &Column| claim(column) == best;
    let is_t = |column: &Column| column.header.has(&[Sense::T]);
    let best_is_t = rivals.iter().any(|column| is_best(column) && is_t(column));
    let best_is_y = rivals
        .iter()
        .any(|column| is_best(column) && column.title == "Y");
    // One letter does not outrank another: `T2` is a rival of `T (%)`, and `T` of `Y`.
    rivals.retain(|column| {
        is_best(column)
            || (best_is_t && is_t(column) && column.header.words().count() > 1)
            || (best_is_y && column.title == "T")
    });
    narrow(&mut rivals, |column| vary(&table.numbers(column)));
    narrow(&mut rivals, is_white);
    narrow(&mut rivals, |column| !is_coloured(column));
    narrow(&mut rivals, |column| table.is_shown(column));
    let is_repeat = |column: &Column| column.header.has_word(&REPEATS);
    if rivals.iter().any(|column| is_repeat(column)) {
        narrow(&mut rivals, |column| {
            column.header.has_word(&["mean", "average", "avg"])
        });
    }

    let first = rivals
        .iter()
        .min_by_key(|column| column.header.rank(&LIGHT_WORDS));
    let &first = first.ok_or_else(|| table.lacking("readings of light", FLAG))?;
    // One primary is no grey, however like the others it is.
    if is_coloured(first)
        && all
            .iter()
            .any(|other| hue(other).is_some() && hue(other) != hue(first))
    {
        return Err(table.ambiguous(&all, "have the light, and none is plainly white", FLAG));
    }
    let unnumbered = |column: &Column| column.title.replacen(|c: char| c.is_ascii_digit(), "", 1);
    if !rivals
        .iter()
        .all(|column| is_repeat(column) && unnumbered(column) == unnumbered(first))
    {
        let own = linear(table, first);
        if rivals
            .iter()
            .any(|other| other.at != first.at && !are_alike(&own, &linear(table, other)))
        {
            return Err(table.ambiguous(&rivals, "have the light", FLAG));
        }
        rivals = vec![first];
    }
    all.retain(|other| {
        rivals
            .binary_search_by_key(&other.at, |column| column.at)
            .is_err()
    });
    reading.pass_over(table, &all);
    reading.guess(claim(first) > Some(Claim::Plain) || rivals.len() > 1 || is_coloured(first));
    Ok(rivals)
}

/// Whether a lone `T` is the time.
fn is_clock(table: &Table, column: &Column) -> bool {
    column.header.is_all(&[Sense::T]) && {
        let numbers = table.numbers(column);
        (column.title == "t" && column.at == 0 && numbers.is_sorted()) || are_stepped(&numbers)
    }
}
