// SPDX-License-Identifier: GPL-2.0

//! Logs the chips as the system loses power, after every driver's `shutdown` has returned.

use super::{
    providers,
    BOARD, //
};
use core::ptr;
use kernel::{
    bindings,
    error::from_err_ptr,
    prelude::*, //
};

/// # Invariants
///
/// The handler is registered.
pub(crate) struct Witness(*mut providers::sys_off_handler);

// SAFETY: The pointer is only passed back to the core, which lets any thread do that.
unsafe impl Send for Witness {}
// SAFETY: A shared reference allows nothing.
unsafe impl Sync for Witness {}

impl Witness {
    pub(crate) fn new() -> Result<Self> {
        let mode = providers::sys_off_mode_SYS_OFF_MODE_POWER_OFF_PREPARE;
        // SAFETY: `report` needs no data, and `drop` unregisters it before the module goes.
        let handler =
            unsafe { providers::register_sys_off_handler(mode, 0, Some(report), ptr::null_mut()) };
        Ok(Self(from_err_ptr(handler)?))
    }
}

impl Drop for Witness {
    fn drop(&mut self) {
        // SAFETY: It is registered, by the type invariant.
        unsafe { providers::unregister_sys_off_handler(self.0) };
    }
}

/// Handlers of this mode may sleep.
extern "C" fn report(_: *mut providers::sys_off_data) -> c_int {
    BOARD.lock().log_states();
    bindings::NOTIFY_DONE as c_int
}
