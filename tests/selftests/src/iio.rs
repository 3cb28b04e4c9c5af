// SPDX-License-Identifier: GPL-2.0

//! An IIO device in sysfs.

use crate::{
    sysfs::{self, parse},
    Errno,
};
use std::{fmt::Display, path::PathBuf};

#[derive(Clone)]
pub struct Device(pub PathBuf);

impl Device {
    /// The IIO device of an I2C device, such as `1-0075`, if a driver is bound to it.
    pub fn of(client: &str) -> Option<Self> {
        let found = sysfs::entries(format!("/sys/bus/i2c/devices/{client}"), "iio:device");
        found.into_iter().next().map(Self)
    }

    pub fn try_read(&self, attribute: &str) -> Result<String, Errno> {
        sysfs::try_read(self.0.join(attribute))
    }

    pub fn try_write(&self, attribute: &str, value: impl Display) -> Result<(), Errno> {
        sysfs::try_write(self.0.join(attribute), value.to_string())
    }

    #[track_caller]
    pub fn read(&self, attribute: &str) -> String {
        sysfs::read(self.0.join(attribute))
    }

    #[track_caller]
    pub fn write(&self, attribute: &str, value: impl Display) {
        sysfs::write(self.0.join(attribute), value);
    }

    #[track_caller]
    pub fn raw(&self, channel: usize) -> u16 {
        parse(&self.read(&attribute(channel, "raw")))
    }

    #[track_caller]
    pub fn set_raw(&self, channel: usize, code: u16) {
        self.write(&attribute(channel, "raw"), code);
    }

    #[track_caller]
    pub fn table(&self) -> Vec<u16> {
        sysfs::codes(&self.read("raw_table"))
    }

    #[track_caller]
    pub fn set_table(&self, codes: &[u16]) {
        self.write("raw_table", sysfs::join(codes));
    }

    /// What a channel's present scale and offset make of a code, in microvolts.
    #[track_caller]
    pub fn transfer(&self, channel: usize) -> impl Fn(u16) -> f64 {
        let scale: f64 = parse(&self.read(&attribute(channel, "scale")));
        let offset: f64 = match self.try_read(&attribute(channel, "offset")) {
            Err(Errno::ENOENT) => 0.0,
            offset => parse(&offset.unwrap()),
        };
        move |code| (f64::from(code) + offset) * scale * 1000.0
    }

    /// A channel's voltage according to the driver.
    #[track_caller]
    pub fn microvolts(&self, channel: usize) -> f64 {
        self.transfer(channel)(self.raw(channel))
    }
}

/// The name of a channel's attribute.
pub fn attribute(channel: usize, suffix: &str) -> String {
    format!("out_voltage{channel}_{suffix}")
}
