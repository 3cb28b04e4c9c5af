// SPDX-License-Identifier: GPL-2.0

//! A chip in a product: its codes at boot, switching tables, holding them, and all that without
//! root.

use crate::{
    run::{get, give_to_group, put, put_codes, Gammactl, Said},
    trust::STALE,
};
use selftests::{join, Part, Rig, Setup};
use std::{
    fs::{self, Permissions},
    os::unix::fs::{chown, symlink, PermissionsExt},
};

pub const DIRECTORY: &str = "/var/lib/gammactl";
const HELD: &str = "not read back";

/// As the package leaves it. Returns the chip's file.
fn empty_directory(rig: &Rig) -> String {
    let _ = fs::remove_dir_all(DIRECTORY);
    fs::create_dir_all(DIRECTORY).unwrap();
    chown(DIRECTORY, None, Some(65534)).unwrap();
    fs::set_permissions(DIRECTORY, Permissions::from_mode(0o2775)).unwrap();
    let (part, client) = (rig.part.name(), rig.setup.client());
    format!("{DIRECTORY}/{part}-{client}.json")
}

/// Writes `day.csv` and `night.csv`, and returns their codes.
fn day_and_night(part: Part) -> [Vec<u16>; 2] {
    [("day.csv", 1), ("night.csv", 2)].map(|(name, seed)| {
        put_codes(name, part, part.pattern(seed).into_iter().map(Some));
        part.pattern(seed)
    })
}

/// Both banks, and BANK_SEL.
fn banks(rig: &Rig) -> ([Vec<u16>; 2], u32) {
    let state = rig.chip.state();
    let tables = ["bank-a", "bank-b"].map(|key| state.codes(key));
    (tables, state.number("bank-sel"))
}

/// Leaves the day in bank A, and the night in bank B, which shows.
fn calibrate(rig: &Rig) -> [Vec<u16>; 2] {
    let tables = day_and_night(rig.part);
    rig.dev().write("raw_table0", join(&tables[0]));
    rig.dev().write("raw_table1", join(&tables[1]));
    rig.dev().write("out_voltage_symbol", 1);
    rig.ok("save --boot");
    tables
}

/// As a reboot leaves the chip, and BANK_SEL.
fn bind_afresh(rig: &mut Rig) {
    rig.unbind();
    selftests::emulator::gpio(format!("pull {} 0", rig.setup.line()));
    rig.bind();
    rig.clear();
}

