// SPDX-License-Identifier: GPL-2.0

//! Files beyond those that the IIO core knows: `struct iio_chan_spec_ext_info`.

use super::callbacks;
use crate::bindings;
use core::{marker::PhantomData, ptr};
use kernel::{fmt, prelude::*};

/// What an attribute belongs to, and so how its file is named.
#[derive(Clone, Copy)]
pub enum Scope {
    /// `out_voltageY_<name>`
    Channel,
    /// `out_voltage_<name>`
    Outputs,
    /// `<name>`
    Device,
}

/// The mode of an attribute's file.
#[derive(Clone, Copy)]
pub enum Access {
    /// 0644
    ReadWrite,
    /// 0200
    WriteOnly,
}

/// A file that [`show`](super::Operations::show) and [`store`](super::Operations::store) serve.
///
/// # Invariants
///
/// It is all zero, or its name is a static C string and its callbacks are ours.
#[repr(transparent)]
pub struct Attribute(bindings::iio_chan_spec_ext_info);

// SAFETY: An attribute is never written, and points only at a static string and at functions.
unsafe impl Sync for Attribute {}

impl Attribute {
    /// The last entry of every table.
    pub const END: Self = Self(pin_init::zeroed());

    /// Describes a file. `id` tells it from the others in the driver's methods.
    pub const fn new(name: &'static CStr, scope: Scope, access: Access, id: usize) -> Self {
        // INVARIANT: As required.
        Self(bindings::iio_chan_spec_ext_info {
            name: kernel::str::as_char_ptr_in_const_context(name),
            shared: match scope {
                Scope::Channel => bindings::iio_shared_by_IIO_SEPARATE,
                Scope::Outputs => bindings::iio_shared_by_IIO_SHARED_BY_TYPE,
                Scope::Device => bindings::iio_shared_by_IIO_SHARED_BY_ALL,
            },
            read: match access {
                Access::ReadWrite => Some(callbacks::show),
                Access::WriteOnly => None,
            },
            write: Some(callbacks::store),
            private: id,
        })
    }
}

/// The attributes of a channel. Channels may list the same shared attribute; it appears once.
///
/// # Invariants
///
/// The last entry has a null name.
pub struct AttributeTable(&'static [Attribute]);

impl AttributeTable {
    /// Checks a table. Meant for a `static`, where a mistake fails the build.
    ///
    /// # Panics
    ///
    /// If the last entry is not [`Attribute::END`].
    pub const fn new(entries: &'static [Attribute]) -> Self {
        assert!(matches!(entries.last(), Some(last) if last.0.write.is_none()));
        // INVARIANT: Only `END` has no `write`, and its name is null.
        Self(entries)
    }

    pub(super) fn as_ptr(&self) -> *const bindings::iio_chan_spec_ext_info {
        self.0.as_ptr().cast()
    }
}

/// The text that a reader of an attribute gets.
///
/// # Invariants
///
/// `start` is a page that is writable for `'a`, whose first `length` bytes have been printed.
pub struct Page<'a> {
    start: *mut c_char,
    length: c_int,
    _page: PhantomData<&'a mut [u8]>,
}

impl Page<'_> {
    /// # Safety
    ///
    /// `start` is a page that nothing else uses while the result lives.
    pub(super) unsafe fn new(start: *mut c_char) -> Self {
        // INVARIANT: The caller vouches for the page, and nothing is printed yet.
        Self {
            start,
            length: 0,
            _page: PhantomData,
        }
    }

    /// Appends text. What does not fit in the page is left out.
    pub fn print(&mut self, text: fmt::Arguments<'_>) {
        // SAFETY: `start` is a writable page, within which `sysfs_emit_at()` stays. `%pA` takes a
        // pointer to `fmt::Arguments`.
        // INVARIANT: It returns the number of bytes that it printed.
        self.length += unsafe {
            bindings::sysfs_emit_at(
                self.start,
                self.length,
                c"%pA".as_char_ptr(),
                ptr::from_ref(&text).cast::<c_void>(),
            )
        };
    }

    pub(super) fn length(&self) -> c_int {
        self.length
    }
}
