// SPDX-License-Identifier: GPL-2.0

//! Additions to [`kernel::regulator`].
//!
//! C header: `include/linux/regulator/consumer.h`

use crate::{
    bindings,
    device,
    prelude::*, //
};
use core::ptr::{
    self,
    NonNull, //
};
use kernel::{
    c_str,
    device::{
        property::FwNode,
        Device, //
    },
    error::from_err_ptr,
    str::CString,
    sync::aref::ARef, //
};

/// No board has a longer chain of regulators, unless its device tree has a loop.
const LONGEST_CHAIN: usize = 8;

/// A regulator that feeds a `regulator-fixed`. It is only ever asked for its state.
///
/// A fixed regulator without a GPIO says that it is enabled even while its input is not.
///
/// # Invariants
///
/// The pointer is from `of_regulator_get_optional()`, and this value alone puts it. `_consumer` is
/// the device that it was got for, at which it points.
pub struct Input {
    regulator: NonNull<bindings::regulator>,
    _consumer: ARef<Device>,
}

// SAFETY: The regulator core lets any thread use and put a consumer's handle.
unsafe impl Send for Input {}

impl Input {
    /// Those above the regulator that `dev` names in `<name>-supply`, while each is a fixed one.
    pub fn chain(dev: &Device, name: &str) -> Result<KVec<Self>> {
        let mut chain = KVec::new();
        let mut next = dev.fwnode().map_or(Ok(None), |node| supply(node, name))?;
        while let Some(node) = next.filter(|_| chain.len() < LONGEST_CHAIN) {
            let fixed = node.property_match_string(c_str!("compatible"), c_str!("regulator-fixed"));
            next = supply(&node, "vin")?.filter(|_| fixed.is_ok());
            if next.is_some() {
                chain.push(Self::of(dev, &node)?, GFP_KERNEL)?;
            }
        }
        Ok(chain)
    }

    fn of(dev: &Device, node: &FwNode) -> Result<Self> {
        // SAFETY: The device and the node are live, and the name is a C string.
        let regulator = from_err_ptr(unsafe {
            bindings::kernel_ext_fwnode_regulator_get_optional(
                device::as_raw(dev),
                ptr::from_ref(node).cast_mut().cast(),
                c"vin".to_bytes_with_nul().as_ptr(),
            )
        })?;
        // INVARIANT: What is neither an error nor null is a handle that the caller owns.
        Ok(Self {
            regulator: NonNull::new(regulator).ok_or(ENODEV)?,
            _consumer: dev.into(),
        })
    }

    /// Whether it is on, or fails to tell.
    pub fn is_enabled(&self) -> bool {
        // SAFETY: The handle has not been put, by the type invariant.
        unsafe { bindings::regulator_is_enabled(self.regulator.as_ptr()) != 0 }
    }
}

impl Drop for Input {
    fn drop(&mut self) {
        // SAFETY: By the type invariant this is the handle's one put, and its consumer is still
        // live. It was never enabled.
        unsafe { bindings::regulator_put(self.regulator.as_ptr()) };
    }
}

/// The node that `node` names in `<name>-supply`.
fn supply(node: &FwNode, name: &str) -> Result<Option<ARef<FwNode>>> {
    let property = CString::try_from_fmt(fmt!("{}-supply", name))?;
    let (node, name) = (ptr::from_ref(node).cast(), property.to_bytes_with_nul());
    // SAFETY: `FwNode` is a transparent wrapper of a live `fwnode_handle`, and `name` is a C
    // string.
    let found = unsafe { bindings::fwnode_find_reference(node, name.as_ptr(), 0) };
    let found = from_err_ptr(found).ok().and_then(NonNull::new);
    // SAFETY: The call has taken a reference to the node, which passes to the `ARef`.
    Ok(found.map(|found| unsafe { ARef::from_raw(found.cast()) }))
}
