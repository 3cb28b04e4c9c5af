// SPDX-License-Identifier: GPL-2.0

//! A panel's chips, and which of them has its taps and its VCOM.

use std::path::PathBuf;

use super::chip::Chip;
use super::recipe::Recipe;
use crate::boot;
use crate::channel::Pin;
use crate::commands::trial::Locked;
use crate::device::Device;
use crate::error::{bad_input, Result};
use crate::plan::Table;

pub struct Unit<'a> {
    pub chips: Vec<Chip<'a>>,
    /// Places in `chips`.
    pub gamma: Option<usize>,
    pub vcom: Option<usize>,
}

/// The recipe's chips. A MAX9660 comes last, so that none of its few burns is spent on a unit
/// whose other burn has failed.
pub fn find(recipe: &Recipe) -> Result<Vec<Device>> {
    let find = |name: &String| {
        let device = Device::find(Some(name))?;
        device.require_store()?;
        if let Some(conflict) = boot::overrides_memory(&device) {
            return Err(bad_input!("{conflict}"));
        }
        match device.has_old_driver {
            true => Err(bad_input!("{device}: the driver is too old; update it")),
            false => Ok(device),
        }
    };
    let found: Result<Vec<_>> = recipe.chips.value.iter().map(find).collect();
    let mut devices = found.map_err(|error| error.at(&recipe.chips.place))?;
    devices.sort_by_key(|device| !device.can_recall());
    match &devices[..] {
        [one, other] if one.can_recall() == other.can_recall() => Err(bad_input!(
            "{}: two chips must be a gamma chip and a MAX9660",
            recipe.chips.place
        )),
        _ => Ok(devices),
    }
}

fn taps(table: &Table) -> usize {
    table.0.iter().filter(|o| o.channel.pin.is_tap()).count()
}

impl<'a> Unit<'a> {
    /// Fails unless the recipe suits the chips. It moves nothing.
    pub fn new(locks: &'a [Locked], files: Vec<PathBuf>, recipe: &Recipe) -> Result<Self> {
        let tables = locks.iter().map(|chip| chip.device.table(None));
        let tables: Vec<Table> = tables.collect::<Result<_>>()?;
        let gamma = tables.iter().position(|table| taps(table) > 0);
        // Beside a MAX9660, a gamma chip's own VCOM is not used.
        let vcom = tables.iter().rposition(|table| table.vcom().is_some());
        if let Some(scale) = &recipe.gamma {
            let count = gamma.map_or(0, |at| taps(&tables[at]));
            (scale.value.goal(count)).map_err(|error| error.at(&scale.place))?;
        }
        if let Some(limits) = recipe.vcom.as_ref().filter(|_| vcom.is_none()) {
            return Err(bad_input!("{}: no chip has a VCOM", limits.place));
        }

        // A row for a channel that no chip has goes to the first, which refuses it.
        let owner = |pin| match pin {
            Pin::Vcom => vcom.unwrap_or(0),
            _ => 0,
        };
        let mut chips = Vec::new();
        for (at, ((locked, table), file)) in locks.iter().zip(tables).zip(files).enumerate() {
            let golden = recipe.golden.value.part(|pin| owner(pin) == at);
            // What the last panel or the factory has left in a channel must not be burned unseen.
            let is_missing = |&pin: &Pin| {
                let is_tuned = pin == Pin::Vcom && recipe.vcom.is_some();
                owner(pin) == at && !is_tuned && !golden.entries.contains_key(&pin)
            };
            if let Some(pin) = table.0.iter().map(|o| o.channel.pin).find(is_missing) {
                let place = &recipe.golden.place;
                return Err(bad_input!("{place}: the golden profile must give {pin}"));
            }
            let chip = Chip::new(locked, table, golden, file)?;
            if chip.is_blind() {
                chip.decoy()?;
            }
            chips.push(chip);
        }
        Ok(Self { chips, gamma, vcom })
    }

    pub fn require_held(&self) -> Result {
        self.chips.iter().try_for_each(Chip::require_held)
    }
}
