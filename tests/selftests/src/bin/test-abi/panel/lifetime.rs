// SPDX-License-Identifier: GPL-2.0

//! The chip's driver and the panel's come and go. KASAN and lockdep are the chief judges here.

use super::{blanking::expect_untouched, each};
use crate::power::expect_sequence;
use selftests::{
    deferral, join, module, sysfs, threads::in_parallel, wait_until, Device, Errno, Kmsg, Part,
    Rig, Setup, Suite,
};

fn tell_panel_driver(rig: &Rig, file: &str) {
    let path = format!("/sys/bus/platform/drivers/panel-lvds/{file}");
    sysfs::write(path, rig.panel().name());
}

/// Binds the panel's driver again, and then the chip's, unless the driver core does.
fn come_back(rig: &mut Rig) {
    tell_panel_driver(rig, "bind");
    wait_until("the display binds", || rig.panel().switch().exists());
    let _ = rig.probe();
}

/// The chip follows its panel through a whole cycle.
#[track_caller]
fn expect_following(rig: &Rig) {
    let table = rig.part.pattern(2);
    rig.panel().on();
    rig.dev().set_table(&table);
    rig.panel().off();
    assert_eq!(rig.enabled_supplies(), [""; 0]);
    rig.panel().prepare();
    rig.expect(&table);
}

fn waits_for_the_panel_driver(setup: Setup) {
    let mut rig = setup.unlinked().place();
    let (mut log, client) = (Kmsg::watch(), rig.setup.client());
    tell_panel_driver(&rig, "unbind");
    deferral::expect(&client, "panel");
    assert_eq!(log.complaints(&client), [""; 0]);

    tell_panel_driver(&rig, "bind");
    wait_until("the driver binds", || Device::of(&client).is_some());
    wait_until("the display binds", || rig.panel().switch().exists());
    let _ = rig.probe();
    expect_untouched(&rig);
    expect_following(&rig);
}

fn chip_goes_first(setup: Setup) {
    let mut rig = setup.running();
    rig.unbind();
    assert_eq!(rig.enabled_supplies(), ["dvdd"], "with the panel on");
    rig.panel().off();
    expect_sequence(rig.part, '-', &rig.chip.switching());

    rig.bind();
    expect_following(&rig);
    rig.panel().off();
    rig.clear();
    rig.unbind();
    expect_untouched(&rig);

    // No callback is left, even into a module that has gone.
    if module::is_loaded(&rig.part.driver()) {
        module::unload(&rig.part.driver());
    }
    rig.panel().on();
    assert_eq!(rig.chip.switching(), ["+dvdd"]);
    assert_eq!(rig.chip.count("bytes"), 0);
    module::load(&rig.part.driver());
    let _ = rig.probe();
    expect_following(&rig);
}

fn unbind_keeps_the_bank(setup: Setup) {
    let mut rig = setup.running();
    let table = rig.part.pattern(1);
    rig.dev().write("raw_table1", join(&table));
    rig.dev().write("out_voltage_symbol", 1);
    rig.share(&rig.part.running_supplies());
    rig.unbind();
    assert_eq!(rig.chip.shown(), Some(table.clone()));
    rig.bind();
    rig.stop_sharing();
    rig.expect(&table);
}

fn panel_goes_first(setup: Setup) {
    let mut rig = setup.running();
    for is_on in [true, false] {
        if !is_on {
            rig.panel().off();
        }
        tell_panel_driver(&rig, "unbind");
        assert_eq!(rig.enabled_supplies(), [""; 0]);
        // A chip that stayed would follow a panel that never comes back.
        assert!(
            Device::of(&rig.setup.client()).is_none(),
            "it is still bound"
        );
        come_back(&mut rig);
        expect_following(&rig);
    }
}

/// The panel's lock and the chip's are taken from both sides at once.
fn all_at_once(setup: Setup) {
    const CYCLES: usize = 30;
    let mut rig = setup.running();
    let (part, client, switch) = (rig.part, rig.setup.client(), rig.panel().switch());
    let driver = |file| format!("/sys/bus/i2c/drivers/{}/{file}", part.driver());
    let blank = || {
        for word in ["off", "on"] {
            sysfs::write(&switch, word);
        }
    };
    let rebind = || {
        for file in ["unbind", "bind"] {
            sysfs::write(driver(file), &client);
        }
    };
    let work = || {
        let Some(device) = Device::of(&client) else {
            return;
        };
        let written = device.try_write("raw_table", join(&part.pattern(1)));
        let read = device.try_read("raw_table").map(drop);
        for errno in [written, read].into_iter().filter_map(Result::err) {
            let excuses = [Errno::EHOSTDOWN, Errno::ENOENT, Errno::ENODEV];
            assert!(excuses.contains(&errno), "{errno:?}");
        }
    };
    rig.chip.control("log 0");
    let jobs: [&(dyn Fn() + Sync); 3] = [&blank, &rebind, &work];
    let outcomes = in_parallel(jobs, |job| (0..CYCLES).for_each(|_| job()));
    assert!(outcomes.iter().all(Result::is_ok));
    let _ = rig.probe();
    expect_following(&rig);
}

pub fn register(suite: &mut Suite) {
    let two = [Part::Max9590, Part::Max9674].map(Setup::new);
    each(
        suite,
        &two,
        "probe waits for the panel's driver",
        waits_for_the_panel_driver,
    );
    each(
        suite,
        &two,
        "the chip is unbound first, on and off",
        chip_goes_first,
    );
    each(
        suite,
        &two[..1],
        "an unbind leaves a lit panel its bank",
        unbind_keeps_the_bank,
    );
    each(
        suite,
        &two,
        "the panel is unbound first, on and off",
        panel_goes_first,
    );
    each(
        suite,
        &two,
        "the panel is unbound first, with no link from the device tree",
        |setup| {
            panel_goes_first(setup.unlinked());
        },
    );
    each(
        suite,
        &two,
        "blanks, binds and accesses at once",
        all_at_once,
    );
}
