// SPDX-License-Identifier: GPL-2.0

//! A store burns what the user asked for: not what a reset, a tune or a recall left in its place.

use crate::{
    light::{fixture, tune_gamma},
    line::{make_profile, tune_to},
    run::{give_to_group, put, put_codes, Gammactl, KILL},
    trust::{refused, refused_as, store, MARKED, STALE},
};
use selftests::{marks, threads::as_nobody, Errno, Part, Rig, Setup};
use std::{
    fs::{self, Permissions},
    io::{BufRead, BufReader},
    os::unix::fs::PermissionsExt,
    process::Stdio,
};

/// The driver has taken over the reset chip before gammactl next looks.
pub fn unseen_reset(setup: Setup) {
    let rig = setup.bind();
    make_profile(&rig);
    let factory = rig.chip.mtp();
    let apply = || drop(rig.ok("apply p.csv"));
    let by_sysfs = || rig.dev().set_table(&rig.part.pattern(1));
    let monitor = || drop(rig.dev().table());
    let plain_store = || assert_eq!(rig.store(), Err(Errno::ESTALE));
    let cases: [[&dyn Fn(); 2]; 3] = [
        [&apply, &monitor],
        [&apply, &plain_store],
        [&by_sysfs, &|| ()],
    ];
    for [write, meddle] in cases {
        write();
        rig.reset();
        meddle();
        tune_to(&rig, 440, "").says("are lost (GMA1");
        refused(&rig);
        assert_eq!(rig.chip.mtp(), factory);
    }
    apply();
    store(&rig);
    assert_eq!(rig.chip.mtp(), rig.chip.codes());
    assert_ne!(rig.chip.mtp()[1], factory[1]);
}

/// It gives the other channels no code, so it neither hides their loss nor claims them.
pub fn partial_apply(setup: Setup) {
    let rig = setup.running();
    let (part, code) = (rig.part, rig.part.pattern(1)[0]);
    put_codes("first.csv", part, [Some(code)]);
    if part.taps() > 0 {
        rig.reset();
        rig.dev().table();
        rig.ok("apply first.csv").says("are lost");
        refused(&rig);
    }
    if part == Part::Max9590 {
        return;
    }
    rig.dev().set_table(&part.pattern(0));
    store(&rig);
    rig.ok("apply first.csv");
    let mut next = part.pattern(2);
    rig.exchange(&next);
    rig.ok("apply first.csv");
    store(&rig);
    next[0] = code;
    assert_eq!(rig.chip.mtp(), next);
}

pub fn killed_tune_vcom(setup: Setup) {
    let rig = setup.running();
    let (wanted, factory) = (rig.chip.codes(), rig.chip.mtp());
    let kill = || {
        rig.is_killed(&format!("tune-vcom --settle 0s --meter '{KILL}'"));
        assert_ne!(rig.chip.codes(), wanted);
    };
    kill();
    refused_as(&rig, MARKED);
    rig.ok("show").says(MARKED);
    rig.exits(3, "set VCOM --by 1").says(MARKED);
    // A second tune finds the trial code, and puts that back.
    rig.exits(4, "tune-vcom --settle 0s --meter false");
    refused_as(&rig, MARKED);
    assert_eq!(rig.chip.mtp(), factory);

    rig.ok(&format!("set VCOM --code {}", wanted[0]));
    store(&rig);
    assert_eq!(rig.chip.mtp(), wanted);
    kill();
    tune_to(&rig, wanted[0], "");
    rig.ok("save s.csv");
    if rig.part != Part::Max9660 {
        kill();
        rig.ok("recall GMA1");
        refused_as(&rig, MARKED);
        rig.ok("recall VCOM");
        rig.ok("save s.csv");
    }
}

