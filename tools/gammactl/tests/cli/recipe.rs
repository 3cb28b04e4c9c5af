// SPDX-License-Identifier: GPL-2.0

//! `calibrate`, as far as it gets without a chip.

use super::*;

const RECIPE: &str = "\
chips = ['no such chip']
profile = 'p.csv'
meter = 'ca410:port'
log = 'log'
[tune-gamma]
levels = [0, 128, 255]
tolerance = 5
[tune-vcom]
inversion = 'dot'
max-flicker = 3
";

/// The one line that a run prints.
#[track_caller]
fn verdict(dir: &Dir, words: &str, status: i32) -> String {
    let output = dir.run(&format!("gammactl calibrate {words}"));
    assert_eq!(output.status.code(), Some(status), "{output:?}");
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert_eq!(text.lines().count(), 1, "{text}");
    text
}

#[test]
fn a_fault_has_its_line_and_comes_before_all_else() {
    let dir = Dir::with("p.csv", PANEL);
    let (top, gamma, vcom) = ("log = 'log'", "tolerance = 5", "max-flicker = 3");
    let added = [
        (top, "metre = 1", "line 5: unknown field `metre`"),
        (top, "log = 'b'", "line 5: duplicate key"),
        (top, "settle = '5'", "line 5: not a time"),
        (top, "timeout = 5", "line 5: invalid type"),
        (top, "power-cycle = ' '", "line 5: the value is empty"),
        (top, "pattern = 'a'", "line 10: the pattern command"),
        (top, "pattern = 'a'\nconnector = 'b'", "line 6: give conn"),
        (gamma, "gamma = 0", "line 8: gamma is 0"),
        (gamma, "target = 'rgb'", "line 8: target rgb is not"),
        (gamma, "gamma = 2\ntarget = 'srgb'", "line 9: give gamma or"),
        (gamma, "ambient = 1", "line 8: ambient is only for"),
        (gamma, "within = 1", "line 8: unknown field `within`"),
        (vcom, "log = 'b'", "line 11: unknown field `log`"),
        (vcom, "within = -1", "line 11: invalid value"),
        (vcom, "max-readings = 5", "line 11: max-readings must be"),
        (vcom, "max-readings = 50", "line 11: max-readings needs"),
    ];
    let changed = [
        ("'no such chip'", "", "line 1: name one chip"),
        ("p.csv", "q.csv", "line 2: q.csv"),
        (":port", ":", "line 3: the port is missing"),
        ("ca410:port'", "a'\nzero = true", "line 4: zero is for"),
        ("'log'", "'no/log'", "line 4: no/log: cannot open"),
        (top, "", "missing field `log`"),
        ("128", "0", "line 6: level 0 is given twice"),
        ("255", "1023", "line 6: gammactl draws 8 bits"),
        (gamma, "tolerance = nan", "line 7: tolerance is NaN"),
        (gamma, "", "line 5: missing field `tolerance`"),
        ("'dot'", "'line'", "line 9: unknown variant `line`"),
        ("inversion = 'dot'", "", "line 8: give the panel's"),
        (vcom, "max-flicker = inf", "line 10: max-flicker must be"),
        (vcom, "", "line 8: missing field `max-flicker`"),
        (
            &RECIPE[RECIPE.find("[tune").unwrap()..],
            "",
            "nothing judges",
        ),
    ];
    let added = added.map(|(old, more, fault)| (old, format!("{old}\n{more}"), fault));
    let changed = changed.map(|(old, new, fault)| (old, new.into(), fault));
    for (old, new, fault) in added.into_iter().chain(changed) {
        dir.put("r.toml", RECIPE.replace(old, &new));
        let text = verdict(&dir, "r.toml --serial A", 2);
        let is_placed = text.starts_with("FAIL A: r.toml: ");
        assert!(is_placed && text.contains(fault), "{fault}: {text}");
        assert!(!dir.0.path().join("log").exists());
    }
}

#[test]
fn files_are_beside_the_recipe_and_a_failure_is_logged_with_its_limits() {
    let dir = Dir::with("p.csv", PANEL);
    dir.put("r.toml", RECIPE.replace("= 5", "= 5\ntarget = 'srgb'"));
    dir.passes("mkdir line && mv p.csv r.toml line");
    assert!(verdict(&dir, "line/r.toml --serial A", 3).contains("chip"));
    let record: Json = serde_json::from_str(&dir.get("line/log")).unwrap();
    let limits = json!({
        "levels": [0, 128, 255], "target": "sRGB", "tolerance": 5.0,
        "inversion": "dot", "max_flicker": 3.0, "within": null,
    });
    assert_eq!(record["limits"], limits);
    assert_eq!(dir.json("gammactl report line/log")["failed"], 1);
}

#[test]
fn a_unit_needs_a_serial_that_can_name_a_file() {
    let dir = Dir::with("r.toml", RECIPE);
    dir.fails("gammactl calibrate r.toml", 2, "needs --serial");
    dir.fails("gammactl calibrate r.toml --serial ' '", 2, "is empty");
    dir.fails("gammactl calibrate r.toml --serial A --log l", 2, "its log");
    for serial in ["../A", "'A\nPASS A'"] {
        assert!(verdict(&dir, &format!("r.toml --serial {serial}"), 2).contains("a slash"));
    }
    assert!(verdict(&dir, "/dev/zero --serial A", 2).contains("too long"));
}
