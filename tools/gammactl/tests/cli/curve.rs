// SPDX-License-Identifier: GPL-2.0

//! `curve`.

use super::*;

const CURVE: &str = "gammactl curve vt.csv --gamma 2.2 --levels 0,32,128,224,255 --center 8.0";

/// A cell, measured every quarter of a volt from 0 to 6 V.
fn cell(light: impl Fn(f64) -> f64) -> Dir {
    let row = |step| {
        format!(
            "{},{}\n",
            f64::from(step) / 4.0,
            light(f64::from(step) / 4.0)
        )
    };
    Dir::with(
        "vt.csv",
        "volts,transmittance\n".to_owned() + &String::from_iter((0..=24).map(row)),
    )
}

fn taps(report: &Json) -> Vec<(f64, f64)> {
    let number = |tap: &Json, name| tap[name].as_f64().unwrap();
    let taps = report["channels"].as_array().unwrap().iter();
    taps.map(|tap| (number(tap, "level"), number(tap, "volts")))
        .collect()
}

#[test]
fn a_straight_line_gives_the_exact_profile() {
    let dir = Dir::with(
        "vt.csv",
        "Cell voltage (mV);T [%]\n5000;100,0\n1000;0\n2000;25\n",
    );
    assert_eq!(
        dir.passes("gammactl curve vt.csv --gamma 2 --levels 4,0,2 --max-level 4 --center 8V"),
        "channel,volts\nGMA1,13.000000\nGMA2,10.000000\nGMA3,9.000000\n\
         GMA4,7.000000\nGMA5,6.000000\nGMA6,3.000000\n"
    );
}

#[test]
fn both_kinds_of_cell_get_their_gamma() {
    let black = |volts: f64| (volts * std::f64::consts::PI / 12.0).sin().powi(2);
    for (kind, white) in [("normally black", false), ("normally white", true)] {
        let light = |volts| {
            if white {
                1.0 - black(volts)
            } else {
                black(volts)
            }
        };
        let report = cell(|volts| 3.0 + 400.0 * light(volts)).json(CURVE);
        assert_eq!(
            (&report["cell"], &report["warnings"]),
            (&json!(kind), &json!([]))
        );
        let taps = taps(&report);
        assert_eq!(taps.len(), 10);
        assert!(taps.is_sorted_by(|a, b| a.1 >= b.1));
        for (&(level, volts), mirror) in taps[..5].iter().zip(taps.iter().rev()) {
            assert!(level == mirror.0 && (volts + mirror.1 - 16.0).abs() < 1e-9);
            let error = light(volts - 8.0) - (level / 255.0).powf(2.2);
            assert!(error.abs() < 3e-4, "{kind}, level {level}: {error}");
        }
    }
}

#[test]
fn a_step_is_not_overshot() {
    let dir = Dir::with("vt.csv", "V,T\n1,0\n2,1\n2.1,99\n6,100\n");
    let report = dir.json(
        "gammactl curve vt.csv --gamma 1 --levels $(seq -s, 0 100) --max-level 100 --center 8",
    );
    let taps = taps(&report);
    assert!(taps[..101].is_sorted_by(|a, b| a.0 > b.0 && a.1 > b.1));
    assert_eq!([taps[1], taps[99]], [(99.0, 10.1), (1.0, 10.0)]);
}

#[test]
fn names_the_branch_of_a_response_that_turns_back() {
    let dir = cell(|volts| (volts * std::f64::consts::PI / 8.0).sin().powi(2));
    let report = dir.json(CURVE);
    let warning = report["warnings"][0].as_str().unwrap();
    assert!(
        warning.contains("rising branch from 0 V to 4 V"),
        "{warning}"
    );
    assert_eq!(taps(&report)[0], (255.0, 12.0));
    let other = dir.json(&format!("{CURVE} --from 4"));
    assert_eq!(
        (&other["cell"], taps(&other)[0]),
        (&json!("normally white"), (0.0, 14.0))
    );
}

