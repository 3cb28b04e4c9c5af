// SPDX-License-Identifier: GPL-2.0

//! Codes that match are not enough: the driver may have put them there, or the pins may float.

use crate::{
    limited,
    line::{expect_volts, make_profile},
    run::{give_to_group, put_codes, Gammactl},
    trust::{apply_a_limit, STALE},
};
use selftests::Setup;

/// The memory lacks a VCOM that lies on the board's limit, and the driver moves the old one there.
pub fn clamped(setup: Setup) {
    let rig = limited(setup).bind();
    let beyond = apply_a_limit(&rig);
    let wanted = rig.chip.codes();
    let mut memory = wanted.clone();
    memory[0] = match rig.part.is_max967x() {
        true => wanted[0] - 20,
        false => beyond,
    };
    rig.chip
        .control(format!("mtp {}", selftests::join(&memory)));
    rig.reset();
    rig.exits(1, "verify p.csv");
    rig.dev().table();
    assert_eq!(rig.chip.codes(), wanted);
    rig.exits(2, "verify p.csv").says("the board's limit");
    rig.exits(4, "tune-vcom --settle 0s --meter false");
    rig.exits(2, "verify p.csv").says("the board's limit");

    rig.ok("apply p.csv");
    rig.allowing_burns(|| rig.ok("store --yes p.csv"));
    assert_eq!(rig.chip.mtp(), wanted);
    rig.reset();
    rig.dev().table();
    rig.ok("verify p.csv");
}

pub fn floating(setup: Setup) {
    let rig = setup.bind();
    put_codes("zeros.csv", rig.part, [Some(0); 14]);
    let profile = make_profile(&rig);
    let floats = || {
        assert_eq!(rig.chip.shown(), None);
        rig.ok("show").says("\nOUT1        0   hi-z\n");
        rig.ok("show --json")
            .says(r#""powerdown":true"#)
            .says(r#""volts":null"#);
        rig.exits(1, "verify zeros.csv").says("high-impedance");
        rig.ok("plot -o -").says("bank a, floating");
    };
    floats();
    // The idle bank claims nothing of the pins.
    rig.ok("apply p.csv --bank b");
    rig.ok("verify p.csv --bank b");
    floats();

    rig.ok("apply p.csv");
    expect_volts(&rig, &profile);
    rig.ok("show --json").says(r#""powerdown":false"#);
    let codes = rig.chip.codes();
    rig.reset();
    floats();

    // Another program writes the chip, unaware of a reset.
    rig.ok("apply p.csv");
    rig.reset();
    rig.dev().set_table(&codes);
    rig.ok("verify p.csv");
    expect_volts(&rig, &profile);
}

pub fn lost_bank(setup: Setup) {
    let rig = setup.bind();
    let profile = make_profile(&rig);
    rig.ok("apply p.csv --bank b");
    rig.ok("apply p.csv");
    rig.reset();
    rig.exits(3, "bank b").says(STALE);
    rig.ok("apply p.csv");
    rig.exits(3, "bank b").says(STALE);
    expect_volts(&rig, &profile);
    rig.ok("apply p.csv --bank b");
    rig.ok("bank b");
    expect_volts(&rig, &profile);
}

/// A user who may write the codes, and has no other privilege.
pub fn group_member(setup: Setup) {
    let rig = setup.running();
    give_to_group(&rig, "raw_table");
    let profile = make_profile(&rig);
    rig.reset();
    rig.as_nobody(0, "apply p.csv");
    rig.as_nobody(0, "verify p.csv").says("14 of 14");
    expect_volts(&rig, &profile);
}
