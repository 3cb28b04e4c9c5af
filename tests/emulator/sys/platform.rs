// SPDX-License-Identifier: GPL-2.0

//! A platform driver, as the kernel crate's differs in nearly every release. The panel module
//! includes this file too.

use super::{
    raw::Pinned,
    register_platform_driver, //
};
use kernel::{
    bindings,
    device::Device,
    error::{
        from_result,
        to_result, //
    },
    prelude::*, //
};

const MAX_IDS: usize = 3;

/// What a driver keeps for a device, from its probe until it is unbound.
pub(crate) trait Binding: Send + Sized {
    const DRIVER: &'static CStr;
    const COMPATIBLE: &'static [&'static CStr];

    fn probe(dev: &Device) -> Result<Self>;
}

struct Raw {
    driver: bindings::platform_driver,
    /// An empty entry ends the table.
    ids: [bindings::of_device_id; MAX_IDS + 1],
}

/// # Invariants
///
/// The driver is registered.
pub(crate) struct Driver(Pinned<Raw>);

impl Driver {
    pub(crate) fn new<T: Binding>() -> Result<Self> {
        let pinned = Pinned::<Raw>::zeroed()?;
        // SAFETY: All zeros is valid for the C structures, and nobody else has the pointer yet.
        let Raw { driver, ids } = unsafe { &mut *pinned.get() };
        let used = ids[..MAX_IDS].get_mut(..T::COMPATIBLE.len()).ok_or(E2BIG)?;
        for (id, name) in used.iter_mut().zip(T::COMPATIBLE) {
            let name = name.to_bytes_with_nul();
            let field = id.compatible.get_mut(..name.len()).ok_or(E2BIG)?;
            field.copy_from_slice(name);
        }
        driver.driver.name = T::DRIVER.as_char_ptr();
        driver.driver.of_match_table = ids.as_ptr();
        driver.probe = Some(probe::<T>);
        driver.remove = Some(remove::<T>);
        // SAFETY: The driver is filled in, and stays in place until `drop` has unregistered it.
        to_result(unsafe { register_platform_driver(driver) })?;
        Ok(Self(pinned))
    }
}

impl Drop for Driver {
    fn drop(&mut self) {
        // SAFETY: It is registered. The call unbinds every device.
        unsafe { bindings::platform_driver_unregister(&raw mut (*self.0.get()).driver) };
    }
}

/// # Safety
///
/// The driver core is probing `pdev`.
unsafe extern "C" fn probe<T: Binding>(pdev: *mut bindings::platform_device) -> c_int {
    // SAFETY: A device lives throughout its probe.
    let dev = unsafe { <Device>::from_raw(&raw mut (*pdev).dev) };
    from_result(|| {
        let binding = KBox::new(T::probe(dev)?, GFP_KERNEL)?;
        // SAFETY: The field belongs to the driver that is being probed.
        unsafe { (*pdev).dev.driver_data = KBox::into_raw(binding).cast() };
        Ok(0)
    })
}

/// # Safety
///
/// The driver core is unbinding `pdev`, for which `probe::<T>` succeeded.
unsafe extern "C" fn remove<T: Binding>(pdev: *mut bindings::platform_device) {
    // SAFETY: The probe left a box of `T` there, and the core unbinds a device once.
    drop(unsafe { KBox::from_raw((*pdev).dev.driver_data.cast::<T>()) });
}
