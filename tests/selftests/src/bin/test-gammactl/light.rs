// SPDX-License-Identifier: GPL-2.0

//! Calibrating from light, with the panels and the analyser of `fixture`.

use crate::{
    line::tune_to,
    run::{expect, get, put, Gammactl, Said},
    trust::control,
};
use selftests::{terminal::open_terminal, Part, Rig, Setup};
use std::{
    env, fs,
    io::{BufRead, BufReader, Write},
    os::fd::AsRawFd,
    process::Command,
    thread,
};

/// Runs a command of the fixture's on a rig's chip.
pub fn fixture(rig: &Rig, line: &str) -> String {
    env::set_var("FIXTURE_CHIP", rig.setup.client());
    expect(0, Command::new("fixture").args(line.split(' '))).0
}

fn levels(rig: &Rig) -> String {
    let levels = selftests::fixture::levels(rig.part.taps()).iter();
    Vec::from_iter(levels.map(u8::to_string)).join(",")
}

/// The command line, with `meter` for the meter.
pub fn tune_gamma(rig: &Rig, meter: &str) -> String {
    format!(
        "tune-gamma --levels {} --settle 0s --pattern 'fixture show $GAMMACTL_LEVEL' \
         --meter '{meter}'",
        levels(rig)
    )
}

/// Asserts that the panel, measured anew, has this gamma.
#[track_caller]
fn expect_gamma(rig: &Rig, gamma: f64) {
    let light = |level: &str| -> (f64, f64) {
        fixture(rig, &format!("show {level}"));
        let reply = fixture(rig, "light");
        let light = reply.split(',').nth(5).unwrap();
        (level.parse().unwrap(), light.parse().unwrap())
    };
    let lights: Vec<_> = levels(rig).split(',').map(light).collect();
    let (black, white) = (lights[0].1, lights[lights.len() - 1].1);
    for (level, light) in &lights {
        let target = black + (white - black) * (level / 255.0).powf(gamma);
        assert!((light / target - 1.0).abs() < 0.04, "{level}: {lights:?}");
    }
}

