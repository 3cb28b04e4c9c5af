// SPDX-License-Identifier: GPL-2.0

//! Good and bad panels, on a station that works.

use crate::station::{gammactl, Moment, Station};
use selftests::{analyser::PORT, Part::*};
use std::{fs, path::Path};

pub fn three_panels() {
    let mut station = Station::of(&[Max9674, Max9660]);
    for panel in [1, 3] {
        station.insert(panel);
        let serial = format!("A{panel}");
        let ended = station.meddling(&serial, |moment, _, _| {
            // Also a chip that is not being tuned stays locked.
            if (panel, moment) == (1, Moment::Vcom(1)) {
                gammactl("-d 2-0074 set GMA3 1V").gives(3, "another gammactl");
            }
        });
        ended.passes();
        station.expect_calibrated();
        station.fixture.control("power-cycle");
        station.expect_calibrated();
        assert_eq!(station.burns(), [1, 1]);
    }
    // The driver has the unit's VCOM to put back after a blank.
    assert_eq!(
        station.rigs[1].dev().raw(0),
        station.rigs[1].chip.codes()[0]
    );
    for (chip, part) in [("2-0074", "max9674"), ("2-004f", "max9660")] {
        gammactl(&format!("-d {chip} verify A3.{part}.csv")).gives(0, "match");
        let profile = fs::read_to_string(format!("A3.{part}.csv")).unwrap();
        gammactl(&format!("report line.jsonl --serial A3 -d {part}")).gives(0, &profile);
    }
    assert_eq!(station.display.crtc().mode(), None);

    station.insert(4);
    (station.calibrate("A4")).fails(
        1,
        "at its least, at 7.4062 V (code 37), and max-flicker is 3",
    );
    assert_eq!(station.burns(), [0, 0]);
    assert!(!Path::new("A4.max9674.csv").exists());

    let log = fs::read_to_string("line.jsonl").unwrap();
    let limits = r#""max_flicker":3.0,"target":"gamma 2.2","tolerance":5.0"#;
    assert_eq!(log.matches(r#""command":"calibrate""#).count(), 3);
    assert_eq!(log.matches(limits).count(), 3, "{log}");
    gammactl("report line.jsonl")
        .gives(0, "units: 3 (2 passed, 1 failed,")
        .gives(0, "tune-vcom: beyond its limit     1")
        .gives(0, "VCOM/V             2  6.8750  7.0625  7.2500")
        .gives(0, "A3           max9660      1     30");
}

/// And `report` follows a script's lines.
pub fn single_tunes() {
    let station = Station::of(&[Max9672]);
    let step = |line: &str| {
        let line = format!("-d 2-0074 --log line.jsonl --serial S {line}");
        station.run(&line, |_, _, _| {})
    };
    let meter = format!("--meter ca410:{PORT} --settle 0s --display");
    step("apply golden.csv").gives(0, "changed");
    step(&format!("tune-gamma --levels 0,4,8,16,32,63 {meter}")).gives(2, "must end at 255");
    step(&format!(
        "tune-gamma --levels 0,32,64,128,192,255 {meter} --connector Virtual-1"
    ))
    .gives(0, "tuned 4 levels");
    step(&format!("tune-vcom {meter} --inversion row")).gives(4, "no minimum");
    step(&format!("tune-vcom {meter} --inversion dot")).gives(0, "VCOM is 7.25");
    station.expect_calibrated();
    // The second is skipped, and so is no burn.
    step("store --yes").gives(0, "were burned");
    step("store --yes").gives(0, "nothing was burned");
    step("verify --stored golden.csv --bank a").gives(2, "no banks");
    step("save unit.csv").gives(0, "");
    step("verify --stored unit.csv").gives(0, "match");
    gammactl("report line.jsonl --csv")
        .gives(0, ",passed,,false,7.25,")
        .gives(0, ",max9672,1,300\n");
}

/// A recall proves MTP, so these need no power cycle.
pub fn one_chip() {
    for part in [Max9672, Max9599] {
        let mut station = Station::of(&[part]);
        station.edit("power-cycle", "# power-cycle");
        station.calibrate("B").passes();
        station.fixture.control("power-cycle");
        station.expect_calibrated();
        assert_eq!(station.burns(), [1]);
    }
}

pub fn dry_run() {
    let mut station = Station::of(&[Max9660]);
    station.edit("profile", "# profile");
    let ended = station.calibrate("C --dry-run");
    assert!(!ended.gives(0, "DRY RUN C").text.contains("PASS"));
    station.expect_calibrated();
    assert_eq!(station.burns(), [0]);
    gammactl("-d 2-004f verify C.max9660.dry-run.csv").gives(0, "match");
    assert!(!Path::new("C.max9660.csv").exists());
    gammactl("report line.jsonl").gives(0, "units: 0 (");
}

pub fn unsuitable() {
    let mut station = Station::of(&[Max9672, Max9660]);
    let (recipe, golden) = (station.recipe.clone(), fs::read_to_string("golden.csv"));
    let golden = golden.unwrap();
    fs::write("short.csv", golden.replace("GMA12,60\n", "")).unwrap();
    fs::write("far.csv", golden.replace("VCOM,20", "VCOM,128")).unwrap();
    for (old, new, reason) in [
        (
            "\"2-004f\"",
            "\"1-0076\"",
            "line 1: gamma-banks (max9590) has no memory",
        ),
        ("\"2-004f\"", "\"2-0074\"", "line 1: two chips must be"),
        ("[0, ", "[0, 16, ", "line 8: levels has 7 levels"),
        (
            "golden",
            "short",
            "line 2: the golden profile must give GMA12",
        ),
        ("golden", "far", "far.csv: line 14: VCOM cannot reach"),
        (
            "log =",
            "units = 'none'\nlog =",
            "line 6: none/D.max9672.csv",
        ),
    ] {
        station.recipe = recipe.replace(old, new);
        station.fixture.control("clear; log 1");
        station.calibrate("D").fails(2, reason);
        assert!(station.fixture.0.iter().all(|c| c.pictures().is_empty()));
    }
}

pub fn beyond_limits() {
    let mut station = Station::of(&[Max9672, Max9660]);
    // The greys are right when they are tuned, but not at the final VCOM.
    let ended = station.meddling("E1", |moment, _, light| {
        if matches!(moment, Moment::Judging(_)) && (50.0..90.0).contains(&light.luminance) {
            light.luminance *= 1.1;
        }
    });
    ended.fails(4, "level 128 or its target has moved");

    let golden = fs::read_to_string("golden.csv").unwrap();
    let golden = golden.replace("VCOM,20", "VCOM,20\nVCOM Max,30");
    fs::write("golden.csv", golden).unwrap();
    station.edit("tolerance = 5", "tolerance = 50");
    station.calibrate("E2").fails(1, "the profile's limit");
    station.edit("tolerance = 50", "tolerance = 0.01");
    station.calibrate("E3").fails(1, "tolerance is 0.01%");
    assert_eq!(station.burns(), [0, 0]);
}
