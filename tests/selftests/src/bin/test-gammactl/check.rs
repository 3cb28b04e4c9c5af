// SPDX-License-Identifier: GPL-2.0

//! `check`, with an operator who reads the emulator's pins and works its supplies.

use crate::{
    attach::Kit,
    run::{get, put, Gammactl, Said},
};
use selftests::{marks, Part, Setup, Suite};
use std::{
    io::{Read, Write},
    process::Stdio,
};
use Part::*;

const BUS: u32 = 2;

/// What a multimeter reads. A pin that is not driven, or not there, is at 0 V.
fn volts(kit: &Kit, name: &str) -> f64 {
    let pin = kit.chip.pins().into_iter().find(|pin| pin.name == name);
    let microvolts = match name {
        "AVDD" => Some(kit.chip.count("avdd")),
        _ => pin.and_then(|pin| pin.microvolts),
    };
    f64::from(microvolts.unwrap_or(0)) / 1e6
}

/// Does what `question` asks, but for what has `skipped` in it. Returns what to type.
fn answer(kit: &Kit, question: &str, skipped: &str) -> String {
    if let Some(rest) = question.strip_prefix("Volts from ") {
        return format!("{:.3}", volts(kit, rest.split(' ').next().unwrap()));
    }
    let (_, commands) = [
        ("all of the chip's supplies", "power-cycle"),
        ("Switch AVDD", "force avdd 0; release avdd"),
        ("Disconnect PGM", "force pgm 0"),
        ("Connect PGM", "release pgm"),
    ]
    .into_iter()
    .find(|(words, _)| question.contains(words))
    .expect(question);
    if skipped.is_empty() || !question.contains(skipped) {
        kit.chip.control(commands);
    }
    String::new()
}

/// Runs a check to its end, and asserts that it has put the codes back.
#[track_caller]
fn check_skipping(kit: &Kit, status: i32, options: &str, skipped: &str) -> Said {
    let state = || {
        ["staged", "bank-a", "bank-b", "bank-sel"]
            .map(|key| kit.chip.state().get(key).map(String::from))
    };
    let before = (state(), kit.chip.pins()[0].code);
    let mut command = kit.command(&format!("check --yes {options}"));
    let pipes = command.stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = pipes.stderr(Stdio::piped()).spawn().unwrap();
    let (mut keys, mut screen) = (child.stdin.take().unwrap(), child.stderr.take().unwrap());
    let (mut said, mut buffer) = (String::new(), [0; 4096]);
    while let count @ 1.. = screen.read(&mut buffer).unwrap() {
        said += &String::from_utf8_lossy(&buffer[..count]);
        if said.ends_with("to ground: ") || said.ends_with("press Enter. ") {
            let typed = answer(kit, said.lines().last().unwrap(), skipped) + "\n";
            keys.write_all(typed.as_bytes()).unwrap();
            said += &typed;
        }
    }
    let output = child.wait_with_output().unwrap();
    said += &String::from_utf8_lossy(&output.stdout);
    assert_eq!(output.status.code(), Some(status), "{said}");
    assert_eq!(said.contains("passed"), status == 0, "{said}");
    if kit.chip.state().get("part") == Some(&kit.part.name()) {
        assert_eq!((state(), kit.chip.pins()[0].code), before, "{said}");
    }
    if !options.contains("--burns") {
        assert_eq!(kit.chip.count("burn-commands"), 0);
    }
    Said(said)
}

#[track_caller]
fn check(kit: &Kit, status: i32, options: &str) -> Said {
    check_skipping(kit, status, options, "")
}

/// A chip that is attached as usual, with codes of the user's, and then given the emulator's
/// `commands`.
fn kit(part: Part, commands: &str) -> Kit {
    marks::clear();
    let kit = Kit::new(BUS, part);
    if part == Max9590 {
        kit.chip.control("connect bank-sel 20 straight");
        selftests::emulator::gpio("pull 20 0");
        kit.attach_with("--bank-sel-pin maxim-gamma-sim:20");
    } else {
        kit.attach_with("");
    }
    let mut table = part.pattern(0);
    if part == Max9599 {
        table[0] = 800;
    }
    selftests::Device::of(&kit.client)
        .unwrap()
        .set_table(&table);
    kit.chip.control(commands);
    kit
}

fn passes_a_good_board(part: Part) {
    let kit = kit(part, "");
    check(&kit, 0, "--report r.txt").says("No panel may be connected");
    Said(get("r.txt"))
        .says("emulated")
        .says("adapter: bus 2 (maxim-gamma-sim)")
        .says("measured")
        .says("result: passed");
    // What was put back still counts as the user's.
    kit.ok("save -");
}

