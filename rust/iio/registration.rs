// SPDX-License-Identifier: GPL-2.0

//! The life of a `struct iio_dev`.
//!
//! The IIO core reaches a driver in three ways, and each must end before the driver's data does:
//!
//! - **sysfs.** `iio_device_unregister()` removes the files, which waits for the calls in them.
//! - **In-kernel consumers, for values.** They call under `info_exist_lock`, and only while
//!   `indio_dev->info` is set. `iio_device_unregister()` clears it under that lock.
//! - **In-kernel consumers, for attributes.** They take no lock and make no check, so these calls
//!   pass [`Private::gate`], which is closed after unregistering.
//!
//! A consumer also keeps its reference to the `iio_dev`, a pointer to its channel, and the list
//! that `read_avail` returned, for as long as it likes. All of that therefore lives in the private
//! area of the `iio_dev` itself, which is freed with the last reference.
//!
//! Two holes in the core remain, as they do for drivers in C. A consumer does not pin the driver's
//! module, where labels and attribute tables are; it is the device link that unbinds it first. And
//! `iio_read_channel_ext_info()` does not check that the attribute can be read.

use super::{callbacks, Operations};
use crate::{bindings, device};
use core::{
    alloc::{Layout, LayoutError},
    mem,
    ptr::{self, NonNull},
};
use kernel::{
    device::{Bound, Device},
    error::to_result,
    new_mutex,
    prelude::*,
    sync::{atomic::Atomic, Mutex},
    types::ScopeGuard,
};

/// Minimum, step and maximum. Atomic, because readers of one channel may fill it at once.
pub(super) type Range = [Atomic<c_int>; 3];

/// The start of the private area. The channels follow it, and then a [`Range`] for each.
///
/// It is never dropped, and holds nothing that needs to be.
#[pin_data]
pub(super) struct Private {
    /// Valid until the device is unregistered and the gate is closed.
    pub(super) driver: *const (dyn Operations + 'static),
    /// One for each channel, indexed by its `address`.
    pub(super) ranges: *const Range,
    /// Open while `true`.
    #[pin]
    pub(super) gate: Mutex<bool>,
}

impl Private {
    /// The private area for `count` channels, with the offsets of the channels and of the ranges.
    fn layout(count: usize) -> Result<(Layout, usize, usize), LayoutError> {
        let specs = Layout::array::<bindings::iio_chan_spec>(count)?;
        let (layout, specs_at) = Layout::new::<Self>().extend(specs)?;
        let (layout, ranges_at) = layout.extend(Layout::array::<Range>(count)?)?;
        Ok((layout, specs_at, ranges_at))
    }

    /// # Safety
    ///
    /// `dev` was made by [`Registration::new`], and is referenced for `'a`.
    pub(super) unsafe fn of<'a>(dev: *mut bindings::iio_dev) -> &'a Self {
        // SAFETY: The private area starts with an initialised `Private`, which is written only
        // through its mutex, and is freed only with `dev`.
        unsafe { &*bindings::kernel_ext_iio_priv(dev).cast() }
    }
}

/// A registered IIO device.
///
/// # Invariants
///
/// The pointer is a registered `iio_dev` with a [`Private`] area, and holds a reference to it.
pub(crate) struct Registration(NonNull<bindings::iio_dev>);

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
        // The core aligns the private area to at least an `s64`.
        const_assert!(align_of::<Private>() <= 8 && align_of::<bindings::iio_chan_spec>() <= 8);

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
        let private = pin_init!(Private {
            driver: ptr::from_ref(driver),
            // The area is zeroed, which initialises atomic integers.
            ranges: area.wrapping_byte_add(ranges_at).cast_const().cast(),
            gate <- new_mutex!(true),
        });
        // SAFETY: The area starts with aligned room for a `Private`, and never moves.
        unsafe { pin_init::raw_init(area.cast(), private) };

        // SAFETY: The device is ours alone until it is registered. The name and the callbacks are
        // static, and the `count` channels live as long as the device.
        unsafe {
            (*raw).name = name.as_char_ptr();
            (*raw).modes = bindings::INDIO_DIRECT_MODE as c_int;
            (*raw).info = callbacks::INFO;
            (*raw).channels = specs;
            (*raw).num_channels = count;
        }
        // SAFETY: The device is complete. The core uses the module only to own a character device
        // or a trigger, and without buffers or events there is neither.
        to_result(unsafe { bindings::__iio_device_register(raw, ptr::null_mut()) })?;
        free.dismiss();
        // INVARIANT: It is registered, and the reference from its allocation is now ours.
        Ok(Self(dev))
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        let raw = self.0.as_ptr();
        // SAFETY: The device is registered, by the type invariant.
        unsafe { bindings::iio_device_unregister(raw) };
        // SAFETY: `new` made the device, and we still hold a reference.
        *unsafe { Private::of(raw) }.gate.lock() = false;
        // SAFETY: This puts the reference of the type invariant, and no use follows it.
        unsafe { bindings::iio_device_free(raw) };
    }
}
