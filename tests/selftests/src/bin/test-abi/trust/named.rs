// SPDX-License-Identifier: GPL-2.0

//! `store_eeprom_table` burns the codes that it is given, or nothing.

use super::{expect_no_write, next_panel, ours, BURNERS};
use selftests::{join, pm, Errno, Kmsg, Part, Rig, Setup, Suite};
use Part::*;

const NAMED: &str = "store_eeprom_table";

#[track_caller]
fn burns(rig: &Rig, codes: &[u16]) {
    assert_eq!(rig.store_table(codes), Ok(()));
    assert_eq!(rig.chip.mtp(), codes, "the memory after a store");
    rig.expect(codes);
}

/// Asserts that the store is refused with a line that has `word`, and that no pin moves.
#[track_caller]
fn is_refused(rig: &Rig, codes: &[u16], word: &str) {
    let mut log = Kmsg::watch();
    rig.clear();
    assert_eq!(rig.store_table(codes), Err(Errno::ESTALE));
    log.expect_one(&rig.setup.client(), word);
    assert_eq!(rig.chip.count("burn-commands"), 0);
    assert_eq!(rig.chip.pictures(), [[]; 0], "the pins moved");
}

fn needs_each_code(setup: Setup) {
    let rig = setup.running();
    for y in rig.part.channels() {
        let mut other = ours(&rig);
        other[y] ^= 1;
        is_refused(&rig, &other, "other codes");
        expect_no_write(&rig);
    }
    burns(&rig, &ours(&rig));
}

/// Each of these would let `store_eeprom` burn the factory's codes.
fn no_read_hides_a_reset(setup: Setup) {
    let rig = setup.running();
    let readers: [fn(&Rig); 3] = [
        |_| {},
        |rig| drop(rig.dev().table()),
        |rig| assert_eq!(rig.store(), Err(Errno::ESTALE)),
    ];
    for read in readers {
        rig.dev().set_table(&ours(&rig));
        rig.reset();
        read(&rig);
        (0..2).for_each(|_| is_refused(&rig, &ours(&rig), "reset"));
    }
    rig.dev().set_table(&ours(&rig));
    burns(&rig, &ours(&rig));
}

fn needs_no_read_of_the_next_chip(setup: Setup) {
    let rig = setup.running();
    let mut theirs = next_panel(&rig);
    theirs[0] += 1;
    rig.dev().set_raw(0, theirs[0]);
    burns(&rig, &theirs);
}

fn takes_only_a_whole_table(setup: Setup) {
    let rig = setup.running();
    let rest = join(&ours(&rig)[1..]);
    let too_big = (rig.part.full_scale() + 1).to_string();
    for first in ["", "-", "x", "1 1", "16384", &too_big] {
        rig.refuses(NAMED, format!("{first} {rest}\n"), Errno::EINVAL);
    }
}

fn fails_as_a_plain_store_does(setup: Setup) {
    let rig = setup.clone().with("maxim,mtp-read-only", &[]).running();
    rig.refuses(NAMED, join(&ours(&rig)), Errno::EROFS);
    drop(rig);
    let rig = setup.running();
    rig.rail("avdd").control("microvolts 6000000");
    rig.refuses(NAMED, join(&ours(&rig)), Errno::ERANGE);
}

fn needs_the_limits_that_were_written(setup: Setup) {
    let rig = setup.running();
    rig.dev().write("out_voltage0_raw_max", 510);
    rig.reset();
    rig.dev().table();
    rig.dev().set_table(&ours(&rig));
    (0..2).for_each(|_| is_refused(&rig, &ours(&rig), "limits"));
    rig.dev().write("out_voltage0_raw_max", 510);
    burns(&rig, &ours(&rig));
    assert_eq!(rig.chip.state().codes("mtp-limits")[1], 510);

    // Once they are stored, they are not asked of the next panel.
    next_panel(&rig);
    rig.dev().set_table(&ours(&rig));
    burns(&rig, &ours(&rig));
}

/// With DVDD on at probe the memory is unknown, so the next chip gets this one's codes at resume.
fn refuses_what_was_restored_blindly(setup: Setup) {
    let setup = match setup.part {
        Max9674 => setup.with_limits([250, 600]),
        _ => setup,
    };
    let mut rig = setup.left_on().place();
    rig.bind();
    rig.dev().set_table(&ours(&rig));
    next_panel(&rig);
    pm::suspend_and_resume().unwrap();
    assert_eq!(rig.dev().table(), ours(&rig));
    is_refused(&rig, &ours(&rig), "exchanged");
    rig.dev().set_table(&ours(&rig));
    burns(&rig, &ours(&rig));
}

/// The driver's own move of VCOM must not make the chip hold the table.
fn refuses_a_vcom_that_it_would_move(setup: Setup) {
    let limits = match setup.part {
        Max9660 => [100, 120],
        _ => [600, 700],
    };
    let rig = setup.with_limits(limits).bind();
    let table = rig.chip.codes();
    rig.reset();
    assert_eq!(rig.store_table(&table), Err(Errno::ESTALE));
    assert_eq!(rig.chip.count("burn-commands"), 0);
}

fn counts_burns(setup: Setup) {
    let mut rig = setup.running();
    let agrees = |rig: &Rig, least: u32| {
        let sent = rig.chip.count("burn-commands");
        assert!(sent >= least, "{sent} burns");
        assert_eq!(rig.dev().read("store_eeprom_count"), sent.to_string());
    };
    agrees(&rig, 0);
    for _ in 0..2 {
        burns(&rig, &ours(&rig));
        agrees(&rig, 1);
    }
    let other = rig.part.pattern(1);
    assert_eq!(rig.store_table(&other), Err(Errno::ESTALE));
    rig.dev().set_table(&other);
    rig.chip.control("wear 300");
    assert!(rig.store().is_err());
    agrees(&rig, 2);
    rig.unbind();
    rig.bind();
    assert_eq!(rig.dev().read("store_eeprom_count"), "0");
}

pub fn register(suite: &mut Suite) {
    let (pairs, one_each) = (Setup::pairs(&BURNERS), BURNERS.map(Setup::new));
    let with_vcom = [Max9660, Max9674].map(Setup::new);
    type Test = fn(Setup);
    let tests: [(&[Setup], &str, Test); 9] = [
        (&one_each, "needs each code", needs_each_code),
        (&pairs, "no read hides a reset", no_read_hides_a_reset),
        (&one_each, "needs no read", needs_no_read_of_the_next_chip),
        (&one_each, "takes a whole table", takes_only_a_whole_table),
        (&one_each, "EROFS and ERANGE", fails_as_a_plain_store_does),
        (
            &with_vcom[1..],
            "lost limits",
            needs_the_limits_that_were_written,
        ),
        (
            &one_each,
            "a blind restore",
            refuses_what_was_restored_blindly,
        ),
        (
            &with_vcom,
            "a VCOM to move",
            refuses_a_vcom_that_it_would_move,
        ),
        (&pairs, "the count of burns", counts_burns),
    ];
    for (setups, name, test) in tests {
        suite.each(setups, &format!("named store: {name}"), test);
    }
}
