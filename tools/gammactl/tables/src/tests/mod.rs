// SPDX-License-Identifier: GPL-2.0

//! The forms in which people have their tables, and what must not be taken for one.

mod layouts;
mod levels;
mod profiles;
mod properties;
mod random;
mod rule;
mod sweeps;

use crate::channels::{self, Name};
use crate::{greys, sweep, Part, Scale, Source, Unit, Value};

/// What follows `name` among `flags`.
fn flag(flags: &[&str], name: &str) -> Option<String> {
    let at = flags.iter().position(|flag| *flag == name)?;
    Some(flags[at + 1].into())
}

fn profile(bytes: impl AsRef<[u8]>, flags: &[&str]) -> Result<Vec<(Name, Value)>, String> {
    let choice = channels::Choice {
        column: flag(flags, "--column"),
        row: flag(flags, "--row"),
        unit: flag(flags, "--unit").and_then(|word| Unit::from_word(&word)),
        ..Default::default()
    };
    let read = Source::of_bytes(bytes.as_ref()).and_then(|source| channels::read(source, &choice));
    let (settings, _) = read.map_err(|error| error.message)?;
    Ok(settings
        .into_iter()
        .map(|(name, setting)| (name, setting.value))
        .collect())
}

fn part(flags: &[&str]) -> Part {
    let rows = flags.windows(2).filter(|pair| pair[0] == "--where");
    Part {
        set_column: flag(flags, "--volts-column").or(flag(flags, "--level-column")),
        light_column: flag(flags, "--light-column"),
        light_unit: flag(flags, "--light-unit").map(|_| Scale::Od),
        rows: rows.map(|pair| pair[1].into()).collect(),
        ..Default::default()
    }
}

/// Volts and light, in the file's order.
fn sweep(bytes: impl AsRef<[u8]>, flags: &[&str]) -> Result<Vec<(f64, f64)>, String> {
    let unit = flag(flags, "--volts-unit");
    let read = Source::of_bytes(bytes.as_ref())
        .and_then(|source| sweep::read(source, &part(flags), unit.as_deref(), f64::MIN..=f64::MAX));
    let (points, _) = read.map_err(|error| error.message)?;
    Ok(points
        .iter()
        .map(|point| (point.volts, point.light))
        .collect())
}

/// Levels and light, for taps at 0, 51 and 255.
fn greys(bytes: impl AsRef<[u8]>, flags: &[&str]) -> Result<Vec<(f64, f64)>, String> {
    let read = Source::of_bytes(bytes.as_ref())
        .and_then(|source| greys::read(source, &part(flags), &[0, 51, 255]));
    let (greys, _) = read.map_err(|error| error.message)?;
    Ok(greys
        .iter()
        .map(|grey| (grey.level, grey.luminance))
        .collect())
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(read: Result<T, String>, cause: &str, text: &str) {
    assert!(
        read.as_ref().is_err_and(|message| message.contains(cause)),
        "wanted {cause:?} of\n{text}\nbut got {read:?}"
    );
}
