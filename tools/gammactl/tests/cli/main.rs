// SPDX-License-Identifier: GPL-2.0

//! The commands that need no chip, run as a user runs them.

mod curve;
mod lab;
mod mix;
mod profile;
mod recipe;
mod report;
mod workbook;

use std::fs;
use std::os::unix::fs::{symlink, PermissionsExt};
use std::process::{Command, Output};

use serde_json::{json, Value as Json};
use tempfile::TempDir;

const PANEL: &str = include_str!("../../samples/panel.csv");

/// What `dts` makes of `files/profile-clean.csv`.
fn panel_properties() -> Json {
    let taps = [151, 137, 126, 118, 109, 89, 71, 51, 42, 34, 23, 9].map(|tenths| tenths * 100_000);
    json!({"maxim,gamma-microvolt": taps, "maxim,vcom-microvolt": [7350000]})
}

/// A directory in which to run gammactl.
struct Dir(TempDir);

impl Dir {
    fn with(name: &str, bytes: impl AsRef<[u8]>) -> Self {
        let dir = Self(TempDir::new().unwrap());
        dir.put(name, bytes);
        dir
    }

    /// With a copy of `tests/files`.
    fn with_files() -> Self {
        let dir = Self(TempDir::new().unwrap());
        let files = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/files/.");
        let copy = Command::new("cp")
            .args(["-R", files])
            .arg(dir.0.path())
            .status();
        assert!(copy.unwrap().success());
        dir
    }

    fn put(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), bytes).unwrap();
    }

    fn get(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// Runs a shell command. No chip has the name that it asks for, so none can be touched.
    fn run(&self, command: &str) -> Output {
        Command::new("sh")
            .args(["-c", &command.replace("gammactl", "\"$GAMMACTL\"")])
            .env("GAMMACTL", env!("CARGO_BIN_EXE_gammactl"))
            .env("GAMMACTL_DEVICE", "no such chip")
            .current_dir(&self.0)
            .output()
            .unwrap()
    }

    #[track_caller]
    fn passes(&self, command: &str) -> String {
        let output = self.run(command);
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap()
    }

    /// What a command that passes says on standard error.
    #[track_caller]
    fn stderr(&self, command: &str) -> String {
        self.passes(&format!("{command} 2>&1 >/dev/null"))
    }

    #[track_caller]
    fn json(&self, command: &str) -> Json {
        serde_json::from_str(&self.passes(&format!("{command} --json"))).unwrap()
    }

    #[track_caller]
    fn fails(&self, command: &str, status: i32, cause: &str) {
        let output = self.run(command);
        assert_eq!(output.status.code(), Some(status), "{cause}: {output:?}");
        assert!(output.stdout.is_empty(), "{output:?}");
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert!(stderr.contains(cause), "wanted {cause:?} in {stderr:?}");
    }
}

mod dts {
    use super::*;

    #[test]
    fn prints_properties() {
        let dir = Dir::with(
            "p.csv",
            "channel,mV\nV1,5\nV2,4\nV3,3\nV4,2\nV5,1.5\nPREF,8000\n",
        );
        assert_eq!(
            dir.passes("gammactl dts - <p.csv"),
            "maxim,pref-microvolt = <8000000>;\n\
             maxim,gamma-microvolt = <5000 4000 3000 2000\n                         1500>;\n"
        );
    }

    #[test]
    fn joins_two_banks() {
        let dir = Dir::with("a.csv", "channel,volts\nOUT1,4\nOUT2,3\n");
        dir.put("b.csv", "channel,volts\nOUT2,1\nOUT1,2\n");
        assert_eq!(
            dir.passes("gammactl dts a.csv --bank-b b.csv"),
            "maxim,gamma-microvolt = <4000000 3000000 2000000 1000000>;\n"
        );
        dir.put("b.csv", "channel,volts\nOUT1,2\n");
        dir.fails("gammactl dts a.csv --bank-b b.csv", 2, "the same taps");
    }

    #[test]
    fn warns_of_order_and_count_but_not_of_asymmetry() {
        assert_eq!(
            Dir::with("p.csv", PANEL).json("gammactl dts p.csv")["warnings"],
            json!([])
        );
        let report = Dir::with("p.csv", "channel,volts\nV1,1\nV2,2\n").json("gammactl dts p.csv");
        let warning = |at: usize| report["warnings"][at].as_str().unwrap();
        assert!(warning(0).contains("GMA2 (2.000 V) is above GMA1 (1.000 V)"));
        assert!(warning(1).contains("no part has 2"));
    }

    #[test]
    fn refuses_gaps_and_codes() {
        Dir::with("p.csv", "channel,volts\nV1,2\nV3,1\n").fails("gammactl dts p.csv", 2, "no GMA2");
        Dir::with("p.csv", "channel,code\nV1,2\n").fails("gammactl dts p.csv", 2, "GMA1 is a code");
    }
}

mod plot {
    use super::*;

