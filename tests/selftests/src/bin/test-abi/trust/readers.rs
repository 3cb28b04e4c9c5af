// SPDX-License-Identifier: GPL-2.0

//! A reader without privilege, such as a monitor, moves no pin and hides no exchange.

use super::{expect_no_write, is_stale, next_panel, ours, repairs::owe_a_repair, stores, BURNERS};
use selftests::{sysfs, threads::as_nobody, Part, Rig, Setup, Suite};

/// Reads every attribute, and returns whether it got a table, which must be the chip's.
#[track_caller]
fn read_everything(rig: &Rig) -> bool {
    let (device, pins) = (rig.dev(), rig.chip.pins());
    rig.clear();
    let table = as_nobody(|| {
        for path in sysfs::entries(&device.0, "") {
            let _ = sysfs::try_read(path);
        }
        device.try_read("raw_table")
    });
    expect_no_write(rig);
    assert_eq!(rig.chip.pictures(), [[]; 0], "the pins moved");
    let codes: Vec<_> = pins.iter().map(|pin| pin.code).collect();
    table
        .map(|text| assert_eq!(sysfs::codes(&text), codes))
        .is_ok()
}

fn hides_no_exchange(setup: Setup) {
    let rig = setup.running();
    next_panel(&rig);
    assert!(read_everything(&rig));
    is_stale(&rig);

    // Nor one that comes before a write.
    if rig.part != Part::Max9660 {
        rig.dev().set_table(&ours(&rig));
        next_panel(&rig);
        assert!(read_everything(&rig));
        rig.dev().set_raw(0, 444);
        is_stale(&rig);
    }

    // And a sound chip is none the worse for it.
    rig.dev().set_table(&ours(&rig));
    assert!(read_everything(&rig));
    stores(&rig, &ours(&rig));
}

fn repairs_nothing(setup: Setup) {
    let rig = setup.running();
    owe_a_repair(&rig);
    read_everything(&rig);
    assert_eq!(rig.dev().table(), ours(&rig), "the repair was forgotten");
    rig.expect(&ours(&rig));
}

/// The next chip's VCOM is outside the board's range.
fn applies_no_limit(setup: Setup) {
    let limits = if setup.part == Part::Max9660 {
        [100, 120]
    } else {
        [600, 700]
    };
    let rig = setup.with_limits(limits).bind();
    rig.exchange(&[]);
    assert!(read_everything(&rig));
}

/// The reset brings back the chip's own limits, which are narrower than the board's.
fn sees_a_clamped_vcom(clamp: &str) {
    let rig = Setup::new(Part::Max9674).with_limits([100, 900]).bind();
    rig.chip.control(format!("clamp {clamp}"));
    rig.reset();
    rig.dev().set_raw(0, 600);
    assert_eq!(rig.chip.codes()[0], rig.setup.factory_limits()[1]);
    assert!(read_everything(&rig));
}

pub fn register(suite: &mut Suite) {
    suite.each(
        &BURNERS.map(Setup::new),
        "an unprivileged reader hides no exchange",
        hides_no_exchange,
    );
    suite.each(
        &Part::DRIVERS.map(Setup::new),
        "an unprivileged reader repairs nothing",
        repairs_nothing,
    );
    suite.each(
        &[Part::Max9660, Part::Max9674].map(Setup::new),
        "an unprivileged reader applies no limit",
        applies_no_limit,
    );
    for clamp in ["stage", "latch"] {
        suite.test(
            format!("an unprivileged reader sees a VCOM that the chip clamps at the {clamp}"),
            move || sees_a_clamped_vcom(clamp),
        );
    }
}
