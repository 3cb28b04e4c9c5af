// SPDX-License-Identifier: GPL-2.0

//! Probes that the driver puts off.

use crate::sysfs;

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
    sysfs::write("/sys/bus/i2c/drivers_probe", client);
    sysfs::read("/sys/kernel/debug/devices_deferred")
}
