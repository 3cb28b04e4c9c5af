// SPDX-License-Identifier: GPL-2.0

//! System suspend.

use crate::{sysfs, Errno};

/// Suspends every device, and resumes them at once.
pub fn suspend_and_resume() -> Result<(), Errno> {
    sysfs::write("/sys/module/suspend/parameters/pm_test_delay", 0);
    sysfs::write("/sys/power/pm_test", "devices");
    sysfs::try_write("/sys/power/state", "freeze")
}
