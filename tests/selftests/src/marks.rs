// SPDX-License-Identifier: GPL-2.0

//! The files by which gammactl remembers codes that it only tried.

use crate::sysfs;
use std::fs;

pub const DIRECTORY: &str = "/run/lock";

/// Removes them all, as they outlast a chip at the same address.
pub fn clear() {
    fs::create_dir_all(DIRECTORY).unwrap();
    for mark in sysfs::entries(DIRECTORY, "gammactl.") {
        fs::remove_file(mark).unwrap();
    }
}