#[test]
fn noise_does_not_split_the_branch() {
    let report = cell(|volts| if volts == 3.0 { 2.6 } else { volts }).json(CURVE);
    assert_eq!(
        report["branch"],
        json!({"from_volts": 0.0, "to_volts": 6.0, "monotonic": false})
    );
}

#[test]
fn plateaus_are_left_out() {
    let report = cell(|volts| 5.0 - volts.clamp(1.0, 5.0)).json(CURVE);
    assert_eq!(
        report["branch"],
        json!({"from_volts": 1.0, "to_volts": 5.0, "monotonic": true})
    );
}

#[test]
fn refuses_bad_data() {
    for (rows, cause) in [
        ("1,5\n2,5\n3,5\n", "does not change"),
        ("1,5\n2,6\n2,6.1\n", "three different voltages"),
        ("1,5\n2,6\n2,7\n", "6 at 2 V (line 3) but 7 at 2 V (line 4)"),
        ("1,5\n2,NaN\n3,7\n", "line 3: \"NaN\" is not one number"),
        ("1,5\n2,\n3,7\n", "line 3: the value is empty"),
        (
            "1,5%\n2,0.6\n3,70%\n",
            "line 3: the transmittance is not in the unit",
        ),
        ("1,0.5\n2,\"1,200\"\n3,7\n", "use one decimal mark"),
        ("1,5,0,2\n", "line 2: \"1,5\" may be one number"),
        ("-1,5\n2,6\n3,7\n", "give --from 0"),
        ("1,5\n2,6\n9,7\n", "raise --center to 9 V"),
    ] {
        Dir::with("vt.csv", format!("volts,transmittance\n{rows}")).fails(CURVE, 2, cause);
    }
}

#[test]
fn refuses_bad_options() {
    let dir = cell(|volts| volts);
    dir.fails(&CURVE.replace("2.2", "nan"), 2, "--gamma");
    dir.fails(&CURVE.replace("2.2", "0"), 2, "--gamma");
    dir.fails(&CURVE.replace("255", "1023"), 2, "--max-level");
    dir.fails(&CURVE.replace("255", "32"), 2, "level 32 is given twice");
    dir.fails(&CURVE.replace("8.0", "inf"), 2, "--center");
}

#[test]
fn follows_a_target() {
    // The light is 50 times the volts above 1 V, and 2 more.
    let rows = "1,2\n2,52\n3,102\n4,152\n5,202\n";
    let dir = Dir::with("vt.csv", format!("Volts,Luminance (cd/m2)\n{rows}"));
    dir.put("t.csv", "Gray,Lv\n0,10\n32,20\n128,40\n224,90\n255,110\n");
    let with = |target: &str| CURVE.replace("--gamma 2.2", &format!("--target {target}"));
    let found = |target| swings(&dir.json(&with(target)));
    assert_near(&found("t.csv"), [1.0, 1.4, 2.2, 4.2, 5.0], [1e-5; 5]);
    assert_near(
        &found("srgb"),
        [1.0, 1.0578, 1.8634, 3.9816, 5.0],
        [1e-4; 5],
    );
    assert!(found("gsdf")[2] < found("gsdf --ambient 3")[2]);

    dir.put("short.csv", "Gray,Lv\n0,10\n32,20\n128,40\n");
    for (target, cause) in [
        ("rec709", "is not srgb, bt1886, gsdf or a file"),
        ("short.csv", "full white"),
        ("srgb --gamma 2", "not both"),
        ("srgb --ambient 1", "only for --target gsdf"),
        ("gsdf --ambient -1", "0 or more"),
        ("gsdf --ambient 3900", "GSDF ends at 4000"),
    ] {
        dir.fails(&with(target), 2, cause);
    }
    cell(|volts| volts).fails(&with("gsdf"), 2, "needs cd/m2");
}

/// The volts on the cell for levels 0, 32, 128, 224 and 255.
fn swings(report: &Json) -> Vec<f64> {
    let mut taps = taps(report)[..5].to_vec();
    taps.sort_by(|a, b| a.0.total_cmp(&b.0));
    taps.into_iter().map(|(_, volts)| volts - 8.0).collect()
}

