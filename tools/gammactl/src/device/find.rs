// SPDX-License-Identifier: GPL-2.0

//! Finds the chips, and the one that the user names.

use std::cell::OnceCell;
use std::path::Path;
use std::{fs, io};

use tables::quoted;

use super::bus::Unbound;
use super::{Device, TABLE};
use crate::error::{bad_input, Kind, Result};

const DEVICES: &str = "/sys/bus/iio/devices";

impl Device {
    /// Every gamma or VCOM chip that has a driver, in the order of their IIO numbers.
    pub fn all() -> Result<Vec<Self>> {
        let entries = match fs::read_dir(DEVICES) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
            other => other.map_err(|error| Kind::Device.error(format!("{DEVICES}: {error}")))?,
        };
        let mut all: Vec<Self> = entries
            .flatten()
            .filter_map(|e| Self::at(&e.path()))
            .collect();
        all.sort_by_key(|device| (device.iio.len(), device.iio.clone()));
        Ok(all)
    }

    fn at(link: &Path) -> Option<Self> {
        // IIO numbers are reused. The real path holds the bus address, so it never names another chip.
        let dir = link
            .canonicalize()
            .ok()
            .filter(|dir| dir.join(TABLE).exists())?;
        let text = |name| {
            let bytes = fs::read(dir.join(name)).ok()?;
            Some(
                String::from_utf8_lossy(&bytes)
                    .trim_end_matches('\n')
                    .to_owned(),
            )
        };
        Some(Self {
            iio: dir.file_name()?.to_str()?.into(),
            address: dir.parent()?.file_name()?.to_str()?.into(),
            part: text("name")?,
            label: text("label"),
            has_old_driver: !dir.join("raw_table_expected").exists(),
            dir,
            indices: OnceCell::new(),
            is_bank_external: OnceCell::new(),
        })
    }

    /// The chip that has this label, part, IIO name or address; without a name, the only chip.
    pub fn find(name: Option<&str>) -> Result<Self> {
        let mut all = Self::all()?;
        // A label cannot be had from a chip that did not bind, so the name may be that of any.
        let missing = |message: String| {
            let unbound = Unbound::all().into_iter();
            unbound.fold(Kind::Device.error(message), |error, chip| error.and(chip))
        };
        if all.is_empty() {
            return Err(missing(
                "no gamma or VCOM chip has a driver; check the overlay, or use 'gammactl attach'"
                    .into(),
            ));
        }
        let choices = |devices: &[Self]| {
            let each = devices.iter().map(|device| match device.label {
                Some(_) => format!("{} = {device} at {}", device.iio, device.address),
                None => format!("{device} at {}", device.address),
            });
            each.collect::<Vec<_>>().join(", ")
        };
        if let Some(name) = name {
            let there_are = choices(&all);
            // A label wins, so that a chip can be labelled with a part that it shares with another.
            if all
                .iter()
                .any(|device| device.label.as_deref() == Some(name))
            {
                all.retain(|device| device.label.as_deref() == Some(name));
            } else {
                all.retain(|device| device.answers_to(name));
            }
            if all.is_empty() {
                let message = format!("no chip is called {}; there are: {there_are}", quoted(name));
                return Err(missing(message));
            }
        }
        match all.len() {
            1 => Ok(all.remove(0)),
            _ => Err(bad_input!(
                "choose one chip with --device: {}",
                choices(&all)
            )),
        }
    }

    fn answers_to(&self, name: &str) -> bool {
        let mut names = [&self.iio, &self.part, &self.address]
            .into_iter()
            .chain(&self.label);
        names.any(|own| own.eq_ignore_ascii_case(name))
    }
}
