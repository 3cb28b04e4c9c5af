// SPDX-License-Identifier: GPL-2.0

//! Industrial I/O devices with voltage outputs.
//!
//! C header: `include/linux/iio/iio.h`

mod attribute;
mod callbacks;
mod channel;
mod registration;

pub use attribute::{Access, Attribute, AttributeTable, Page, Scope};
pub use channel::{Channel, Nano};
pub(crate) use registration::Registration;

use core::ops::RangeInclusive;
use kernel::prelude::*;

/// A device, as sysfs and in-kernel consumers see it.
///
/// Methods are called in process context, from many threads at once. `channel` is always the
/// number of one of [`channels`](Self::channels).
pub trait Operations: Sync {
    /// The part's name. Asked once, at registration.
    fn name(&self) -> &'static CStr;

    /// The outputs. Asked once, at registration.
    fn channels(&self) -> &'static [Channel];

    /// Reads `raw`.
    fn raw(&self, channel: u8) -> Result<i32>;

    /// Writes `raw`.
    fn set_raw(&self, channel: u8, value: i32) -> Result;

    /// Reads `raw_available`, a range with a step of one.
    fn raw_range(&self, channel: u8) -> Result<RangeInclusive<i32>>;

    /// Reads `scale`, in millivolts.
    fn scale(&self, channel: u8) -> Result<Nano>;

    /// Reads `offset`, on a channel that has one.
    fn offset(&self, channel: u8) -> Result<Nano>;

    /// Reads the [`Attribute`] called `id`. One that is shared comes with any of its channels.
    fn show(&self, id: usize, channel: u8, page: &mut Page<'_>) -> Result;

    /// Writes the [`Attribute`] called `id`.
    fn store(&self, id: usize, channel: u8, text: &[u8]) -> Result;
}
