// SPDX-License-Identifier: GPL-2.0

//! `report`. The files in `logs` were written on the emulated board, by this release and by the
//! two before it.

use super::*;

const UNIT: &str = include_str!("../files/logs/calibrate.jsonl");

/// The two `burning` lines and the record of a unit that passed.
fn unit(serial: &str) -> [String; 3] {
    let text = UNIT.replace("\"A0042\"", &json!(serial).to_string());
    let lines = Vec::from_iter(text.split_inclusive('\n').map(String::from));
    lines.try_into().unwrap()
}

/// A single command's line, on a MAX9660, with `more` fields.
fn line(command: &str, status: Option<u8>, more: Json) -> String {
    let device = json!({"address": "7-004f", "iio": "iio:device0", "part": "max9660"});
    let mut line = json!({
        "command": command, "status": status, "serial": "A", "time": "T", "device": device,
        "after": [47],
    });
    (line.as_object_mut().unwrap()).extend(more.as_object().unwrap().clone());
    format!("{line}\n")
}

/// Each chip's result, reason, first pass, part and burns.
fn results(log: &str) -> Vec<String> {
    let csv = Dir::with("log", log).passes("gammactl report log --csv");
    let cells = |row: &str| [2, 3, 4, 8, 9].map(|at| row.split(',').nth(at).unwrap().to_owned());
    Vec::from_iter(csv.lines().skip(1).map(|row| cells(row).join(",")))
}

#[test]
fn sums_up_units_and_leaves_out_dry_runs() {
    let flickers = json!({"device": null, "step": "tune-vcom"});
    let failure = |serial| line("calibrate", Some(1), flickers.clone()).replace("\"A\"", serial);
    let log = [
        unit("A").concat(),
        failure("\"B\""),
        unit("B").concat().replace(":7.25,", ":7.75,"),
        failure("\"C\""),
        unit("D")[0].clone(),
        unit("E")[2].replace("\"dry_run\":false", "\"dry_run\":true"),
    ];
    let dir = Dir::with("log", log.concat());
    assert_eq!(
        dir.passes("gammactl report - --plot p.svg <log"),
        "units: 4 (2 passed, 1 failed, 0 not verified, 1 unfinished)
first-pass yield: 25.0% (1 of 4)
dry runs, not counted: 1

failure                      runs
tune-vcom: beyond its limit     2

passed         units     min    mean     max  deviation
VCOM/V             2  7.2500  7.5000  7.7500     0.3536
gamma error/%      2    1.08    1.08    1.08       0.00
flicker            2    1.00    1.00    1.00       0.00

most burned  part     burns  limit
A            max9660      1     30
B            max9660      1     30
A            max9674      1    300
B            max9674      1    300
D            max9674      1    300
"
    );
    let svg = dir.get("p.svg");
    roxmltree::Document::parse(&svg).unwrap();
    for text in [
        "25.0%",
        "VCOM / V",
        "its limit (2)",
        "D, max9674 (1 of 300)",
    ] {
        assert!(svg.contains(text), "{text}");
    }
}

#[test]
fn a_script_passes_a_unit_only_by_verifying_what_it_burned() {
    let plain = |command, status| line(command, Some(status), json!({}));
    let store = |status, burned| {
        let more = json!({"burned": burned, "announced": true});
        line("burning", None, json!({})) + &line("store", Some(status), more)
    };
    let (burning, verify) = (line("burning", None, json!({})), plain("verify", 0));
    let other = line("verify", Some(0), json!({"after": [48]}));
    let refused = line("store", Some(3), json!({"burned": false}));
    let flickers = plain("tune-vcom", 1);
    let (burn, skip) = (store(0, true), store(0, false));
    let seen = |is_so| line("verify", Some(0), json!({"from_memory": is_so}));
    let cases: [(&[&str], _); 13] = [
        (&[&burn, &seen(false)], "not verified,,false,max9660,1"),
        (
            &[&burn, &seen(false), &seen(true)],
            "passed,,true,max9660,1",
        ),
        (
            &[&burn, &plain("apply", 0), &verify],
            "unfinished,,false,max9660,1",
        ),
        (
            &[&burn, &verify, &plain("tune-vcom", 0)],
            "unfinished,,false,max9660,1",
        ),
        (&[&burn, &verify], "passed,,true,max9660,1"),
        (&[&burn, &skip, &verify], "passed,,true,max9660,1"),
        (&[&verify], "unfinished,,false,max9660,0"),
        (&[&burn, &other], "not verified,,false,max9660,1"),
        (&[&burning, &verify], "unfinished,,false,max9660,1"),
        (&[&burning, &burn, &verify], "passed,,false,max9660,2"),
        (&[&burning, &refused], "failed,store: chip,false,max9660,1"),
        (
            &[&flickers, &burn, &verify],
            "failed,tune-vcom: beyond its limit,false,max9660,1",
        ),
        (
            &[&flickers, &plain("tune-vcom", 0), &burn, &verify],
            "passed,,false,max9660,1",
        ),
    ];
    for (lines, result) in cases {
        assert_eq!(results(&lines.concat()), [result], "{lines:?}");
    }
}

