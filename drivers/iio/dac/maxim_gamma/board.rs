// SPDX-License-Identifier: GPL-2.0

//! The device tree's properties. Each error is logged with the property's name.

use core::ops::RangeInclusive;
use kernel::{
    device::Device,
    fmt,
    str::CString, //
};
use kernel_ext::{
    device,
    prelude::*, //
};

/// The properties of a device. One without a firmware node has none.
#[derive(Clone, Copy)]
pub struct Board<'a>(pub &'a Device);

impl Board<'_> {
    /// Logs why a probe fails, and returns `error`.
    pub fn fail(&self, error: Error, reason: fmt::Arguments<'_>) -> Error {
        device::probe_error(self.0, error, reason)
    }

    /// Logs what is wrong with the device tree, and fails with `EINVAL`.
    pub fn refuse<T>(&self, reason: fmt::Arguments<'_>) -> Result<T> {
        Err(self.fail(EINVAL, reason))
    }

    /// Warns if `value` is outside the data sheet's `range`.
    pub fn expect(
        &self,
        what: fmt::Arguments<'_>,
        value: u32,
        unit: &str,
        range: RangeInclusive<u32>,
    ) {
        if !range.contains(&value) {
            let (min, max) = range.into_inner();
            let outside = "outside the operating range of";
            dev_warn!(
                self.0,
                "{} is {} {}, {} {} to {}\n",
                what,
                value,
                unit,
                outside,
                min,
                max
            );
        }
    }

    /// Whether the property is there.
    pub fn has(&self, name: &str) -> Result<bool> {
        let name = CString::try_from_fmt(fmt!("{}", name))?;
        Ok(self
            .0
            .fwnode()
            .is_some_and(|node| node.property_present(&name)))
    }

    /// Reads an optional property, which must have one of `counts` cells.
    pub fn cells(&self, name: &str, counts: &[usize]) -> Result<Option<KVec<u32>>> {
        let (Some(node), true) = (self.0.fwnode(), self.has(name)?) else {
            return Ok(None);
        };
        let key = CString::try_from_fmt(fmt!("{}", name))?;
        let count = node.property_count_elem::<u32>(&key).unwrap_or(0);
        if !counts.contains(&count) {
            let rule = "the count must be one of";
            return self.refuse(fmt!("{} has {} values; {} {:?}", name, count, rule, counts));
        }
        let cells = node.property_read_array_vec(&key, count)?;
        cells.required_by(self.0).map(Some)
    }

    /// Reads an optional property of one cell.
    pub fn cell(&self, name: &str) -> Result<Option<u32>> {
        let cells = self.cells(name, &[1])?;
        Ok(cells.and_then(|cells| cells.first().copied()))
    }

    /// Reads the value of a resistor that must be there.
    pub fn ohms(&self, name: &str) -> Result<u32> {
        match self.cell(name)? {
            None => self.refuse(fmt!("{} is missing", name)),
            Some(0) => self.refuse(fmt!("{} must not be zero", name)),
            Some(ohms) => Ok(ohms),
        }
    }
}
