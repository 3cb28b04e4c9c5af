// SPDX-License-Identifier: GPL-2.0

//! Burning and recalling MTP and MOTP.

use selftests::{iio::attribute, pm, sysfs, Errno, Event, Kmsg, Part, Reading, Rig, Setup, Suite};

/// Asserts that a burn fails as it should, says why, and leaves the pins alone.
#[track_caller]
fn fails(rig: &Rig, errno: Errno, cause: &str) {
    let (mut log, before) = (Kmsg::watch(), rig.chip.codes());
    assert_eq!(rig.store(), Err(errno));
    log.expect_one(&rig.setup.client(), cause);
    rig.expect(&before);
    assert!(!rig.enabled_supplies().contains(&"pgm"), "PGM is still on");
}

/// As `fails`, with nothing sent.
#[track_caller]
fn is_refused(rig: &Rig, errno: Errno, cause: &str) {
    assert_eq!(rig.bytes(|| fails(rig, errno, cause)), 0, "bytes sent");
}

/// The cycles that a burn of everything takes from the most worn register. A MAX967x's registers
/// do not fit one SMBus block, and under the second reading each frame burns them all.
fn cycles(setup: &Setup) -> u32 {
    1 + u32::from(
        setup.part.is_max967x() && setup.is_smbus_only() && setup.reading == Reading::Second,
    )
}

fn burns_once(setup: Setup) {
    let rig = setup.running();
    let table = rig.part.pattern(0);
    if rig.part.is_max967x() {
        rig.dev().write("out_voltage0_raw_min", 280);
        rig.dev().write("out_voltage0_raw_max", 520);
    }
    rig.store().unwrap();
    let state = rig.chip.state();
    assert_eq!(state.codes("mtp"), table);
    assert_eq!(state.number("busy"), 0, "it returned before the burn ended");
    assert!(
        state.number("wear") <= cycles(&rig.setup),
        "{} cycles",
        state.number("wear")
    );
    if rig.part.is_max967x() {
        assert_eq!(state.codes("mtp-limits"), [280, 520]);
        assert_eq!(state.codes("limits"), [280, 520]);
    }
    rig.expect(&table);

    // The same codes again. Where MTP can be asked, others may have been on the pins between.
    if rig.part != Part::Max9660 {
        rig.dev().set_table(&rig.part.pattern(1));
    }
    rig.dev().set_table(&table);
    rig.clear();
    rig.store().unwrap();
    assert_eq!(rig.chip.count("burn-commands"), 0, "a cycle was wasted");
    assert_eq!(rig.chip.pictures(), [[]; 0], "the pins moved");

    // One code that differs is reason enough. Nothing but the new codes may show.
    let y = rig.part.taps();
    rig.dev().set_raw(y, rig.part.pattern(1)[y]);
    let table = rig.chip.codes();
    rig.clear();
    rig.store().unwrap();
    assert_eq!(
        rig.chip.pictures(),
        [[]; 0],
        "the old MTP showed a second time"
    );
    rig.chip.control("power-cycle");
    assert_eq!(rig.chip.codes(), table);
}

fn asks_mtp_first(setup: Setup) {
    let mut rig = setup.place();
    let table = rig.part.pattern(0);
    rig.chip.control(format!("mtp {}", sysfs::join(&table)));
    rig.light(&rig.part.pattern(1));
    rig.bind();
    rig.dev().set_table(&table);
    rig.store().unwrap();
    assert_eq!(
        rig.chip.count("burn-commands"),
        0,
        "MTP held these codes already"
    );

    // What probe finds on the pins says nothing about MTP.
    rig.unbind();
    rig.light(&rig.part.pattern(2));
    rig.bind();
    rig.store().unwrap();
    assert_eq!(rig.chip.mtp(), rig.part.pattern(2));
    rig.expect(&rig.part.pattern(2));
}

fn burns_changed_limits(setup: Setup) {
    let rig = setup.running();
    rig.store().unwrap();
    rig.dev().write("out_voltage0_raw_max", 510);
    rig.store().unwrap();
    assert_eq!(rig.chip.state().codes("mtp-limits")[1], 510);
    assert_eq!(rig.chip.mtp(), rig.part.pattern(0));
}

