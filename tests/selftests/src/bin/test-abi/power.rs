// SPDX-License-Identifier: GPL-2.0

//! The order of the supplies at probe, failed probe, unbind, suspend and resume.
//!
//! The emulator itself reports a wrong order, or too short a delay, as a violation.

use selftests::{
    overlay::phandle, pm, rig::Stack, sysfs, Errno, Event, Kmsg, Part, Rig, Setup, Suite,
};

/// All but PGM.
fn running_supplies(part: Part) -> Vec<&'static str> {
    let names = part.supplies().iter().map(|supply| supply.0);
    names.filter(|&name| name != "pgm").collect()
}

/// The supplies that went up (`+dvdd`) and down (`-dvdd`), in order.
fn switching(rig: &Rig) -> Vec<String> {
    let step = |event| match event {
        Event::Supply(name, 0) => Some(format!("-{name}")),
        Event::Supply(name, _) => Some(format!("+{name}")),
        _ => None,
    };
    rig.chip.log().into_iter().filter_map(step).collect()
}

/// Asserts that each supply switched once, with DVDD the first up or the last down.
#[track_caller]
fn expect_sequence(part: Part, sign: char, steps: &[String]) {
    let outermost = if sign == '+' {
        steps.first()
    } else {
        steps.last()
    };
    assert_eq!(outermost, Some(&format!("{sign}dvdd")), "{steps:?}");
    let mut all: Vec<_> = running_supplies(part)
        .iter()
        .map(|name| format!("{sign}{name}"))
        .collect();
    let mut sorted = steps.to_vec();
    sorted.sort();
    all.sort();
    assert_eq!(sorted, all);
}

fn probe_and_unbind(setup: Setup) {
    let mut rig = setup.bind();
    expect_sequence(rig.part, '+', &switching(&rig));
    rig.clear();
    rig.unbind();
    expect_sequence(rig.part, '-', &switching(&rig));
}

fn failed_probes(setup: Setup) {
    let mut rig = setup.place();
    let (mut log, client) = (Kmsg::watch(), rig.setup.client());
    rig.chip.control("absent 1");
    assert_eq!(rig.probe(), Err(rig.setup.nack()));
    log.expect_one(&client, "");
    assert_eq!(rig.enabled_supplies(), [""; 0], "with no chip");
    rig.chip.control("absent 0");

    for supply in running_supplies(rig.part) {
        rig.rail(supply).control("fail-enable 1");
        assert_eq!(rig.probe(), Err(Errno::EIO));
        log.expect_one(&client, supply);
        assert_eq!(rig.enabled_supplies(), [""; 0], "after {supply} failed");
        rig.rail(supply).control("fail-enable 0");
    }
    rig.bind();
}

fn defers(setup: Setup) {
    const RAILS: &str = "/sys/bus/platform/drivers/maxim-gamma-sim";

    // Otherwise the driver core would wait for the rails itself, and never ask the driver.
    let rails: Vec<_> = (0..32).map(|n| phandle(&format!("/rail{n}"))).collect();
    let mut rig = setup.with("post-init-providers", &rails).place();
    let &(last, microvolts) = rig.part.supplies().last().unwrap();
    let (mut log, name) = (Kmsg::watch(), rig.rail(last).name());
    sysfs::write(format!("{RAILS}/unbind"), &name);
    // Not through `bind`, where the driver core forgets a deferral and leaks its reason.
    sysfs::write("/sys/bus/i2c/drivers_probe", rig.setup.client());
    let deferred = sysfs::read("/sys/kernel/debug/devices_deferred");
    let switched = switching(&rig);
    let complaints = log.complaints(&rig.setup.client());
    sysfs::write(format!("{RAILS}/bind"), &name);
    rig.rail(last).control(format!("microvolts {microvolts}"));
    assert!(
        deferred.starts_with(&rig.setup.client()) && deferred.contains(last),
        "the deferred devices are {deferred:?}"
    );
    assert_eq!(switched, [""; 0]);
    assert_eq!(complaints, [""; 0]);

    // The core may have tried again by itself, in time for the rail's voltage or too soon.
    let _ = rig.probe();
    rig.dev().set_table(&rig.part.pattern(0));
    rig.expect(&rig.part.pattern(0));
}

