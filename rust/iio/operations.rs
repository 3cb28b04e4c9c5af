// SPDX-License-Identifier: GPL-2.0

//! What a driver tells IIO of a device.

use super::channel::{
    Channel,
    Nano, //
};
use crate::{
    bindings,
    prelude::*, //
};
use core::{
    marker::PhantomData,
    ops::RangeInclusive,
    ptr, //
};
use kernel::{
    fmt,
    str::CString, //
};

/// A device, as sysfs and in-kernel consumers see it.
///
/// Methods are called in process context, from many threads at once. `channel` is always the
/// number of one of [`channels`](Self::channels).
pub trait Operations: Sync {
    /// The part's name. Asked once, at registration.
    fn name(&self) -> &'static CStr;

    /// The outputs. Asked once, at registration.
    fn channels(&self) -> &'static [Channel];

    /// The files beyond those that the IIO core makes. Asked once, at registration.
    fn attributes(&self) -> Result<KVec<Attribute>>;

    /// Reads `raw`.
    fn raw(&self, channel: u8) -> Result<i32>;

    /// Writes `raw`.
    fn set_raw(&self, channel: u8, value: i32) -> Result;

    /// Reads `raw_available`, a range with a step of one.
    fn raw_range(&self, channel: u8) -> Result<RangeInclusive<i32>>;

    /// Reads `scale`, in millivolts.
    fn scale(&self, channel: u8) -> Result<Nano>;

    /// Reads `offset`, on a channel that has one.
    fn offset(&self, channel: u8) -> Result<Nano>;

    /// Reads the [`Attribute`] called `id`.
    fn show(&self, id: usize, page: &mut Page<'_>) -> Result;

    /// Writes the [`Attribute`] called `id`.
    fn store(&self, id: usize, text: &[u8]) -> Result;
}

/// The mode of an attribute's file.
#[derive(Clone, Copy)]
#[repr(u16)]
pub enum Access {
    /// Anyone can read it.
    ReadOnly = 0o444,
    /// Root can write it too.
    ReadWrite = 0o644,
    /// Root can write it, and nobody read it.
    WriteOnly = 0o200,
}

/// A file that [`Operations::show`] and [`Operations::store`] serve.
///
/// It is a plain device attribute. A channel's `ext_info` would also reach in-kernel consumers, of
/// which `iio-mux` saves every such value and writes it again at each switch.
pub struct Attribute {
    /// The file's name.
    pub name: CString,
    /// Its mode.
    pub access: Access,
    /// What tells it from the others in the driver's methods.
    pub id: usize,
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
                c"%pA".to_bytes_with_nul().as_ptr(),
                ptr::from_ref(&text).cast::<c_void>(),
            )
        };
    }

    pub(super) fn length(&self) -> c_int {
        self.length
    }
}
