// SPDX-License-Identifier: GPL-2.0

//! `refine`, run as a user runs it, on simulated cells and on a file of ArgyllCMS's.

use std::fs;
use std::process::Command;

use tempfile::TempDir;

const LEVELS: [u32; 6] = [0, 32, 64, 128, 191, 255];
const EVEN: [f64; 12] = [14., 13., 12., 11., 10., 9., 7., 6., 5., 4., 3., 2.];

fn profile(taps: &[f64]) -> String {
    let row = |(tap, volts)| format!("GMA{tap},{volts}\n");
    let rows: String = (1..).zip(taps).map(row).collect();
    format!("channel,volts\nVCOM,7.25\n{rows}")
}

fn table(light: impl Fn(usize, f64) -> f64) -> String {
    let row =
        |(at, level): (usize, &u32)| format!("{level},{}\n", light(at, f64::from(*level) / 255.0));
    let rows: String = LEVELS.iter().enumerate().map(row).collect();
    format!("Gray,Lv\n{rows}")
}

/// The profile that is printed, or the message of a refusal or a rejection.
fn refine(profile: &str, measured: &str, options: &str) -> Result<String, String> {
    let dir = TempDir::new().unwrap();
    fs::write(dir.path().join("p"), profile).unwrap();
    fs::write(dir.path().join("m"), measured).unwrap();
    let levels = LEVELS.map(|level| level.to_string()).join(",");
    let output = Command::new(env!("CARGO_BIN_EXE_gammactl"))
        .args(["refine", "p", "m", "--levels", &levels])
        .args(options.split(' '))
        .current_dir(&dir)
        .output()
        .unwrap();
    match output.status.code() {
        Some(0) => Ok(String::from_utf8(output.stdout).unwrap()),
        Some(2) if output.stdout.is_empty() => Err(String::from_utf8(output.stderr).unwrap()),
        Some(1) if !output.stdout.is_empty() => {
            Err("rejected: ".to_owned() + &String::from_utf8(output.stderr).unwrap())
        }
        _ => panic!("{output:?}"),
    }
}

fn taps(profile: &str) -> Vec<f64> {
    assert!(profile.contains("VCOM,7.250000\n"), "{profile}");
    let rows = profile.lines().filter(|row| row.starts_with("GMA"));
    let volts = |row: &str| row.split_once(',').unwrap().1.parse().unwrap();
    rows.map(volts).collect()
}

#[test]
fn each_step_comes_nearer() {
    let tn = |at: usize, taps: &[f64]| 0.5 + 300.0 / (1.0 + ((taps[at] - 8.0) / 2.4).powi(5));
    let ips = |at: usize, taps: &[f64]| {
        0.3 + 300.0 * (0.2 * (taps[5 - at] - 8.8).powf(1.2)).sin().powi(2)
    };
    type Light = fn(usize, &[f64]) -> f64;
    let cells: [(_, Light); 2] = [("white", tn), ("black", ips)];
    for (cell, light) in cells {
        let worst = |taps: &[f64]| {
            let (black, white) = (light(0, taps), light(5, taps));
            let target =
                |at: usize| black + (white - black) * (LEVELS[at] as f64 / 255.0).powf(2.2);
            let errors = (1..5).map(|at| (light(at, taps) / target(at) - 1.0).abs());
            errors.fold(0.0, f64::max)
        };
        let mut now = EVEN.to_vec();
        for most in [0.15, 0.03, 0.005] {
            assert!(most < 0.1 || worst(&now) > 2.0 * most);
            let measured = table(|at, _| light(at, &now));
            let options = format!("--cell normally-{cell}");
            now = taps(&refine(&profile(&now), &measured, &options).unwrap());
            assert!(worst(&now) < most, "{cell}: {}", worst(&now));
            assert!(now.is_sorted_by(|a, b| a > b), "{now:?}");
            assert!((0..6).all(|at| (now[at] + now[11 - at] - 16.0).abs() < 2e-6));
            assert_eq!([now[0], now[5]], [EVEN[0], EVEN[5]]);
        }
    }
}

#[test]
fn a_panel_on_target_keeps_its_taps() {
    let measured = table(|_, grey| 0.4 + 250.0 * grey.powf(2.6));
    let options = "--cell normally-black --gamma 2.6";
    assert_eq!(
        taps(&refine(&profile(&EVEN), &measured, options).unwrap()),
        EVEN
    );
}

