// SPDX-License-Identifier: GPL-2.0

//! No status 0 for a unit that is wrong: resets, exchanges, low supplies and dark panels.

use crate::{
    limited,
    line::{make_profile, tune_to},
    run::{get, put, Gammactl},
};
use selftests::{emulator, ktap, pm, Panel, Part, Rig, Setup};
use std::path::Path;

pub const STALE: &str = "was reset or exchanged";
pub const MARKED: &str = "code was left by a tune";

pub fn need_panels() {
    if !Panel::is_possible() {
        ktap::skip("the kernel has no panel-lvds");
    }
}

/// A shell command that gives the emulator commands.
pub fn control(rig: &Rig, commands: &str) -> String {
    let file = emulator::path(&rig.setup.client()).join("control");
    format!("echo \"{commands}\" >{}", file.display())
}

pub fn store(rig: &Rig) {
    rig.allowing_burns(|| rig.ok("store --yes"));
}

/// Asserts that the unit can be neither saved nor stored, however often that is tried.
#[track_caller]
pub fn refused(rig: &Rig) {
    refused_as(rig, STALE);
}

#[track_caller]
pub fn refused_as(rig: &Rig, cause: &str) {
    for _ in 0..2 {
        if rig.part != Part::Max9590 {
            let said = rig.exits(3, "store --yes");
            said.says(cause).says("nothing was burned");
        }
        rig.exits(3, "save lost.csv").says(cause);
        assert!(!Path::new("lost.csv").exists());
    }
}

pub fn reset_before_store(setup: Setup) {
    let rig = setup.bind();
    make_profile(&rig);
    rig.ok("apply p.csv");
    let codes = rig.chip.codes();
    rig.reset();
    refused(&rig);
    rig.ok("show").says("are lost");
    rig.exits(1, "verify p.csv");
    refused(&rig);

    rig.ok("apply p.csv");
    rig.ok("save s.csv");
    if rig.part != Part::Max9590 {
        store(&rig);
        assert_eq!(rig.chip.mtp(), codes);
    }
}

pub fn exchange_after_raw_writes(setup: Setup) {
    let rig = setup.running();
    rig.exchange(&rig.part.pattern(5));
    refused(&rig);
    rig.dev().set_table(&rig.part.pattern(0));
    rig.ok("save s.csv");
    rig.exchange(&rig.part.pattern(6));
    rig.ok("show");
    rig.exits(1, "verify s.csv");
    refused(&rig);

    // Another program may still correct what gammactl has set.
    rig.ok("apply s.csv");
    rig.dev().set_table(&rig.part.pattern(1));
    rig.ok("show");
    store(&rig);
    assert_eq!(rig.chip.mtp(), rig.part.pattern(1));
}

/// The driver takes the next chip over as its power returns, with no change for gammactl to see.
pub fn exchange_in_the_dark(setup: Setup) {
    need_panels();
    let rig = setup.following().bind();
    let exchange = |seed| {
        rig.panel().off();
        rig.exchange(&rig.part.pattern(seed));
        rig.panel().on();
    };
    rig.panel().on();
    rig.dev().set_table(&rig.part.pattern(0));
    exchange(1);
    rig.ok("show");
    refused(&rig);

    rig.ok("set GMA1 14V");
    exchange(2);
    put("p.csv", "channel,code\nVCOM,440\n");
    rig.ok("apply p.csv").says("are lost (GMA1");
    refused(&rig);

    // A blank loses nothing, and a new panel needs no more than its own trim.
    rig.ok("recall");
    rig.ok("set GMA1 14V");
    rig.panel().off();
    rig.panel().on();
    store(&rig);
    exchange(3);
    rig.exits(2, "set VCOM 99V");
    refused(&rig);
    rig.ok("set VCOM --code 440");
    store(&rig);
    assert_eq!(rig.chip.mtp()[0], 440);
    assert_eq!(rig.chip.mtp()[1..], rig.part.pattern(3)[1..]);
    rig.panel().off();
}

pub fn lost_limits(setup: Setup) {
    let rig = setup.clone().bind();
    rig.dev().write("out_voltage0_raw_max", 500);
    rig.reset();
    rig.ok("show");
    for _ in 0..2 {
        rig.exits(3, "store --yes").says(STALE).says("VCOM limits");
    }

    // The next chip has the same codes, and must still get the board's wider limits.
    drop(rig);
    let rig = setup.with("maxim,vcom-max-microvolt", &[10_000_000]).bind();
    rig.exchange(&[]);
    rig.ok("set VCOM --code 600");
    store(&rig);
}

