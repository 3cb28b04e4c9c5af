// SPDX-License-Identifier: GPL-2.0

//! What sysfs and the pins do as the panel goes on and off.

use super::each;
use crate::{power::expect_sequence, trust::expect_no_write};
use selftests::{
    iio::attribute, join, pm, setup::DISCHARGE, sysfs, Errno, Kmsg, Part, Rig, Setup, Suite,
};
use Part::*;

pub const SYMBOL: &str = "out_voltage_symbol";

#[track_caller]
pub fn expect_untouched(rig: &Rig) {
    assert_eq!(rig.chip.log(), [], "the chip was touched");
    assert_eq!(rig.enabled_supplies(), [""; 0]);
}

/// Asserts that the panel has seen these codes and no others, as far as the chip allows.
#[track_caller]
pub fn expect_lit_on(rig: &Rig, codes: &[u16]) {
    let mut pictures = rig.chip.pictures();
    if rig.part == Max9599 && rig.chip.mtp() != codes {
        pictures.retain(|picture| *picture != rig.chip.mtp());
    }
    assert_eq!(pictures, [codes], "what the panel saw");
    rig.expect(codes);
}

/// The attributes whose values the driver can hold, each with a value that it takes.
fn holdable(part: Part) -> Vec<(String, String)> {
    let mut all = vec![(attribute(part.taps(), "raw"), "1")];
    if part == Max9590 {
        all.extend(["raw0", "raw1"].map(|name| (attribute(1, name), "1")));
        all.push((SYMBOL.into(), "1"));
    }
    if part.is_max967x() {
        all.push((attribute(0, "raw_min"), "280"));
        all.push((attribute(0, "raw_max"), "520"));
    }
    let own = |(name, value): (String, &str)| (name, value.into());
    all.into_iter().map(own).collect()
}

fn tables(part: Part) -> &'static [&'static str] {
    match part {
        Max9590 => &["raw_table", "raw_table0", "raw_table1"],
        _ => &["raw_table"],
    }
}

/// What needs the chip itself.
#[track_caller]
fn expect_no_chip(rig: &Rig) {
    for name in tables(rig.part) {
        assert_eq!(rig.dev().try_read(name), Err(Errno::EHOSTDOWN), "{name}");
    }
    if rig.part != Max9590 {
        let mut log = Kmsg::watch();
        rig.refuses("store_eeprom", 1, Errno::EHOSTDOWN);
        log.expect_one(&rig.setup.client(), "panel");
        rig.refuses(
            "store_eeprom_table",
            join(&rig.part.pattern(0)),
            Errno::EHOSTDOWN,
        );
    }
    if Part::MTP.contains(&rig.part) {
        rig.refuses("recall_eeprom", 1, Errno::EHOSTDOWN);
        rig.refuses(&attribute(1, "recall_eeprom"), 1, Errno::EHOSTDOWN);
    }
}

fn before_the_first_power_up(setup: Setup) {
    let mut log = Kmsg::watch();
    let rig = setup.bind();
    assert_eq!(log.complaints(&rig.setup.client()), [""; 0]);
    let (part, dev) = (rig.part, rig.dev());
    assert_eq!(dev.read("panel_power"), "0");
    dev.read(&attribute(part.taps(), "swing"));
    let scale = dev.try_read(&attribute(part.taps(), "scale"));
    assert_eq!(scale.err(), (part == Max9599).then_some(Errno::EHOSTDOWN));
    for (name, value) in holdable(part) {
        assert_eq!(dev.try_read(&name), Err(Errno::EHOSTDOWN), "{name}");
        if name != SYMBOL {
            rig.refuses(&name, value, Errno::EHOSTDOWN);
        }
    }
    let range = dev.try_read(&attribute(*part.channels().start(), "raw_available"));
    assert_eq!(range, Err(Errno::EHOSTDOWN));
    assert_eq!(dev.try_read("raw_table_expected"), Err(Errno::EHOSTDOWN));
    let table = match part {
        Max9590 => format!("- {}", join(&part.pattern(0)[1..])),
        _ => join(&part.pattern(0)),
    };
    for name in tables(part) {
        rig.refuses(name, &table, Errno::EHOSTDOWN);
    }
    expect_no_chip(&rig);
    expect_untouched(&rig);

    rig.panel().prepare();
    expect_sequence(part, '+', &rig.chip.switching());
    assert_eq!(dev.read("panel_power"), "1");
    expect_no_write(&rig);
    match part {
        Max9590 => assert_eq!(rig.chip.shown(), None),
        _ => expect_lit_on(&rig, &rig.chip.mtp()),
    }
}