fn takes_only_0_and_1(setup: Setup) {
    let rig = setup.running();
    let mut names = vec!["store_eeprom"];
    if rig.part != Part::Max9660 {
        names.extend(["recall_eeprom", "out_voltage1_recall_eeprom"]);
    }
    for name in names {
        assert_eq!(rig.bytes(|| rig.dev().write(name, "0\n")), 0);
        for bad in ["2", "-1", "10", "y", "on", "1 1", "\n", "4294967297"] {
            rig.refuses(name, bad, Errno::EINVAL);
        }
    }
    rig.allowing_burns(|| rig.dev().write("store_eeprom", "1\n"));
    assert_eq!(rig.chip.mtp(), rig.part.pattern(0));
}

fn read_only(setup: Setup) {
    let rig = setup.with("maxim,mtp-read-only", &[]).running();
    is_refused(&rig, Errno::EROFS, "maxim,mtp-read-only");
    if rig.part != Part::Max9660 {
        rig.dev().write("recall_eeprom", 1);
        rig.expect(&rig.chip.mtp());
    }
}

fn supply_range(setup: Setup) {
    let rig = setup.running();
    let ranges: &[(&str, u32, u32)] = match rig.part {
        Part::Max9599 => &[
            ("pgm", 18_000_000, 33_000_000),
            ("avdd", 7_000_000, 11_000_000),
            ("dvdd", 2_250_000, 5_500_000),
        ],
        Part::Max9660 => &[("avdd", 8_000_000, 20_000_000)],
        _ => &[("avdd", 15_000_000, 20_000_000)],
    };
    let set = |name, microvolts| rig.rail(name).control(format!("microvolts {microvolts}"));
    for &(name, low, high) in ranges {
        for outside in [low - 1, high + 1] {
            set(name, outside);
            let mut log = Kmsg::watch();
            rig.refuses("store_eeprom", 1, Errno::ERANGE);
            log.expect_one(&rig.setup.client(), name);
        }
        set(name, low);
    }
    // Every supply is now at the very bottom of its range.
    rig.dev().set_table(&rig.part.pattern(1));
    rig.store().unwrap();
    assert_eq!(rig.chip.mtp(), rig.part.pattern(1));
}

fn unknown_supply(setup: Setup) {
    let rig = setup
        .without("dvdd-supply")
        .without("avdd-supply")
        .running();
    rig.store().unwrap();
    assert_eq!(rig.chip.mtp(), rig.part.pattern(0));
}

fn unreadable_supply(setup: Setup) {
    let rig = setup.running();
    let ranged: &[&str] = match rig.part {
        Part::Max9599 => &["pgm", "avdd", "dvdd"],
        _ => &["avdd"],
    };
    for (seed, &supply) in (1..).zip(ranged) {
        rig.dev().set_table(&rig.part.pattern(seed));
        rig.rail(supply).control("unreadable 1");
        is_refused(&rig, Errno::EIO, supply);
        rig.rail(supply).control("unreadable novoltage");
        assert_eq!(
            (rig.store(), rig.chip.mtp()),
            (Ok(()), rig.part.pattern(seed))
        );
    }
}

/// Each of these looks like a good burn on the bus.
fn verifies(setup: Setup) {
    let rig = setup.running();
    let (starved, mended) = match rig.part {
        Part::Max9599 => ("force pgm 12000000", "release pgm"),
        _ => ("force avdd 12000000", "release avdd"),
    };
    let once = 1 + u32::from(rig.part.is_max967x() && rig.setup.is_smbus_only());
    for (fault, cure) in [
        (starved, mended),
        ("wear 300", "wear 0"),
        ("sag 1", "sag 0"),
    ] {
        rig.clear();
        rig.chip.control(fault);
        let mut log = Kmsg::watch();
        let result = rig.store();
        rig.chip.control(cure);
        // Where a second frame burns everything again, it makes good a first that sagged.
        if fault == "sag 1" && cycles(&rig.setup) == 2 && rig.chip.mtp() == rig.part.pattern(0) {
            assert_eq!(result, Ok(()));
        } else {
            assert_eq!(result, Err(Errno::EIO), "{fault}");
            log.expect_one(&rig.setup.client(), "verif");
        }
        rig.expect(&rig.part.pattern(0));
        assert!(
            rig.chip.count("burn-commands") <= once,
            "it retried after {fault}"
        );
    }
    rig.store().unwrap();
    assert_eq!(
        rig.chip.mtp(),
        rig.part.pattern(0),
        "a failed burn was taken for done"
    );
}