/// Each later step reads the chip, which the driver takes for the user's having seen it.
pub fn reset_between_steps(setup: Setup) {
    let rig = setup.bind();
    make_profile(&rig);
    for step in ["set VCOM 7V", "apply p.csv -n", "plot -o -"] {
        rig.ok("apply p.csv");
        rig.reset();
        rig.ok(step);
        refused(&rig);
    }
    rig.ok("apply p.csv");
    rig.reset();
    tune_to(&rig, 440, "").says("are lost (GMA1 is code 962, not 815, and 15 more)");
    refused(&rig);

    // A contact opens, the chip resets, and the operator repeats the step.
    rig.ok("apply p.csv");
    let open = control(&rig, "absent 1");
    rig.exits(3, &format!("tune-vcom --meter '{open}; echo 1'"));
    rig.chip.control("absent 0; power-cycle");
    tune_to(&rig, 440, "");
    refused(&rig);

    // The driver takes another chip over at resume.
    rig.ok("apply p.csv");
    rig.exchange(&rig.part.pattern(2));
    pm::suspend_and_resume().unwrap();
    rig.ok("set VCOM 7V");
    refused(&rig);

    // To check the memory too early takes the codes away, as a reset does.
    rig.ok("apply p.csv");
    rig.exits(1, "verify --stored p.csv").says("are lost");
    refused_as(&rig, MARKED);
    rig.ok("recall");
    rig.ok("save s.csv");
}

pub fn each_panel_keeps_its_own_codes(setup: Setup) {
    let rig = setup.running();
    let is_vcom = rig.part != Part::Max9599;
    let (code, label) = (rig.part.pattern(1)[0], rig.part.label(0));
    put("p.csv", format!("channel,code\n{label},{code}\n"));
    store(&rig);
    for (seed, step) in [(2, "set"), (3, "apply"), (4, "tune-vcom")] {
        let mut own = rig.part.pattern(seed);
        rig.exchange(&own);
        match step {
            "set" => rig.ok(&format!("set {label} --code {code}")),
            "tune-vcom" if is_vcom => tune_to(&rig, code, ""),
            _ => rig.ok("apply p.csv"),
        };
        store(&rig);
        own[0] = rig.chip.codes()[0];
        assert!(own[0].abs_diff(code) <= 1);
        assert_eq!(rig.chip.mtp(), own, "{step}");
    }
}

pub fn exchange_while_tuning(setup: Setup) {
    let rig = setup.running();
    let next = rig.part.pattern(7);
    let exchange = control(&rig, &format!("exchange {}", selftests::join(&next)));
    for ending in ["echo 1", "false"] {
        rig.ok("set VCOM --code 444");
        rig.exits(3, &format!("tune-vcom --meter '{exchange}; {ending}'"))
            .says("reset or exchanged");
        assert_eq!(rig.chip.codes(), next);
    }
}

pub fn verify_stored(setup: Setup) {
    let rig = setup.running();
    match rig.part {
        Part::Max9590 | Part::Max9660 => {
            rig.ok("save s.csv");
            let why = ["has no memory", "cycle its power"][usize::from(rig.part.taps() == 0)];
            rig.exits(2, "verify --stored s.csv").says(why);
            return rig.expect(&rig.part.pattern(0));
        }
        _ => rig.ok("save s.csv"),
    };
    store(&rig);
    rig.ok("verify --stored s.csv")
        .says("stored channels match");

    let mut decayed = rig.part.pattern(0);
    decayed[3] += 1;
    rig.chip
        .control(format!("mtp {}", selftests::join(&decayed)));
    rig.ok("verify s.csv");
    rig.exits(1, "verify --stored s.csv")
        .says("GMA3")
        .says(": 1 of ");

    // The same codes are other volts under another PREF.
    if rig.part == Part::Max9599 {
        let taps: Vec<_> = get("s.csv").lines().map(String::from).collect();
        put("taps.csv", format!("{}\n{}\n", taps[0], taps[2]));
        rig.ok("verify --stored taps.csv");
        decayed[0] += 100;
        rig.chip
            .control(format!("mtp {}", selftests::join(&decayed)));
        rig.exits(1, "verify --stored taps.csv");
    }
}

/// A recall shows a VCOM that is stored beyond the board's limit as that limit.
pub fn verify_stored_at_a_limit(setup: Setup) {
    let rig = limited(setup).bind();
    let mut mtp = rig.part.pattern(0);
    mtp[0] = 530;
    rig.exchange(&mtp);
    put("p.csv", "channel,code\nVCOM,521\n");
    rig.exits(1, "verify --stored p.csv")
        .says("beyond the board's limit");
    put("p.csv", "channel,code\nVCOM,520\n");
    rig.exits(1, "verify --stored p.csv");

    rig.ok("recall");
    put("p.csv", "channel,code\nVCOM,521\n");
    rig.ok("apply p.csv");
    rig.allowing_burns(|| rig.ok("store --yes p.csv"));
    assert_eq!(rig.chip.mtp()[0], 521);
    rig.ok("verify --stored p.csv");
}