fn names(part: Part, commands: &str, words: &[&str]) {
    let kit = kit(part, commands);
    let said = check(&kit, 1, "--burns --report r.txt");
    for text in words {
        said.says(text);
        Said(get("r.txt")).says(text);
    }
    let faults = said.0.matches("FAULT").count();
    assert_eq!(faults, words.len(), "{}", said.0);
    assert_eq!(kit.chip.count("burn-commands"), 0);
    if commands.starts_with("part") {
        // The driver has written to the taps that this part lacks.
        kit.chip.control("clear");
    }
}

fn names_a_wrong_strap() {
    let kit = Kit::new(BUS, Max9590);
    kit.attach_with("--bank-sel b");
    check(&kit, 1, "")
        .says("BANK_SEL is tied to bank a")
        .says("--bank-sel a");
    kit.ok("detach");
    kit.attach_with("--bank-sel a");
    check(&kit, 0, "");
}

/// With a device tree, a meter's command, and a terminal to ask at.
fn asks_first_and_runs_a_meter() {
    let rig = Setup::new(Max9674).running();
    let meter = format!("--meter 'multimeter {}'", rig.setup.client());
    rig.exits(2, "check").says("give --yes");
    rig.typing(5, "check", &[("Go on? [y/N]", "n\n")]);
    rig.exits(4, "check --yes --meter 'echo overload'")
        .says("no voltage");
    rig.expect(&rig.part.pattern(0));
    let dialogue = [("connected.\r\nGo on?", "y\n"), ("back.\r\nGo on?", "n\n")];
    rig.typing(5, &format!("check --burns {meter}"), &dialogue)
        .says("spends 3 burns");
    rig.chip.control("force ref 15000000");
    rig.exits(1, &format!("check --yes {meter}"))
        .says("give its overlay ref=15000000");
    rig.chip.control("release ref");
    rig.expect(&rig.part.pattern(0));
}

fn goes_through_the_checklist(part: Part, commands: &str, burns: u32, words: &[&str]) {
    let kit = kit(part, commands);
    let memory = || kit.chip.state().get("mtp").map(String::from);
    let before = memory();
    let said = check(&kit, 0, "--burns");
    words.iter().for_each(|text| _ = said.says(text));
    assert_eq!((kit.chip.count("burns"), memory()), (burns, before));
    if burns > 0 {
        said.says(&format!("spends {burns} burns"));
    }
}

fn fails_the_checklist(part: Part, commands: &str, status: i32, words: &str, burns: u32) {
    let kit = kit(part, commands);
    let said = check(&kit, status, "--burns");
    said.says(words);
    assert_eq!(kit.chip.count("burns"), burns);
    assert_eq!(
        said.0.contains("may now hold test codes"),
        burns > 0,
        "{}",
        said.0
    );
}

fn needs_the_power_cut(part: Part) {
    let kit = kit(part, "");
    check_skipping(&kit, 5, "--burns", "supplies").says("its power was not cut");
}

/// A code that the chip had lost must not count as wanted for having been put back.
fn hides_no_reset() {
    let kit = kit(Max9660, "power-cycle");
    check(&kit, 0, "");
    kit.exits(3, "store --yes");
}

fn hides_no_vcom_that_was_moved_to_a_limit() {
    let kit = Kit::new(BUS, Max9660);
    kit.chip.control("mtp 5; power-cycle");
    kit.attach_with("--vcom-min 7V --vcom-max 7.5V");
    put("limit.csv", "channel,volts\nVCOM,7.5\n");
    check(&kit, 0, "");
    kit.exits(2, "verify limit.csv");
}

fn sees_a_stuck_vcom_between_close_limits() {
    let kit = Kit::new(BUS, Max9660);
    kit.attach_with("--vcom-min 7V --vcom-max 7.1V");
    let meter = "--meter '[ $GAMMACTL_PIN = AVDD ] && echo 16.0 || echo 7.05'";
    kit.exits(1, &format!("check --yes {meter}"))
        .says("VCOM does not follow");
}

/// No sweep goes as high as this AVDD.
fn sees_a_low_avdd_that_is_not_declared() {
    let kit = Kit::new(BUS, Max9674);
    kit.attach(0, "--ref 16V");
    check(&kit, 0, "");
    kit.chip.control("force avdd 15000000");
    check(&kit, 1, "").says("AVDD is 15.00 V, which is too low");
}