fn waits_for_the_slowest(setup: Setup) {
    let rig = setup.running();
    let longest = if rig.part == Part::Max9599 {
        525_000
    } else {
        500_000
    };
    rig.chip.control(format!("burn-us {longest}"));
    rig.store().unwrap();
    assert_eq!(rig.chip.mtp(), rig.part.pattern(0));
}

/// The emulator reports a recall, or the loss of PGM, before the burn has ended.
fn does_not_poll_early(setup: Setup) {
    let rig = setup.bind();
    rig.chip.control("busy-delay-us 25000; burn-us 100000");
    let mut table = rig.chip.codes();
    table[1] += 1;
    rig.dev().set_table(&table);
    assert_eq!((rig.store(), rig.chip.mtp()), (Ok(()), table));
    assert_eq!(rig.chip.count("busy"), 0);
}

/// The adapter loses arbitration on the last byte of a burn, and the I2C core repeats the frame. An
/// adapter may also report that of a byte which the chip has taken.
fn loses_arbitration(setup: Setup) {
    let rig = setup.bind();
    let mut table = rig.chip.codes();
    let mut trim = |commands: &str| {
        table[0] += 1;
        rig.dev().set_table(&table);
        rig.clear();
        rig.chip.control(format!("wear 0; {commands}"));
        let result = rig.store();
        rig.expect(&table);
        let state = rig.chip.state();
        assert_eq!(state.number("busy"), 0, "{commands}");
        assert_eq!(state.number("burns"), (state.codes("mtp") == table).into());
        (result, state.number("burn-commands"))
    };
    // The first store learns what the memory holds, and the second shows where the byte is.
    assert_eq!([trim(""), trim("")], [(Ok(()), 1); 2]);
    let last = rig.chip.bytes_to_burn() - 1;
    let lost = trim(&format!("cut {last} lost EAGAIN"));
    if selftests::adapter::stand_in().is_some() {
        // These report no EAGAIN, so the I2C core repeats nothing, and nor may the driver.
        return assert!(matches!(lost, (Err(_), 0)), "{lost:?}");
    }
    assert_eq!(lost, (Ok(()), 1));
    // The busy chip refuses the repeat, as a MAX9660 that is full would.
    let verdict = match rig.part {
        Part::Max9660 => Err(Errno::ENOSPC),
        _ => Ok(()),
    };
    let (result, _) = trim(&format!("cut {last} taken EAGAIN"));
    assert_eq!((result, rig.chip.count("burns")), (verdict, 1));
    if rig.part == Part::Max9660 {
        // The emulator holds that repeat against the driver.
        rig.forget();
    }
}

/// The data sheet's time is a typical one.
fn waits_for_a_slow_recall(setup: Setup) {
    let rig = setup.running();
    rig.chip.control("recall-us 1200");
    rig.dev().write("recall_eeprom", 1);
    rig.expect(&rig.chip.mtp());
}

fn times_out(setup: Setup) {
    let rig = setup.running();
    rig.chip.control("stuck 1");
    let mut log = Kmsg::watch();
    assert_eq!(rig.store(), Err(Errno::ETIMEDOUT));
    log.expect_one(&rig.setup.client(), "did not come back");
    assert!(!rig.enabled_supplies().contains(&"pgm"), "PGM is still on");
    assert_eq!(rig.chip.count("burn-commands"), 1);
    rig.chip.control("stuck 0");
    rig.expect(&rig.part.pattern(0));
    rig.dev().set_table(&rig.part.pattern(1));
    rig.expect(&rig.part.pattern(1));
}

