// SPDX-License-Identifier: GPL-2.0

//! Gives an I2C client what a device tree would: properties, fixed regulators and GPIO lines.
//!
//! A [`Description`] is declared for a client's name before that client exists. User space then
//! makes and deletes the client through the adapter's `new_device` and `delete_device`, so the I2C
//! core alone owns it. A module cannot safely share that: `i2c_del_adapter()` unregisters every
//! client with no lock that the module could take, so a bridge that is pulled out would race with
//! its own removal.

mod bindings;
mod description;
mod gpio;
mod node;
mod registry;
mod regulator;

pub use description::Description;
pub use gpio::{
    Line,
    NoLine, //
};
pub use node::Value;
pub use registry::{
    Declaration,
    Registry, //
};

use kernel::{
    prelude::*,
    str::CString, //
};

/// What `pr_err!` starts its lines with.
const __LOG_PREFIX: &[u8] = b"kernel_board\0";

fn c_string(text: &str) -> Result<CString> {
    CString::try_from_fmt(fmt!("{}", text))
}

/// The name of a device, without its terminator.
///
/// # Safety
///
/// The device has been added, and is neither freed nor renamed during `'a`.
unsafe fn device_name<'a>(dev: *const bindings::device) -> &'a [u8] {
    // SAFETY: A device that has been added has a terminated name, which the caller keeps in place.
    unsafe { CStr::from_char_ptr(bindings::kernel_board_dev_name(dev)) }.to_bytes()
}
