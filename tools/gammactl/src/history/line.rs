// SPDX-License-Identifier: GPL-2.0

//! What the history needs of a log's line, as this release and the earlier ones write it.

use std::borrow::Cow;

use serde::Deserialize;
use serde_json::value::RawValue;

use crate::record::{Code, Step};

#[derive(Deserialize)]
pub struct Line<'a> {
    #[serde(borrow)]
    pub command: Cow<'a, str>,
    #[serde(borrow)]
    pub serial: Cow<'a, str>,
    pub time: &'a str,
    /// `None` in a `burning` line.
    pub status: Option<u8>,
    #[serde(default)]
    pub dry_run: bool,
    error: Option<String>,
    pub flicker: Option<f64>,
    levels: Option<Vec<Level>>,
    lifetime_burns: Option<u32>,
    /// Of a MAX9660's `verify`. Earlier releases do not tell.
    pub from_memory: Option<bool>,

    // Of a single command.
    device: Option<Device<'a>>,
    after: Option<&'a RawValue>,
    channels: Option<&'a RawValue>,
    burned: Option<bool>,
    #[serde(default)]
    announced: bool,

    // Of `calibrate`.
    pub step: Option<Step>,
    pub vcom_volts: Option<f64>,
    #[serde(default)]
    pub chips: Vec<Entry<'a>>,
}

#[derive(Deserialize)]
struct Level {
    error_percent: f64,
}

#[derive(Clone, Deserialize)]
pub struct Device<'a> {
    pub part: &'a str,
    pub address: &'a str,
    pub iio: &'a str,
    pub label: Option<String>,
}

impl<'a> Device<'a> {
    /// Without the bus, whose number differs between stations.
    pub fn own_address(&self) -> &'a str {
        self.address.rsplit('-').next().unwrap_or_default()
    }
}

/// What a line says of one chip.
#[derive(Deserialize)]
pub struct Entry<'a> {
    #[serde(borrow)]
    pub device: Device<'a>,
    pub after: Option<&'a RawValue>,
    channels: Option<&'a RawValue>,
    /// `None` if a burn may have been sent.
    pub burned: Option<bool>,
    /// A `burning` line came before.
    #[serde(default)]
    pub announced: bool,
    pub stored: bool,
    pub verified: bool,
}

impl Entry<'_> {
    pub fn channels(&self) -> Vec<Code> {
        let parse = |raw: &RawValue| serde_json::from_str(raw.get()).ok();
        self.channels.and_then(parse).unwrap_or_default()
    }
}

impl<'a> Line<'a> {
    /// The size of the worst level's error, in percent.
    pub fn gamma_error(&self) -> Option<f64> {
        let levels = self.levels.iter().flatten();
        levels.map(|l| l.error_percent.abs()).reduce(f64::max)
    }

    /// The chip of a single command, if it reached one.
    pub fn entry(&self) -> Option<Entry<'a>> {
        let is_store = self.command == "store";
        // Earlier releases have no `burned`. They told the lifetime on their way to the burn.
        let was_refused = !is_store
            || self.lifetime_burns.is_none()
            || matches!(self.status, Some(2 | 5))
            || (self.error.as_ref()).is_some_and(|error| error.contains("nothing was burned"));
        Some(Entry {
            device: self.device.clone()?,
            after: self.after,
            channels: self.channels,
            burned: self.burned.or(was_refused.then_some(false)),
            announced: self.announced,
            stored: is_store && self.status == Some(0),
            verified: false,
        })
    }
}
