// SPDX-License-Identifier: GPL-2.0

//! A MAX9590 takes whole tables, and a choice of bank, before its panel has ever been on.

use super::{
    blanking::{expect_lit_on, expect_untouched, SYMBOL},
    each,
};
use selftests::{join, Errno, Part::Max9590, Rig, Setup, Suite};

fn banks(rig: &Rig) -> [Vec<u16>; 2] {
    ["bank-a", "bank-b"].map(|key| rig.chip.state().codes(key))
}

fn replaces_the_boards_values(setup: Setup) {
    let [board, day, night] = [3, 4, 5].map(|seed| Max9590.pattern(seed));
    let rig = setup.with_values(&board).bind();
    rig.dev().write("raw_table0", join(&day));
    rig.dev().write("raw_table1", join(&night));
    rig.dev().write(SYMBOL, 1);
    rig.refuses("raw_table", join(&[256; 14]), Errno::EINVAL);
    expect_untouched(&rig);

    rig.panel().prepare();
    expect_lit_on(&rig, &night);
    assert_eq!(banks(&rig), [day.clone(), night]);
    // They count as written, so a later write does not make a reset look like a new panel.
    rig.dev().set_raw(1, 7);
    assert_eq!(rig.dev().read("raw_table0_expected"), join(&day));
}

fn leaves_the_board_the_other_bank(setup: Setup) {
    let [board, own] = [3, 4].map(|seed| Max9590.pattern(seed));
    let rig = setup.with_values(&board).bind();
    rig.dev().set_table(&own);
    rig.panel().prepare();
    expect_lit_on(&rig, &own);
    assert_eq!(banks(&rig), [own, board]);
}

fn needs_no_values_of_the_board(setup: Setup) {
    let (rig, own) = (setup.bind(), Max9590.pattern(4));
    rig.dev().set_table(&own);
    rig.panel().prepare();
    expect_lit_on(&rig, &own);
}

fn the_idle_bank_wakes_nothing(setup: Setup) {
    let (rig, own) = (setup.bind(), Max9590.pattern(4));
    rig.dev().write("raw_table1", join(&own));
    rig.panel().prepare();
    assert_eq!(rig.chip.shown(), None);
    rig.dev().write(SYMBOL, 1);
    expect_lit_on(&rig, &own);
}

fn outlasts_a_failed_power_up(setup: Setup) {
    let (rig, own) = (setup.bind(), Max9590.pattern(4));
    rig.dev().set_table(&own);
    rig.chip.control("absent 1");
    rig.panel().prepare();
    rig.panel().off();
    rig.chip.control("absent 0");
    rig.clear();
    rig.panel().prepare();
    expect_lit_on(&rig, &own);
}

fn keeps_a_boot_loaders_picture_until_then(setup: Setup) {
    let [splash, own] = [3, 4].map(|seed| Max9590.pattern(seed));
    let mut rig = setup.place();
    rig.share(&["dvdd", "avdd", "refu-h", "refu-l", "refl-h", "refl-l"]);
    rig.load(&splash);
    rig.bind();
    rig.clear();
    rig.dev().write("raw_table1", join(&own));
    rig.dev().write(SYMBOL, 1);
    assert_eq!(rig.chip.log(), [], "the chip was touched");
    rig.panel().prepare();
    rig.expect(&own);
    assert_eq!(banks(&rig), [splash, own]);
}

pub fn register(suite: &mut Suite) {
    for (name, test) in [
        (
            "replaces the board's values",
            replaces_the_boards_values as fn(Setup),
        ),
        (
            "leaves the board the other bank",
            leaves_the_board_the_other_bank,
        ),
        ("needs no values of the board", needs_no_values_of_the_board),
        (
            "wakes nothing in the idle bank",
            the_idle_bank_wakes_nothing,
        ),
        ("outlasts a failed power-up", outlasts_a_failed_power_up),
        (
            "keeps a boot loader's picture until then",
            keeps_a_boot_loaders_picture_until_then,
        ),
    ] {
        let name = format!("a table before the first power-up {name}");
        each(suite, &Setup::pairs(&[Max9590]), &name, test);
    }
}
