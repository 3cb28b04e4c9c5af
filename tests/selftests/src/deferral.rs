// SPDX-License-Identifier: GPL-2.0

//! Probes that the driver puts off.

use crate::{sysfs, Errno};

/// Probes an I2C device, and asserts that it then waits for something whose name has `word`.
///
/// A driver's `bind` file cannot serve: there the driver core forgets a deferral, and leaks its
/// reason.
#[track_caller]
pub fn expect(client: &str, word: &str) {
    let reasons = probe(client);
    let is_explained = |line: &str| line.starts_with(client) && line.contains(word);
    assert!(reasons.lines().any(is_explained), "deferred: {reasons}");
}

/// Probes an I2C device, and returns the list of deferred devices with their reasons.
pub fn probe(client: &str) -> String {
    // If the driver core itself waits for a supplier, it defers the device but also gives an error.
    let result = sysfs::try_write("/sys/bus/i2c/drivers_probe", client);
    assert!(matches!(result, Ok(()) | Err(Errno::EINVAL)), "{result:?}");
    sysfs::read("/sys/kernel/debug/devices_deferred")
}
