// SPDX-License-Identifier: GPL-2.0

//! Tuning, burning and the log, when things go wrong too.

use crate::{
    limited,
    line::tune_to,
    run::{get, put, Gammactl, Said},
};
use selftests::{emulator, Setup};
use std::{
    io::{BufRead, BufReader},
    path::Path,
    process::Stdio,
};

const LOG: &str = "--log log --serial 'A \"1\"'";

/// Asserts that the log has gained one line, with these fields, and empties it.
#[track_caller]
fn logged(command: &str, status: i32, before: &[u16], after: &[u16]) -> Said {
    let list = |codes: &[u16]| match codes {
        [] => "null".into(),
        _ => format!("{codes:?}").replace(' ', ""),
    };
    let line = Said(get("log"));
    put("log", "");
    assert_eq!(line.0.matches('\n').count(), 1, "{}", line.0);
    line.says(&format!(r#""command":"{command}""#))
        .says(&format!(r#""serial":"A \"1\"","status":{status},"#))
        .says(&format!(r#""before":{}"#, list(before)))
        .says(&format!(r#""after":{}"#, list(after)))
        .says(r#""time":""#)
        .says(r#""part":"max9674""#);
    line
}

pub fn log(setup: Setup) {
    let rig = setup.running();
    let first = rig.chip.codes();
    put("log", "");
    put("p.csv", "channel,volts\nVCOM,7.25\n");
    rig.exits(1, &format!("{LOG} verify p.csv"));
    logged("verify", 1, &first, &first).says(r#""expected_code":473"#);
    rig.ok(&format!("{LOG} show"));
    rig.ok(&format!("{LOG} apply p.csv"));
    let applied = rig.chip.codes();
    logged("apply", 0, &first, &applied);
    tune_to(&rig, 440, LOG);
    let tuned = rig.chip.codes();
    logged("tune-vcom", 0, &applied, &tuned).says(r#""flicker":"#);
    rig.allowing_burns(|| rig.ok(&format!("{LOG} store --yes")));
    // The line before the burn has tests of its own.
    put("log", get("log").split_once('\n').unwrap().1);
    logged("store", 0, &tuned, &tuned);

    rig.chip.control("absent 1");
    rig.exits(3, &format!("{LOG} apply p.csv"));
    logged("apply", 3, &[], &[]).says("does not answer");
    rig.chip.control("absent 0");
    rig.exits(6, "--log /dev/full --serial 1 apply p.csv")
        .says("the step ran, but is not in the log");
    rig.expect(&applied);
}

pub fn tune_within_limits(setup: Setup) {
    let rig = limited(setup).bind();
    rig.clear();
    tune_to(&rig, 560, "").says("at a VCOM limit");
    assert_eq!(rig.chip.codes()[0], 521);
    assert!(rig
        .chip
        .pictures()
        .iter()
        .all(|codes| (392..=521).contains(&codes[0])));
}

pub fn tune_restores(setup: Setup) {
    let rig = setup.running();
    rig.dev().set_raw(0, 530);
    let before = rig.chip.codes();
    rig.exits(4, "tune-vcom --meter false")
        .says("failed (exit status: 1); VCOM is back at");
    rig.expect(&before);
    rig.exits(4, "tune-vcom --settle 0s --meter 'echo 1'")
        .says("no minimum");
    rig.expect(&before);

    put("log", "");
    for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGTERM] {
        let line = format!("{LOG} tune-vcom --timeout 1h --meter 'echo $$ >&2; exec sleep 3600'");
        let mut tuning = rig.command(&line).stderr(Stdio::piped()).spawn().unwrap();
        // The pipe then closes, as a terminal that hangs up does.
        let meter = BufReader::new(tuning.stderr.take().unwrap())
            .lines()
            .next()
            .unwrap()
            .unwrap();
        let meter = Path::new("/proc").join(meter);
        assert!(meter.exists() && rig.chip.codes() != before);
        if signal == libc::SIGHUP {
            rig.exits(3, "store --yes").says("another gammactl");
        }
        // SAFETY: `kill` takes no pointers. The child has not been waited for, so the id is its
        // own.
        unsafe { libc::kill(tuning.id() as i32, signal) };
        assert_eq!(tuning.wait().unwrap().code(), Some(128 + signal));
        rig.expect(&before);
        logged("tune-vcom", 128 + signal, &before, &before);
        assert!(!meter.exists(), "the meter still runs");
    }

    let control = emulator::path(&rig.setup.client()).join("control");
    let unplug = format!(
        "tune-vcom --meter 'echo absent 1 >{}; echo 1'",
        control.display()
    );
    rig.exits(3, &unplug).says("VCOM could not go back");
    rig.chip.control("absent 0");
}

/// On this part the voltage rises as the code falls.
pub fn tune_by_keys(setup: Setup) {
    let (up, down, page_up) = ("\x1b[A", "\x1b[B", "\x1b[5~");
    let rig = setup.bind();
    let tune = |from, status, dialogue: &[(&str, &str)], to| {
        rig.dev().set_raw(0, from);
        rig.typing(status, "tune-vcom", dialogue);
        rig.expect(&[to]);
    };
    tune(
        64,
        0,
        &[("code 64", &[up, up, up, down, page_up, "\r"].concat())],
        52,
    );
    tune(3, 0, &[("code 3)", page_up), ("code 0)", "\r")], 0);
    tune(52, 5, &[("code 52", up), ("code 51", "\x1b")], 52);
    tune(52, 130, &[("code 52", down), ("code 53", "\x03")], 52);
}

pub fn store_asks(setup: Setup) {
    let rig = setup.bind();
    rig.dev().set_raw(0, 77);
    rig.exits(2, "store").says("give --yes");
    rig.typing(5, "store", &[("Burn?", "\r")])
        .says("VCOM       77")
        .says("takes 30 burns");
    rig.typing(130, "store", &[("Burn?", "\x03")])
        .says("nothing was burned");
    rig.allowing_burns(|| rig.typing(0, "store", &[("Burn?", "y\r")]));
    assert_eq!(rig.chip.mtp(), [77]);

    rig.dev().set_raw(0, 78);
    rig.chip.control("wear 30");
    rig.allowing_burns(|| rig.exits(3, "store --yes"))
        .says("all its memory slots are used; check");
}

pub fn store_errors(setup: Setup) {
    let refused = |setup: Setup, fault, advice| {
        let rig = setup.running();
        rig.chip.control(fault);
        rig.allowing_burns(|| rig.exits(3, "store --yes"))
            .says(advice);
    };
    let low = setup
        .clone()
        .supply("ref", 13_000_000)
        .supply("avdd", 14_000_000);
    refused(
        low,
        "",
        "outside its programming range, so nothing was burned; check",
    );
    refused(setup.clone(), "sag 1", "did not verify");
    refused(setup.clone(), "stuck 1", "did not come back");
    refused(
        setup.with("maxim,mtp-read-only", &[]),
        "",
        "check for maxim,mtp-read-only",
    );
}
