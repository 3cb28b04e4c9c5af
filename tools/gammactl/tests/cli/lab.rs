// SPDX-License-Identifier: GPL-2.0

//! Files in the shapes of calibration tools, lab notes and repair notes, with made-up numbers. Each
//! must give what its clean twin gives. Each has a relative here, made of the twin's numbers.

use super::*;

const REFINE: &str = "gammactl refine lab/profile-clean.csv FILE --levels 0,51,102,153,204,255 --cell normally-white";
const CURVE: &str = "gammactl curve FILE --levels 0,32,128,224,255 --center 8";
const DTS: &str = "gammactl dts FILE";

/// The rows of a clean file.
fn rows(dir: &Dir, twin: &str) -> Vec<(String, f64)> {
    let row = |line: &str| {
        line.split_once(',')
            .map(|(a, b)| (a.into(), b.parse().unwrap()))
    };
    dir.get(&format!("lab/{twin}"))
        .lines()
        .skip(1)
        .filter_map(row)
        .collect()
}

/// A table with what `row` makes of each level and its luminance.
fn greys(header: &str, row: impl Fn(u32, f64) -> String) -> String {
    let rows = rows(&Dir::with_files(), "greys-clean.csv").into_iter();
    let rows = rows.map(|(level, light)| row(level.parse().unwrap(), light) + "\n");
    format!("{header}\n{}", String::from_iter(rows))
}

/// Returns what the file of the lab and its relative put on standard error.
#[track_caller]
fn give(command: &str, twin: &str, file: &str, relative: &str, flags: &str) -> [String; 2] {
    let dir = Dir::with_files();
    dir.put("relative", relative);
    let wanted = dir.passes(&command.replace("FILE", &format!("lab/{twin}")));
    [&format!("lab/{file}"), "relative"].map(|file| {
        let command = command.replace("FILE", &format!("{file} {flags}"));
        assert_eq!(dir.passes(&command), wanted, "{file}\n{relative}");
        dir.stderr(&command)
    })
}

#[track_caller]
fn give_greys(file: &str, relative: &str) -> [String; 2] {
    give(REFINE, "greys-clean.csv", file, relative, "")
}

#[test]
fn a_failed_reading_is_left_out_with_its_line() {
    let relative = greys("Level;Y", |level, y| format!("{level};{y}\n{level};{y}")) + "102;9999\n";
    let [file, relative] = give_greys("greys-failed-reading.ti3", &relative);
    assert!(
        file.contains("leaving out the light of 0 at level 255 (line 15)"),
        "{file}"
    );
    assert!(
        relative.contains("9999 at level 102 (line 14)"),
        "{relative}"
    );
}

#[test]
fn of_ramps_in_several_colours_white_is_read() {
    let row = |level, y| {
        format!(
            "Green,{},{level}\nWhite,{y},{level}\nRed,{},{level}",
            y * 0.98,
            y / 5.0
        )
    };
    let [file, _] = give_greys(
        "greys-colour-ramps.csv",
        &greys("Pattern,Luminance,Grey", row),
    );
    assert!(
        file.contains("only the white rows of column 2 \"Channel\""),
        "{file}"
    );
}

#[test]
fn primaries_alone_are_no_grey() {
    let dir = Dir::with_files();
    let refine = |file| REFINE.replace("FILE", file);
    dir.fails(
        &refine("lab/greys-primaries-only.csv"),
        2,
        "none is plainly white; choose one with --light-column",
    );
    dir.put(
        "rows",
        greys("Colour,Gray,Lv", |level, y| {
            format!(
                "R,{level},{}\nG,{level},{y}\nB,{level},{}",
                y / 3.0,
                y / 9.0
            )
        }),
    );
    dir.fails(
        &refine("rows"),
        2,
        "column 1 \"Colour\" tells the rows apart, as \"B\", \"G\" and \"R\"",
    );
    assert_eq!(
        dir.passes(&refine("rows --where colour=g")),
        dir.passes(&refine("lab/greys-clean.csv"))
    );
}

#[test]
fn a_photometric_column_beats_an_intensity() {
    let relative = greys("Intensity,Gray,Probe (cd/m2)", |level, y| {
        format!("{},{level},{y}", level * level + 9)
    });
    give_greys("greys-wrong-column.csv", &relative);
}

#[test]
fn a_white_column_beats_the_primaries() {
    let row = |level, y: f64| format!("{level},{},{},{},{y}", y.powf(0.7), y.powf(0.9), y.sqrt());
    give_greys(
        "greys-white-and-primaries.csv",
        &greys("Level,Lv red,Lv green,Lv blue,Lv white", row),
    );
}

#[test]
fn primaries_beside_levels_may_be_results() {
    let row = |level: u32, y: f64| {
        format!(
            "{},{},{},{},{y}",
            level * 100 / 255,
            y * 1.1,
            y * 0.9,
            y.sqrt()
        )
    };
    give_greys(
        "greys-across-xyz-rgb.csv",
        &greys("Stimulus (%),Red,Green,Blue,Y", row),
    );
}