fn absent(setup: Setup) {
    let rig = setup.running();
    rig.chip.control("absent 1");
    let mut log = Kmsg::watch();
    assert_eq!(rig.store(), Err(rig.setup.nack()));
    log.expect_one(&rig.setup.client(), "");
    rig.chip.control("absent 0");
    rig.store().unwrap();
    assert_eq!(rig.chip.mtp(), rig.part.pattern(0));
}

fn pgm_only_for_the_burn(setup: Setup) {
    let rig = setup.bind();
    rig.dev().set_table(&rig.part.pattern(0));
    rig.store().unwrap();
    rig.store().unwrap();
    rig.dev().write("recall_eeprom", 1);
    let pgm = |microvolts| Event::Supply("pgm".into(), microvolts);
    let mut log = rig.chip.log();
    log.retain(|e| [pgm(0), pgm(24_000_000), Event::Burn].contains(e));
    assert_eq!(log, [pgm(24_000_000), Event::Burn, pgm(0)]);

    rig.dev().set_table(&rig.part.pattern(1));
    rig.rail("pgm").control("fail-enable 1");
    rig.clear();
    fails(&rig, Errno::EIO, "pgm");
    assert_eq!(rig.chip.count("burn-commands"), 0);
}

fn pgm_from_a_fixture(setup: Setup) {
    let rig = setup.without("pgm-supply").running();
    rig.chip.control("force pgm 0");
    fails(&rig, Errno::EIO, "programming suppl");
    rig.chip.control("force pgm 24000000");
    rig.store().unwrap();
    assert_eq!(rig.chip.mtp(), rig.part.pattern(0));
}

fn recalls(setup: Setup) {
    let rig = setup.running();
    let (stored, mut table) = (rig.part.pattern(1), rig.part.pattern(0));
    rig.chip.control(format!("mtp {}", sysfs::join(&stored)));
    for y in rig.part.channels().rev() {
        rig.dev().write(&attribute(y, "recall_eeprom"), 1);
        table[y] = stored[y];
        assert_eq!(
            (rig.chip.codes(), rig.dev().raw(y)),
            (table.clone(), stored[y]),
            "channel {y}"
        );
    }
    rig.dev().set_table(&rig.part.pattern(2));
    rig.clear();
    rig.dev().write("recall_eeprom", 1);
    assert_eq!(rig.chip.pictures(), [&stored[..]]);
    rig.expect(&stored);
}

fn thirty_slots(setup: Setup) {
    let rig = setup.running();
    rig.chip.control("wear 29");
    rig.store().unwrap();
    rig.dev().set_table(&rig.part.pattern(1));
    rig.clear();
    fails(&rig, Errno::ENOSPC, "slots");
    assert_eq!(rig.chip.count("burn-commands"), 1);
    assert_eq!(rig.chip.mtp(), rig.part.pattern(0));
}

fn full_chip_refuses_every_write(setup: Setup) {
    let mut rig = setup.running();
    rig.chip.control("wear 29; full-nacks all");
    assert_eq!((rig.store(), rig.chip.mtp()), (Ok(()), rig.part.pattern(0)));
    let result = rig.dev().try_write("raw_table", 1);
    assert!(result.is_err(), "a write that is not on the pin");
    assert_eq!(rig.dev().table(), rig.part.pattern(0));

    // It still shows its code, through a suspend and a new binding.
    pm::suspend_and_resume().unwrap();
    rig.expect(&rig.part.pattern(0));
    rig.unbind();
    rig.bind();
    fails(&rig, Errno::ENOSPC, "slots");
}

