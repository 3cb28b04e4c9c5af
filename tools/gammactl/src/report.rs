// SPDX-License-Identifier: GPL-2.0

//! What a command has to say: text for people, and the same facts as JSON for programs and the log.

use std::fmt::Display;
use std::io::{self, Write};

use serde::Serialize;
use serde_json::{Map, Value as Json};

use crate::error::Result;

pub type Fields = Map<String, Json>;

/// A command fills this in as it goes, so that a failure is recorded with all that led to it.
#[derive(Clone, Default)]
pub struct Report {
    pub text: String,
    fields: Fields,
    warnings: Vec<String>,
}

impl Report {
    pub fn line(&mut self, line: impl Display) {
        self.text += &(printable(&line.to_string()) + "\n");
    }

    /// Adds the fields of a struct to the JSON, in place of any that have their names.
    pub fn add(&mut self, fields: impl Serialize) {
        self.fields.extend(object(fields));
    }

    pub fn fields(&self) -> &Fields {
        &self.fields
    }

    /// Runs a part of a command. Its warnings are kept, its fields returned, and its text dropped.
    pub fn apart<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, Fields) {
        let mut part = Self {
            warnings: std::mem::take(&mut self.warnings),
            ..Self::default()
        };
        let outcome = work(&mut part);
        self.warnings = part.warnings;
        (outcome, part.fields)
    }

    /// Each warning is given once.
    pub fn warn(&mut self, warning: String) {
        if self.warnings.contains(&warning) {
            return;
        }
        note(format_args!("warning: {warning}"));
        self.warnings.push(warning);
    }

    /// Says on standard error how a file was understood.
    pub fn tell(&mut self, reading: &tables::Reading) {
        for line in reading.notes() {
            note(format_args!("note: {line}"));
        }
        self.warn_of(reading.warnings());
    }

    pub fn warn_of(&mut self, warnings: impl IntoIterator<Item = String>) {
        warnings.into_iter().for_each(|warning| self.warn(warning));
    }

    /// The JSON of `command`, which has no `outcome` while it still runs.
    pub fn record<'a>(&'a self, command: &'a str, outcome: Option<&'a Result>) -> Record<'a> {
        let failure = outcome.and_then(|outcome| outcome.as_ref().err());
        Record {
            command,
            status: outcome.map(|_| failure.map_or(0, |error| error.kind.exit_status())),
            error: failure.map(|error| error.message.as_str()),
            warnings: &self.warnings,
            fields: &self.fields,
        }
    }
}

#[derive(Serialize)]
pub struct Record<'a> {
    command: &'a str,
    pub status: Option<u8>,
    error: Option<&'a str>,
    warnings: &'a [String],
    #[serde(flatten)]
    fields: &'a Fields,
}

/// One line of JSON, with its fields in the order of their names. Of two with one name, the later stays.
pub fn json_line(fields: impl Serialize) -> String {
    format!("{}\n", Json::Object(object(fields)))
}

fn object(fields: impl Serialize) -> Fields {
    match serde_json::to_value(fields) {
        Ok(Json::Object(fields)) => fields,
        _ => unreachable!("only types with named fields are reported"),
    }
}

/// Lines up rows under titles. A column is flush right, unless its title starts with `<`.
pub fn columns(titles: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    let header = titles
        .iter()
        .map(|title| title.trim_start_matches('<').to_owned())
        .collect();
    let rows = rows.map(|row| row.iter().map(|cell| printable(cell)).collect());
    let rows: Vec<Vec<String>> = std::iter::once(header).chain(rows).collect();
    let width = |at: usize| {
        rows.iter()
            .filter_map(|row| Some(row.get(at)?.chars().count()))
            .max()
    };
    let mut text = String::new();
    for row in &rows {
        let mut line = String::new();
        for (at, (cell, title)) in row.iter().zip(titles).enumerate() {
            let width = width(at).unwrap_or(0);
            line += &match title.starts_with('<') {
                true => format!("{cell:<width$}  "),
                false => format!("{cell:>width$}  "),
            };
        }
        text = text + line.trim_end() + "\n";
    }
    text
}

/// Replaces what would command a terminal, or is forbidden in XML.
pub fn printable(text: &str) -> String {
    text.replace(
        |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'),
        "\u{fffd}",
    )
}

/// Writes a line to standard error.
pub fn note(line: impl Display) {
    prompt(&(printable(&line.to_string()) + "\n"));
}

/// Writes to standard error. A terminal that has hung up must not stop VCOM from being restored,
/// as a panic in `eprint!` would.
pub fn prompt(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}
