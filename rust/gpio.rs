// SPDX-License-Identifier: GPL-2.0

//! GPIO consumers. Levels are logical: `true` is active, whatever the line's polarity.
//!
//! C header: `include/linux/gpio/consumer.h`

use crate::{
    bindings,
    device,
    prelude::*, //
};
use core::ptr::NonNull;
use kernel::{
    device::Device,
    error::{
        from_err_ptr,
        to_result, //
    },
};

/// A line in the direction and at the level that it was found in.
///
/// # Invariants
///
/// The pointer is a descriptor from `gpiod_get_optional()`, which this value alone puts.
pub struct AsIs(NonNull<bindings::gpio_desc>);

// SAFETY: gpiolib lets any thread use and put a descriptor.
unsafe impl Send for AsIs {}

impl AsIs {
    /// Requests the line that `dev` names in `<name>-gpios`, if it names one.
    pub fn get_optional(dev: &Device, name: &CStr) -> Result<Option<Self>> {
        // SAFETY: `dev` is a live device, and `name` a C string, which gpiolib copies.
        let desc = from_err_ptr(unsafe {
            bindings::gpiod_get_optional(
                device::as_raw(dev),
                name.to_bytes_with_nul().as_ptr(),
                bindings::gpiod_flags_GPIOD_ASIS,
            )
        })?;
        // INVARIANT: What is neither an error nor null is a descriptor that the caller owns.
        Ok(NonNull::new(desc).map(Self))
    }

    /// Reads the line's level.
    pub fn level(&self) -> Result<bool> {
        // SAFETY: The descriptor is requested, by the type invariant. gpiolib fails the call if
        // its chip has gone.
        let level = unsafe { bindings::gpiod_get_value_cansleep(self.0.as_ptr()) };
        to_result(level).map(|()| level != 0)
    }

    /// Starts to drive the line, at `level`.
    pub fn into_output(self, level: bool) -> Result<Output> {
        // SAFETY: The descriptor is requested, by the type invariant.
        to_result(unsafe { bindings::gpiod_direction_output(self.0.as_ptr(), level.into()) })?;
        Ok(Output(self))
    }
}

impl Drop for AsIs {
    fn drop(&mut self) {
        // SAFETY: By the type invariant this is the descriptor's one put, and no use follows it.
        unsafe { bindings::gpiod_put(self.0.as_ptr()) };
    }
}

/// A line that is driven.
pub struct Output(AsIs);

impl Output {
    /// Sets the line's level. May sleep.
    pub fn set(&mut self, level: bool) -> Result {
        let Self(AsIs(desc)) = self;
        // SAFETY: The descriptor is requested, by the type invariant of `AsIs`.
        to_result(unsafe { bindings::gpiod_set_value_cansleep(desc.as_ptr(), level.into()) })
    }
}
