// SPDX-License-Identifier: GPL-2.0

//! Channels and their values.

use crate::{
    bindings,
    math::{
        mul_div,
        Round, //
    },
    prelude::*, //
};
use core::num::NonZeroU64;

/// A voltage output, with `raw`, `raw_available`, `scale` and `label`.
#[derive(Clone, Copy)]
pub struct Channel {
    /// The Y of `out_voltageY`, and the cell of an `io-channels` specifier.
    pub number: u8,
    /// The name of the pin.
    pub label: &'static CStr,
    /// Whether there is an `offset` too.
    pub has_offset: bool,
}

impl Channel {
    pub(super) fn to_spec(self) -> bindings::iio_chan_spec {
        let raw = 1 << bindings::iio_chan_info_enum_IIO_CHAN_INFO_RAW;
        let scale = 1 << bindings::iio_chan_info_enum_IIO_CHAN_INFO_SCALE;
        let offset =
            c_ulong::from(self.has_offset) << bindings::iio_chan_info_enum_IIO_CHAN_INFO_OFFSET;
        let mut spec = bindings::iio_chan_spec {
            type_: bindings::iio_chan_type_IIO_VOLTAGE,
            channel: self.number.into(),
            scan_index: -1,
            info_mask_separate: raw | scale | offset,
            info_mask_separate_available: raw,
            datasheet_name: self.label.to_bytes_with_nul().as_ptr(),
            ..pin_init::zeroed()
        };
        spec.set_indexed(1);
        spec.set_output(1);
        spec
    }
}

/// A number with nine decimals, as a count of billionths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Nano(pub i64);

impl Nano {
    const ONE: NonZeroU64 = NonZeroU64::new(1_000_000_000).unwrap();

    /// The two halves of an `IIO_VAL_INT_PLUS_NANO`, or `ERANGE` if the first does not fit.
    pub fn split(self) -> Result<(i32, i32)> {
        let size = self.0.unsigned_abs();
        let whole = mul_div(size, 1, Self::ONE, Round::Down).ok_or(ERANGE)?;
        let fraction = i32::try_from(size - whole.unsigned_abs() * Self::ONE.get())?;
        let whole = i32::try_from(whole).map_err(|_| ERANGE)?;
        // The sign goes on the first half that is not zero.
        Ok(match (self.0 < 0, whole) {
            (false, _) => (whole, fraction),
            (true, 0) => (0, -fraction),
            (true, _) => (-whole, fraction),
        })
    }
}
