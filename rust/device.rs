// SPDX-License-Identifier: GPL-2.0

//! Additions to [`kernel::device`].

use crate::{
    bindings,
    prelude::*, //
};
use core::ptr;
use kernel::{
    device::{
        Device,
        DeviceContext, //
    },
    fmt, //
};

/// The `struct device` behind `dev`, of which [`Device`] is a transparent wrapper.
pub(crate) fn as_raw<C: DeviceContext>(dev: &Device<C>) -> *mut bindings::device {
    ptr::from_ref(dev).cast_mut().cast()
}

/// Logs why a probe fails, and returns `error`.
///
/// The reason for an `EPROBE_DEFER` goes to `devices_deferred` in debugfs rather than to the log.
pub fn probe_error(dev: &Device, error: Error, reason: fmt::Arguments<'_>) -> Error {
    // SAFETY: `dev` is a live device. `%pA` takes a pointer to `fmt::Arguments`, which it is
    // given, and is done with it when the call returns.
    unsafe {
        bindings::dev_err_probe(
            as_raw(dev),
            error.to_errno(),
            c"%pA\n".to_bytes_with_nul().as_ptr(),
            ptr::from_ref(&reason).cast::<c_void>(),
        )
    };
    error
}