/// The rig fails the test if the chip has seen any burn command.
fn nothing_else_burns(setup: Setup) {
    let mut rig = setup.bind();
    let last = rig.part.taps();
    for code in [0, 1, 64, rig.part.full_scale()] {
        rig.dev().set_raw(last, code);
    }
    for path in sysfs::entries(&rig.dev().0, "") {
        let _ = sysfs::try_read(path);
    }
    let maps = sysfs::entries("/sys/kernel/debug/regmap", &rig.setup.client());
    assert!(!maps.is_empty(), "the driver has no regmap");
    for map in maps {
        let bytes = rig.bytes(|| {
            for file in sysfs::entries(&map, "") {
                let _ = sysfs::try_read(file);
            }
        });
        assert!(bytes > 0, "debugfs did not reach the chip");
    }
    pm::suspend_and_resume().unwrap();
    rig.unbind();
    rig.bind();
    if rig.part == Part::Max9660 {
        for event in rig.chip.log() {
            if let Event::Frame {
                read: false, bytes, ..
            } = event
            {
                assert!(
                    bytes.len() == 1 && bytes[0] & 1 == 1,
                    "it sent {bytes:02x?}"
                );
            }
        }
    }
    assert_eq!(rig.chip.count("wear"), 0);
}

pub fn register(suite: &mut Suite) {
    use Part::*;
    let burners = [Max9599, Max9660, Max9672, Max9673, Max9674];
    let drivers = [Max9599, Max9660, Max9674];
    let (mtp, one_each) = (Setup::pairs(&[Max9599, Max9674]), drivers.map(Setup::new));
    suite.each(
        &Setup::variants(&burners),
        "burns every code, and only when one differs",
        burns_once,
    );
    suite.each(&mtp, "asks MTP before it spends a cycle", asks_mtp_first);
    suite.each(
        &Setup::pairs(&[Max9673]),
        "burns when only a limit differs",
        burns_changed_limits,
    );
    suite.each(
        &one_each,
        "store and recall take only 0 and 1",
        takes_only_0_and_1,
    );
    suite.each(
        &burners.map(Setup::new),
        "EROFS on a read-only board",
        read_only,
    );
    suite.each(
        &burners.map(Setup::new),
        "ERANGE outside the programming range",
        supply_range,
    );
    suite.each(
        &mtp,
        "burns with supplies of unknown voltage",
        unknown_supply,
    );
    suite.each(
        &Setup::variants(&Part::MTP),
        "EIO when starved, worn out or sagging",
        verifies,
    );
    suite.each(&mtp, "waits out the longest burn", waits_for_the_slowest);
    suite.each(&mtp, "ETIMEDOUT when the chip stays busy", times_out);
    suite.each(
        &Setup::pairs(&drivers),
        "the adapter's error when the chip is gone",
        absent,
    );
    suite.each(
        &Setup::pairs(&[Max9599]),
        "PGM is on only for a burn",
        pgm_only_for_the_burn,
    );
    suite.each(
        &Setup::pairs(&[Max9599]),
        "a fixture may feed PGM",
        pgm_from_a_fixture,
    );
    suite.each(
        &Setup::pairs(&Part::MTP),
        "recalls one channel, or all",
        recalls,
    );
    suite.each(
        &Setup::variants(&[Max9660]),
        "ENOSPC after 30 burns",
        thirty_slots,
    );
    suite.each(
        &[Setup::new(Max9599)],
        "allows a recall three times its typical time",
        waits_for_a_slow_recall,
    );
    let watched = [
        Setup::pairs(&[Max9660]),
        vec![Setup::new(Max9599), Setup::new(Max9674)],
    ]
    .concat();
    suite.each(
        &watched,
        "probe, reads, resume and regmap's debugfs never burn",
        nothing_else_burns,
    );
    suite.each(
        &one_each,
        "a regulator that fails to tell its voltage refuses the burn",
        unreadable_supply,
    );
    suite.each(&mtp, "does not trust an early poll", does_not_poll_early);
    suite.each(
        &Setup::pairs(&drivers),
        "a burn that loses arbitration costs one cycle",
        loses_arbitration,
    );
    suite.each(
        &Setup::pairs(&[Max9660]),
        "a full chip may refuse every write",
        full_chip_refuses_every_write,
    );
}
