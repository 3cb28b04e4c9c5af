// SPDX-License-Identifier: GPL-2.0

//! System power transitions.
//!
//! C header: `include/linux/pm.h`

use crate::bindings;
use core::marker::PhantomData;
use kernel::{
    device::{BoundInternal, Device},
    driver::DriverLayout,
    error::from_result,
    prelude::*,
};

/// What a bound device does when the system sleeps or stops.
pub trait Operations: Sync {
    /// The system is about to suspend or hibernate. An error aborts that, and no
    /// [`resume`](Self::resume) follows it.
    fn suspend(&self) -> Result;

    /// The system runs again.
    fn resume(&self) -> Result;

    /// The system is about to halt, power off or reboot.
    fn shutdown(&self);
}

/// The sleep callbacks of drivers registered as `D`.
pub(crate) struct Sleep<D>(PhantomData<D>);

impl<D: DriverLayout> Sleep<D>
where
    for<'bound> D::DriverData<'bound>: Operations,
{
    /// Must only be put in the `pm` field of a driver that is registered as `D`.
    pub(crate) const OPS: &'static bindings::dev_pm_ops = &bindings::dev_pm_ops {
        suspend: Some(Self::suspend),
        freeze: Some(Self::suspend),
        poweroff: Some(Self::suspend),
        resume: Some(Self::resume),
        thaw: Some(Self::resume),
        restore: Some(Self::resume),
        ..pin_init::zeroed()
    };

    /// # Safety
    ///
    /// `dev` is bound to a driver registered as `D`, and the caller holds the device's lock.
    unsafe fn call(dev: *mut bindings::device, hook: fn(&dyn Operations) -> Result) -> c_int {
        // SAFETY: `dev` is bound, and cannot be unbound while the caller holds its lock.
        let dev = unsafe { Device::<BoundInternal>::from_raw(dev) };
        // SAFETY: Probe sets the driver data and unbinding drops it, both under the lock that the
        // caller holds, so it is there throughout. `DriverLayout` vouches for its type.
        let data = unsafe { dev.drvdata_borrow::<D::DriverData<'_>>() };
        from_result(|| hook(&*data).map(|()| 0))
    }

    /// # Safety
    ///
    /// Only the PM core calls this, through [`Self::OPS`].
    unsafe extern "C" fn suspend(dev: *mut bindings::device) -> c_int {
        // SAFETY: `device_suspend()` takes the device's lock, and then finds this function through
        // `dev->driver`, which is therefore a driver that holds `OPS`.
        unsafe { Self::call(dev, |data| data.suspend()) }
    }

    /// # Safety
    ///
    /// Only the PM core calls this, through [`Self::OPS`].
    unsafe extern "C" fn resume(dev: *mut bindings::device) -> c_int {
        // SAFETY: `device_resume()` takes the device's lock, and then finds this function through
        // `dev->driver`, which is therefore a driver that holds `OPS`.
        unsafe { Self::call(dev, |data| data.resume()) }
    }
}
