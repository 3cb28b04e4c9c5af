// SPDX-License-Identifier: GPL-2.0

//! Systems without DRM.

use selftests::{
    ktap::skip,
    module,
    overlay::{phandle, Node, Overlay},
    sysfs, Device, Kmsg, Part, Setup, Suite,
};
use std::path::Path;

fn unload_drm() {
    if module::is_loaded("drm") {
        module::unload_with_users("drm");
    } else if Path::new("/sys/module/drm").exists() {
        skip("DRM is built in");
    }
}

fn needs_no_drm() {
    unload_drm();
    for part in Part::DRIVERS {
        let rig = Setup::new(part).running();
        rig.expect(&part.pattern(0));
        assert!(!module::is_loaded("drm"), "{} loaded DRM", part.name());
    }
}

/// A kernel that has DRM as a module is kept from loading it.
fn refuses_a_panel(setup: Setup) {
    const MODPROBE: &str = "/proc/sys/kernel/modprobe";
    unload_drm();
    let _node = Overlay::apply("/", Node::new("panel").cells("phandle", &[1]));
    let panel = [phandle("/panel")];
    // Otherwise the driver core would wait for the panel itself, and never ask the driver.
    let setup = setup.with("post-init-providers", &panel);
    let mut rig = setup.with("panel", &panel).place();

    let (mut log, modprobe) = (Kmsg::watch(), sysfs::read(MODPROBE));
    sysfs::write(MODPROBE, "/bin/false");
    let result = rig.probe();
    sysfs::write(MODPROBE, modprobe);
    result.expect_err("probe succeeded");
    log.expect_one(&rig.setup.client(), "panel");
    assert!(Device::of(&rig.setup.client()).is_none());
    assert_eq!(rig.chip.log(), [], "the chip was touched");
}

pub fn register(suite: &mut Suite) {
    suite.test("DRM is not loaded without a panel property", needs_no_drm);
    suite.each(
        &[Part::Max9590, Part::Max9674].map(Setup::new),
        "a panel property fails probe without DRM",
        refuses_a_panel,
    );
}
