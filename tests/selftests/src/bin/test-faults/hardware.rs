// SPDX-License-Identifier: GPL-2.0

//! Chips and supplies that fail.

use crate::{
    crowd::{seats, Crowd},
    trial::{Cut, REPORTS},
    Group, BURNING,
};
use selftests::{
    deferral,
    overlay::{phandle, Node, Overlay},
    pm, sysfs, wait_until, Device, Errno, Kmsg, Part, Rig, Setup,
};
use std::time::{Duration, Instant};

/// A store fails with `errno` and one line that has `word`, and sends at most one burn.
#[track_caller]
fn expect_failed_store(rig: &Rig, errno: Errno, word: &str) {
    let (mut log, before) = (Kmsg::watch(), rig.chip.count("burn-commands"));
    assert_eq!(rig.store(), Err(errno));
    log.expect_one(&rig.setup.client(), word);
    let state = rig.chip.state();
    assert!(state.number("burn-commands") <= before + 1, "a retry");
    assert_eq!(state.get("pgm").unwrap_or("0"), "0", "PGM was left on");
}

/// The pins have kept `pattern(0)`, and now it can be stored.
#[track_caller]
fn expect_recovery(rig: &Rig) {
    let codes = rig.part.pattern(0);
    rig.expect(&codes);
    assert_eq!((rig.store(), rig.chip.mtp()), (Ok(()), codes));
}

fn vanishes(rig: &mut Rig) {
    rig.chip.control("absent 1");
    let (nack, codes) = (rig.setup.nack(), rig.part.pattern(0));
    let table = selftests::join(&rig.part.pattern(1));
    assert_eq!(rig.dev().try_write("raw_table", &table), Err(nack));
    assert_eq!(rig.dev().try_read("raw_table"), Err(nack));
    if rig.part != Part::Max9590 {
        // Not ENOSPC, and not a success.
        expect_failed_store(rig, nack, "wiring");
    }
    rig.chip.control("absent 0");
    assert_eq!(rig.dev().table(), codes);
    rig.expect(&codes);

    // Then it comes back as a chip does that has had no power.
    rig.chip.control("absent 1");
    assert_eq!(rig.dev().try_write("raw_table", &table), Err(nack));
    rig.chip.control("absent 0; power-cycle");
    let found = rig.chip.shown();
    assert_eq!(rig.dev().table(), found.clone().unwrap_or(vec![0; 14]));
    assert_eq!(rig.chip.shown(), found);
}

fn never_returns(rig: &mut Rig) {
    let longest = match rig.part {
        Part::Max9599 => 525,
        _ => 500,
    };
    rig.chip.control("stuck 1");
    let start = Instant::now();
    expect_failed_store(rig, Errno::ETIMEDOUT, "did not come back");
    let patience = Duration::from_millis(2 * longest);
    assert!(start.elapsed() >= patience, "the driver gave up early");
    assert_eq!(rig.chip.count("burns"), 1);
    rig.chip.control("stuck 0; power-cycle");
    // On an SMBus-only adapter, VCOM's turn has not come.
    rig.expect(&rig.chip.mtp());
    rig.dev().set_table(&rig.part.pattern(0));
    expect_recovery(rig);
}

fn wears_out(rig: &mut Rig) {
    let (life, errno, word) = match rig.part {
        Part::Max9660 => (30, Errno::ENOSPC, "slots"),
        _ => (300, Errno::EIO, "verify"),
    };
    rig.chip.control(format!("wear {}", life - 1));
    expect_recovery(rig);
    let codes = rig.part.pattern(1);
    rig.dev().set_table(&codes);
    for _ in 0..2 {
        expect_failed_store(rig, errno, word);
        assert_eq!(rig.chip.mtp(), rig.part.pattern(0));
        rig.expect(&codes);
    }
}

fn sags(rig: &mut Rig) {
    rig.chip.control("sag 1");
    expect_failed_store(rig, Errno::EIO, "supplies");
    assert_ne!(rig.chip.mtp(), rig.part.pattern(0), "the sag did no harm");
    expect_recovery(rig);
}