pub fn killed_tune_gamma(setup: Setup) {
    let rig = setup.bind();
    fixture(&rig, "insert 1");
    if rig.part == Part::Max9590 {
        rig.dev().table();
        rig.dev().set_table(&[
            250, 210, 170, 130, 90, 50, 10, 245, 209, 172, 136, 99, 63, 26,
        ]);
    }
    let before = rig.chip.codes();
    put("count", "");
    let meter = format!("echo >>count; [ $(wc -l <count) -lt 15 ] || {KILL}; fixture light");
    rig.is_killed(&tune_gamma(&rig, &meter));
    assert_ne!(rig.chip.codes(), before);
    refused_as(&rig, MARKED);
    if rig.part == Part::Max9590 {
        rig.ok("save b.csv --bank b");
    }
    rig.ok(&tune_gamma(&rig, "fixture light"));
    rig.ok("save s.csv");
    if rig.part == Part::Max9590 {
        return;
    }

    // Tuning chooses neither VCOM nor the taps of black and white, so it cannot make up for them.
    // And what it finds between the wrong black and white is of no use.
    for (line, status, cause) in [("set VCOM 7V", 0, "are lost"), ("set GMA1 15.2V", 3, STALE)] {
        rig.ok("recall");
        rig.ok(line);
        rig.reset();
        rig.exits(status, &tune_gamma(&rig, "fixture light"))
            .says(cause);
        refused(&rig);
    }
    rig.ok("set GMA1 15.2V");
    refused_as(&rig, MARKED);
}

/// A tap's code for a voltage depends on PREF.
pub fn lost_pref(setup: Setup) {
    let rig = setup.bind();
    put("taps.csv", "channel,volts\nGMA1,4.5\nGMA2,4.0\n");
    rig.ok("set PREF 5V");
    rig.reset();
    rig.exits(3, "apply taps.csv").says("the wrong PREF");
    rig.ok("set PREF 5V");
    refused_as(&rig, MARKED);
    rig.ok("apply taps.csv");
    store(&rig);
    let gma1 = || rig.chip.pins()[1].microvolts.unwrap();
    rig.reset();
    assert!(gma1().abs_diff(4_500_000) < 5_000, "{}", gma1());

    // The next panel has a PREF of its own.
    rig.exchange(&[]);
    rig.ok("apply taps.csv");
    assert!(gma1().abs_diff(4_500_000) < 5_000, "{}", gma1());
}

/// The tune's write makes the driver expect nothing more of the other channels.
pub fn failed_tune_of_the_next_panel(setup: Setup) {
    let rig = setup.bind();
    rig.ok("set GMA1 --code 900");
    store(&rig);
    rig.exchange(&[]);
    refused(&rig);
    rig.exits(4, "tune-vcom --settle 0s --meter false");
    refused_as(&rig, MARKED);
}

/// The chip keeps its power, so the next binding finds the trial code and expects it.
pub fn rebind(setup: Setup) {
    let mut rig = setup.running();
    rig.hold_supplies();
    let wanted = rig.chip.codes();
    let line =
        "tune-vcom --timeout 5m --meter 'echo >&2; while [ -e /proc/$PPID ]; do sleep 1; done'";
    let mut tuning = rig.command(line);
    tuning.stdout(Stdio::null()).stderr(Stdio::piped());
    let mut tuning = tuning.spawn().unwrap();
    let mut meter = BufReader::new(tuning.stderr.take().unwrap()).lines();
    meter.next().unwrap().unwrap();
    let is_busy = |rig: &Rig| {
        for line in ["save lost.csv", "store --yes", "set GMA1 14V"] {
            rig.exits(3, line).says("another gammactl");
        }
    };
    is_busy(&rig);
    rig.unbind();
    rig.bind();
    is_busy(&rig);
    tuning.kill().unwrap();
    tuning.wait().unwrap();
    assert_ne!(rig.chip.codes(), wanted);
    refused_as(&rig, MARKED);
    rig.ok(&format!("set VCOM --code {}", wanted[0]));
    store(&rig);
    assert_eq!(rig.chip.mtp(), wanted);
}

/// To put back what the chip held is right only if that was the user's code.
pub fn failed_tune(setup: Setup) {
    let rig = setup.running();
    let (wanted, factory) = (rig.chip.codes(), rig.chip.mtp());
    let set = format!("set VCOM --code {}", wanted[0]);
    let fail = || rig.exits(4, "tune-vcom --settle 0s --meter false");
    fail();
    store(&rig);
    assert_eq!(rig.chip.mtp(), wanted);

    rig.exchange(&factory);
    rig.ok(&set);
    rig.reset();
    fail().says("are lost");
    rig.expect(&factory);
    refused_as(&rig, MARKED);
    rig.ok(&set);
    store(&rig);
    assert_eq!(rig.chip.mtp()[0], wanted[0]);
}

