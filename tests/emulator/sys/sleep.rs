// SPDX-License-Identifier: GPL-2.0

//! Devices that take no part in system sleep.

use super::providers;
use core::ptr::NonNull;
use kernel::{
    bindings,
    prelude::*, //
};

/// Makes suspend and hibernation pass over the platform device of this name, which must be idle.
pub(crate) fn keep_awake(name: &CStr) -> Result {
    // SAFETY: `name` is a C string.
    let found = unsafe { providers::maxim_gamma_sim_find_platform_device(name.as_char_ptr()) };
    let dev = NonNull::new(found).ok_or(ENODEV)?.as_ptr();
    // SAFETY: The search took a reference, which keeps the device alive until it is put here.
    unsafe {
        providers::maxim_gamma_sim_dev_pm_syscore_device(dev);
        bindings::put_device(dev);
    }
    Ok(())
}
