// SPDX-License-Identifier: GPL-2.0

//! A chip's channels, and what their codes mean.

use std::fs;
use std::ops::RangeInclusive;

use rustix::io::Errno;

use super::{attribute, Device};
use crate::channel::{Channel, Pin, SYSFS_RESOLUTION};
use crate::error::Result;
use crate::plan::{Output, Table};

impl Device {
    /// The numbers of the channels, rising.
    pub fn indices(&self) -> Result<Vec<u32>> {
        if let Some(indices) = self.indices.get() {
            return Ok(indices.clone());
        }
        let entries = fs::read_dir(&self.dir).map_err(|e| self.failure("list", "channels", &e))?;
        let index = |entry: fs::DirEntry| {
            let name = entry.file_name().into_string().ok()?;
            name.strip_prefix("out_voltage")?
                .strip_suffix("_raw")?
                .parse()
                .ok()
        };
        let mut indices: Vec<u32> = entries.flatten().filter_map(index).collect();
        indices.sort_unstable();
        Ok(self.indices.get_or_init(|| indices).clone())
    }

    /// The names of the channels.
    pub fn labels(&self) -> Result<Vec<String>> {
        let label = |index| self.read(&attribute(index, "label"));
        self.indices()?.into_iter().map(label).collect()
    }

    /// What these codes mean, with the scales and limits that the driver has now.
    pub fn table_of(&self, codes: &[u32]) -> Result<Table> {
        let output = |(index, &code)| self.channel(index).map(|channel| Output { channel, code });
        let outputs = self.indices()?.into_iter().zip(codes).map(output);
        let mut table = Table(outputs.collect::<Result<_>>()?);
        table.follow_pref();
        Ok(table)
    }

    fn channel(&self, index: u32) -> Result<Channel> {
        let name = |what| attribute(index, what);
        let label = self.read(&name("label"))?;
        let available = self.read(&name("raw_available"))?;
        let bounds: Vec<u32> = available
            .split(['[', ' ', ']'])
            .flat_map(str::parse)
            .collect();
        let codes = match bounds[..] {
            [first, 1, last] if first <= last => first..=last,
            _ => return Err(self.garbled(&name("raw_available"), &available)),
        };
        Ok(Channel {
            index,
            pin: Pin::parse(&label).map_err(|_| self.garbled(&name("label"), &label))?,
            label,
            codes,
            scale: self.number(&name("scale"))?,
            offset: if self.has(&name("offset")) {
                self.number(&name("offset"))?
            } else {
                0.0
            },
            resolution: SYSFS_RESOLUTION,
        })
    }

    /// The volts that a channel's buffer can drive, if the driver tells them.
    pub fn swing(&self, channel: &Channel) -> Result<Option<RangeInclusive<f64>>> {
        let name = attribute(channel.index, "swing");
        let text = match fs::read_to_string(self.dir.join(&name)) {
            Ok(text) => text,
            Err(error) => {
                return match Errno::from_io_error(&error) {
                    Some(Errno::NOENT | Errno::NODATA) => Ok(None),
                    _ => Err(self.failure("read", &name, &error)),
                }
            }
        };
        let millivolts: Vec<i32> = text.split_whitespace().flat_map(str::parse).collect();
        match millivolts[..] {
            [low, high] => Ok(Some(f64::from(low) / 1e3..=f64::from(high) / 1e3)),
            _ => Err(self.garbled(&name, &text)),
        }
    }
}
