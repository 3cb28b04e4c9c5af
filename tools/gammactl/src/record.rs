// SPDX-License-Identifier: GPL-2.0

//! The parts of the text and the JSON that several commands have.

use std::fmt::{self, Display};

use serde::de::value::{Error, StrDeserializer};
use serde::{Deserialize, Serialize};
use tables::Reading;

use crate::channel::Channel;
use crate::device::{Bank, Device};
use crate::plan::Output;
use crate::report::{columns, Report};

/// A field that stands alone.
#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Field<'a> {
    Device(&'a Device),
    Bank(Bank),
    Labels(&'a [&'a str]),
    Before(&'a [u32]),
    /// `None` if the chip could not be read.
    After(Option<&'a [u32]>),
    File(&'a str),
    Text(&'a str),
    Plot(&'a str),
    Connector(&'a str),
    Input(&'a Reading),
    Inputs(&'a [Reading]),
    BankBInput(&'a Reading),
    MeasuredInput(&'a Reading),
    DryRun(bool),
    Stored(bool),
    Powerdown(bool),
    /// Whether a chip that cannot recall is seen to have loaded its code by itself.
    FromMemory(bool),
    /// The write waits in the driver for the panel.
    Held(bool),
    /// `None` if the driver does not tell.
    Burned(Option<bool>),
    /// The log has a `burning` line for this store.
    Announced(bool),
}

/// What is done to a unit, by the single command that does it.
#[derive(Clone, Copy, Deserialize, Eq, Ord, PartialEq, PartialOrd, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Step {
    Apply,
    TuneGamma,
    TuneVcom,
    Store,
    Verify,
}

impl Step {
    pub fn of_command(command: &str) -> Option<Self> {
        Self::deserialize(StrDeserializer::<Error>::new(command)).ok()
    }
}

impl Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// The part of a [`Setting`] that makes a profile.
#[derive(Deserialize, Serialize)]
pub struct Code {
    pub channel: String,
    pub code: u32,
    pub volts: f64,
}

impl Code {
    pub fn of(output: &Output) -> Self {
        Self {
            channel: output.channel.label.clone(),
            code: output.code,
            volts: output.volts(),
        }
    }
}

#[derive(Serialize)]
pub struct Channels<T> {
    channels: Vec<T>,
}

impl<T> Channels<T> {
    pub fn of(channels: impl IntoIterator<Item = T>) -> Self {
        let channels = channels.into_iter().collect();
        Self { channels }
    }
}

#[derive(Serialize)]
pub struct Readings<'a, T> {
    pub readings: &'a [T],
}

/// A channel with its code, and the range that it has.
#[derive(Serialize)]
pub struct Setting {
    channel: String,
    code: u32,
    /// `None` while the pin floats.
    volts: Option<f64>,
    min_code: u32,
    max_code: u32,
    min_volts: f64,
    max_volts: f64,
}

impl Setting {
    pub fn of(output: &Output) -> Self {
        let Output { channel, code } = output;
        let (min_volts, max_volts) = channel.reach();
        Self {
            channel: channel.label.clone(),
            code: *code,
            volts: Some(output.volts()),
            min_code: *channel.codes.start(),
            max_code: *channel.codes.end(),
            min_volts,
            max_volts,
        }
    }

    /// As [`Self::of`], for a pin that may be high-impedance.
    pub fn on_pin(output: &Output, is_floating: bool) -> Self {
        let mut setting = Self::of(output);
        setting.volts.take_if(|_| is_floating);
        setting
    }

    /// The name, the code and the volts, as the first cells of a row.
    pub fn cells(&self) -> Vec<String> {
        let volts = (self.volts).map_or("hi-z".into(), |volts| format!("{volts:.4}"));
        vec![self.channel.clone(), self.code.to_string(), volts]
    }
}

/// Shows each channel's code and volts.
pub fn show_settings(settings: impl IntoIterator<Item = Setting>, report: &mut Report) {
    let all = Channels::of(settings);
    let rows = all.channels.iter().map(Setting::cells);
    report.text += &columns(&["<channel", "code", "volts"], rows);
    report.add(all);
}

/// A line on the range that VCOM may take.
pub fn limits(vcom: &Channel) -> String {
    let (low, high) = vcom.reach();
    let (first, last) = (vcom.codes.start(), vcom.codes.end());
    format!("VCOM limits: {low:.4} V to {high:.4} V (codes {first} to {last})")
}
