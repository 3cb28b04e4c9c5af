// SPDX-License-Identifier: GPL-2.0

//! The MAX9590's two banks, BANK_SEL, and waking from high impedance.

use selftests::{emulator, iio::attribute, join, sysfs, Errno, Event, Part, Rig, Setup, Suite};

const SYMBOL: &str = "out_voltage_symbol";
const AVAILABLE: &str = "out_voltage_symbol_available";
const ACTIVE_LOW: u32 = 1;

fn table(seed: u16) -> Vec<u16> {
    Part::Max9590.pattern(seed)
}

fn write_bank(rig: &Rig, bank: u8, codes: &[u16]) {
    rig.dev().write(&format!("raw_table{bank}"), join(codes));
}

/// Asserts what both banks hold, in the chip and in sysfs.
#[track_caller]
fn expect_banks(rig: &Rig, banks: [&[u16]; 2]) {
    let state = rig.chip.state();
    assert_eq!([state.codes("bank-a"), state.codes("bank-b")], banks);
    for (bank, codes) in banks.into_iter().enumerate() {
        for y in [1, 8, 14] {
            assert_eq!(
                rig.dev().read(&attribute(y, &format!("raw{bank}"))),
                codes[y - 1].to_string()
            );
        }
        assert_eq!(rig.dev().read(&format!("raw_table{bank}")), join(codes));
    }
}

fn switches_without_tearing(setup: Setup) {
    let rig = setup.running();
    for (bank, seed) in [(1, 1), (0, 2), (1, 3)] {
        rig.clear();
        write_bank(&rig, bank, &table(seed));
        let ceiling = if rig.setup.is_standard_mode() { 16 } else { 19 };
        assert!(rig.chip.count("bytes") <= ceiling);
        assert_eq!(rig.bytes(|| rig.dev().write(SYMBOL, bank)), 0);
        assert_eq!(rig.chip.pictures(), [table(seed)]);
        assert_eq!(rig.chip.count("bank-sel"), bank.into());
        assert_eq!(rig.dev().read(SYMBOL), bank.to_string());
        rig.expect(&table(seed));
        assert_eq!(rig.dev().table(), table(seed));
    }
    expect_banks(&rig, [&table(2), &table(3)]);

    // The attributes without a digit now mean bank B.
    rig.dev().set_table(&table(4));
    rig.dev().set_raw(14, 0);
    expect_banks(&rig, [&table(2), &[&table(4)[..13], &[0]].concat()]);
    for bad in ["2", "-1", "b", "\n"] {
        rig.refuses(SYMBOL, bad, Errno::EINVAL);
    }
}

fn writes_either_bank(setup: Setup) {
    let rig = setup.running();
    write_bank(&rig, 1, &table(1));
    let (mut banks, mut last) = ([table(0), table(1)], 1);
    for (bank, y, code) in [(1, 1, 255), (0, 14, 0), (0, 7, 17), (1, 8, 18), (1, 14, 19)] {
        let ceiling = match rig.setup.is_standard_mode() {
            true => 2 + y as u32,
            false if bank == 0 && last == 0 => 3,
            false => 6,
        };
        let bytes = rig.bytes(|| rig.dev().write(&attribute(y, &format!("raw{bank}")), code));
        assert!(bytes <= ceiling, "{bytes} bytes for tap {y} of bank {bank}");
        (banks[bank][y - 1], last) = (code, bank);
        assert_eq!(rig.chip.codes(), banks[0]);
    }
    expect_banks(&rig, [&banks[0], &banks[1]]);
    for bank in 0..2 {
        rig.refuses(&attribute(3, &format!("raw{bank}")), 256, Errno::EINVAL);
        rig.refuses(
            &format!("raw_table{bank}"),
            join(&table(0)[1..]),
            Errno::EINVAL,
        );
    }
    rig.load(&[table(5), table(6)].concat());
    assert_eq!(rig.dev().read("raw_table1"), join(&table(6)));
}

/// Binds to a chip that is high-impedance, and shows `bank`.
fn asleep(setup: &Setup, bank: u8) -> Rig {
    let mut rig = setup.clone().place();
    emulator::gpio(format!("drive {} {bank}", setup.line()));
    rig.bind();
    assert_eq!(rig.chip.shown(), None, "probe woke the chip");
    rig
}

fn wakes_whole(setup: Setup, shown: u8) {
    let mut rig = asleep(&setup, shown);
    let idle = 1 - shown;
    let back_to_sleep = |rig: &mut Rig| {
        rig.unbind();
        // It went low with DVDD.
        emulator::gpio(format!("drive {} {shown}", setup.line()));
        rig.bind();
        rig.clear();
    };

    rig.dev().set_table(&table(1));
    assert_eq!(rig.chip.pictures(), [table(1)], "after a table");

    back_to_sleep(&mut rig);
    rig.dev().set_raw(14, 99);
    assert_eq!(
        rig.chip.pictures(),
        [[[0; 13].as_slice(), &[99]].concat()],
        "after one tap"
    );

    back_to_sleep(&mut rig);
    write_bank(&rig, idle, &table(2));
    rig.dev().write(&attribute(14, &format!("raw{idle}")), 5);
    let written = [&table(2)[..13], &[5]].concat();
    assert_eq!(
        sysfs::codes(&rig.dev().read(&format!("raw_table{idle}"))),
        written
    );
    assert_eq!(rig.dev().table(), [0; 14]);
    assert_eq!(rig.chip.shown(), None, "the idle bank woke the chip");
    rig.dev().write(SYMBOL, idle);
    assert_eq!(rig.chip.pictures(), [&written[..]], "after a switch");

    back_to_sleep(&mut rig);
    write_bank(&rig, idle, &table(3));
    write_bank(&rig, shown, &table(4));
    assert_eq!(rig.chip.pictures(), [table(4)], "after both banks");
    rig.dev().write(SYMBOL, idle);
    rig.expect(&table(3));

    // A brown-out, which the read of a table finds.
    rig.chip.control("power-cycle");
    rig.clear();
    assert_eq!(rig.dev().table(), [0; 14]);
    rig.dev().set_table(&table(5));
    assert_eq!(rig.chip.pictures(), [table(5)], "after a brown-out");
}