/// Four panels, one script and one binding.
pub fn a_line(setup: Setup) {
    let rig = setup.bind();
    let script = format!(
        "step() {{ gammactl -d {} --log line.log --serial $serial \"$@\"; }}
        serial=$1
        step {} --tolerance 5
        fixture show flicker
        step tune-vcom --settle 0s --meter 'fixture flicker' --max-flicker 3 --plot vcom.svg
        step save unit.csv
        step store --yes
        step verify --stored unit.csv",
        rig.setup.client(),
        tune_gamma(&rig, "fixture light")
    );
    let station = |status, serial| {
        expect(
            status,
            Command::new("sh").args(["-ec", &script, "sh", serial]),
        )
    };
    let good = |panel, cell, vcom: f64| {
        fixture(&rig, &format!("insert {panel}"));
        rig.allowing_burns(|| station(0, panel)).says(cell);
        assert_eq!(rig.chip.count("wear"), 1);
        rig.reset();
        expect_gamma(&rig, 2.2);
        let pin = f64::from(rig.chip.pins()[0].microvolts.unwrap()) / 1e6;
        assert!((pin - vcom).abs() < 0.025, "VCOM is {pin} V");
    };
    put("line.log", "");
    good("1", "normally white", 7.25);
    good("2", "normally white", 7.61);

    fixture(&rig, "insert 4");
    let factory = rig.chip.mtp();
    put("vcom.svg", "");
    station(1, "4").says("--max-flicker is 3; VCOM is back");
    assert_eq!(
        (rig.chip.count("wear"), rig.chip.codes()[0]),
        (0, factory[0])
    );
    assert_eq!(rig.chip.mtp(), factory);
    Said(get("vcom.svg")).says("limit, 3");

    good("3", "normally black", 6.87);
    let log = get("line.log");
    let count = |command| log.matches(&format!(r#""command":"{command}""#)).count();
    assert_eq!(
        ["tune-gamma", "tune-vcom", "store", "verify"].map(count),
        [4, 4, 3, 3]
    );
}

pub fn tunes_gamma(setup: Setup) {
    let rig = setup.bind();
    let (part, first) = (rig.part, usize::from(rig.part != Part::Max9590));
    if part == Part::Max9660 {
        rig.exits(2, &tune_gamma(&rig, "true"))
            .says("has no gamma taps");
        return;
    }
    fixture(
        &rig,
        if part.taps() == 12 {
            "insert 3"
        } else {
            "insert 1"
        },
    );
    if part == Part::Max9590 {
        rig.dev().table();
        rig.dev().set_table(&[
            250, 210, 170, 130, 90, 50, 10, 245, 209, 172, 136, 99, 63, 26,
        ]);
        rig.exits(2, &(tune_gamma(&rig, "true") + " --bank b"))
            .says("the bank that shows");
    }
    let before = rig.chip.codes();
    rig.clear();
    let said = rig.ok(&(tune_gamma(&rig, "fixture light") + " --gamma 2.4 --plot gamma.svg"));
    let gamma: f64 = said.0.split_once("gamma is ").unwrap().1[..4]
        .parse()
        .unwrap();
    assert!((gamma - 2.4).abs() < 0.03, "{}", said.0);
    let (half, last) = (part.taps() / 2, part.taps() - 1);
    for codes in rig.chip.pictures() {
        let volts = |tap: usize| rig.setup.ideal_microvolts(&codes, tap + 1);
        assert!(
            (0..last).all(|tap| volts(tap) > volts(tap + 1)),
            "{codes:?}"
        );
        let kept = [0, half - 1, half, last].map(|tap| first + tap);
        assert!(
            (0..first).chain(kept).all(|at| codes[at] == before[at]),
            "{codes:?}"
        );
    }
    expect_gamma(&rig, 2.4);
    Said(get("gamma.svg")).says("target, gamma 2.4");
}

pub fn gamma_failures(setup: Setup) {
    let rig = setup.bind();
    fixture(&rig, "insert 1");
    let before = rig.chip.codes();
    // The taps have moved by the fifteenth reading.
    let late = |action: &str| {
        put("count", "");
        tune_gamma(
            &rig,
            &format!("echo >>count; [ $(wc -l <count) -lt 15 ] || {action}; fixture light"),
        )
    };
    let fails = |status, line: &str, cause| {
        rig.clear();
        rig.exits(status, line)
            .says(cause)
            .says("the taps are back");
        rig.expect(&before);
        !rig.chip.pictures().is_empty()
    };
    assert!(fails(4, &late("exec echo ER22"), "gives error ER22"));
    assert!(fails(143, &late("kill $PPID"), "signal 15"));
    let lit = late("exec echo $(fixture light | awk -F, \"{ print \\$6 + 0.1 }\")");
    assert!(fails(4, &lit, "black has risen"));
    let line = tune_gamma(&rig, "fixture light");
    assert!(fails(
        1,
        &format!("{line} --tolerance 0.001"),
        "--tolerance is"
    ));
    fails(
        4,
        &tune_gamma(&rig, "echo 100"),
        "white reads 100 and black 100",
    );
    let relative = tune_gamma(&rig, "echo 100") + " --target gsdf";
    fails(4, &relative, "may be relative light");
    fails(
        4,
        &line.replace("fixture show", "false"),
        "the pattern command failed",
    );

    rig.clear();
    for (more, cause) in [
        ("--levels 100", "9 levels, but there are 16 taps"),
        ("--tolerance nan", "must be a number"),
        ("--gamma 0", "above 0"),
        ("--plot /no/such.svg", "cannot be written"),
    ] {
        rig.exits(2, &format!("{line} {more}")).says(cause);
    }
    assert_eq!(rig.chip.count("latches"), 0);

    let mut next = before.clone();
    next[0] += 9;
    let exchange = control(&rig, &format!("exchange {}", selftests::join(&next)));
    rig.exits(3, &late(&exchange)).says("reset or exchanged");
    assert_eq!(rig.chip.codes(), next);

    rig.ok("set GMA5 1V");
    rig.exits(2, &line).says("taps out of order");
}

pub fn vcom_verdict(setup: Setup) {
    let rig = setup.running();
    let volts = rig.setup.ideal_microvolts(&[450], 0) / 1e6;
    let line = |floor, options| {
        put("count", "");
        let meter = format!(
            "echo >>count; flicker-meter {} {volts} {floor}",
            rig.setup.client()
        );
        format!("tune-vcom --settle 0s --meter '{meter}' {options}")
    };
    let before = rig.chip.codes();
    rig.exits(
        4,
        &line(10, "--within 0 --max-readings 20 --max-flicker 20"),
    )
    .says("and --within is 0");
    assert_eq!(get("count").len(), 20);
    rig.exits(1, &line(1, "--max-flicker -3"))
        .says("VCOM is back");
    assert_eq!(get("count").len(), 19);

    // A meter that fails once or for good, one in decibels, and a minimum beyond the limit.
    for (meter, options, cause) in [
        (
            "[ $n = 17 -o $n = 19 ] && echo 0 || echo $((40 + d))",
            "",
            "far below",
        ),
        (
            "[ $n -ge 17 ] && echo 0 || echo $((1 + d))",
            "",
            "now reads 0",
        ),
        ("echo $((d - 400)) dB", "", "in its unit"),
        (
            "echo $((539 - GAMMACTL_CODE))",
            "--within 2",
            "beyond a VCOM limit",
        ),
    ] {
        put("count", "");
        let start = "echo >>count; n=$(wc -l <count); d=$((GAMMACTL_CODE - 450)); d=${d#-}";
        let line =
            format!("tune-vcom --settle 0s --meter '{start}; {meter}' --max-flicker 3 {options}");
        rig.exits(4, &line).says(cause);
    }
    rig.expect(&before);
    rig.ok(&line(1, "--within 1 --max-flicker 1.2 --json"))
        .says(r#""flicker":"#)
        .says(r#""within_codes":"#);
    assert!(rig.chip.codes()[0].abs_diff(450) <= 1);
    tune_to(&rig, 400, "").says("16 readings place the minimum within");
}

/// A CA-210 at the other end of a pseudo-terminal.
pub fn serial_analyser(setup: Setup) {
    let rig = setup.running();
    let (ours, theirs) = open_terminal();
    let port = fs::read_link(format!("/proc/self/fd/{}", theirs.as_raw_fd())).unwrap();
    let chip = rig.chip.clone();
    let analyser = thread::spawn(move || {
        let mut commands = Vec::new();
        // Reading fails once the other end is closed for good.
        for command in BufReader::new(&ours).split(b'\r').map_while(Result::ok) {
            let flicker = 2.0 + f64::from(chip.codes()[0].abs_diff(77));
            let reply = match &command[..] {
                b"MES" => format!("OK00,P1 {flicker:5.1}"),
                b"COM,1" | b"MDS,6" => "OK00".into(),
                _ => "ER21".into(),
            };
            write!(&ours, "{reply}\r").unwrap();
            commands.push(String::from_utf8(command).unwrap());
        }
        commands.dedup();
        commands
    });
    let tune = format!("tune-vcom --settle 0s --meter ca210:{}", port.display());
    rig.exits(4, &format!("{tune} --zero")).says("error ER21");
    rig.ok(&tune);
    rig.expect(&[77]);
    drop(theirs);
    let commands = analyser.join().unwrap();
    assert_eq!(commands, ["COM,1", "ZRC", "COM,1", "MDS,6", "MES"]);
}
