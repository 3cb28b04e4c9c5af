// SPDX-License-Identifier: GPL-2.0

//! Device-tree references and overlays.

use core::ptr::{
    self,
    NonNull, //
};
use kernel::{
    bindings,
    device::property::FwNode,
    error::from_err_ptr,
    prelude::*,
    sync::aref::ARef, //
};

/// The node that the first phandle of a property points to.
pub(crate) fn follow(node: &FwNode, property: &CStr) -> Option<ARef<FwNode>> {
    // SAFETY: `FwNode` is a transparent wrapper of a live `fwnode_handle`.
    let found = unsafe {
        bindings::fwnode_find_reference(ptr::from_ref(node).cast(), property.as_char_ptr(), 0)
    };
    let found = NonNull::new(from_err_ptr(found).ok()?)?;
    // SAFETY: The call took a reference to the node, which passes to the `ARef`.
    Some(unsafe { ARef::from_raw(found.cast()) })
}

/// The node `/i2c-bridge`, with a reference that is never put.
#[cfg(CONFIG_OF)]
pub(super) fn bridge_node() -> Result<*mut bindings::fwnode_handle> {
    let path = kernel::c_str!("/i2c-bridge").as_char_ptr();
    // SAFETY: `path` is a C string, and no options are asked for.
    let node = NonNull::new(unsafe { bindings::of_find_node_opts_by_path(path, ptr::null_mut()) });
    // SAFETY: The field is within the node that was found.
    Ok(unsafe { &raw mut (*node.ok_or(ENODEV)?.as_ptr()).fwnode })
}

#[cfg(not(CONFIG_OF))]
pub(super) fn bridge_node() -> Result<*mut bindings::fwnode_handle> {
    Err(ENODEV)
}

/// Applies a compiled overlay, and returns the number that removes it.
#[cfg(CONFIG_OF_OVERLAY)]
pub(crate) fn apply_overlay(blob: &[u8]) -> Result<c_int> {
    let size = u32::try_from(blob.len())?;
    // libfdt reads the header in place, and wants it aligned.
    if blob.as_ptr().align_offset(8) != 0 {
        return Err(EINVAL);
    }
    let mut id = 0;
    // SAFETY: `blob` holds `size` bytes, which the core checks and copies.
    let status =
        unsafe { bindings::of_overlay_fdt_apply(blob.as_ptr().cast(), size, &mut id, ptr::null()) };
    kernel::error::to_result(status)
        .map(|()| id)
        .inspect_err(|_| {
            // The core leaves a half-applied overlay to its caller. The first error is the one to
            // tell.
            let _ = remove_overlay(id);
        })
}

#[cfg(CONFIG_OF_OVERLAY)]
pub(crate) fn remove_overlay(mut id: c_int) -> Result {
    // SAFETY: The core looks the number up, and refuses one that it does not know.
    kernel::error::to_result(unsafe { bindings::of_overlay_remove(&mut id) })
}

#[cfg(not(CONFIG_OF_OVERLAY))]
pub(crate) fn apply_overlay(_: &[u8]) -> Result<c_int> {
    Err(EOPNOTSUPP)
}

#[cfg(not(CONFIG_OF_OVERLAY))]
pub(crate) fn remove_overlay(_: c_int) -> Result {
    Err(EOPNOTSUPP)
}