fn board_values_come_once(setup: Setup) {
    let [board, user] = [3, 4].map(|seed| setup.part.pattern(seed));
    let rig = setup.with_values(&board).bind();
    expect_untouched(&rig);
    let cycle = |codes: &[u16], next: Option<&[u16]>| {
        rig.clear();
        rig.panel().prepare();
        expect_lit_on(&rig, codes);
        next.into_iter().for_each(|next| rig.dev().set_table(next));
        rig.panel().off();
    };
    cycle(&board, None);
    cycle(&board, Some(&user));
    cycle(&user, None);
}

fn bad_board_value(setup: Setup) {
    const GAMMA: &str = "maxim,gamma-microvolt";
    let mut rig = setup.with(GAMMA, &[4_000_000; 3]).place();
    let mut log = Kmsg::watch();
    assert_eq!(rig.probe(), Err(Errno::EINVAL));
    log.expect_one(&rig.setup.client(), GAMMA);
    expect_untouched(&rig);
}

fn holds_codes_while_off(setup: Setup) {
    let rig = setup.running();
    let (part, dev, last) = (rig.part, rig.dev(), rig.part.taps());
    let range = attribute(*part.channels().start(), "raw_available");
    let names = holdable(part).into_iter().map(|pair| pair.0);
    let names: Vec<_> = names.chain([range]).collect();
    let read_all = || names.iter().map(|name| dev.read(name)).collect::<Vec<_>>();
    let before = read_all();
    rig.panel().off();
    expect_sequence(part, '-', &rig.chip.switching());
    assert_eq!(rig.chip.shown(), None);

    rig.clear();
    assert_eq!(read_all(), before);
    assert_eq!(dev.read("panel_power"), "0");
    for map in sysfs::entries("/sys/kernel/debug/regmap", &rig.setup.client()) {
        let _ = sysfs::try_read(map.join("registers"));
    }
    expect_no_chip(&rig);
    let mut table = part.pattern(1);
    dev.set_table(&table);
    table[part.index(last)] = 99;
    dev.set_raw(last, 99);
    rig.refuses(
        &attribute(last, "raw"),
        part.full_scale() + 1,
        Errno::EINVAL,
    );
    rig.refuses("raw_table", join(&part.pattern(2)) + " 1", Errno::EINVAL);
    assert_eq!(
        part.channels().map(|y| dev.raw(y)).collect::<Vec<_>>(),
        table
    );
    assert_eq!(dev.read("raw_table_expected"), join(&table));
    expect_untouched(&rig);

    rig.panel().prepare();
    expect_sequence(part, '+', &rig.chip.switching());
    expect_lit_on(&rig, &table);
    rig.clear();
    rig.panel().on();
    assert_eq!(rig.chip.log(), [], "enabling the panel touched the chip");
    if part != Max9590 {
        assert_eq!((rig.store(), rig.chip.mtp()), (Ok(()), table));
    }
}

fn holds_the_bank(setup: Setup) {
    let rig = setup.running();
    let table = rig.part.pattern(1);
    rig.panel().off();
    rig.clear();
    rig.dev().write("raw_table1", join(&table));
    rig.dev().write(SYMBOL, 1);
    rig.refuses(SYMBOL, 2, Errno::EINVAL);
    assert_eq!(rig.dev().read(SYMBOL), "1");
    expect_untouched(&rig);
    for _ in 0..2 {
        rig.clear();
        rig.panel().prepare();
        expect_lit_on(&rig, &table);
        assert_eq!(rig.chip.state().codes("bank-a"), rig.part.pattern(0));
        rig.panel().off();
        assert_eq!(rig.chip.count("bank-sel"), 0);
    }
}

