// SPDX-License-Identifier: GPL-2.0

//! What a driver's probe is given.

use crate::{
    bindings,
    smbus::Client, //
};
use kernel::device::{
    Bound,
    Device, //
};

/// A client that is being probed.
///
/// # Invariants
///
/// The client stays bound, and keeps its managed resources, for as long as a value that carries
/// `'bound` can be used.
pub struct Probe<'bound> {
    device: &'bound Device<Bound>,
    client: Client<'bound>,
}

impl<'bound> Probe<'bound> {
    /// # Safety
    ///
    /// The I2C core is probing `client`, and the caller upholds the type invariant.
    pub(super) unsafe fn new(client: *mut bindings::i2c_client) -> Self {
        // INVARIANT: The caller vouches for it.
        Self {
            // SAFETY: A client is live, and counts as bound, from the start of its probe.
            device: unsafe { Device::from_raw(&raw mut (*client).dev) },
            // SAFETY: The client stays bound for as long as the result is used.
            client: unsafe { Client::new(client) },
        }
    }

    /// The client's device.
    pub fn device(&self) -> &'bound Device<Bound> {
        self.device
    }

    /// A handle for transfers.
    pub fn client(&self) -> Client<'bound> {
        self.client
    }
}