#[test]
fn a_burn_that_was_seen_to_fail_needs_another() {
    let log = (unit("A").concat())
        .replace("\"status\":0", "\"status\":1")
        .replace("\"verified\":true}]", "\"verified\":false}]");
    let results = results(&(log + &line("verify", Some(0), json!({}))));
    assert_eq!(results[1], "unfinished,,false,max9660,1");
}

#[test]
fn a_run_that_did_not_pass_is_not_made_good_by_an_earlier_one() {
    let unverified = unit("A").concat().replace("\"status\":0", "\"status\":7");
    assert_eq!(results(&unverified)[0], "not verified,,false,max9674,1");

    let mut rejected: Json = serde_json::from_str(&unit("A")[2]).unwrap();
    (rejected["status"], rejected["step"]) = (json!(1), json!("tune-vcom"));
    for chip in rejected["chips"].as_array_mut().unwrap() {
        for fact in ["announced", "burned", "stored", "verified"] {
            chip[fact] = json!(false);
        }
    }
    let plain = |command| line(command, Some(0), json!({}));
    let vcom_alone = ["tune-vcom", "store", "verify"].map(plain).concat();
    let log = format!("{}{rejected}\n{vcom_alone}", unit("A").concat());
    assert_eq!(results(&log)[0], "unfinished,,false,max9674,1");
}

#[test]
fn reads_released_logs() {
    let dir = Dir::with_files();
    for release in ["first", "second"] {
        let log = format!("logs/{release}-release.jsonl");
        assert_eq!(
            results(&dir.get(&log)),
            [
                "failed,store: chip,false,max9660,1",
                "passed,,true,max9674,1",
                "passed,,true,max9660,1",
                "failed,store: chip,false,,",
                "failed,tune-vcom: meter or display,false,max9660,1",
            ]
        );
        let summary = dir.json(&format!("gammactl report {log}"));
        assert_eq!(summary["skipped_lines"], 0);
        assert_eq!(summary["vcom_volts"]["mean"], 7.25);
        assert_eq!(summary["gamma_error_percent"].is_null(), release == "first");
        assert_eq!(
            dir.passes(&format!("gammactl report {log} --serial G1 -d gamma")),
            dir.get(&format!("logs/{release}-release.csv"))
        );
    }
}

#[test]
fn a_torn_line_is_skipped_wherever_it_ends() {
    let record = &unit("B")[2];
    let cuts = (1..record.len() - 1).map(|end| format!("{}\n", &record[..end]));
    let log = unit("A").concat() + &String::from_iter(cuts) + &"\0".repeat(3 << 20) + "\n" + record;
    let dir = Dir::with("log", log);
    let summary = dir.json("gammactl report log");
    assert_eq!(summary["skipped_lines"], record.len() - 1);
    assert_eq!(summary["passed"], 2);
    let warning = dir.stderr("gammactl report log");
    assert!(warning.starts_with("warning: lines 4, 5, 6, 7, 8 and "));
}

#[test]
fn only_a_log_is_read() {
    let dir = Dir::with("p.csv", PANEL);
    dir.fails("gammactl report p.csv", 2, "no line is a record");
    dir.fails("gammactl report none", 2, "No such file");
    dir.put("log", UNIT);
    dir.fails("gammactl report log --plot ./log", 2, "replace the log");
    let empty = dir.passes("gammactl report /dev/null --plot p.svg");
    assert!(empty.ends_with("yield: none (0 of 0)\n"));
}

#[test]
fn a_serial_stays_text() {
    for (serial, cell) in [
        ("=1+1", "'=1+1"),
        (" @A", "' @A"),
        ("-2", "'-2"),
        ("a;=1", "\"a;=1\""),
        ("+\"a\",\n", "\"'+\"\"a\"\",\u{fffd}\""),
    ] {
        let csv = Dir::with("log", unit(serial).concat()).passes("gammactl report log --csv");
        assert!(csv.contains(&format!("\n{cell},1970")), "{csv}");
    }
}

#[test]
fn prints_the_last_burned_profile() {
    let again = unit("A").concat().replace(":7.25}", ":7.5}");
    let dry = (unit("A")[2]).replace("\"dry_run\":false", "\"dry_run\":true");
    let log = [unit("A").concat(), again, dry, unit("B").concat()].concat();
    let dir = Dir::with("log", &log);
    let command = "gammactl report log --serial A -d vcom";
    assert_eq!(dir.passes(command), "channel,volts\nVCOM,7.500000\n");
    assert!(dir.stderr(command).ends_with("burns used: 2 of 30\n"));
    let either = "unset GAMMACTL_DEVICE && gammactl report log --serial A";
    dir.fails(either, 2, "--device: max9660, max9674");
    dir.fails("gammactl report log --serial C", 2, "no store of");

    dir.put("log", log + &unit("A")[1]);
    assert!(dir.stderr(command).contains("the memory may differ"));
}