#[track_caller]
fn assert_near(found: &[f64], wanted: [f64; 5], margins: [f64; 5]) {
    assert!(
        (0..5).all(|at| (found[at] - wanted[at]).abs() <= margins[at]),
        "{found:?} for {wanted:?}"
    );
}

fn twisted(volts: f64) -> f64 {
    100.0 / (1.0 + (volts / 2.2).powi(6))
}

/// What a clean sweep of [`twisted`] from 0 V to 6 V gives.
const TWISTED: [f64; 5] = [6.0, 4.541, 2.712, 1.829, 0.0];

fn sweep(points: impl Iterator<Item = (f64, f64)>) -> Dir {
    let rows = points.map(|(volts, light)| format!("{volts:.4},{light:.4}\n"));
    Dir::with(
        "vt.csv",
        "volts,transmittance\n".to_owned() + &String::from_iter(rows),
    )
}

/// A sweep from 0 V in steps of 25 mV, with Gaussian noise that has a standard deviation of 0.5.
fn noisy(seed: u64, steps: u32, light: impl Fn(f64) -> f64) -> Dir {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut noise = move || {
        0.5 * (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (std::f64::consts::TAU * rng.f64()).cos()
    };
    sweep(
        (0..=steps)
            .map(|step| f64::from(step) / 40.0)
            .map(|volts| (volts, light(volts) + noise())),
    )
}

#[test]
fn each_form_of_the_sweep_gives_its_taps() {
    let dir = Dir::with_files();
    for form in [
        "clean.csv",
        "time-column.csv",
        "decibels.csv",
        "numpy.txt",
        "quantity-slash-unit.csv",
        "peak-to-peak.csv",
    ] {
        let report = dir.json(&CURVE.replace("vt.csv", &format!("vt-{form}")));
        assert_near(
            &swings(&report),
            [4.5, 4.302454, 2.992484, 1.920019, 1.0],
            [2e-5; 5],
        );
        assert_eq!(report["warnings"], json!([]));
    }
    assert!(dir
        .stderr(&CURVE.replace("vt.", "vt-peak-to-peak."))
        .contains("assuming a square drive"));
}

#[test]
fn noise_is_fitted_and_a_doubtful_tap_is_named() {
    let report = Dir::with_files().json(&CURVE.replace("vt.", "vt-dense-noisy."));
    assert_near(&swings(&report), TWISTED, [0.0, 0.25, 0.018, 0.02, 0.0]);
    let warnings = report["warnings"].as_array().unwrap();
    assert_eq!(warnings.len(), 1);
    assert!(warnings[0]
        .as_str()
        .unwrap()
        .contains("GMA2 and GMA9 (level 32) down poorly"));
    assert!((report["noise"].as_f64().unwrap() - 0.005).abs() < 0.001);
}

/// Prints the figures of the manual. `TRIALS` in the environment sets how many sweeps there are.
#[test]
fn accuracy() {
    let trials = std::env::var("TRIALS").map_or(6, |trials| trials.parse().unwrap());
    let reports: Vec<Json> = (0..trials)
        .map(|seed| noisy(seed, 240, twisted).json(CURVE))
        .collect();
    for (at, limit) in [(1, 0.2), (2, 0.01), (3, 0.01)] {
        let error = |report: &Json| (swings(report)[at] - TWISTED[at]).abs();
        let is_covered = |report: &&Json| {
            error(report) <= report["channels"][at]["doubt_volts"].as_f64().unwrap()
        };
        let rms = (reports
            .iter()
            .map(|report| error(report).powi(2))
            .sum::<f64>()
            / trials as f64)
            .sqrt();
        let worst = reports.iter().map(error).fold(0.0, f64::max);
        let covered = reports.iter().filter(is_covered).count() as f64 / trials as f64;
        println!(
            "GMA{}: RMS {rms:.3} V, worst {worst:.3} V, {:.0}% within the doubt",
            at + 1,
            covered * 100.0
        );
        assert!(rms < limit && covered > 0.6);
    }
}

#[test]
fn the_first_fringe_is_taken_though_the_second_is_greater() {
    let light = |volts: f64| (90.0 + volts) * (volts * std::f64::consts::PI / 4.0).sin().powi(2);
    let clean = sweep(
        (0..=260)
            .map(|step| f64::from(step) / 40.0)
            .map(|volts| (volts, light(volts))),
    )
    .json(CURVE);
    assert_eq!(
        clean["branch"],
        json!({"from_volts": 0.0, "to_volts": 2.0, "monotonic": false})
    );
    let report = noisy(1, 260, light).json(CURVE);
    assert_near(
        &swings(&report),
        swings(&clean).try_into().unwrap(),
        [0.0, 0.08, 0.02, 0.02, 0.06],
    );
    assert!(report["warnings"].to_string().contains("rising branch"));
}

#[test]
fn a_slight_fall_after_the_peak_ends_the_branch() {
    let light = |volts: f64| {
        100.0 * (volts.min(3.0) * std::f64::consts::PI / 6.0).sin().powi(2)
            - 0.6 * (volts - 3.0).max(0.0)
    };
    let white = swings(&noisy(2, 240, light).json(CURVE))[4];
    assert!((2.9..4.0).contains(&white), "{white}");
}

#[test]
fn a_sweep_up_and_down_gives_the_mean() {
    // The way down has other voltages, and lags by 0.2 V.
    let up = (0..=60)
        .map(|step| f64::from(step) / 10.0)
        .map(|volts| (volts, twisted(volts - 0.1)));
    let down = (0..60)
        .rev()
        .map(|step| f64::from(step) / 10.0 + 0.05)
        .map(|volts| (volts, twisted(volts + 0.1)));
    assert_near(
        &swings(&sweep(up.chain(down)).json(CURVE)),
        TWISTED,
        [0.0, 0.05, 0.02, 0.02, 0.3],
    );
}

#[test]
fn a_lone_wrong_reading_is_left_out() {
    let report = cell(|volts| if volts == 1.25 { 0.0 } else { twisted(volts) }).json(CURVE);
    assert_near(&swings(&report), TWISTED, [0.005; 5]);
    assert!(report["warnings"][0]
        .as_str()
        .unwrap()
        .contains("leaving out the light at 1.25 V (line 7)"));
}

#[test]
fn gaps_and_plateaus_get_a_warning() {
    let coarse = sweep(
        [0.0, 2.0, 4.0, 6.0]
            .into_iter()
            .map(|volts| (volts, twisted(volts))),
    );
    assert!(coarse.stderr(CURVE).contains("measure in finer steps"));
    let late = noisy(3, 300, |volts| twisted((volts - 2.0).max(0.0)));
    assert!(late
        .stderr(CURVE)
        .contains("the light is level from 0.00 V"));
}

#[test]
fn light_that_does_not_follow_the_voltage_is_refused() {
    let cause = "the light does not follow the voltage";
    Dir::with_files().fails(&CURVE.replace("vt.", "vt-lamp-off."), 2, cause);
    cell(|volts| 100.0 - volts).fails(CURVE, 2, cause);
    for seed in 0..20 {
        noisy(seed, 10 + 12 * seed as u32, |_| 0.0).fails(CURVE, 2, cause);
    }
}

#[test]
fn the_plot_has_each_point_and_each_tap() {
    let dir = cell(twisted);
    assert_eq!(
        dir.passes(&format!("{CURVE} --plot out.svg")),
        dir.passes(CURVE)
    );
    let text = dir.get("out.svg");
    let svg = roxmltree::Document::parse(&text).unwrap();
    // The legend has one of each too.
    assert_eq!(
        svg.descendants()
            .filter(|node| node.has_tag_name("circle"))
            .count(),
        25 + 5 + 2
    );
    assert!(svg
        .descendants()
        .any(|node| node.text().map(str::trim) == Some("224")));
    dir.fails(&format!("{CURVE} --plot vt.csv"), 2, "a plot is SVG");
    dir.fails(&format!("{CURVE} --plot -"), 2, "--plot needs a file");
}