fn holds_the_limits(setup: Setup) {
    let rig = setup.running();
    let mut table = rig.part.pattern(0);
    rig.panel().off();
    rig.clear();
    rig.dev().write("out_voltage0_raw_max", 800);
    rig.refuses("out_voltage0_raw", 801, Errno::EINVAL);
    table[0] = 750;
    rig.dev().set_raw(0, table[0]);
    rig.refuses("out_voltage0_raw_min", 751, Errno::EINVAL);
    rig.dev().write("out_voltage0_raw_min", 700);
    assert_eq!(rig.dev().read("out_voltage0_raw_available"), "[700 1 800]");
    expect_untouched(&rig);
    rig.panel().prepare();
    expect_lit_on(&rig, &table);
    assert_eq!(rig.chip.state().codes("limits"), [700, 800]);
}

/// A line exchanges panels while they are off.
fn chip_loads_its_own(setup: Setup) {
    let rig = setup.running();
    assert_eq!(rig.store(), Ok(()));
    rig.panel().off();
    rig.clear();
    rig.panel().prepare();
    expect_no_write(&rig);
    expect_lit_on(&rig, &rig.part.pattern(0));

    rig.panel().off();
    let theirs = rig.part.pattern(9);
    rig.exchange(&theirs);
    rig.clear();
    rig.panel().on();
    expect_no_write(&rig);
    expect_lit_on(&rig, &theirs);
    rig.dev().set_table(&rig.part.pattern(0));
    assert_eq!((rig.store(), rig.chip.mtp()), (Ok(()), rig.part.pattern(0)));
}

/// The held table covers every code by which the next panel could be known.
fn held_codes_outlast_an_exchange(setup: Setup) {
    let rig = setup.running();
    let table = rig.part.pattern(1);
    rig.panel().off();
    rig.exchange(&rig.part.pattern(9));
    rig.dev().set_table(&table);
    for _ in 0..2 {
        rig.panel().on();
        rig.expect(&table);
        rig.panel().off();
    }
    rig.panel().on();
    assert_eq!((rig.store(), rig.chip.mtp()), (Ok(()), table));
}

fn held_limit_does_not_cross(setup: Setup) {
    let rig = setup.running();
    rig.dev().write("out_voltage0_raw_max", 800);
    rig.dev().set_raw(0, 700);
    rig.panel().off();
    rig.dev().write("out_voltage0_raw_min", 600);
    rig.exchange(&rig.part.pattern(9));
    rig.panel().on();
    assert_eq!(rig.chip.state().codes("limits"), rig.setup.factory_limits());
    assert_eq!(rig.store(), Err(Errno::ESTALE));
}

fn panel_is_on_at_probe(setup: Setup) {
    let mut rig = setup.place();
    let picture = rig.part.pattern(1);
    rig.panel().on();
    rig.share(&rig.part.running_supplies());
    rig.load(&picture);
    rig.clear();
    rig.bind();
    rig.stop_sharing();
    assert_eq!(rig.chip.pictures(), [[]; 0], "the pins moved");
    assert_eq!(rig.chip.switching(), [""; 0]);
    rig.expect(&picture);
}

/// The fault strikes at the first power-up and at a later one. Each is cured both before an access
/// and before another power-up.
fn fails_at_power_up(setup: Setup, fault: fn(&Rig, u8), errno: fn(&Setup) -> Errno) {
    let codes = setup.part.pattern(3);
    let mut rig = setup.with_values(&codes).place();
    let client = rig.setup.client();
    for by_access in [true, false] {
        fault(&rig, 1);
        rig.bind();
        for _ in 0..2 {
            fault(&rig, 1);
            let mut log = Kmsg::watch();
            rig.panel().on();
            log.expect_one(&client, "");
            assert_eq!(sysfs::read(rig.panel().switch()), "on");
            assert_eq!(rig.dev().try_read("raw_table"), Err(errno(&rig.setup)));
            fault(&rig, 0);
            if by_access {
                assert_eq!(rig.dev().raw(rig.part.taps()), *codes.last().unwrap());
            } else {
                rig.panel().off();
                assert_eq!(rig.enabled_supplies(), [""; 0]);
                rig.panel().prepare();
            }
            rig.expect(&codes);
            rig.panel().off();
            assert_eq!(rig.enabled_supplies(), [""; 0]);
        }
        rig.unbind();
    }
}

fn waits_for_a_burn(setup: Setup) {
    let rig = setup.running();
    let result = rig.during_burn(|| {
        rig.panel().off();
        assert_eq!(rig.enabled_supplies(), [""; 0]);
    });
    assert_eq!((result, rig.chip.mtp()), (Ok(()), rig.part.pattern(0)));
}