/// One suspend for several chips, as it takes a second or two.
fn suspends(setups: Vec<Setup>, stay_powered: bool) {
    let rigs = Stack::running(setups);
    for rig in rigs.iter() {
        if rig.part == Part::Max9590 {
            rig.dev()
                .write("raw_table0", sysfs::join(&rig.part.pattern(1)));
            rig.dev()
                .write("raw_table1", sysfs::join(&rig.part.pattern(0)));
            rig.dev().write("out_voltage_symbol", 1);
        } else if rig.part.is_max967x() {
            rig.dev().write("out_voltage0_raw_max", 800);
            rig.dev().set_raw(0, 750);
            rig.dev().write("out_voltage0_raw_min", 700);
        }
        if stay_powered {
            rig.hold_supplies();
        }
        rig.clear();
    }
    let before: Vec<_> = rigs.iter().map(|rig| rig.chip.codes()).collect();
    pm::suspend_and_resume().unwrap();

    for (rig, codes) in rigs.iter().zip(before) {
        let mut pictures = rig.chip.pictures();
        if stay_powered {
            assert_eq!(pictures, [[]; 0], "{}", rig.setup);
        } else {
            let steps = switching(rig);
            let (down, up) = steps.split_at(steps.len() / 2);
            expect_sequence(rig.part, '-', down);
            expect_sequence(rig.part, '+', up);
            if rig.part == Part::Max9599 {
                pictures.retain(|picture| *picture != rig.chip.mtp());
            }
            assert_eq!(
                pictures,
                [&codes[..]],
                "what the panel of {} saw",
                rig.setup
            );
        }
        rig.expect(&codes);
        if rig.part == Part::Max9590 {
            assert_eq!(rig.chip.state().codes("bank-a"), rig.part.pattern(1));
        } else if rig.part.is_max967x() {
            assert_eq!(rig.chip.state().codes("limits"), [700, 800]);
        }
    }
}

fn sleeps_through_a_suspend(setup: Setup) {
    let rig = setup.bind();
    let table = rig.part.pattern(0);
    rig.dev().write("raw_table1", sysfs::join(&table));
    pm::suspend_and_resume().unwrap();
    assert_eq!(rig.chip.pictures(), [[]; 0], "resume woke the chip");
    rig.dev().write("out_voltage_symbol", 1);
    assert_eq!(rig.chip.pictures(), [table]);
}

pub fn register(suite: &mut Suite) {
    suite.each(
        &Part::ALL.map(Setup::new),
        "supplies go up at probe and down at unbind",
        probe_and_unbind,
    );
    suite.each(
        &Setup::pairs(&Part::DRIVERS),
        "no chip, or a failing supply, leaves the supplies off",
        failed_probes,
    );
    suite.each(
        &Part::DRIVERS.map(Setup::new),
        "defers quietly for a supply",
        defers,
    );

    // Each kind of adapter has two spare buses, and between them room for one of each part.
    let family = |model: &Setup| {
        let sites = [
            (0, 0x76),
            (0, 0x74),
            (0, 0x4f),
            (0, 0x75),
            (1, 0x74),
            (1, 0x75),
        ];
        let place = |(part, (bus, address))| {
            Setup::new(part)
                .reading(model.reading)
                .on(model.bus + bus)
                .at(address)
        };
        Part::ALL
            .into_iter()
            .zip(sites)
            .map(place)
            .collect::<Vec<_>>()
    };
    let models = Setup::variants(&[Part::Max9599]);
    for model in &models {
        let name = model.to_string().replace("max9599", "all parts");
        let setups = family(model);
        suite.test(
            format!("{name}: resume restores the codes before AVDD rises"),
            || suspends(setups, false),
        );
    }
    let setups = family(&models[0]);
    suite.test(
        "all parts: a suspend with the supplies held on moves no pin",
        || suspends(setups, true),
    );
    suite.each(
        &[Setup::new(Part::Max9590)],
        "stays high-impedance through a suspend",
        sleeps_through_a_suspend,
    );
}
