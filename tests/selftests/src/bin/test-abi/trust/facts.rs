// SPDX-License-Identifier: GPL-2.0

//! What the driver tells of a chip's history: what the user expects, whether it has moved VCOM, and
//! whether the outputs float.

use super::{next_panel, ours, stores};
use selftests::{iio::attribute, join, pm, threads::as_nobody, Errno, Part, Rig, Setup, Suite};
use Part::*;

/// A table of `codes`, with `-` but at these positions.
fn only(codes: &[u16], positions: &[usize]) -> String {
    let word = |(at, code): (usize, &u16)| match positions.contains(&at) {
        true => code.to_string(),
        false => "-".into(),
    };
    join(&codes.iter().enumerate().map(word).collect::<Vec<_>>())
}

#[track_caller]
fn expects(rig: &Rig, table: &str) {
    let read = || assert_eq!(rig.dev().read("raw_table_expected"), table);
    assert_eq!(rig.bytes(read), 0);
}

fn expected_follows_the_user(setup: Setup) {
    let rig = setup.bind();
    let (part, last) = (rig.part, rig.part.index(rig.part.taps()));
    let mut table: Vec<_> = rig.chip.pins().iter().map(|pin| pin.code).collect();
    expects(&rig, &join(&table));
    table[last] = 77;
    rig.dev().set_raw(part.taps(), 77);
    expects(&rig, &only(&table, &[last]));
    rig.dev().set_table(&ours(&rig));
    expects(&rig, &join(&ours(&rig)));
    if part == Max9590 {
        rig.dev().write("out_voltage2_raw1", 9);
        let idle = only(&[9; 14], &[1]);
        assert_eq!(rig.dev().read("raw_table1_expected"), idle);
        rig.dev().write("out_voltage_symbol", 1);
        assert_eq!(rig.dev().read("raw_table0_expected"), join(&ours(&rig)));
        return expects(&rig, &idle);
    }

    stores(&rig, &ours(&rig));
    expects(&rig, &join(&ours(&rig)));
    rig.dev().set_raw(part.taps(), 77);
    expects(&rig, &only(&table, &[last]));
    if part != Max9660 {
        table[1] = ours(&rig)[1];
        rig.dev().write(&attribute(1, "recall_eeprom"), 1);
        expects(&rig, &only(&table, &[1, last]));
        rig.dev().write("recall_eeprom", 1);
        expects(&rig, &join(&ours(&rig)));
    }
}

fn nothing_else_changes_it(setup: Setup) {
    let rig = setup.running();
    let (table, other) = (join(&ours(&rig)), join(&rig.part.pattern(1)));
    rig.chip.control("cut 1 taken EIO");
    assert_eq!(
        rig.dev().try_write("raw_table", other),
        Err(selftests::adapter::cut_write())
    );
    expects(&rig, &table);
    rig.reset();
    if rig.part != Max9590 {
        assert_eq!(rig.store(), Err(Errno::ESTALE));
    }
    assert_ne!(rig.dev().table(), ours(&rig));
    expects(&rig, &table);
    next_panel(&rig);
    pm::suspend_and_resume().unwrap();
    rig.dev().table();
    expects(&rig, &table);
}

/// The chip's codes are changed behind the driver, which must not write its own over them.
fn a_dash_leaves_a_channel_alone(setup: Setup) {
    let rig = setup.running();
    let (mut table, new) = (rig.part.pattern(2), rig.part.pattern(1));
    if rig.setup.is_standard_mode() {
        // Its frames hold every tap up to the last that is written.
        table = ours(&rig);
    }
    rig.load(&table);
    rig.clear();
    let nothing = only(&new, &[]);
    assert_eq!(rig.bytes(|| rig.dev().write("raw_table", &nothing)), 0);
    expects(&rig, &join(&ours(&rig)));
    rig.refuses("raw_table", nothing + " -", Errno::EINVAL);
    if rig.part == Max9660 {
        return;
    }

    let (given, mut expected) = ([0, 2, 3, 9], ours(&rig));
    for at in given {
        (table[at], expected[at]) = (new[at], new[at]);
    }
    rig.dev().write("raw_table", only(&new, &given));
    assert_eq!(rig.chip.codes(), table);
    expects(&rig, &join(&expected));
    if rig.part != Max9590 {
        assert_eq!(rig.chip.pictures(), [table], "all pins at one instant");
    }
}

