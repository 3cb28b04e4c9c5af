// SPDX-License-Identifier: GPL-2.0

//! The VCOM limits: the chip's own, and the board's.

use selftests::{join, Errno, Kmsg, Part, Rig, Setup, Suite};

const MIN: &str = "out_voltage0_raw_min";
const MAX: &str = "out_voltage0_raw_max";

/// A MAX967x's code in microvolts, at a REF of 16 V.
const STEP: u32 = 15_625;

/// Puts a chip on the board with one of the three readings of its clamp.
fn place(setup: Setup, clamp: &str) -> Rig {
    let rig = setup.place();
    if rig.part.is_max967x() {
        rig.chip.control(format!("clamp {clamp}"));
    }
    rig
}

/// A board whose safe range, rounded inward, is `min..=max` in codes.
fn board(setup: Setup, min: u16, max: u16) -> Setup {
    let microvolts = |code| setup.ideal_microvolts(&[code], 0) as u32;
    let (a, b) = (microvolts(min), microvolts(max));
    // Both parts have this step here. Nine tenths of it would round to the next code.
    let margin = STEP * 9 / 10;
    let setup = setup.with("maxim,vcom-min-microvolt", &[a.min(b) - margin]);
    setup.with("maxim,vcom-max-microvolt", &[a.max(b) + margin])
}

/// Asserts that these limits are in force, in the driver and in the chip.
#[track_caller]
fn expect_limits(rig: &Rig, min: u16, max: u16) {
    let dev = rig.dev();
    assert_eq!(
        dev.read("out_voltage0_raw_available"),
        format!("[{min} 1 {max}]")
    );
    if rig.part.is_max967x() {
        assert_eq!(rig.chip.state().codes("limits"), [min, max]);
        assert_eq!(
            [dev.read(MIN), dev.read(MAX)],
            [min, max].map(|n| n.to_string())
        );
    }
}

/// Asserts that VCOM reaches both limits, and cannot pass them.
#[track_caller]
fn expect_range(rig: &Rig, min: u16, max: u16) {
    expect_limits(rig, min, max);
    let mut table = rig.chip.codes();
    for outside in [i32::from(min) - 1, i32::from(max) + 1] {
        rig.refuses("out_voltage0_raw", outside, Errno::EINVAL);
        rig.refuses(
            "raw_table",
            format!("{outside} {}", join(&table[1..])),
            Errno::EINVAL,
        );
    }
    rig.dev().set_raw(0, min);
    assert_eq!(rig.chip.codes()[0], min);
    table[0] = max;
    rig.dev().set_table(&table);
    assert_eq!(rig.chip.codes(), table);
}

fn limits_move(setup: Setup, clamp: &str) {
    let mut rig = place(setup, clamp);
    rig.bind();
    let [min, max] = rig.setup.factory_limits();
    expect_range(&rig, min, max);

    rig.dev().set_raw(0, 400);
    rig.clear();
    rig.dev().write(MIN, 100);
    rig.dev().write(MAX, 900);
    assert_eq!(rig.chip.pictures(), [[]; 0], "a limit moved a pin");
    expect_range(&rig, 100, 900);

    rig.dev().set_raw(0, 400);
    for (name, bad) in [
        (MIN, "401"),
        (MAX, "399"),
        (MIN, "901"),
        (MAX, "99"),
        (MAX, "1024"),
        (MIN, "-1"),
        (MAX, "x"),
    ] {
        rig.refuses(name, bad, Errno::EINVAL);
    }
    rig.dev().write(MIN, 400);
    rig.dev().write(MAX, 400);
    expect_range(&rig, 400, 400);

    // Without a board's limits, a recall brings back the chip's own.
    rig.dev().write("recall_eeprom", 1);
    expect_limits(&rig, min, max);
    assert_eq!(rig.chip.codes()[0], 0x193);
}