/// The panel's own supply is the chip's DVDD, and goes as soon as the chip lets it.
fn waits_for_the_discharge(setup: Setup) {
    let rig = setup.with(DISCHARGE, &[300]).running();
    rig.rail("avdd").control("discharge-ms 300");
    rig.panel().off();
    expect_sequence(rig.part, '-', &rig.chip.switching());
}

/// Here nothing switches the panel for a sleep, so nothing must happen to the chip.
pub fn sleeps_with_the_panel(setup: Setup, sleep: fn() -> Result<(), Errno>) {
    let rig = setup.running();
    sleep().unwrap();
    assert_eq!(rig.chip.log(), [], "with the panel on");
    rig.expect(&rig.part.pattern(0));

    rig.panel().off();
    rig.clear();
    sleep().unwrap();
    expect_untouched(&rig);
    rig.dev().set_table(&rig.part.pattern(1));
    rig.panel().prepare();
    expect_lit_on(&rig, &rig.part.pattern(1));
}

fn two_chips(setup: Setup) {
    let gamma = setup.running();
    let (panel, dvdd) = (gamma.panel(), gamma.rail("dvdd"));
    let vcom = Setup::new(Max9660).without("dvdd-supply");
    let vcom = vcom.with("dvdd-supply", &[dvdd.phandle()]);
    let vcom = vcom.with("panel", &[panel.phandle()]).running();
    panel.off();
    for rig in [&gamma, &vcom] {
        rig.dev().set_table(&rig.part.pattern(1));
        rig.clear();
        expect_untouched(rig);
    }
    panel.prepare();
    for rig in [&gamma, &vcom] {
        expect_lit_on(rig, &rig.part.pattern(1));
    }
    panel.off();
}

pub fn register(suite: &mut Suite) {
    let (drivers, pairs) = (Part::DRIVERS.map(Setup::new), Setup::pairs(&Part::DRIVERS));
    let burners = [Max9599, Max9660, Max9674].map(Setup::new);
    each(
        suite,
        &drivers,
        "EHOSTDOWN before the first power-up",
        before_the_first_power_up,
    );
    each(
        suite,
        &pairs,
        "board values are on the pins before the backlight",
        board_values_come_once,
    );
    each(
        suite,
        &[Max9590, Max9674].map(Setup::new),
        "a wrong count fails probe with the panel off",
        bad_board_value,
    );
    each(
        suite,
        &pairs,
        "holds codes while the panel is off",
        holds_codes_while_off,
    );
    each(
        suite,
        &Setup::pairs(&[Max9590]),
        "holds the bank while the panel is off",
        holds_the_bank,
    );
    each(
        suite,
        &Setup::pairs(&[Max9673]),
        "holds the limits while the panel is off",
        holds_the_limits,
    );
    each(
        suite,
        &burners,
        "leaves the chip to load codes that are in its memory",
        chip_loads_its_own,
    );
    each(
        suite,
        &burners,
        "held codes outlast an exchange",
        held_codes_outlast_an_exchange,
    );
    each(
        suite,
        &[Setup::new(Max9673)],
        "a held limit does not cross the next chip's",
        held_limit_does_not_cross,
    );
    each(
        suite,
        &drivers,
        "probe keeps the picture of a panel that is on",
        panel_is_on_at_probe,
    );
    each(suite, &drivers, "no chip at power-up", |setup| {
        fails_at_power_up(
            setup,
            |rig, on| rig.chip.control(format!("absent {on}")),
            Setup::nack,
        );
    });
    each(suite, &drivers, "a supply fails at power-up", |setup| {
        let fault = |rig: &Rig, on| rig.rail("avdd").control(format!("fail-enable {on}"));
        fails_at_power_up(setup, fault, |_| Errno::EIO);
    });
    each(
        suite,
        &burners,
        "unpreparing waits for a burn",
        waits_for_a_burn,
    );
    each(
        suite,
        &burners[1..],
        "unpreparing waits for the discharge",
        waits_for_the_discharge,
    );
    each(
        suite,
        &[Max9590, Max9674].map(Setup::new),
        "takes its system sleep from the panel",
        |setup| {
            sleeps_with_the_panel(setup, pm::suspend_and_resume);
        },
    );
    each(
        suite,
        &drivers[..1],
        "a MAX9660 follows the same panel",
        two_chips,
    );
}
