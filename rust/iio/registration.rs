// SPDX-License-Identifier: GPL-2.0

//! The life of a `struct iio_dev`.
//!
//! The IIO core reaches a driver in two ways, and each ends before the driver's data does:
//!
//! - **sysfs.** `iio_device_unregister()` removes the files, which waits for the calls in them.
//! - **In-kernel consumers.** They call under `info_exist_lock`, and only while `indio_dev->info`
//!   is set. `iio_device_unregister()` clears it under that lock.
//!
//! One hole in the core remains, as it does for drivers in C. A consumer does not pin the driver's
//! module, where the labels are; it is the device link that unbinds it first.

use super::{
    attribute::Group,
    callbacks,
    operations::Operations,
    private::Private, //
};
use crate::{
    bindings,
    device,
    prelude::*, //
};
use core::{
    mem,
    ptr::{
        self,
        NonNull, //
    },
};
use kernel::{
    device::{
        Bound,
        Device, //
    },
    error::to_result,
    types::ScopeGuard, //
};

// The core aligns the private area to at least an `s64`.
static_assert!(align_of::<Private>() <= 8 && align_of::<bindings::iio_chan_spec>() <= 8);

/// A registered IIO device.
///
/// # Invariants
///
/// `dev` is a registered `iio_dev` with a [`Private`] area, and holds a reference to it.
pub(crate) struct Registration {
    dev: NonNull<bindings::iio_dev>,
    /// Dropped once the device is unregistered, after which the core does not look at it.
    _group: Group,
}

// SAFETY: Any thread may unregister and put an IIO device, and the driver is `Sync`.
unsafe impl Send for Registration {}

impl Registration {
    /// Registers `driver` as a child of `parent`.
    ///
    /// # Safety
    ///
    /// The result must be dropped, not leaked, before `driver` moves or is dropped, and before
    /// `parent` is unbound.
    pub(crate) unsafe fn new(parent: &Device<Bound>, driver: &dyn Operations) -> Result<Self> {
        let channels = driver.channels();
        let name = driver.name();
        let count = c_int::try_from(channels.len())?;
        let (layout, specs_at, ranges_at) = Private::layout(channels.len()).map_err(|_| ENOMEM)?;
        let size = c_int::try_from(layout.size())?;
        let group = Group::new(driver.attributes()?)?;

        // SAFETY: `parent` is a live device.
        let dev = unsafe { bindings::iio_device_alloc(device::as_raw(parent), size) };
        let dev = NonNull::new(dev).ok_or(ENOMEM)?;
        let raw = dev.as_ptr();
        // SAFETY: This runs only if the device is not registered, and puts our one reference.
        let free = ScopeGuard::new(move || unsafe { bindings::iio_device_free(raw) });

        // SAFETY: `raw` is live, and has a private area since `size` is not zero.
        let area = unsafe { bindings::kernel_ext_iio_priv(raw) };
        // SAFETY: `specs_at` is an offset in `layout`, which is the area's.
        let specs = unsafe { area.byte_add(specs_at) }.cast::<bindings::iio_chan_spec>();
        for (address, channel) in channels.iter().enumerate() {
            let spec = bindings::iio_chan_spec {
                address,
                ..channel.to_spec()
            };
            // SAFETY: `layout` has an aligned slot for each channel, and nobody else sees it yet.
            unsafe { specs.add(address).write(spec) };
        }

        // SAFETY: Only the lifetime changes. The caller drops the registration, which ends every
        // use of the pointer, before `driver` goes.
        let driver = unsafe { mem::transmute::<&dyn Operations, &'static dyn Operations>(driver) };
        let private = Private {
            driver: ptr::from_ref(driver),
            // The area is zeroed, which initialises atomic integers.
            ranges: area.wrapping_byte_add(ranges_at).cast_const().cast(),
            info: bindings::iio_info {
                attrs: group.as_ptr(),
                ..callbacks::INFO
            },
        };
        // SAFETY: The area starts with aligned room for a `Private`, and never moves.
        unsafe { area.cast::<Private>().write(private) };

        // SAFETY: The device is ours alone until it is registered. The name is static, and the
        // callbacks and the `count` channels live as long as the device.
        unsafe {
            // `iio_priv()` is inline, so each use of it from Rust would cost a call.
            (*raw).dev.driver_data = area;
            (*raw).name = name.to_bytes_with_nul().as_ptr();
            (*raw).modes = bindings::INDIO_DIRECT_MODE as c_int;
            (*raw).info = &Private::of(raw).info;
            (*raw).channels = specs;
            (*raw).num_channels = count;
        }
        // SAFETY: The device is complete. The core uses the module only to own a character device
        // or a trigger, and without buffers or events there is neither.
        to_result(unsafe { bindings::__iio_device_register(raw, ptr::null_mut()) })?;
        free.dismiss();
        // INVARIANT: It is registered, and the reference from its allocation is now ours.
        Ok(Self { dev, _group: group })
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        let raw = self.dev.as_ptr();
        // SAFETY: The device is registered, by the type invariant.
        unsafe { bindings::iio_device_unregister(raw) };
        // SAFETY: This puts the reference of the type invariant, and no use follows it.
        unsafe { bindings::iio_device_free(raw) };
    }
}