pub fn restores_both_banks(setup: Setup) {
    let mut rig = setup.bind();
    let file = empty_directory(&rig);
    assert_eq!(rig.bytes(|| _ = rig.ok("restore").says("nothing")), 0);
    rig.exits(3, "save --boot").says("high-impedance");
    let tables = calibrate(&rig);

    bind_afresh(&mut rig);
    rig.ok("restore --json").says(r#""restored":true"#);
    assert_eq!(rig.chip.pictures(), [tables[1].clone()]);
    assert_eq!(banks(&rig), (tables.clone(), 1));

    let saved = get(&file);
    rig.reset();
    rig.exits(3, "save --boot").says(STALE);
    assert_eq!(get(&file), saved);
    rig.chip.control("absent 1");
    rig.exits(3, "restore");
    rig.chip.control("absent 0");
    rig.ok("restore");
    assert_eq!(rig.chip.codes(), tables[1]);
}

/// The rig fails its test on a burn.
pub fn restores_one_table(setup: Setup) {
    let rig = setup.running();
    empty_directory(&rig);
    rig.ok("save --boot");
    rig.reset();
    rig.ok("restore");
    rig.expect(&rig.part.pattern(0));
}

pub fn a_bad_file_changes_nothing(setup: Setup) {
    let other = Setup::new(Part::Max9660).running();
    let of_another_part = empty_directory(&other);
    other.ok("save --boot");
    let foreign = get(&of_another_part);
    drop(other);

    let rig = setup.clone().bind();
    let file = empty_directory(&rig);
    let tables = calibrate(&rig);
    let whole = get(&file);
    let refuses = |rig: &Rig, words| {
        let sent = rig.bytes(|| _ = rig.exits(2, "restore").says(&file).says(words));
        assert_eq!(sent, 0);
    };
    let code = tables[0][0];
    for (text, words) in [
        (whole[..whole.len() / 2].into(), "is damaged"),
        (whole.replacen(&format!("[{code},"), "[1,", 1), "is damaged"),
        (foreign, "is for a max9660"),
    ] {
        put(&file, text);
        refuses(&rig, words);
    }

    // A link is neither followed nor written through.
    put("elsewhere", &whole);
    fs::remove_file(&file).unwrap();
    symlink(fs::canonicalize("elsewhere").unwrap(), &file).unwrap();
    refuses(&rig, "cannot be read");
    put("elsewhere", "mine");
    rig.ok("save --boot");
    assert_eq!(
        (get(&file), get("elsewhere")),
        (whole.clone(), "mine".into())
    );

    // A save that cannot finish leaves the old file.
    rig.dev().set_raw(1, 7);
    rig.after("ulimit -f 0 && trap '' XFSZ", 2, "save --boot");
    assert_eq!(get(&file), whole);
    drop(rig);
    refuses(&setup.without("bank-sel-gpios").bind(), "shows bank b");
}

pub fn the_first_picture_is_the_units_own(setup: Setup) {
    let mut rig = setup.with_values(&Part::Max9590.pattern(3)).running();
    empty_directory(&rig);
    let tables = calibrate(&rig);
    rig.panel().off();
    bind_afresh(&mut rig);
    rig.exits(3, "apply --hold day.csv").says("not been on yet");
    rig.ok("restore").says(HELD);
    assert_eq!(rig.chip.log(), []);
    rig.panel().on();
    assert_eq!(rig.chip.pictures(), [tables[1].clone()]);
    assert_eq!(banks(&rig), (tables, 1));
}

pub fn holds_a_write(setup: Setup) {
    let rig = setup.running();
    let [mut day, _] = day_and_night(rig.part);
    let (last, at) = (rig.part.taps(), day.len() - 1);
    let step = format!("set {} --by 1", rig.part.label(last));
    rig.panel().off();
    rig.clear();
    for line in ["apply day.csv", &step] {
        rig.exits(3, line).says("give --hold");
    }
    rig.ok("apply --hold day.csv").says(HELD);
    let json = rig.ok(&format!("{step} --hold --json"));
    json.says(r#""held":true"#).says(r#""after":null"#);
    day[at] += 1;
    assert_eq!(rig.chip.log(), []);
    rig.panel().on();
    rig.expect(&day);

    assert!(!rig.ok("apply --hold night.csv").0.contains(HELD));
    rig.chip.control("absent 1");
    rig.exits(3, "apply --hold day.csv");
    rig.chip.control("absent 0");
}

/// As root reads it, the driver takes over a chip that was reset.
fn lose_the_codes_and_blank(rig: &Rig) {
    rig.reset();
    rig.dev().table();
    rig.panel().off();
}

pub fn a_blank_hides_no_lost_pref(setup: Setup) {
    let rig = setup.running();
    rig.ok("set PREF 9V");
    lose_the_codes_and_blank(&rig);
    rig.exits(3, "set GMA1 3V --hold").says("the wrong PREF");
}

pub fn a_blank_hides_no_lost_bank(setup: Setup) {
    let rig = setup.running();
    day_and_night(rig.part);
    rig.ok("apply night.csv --bank b");
    lose_the_codes_and_blank(&rig);
    rig.exits(3, "bank b").says(STALE);
}

pub fn switches_at_once(setup: Setup) {
    let rig = setup.running();
    let [day, mut night] = day_and_night(rig.part);
    rig.ok("bank b").says("bank b was never filled");
    rig.ok("bank a");
    rig.clear();
    rig.ok("apply day.csv").says("--switch");
    assert_eq!(rig.chip.pictures().len(), 14);

    rig.clear();
    let Said(said) = rig.ok("apply --switch night.csv");
    assert!(said.contains("bank b: changed") && !said.contains("--switch"));
    assert_eq!(rig.chip.pictures(), [night.clone()]);
    assert_eq!(banks(&rig), ([day, night.clone()], 1));

    // The taps that a profile lacks stay as they show.
    put("one.csv", "channel,code\nOUT14,1\n");
    rig.clear();
    rig.ok("apply --switch one.csv");
    night[13] = 1;
    assert_eq!(rig.chip.pictures(), [night]);
    assert!(!rig.ok("bank b").0.contains("never filled"));
    rig.reset();
    rig.exits(3, "apply --switch one.csv").says(STALE);
    assert_eq!(rig.chip.shown(), None);
}

pub fn switches_in_the_dark(setup: Setup) {
    let rig = setup.running();
    let [_, night] = day_and_night(rig.part);
    rig.panel().off();
    rig.clear();
    rig.ok("apply --switch --hold night.csv").says(HELD);
    rig.panel().on();
    assert_eq!(rig.chip.pictures(), [night]);
    assert_eq!(rig.chip.count("bank-sel"), 1);
}

pub fn cannot_switch_without_the_pin(setup: Setup) {
    let tied = setup.without("bank-sel-gpios");
    let external = tied.clone().with("maxim,bank-sel-external", &[]);
    for (setup, words) in [(tied, "is tied"), (external, "timing controller")] {
        let rig = setup.running();
        day_and_night(rig.part);
        let before = banks(&rig);
        rig.exits(3, "apply --switch day.csv").says(words);
        assert_eq!(banks(&rig), before);
        assert!(!rig.ok("apply day.csv").0.contains("--switch"));
    }
}

pub fn serves_a_member_of_the_group(setup: Setup) {
    let rig = setup.bind();
    empty_directory(&rig);
    let [day, night] = calibrate(&rig);
    for prefix in ["raw_table", "out_voltage"] {
        give_to_group(&rig, prefix);
    }
    for (line, picture, bank) in [("restore", &night, 1), ("apply --switch day.csv", &day, 0)] {
        rig.reset();
        rig.clear();
        rig.as_nobody(3, "save --boot").says(STALE);
        rig.as_nobody(0, line);
        assert_eq!(rig.chip.pictures(), [&picture[..]]);
        assert_eq!(banks(&rig), ([day.clone(), night.clone()], bank));
    }
    // It replaces root's file.
    rig.as_nobody(0, "save --boot");
    rig.as_nobody(0, "bank b");
    rig.ok("restore");
    assert_eq!(rig.chip.codes(), day);
}

pub fn completes_names(setup: Setup) {
    let rig = setup.bind();
    let offers = |line: &str| {
        let mut command = crate::run::gammactl(&format!("-- gammactl {line}"));
        crate::run::expect(0, command.env("GAMMACTL_COMPLETE", "fish")).0
    };
    let client = rig.setup.client();
    assert_eq!(offers("show -d 2"), format!("{client}\n"));
    assert_eq!(offers(&format!("-d {client} set V")), "VCOM\n");
    assert_eq!(offers(&format!("-d {client} recall GMA12")), "GMA12\n");
    assert_eq!(offers(&format!("-d {client} set GMA16")), "");
}
