// SPDX-License-Identifier: GPL-2.0

//! What a chip's buffers can drive from AVDD, whatever voltage a code stands for.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use crate::advice::least_headroom;
use crate::channel::{Channel, Pin};
use crate::device::Device;
use crate::error::{bad_input, Result};
use crate::plan::{Output, Table};

/// Sysfs gives a swing in whole millivolts.
const SLACK: f64 = 0.001;

/// The volts of each pin that the driver tells them for.
pub struct Swings {
    pins: BTreeMap<Pin, RangeInclusive<f64>>,
    avdd: f64,
}

impl Swings {
    pub fn read(device: &Device, table: &Table) -> Result<Self> {
        let mut pins = BTreeMap::new();
        for Output { channel, .. } in &table.0 {
            pins.extend(device.swing(channel)?.map(|swing| (channel.pin, swing)));
        }
        let highest = pins.values().map(|swing| *swing.end()).reduce(f64::max);
        let avdd = highest.map_or(f64::INFINITY, |top| top + least_headroom(&device.part));
        Ok(Self { pins, avdd })
    }

    /// The declared AVDD, if the driver knows it.
    pub fn avdd(&self) -> Option<f64> {
        self.avdd.is_finite().then_some(self.avdd)
    }

    fn of(&self, pin: Pin) -> RangeInclusive<f64> {
        let unknown = f64::NEG_INFINITY..=f64::INFINITY;
        self.pins.get(&pin).cloned().unwrap_or(unknown)
    }

    /// The codes of a channel that its buffer can drive, if any.
    pub fn driven(&self, channel: &Channel) -> Option<RangeInclusive<u32>> {
        codes_within(channel, self.of(channel.pin))
    }

    /// The codes of a channel that [`Self::require`] lets pass.
    pub fn below_avdd(&self, channel: &Channel) -> Result<RangeInclusive<u32>> {
        codes_within(channel, f64::NEG_INFINITY..=self.avdd + SLACK).ok_or_else(|| {
            let (label, avdd) = (&channel.label, self.avdd);
            bad_input!("all of {label}'s range lies above AVDD, which is {avdd:.2} V")
        })
    }

    /// Fails if the pin cannot come near the output's voltage.
    pub fn require(&self, output: &Output) -> Result {
        let Output { channel, code } = output;
        if !self.pins.contains_key(&channel.pin) || output.volts() <= self.avdd + SLACK {
            return Ok(());
        }
        Err(bad_input!(
            "{} cannot reach {:.4} V (code {code}), as AVDD is {:.2} V; its buffer drives up to \
             {:.2} V",
            channel.label,
            output.volts(),
            self.avdd,
            self.of(channel.pin).end()
        ))
    }

    /// A warning, if a pin may fall short of its output's voltage.
    pub fn warning<'a>(&self, outputs: impl IntoIterator<Item = &'a Output>) -> Option<String> {
        let describe = |output: &Output| {
            let (low, high) = self.of(output.channel.pin).into_inner();
            let (label, volts) = (&output.channel.label, output.volts());
            (!(low - SLACK..=high + SLACK).contains(&volts)).then(|| {
                format!("{label} is set to {volts:.3} V and drives {low:.2} V to {high:.2} V")
            })
        };
        let outside: Vec<String> = outputs.into_iter().filter_map(describe).collect();
        (!outside.is_empty()).then(|| {
            format!(
                "a buffer needs headroom to AVDD and to ground, so a pin may fall short: {}",
                outside.join(", ")
            )
        })
    }
}

fn codes_within(channel: &Channel, volts: RangeInclusive<f64>) -> Option<RangeInclusive<u32>> {
    let mut codes = (channel.codes.clone()).filter(|&code| volts.contains(&channel.volts(code)));
    let first = codes.next()?;
    Some(first..=codes.next_back().unwrap_or(first))
}