fn probe_keeps_bank_select(setup: Setup) {
    for (how, level) in [("drive", 0), ("drive", 1), ("pull", 1)] {
        let mut rig = setup.clone().place();
        emulator::gpio(format!("{how} {} {level}", setup.line()));
        rig.light(&[table(0), table(1)].concat());
        rig.chip.control("control-byte 6");
        rig.bind();
        let moved = |event: &Event| matches!(event, Event::BankSelect(_) | Event::Pins(_));
        assert!(!rig.chip.log().iter().any(moved), "{how} {level}");
        assert_eq!(rig.dev().read(SYMBOL), level.to_string());
        assert_eq!(rig.dev().read(AVAILABLE), "0 1");
        rig.expect(&table(level));
        rig.dev().write(SYMBOL, 1 - level);
        rig.dev().set_raw(1, 0);
        rig.expect(&[&[0], &table(1 - level)[1..]].concat());
    }
}

fn strapped(setup: Setup, bank: u8) {
    let mut setup = setup.without("bank-sel-gpios");
    if bank == 1 {
        setup = setup.with("maxim,bank-b", &[]);
    }
    let rig = setup.bind();
    assert_eq!(rig.dev().read(SYMBOL), bank.to_string());
    assert_eq!(rig.dev().read(AVAILABLE), bank.to_string());
    rig.refuses(SYMBOL, 1 - bank, Errno::EOPNOTSUPP);
    rig.dev().set_table(&table(1));
    rig.dev().write(SYMBOL, bank);
    write_bank(&rig, 1 - bank, &table(2));
    assert_eq!(rig.chip.pictures(), [table(1)]);
}

fn levels_are_logical(mut setup: Setup) {
    setup.bank_select = Some(ACTIVE_LOW);
    let rig = setup.bind();
    for (symbol, level) in [(0, 1), (1, 0)] {
        rig.dev().write(SYMBOL, symbol);
        assert_eq!(rig.chip.count("bank-sel"), symbol);
        let line = format!("{} out {level}", rig.setup.line());
        assert!(sysfs::read(emulator::path("gpio"))
            .lines()
            .any(|found| found == line));
    }
}

/// The timing controller may show either bank at any moment, so neither is idle.
fn external(setup: Setup) {
    let setup = setup
        .without("bank-sel-gpios")
        .with("maxim,bank-sel-external", &[]);
    let mut rig = setup.place();
    for (written, shown) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        rig.bind();
        rig.chip.control(format!("bank-sel {shown}"));
        rig.clear();
        write_bank(&rig, written, &table(1));
        let picture = if written == shown {
            table(1)
        } else {
            vec![0; 14]
        };
        assert_eq!(
            rig.chip.pictures(),
            [picture],
            "bank {written} written, {shown} shown"
        );
        rig.chip.control("bank-sel 0");
        rig.unbind();
    }

    rig.bind();
    rig.chip.control("bank-sel 1");
    write_bank(&rig, 1, &table(2));
    rig.dev().set_table(&table(3));
    rig.dev().set_raw(14, 0);
    let bank_a = [&table(3)[..13], &[0]].concat();
    expect_banks(&rig, [&bank_a, &table(2)]);
    assert_eq!(
        (rig.dev().table(), rig.dev().raw(1)),
        (bank_a.clone(), bank_a[0])
    );
    assert_eq!(rig.dev().try_read(SYMBOL), Err(Errno::EOPNOTSUPP));
    assert_eq!(rig.dev().try_read(AVAILABLE), Err(Errno::EOPNOTSUPP));
    for bank in 0..2 {
        rig.refuses(SYMBOL, bank, Errno::EOPNOTSUPP);
    }
    rig.chip.control("bank-sel 0");
}

pub fn register(suite: &mut Suite) {
    let (all, pair) = (
        Setup::variants(&[Part::Max9590]),
        Setup::pairs(&[Part::Max9590]),
    );
    suite.each(
        &all,
        "switches banks at one instant and no bus cost",
        switches_without_tearing,
    );
    suite.each(
        &all,
        "writes either bank within the bus ceilings",
        writes_either_bank,
    );
    for (bank, name) in [(0, 'A'), (1, 'B')] {
        suite.each(&all, &format!("wakes whole on bank {name}"), move |s| {
            wakes_whole(s, bank)
        });
        suite.each(&pair, &format!("strapped to bank {name}"), move |s| {
            strapped(s, bank)
        });
    }
    suite.each(
        &pair,
        "probe keeps the level of BANK_SEL",
        probe_keeps_bank_select,
    );
    suite.each(
        &pair[..1],
        "an active-low GPIO is inverted",
        levels_are_logical,
    );
    suite.each(&pair, "a timing controller may drive BANK_SEL", external);
}