/// The pin sinks although its regulator reports no change. On a slow machine that can come too
/// late to spoil the burn, so the result is compared with the memory.
fn loses_power(rig: &mut Rig, commands: &str) {
    let (mut log, chip) = (Kmsg::watch(), rig.chip.clone());
    let result = rig.during_burn(|| chip.control(commands));
    let codes = rig.part.pattern(0);
    if rig.chip.mtp() != codes {
        assert_eq!(result, Err(Errno::EIO), "the burn was spoiled");
        log.expect_one(&rig.setup.client(), "supplies");
    }
    if rig.part == Part::Max9599 {
        rig.chip.control("release pgm");
    }
    if result.is_ok() {
        // Too late, then, and so unseen.
        rig.dev().set_table(&codes);
    }
    if rig.part != Part::Max9660 {
        rig.chip.control("burn-us 15000");
    }
    expect_recovery(rig);
}

/// The chip is burning though the adapter reported a failure, so PGM has to stay up.
fn last_byte_reported_lost(rig: &mut Rig) {
    let cut = |report, stays| {
        Some(Cut {
            after: 0,
            taken: true,
            report,
            stays,
        })
    };
    // The first store only finds the byte, and after the last the bus stays dead.
    let cuts = [
        &[None][..],
        &REPORTS.map(|r| cut(r, false)),
        &[cut(None, true)],
    ]
    .concat();
    let mut after = 0;
    for (seed, cut) in (0..).zip(cuts) {
        rig.dev().write("recall_eeprom", 1);
        let codes = rig.part.pattern(seed);
        rig.dev().set_table(&codes);
        rig.clear();
        if let Some(cut) = cut {
            rig.chip.control(Cut { after, ..cut });
        }
        if cut.is_some_and(|cut| cut.stays) {
            expect_failed_store(rig, Errno::ETIMEDOUT, "did not come back");
            rig.chip.control("heal");
            assert_eq!(rig.dev().table(), codes);
        }
        assert_eq!((rig.store(), rig.chip.mtp()), (Ok(()), codes));
        let state = rig.chip.state();
        assert_eq!(state.number("cuts") > 0, cut.is_some());
        assert_eq!(
            state.number("wear"),
            u32::from(seed) + 1,
            "one cycle a table"
        );
        after = rig.chip.bytes_to_burn() - 1;
    }
}

fn browns_out(rig: &mut Rig) {
    let (part, last) = (rig.part, rig.part.taps());
    let codes = part.pattern(0);
    if part == Part::Max9590 {
        rig.dev().write("out_voltage_symbol", 1);
        rig.dev().set_table(&codes);
    }
    rig.chip.control("power-cycle");
    let found = rig.chip.shown().unwrap_or(vec![0; 14]);
    assert_ne!(found, codes);
    assert_eq!(rig.dev().table(), found);
    assert_eq!(rig.dev().raw(last), found[part.index(last)]);
    rig.dev().set_table(&codes);
    rig.expect(&codes);

    if part != Part::Max9590 {
        // Nobody has told the driver this time.
        rig.chip.control("power-cycle");
        rig.dev().set_raw(last, codes[last]);
        assert_eq!(rig.chip.codes()[last], codes[last], "the write was skipped");
        rig.chip.control("power-cycle");
        expect_failed_store(rig, Errno::ESTALE, "reset");
        rig.expect(&found);
    }
}

fn absent_at_probe(rig: &mut Rig) {
    rig.unbind();
    rig.chip.control("absent 1");
    for nack in [
        Errno::ENXIO,
        Errno::EREMOTEIO,
        Errno::ECONNREFUSED,
        Errno::EIO,
    ] {
        rig.chip.control(format!("nack {nack:?}"));
        let mut log = Kmsg::watch();
        assert_eq!(rig.probe(), Err(nack));
        log.expect_one(&rig.setup.client(), "does not answer");
        assert_eq!(rig.enabled_supplies(), [""; 0]);
    }
    rig.chip.control("absent 0");
    rig.bind();
}

fn supply_fails_at_probe(rig: &mut Rig) {
    rig.unbind();
    for supply in rig.part.running_supplies() {
        rig.rail(supply).control("fail-enable 1");
        let mut log = Kmsg::watch();
        assert_eq!(rig.probe(), Err(Errno::EIO), "{supply}");
        log.expect_one(&rig.setup.client(), &format!("{supply}-supply"));
        assert_eq!(rig.enabled_supplies(), [""; 0], "after {supply} failed");
        rig.rail(supply).control("fail-enable 0");
    }
    rig.bind();
}