/// The recall takes away unburned codes, also of channels that the profile lacks.
pub fn recall_to_verify(setup: Setup) {
    let rig = setup.bind();
    let factory = rig.chip.mtp();
    put_codes("vcom.csv", rig.part, [Some(factory[0])]);
    rig.ok("set GMA1 --code 900");
    rig.ok("verify --stored vcom.csv").says("are lost (GMA1");
    refused_as(&rig, MARKED);
    rig.ok("set GMA1 --code 900");
    store(&rig);
    assert_eq!(rig.chip.mtp()[1], 900);

    // A failure that takes nothing away stands in nobody's way.
    put_codes("other.csv", rig.part, [Some(factory[0] + 1)]);
    rig.exits(1, "verify --stored other.csv");
    rig.ok("save s.csv");

    // Nor need the codes that it takes away have been written: a boot loader's will do.
    let mut rig = rig;
    rig.unbind();
    rig.light(&rig.part.pattern(1));
    rig.bind();
    rig.dev().write("out_voltage0_raw_max", 530);
    rig.exits(1, "verify --stored other.csv")
        .says("to 530, and the recall has replaced them");
    rig.ok("set VCOM --code 400");
    refused_as(&rig, MARKED);
}

/// What cannot be marked is not begun. The rest needs no /run.
pub fn read_only_run(setup: Setup) {
    let rig = setup.running();
    let read_only = "mkdir -p /run && mount -t tmpfs -o ro none /run";
    let run = |status, line: &str| rig.after(read_only, status, line);
    run(0, "save s.csv");
    for line in ["tune-vcom --meter false", "verify --stored s.csv"] {
        run(3, line).says(marks::DIRECTORY);
    }
    assert!(rig.chip.pictures().is_empty());
    rig.reset();
    for _ in 0..2 {
        run(0, "set VCOM 7V");
        run(3, "store --yes").says(STALE);
    }
    run(0, "apply s.csv");
    rig.allowing_burns(|| run(0, "store --yes"));
    assert_eq!(rig.chip.mtp(), rig.part.pattern(0));
}

/// A user other than root can tune and burn, and root respects that user's marks.
pub fn group_member(setup: Setup) {
    let rig = setup.running();
    let wanted = rig.chip.codes();
    rig.ok("save unit.csv");
    for prefix in ["out_voltage0_raw", "store_eeprom", "recall_eeprom"] {
        give_to_group(&rig, prefix);
    }
    // As on Debian.
    fs::set_permissions(marks::DIRECTORY, Permissions::from_mode(0o1777)).unwrap();

    let mut tune = rig.command(&format!("tune-vcom --settle 0s --meter '{KILL}'"));
    as_nobody(|| tune.output().unwrap());
    assert_ne!(rig.chip.codes(), wanted);
    refused_as(&rig, MARKED);
    rig.as_nobody(0, &format!("set VCOM --code {}", wanted[0]));
    rig.allowing_burns(|| rig.as_nobody(0, "store --yes"));
    assert_eq!(rig.chip.mtp(), wanted);
    rig.as_nobody(0, "verify --stored unit.csv");
}

pub fn named_store(setup: Setup) {
    let mut rig = setup.running();
    let (part, wanted, factory) = (rig.part, rig.chip.codes(), rig.chip.mtp());
    rig.ok("save unit.csv");
    put_codes("first.csv", part, [Some(wanted[0])]);
    rig.exits(2, "store --yes missing.csv").says("missing.csv");
    rig.exits(2, "store --yes --sheet 1").says("<FILE>");

    // A new binding forgets what was asked for, and only the file still knows.
    rig.unbind();
    rig.bind();
    assert_eq!(rig.chip.codes(), factory);
    rig.exits(3, "store --yes unit.csv --json")
        .says("does not hold this profile")
        .says(r#""burned":false"#)
        .says(&format!(r#""expected_code":{}"#, wanted[0]));

    if part.taps() > 0 {
        rig.ok("apply unit.csv");
        rig.reset();
        rig.ok("apply first.csv");
        rig.exits(3, "store --yes first.csv").says(STALE);
    }
    assert_eq!(rig.chip.mtp(), factory);

    // The name outweighs a mark, and whatever else the driver expects.
    if part != Part::Max9599 {
        rig.is_killed(&format!("tune-vcom --settle 0s --meter '{KILL}'"));
    }
    rig.dev().set_table(&part.pattern(1));
    rig.load(&wanted);
    rig.allowing_burns(|| rig.ok("store --yes unit.csv"));
    assert_eq!(rig.chip.mtp(), wanted);
    rig.ok("save s.csv");
}
