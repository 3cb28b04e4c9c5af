// SPDX-License-Identifier: GPL-2.0

//! Software nodes.
//!
//! C header: `include/linux/property.h`

use crate::bindings;
use core::ptr;
use kernel::{
    error::{
        from_err_ptr,
        to_result, //
    },
    prelude::*,
    str::CString, //
};

/// The pointers that fit in an entry, of which a string uses the first.
const INLINE_STRINGS: usize = size_of::<u64>() / size_of::<usize>();

/// The value of a property.
pub enum Value {
    /// Numbers. With none, the property is a flag.
    Cells(KVec<u32>),
    /// A string.
    Text(CString),
}

/// An entry that points into `name` and `value`.
fn entry(name: &CStr, value: &Value) -> bindings::property_entry {
    let mut entry = bindings::property_entry {
        name: name.as_char_ptr(),
        ..Default::default()
    };
    match value {
        Value::Cells(cells) if cells.is_empty() => entry.is_inline = true,
        Value::Cells(cells) => {
            entry.type_ = bindings::dev_prop_type_DEV_PROP_U32;
            entry.length = size_of_val::<[u32]>(cells);
            entry.__bindgen_anon_1.pointer = cells.as_ptr().cast();
        }
        Value::Text(text) => {
            entry.type_ = bindings::dev_prop_type_DEV_PROP_STRING;
            entry.length = size_of::<*const c_char>();
            entry.is_inline = true;
            entry.__bindgen_anon_1.value.str_ = [text.as_char_ptr(); INLINE_STRINGS];
        }
    }
    entry
}

/// # Invariants
///
/// The pointer is from `fwnode_create_software_node()`, and this value owns that reference.
pub(crate) struct Node(*mut bindings::fwnode_handle);

// SAFETY: A software node is a kobject, which any thread may get and put.
unsafe impl Send for Node {}

impl Node {
    pub(crate) fn new(properties: &[(CString, Value)]) -> Result<Self> {
        let mut entries = KVec::new();
        for (name, value) in properties {
            entries.push(entry(name, value), GFP_KERNEL)?;
        }
        entries.push(Default::default(), GFP_KERNEL)?;
        // SAFETY: The last entry has no name, and so ends the list. The others point at as many
        // bytes of `properties` as they say, all of which the call copies.
        let node = unsafe { bindings::fwnode_create_software_node(entries.as_ptr(), ptr::null()) };
        // INVARIANT: What is no error is a new node.
        from_err_ptr(node).map(Self)
    }

    /// # Safety
    ///
    /// `client` is the device of an I2C client that no driver has probed yet, or can meanwhile.
    pub(crate) unsafe fn give_to(&self, client: *mut bindings::device) -> Result {
        // SAFETY: The node is registered, by the type invariant, and nobody reads the client's
        // firmware node meanwhile. The client takes a reference of its own, which
        // `i2c_unregister_device()` puts.
        to_result(unsafe {
            bindings::device_add_software_node(client, bindings::to_software_node(self.0))
        })
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        // SAFETY: This puts the reference of the type invariant, and no use follows.
        unsafe { bindings::fwnode_remove_software_node(self.0) };
    }
}
