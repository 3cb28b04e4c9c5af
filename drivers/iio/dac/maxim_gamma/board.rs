// SPDX-License-Identifier: GPL-2.0

//! The device tree's properties, as codes. Each error is logged with the property's name.

use crate::{probe_error, transfer::Transfer};
use core::ops::RangeInclusive;
use kernel::{device::Device, prelude::*};

/// One voltage a tap.
pub const GAMMA: &CStr = c"maxim,gamma-microvolt";

const VCOM: &CStr = c"maxim,vcom-microvolt";
const VCOM_MIN: &CStr = c"maxim,vcom-min-microvolt";
const VCOM_MAX: &CStr = c"maxim,vcom-max-microvolt";

/// The properties of a device. One without a firmware node has none.
pub struct Board<'a>(&'a Device);

/// What a channel can put out.
#[derive(Clone, Copy)]
pub struct Reach {
    /// Its voltage at each code.
    pub transfer: Transfer,
    /// Its highest code.
    pub max: u16,
    /// The microvolts that it cannot exceed at any code, if known.
    pub ceiling: Option<u32>,
}

impl<'a> Board<'a> {
    /// The properties of `dev`.
    pub fn new(dev: &'a Device) -> Self {
        Self(dev)
    }

    /// The device, for messages.
    pub fn device(&self) -> &'a Device {
        self.0
    }

    /// Whether the property is there.
    pub fn has(&self, name: &CStr) -> bool {
        self.0
            .fwnode()
            .is_some_and(|node| node.property_present(name))
    }

    /// Reads an optional property, which must have one of `counts` cells.
    pub fn cells(&self, name: &CStr, counts: &[usize]) -> Result<Option<KVec<u32>>> {
        let Some(node) = self.0.fwnode().filter(|_| self.has(name)) else {
            return Ok(None);
        };
        let count = node.property_count_elem::<u32>(name).unwrap_or(0);
        if !counts.contains(&count) {
            return Err(probe_error!(
                self.0,
                EINVAL,
                "{} has {} values; the count must be one of {:?}",
                name,
                count,
                counts
            ));
        }
        let cells = node.property_read_array_vec(name, count)?;
        cells.required_by(self.0).map(Some)
    }

    /// Reads an optional property of one cell.
    pub fn cell(&self, name: &CStr) -> Result<Option<u32>> {
        let cells = self.cells(name, &[1])?;
        Ok(cells.and_then(|cells| cells.first().copied()))
    }

    /// Reads the value of a resistor that must be there.
    pub fn ohms(&self, name: &CStr) -> Result<u32> {
        match self.cell(name)? {
            None => Err(probe_error!(self.0, EINVAL, "{} is missing", name)),
            Some(0) => Err(probe_error!(self.0, EINVAL, "{} must not be zero", name)),
            Some(ohms) => Ok(ohms),
        }
    }

    /// The code nearest to `microvolts`, a value of the property `name`.
    pub fn code(&self, name: &CStr, microvolts: u32, reach: &Reach) -> Result<u16> {
        if reach.ceiling.is_some_and(|ceiling| microvolts > ceiling) {
            return Err(probe_error!(
                self.0,
                EINVAL,
                "{}: {} uV is out of reach, being above avdd-supply",
                name,
                microvolts
            ));
        }
        let position = reach.transfer.position(microvolts);
        position
            .and_then(|at| at.nearest(reach.max))
            .ok_or_else(|| {
                probe_error!(
                    self.0,
                    EINVAL,
                    "{}: {} uV is out of reach; check the references and resistors",
                    name,
                    microvolts
                )
            })
    }

    /// Reads what the board says of VCOM.
    pub fn vcom(&self, reach: &Reach) -> Result<Vcom> {
        let (lowest, highest) = (self.cell(VCOM_MIN)?, self.cell(VCOM_MAX)?);
        let mut vcom = Vcom::default();
        for (name, microvolts, is_floor) in [(VCOM_MIN, lowest, true), (VCOM_MAX, highest, false)] {
            let Some(microvolts) = microvolts else {
                continue;
            };
            let position = reach.transfer.position(microvolts);
            let (limit, code) = match is_floor != reach.transfer.is_falling() {
                true => (
                    &mut vcom.min,
                    position.and_then(|at| at.first_from(reach.max)),
                ),
                false => (
                    &mut vcom.max,
                    position.and_then(|at| at.last_until(reach.max)),
                ),
            };
            let is_too_high = is_floor && reach.ceiling.is_some_and(|top| microvolts > top);
            if code.is_none() || is_too_high {
                return Err(probe_error!(
                    self.0,
                    EINVAL,
                    "{}: {} uV is out of reach, and leaves no code",
                    name,
                    microvolts
                ));
            }
            *limit = code;
        }
        if vcom.range(reach.max).is_empty() {
            return Err(probe_error!(
                self.0,
                EINVAL,
                "{} and {} leave no code between them",
                VCOM_MIN,
                VCOM_MAX
            ));
        }
        if let Some(microvolts) = self.cell(VCOM)? {
            if !(lowest.unwrap_or(0)..=highest.unwrap_or(u32::MAX)).contains(&microvolts) {
                return Err(self.vcom_outside_limits());
            }
            // A value on a limit can round to the code beyond it.
            let code = self.code(VCOM, microvolts, reach)?;
            vcom.value = Some(clamp(code, &vcom.range(reach.max)));
        }
        Ok(vcom)
    }

    /// Logs that the board's VCOM is not allowed.
    pub(crate) fn vcom_outside_limits(&self) -> Error {
        probe_error!(
            self.0,
            EINVAL,
            "{} is outside the VCOM limits; check {} and {}",
            VCOM,
            VCOM_MIN,
            VCOM_MAX
        )
    }
}

/// What a board says of VCOM, in codes.
#[derive(Clone, Copy, Default)]
pub struct Vcom {
    /// The code to start with.
    pub value: Option<u16>,
    /// The lowest safe code.
    pub min: Option<u16>,
    /// The highest safe code.
    pub max: Option<u16>,
}

impl Vcom {
    /// The safe codes, of those up to `max`.
    #[inline]
    pub fn range(&self, max: u16) -> RangeInclusive<u16> {
        self.min.unwrap_or(0)..=self.max.unwrap_or(max)
    }

    /// Whether the board has a limit.
    pub fn is_limited(&self) -> bool {
        self.min.is_some() || self.max.is_some()
    }

    /// The limits for a chip that has its `own`. Where the board gives only one, the chip keeps its
    /// other, unless the two would cross.
    pub fn over(&self, own: RangeInclusive<u16>, max: u16) -> RangeInclusive<u16> {
        let merged = self.min.unwrap_or(*own.start())..=self.max.unwrap_or(*own.end());
        match merged.is_empty() && self.is_limited() {
            true => self.range(max),
            false => merged,
        }
    }
}

/// As [`Ord::clamp`], but limits that cross leave `code` as it is.
fn clamp(code: u16, limits: &RangeInclusive<u16>) -> u16 {
    match limits.is_empty() {
        true => code,
        false => code.max(*limits.start()).min(*limits.end()),
    }
}

/// Moves a VCOM that was found in the chip to the nearest limit, with a warning, if it is outside.
pub fn confine_vcom(dev: &Device, found: u16, limits: &RangeInclusive<u16>) -> u16 {
    let code = clamp(found, limits);
    if code != found {
        dev_warn!(
            dev,
            "VCOM code {} is outside the limits {} to {}; moving it to {}\n",
            found,
            limits.start(),
            limits.end(),
            code
        );
    }
    code
}
