// SPDX-License-Identifier: GPL-2.0

//! Pointers for the kernel's C cores. The panel module includes this file too.

use core::ptr;
use kernel::{
    bindings,
    device::Device,
    prelude::*,
    types::Opaque, //
};

/// A C structure at a fixed address, which starts as all zeros.
pub(super) struct Pinned<T>(Pin<KBox<Opaque<T>>>);

// SAFETY: Once they are registered, the structures here are touched only by their cores, under the
// cores' own locks, and the cores let any thread unregister them.
unsafe impl<T> Send for Pinned<T> {}
// SAFETY: As above; a shared reference gives only a raw pointer.
unsafe impl<T> Sync for Pinned<T> {}

impl<T> Pinned<T> {
    pub(super) fn zeroed() -> Result<Self> {
        Ok(Self(KBox::pin(Opaque::zeroed(), GFP_KERNEL)?))
    }

    pub(super) fn get(&self) -> *mut T {
        self.0.get()
    }
}

/// `Device` is a transparent wrapper of `struct device`.
pub(super) fn raw_device(dev: &Device) -> *mut bindings::device {
    ptr::from_ref(dev).cast_mut().cast()
}