fn supply_fails_at_resume() {
    let crowd = Crowd::running(seats(&Part::ALL, false));
    for position in 0..6 {
        let failing = crowd.0.iter().filter_map(|rig| {
            let supply = *rig.part.running_supplies().get(position)?;
            rig.rail(supply).control("fail-enable 1");
            Some((rig, supply))
        });
        let failing: Vec<_> = failing.collect();
        pm::suspend_and_resume().expect("suspend");
        for (rig, supply) in failing {
            let table = selftests::join(&rig.part.pattern(1));
            let result = rig.dev().try_write("raw_table", table);
            assert_eq!(result, Err(Errno::EIO), "{} without {supply}", rig.setup);
            if rig.part != Part::Max9590 {
                expect_failed_store(rig, Errno::EIO, "suppl");
            }
            rig.rail(supply).control("fail-enable 0");
            assert_eq!(rig.dev().table(), rig.part.pattern(0), "{}", rig.setup);
            rig.expect(&rig.part.pattern(0));
        }
    }
}

fn pgm_fails(rig: &mut Rig) {
    rig.rail("pgm").control("fail-enable 1");
    expect_failed_store(rig, Errno::EIO, "pgm-supply");
    assert_eq!(rig.chip.count("burn-commands"), 0);
    rig.rail("pgm").control("fail-enable 0");
    expect_recovery(rig);
}

/// The chip's last supply gets its driver late.
fn supply_defers(setup: Setup) {
    const AUTOPROBE: &str = "/sys/bus/platform/drivers_autoprobe";
    let &(supply, microvolts) = setup.supplies.last().unwrap();
    let node = Node::new("late-rail").string("compatible", "maxim-gamma-sim-rail");
    let node = node.cells("microvolt", &[microvolts]);
    sysfs::write(AUTOPROBE, 0);
    let _rail = Overlay::apply("/", node.cells("phandle", &[1]));
    sysfs::write(AUTOPROBE, 1);

    let (property, rail) = (format!("{supply}-supply"), [phandle("/late-rail")]);
    // Without this the driver core would defer the probe before the driver had its turn.
    let setup = setup.with("post-init-providers", &rail);
    let mut rig = setup.without(&property).with(&property, &rail).place();
    let (mut log, client) = (Kmsg::watch(), rig.setup.client());
    deferral::expect(&client, &property);
    assert_eq!(log.complaints(&client), [""; 0]);
    assert_eq!(rig.chip.log(), [], "the chip was touched");

    sysfs::write("/sys/bus/platform/drivers_probe", "late-rail");
    wait_until("the driver binds", || Device::of(&client).is_some());
    // This waits for the end of that probe.
    rig.unbind();
    rig.bind();
    rig.dev().set_table(&rig.part.pattern(0));
    rig.expect(&rig.part.pattern(0));
}

/// Adds a test that runs on all `parts` at once, on the adapter that asks more of the drivers.
pub fn on_smbus(group: &mut Group, name: &str, parts: &'static [Part], test: fn(&mut Rig)) {
    group.test(&format!("smbus: {name}"), move || {
        Crowd::running(seats(parts, true)).all(test);
    });
}

/// As [`on_smbus`], and again on a full adapter under the other readings.
pub fn on_both(group: &mut Group, name: &str, parts: &'static [Part], test: fn(&mut Rig)) {
    on_smbus(group, name, parts, test);
    group.test(&format!("i2c: {name}"), move || {
        Crowd::running(seats(parts, false)).all(test);
    });
}

pub fn add(group: &mut Group) {
    const ALL: &[Part] = &Part::ALL;
    const PGM: &[Part] = &[Part::Max9599];
    on_smbus(group, "no chip at probe", ALL, absent_at_probe);
    on_both(group, "a chip goes and comes back", ALL, vanishes);
    on_both(group, "no return from a burn", &BURNING, never_returns);
    on_both(group, "the memory wears out", &BURNING, wears_out);
    on_smbus(group, "a brown-out", ALL, browns_out);
    on_smbus(group, "a brown-out in a burn", &BURNING, |rig| {
        loses_power(rig, "power-cycle");
    });
    on_smbus(group, "a supply sags in a burn", &Part::MTP, sags);
    on_both(group, "PGM sinks in a burn", PGM, |rig| {
        loses_power(rig, "force pgm 12000000");
    });
    on_smbus(group, "PGM fails to enable", PGM, pgm_fails);
    let name = "a burn's last byte is reported lost";
    on_both(group, name, &Part::MTP, last_byte_reported_lost);
    group.test("each supply fails to enable at probe", || {
        Crowd::running(seats(ALL, false)).all(supply_fails_at_probe);
    });
    let name = "each supply fails to enable at resume";
    group.test(name, supply_fails_at_resume);
    group.each(&Part::ALL.map(Setup::new), "a supply defers", supply_defers);
}
