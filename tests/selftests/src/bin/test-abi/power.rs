// SPDX-License-Identifier: GPL-2.0

//! The order of the supplies at probe, failed probe, unbind, suspend and resume.
//!
//! The emulator itself reports a wrong order, or too short a delay, as a violation.

use selftests::{
    deferral,
    overlay::{phandle, Node, Overlay},
    pm,
    rig::Stack,
    setup::DISCHARGE,
    sysfs, wait_until, Device, Errno, Event, Kmsg, Part, Rail, Rig, Setup, Suite,
};

/// Asserts that each supply switched once, with DVDD the first up or the last down.
#[track_caller]
pub fn expect_sequence(part: Part, sign: char, steps: &[String]) {
    let outermost = if sign == '+' {
        steps.first()
    } else {
        steps.last()
    };
    assert_eq!(outermost, Some(&format!("{sign}dvdd")), "{steps:?}");
    let mut all: Vec<_> = part
        .running_supplies()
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
    expect_sequence(rig.part, '+', &rig.chip.switching());
    rig.clear();
    rig.unbind();
    expect_sequence(rig.part, '-', &rig.chip.switching());
}

fn failed_probes(setup: Setup) {
    let mut rig = setup.place();
    let (mut log, client) = (Kmsg::watch(), rig.setup.client());
    rig.chip.control("absent 1");
    assert_eq!(rig.probe(), Err(rig.setup.nack()));
    log.expect_one(&client, "");
    assert_eq!(rig.enabled_supplies(), [""; 0], "with no chip");
    rig.chip.control("absent 0");

    for supply in rig.part.running_supplies() {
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
    let deferred = deferral::probe(&rig.setup.client());
    let switched = rig.chip.switching();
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

/// One of each part, under the reading and on the kind of adapter of `model`. Each kind has two
/// spare buses.
pub fn family(model: &Setup) -> Vec<Setup> {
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
    Part::ALL.into_iter().zip(sites).map(place).collect()
}

/// One sleep for several chips, as it takes a second or two.
pub fn sleeps(setups: Vec<Setup>, stay_powered: bool, sleep: fn() -> Result<(), Errno>) {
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
            rig.share(&rig.part.running_supplies());
        }
        rig.clear();
    }
    let before: Vec<_> = rigs.iter().map(|rig| rig.chip.codes()).collect();
    sleep().unwrap();

    for (rig, codes) in rigs.iter().zip(before) {
        let mut pictures = rig.chip.pictures();
        if stay_powered {
            assert_eq!(pictures, [[]; 0], "{}", rig.setup);
        } else {
            let steps = rig.chip.switching();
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

/// The rails of a picture that the boot loader has lit.
fn takes_over_rails(setup: Setup) {
    let mut rig = setup.left_on().place();
    let picture = rig.part.pattern(1);
    rig.load(&picture);
    rig.clear();
    rig.bind();
    assert_eq!(rig.chip.switching(), [""; 0]);
    assert_eq!(rig.chip.pictures(), [[]; 0], "the pins moved");
    rig.expect(&picture);
    rig.unbind();
    expect_sequence(rig.part, '-', &rig.chip.switching());
}

/// A failed probe leaves the boot loader's rails alone, or takes all of them down in order.
#[track_caller]
pub fn expect_all_or_none(rig: &Rig) {
    rig.audit();
    let steps = rig.chip.switching();
    if !steps.is_empty() {
        expect_sequence(rig.part, '-', &steps);
    }
}

fn no_chip_on_live_rails(setup: Setup) {
    let mut rig = setup.left_on().place();
    rig.chip.control("absent 1");
    assert_eq!(rig.probe(), Err(rig.setup.nack()));
    expect_all_or_none(&rig);
}

/// The emulator reports a DVDD that falls while an analog rail is still discharging.
fn waits_for_the_discharge(setup: Setup, milliseconds: u32) {
    let mut rig = setup.bind();
    let analog = &rig.part.running_supplies()[1..];
    for supply in analog {
        rig.rail(supply)
            .control(format!("discharge-ms {milliseconds}"));
    }
    let expect_off = |rig: &Rig| {
        assert_eq!(rig.enabled_supplies(), [""; 0]);
        rig.clear();
    };
    pm::suspend_and_resume().unwrap();
    assert!(rig.chip.switching().contains(&"-dvdd".into()));
    rig.unbind();
    expect_off(&rig);

    // A probe that fails once another analog rail has risen.
    for supply in analog {
        rig.rail(supply).control("fail-enable 1");
        assert_eq!(rig.probe(), Err(Errno::EIO));
        rig.rail(supply).control("fail-enable 0");
        expect_off(&rig);
    }
}

fn keeps_dvdd_for_another_user(setup: Setup) {
    let rig = setup.running();
    for &supply in &rig.part.running_supplies()[1..] {
        rig.share(&[supply]);
        rig.clear();
        pm::suspend_and_resume().unwrap();
        let steps = rig.chip.switching();
        assert!(!steps.contains(&"-dvdd".into()), "{supply}: {steps:?}");
        rig.expect(&rig.part.pattern(0));
        rig.stop_sharing();
    }
    // It has kept count.
    rig.clear();
    pm::suspend_and_resume().unwrap();
    let steps = rig.chip.switching();
    expect_sequence(rig.part, '-', &steps[..steps.len() / 2]);
    rig.expect(&rig.part.pattern(0));
}

/// A `regulator-fixed` without a GPIO says that it is on even while its input is off.
fn rails_from_one_converter(setup: Setup) {
    let (converter, table) = (Rail::take(20_000_000), setup.part.pattern(1));
    let (mut setup, mut overlays) = (setup.with_values(&table), Vec::new());
    // AVDD hangs on the converter, and each reference on AVDD.
    let mut input = converter.phandle();
    for (name, microvolts) in setup.supplies.split_off(1) {
        let fixed = Node::new(format!("fixed-{name}"))
            .string("compatible", "regulator-fixed")
            .string("regulator-name", name)
            .cells("regulator-min-microvolt", &[microvolts])
            .cells("regulator-max-microvolt", &[microvolts])
            .cells("vin-supply", &[input])
            .cells("phandle", &[1]);
        overlays.push(Overlay::apply("/", fixed));
        let fixed = phandle(&format!("/fixed-{name}"));
        setup = setup.with(&format!("{name}-supply"), &[fixed]);
        if name == "avdd" {
            input = fixed;
        }
    }
    // The regulators are probed in the background, so the chip may have to wait for them.
    let mut rig = setup.place();
    let client = rig.setup.client();
    // If the driver core itself waits for a supplier, it defers the device but also gives an error.
    let result = sysfs::try_write("/sys/bus/i2c/drivers_probe", &client);
    assert!(matches!(result, Ok(()) | Err(Errno::EINVAL)), "{result:?}");
    wait_until("the driver binds", || Device::of(&client).is_some());
    assert_eq!(rig.probe(), Err(Errno::EBUSY));
    assert_eq!(rig.chip.pictures(), [&table[..]], "at probe");
    rig.clear();
    pm::suspend_and_resume().unwrap();
    assert!(rig.chip.switching().contains(&"-dvdd".into()));
    assert_eq!(rig.chip.pictures(), [table], "at resume");
    rig.unbind();
    assert!(!converter.is_enabled());
}

/// A gamma chip and a VCOM chip of one panel.
fn two_chips_on_one_pair_of_rails() {
    let rails = [("dvdd", 3_300_000), ("avdd", 16_000_000)]
        .map(|(name, microvolts)| (format!("{name}-supply"), Rail::take(microvolts)));
    rails[1].1.control("discharge-ms 20");
    let wire = |part| {
        let setup = Setup::new(part).with(DISCHARGE, &[25]);
        rails.iter().fold(setup, |setup, (property, rail)| {
            setup.without(property).with(property, &[rail.phandle()])
        })
    };
    let mut gamma = wire(Part::Max9674).running();
    let mut vcom = wire(Part::Max9660).running();
    pm::suspend_and_resume().unwrap();
    assert!(gamma.chip.switching().contains(&"-avdd".into()));
    gamma.expect(&gamma.part.pattern(0));
    vcom.expect(&vcom.part.pattern(0));

    gamma.unbind();
    vcom.expect(&vcom.part.pattern(0));
    vcom.unbind();
    assert!(rails.iter().all(|(_, rail)| !rail.is_enabled()));
}

fn bank_select_follows_dvdd(setup: Setup) {
    let mut rig = setup.running();
    let table = rig.part.pattern(1);
    rig.dev().write("raw_table1", sysfs::join(&table));
    rig.dev().write("out_voltage_symbol", 1);
    rig.clear();
    pm::suspend_and_resume().unwrap();
    rig.expect(&table);
    rig.unbind();

    let dvdd = |microvolts| Event::Supply("dvdd".into(), microvolts);
    let (low, high) = (Event::BankSelect(false), Event::BankSelect(true));
    let expected = [low.clone(), dvdd(0), dvdd(3_300_000), high, low, dvdd(0)];
    let mut log = rig.chip.log();
    log.retain(|event| expected.contains(event));
    assert_eq!(log, expected);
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

    let models = Setup::variants(&[Part::Max9599]);
    for model in &models {
        let name = model.to_string().replace("max9599", "all parts");
        let setups = family(model);
        suite.test(
            format!("{name}: resume restores the codes before AVDD rises"),
            || sleeps(setups, false, pm::suspend_and_resume),
        );
    }
    let setups = family(&models[0]);
    suite.test(
        "all parts: a suspend with the supplies held on moves no pin",
        || sleeps(setups, true, pm::suspend_and_resume),
    );
    suite.each(
        &[Setup::new(Part::Max9590)],
        "stays high-impedance through a suspend",
        sleeps_through_a_suspend,
    );

    let drivers = Part::DRIVERS.map(Setup::new);
    suite.each(
        &drivers,
        "rails that were left on go down in order",
        takes_over_rails,
    );
    suite.each(
        &drivers,
        "no chip on rails that were left on",
        no_chip_on_live_rails,
    );
    let ordered = [Part::Max9660, Part::Max9674].map(Setup::new);
    suite.each(&ordered, "waits 50 ms for a discharge", |setup| {
        waits_for_the_discharge(setup.without(DISCHARGE), 50);
    });
    suite.each(
        &ordered,
        "waits for a discharge as the board says",
        |setup| {
            waits_for_the_discharge(setup.with(DISCHARGE, &[300]), 300);
        },
    );
    suite.each(
        &ordered,
        "suspend keeps DVDD up under an analog rail that another uses",
        keeps_dvdd_for_another_user,
    );
    suite.each(
        &[Part::Max9590, Part::Max9660, Part::Max9674].map(Setup::new),
        "fixed regulators behind one switch wait for the codes",
        rails_from_one_converter,
    );
    suite.test(
        "two chips share their rails",
        two_chips_on_one_pair_of_rails,
    );
    suite.each(
        &Setup::pairs(&[Part::Max9590]),
        "BANK_SEL is low while DVDD is off",
        bank_select_follows_dvdd,
    );
}
