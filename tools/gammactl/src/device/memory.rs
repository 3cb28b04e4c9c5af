// SPDX-License-Identifier: GPL-2.0

//! A chip's MTP or MOTP.

use super::{attribute, Device, STORE};
use crate::channel::Channel;
use crate::error::Result;

const RECALL: &str = "recall_eeprom";

impl Device {
    pub fn can_store(&self) -> bool {
        self.has(STORE)
    }

    pub fn can_recall(&self) -> bool {
        self.has(RECALL)
    }

    /// Whether it has a memory that only a power cycle shows.
    pub fn is_blind(&self) -> bool {
        self.can_store() && !self.can_recall()
    }

    pub fn require_store(&self) -> Result {
        let lack = "has no memory to burn; 'gammactl save --boot' or 'dts' makes its codes last";
        self.require(STORE, lack)
    }

    /// Burns `codes`, if the chip holds them. An old driver burns those that it last wrote or read.
    pub fn store(&self, codes: &[u32]) -> Result {
        if self.has_old_driver {
            return self.write(STORE, "1");
        }
        let codes: Vec<String> = codes.iter().map(u32::to_string).collect();
        self.write("store_eeprom_table", &codes.join(" "))
    }

    /// How many burns the driver has sent since it was bound, if it tells.
    pub fn burns(&self) -> Option<u64> {
        self.number("store_eeprom_count").ok()
    }

    /// Loads one channel, or all, from the chip's memory.
    pub fn recall(&self, channel: Option<&Channel>) -> Result {
        self.require(RECALL, "cannot recall")?;
        let name = channel.map_or(RECALL.into(), |one| attribute(one.index, RECALL));
        self.write(&name, "1")
    }

    /// Whether the driver may have moved VCOM to where it is, on a limit of the board's.
    pub fn is_clamped(&self) -> Result<bool> {
        Ok(self.flag("out_voltage0_clamped")? == Some(true))
    }
}