#[test]
fn cgats_runs_down_however_few_its_patches() {
    let relative = "CGATS.17\nBEGIN_DATA_FORMAT\nXYY_X XYY_Y XYY_CAPY LAB_L\nRGB_B RGB_G RGB_R\nEND_DATA_FORMAT\nBEGIN_DATA\n\
        .2 .2 0.25 1 0 0 0\n.3 .3 38.76 46 102 102 102\n.3 .4 252.25 100 255 255 255\nEND_DATA\n";
    give(
        REFINE,
        "greys-three-patches.twin.csv",
        "greys-three-patches.ti3",
        relative,
        "",
    );
}

#[test]
fn signed_levels_and_numbered_readings() {
    let row = |level, y| {
        format!(
            "{:.1}\t{}\t{y}\t{}",
            f64::from(level) / 127.5 - 1.0,
            y + 0.05,
            y - 0.05
        )
    };
    give_greys(
        "greys-signed-levels.csv",
        &greys("Level\tLv run 1\tLv run 2\tLv run 3", row),
    );
}

#[test]
fn levels_may_be_colours() {
    let row = |level: u32, y| {
        format!(
            "#{:06X},{y}\n#{:06X},{}",
            level * 0x010101,
            (level + 1).min(255) << 16,
            y / 5.0
        )
    };
    give_greys("greys-colour-cells.txt", &greys("Patch,Luminance", row));
}

#[test]
fn a_folded_sweep_is_read_whole_whatever_the_flags() {
    let points = rows(&Dir::with_files(), "vt-clean.csv");
    let cells = |at| {
        points
            .get(at)
            .map_or(",".into(), |(volts, light)| format!("{volts},{light}"))
    };
    let row = |at| format!("{},{},{}\n", cells(at), cells(at + 7), cells(at + 14));
    let relative = "U/V,T/%,U/V,T/%,U/V,T/%\n".to_owned() + &String::from_iter((0..7).map(row));
    for flags in [
        "",
        "--volts-column 1 --light-column 2",
        "--volts-column 3 --light-column 4",
        "--light-column 2",
    ] {
        for notes in give(CURVE, "vt-clean.csv", "vt-folded.txt", &relative, flags) {
            assert!(notes.contains("reading the blocks of"), "{notes}");
        }
    }
}

#[test]
fn taps_may_be_numbered_from_zero() {
    let clean = rows(&Dir::with_files(), "profile-clean.csv");
    let names = String::from_iter((0..12).map(|tap| format!("GAM{tap:02},")));
    let volts = Vec::from_iter(clean.iter().map(|row| row.1.to_string())).join(",");
    let notes = give(
        DTS,
        "profile-clean.csv",
        "profile-from-zero.csv",
        &format!("{names}VCOM\n{volts}\n"),
        "",
    );
    assert!(notes[0].contains("taking \"V0\" for GMA1"), "{notes:?}");
}

#[test]
fn repair_notes_name_taps_and_supplies() {
    let clean = rows(&Dir::with_files(), "profile-clean.csv");
    let lines = clean
        .iter()
        .map(|(name, volts)| format!("{} = {volts} V\n", name.replace("GMA", "Vs ")));
    let relative = "VGHM = 27 V\nVDA = 15.4 V\n".to_owned() + &String::from_iter(lines);
    let [file, _] = give(
        DTS,
        "profile-clean.csv",
        "profile-repair-names.csv",
        &relative,
        "",
    );
    assert!(file.contains("VDA, VON and VOFF are supplies"), "{file}");
}

#[test]
fn a_failed_reading_anywhere_in_a_sweep_is_named() {
    let dir = Dir::with_files();
    let points = rows(&dir, "vt-clean.csv");
    let line = |(volts, light): &(String, f64)| format!("{volts},{light}\n");
    let curve = |points: &[(String, f64)]| {
        dir.put(
            "vt",
            "V,T\n".to_owned() + &String::from_iter(points.iter().map(line)),
        );
        dir.run(&CURVE.replace("FILE", "vt"))
    };
    for at in 0..points.len() {
        let without = curve(&[&points[..at], &points[at + 1..]].concat());
        for failure in [0.0, 9999.0] {
            let mut failed = points.clone();
            failed[at].1 = failure;
            let output = curve(&failed);
            let named = format!(
                "{} V (line {})",
                points[at].0.trim_end_matches(".0"),
                at + 2
            );
            assert!(
                String::from_utf8_lossy(&output.stderr).contains(&named),
                "{named}: {output:?}"
            );
            assert!(
                output.status.code() == Some(2) || output.stdout == without.stdout,
                "{output:?}"
            );
        }
    }
}