#[test]
fn argyll_gives_what_a_table_of_its_display_gives() {
    let srgb = table(|at, grey| at.min(1) as f64 * ((grey + 0.055) / 1.055).powf(2.4));
    let [argyll, plain] = [include_str!("files/srgb.ti3"), &srgb].map(|measured| {
        taps(
            &refine(
                &profile(&EVEN),
                measured,
                "--cell normally-black --gamma 2.6",
            )
            .unwrap(),
        )
    });
    assert!((1..5).all(|at| argyll[at] < EVEN[at] - 0.1), "{argyll:?}");
    assert!(
        argyll
            .iter()
            .zip(&plain)
            .all(|(a, b)| (a - b).abs() < 0.005),
        "{argyll:?} {plain:?}"
    );
}

#[test]
fn argyll_s_srgb_display_meets_that_target_and_no_other() {
    let judge = |target: &str| {
        let options = format!("--cell normally-black --tolerance 0.1 {target}");
        refine(&profile(&EVEN), include_str!("files/srgb.ti3"), &options)
    };
    let kept = taps(&judge("--target sRGB").unwrap());
    assert!(kept.iter().zip(EVEN).all(|(a, b)| (a - b).abs() < 0.005));
    for other in ["--gamma 2.2", "--target bt1886"] {
        assert!(judge(other).unwrap_err().starts_with("rejected"));
    }
    assert!(judge("--target gsdf").unwrap_err().contains("needs cd/m2"));
}

#[test]
fn a_tolerance_judges_every_grey_that_was_measured() {
    let good = table(|_, grey| 1.0 + 254.0 * grey);
    let judge = |measured: &str| {
        let options = "--cell normally-black --gamma 1 --tolerance 5";
        refine(&profile(&EVEN), measured, options)
    };
    assert!(judge(&format!("{good}102,106\n")).is_ok());
    let message = judge(&format!("{good}102,110\n")).unwrap_err();
    assert!(message.starts_with("rejected") && message.contains("level 102 is +7.21%"));
    let message = judge(&good.replace("\n64,", "\n66,")).unwrap_err();
    assert!(message.contains("not measured: 64"), "{message}");
}

#[test]
fn gsdf_takes_candelas_within_its_span() {
    let run = |title: &str, black: f64, more: &str| {
        let measured = table(|_, grey| black + 300.0 * grey * grey).replace("Lv", title);
        let options = format!("--cell normally-black --target gsdf{more}");
        refine(&profile(&EVEN), &measured, &options)
    };
    let dim = taps(&run("Lv (cd/m²)", 0.5, "").unwrap());
    let lit = taps(&run("Y (nit)", 0.5, " --ambient 5").unwrap());
    assert!((1..5).all(|at| lit[at] > dim[at]), "{lit:?} {dim:?}");
    for (title, black, cause) in [
        ("Lv", 0.5, "needs cd/m2"),
        ("Lv (%)", 0.5, "needs cd/m2"),
        ("Lv (mcd/m2)", 0.5, "needs cd/m2"),
        ("Lv (cd/m2)", 0.01, "with --ambient"),
    ] {
        assert!(
            run(title, black, "").unwrap_err().contains(cause),
            "{title}"
        );
    }
}

#[test]
fn a_profile_keeps_its_vcom_limits() {
    let limited = profile(&EVEN) + "VCOM Min,7\nVCOM Max,7.5\n";
    let refined = refine(&limited, &table(|_, grey| grey), "--cell normally-white").unwrap();
    assert!(
        refined.ends_with("VCOM Min,7.000000\nVCOM Max,7.500000\n"),
        "{refined}"
    );
}

#[test]
fn refusals() {
    let (even, rising) = (profile(&EVEN), table(|_, grey| 1.0 + 99.0 * grey));
    for (profile, measured, cause) in [
        (profile(&EVEN[..10]), rising.clone(), "there are 10 taps"),
        (
            even.replace("GMA3,12\n", ""),
            rising.clone(),
            "GMA3 is missing",
        ),
        (
            even.replace("GMA3,12", "GMA3,13.5"),
            rising.clone(),
            "out of order",
        ),
        (even.clone(), table(|_, _| 80.0), "does not rise"),
        (
            even.clone(),
            table(|_, grey| 100.0 - 99.0 * grey),
            "does not rise",
        ),
        (
            even.clone(),
            rising.replace("255,100\n", ""),
            "must span --levels",
        ),
    ] {
        let message = refine(&profile, &measured, "--cell normally-white").unwrap_err();
        assert!(message.contains(cause), "{cause}: {message}");
    }
}
