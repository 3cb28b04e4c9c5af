// SPDX-License-Identifier: GPL-2.0

//! Puts a chip behind each I2C device that is declared on an emulated bus.

use super::{
    i2c,
    providers as c,
    Pinned,
    BOARD, //
};
use crate::board::{
    self,
    Lifetime,
    Site, //
};
use kernel::{
    bindings,
    device::Device,
    error::to_result,
    prelude::*, //
};

/// # Invariants
///
/// The notifier is registered with the I2C bus type.
pub(crate) struct Watcher(Pinned<bindings::notifier_block>);

impl Watcher {
    pub(crate) fn new() -> Result<Self> {
        let block = Pinned::<bindings::notifier_block>::zeroed()?;
        // SAFETY: Nobody else has the block yet, and it stays in place until `drop`.
        to_result(unsafe {
            (*block.get()).notifier_call = Some(notify);
            bindings::bus_register_notifier(&raw const c::i2c_bus_type, block.get())
        })?;
        Ok(Self(block))
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        // SAFETY: It is registered. The call waits for notifications that are under way.
        unsafe { bindings::bus_unregister_notifier(&raw const c::i2c_bus_type, self.0.get()) };
    }
}

/// The core announces a device before any driver probes it, and its removal after the unbind.
///
/// # Safety
///
/// `data` is a device on the I2C bus, which lives throughout the call.
unsafe extern "C" fn notify(
    _: *mut bindings::notifier_block,
    event: c_ulong,
    data: *mut c_void,
) -> c_int {
    const DONE: c_int = bindings::NOTIFY_DONE as c_int;

    // SAFETY: By the contract above.
    let client = unsafe { c::i2c_verify_client(data.cast()) };
    if client.is_null() {
        return DONE;
    }
    // SAFETY: A client's adapter is its parent, and so outlives it.
    let is_ours = unsafe { (*(*client).adapter).algo_data } == i2c::mark();
    // SAFETY: The device is a live client. Its address and its terminated name are set before it
    // is added, and never change.
    let (dev, site, name) = unsafe {
        (
            <Device>::from_raw(data.cast()),
            Site::new((*(*client).adapter).nr, (*client).addr),
            CStr::from_char_ptr((&raw const (*client).name).cast()),
        )
    };
    match event as u32 {
        bindings::bus_notifier_event_BUS_NOTIFY_ADD_DEVICE
            if is_ours || BOARD.lock().bridged == Some(site.bus) =>
        {
            let part = name.to_str().unwrap_or_default();
            match board::add_chip(site, part, dev.fwnode(), Lifetime::Client) {
                Err(error) if error != EEXIST => dev_err!(dev, "no emulated chip: {error:?}\n"),
                _ => {}
            }
        }
        bindings::bus_notifier_event_BUS_NOTIFY_REMOVED_DEVICE => {
            board::remove_chip(site, Lifetime::Client);
        }
        _ => {}
    }
    DONE
}
