// SPDX-License-Identifier: GPL-2.0

//! What a command has to say: text for people, and the same facts as JSON for programs and the log.

use std::fmt::Display;
use std::io::{self, Write};

use serde_json::{json, Map, Value as Json};

use crate::device::{Bank, Device, Look};
use crate::error::Result;
use crate::plan::{Output, Table};

/// A command fills this in as it goes, so that a failure is recorded with all that led to it.
#[derive(Default)]
pub struct Report {
    pub text: String,
    fields: Map<String, Json>,
    warnings: Vec<String>,
}

impl Report {
    pub fn line(&mut self, line: impl Display) {
        self.text += &(printable(&line.to_string()) + "\n");
    }

    pub fn set(&mut self, name: &str, value: impl Into<Json>) {
        self.fields.insert(name.into(), value.into());
    }

    /// Each warning is given once.
    pub fn warn(&mut self, warning: String) {
        if self.warnings.contains(&warning) {
            return;
        }
        note(format_args!("warning: {warning}"));
        self.warnings.push(warning);
    }

    /// Says on standard error how a file was understood, and returns that as JSON.
    pub fn tell(&mut self, reading: &tables::Reading) -> Json {
        for line in reading.notes() {
            note(format_args!("note: {line}"));
        }
        self.warn_of(reading.warnings());
        json!(reading)
    }

    pub fn warn_of(&mut self, warnings: impl IntoIterator<Item = String>) {
        warnings.into_iter().for_each(|warning| self.warn(warning));
    }

    /// The bank to work on: the one that was asked for, or else the one that shows.
    pub fn bank(&mut self, device: &Device, asked: Option<Bank>) -> Result<Option<Bank>> {
        if asked.is_none() && device.is_bank_external() {
            self.warn(
                "a timing controller chooses the bank that shows; this is bank a alone, and \
                 --bank b is the other"
                    .into(),
            );
        }
        device.bank_or_shown(asked)
    }

    /// Records the chip, and the bank if it has banks. Returns what to call the two.
    pub fn subject(&mut self, device: &Device, bank: Option<Bank>) -> String {
        self.set("device", device.to_json());
        let Some(bank) = bank else {
            return device.to_string();
        };
        self.set("bank", bank.to_string());
        format!("{device}, bank {bank}")
    }

    /// Records the codes of a chip that the command has not changed yet.
    pub fn before(&mut self, table: &Table) {
        let labels: Vec<&str> = table.0.iter().map(|o| o.channel.label.as_str()).collect();
        self.set("labels", labels);
        self.set("before", table.codes());
        self.set("after", table.codes());
    }

    /// Asks the chip for its codes and records them, or that they are unknown.
    pub fn after(&mut self, device: &Device, bank: Option<Bank>) -> Result<Look> {
        let look = device.look(bank);
        self.set("after", look.as_ref().ok().map(|look| look.codes.clone()));
        look
    }

    /// Shows each channel's code and volts.
    pub fn outputs(&mut self, outputs: &[Output]) {
        self.text += &output_columns(outputs);
        self.set(
            "channels",
            outputs.iter().map(output_json).collect::<Json>(),
        );
    }

    pub fn to_json(&self, command: &str, outcome: &Result) -> Map<String, Json> {
        let failure = outcome.as_ref().err();
        let mut fields = self.fields.clone();
        fields.insert("command".into(), command.into());
        fields.insert(
            "status".into(),
            failure.map_or(0, |e| e.kind.exit_status()).into(),
        );
        fields.insert("error".into(), failure.map(ToString::to_string).into());
        fields.insert("warnings".into(), self.warnings.clone().into());
        fields
    }
}

pub fn output_json(output: &Output) -> Json {
    let Output { channel, code } = output;
    let (low, high) = channel.reach();
    json!({
        "channel": channel.label, "code": code, "volts": output.volts(),
        "min_code": channel.codes.start(), "max_code": channel.codes.end(),
        "min_volts": low, "max_volts": high,
    })
}

/// A channel's name, code and volts, as the first cells of a row.
pub fn output_cells(output: &Output) -> Vec<String> {
    vec![
        output.channel.label.clone(),
        output.code.to_string(),
        format!("{:.4}", output.volts()),
    ]
}

pub fn output_columns(outputs: &[Output]) -> String {
    columns(
        &["<channel", "code", "volts"],
        outputs.iter().map(output_cells),
    )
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