fn clamped_tells_of_a_move(setup: Setup) {
    let [min, max] = match setup.part {
        Max9660 => [100, 120],
        _ => [600, 700],
    };
    let mut rig = setup.with_limits([min, max]).bind();
    let is = |rig: &Rig, flag, vcom, when| {
        let state = (rig.dev().read("out_voltage0_clamped"), rig.chip.codes()[0]);
        assert_eq!(state, (String::from(flag), vcom), "{when}");
    };
    is(&rig, "1", min, "after probe");
    rig.dev().set_raw(0, min);
    is(&rig, "0", min, "after a write");
    rig.reset();
    for _ in 0..2 {
        rig.dev().table();
        is(&rig, "1", min, "after a reset");
    }
    if rig.part != Max9660 {
        for recall in ["recall_eeprom", "out_voltage0_recall_eeprom"] {
            rig.dev().set_raw(0, max);
            rig.dev().write(recall, 1);
            is(&rig, "1", min, recall);
        }
    }

    // The memory's own code may be on the limit too.
    rig.dev().set_raw(0, min);
    assert_eq!(rig.store(), Ok(()));
    rig.reset();
    rig.dev().table();
    is(&rig, "0", min, "after a good burn");
    rig.unbind();
    rig.bind();
    is(&rig, "1", min, "in a new binding");
}

fn powerdown_tells_of_floating_pins(setup: Setup) {
    let rig = setup.bind();
    let agrees = |is_floating: bool, when| {
        assert_eq!(rig.chip.shown().is_none(), is_floating, "the pins {when}");
        let flag = rig.dev().read("out_voltage_powerdown");
        assert_eq!(flag, u8::from(is_floating).to_string(), "{when}");
    };
    agrees(true, "after probe");
    rig.dev().write("raw_table1", join(&rig.part.pattern(1)));
    agrees(true, "after the idle bank");
    let readers: [fn(&Rig); 2] = [
        |rig| drop(rig.dev().table()),
        |rig| {
            let device = rig.dev();
            as_nobody(|| device.try_read("raw_table")).unwrap();
        },
    ];
    for read in readers {
        rig.dev().set_table(&ours(&rig));
        read(&rig);
        agrees(false, "after a table");
        rig.reset();
        read(&rig);
        agrees(true, "after a reset");
    }
    rig.clear();
    rig.dev().set_table(&ours(&rig));
    agrees(false, "after the next table");
    assert_eq!(rig.chip.pictures(), [ours(&rig)]);

    // With an idle bank of zeros, a table that is written blindly hides the reset from any read.
    for read in readers {
        rig.dev().write("raw_table1", join(&[0; 14]));
        rig.reset();
        rig.dev().set_table(&ours(&rig));
        assert_eq!(rig.chip.shown(), None);
        read(&rig);
        rig.dev().set_table(&rig.part.pattern(2));
        agrees(false, "after a blind table, a read and a table");
    }
}

pub fn register(suite: &mut Suite) {
    let drivers = Part::DRIVERS.map(Setup::new);
    suite.each(
        &drivers,
        "facts: the expected table follows the user",
        expected_follows_the_user,
    );
    suite.each(
        &drivers,
        "facts: nothing else changes it",
        nothing_else_changes_it,
    );
    suite.each(
        &Setup::pairs(&Part::DRIVERS),
        "facts: a dash leaves a channel alone",
        a_dash_leaves_a_channel_alone,
    );
    suite.each(
        &[Max9660, Max9674].map(Setup::new),
        "facts: clamped tells of a move to a limit",
        clamped_tells_of_a_move,
    );
    suite.each(
        &Setup::pairs(&[Max9590]),
        "facts: powerdown tells of floating pins",
        powerdown_tells_of_floating_pins,
    );
}
