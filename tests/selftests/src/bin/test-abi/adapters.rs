// SPDX-License-Identifier: GPL-2.0

//! Adapters that cannot do all that a full one does.

use selftests::{
    emulator, join,
    ktap::skip,
    pm,
    rig::{NO_REPEATED_START_BUS, SHORT_MESSAGE_BUS, TINY_MESSAGE_BUS},
    Errno, Kmsg, Panel, Part, Reading, Rig, Setup, Suite,
};
use Part::*;

/// Writes a table, and reads one that the driver cannot know.
fn carries_tables(rig: &Rig) {
    let (ours, theirs) = (rig.part.pattern(1), rig.part.pattern(2));
    rig.dev().set_table(&ours);
    rig.expect(&ours);
    if rig.part != Max9590 {
        assert_eq!(rig.chip.pictures(), [ours], "the pins moved in steps");
    }
    rig.load(&theirs);
    assert_eq!(rig.dev().table(), theirs);
}

fn fills_each_bank_and_wakes_whole(setup: Setup) {
    let rig = setup.on(TINY_MESSAGE_BUS).bind();
    let (a, b) = (rig.part.pattern(1), rig.part.pattern(2));
    rig.dev().write("raw_table1", join(&b));
    rig.dev().write("raw_table0", join(&a));
    assert_eq!(rig.chip.pictures(), [a]);
    assert_eq!(rig.chip.state().codes("bank-b"), b);
    assert_eq!(rig.dev().read("raw_table1"), join(&b));
}

fn standard_mode_does_not_fit() {
    let setup = Setup::new(Max9590).reading(Reading::Second);
    let mut rig = setup.on(TINY_MESSAGE_BUS).place();
    let mut log = Kmsg::watch();
    assert_eq!(rig.probe(), Err(Errno::EOPNOTSUPP));
    log.expect_one(&rig.setup.client(), "maxim,standard-mode");
    assert_eq!(rig.chip.count("bytes"), 0);
}

fn burns_only_what_fits(setup: Setup) {
    let words = if setup.bus == TINY_MESSAGE_BUS { 4 } else { 8 };
    let rig = setup.bind();
    let (factory, mut log) = (rig.chip.mtp(), Kmsg::watch());
    let changing = |count: usize| {
        let mut table = factory.clone();
        table[1..=count].iter_mut().for_each(|code| *code ^= 1);
        rig.dev().set_table(&table);
        table
    };

    let table = changing(words + 1);
    assert_eq!(rig.store_table(&table), Err(Errno::EOPNOTSUPP));
    log.expect_one(&rig.setup.client(), &format!("{} bytes", 2 * words + 3));
    assert_eq!(rig.chip.count("burn-commands"), 0);
    rig.expect(&table);

    let table = changing(words);
    rig.store_table(&table).unwrap();
    assert_eq!(rig.chip.count("burn-commands"), 1);
    assert_eq!(rig.chip.mtp(), table);
}

fn needs_no_repeated_start(setup: Setup) {
    let rig = setup.on(NO_REPEATED_START_BUS).running();
    let mut log = Kmsg::watch();
    carries_tables(&rig);
    if rig.part != Max9590 {
        let table = rig.part.pattern(3);
        rig.dev().set_table(&table);
        rig.store_table(&table).unwrap();
        assert_eq!(rig.chip.mtp(), table);
    }
    // The adapter logs each transfer that it refuses. Probe has found that out.
    let adapter = format!("i2c-{NO_REPEATED_START_BUS}");
    assert_eq!(log.complaints(&adapter), [""; 0]);
}

/// The I2C core warns of a transfer on an adapter that is marked as suspended.
fn panel_resumes_first(setup: Setup) {
    if !Panel::is_possible() {
        skip("the kernel has no panel-lvds");
    }
    let rig = setup.following().running();
    let (table, mut log) = (rig.part.pattern(1), Kmsg::watch());
    rig.panel().off();
    rig.dev().set_table(&table);
    rig.clear();

    emulator::adapters(format!("suspended {} 1", rig.setup.bus));
    rig.panel().on();
    emulator::adapters(format!("suspended {} 0", rig.setup.bus));
    assert_eq!(log.complaints(&rig.setup.client()), [""; 0]);
    assert_eq!(rig.chip.pictures(), [[]; 0], "lit without its codes");

    pm::suspend_and_resume().unwrap();
    assert_eq!(rig.chip.pictures(), [table]);
}

pub fn register(suite: &mut Suite) {
    let drivers = Part::DRIVERS.map(Setup::new);
    for (bus, name) in [(SHORT_MESSAGE_BUS, "short"), (TINY_MESSAGE_BUS, "tiny")] {
        let name = |what| format!("{name} messages {what}");
        suite.each(&drivers, &name("carry tables"), move |setup| {
            carries_tables(&setup.on(bus).running());
        });
        suite.each(
            &[Max9599, Max9674].map(|part| Setup::new(part).on(bus)),
            &name("burn only what fits in one"),
            burns_only_what_fits,
        );
    }
    suite.each(
        &[Setup::new(Max9590)],
        "tiny messages fill each bank, and wake it whole",
        fills_each_bank_and_wakes_whole,
    );
    suite.test(
        "max9590: standard mode says that it needs longer messages",
        standard_mode_does_not_fit,
    );
    let both = Part::DRIVERS.map(|part| Setup::new(part).reading(Reading::Second));
    suite.each(
        &[&drivers[..], &both].concat(),
        "needs no repeated start",
        needs_no_repeated_start,
    );
    suite.each(
        &[Max9590, Max9674].map(Setup::new),
        "waits for an adapter that resumes after the panel",
        panel_resumes_first,
    );
}
