// SPDX-License-Identifier: GPL-2.0

//! A good panel, on a station where something goes wrong. None may pass.

use crate::station::{gammactl, signal, Moment, Moment::*, Station};
use selftests::{sysfs, Part::*};
use std::{fs, path::Path};

/// The last reading of a run with six levels.
const LAST: Moment = Judging(8);

pub fn resets() {
    let mut station = Station::of(&[Max9672, Max9660]);
    for (when, chip, burns) in [
        (Gamma(1), 0, [0, 0]),
        (Gamma(1), 1, [0, 0]),
        (Vcom(1), 0, [0, 0]),
        (Vcom(19), 1, [0, 0]),
        (LAST, 0, [0, 0]),
        (LAST, 1, [0, 0]),
        (Burning(0), 1, [1, 0]),
    ] {
        station.insert(1);
        station.rigs[0].chip.control("burn-us 490000");
        let ended = station.meddling("A", |moment, _, _| {
            if moment == when {
                station.rigs[chip].reset();
            }
        });
        ended.fails(3, "reset or exchanged");
        assert_eq!(station.burns(), burns, "{when:?}");
    }
    // The fixture's power comes back with another gamma chip.
    station.insert(1);
    let cycle = fs::read_to_string("cycle").unwrap();
    fs::write("cycle", cycle.replacen("power-cycle", "exchange", 1)).unwrap();
    station.calibrate("A").fails(1, "after the power cycle");
    gammactl("report line.jsonl").gives(0, "units: 1 (0 passed, 1 failed");
}

pub fn kills() {
    let mut station = Station::of(&[Max9672, Max9660]);
    let all = [
        (Gamma(9), libc::SIGKILL, [0, 0]),
        (Vcom(2), libc::SIGTERM, [0, 0]),
        (LAST, libc::SIGINT, [0, 0]),
        (Burning(0), libc::SIGKILL, [1, 0]),
        (Burning(1), libc::SIGKILL, [1, 1]),
        (Burning(1), libc::SIGTERM, [1, 1]),
    ];
    for (number, (when, kind, burns)) in all.into_iter().enumerate() {
        station.insert(1);
        station.rigs[0].chip.control("burn-us 490000");
        let ended = station.meddling(&format!("K{number}"), |moment, process, _| {
            if moment == when {
                signal(process, kind);
            }
        });
        match kind {
            libc::SIGKILL => assert!(!ended.gives(-kind, "").text.contains("PASS")),
            _ => ended.fails(128 + kind, "stopped by signal"),
        }
        assert_eq!(station.burns(), burns, "{when:?}");
    }
    gammactl("report line.jsonl").gives(0, "units: 5 (0 passed, 3 failed, 0 not verified, 2 unf");

    // A kill in the power cycle. The same panel then passes, and its burns add up.
    station.insert(1);
    let recipe = station.recipe.clone();
    station.edit("./cycle", "./cycle; kill -9 $PPID");
    assert!(!station.calibrate("L").gives(-9, "").text.contains("PASS"));
    station.recipe = recipe;
    station.calibrate("L").passes();
    let burns = station.burns()[1];
    gammactl("report line.jsonl --serial L -d max9660").gives(0, &format!("used: {burns} of 30"));
    gammactl("report line.jsonl").gives(0, "first-pass yield: 0.0% (0 of 6)");
}

pub fn power_cycles() {
    let mut station = Station::of(&[Max9660]);
    let recipe = station.recipe.clone();
    let rebind = "'cd /sys/bus/i2c/drivers/max9660; echo 2-004f >unbind; echo 2-004f >bind'";
    for (command, reason) in [
        ("'true'", "still has the VCOM that was set before"),
        ("'. ./cycle; false'", "the power-cycle command failed"),
        (rebind, "was bound anew"),
    ] {
        station.insert(1);
        station.recipe = recipe.replace("'. ./cycle'", command);
        station.calibrate("A").fails(7, reason);
    }

    // Without a command, `verify` can finish the unit, but only after a real power cycle.
    station.insert(1);
    station.recipe = recipe.replace("power-cycle", "# power-cycle");
    station.calibrate("B").fails(7, "B: burned, not verified");
    gammactl("report line.jsonl").gives(0, "0 passed, 0 failed, 2 not verified");
    let verify = "-d 2-004f --log line.jsonl --serial B verify B.max9660.csv";
    gammactl(verify).gives(1, "differ");
    gammactl("-d 2-004f store --yes").gives(3, "nothing was burned");
    station.fixture.control("power-cycle");
    gammactl(verify).gives(0, "match");
    gammactl("report line.jsonl").gives(0, "1 passed, 0 failed, 1 not verified");
}

pub fn burns() {
    let mut station = Station::of(&[Max9660]);
    for (fault, status, reason) in [
        ("sag 1", 1, "1 of 1 channels differ"),
        ("wear 30", 3, "all its memory slots are used"),
    ] {
        station.insert(1);
        station.fixture.control(fault);
        station.calibrate("A").fails(status, reason);
        assert!(!Path::new("A.max9660.csv").exists());
    }
    drop(station);

    let station = Station::of(&[Max9672, Max9660]);
    station.rigs[0].chip.control("sag 1");
    station.calibrate("B").fails(3, "did not verify");
    assert_eq!(station.burns(), [1, 0]);
}

pub fn logs() {
    let mut station = Station::of(&[Max9660]);
    let recipe = station.recipe.clone();
    gammactl("-d 2-004f set VCOM 7V").gives(0, "");
    gammactl("-d 2-004f save --boot").gives(0, "saved");
    station
        .calibrate("A")
        .fails(2, "would replace the burned codes");
    fs::remove_dir_all("/var/lib/gammactl").unwrap();

    station.edit("line.jsonl", "/dev/full");
    station.calibrate("A").fails(2, "cannot write the log");
    assert_eq!(station.burns(), [0]);

    station.recipe = recipe.replace("./cycle", "./cycle; rm line.jsonl");
    station.calibrate("A").fails(6, "not in the log");
    drop(station);

    let station = Station::of(&[Max9672, Max9660]);
    station.rigs[0].chip.control("burn-us 490000");
    let ended = station.meddling("B", |moment, _, _| {
        if moment == Burning(0) {
            fs::remove_file("line.jsonl").unwrap();
        }
    });
    ended.fails(6, "was stored: line.jsonl: cannot write the log");
    assert_eq!(station.burns(), [1, 0]);
}

pub fn display() {
    let station = Station::of(&[Max9660]);
    let status = "/sys/class/drm/card0-Virtual-1/status";
    let ended = station.meddling("A", |moment, _, _| {
        // Even a last reading that looks right must not count.
        if moment == Vcom(19) {
            sysfs::write(status, "off");
        }
    });
    let again = station.calibrate("A");
    sysfs::write(status, "detect");
    ended.fails(4, "card0-Virtual-1 has gone");
    again.fails(4, "no display is connected");
    assert_eq!(station.burns(), [0]);
}