/// Applies a MAX9660's limit as `p.csv`, and returns a code beyond it.
pub fn apply_a_limit(rig: &Rig) -> u16 {
    let range = rig.dev().read("out_voltage0_raw_available");
    let ends: Vec<u16> = range.split(['[', ' ', ']']).flat_map(str::parse).collect();
    let (limit, beyond) = if ends[0] > 0 {
        (ends[0], 0)
    } else {
        (ends[2], 127)
    };
    put("p.csv", format!("channel,code\nVCOM,{limit}\n"));
    rig.ok("apply p.csv");
    beyond
}

/// A MAX9660 wakes with its old code, which the driver would move to the limit that was wanted.
pub fn verify_at_a_limit(setup: Setup) {
    let mut rig = limited(setup).bind();
    let beyond = apply_a_limit(&rig);
    rig.ok("verify p.csv");
    rig.exchange(&[beyond]);
    for _ in 0..2 {
        rig.exits(1, "verify p.csv");
    }
    refused(&rig);

    // A new binding does move it.
    rig.unbind();
    rig.bind();
    for _ in 0..2 {
        rig.exits(2, "verify p.csv").says("the board's limit");
    }
}

/// So does a panel's power-up.
pub fn verify_a_follower_at_a_limit(setup: Setup) {
    need_panels();
    let rig = limited(setup).following().bind();
    rig.panel().on();
    let beyond = apply_a_limit(&rig);
    rig.panel().off();
    rig.exchange(&[beyond]);
    rig.panel().on();
    rig.exits(2, "verify p.csv").says("the board's limit");
}

pub fn above_avdd(setup: Setup) {
    let rig = setup.supply("avdd", 12_000_000).bind();
    rig.clear();
    put("p.csv", "channel,volts\nGMA2,11\nGMA1,15\n");
    for line in ["set GMA1 15V", "set GMA1 12.02V", "set GMA1 --code 1023"] {
        rig.exits(2, line).says("AVDD is 12.00 V");
    }
    for line in ["apply p.csv", "apply -n p.csv", "verify p.csv"] {
        rig.exits(2, line).says("line 3: GMA1 cannot reach");
    }
    assert_eq!(rig.chip.count("latches"), 0);
    rig.ok("set GMA1 11.99V").says("drives 0.15 V to 11.75 V");
    rig.ok("set GMA16 0.1V").says("may fall short: GMA16");
    assert!(!rig.ok("set GMA1 11.7V").0.contains("may fall short"));
    rig.ok("show").says("may fall short: GMA2");
}

pub fn external_bank_select(setup: Setup) {
    let setup = setup.without("bank-sel-gpios");
    let rig = setup.with("maxim,bank-sel-external", &[]).running();
    rig.ok("save a.csv").says("timing controller");
    make_profile(&rig);
    rig.ok("apply p.csv --bank b");
    rig.ok("verify a.csv").says("bank a: 14 of 14");
    rig.exits(1, "verify a.csv --bank b");
    rig.chip.control("bank-sel 1");
    crate::line::expect_volts(&rig, &get("p.csv"));
    for line in ["bank", "bank b"] {
        rig.exits(3, line).says("timing controller");
    }
    assert!(!rig.ok("plot -o -").0.contains("showing"));
}

pub fn panel_off(setup: Setup) {
    need_panels();
    let rig = setup.following().bind();
    put("p.csv", "channel,volts\nGMA1,12\n");
    // Before the first power-up, and after it.
    for _ in 0..2 {
        rig.ok("list").says("store recall  off\n");
        rig.ok("list --json").says(r#""panel":"off""#);
        for line in [
            "show",
            "apply p.csv",
            "save s.csv",
            "store --yes",
            "verify --stored p.csv",
        ] {
            let said = rig.exits(3, line);
            said.says("is off; turn the display on");
            assert!(!said.0.contains("Host is down"), "{}", said.0);
        }
        rig.panel().on();
        rig.ok("list").says("store recall  on\n");
        rig.ok("apply p.csv");
        rig.panel().off();
    }

    // The screen blanks during a search.
    rig.panel().on();
    let before = rig.chip.codes();
    let blank = format!("echo off >{}", rig.panel().switch().display());
    rig.exits(3, &format!("tune-vcom --meter '{blank}; echo 0'"))
        .says("is off")
        .says("VCOM is back");
    rig.panel().on();
    rig.expect(&before);
    rig.panel().off();
}