pub fn register(suite: &mut Suite) {
    suite.test(
        "check: sees a low AVDD that is not declared",
        sees_a_low_avdd_that_is_not_declared,
    );
    for part in Part::ALL {
        suite.test(
            format!("check: {}: passes a good board", part.name()),
            move || {
                passes_a_good_board(part);
            },
        );
    }
    let faults: [(Part, &str, &[&str]); 15] = [
        (
            Max9674,
            "force ref 15000000",
            &["really 15.0 V, and not 16.0 V; correct it, or attach it with --ref 15.0V"],
        ),
        (
            Max9674,
            "part max9672; junk 0",
            &["this is a MAX9672 and not a MAX9674"],
        ),
        (
            Max9674,
            "part max9673; force ref 15500000",
            &["this is a MAX9673 and not a MAX9674", "really 15.5 V"],
        ),
        (
            Max9672,
            "part max9674",
            &["this is a MAX9674 and not a MAX9672"],
        ),
        (Max9673, "feedback 1000 4000", &["its gain is really 1.25"]),
        (Max9673, "force avdd 0", &["AVDD is off"]),
        (Max9674, "force avdd 14600000", &["AVDD is really 14.6 V"]),
        (
            Max9673,
            "force ref 0",
            &["GMA1 does not follow", "GMA14 does not follow"],
        ),
        (Max9599, "force avdd 0", &["AVDD is off"]),
        (
            Max9660,
            "resistors 40000 30000 10000",
            &["not as declared: R2 is really 0.750 times R1, and RSET 0.250 times R1"],
        ),
        (Max9660, "force avdd 15000000", &["AVDD is really 15.0 V"]),
        (
            Max9590,
            "force refl-h 5500000",
            &["the reference REFL_H is really 5.5 V"],
        ),
        (
            Max9590,
            "connect bank-sel 20 inverted",
            &["BANK_SEL is inverted"],
        ),
        (
            Max9590,
            "connect bank-sel 21 straight",
            &["BANK_SEL is not wired"],
        ),
        (Max9590, "force avdd 0", &["AVDD is off"]),
    ];
    for (part, commands, words) in faults {
        let name = format!("check: {}: names the fault of '{commands}'", part.name());
        suite.test(name, move || names(part, commands, words));
    }
    let readings: [(Part, &str, u32, &[&str]); 7] = [
        (
            Max9590,
            "steps 255",
            0,
            &["1/255 of the span", "power-up: works"],
        ),
        (Max9590, "steps 256", 0, &["1/256 of the span"]),
        (
            Max9599,
            "burn-scope frame; avdd-reloads 1",
            3,
            &[
                "stores: only those",
                "AVDD rises: yes",
                "STOP: yes",
                "PGM: is noticed",
            ],
        ),
        (
            Max9599,
            "burn-scope all; avdd-reloads 0; reads dac",
            3,
            &["stores: all", "AVDD rises: no", "recall: reaches"],
        ),
        (
            Max9672,
            "burn-scope frame",
            3,
            &["stores: only those", "limits: 0x10d to 0x21a"],
        ),
        (
            Max9674,
            "burn-scope all; mtp-limits 0 1023",
            3,
            &["stores: all", "limits: 0 to 1023"],
        ),
        (Max9660, "burn-moves-dac 1", 2, &["survives a power cycle"]),
    ];
    for (part, commands, burns, words) in readings {
        let name = format!("check: {}: tells the reading '{commands}'", part.name());
        suite.test(name, move || {
            goes_through_the_checklist(part, commands, burns, words)
        });
    }
    for (part, commands, status, words, burns) in [
        (
            Max9599,
            "forgets-staged 1",
            1,
            "Staged words survive a STOP: no",
            0,
        ),
        (
            Max9672,
            "forgets-staged 1",
            1,
            "Staged words survive a STOP: no",
            0,
        ),
        (Max9672, "wear 300", 3, "did not verify", 1),
        (Max9660, "sag 1", 1, "were stored, but the chip loads", 1),
    ] {
        let name = format!(
            "check: {}: fails the checklist with '{commands}'",
            part.name()
        );
        suite.test(name, move || {
            fails_the_checklist(part, commands, status, words, burns)
        });
    }
    for part in [Max9590, Max9660, Max9672] {
        let name = format!("check: {}: needs the power to be cut", part.name());
        suite.test(name, move || needs_the_power_cut(part));
    }
    suite.test("check: names a wrong strap", names_a_wrong_strap);
    suite.test(
        "check: asks first, and runs a meter",
        asks_first_and_runs_a_meter,
    );
    suite.test(
        "check: sees a stuck VCOM between close limits",
        sees_a_stuck_vcom_between_close_limits,
    );
    suite.test(
        "check: hides no VCOM that was moved to a limit",
        hides_no_vcom_that_was_moved_to_a_limit,
    );
    suite.test("check: hides no reset", hides_no_reset);
}