/// The board's range lies wholly above or below the factory's narrow one.
fn board_replaces_limits(setup: Setup, clamp: &str, [min, max]: [u16; 2]) {
    let vcom = (min + max) / 2;
    let setup = board(setup, min, max).with("maxim,vcom-microvolt", &[u32::from(vcom) * STEP]);
    let mut rig = place(setup, clamp);
    let mut log = Kmsg::watch();
    rig.bind();
    assert_eq!(log.complaints(&rig.setup.client()), [""; 0]);
    let shown: Vec<_> = rig.chip.pictures().iter().map(|codes| codes[0]).collect();
    assert_eq!(shown, [vcom], "what the panel saw");
    expect_range(&rig, min, max);
    rig.refuses(MIN, min - 1, Errno::EINVAL);
    rig.refuses(MAX, max + 1, Errno::EINVAL);

    for recall in ["recall_eeprom", "out_voltage0_recall_eeprom"] {
        rig.dev().set_raw(0, vcom);
        rig.dev().write(recall, 1);
        expect_limits(&rig, min, max);
        let nearest = 0x193.clamp(min, max);
        assert_eq!(
            [rig.chip.codes()[0], rig.dev().raw(0)],
            [nearest; 2],
            "after {recall}"
        );
    }

    // A burn shows the factory's limits on the way, and must still store the board's.
    rig.dev().set_raw(0, vcom);
    rig.store().unwrap();
    expect_limits(&rig, min, max);
    let state = rig.chip.state();
    assert_eq!(
        (state.codes("mtp")[0], state.codes("mtp-limits")),
        (vcom, vec![min, max])
    );
    assert_eq!(rig.chip.codes()[0], vcom);
}

/// The chip comes back with the factory's limits, which would clamp the board's VCOM.
fn brown_out(setup: Setup, clamp: &str) {
    let mut rig = place(board(setup, 600, 700), clamp);
    rig.bind();
    rig.chip.control("power-cycle");
    rig.dev().table();
    let mut table = rig.part.pattern(1);
    table[0] = 650;
    rig.dev().set_table(&table);
    rig.expect(&table);
    expect_limits(&rig, 600, 700);
}

fn moves_to_the_nearest_limit(setup: Setup) {
    let factory: u16 = if setup.part == Part::Max9660 {
        64
    } else {
        0x193
    };
    for (min, max) in [
        (factory + 10, factory + 30),
        (factory - 30, factory - 10),
        (factory - 5, factory + 5),
    ] {
        let mut log = Kmsg::watch();
        let rig = board(setup.clone(), min, max).bind();
        let nearest = factory.clamp(min, max);
        let shown: Vec<_> = rig.chip.pictures().iter().map(|codes| codes[0]).collect();
        assert_eq!((shown, rig.dev().raw(0)), (vec![nearest], nearest));
        if nearest == factory {
            assert_eq!(log.complaints(&rig.setup.client()), [""; 0]);
        } else {
            log.expect_one(&rig.setup.client(), "VCOM");
        }
        expect_range(&rig, min, max);
    }
}

fn one_limit_alone(setup: Setup) {
    let falls = setup.part == Part::Max9660;
    let code = if falls { 20 } else { 450 };
    let limit = setup.ideal_microvolts(&[code], 0) as u32;
    let rig = setup.with("maxim,vcom-max-microvolt", &[limit]).bind();
    rig.dev().set_raw(0, code);
    assert_eq!(rig.chip.pins()[0].microvolts, Some(limit));
    rig.refuses(
        "out_voltage0_raw",
        if falls { code - 1 } else { code + 1 },
        Errno::EINVAL,
    );
}

pub fn register(suite: &mut Suite) {
    for (part, clamp) in Part::MAX967X
        .into_iter()
        .zip(["stage", "latch", "stage-to-latched"])
    {
        let setups = Setup::pairs(&[part]);
        let name = |what| format!("clamp {clamp}: {what}");
        suite.each(&setups, &name("the limits move, and bind"), move |s| {
            limits_move(s, clamp)
        });
        suite.each(&setups, &name("a board's higher limits"), move |s| {
            board_replaces_limits(s, clamp, [600, 700])
        });
        suite.each(&setups, &name("a board's lower limits"), move |s| {
            board_replaces_limits(s, clamp, [100, 200])
        });
        suite.each(
            &setups,
            &name("the board's limits outlast a brown-out"),
            move |s| brown_out(s, clamp),
        );
    }
    let setups = Setup::pairs(&[Part::Max9660, Part::Max9674]);
    suite.each(
        &setups,
        "VCOM moves into the board's range with a warning",
        moves_to_the_nearest_limit,
    );
    suite.each(&setups, "one limit alone", one_limit_alone);
}