    #[test]
    fn draws_each_tap_and_keeps_text_as_text() {
        let dir = Dir::with("<b>&\x01.csv", PANEL);
        dir.put("two.csv", "channel,volts\nV1,9\nV2,1\n");
        dir.passes("gammactl plot ./*.csv --title '</text><script>' -o out.svg");
        let text = dir.get("out.svg");
        let svg = roxmltree::Document::parse(&text).unwrap();
        let all = |tag| svg.descendants().filter(move |node| node.has_tag_name(tag));
        let texts: Vec<&str> = all("text")
            .filter_map(|node| node.text())
            .map(str::trim)
            .collect();
        assert!(texts.contains(&"</text><script>"), "{texts:?}");
        assert!(
            texts.contains(&"./<b>&\u{fffd}.csv, VCOM 7.250 V (dashed)"),
            "{texts:?}"
        );
        // One for each tap, and one for each file in the legend.
        assert_eq!(all("circle").count(), 16 + 2 + 2);
    }

    #[test]
    fn a_failure_leaves_the_old_file() {
        let dir = Dir::with("p.csv", PANEL);
        dir.put("out.svg", "old");
        // The limit is less than the plot, as a disk that fills up would be.
        let full = "trap '' XFSZ; ulimit -f 1; gammactl plot p.csv -o out.svg";
        dir.fails(full, 2, "out.svg: cannot be written");
        dir.fails(
            "gammactl plot p.csv missing.csv -o out.svg",
            2,
            "missing.csv: cannot be read",
        );
        dir.fails("gammactl plot out.svg -o p.csv", 2, "a plot is SVG");
        assert_eq!(
            (dir.get("out.svg"), dir.passes("ls -A")),
            ("old".into(), "out.svg\np.csv\n".into())
        );
    }

    #[test]
    fn links_and_modes_stay() {
        let dir = Dir::with("p.csv", PANEL);
        dir.put("real.svg", "old");
        let real = dir.0.path().join("real.svg");
        fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
        symlink("real.svg", dir.0.path().join("link.svg")).unwrap();
        dir.passes("gammactl plot p.csv -o link.svg");
        assert_eq!(dir.get("real.svg"), dir.passes("gammactl plot p.csv -o -"));
        assert_eq!(real.metadata().unwrap().permissions().mode() & 0o777, 0o640);
    }
}

mod general {
    use super::*;

    #[test]
    fn every_command_has_an_example_and_a_completion() {
        let dir = Dir::with("p", "");
        let help = dir.passes("gammactl --help");
        let listed = help
            .split_once("Commands:\n")
            .unwrap()
            .1
            .split_once("\n\n")
            .unwrap()
            .0;
        let names: Vec<&str> = listed
            .lines()
            .filter_map(|l| l.split_whitespace().next())
            .collect();
        assert!(names.contains(&"tune-vcom"));
        for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
            let script = dir.passes(&format!("gammactl completions {shell}"));
            assert!(script.contains("GAMMACTL_COMPLETE"), "{script}");
        }
        let offered = dir.passes("GAMMACTL_COMPLETE=fish gammactl -- program ''");
        dir.passes("gammactl manpages man");
        for name in names.iter().filter(|name| **name != "help") {
            assert!(
                dir.passes(&format!("gammactl {name} --help"))
                    .contains("Example"),
                "{name}"
            );
            assert!(offered.contains(&format!("{name}\t")), "{name}");
            assert!(dir
                .get(&format!("man/gammactl-{name}.1"))
                .contains("Example"));
        }
    }

    #[test]
    fn a_failure_is_json_too() {
        let output = Dir::with("p.csv", "").run("gammactl dts p.csv --json");
        assert_eq!(
            serde_json::from_slice::<Json>(&output.stdout).unwrap(),
            json!({"command": "dts", "status": 2, "error": "p.csv: the file is empty", "warnings": []})
        );
    }

    #[test]
    fn a_missing_chip_is_logged_after_a_torn_line() {
        let dir = Dir::with("log", "{\"torn");
        dir.fails(
            "gammactl verify p.csv --log log --serial '=\"a\nb'",
            3,
            "chip",
        );
        let log = dir.get("log");
        let record: Json = serde_json::from_str(log.strip_prefix("{\"torn\n").unwrap()).unwrap();
        assert_eq!(log.lines().count(), 2);
        assert_eq!(
            (&record["serial"], &record["status"]),
            (&json!("=\"a\nb"), &json!(3))
        );
        assert_eq!(record.get("before"), Some(&Json::Null));
    }

    #[test]
    fn a_step_needs_its_log() {
        let dir = Dir::with("p.csv", PANEL);
        dir.fails("gammactl verify p.csv --log log", 2, "give both");
        dir.fails(
            "gammactl verify p.csv --log log --serial ''",
            2,
            "--serial is empty",
        );
        dir.fails(
            "gammactl verify p.csv --log no/log --serial 1",
            2,
            "cannot open the log",
        );
    }

    #[test]
    fn lost_output_is_a_failure() {
        Dir::with("p.csv", PANEL).fails("gammactl dts p.csv >/dev/full", 6, "standard output");
    }
}
