// SPDX-License-Identifier: GPL-2.0

//! What a MAX9660 code is on the bus and on the pin.
//!
//! The chip has no register address. Its one byte is `d6..d0 M`, and M = 0 burns.

use kernel_ext::prelude::*;
use maxim_gamma::formula::Formula;

pub(crate) const MAX_CODE: u16 = 0x7f;

/// The byte that burns `code` into the next MOTP slot.
pub(crate) fn burn_byte(code: u16) -> u8 {
    ((code & MAX_CODE) << 1) as u8
}

/// The byte that puts `code` in the DAC.
pub(crate) fn dac_byte(code: u16) -> u8 {
    burn_byte(code) | 1
}

/// The code in a byte that was read. Its M bit means nothing.
pub(crate) fn decode(byte: u8) -> u16 {
    (byte >> 1).into()
}

/// The divider from AVDD, and the resistor that sets the current which the DAC draws from it.
#[derive(Default)]
pub(crate) struct Resistors {
    pub(crate) r1: u32,
    pub(crate) r2: u32,
    pub(crate) rset: u32,
}

impl Resistors {
    /// VCOM = R2 / (R1 + R2) x AVDD x (1 - (code + 1) / 128 x R1 / (20 x RSET))
    pub(crate) fn vcom(&self, avdd_microvolts: u32) -> Result<Formula> {
        let (r1, r2) = (u64::from(self.r1), u64::from(self.r2));
        let unit = 128 * 20 * u64::from(self.rset);
        let step = -i64::from(self.r1);
        Formula::new(
            r2 * u64::from(avdd_microvolts),
            step,
            i64::try_from(unit)? + step,
            unit.checked_mul(r1 + r2).ok_or(ERANGE)?,
        )
    }
}
