// SPDX-License-Identifier: GPL-2.0

//! What every part must do.

use crate::run::{get, put, Gammactl, Said};
use selftests::{Part, Rig, Setup};

const CELL: &str = "/usr/share/doc/gammactl/examples/vt-normally-white.csv";

/// Writes `p.csv`: a gamma curve for every tap, and VCOM or PREF.
pub fn make_profile(rig: &Rig) -> String {
    let levels = ["0,64,128,192,240,255", ",32", ",16"];
    let (center, more) = match rig.part {
        Part::Max9590 => (8.0, ""),
        Part::Max9599 => (4.9, "PREF,9.9\n"),
        _ => (8.0, "VCOM,7.25\n"),
    };
    let taps = match rig.part.taps() {
        0 => "channel,volts\n".into(),
        taps => {
            let levels = levels[..taps / 2 - 5].concat();
            rig.ok(&format!(
                "curve {CELL} --gamma 2.2 --levels {levels} --center {center} --to 4.5"
            ))
            .0
        }
    };
    put("p.csv", taps + more);
    get("p.csv")
}

/// A profile's microvolts, in the order of a table.
fn microvolts(part: Part, profile: &str) -> Vec<f64> {
    let of = |channel| {
        let start = format!("{},", part.label(channel).replace("OUT", "GMA"));
        let volts = profile.lines().find_map(|row| row.strip_prefix(&start));
        volts.expect(&start).parse::<f64>().unwrap() * 1e6
    };
    part.channels().map(of).collect()
}

/// Asserts that each pin is within half a step of the profile.
#[track_caller]
pub fn expect_volts(rig: &Rig, profile: &str) {
    let pins = rig.chip.pins();
    for (channel, wanted) in rig.part.channels().zip(microvolts(rig.part, profile)) {
        let pin = &pins[rig.part.index(channel)];
        let transfer = rig.dev().transfer(channel);
        let error = f64::from(pin.microvolts.unwrap()) - wanted;
        let step = (transfer(1) - transfer(0)).abs();
        assert!(
            error.abs() <= step / 2.0 + 1.0,
            "{} is {error} uV off",
            pin.name
        );
    }
}

/// Tunes against the meter, with the panel's best VCOM at `code`.
pub fn tune_to(rig: &Rig, code: u16, options: &str) -> Said {
    let volts = rig.setup.ideal_microvolts(&[code], 0) / 1e6;
    let meter = format!(
        "echo >>readings; exec flicker-meter {} {volts}",
        rig.setup.client()
    );
    put("readings", "");
    let said = rig.ok(&format!(
        "tune-vcom --settle 0s --meter '{meter}' {options}"
    ));
    assert!((1..=16).contains(&get("readings").len()));
    said
}

pub fn whole_line(setup: Setup) {
    let rig = setup.bind();
    let profile = make_profile(&rig);
    rig.ok("apply p.csv");
    expect_volts(&rig, &profile);

    let best = match rig.part {
        Part::Max9590 | Part::Max9599 => None,
        Part::Max9660 => Some(101),
        Part::Max9672 => Some(90),
        Part::Max9673 => Some(445),
        Part::Max9674 => Some(900),
    };
    if let Some(best) = best {
        tune_to(&rig, best, "");
        assert!(
            rig.chip.codes()[0].abs_diff(best) <= 1,
            "{:?}",
            rig.chip.codes()
        );
        rig.exits(1, "verify p.csv").says("1 of ");
    } else {
        rig.exits(2, "tune-vcom --meter true").says("has no VCOM");
    }
    rig.ok("save unit.csv");
    let calibrated = rig.chip.codes();

    if rig.part == Part::Max9590 {
        rig.exits(2, "store --yes").says("has no memory");
        rig.chip.control("power-cycle");
        rig.exits(1, "verify unit.csv")
            .says("14 of 14 channels differ");
        rig.ok("apply unit.csv");
    } else {
        assert_ne!(rig.chip.mtp(), calibrated);
        let life = if rig.part == Part::Max9660 { 30 } else { 300 };
        rig.allowing_burns(|| rig.ok("store --yes"))
            .says(&format!("takes {life} burns"));
        assert_eq!(rig.chip.count("burns"), 1);
        rig.load(&rig.part.pattern(1));
        rig.chip.control("power-cycle");
    }
    rig.ok("verify unit.csv");
    assert_eq!(rig.chip.codes(), calibrated);
}

pub fn save_then_apply(setup: Setup) {
    let rig = setup.bind();
    let mut table = rig.part.pattern(3);
    if let [_, high, .., low] = &mut table[..] {
        (*high, *low) = (rig.part.full_scale(), 0);
    }
    // With PREF at code 0, volts tell no tap's code; at 1, a tap's step is under 10 uV.
    let firsts = [table[0], 0, 1];
    for &first in &firsts[..if rig.part == Part::Max9599 { 3 } else { 1 }] {
        table[0] = first;
        rig.dev().set_table(&table);
        rig.ok("save s.csv");
        rig.dev().set_table(&rig.part.pattern(9));
        rig.ok("apply s.csv");
        rig.expect(&table);
    }
    rig.ok("apply s.csv").says("changed 0 of");
}

/// The properties that `gammactl dts` printed, on a chip.
pub fn with_properties(setup: Setup, source: &str) -> Setup {
    source
        .split_terminator(">;\n")
        .fold(setup, |setup, property| {
            let (name, cells) = property.split_once(" = <").expect(property);
            let cells: Vec<u32> = cells
                .split_whitespace()
                .map(|c| c.parse().unwrap())
                .collect();
            setup.with(name, &cells)
        })
}

/// The voltages lie halfway between two codes, or a microvolt to either side of that.
pub fn dts_matches_apply(setup: Setup) {
    let rig = setup.clone().bind();
    let part = rig.part;
    let table = part.pattern(0);
    let mut profile = String::from("channel,volts\n");
    for channel in part.channels() {
        let mut below = table.clone();
        below[part.index(channel)] -= 1;
        let [a, b] = [&table, &below].map(|codes| setup.ideal_microvolts(codes, channel));
        let nudge = [0.0, 1.0, -1.0][channel % 3];
        profile += &format!(
            "{},{:.6}\n",
            part.label(channel),
            (((a + b) / 2.0).round() + nudge) / 1e6
        );
    }
    put("p.csv", profile);
    rig.ok("apply p.csv");
    let applied = rig.chip.codes();
    let source = rig.command("dts p.csv").output().unwrap().stdout;
    drop(rig);
    with_properties(setup, &String::from_utf8(source).unwrap())
        .bind()
        .expect(&applied);
}
