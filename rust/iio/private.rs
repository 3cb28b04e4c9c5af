// SPDX-License-Identifier: GPL-2.0

//! The private area of a `struct iio_dev`.
//!
//! A consumer keeps its reference to the `iio_dev`, a pointer to its channel, and the list that
//! `read_avail` returned, for as long as it likes. All of that therefore lives in this area, which
//! is freed with the last reference.

use super::operations::Operations;
use crate::{
    bindings,
    prelude::*, //
};
use core::alloc::{
    Layout,
    LayoutError, //
};
use kernel::sync::atomic::Atomic;

/// Minimum, step and maximum. Atomic, because readers of one channel may fill it at once.
pub(super) type Range = [Atomic<c_int>; 3];

/// The start of the area. The channels follow it, and then a [`Range`] for each.
///
/// It is never dropped, and holds nothing that needs to be.
pub(super) struct Private {
    /// Valid until the device is unregistered.
    pub(super) driver: *const (dyn Operations + 'static),
    /// One for each channel, indexed by its `address`.
    pub(super) ranges: *const Range,
    pub(super) info: bindings::iio_info,
}

impl Private {
    /// The area for `count` channels, with the offsets of the channels and of the ranges.
    pub(super) fn layout(count: usize) -> Result<(Layout, usize, usize), LayoutError> {
        let specs = Layout::array::<bindings::iio_chan_spec>(count)?;
        let (layout, specs_at) = Layout::new::<Self>().extend(specs)?;
        let (layout, ranges_at) = layout.extend(Layout::array::<Range>(count)?)?;
        Ok((layout, specs_at, ranges_at))
    }

    /// # Safety
    ///
    /// `dev` is one of ours, and is referenced for `'a`.
    #[inline]
    pub(super) unsafe fn of<'a>(dev: *mut bindings::iio_dev) -> &'a Self {
        // SAFETY: The driver data points at the private area, which starts with an initialised
        // `Private`. Neither is written again, and the area is freed only with `dev`.
        unsafe { &*(*dev).dev.driver_data.cast() }
    }
}
