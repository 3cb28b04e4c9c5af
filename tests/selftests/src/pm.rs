// SPDX-License-Identifier: GPL-2.0

//! System sleep.

use crate::{adapter, ktap::skip, sysfs, Errno};

/// Suspends every device, and resumes them at once.
pub fn suspend_and_resume() -> Result<(), Errno> {
    if !adapter::works_in_suspend() {
        skip("the emulated bridge is a program, which a suspend freezes");
    }
    sysfs::write("/sys/module/suspend/parameters/pm_test_delay", 0);
    sysfs::write("/sys/power/pm_test", "devices");
    sysfs::try_write("/sys/power/state", "freeze")
}

pub fn can_hibernate() -> bool {
    sysfs::read("/sys/power/state").contains("disk")
}

/// Freezes every device for a hibernation image, and restores them at once.
pub fn freeze_and_restore() -> Result<(), Errno> {
    hibernate("devices")
}

/// Freezes every device, makes the image, and thaws them. It ends there, for want of a disk.
pub fn freeze_and_thaw() -> Result<(), Errno> {
    match hibernate("none") {
        Err(Errno::ENODEV | Errno::ENOSPC) => Ok(()),
        result => Err(result.expect_err("the board has a disk")),
    }
}

fn hibernate(test: &str) -> Result<(), Errno> {
    sysfs::write("/sys/module/hibernate/parameters/pm_test_delay", 0);
    sysfs::write("/sys/power/pm_test", test);
    sysfs::try_write("/sys/power/state", "disk")
}
