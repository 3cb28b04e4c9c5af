// SPDX-License-Identifier: GPL-2.0

//! A late repair undoes what the driver's own transfer left, and nothing else.

use super::{expect_no_write, next_panel, ours, BURNERS};
use selftests::{iio::attribute, join, pm, Errno, Part, Rig, Setup, Suite};
use std::{
    ptr,
    time::{Duration, Instant},
};

/// The bytes of a table on the wire.
fn table_length(rig: &Rig) -> u32 {
    rig.dev().set_table(&ours(rig));
    rig.bytes(|| rig.dev().set_table(&ours(rig)))
}

/// Leaves `pattern(1)` on the pins and [`ours`] as the accepted codes: the chip takes a whole
/// table, but the adapter reports a failure and stays dead while the driver could repair it.
pub fn owe_a_repair(rig: &Rig) {
    let (length, failed) = (table_length(rig), rig.part.pattern(1));
    rig.chip
        .control(format!("cut {} taken ETIMEDOUT stay", length - 1));
    let result = rig.dev().try_write("raw_table", join(&failed));
    rig.chip.control("heal");
    assert_eq!((result, rig.chip.codes()), (Err(Errno::ETIMEDOUT), failed));
    rig.clear();
}

type Access = fn(&mut Rig);

/// Each way to come back to a chip without giving it a code.
const ACCESSES: [(&str, Access); 4] = [
    ("raw", |rig| {
        rig.dev().raw(rig.part.taps());
    }),
    ("raw_table", |rig| drop(rig.dev().table())),
    ("a suspend", |rig| {
        rig.share(&rig.part.running_supplies());
        pm::suspend_and_resume().unwrap();
    }),
    ("an unbind", |rig| {
        rig.share(&rig.part.running_supplies());
        rig.unbind();
        rig.bind();
    }),
];

fn repairs_the_same_chip(setup: Setup) {
    let mut rig = setup.running();
    for (name, access) in ACCESSES {
        owe_a_repair(&rig);
        access(&mut rig);
        assert_eq!(rig.chip.codes(), ours(&rig), "after {name}");
    }
}

fn spares_the_next_chip(setup: Setup) {
    let mut rig = setup.running();
    for (name, access) in ACCESSES {
        owe_a_repair(&rig);
        let theirs = next_panel(&rig);
        access(&mut rig);
        assert_eq!(rig.chip.pictures(), [[]; 0], "the pins moved at {name}");
        if name != "a suspend" {
            expect_no_write(&rig);
        }
        assert_eq!(rig.dev().raw(rig.part.taps()), *theirs.last().unwrap());
    }

    // A write of one channel brings no other along.
    owe_a_repair(&rig);
    let mut theirs = next_panel(&rig);
    *theirs.last_mut().unwrap() = 77;
    rig.dev().set_raw(rig.part.taps(), 77);
    rig.expect(&theirs);
}

/// The look before a repair must not use up the sign that a store needs.
fn store_refuses_the_next_chip(setup: Setup) {
    let rig = setup.running();
    owe_a_repair(&rig);
    next_panel(&rig);
    super::is_stale(&rig);

    if rig.part != Part::Max9660 {
        owe_a_repair(&rig);
        next_panel(&rig);
        rig.dev().write(&attribute(0, "raw"), 444);
        super::is_stale(&rig);
    }
}

/// Sends this process a signal that does nothing, after `delay`. With none, cancels that.
fn signal_after(delay: Duration) {
    extern "C" fn ignore(_: libc::c_int) {}
    // SAFETY: All zeros is valid for both structures, which outlive the calls, and the handler
    // does nothing.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = ignore as extern "C" fn(_) as libc::sighandler_t;
        libc::sigaction(libc::SIGALRM, &action, ptr::null_mut());
        let mut timer: libc::itimerval = std::mem::zeroed();
        timer.it_value.tv_usec = delay.as_micros().min(999_999) as _;
        let status = libc::syscall(libc::SYS_setitimer, libc::ITIMER_REAL, &timer, 0);
        assert_eq!(status, 0);
    }
}

/// The signal comes at each moment of a write that fails, on an adapter that gives way to signals.
fn signal_does_not_stop_it(setup: Setup) {
    const MOMENTS: u32 = 40;
    let rig = setup.running();
    let (length, failed) = (table_length(&rig), join(&rig.part.pattern(1)));
    let path = rig.dev().0.join("raw_table");
    let fail = |delay| {
        rig.chip
            .control(format!("interruptible 1; cut {} taken EIO", length - 1));
        let start = Instant::now();
        signal_after(delay);
        let result = selftests::kept::try_write(&path, &failed);
        let taken = start.elapsed();
        signal_after(Duration::ZERO);
        assert!(
            [Err(selftests::adapter::cut_write()), Err(Errno::EINTR)].contains(&result),
            "{result:?}"
        );
        assert_eq!(rig.chip.codes(), ours(&rig), "a signal after {delay:?}");
        rig.chip.control("heal; clear");
        taken
    };
    let whole = fail(Duration::ZERO).min(fail(Duration::ZERO));
    for moment in 1..=MOMENTS {
        fail(whole * moment / MOMENTS);
    }
}

pub fn register(suite: &mut Suite) {
    let drivers = Part::DRIVERS.map(Setup::new);
    suite.each(
        &drivers,
        "any access repairs the same chip",
        repairs_the_same_chip,
    );
    suite.each(
        &drivers,
        "no access repairs the next chip",
        spares_the_next_chip,
    );
    suite.each(
        &Setup::pairs(&BURNERS),
        "ESTALE for the next chip, with a repair owed",
        store_refuses_the_next_chip,
    );
    suite.each(
        &drivers,
        "a pending signal does not defeat a repair",
        signal_does_not_stop_it,
    );
}
