// SPDX-License-Identifier: GPL-2.0

//! A profile: the voltages or codes that some channels are to have.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::Path;

use tables::channels::{self, Name, Setting};
use tables::{name_of, Reading, Value};

use crate::channel::Pin;
use crate::error::{bad_input, Error, Result};
use crate::input;
pub use crate::input::Choice;

pub const HELP: &str = "\
A profile is a table, as text or a workbook, of channels and their volts, millivolts or codes:
  channel,volts
  GMA1,15.2
  VCOM,7.25

Examples:
  gammactl apply panel.csv --dry-run
  gammactl apply panels.xlsx --sheet 'Lot 7' --column Typ
  gammactl apply night.csv --bank b && gammactl bank b";

/// One row. A row with both a voltage and a code has both, and they must agree on the chip.
#[derive(Clone, Debug)]
pub struct Entry {
    /// Where the user wrote it, for messages; nowhere if on the command line.
    place: Option<String>,
    /// The voltage, if the row has one, or else the code.
    pub value: Value,
    pub also_code: Option<Value>,
}

impl Entry {
    /// The voltage of the row called `name`. Fails on a code.
    pub fn volts(&self, name: impl Display) -> Result<f64> {
        match self.value.volts() {
            Some(volts) if volts >= 0.0 => Ok(volts),
            Some(_) => Err(self.blame(bad_input!("{name} is {}, below ground", self.value))),
            None => Err(self.blame(bad_input!(
                "{name} is a code, and only the chip knows its voltage; give the profile in volts, \
                 as 'gammactl save' writes it"
            ))),
        }
    }

    /// Adds the file and the line to a failure that this row caused.
    pub fn blame(&self, error: Error) -> Error {
        match &self.place {
            Some(place) => error.at(place),
            None => error,
        }
    }
}

#[derive(Debug)]
pub struct Profile {
    pub entries: BTreeMap<Pin, Entry>,
    /// The rows `VCOM Min` and `VCOM Max`.
    pub vcom_limits: [Option<Entry>; 2],
}

impl Profile {
    /// Reads a file, and tells how it was understood.
    pub fn read(path: &Path, choice: &Choice) -> Result<(Self, Reading)> {
        let name = name_of(path);
        let read = input::read(path, |source| channels::read(source, &choice.part()));
        let (settings, reading) = read?;
        let profile = Self::new(settings, &name).map_err(|error| error.at(&name))?;
        Ok((profile, reading))
    }

    #[cfg(test)]
    pub fn parse(text: &str, name: &str) -> Result<Self> {
        let source = tables::Source::of_bytes(text.as_bytes())?;
        Self::new(channels::read(source, &Default::default())?.0, name)
    }

    fn new(settings: BTreeMap<Name, Setting>, file: &str) -> Result<Self> {
        // On some parts a higher code is a lower voltage, so only volts tell the order.
        let volts = |name| Some((name, settings.get(&name)?.value.volts()?));
        let order: Vec<_> = [Name::VcomMin, Name::Pin(Pin::Vcom), Name::VcomMax]
            .into_iter()
            .filter_map(volts)
            .collect();
        if let Some(&[(low, a), (high, b)]) = order.windows(2).find(|pair| pair[0].1 > pair[1].1) {
            return Err(bad_input!(
                "{}: {low} ({a} V) is above {high} ({b} V)",
                settings[&low].place
            ));
        }

        let (mut entries, mut vcom_limits) = (BTreeMap::new(), [None, None]);
        for (name, setting) in settings {
            let entry = Entry {
                place: Some(format!("{file}: {}", setting.place)),
                value: setting.value,
                also_code: setting.also_code,
            };
            match name {
                Name::Pin(pin) => entries.extend([(pin, entry)]),
                limit => vcom_limits[usize::from(limit == Name::VcomMax)] = Some(entry),
            }
        }
        if entries.is_empty() {
            return Err(bad_input!("no row names a channel"));
        }
        Ok(Self {
            entries,
            vcom_limits,
        })
    }

    /// A profile that comes from no file.
    pub fn of_values(values: impl IntoIterator<Item = (Pin, Value)>) -> Self {
        let entry = |value| Entry {
            place: None,
            value,
            also_code: None,
        };
        let entries = values.into_iter().map(|(pin, value)| (pin, entry(value)));
        Self {
            entries: entries.collect(),
            vcom_limits: [None, None],
        }
    }

    /// The rows of the chosen pins. The limits go with VCOM.
    pub fn part(&self, is_chosen: impl Fn(Pin) -> bool) -> Self {
        let mut entries = self.entries.clone();
        entries.retain(|&pin, _| is_chosen(pin));
        let limit = |limit: Option<Entry>| limit.filter(|_| is_chosen(Pin::Vcom));
        Self {
            entries,
            vcom_limits: self.vcom_limits.clone().map(limit),
        }
    }

    /// Every row's voltage, in the order of [`Pin`]. Fails on a profile in codes.
    pub fn volts(&self) -> Result<Vec<(Pin, f64)>> {
        let volts = |(&pin, entry): (&Pin, &Entry)| Ok((pin, entry.volts(pin)?));
        self.entries.iter().map(volts).collect()
    }
}

/// A profile's text. Channels are named by their pins, so no cell can be a formula.
pub fn to_csv(rows: &[(Pin, Value)]) -> String {
    let in_codes = matches!(rows.first(), Some((_, Value::Code(_))));
    let mut csv = format!("channel,{}\n", if in_codes { "code" } else { "volts" });
    for (pin, value) in rows {
        csv += &match value {
            Value::Code(code) => format!("{pin},{code}\n"),
            Value::Microvolts(microvolts) => format!("{pin},{:.6}\n", *microvolts as f64 / 1e6),
        };
    }
    csv
}

/// A warning if a tap is above the one before it. `taps` are names and volts, in order; `matters`
/// picks, by position, those that the user has set.
pub fn order_warning(taps: &[(String, f64)], matters: impl Fn(usize) -> bool) -> Option<String> {
    let rises: Vec<String> = (taps.iter().zip(taps.iter().skip(1)).enumerate())
        .filter(|&(at, (before, tap))| tap.1 > before.1 && (matters(at) || matters(at + 1)))
        .map(|(_, (before, tap))| {
            format!(
                "{} ({:.3} V) is above {} ({:.3} V)",
                tap.0, tap.1, before.0, before.1
            )
        })
        .collect();
    (!rises.is_empty()).then(|| format!("taps out of order: {}", rises.join(", ")))
}
