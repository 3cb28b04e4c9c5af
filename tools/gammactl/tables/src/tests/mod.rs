// SPDX-License-Identifier: GPL-2.0

//! The forms in which people have their tables, and what must not be taken for one.

mod profiles;
mod properties;
mod sweeps;

use super::channels::{self, Name};
use super::{sweep, Source, Value};
use crate::sweep::Point;
use crate::{Scale, Unit};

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

fn sweep(bytes: impl AsRef<[u8]>, flags: &[&str]) -> Result<Vec<Point>, String> {
    let choice = sweep::Choice {
        volts_column: flag(flags, "--volts-column"),
        light_column: flag(flags, "--light-column"),
        volts_unit: flag(flags, "--volts-unit"),
        light_unit: flag(flags, "--light-unit").map(|_| Scale::Od),
        ..Default::default()
    };
    let read = Source::of_bytes(bytes.as_ref()).and_then(|source| sweep::read(source, &choice));
    read.map(|(points, _)| points)
        .map_err(|error| error.message)
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(read: Result<T, String>, cause: &str, text: &str) {
    assert!(
        read.as_ref().is_err_and(|message| message.contains(cause)),
        "wanted {cause:?} of\n{text}\nbut got {read:?}"
    );
}
