// SPDX-License-Identifier: GPL-2.0

//! Each part of the rule, on the smallest table that shows it.

use super::{assert_refused, greys, profile, sweep, Value};

const GREYS: [(f64, f64); 4] = [(0.0, 0.25), (51.0, 9.5), (204.0, 160.0), (255.0, 250.0)];

/// The rows of `GREYS`, with `$l` for the level, `$y` for the light and `$z` for 3% more of it.
fn rows(row: &str) -> String {
    let line = |(level, light): (f64, f64)| {
        let cells = [("$l", level), ("$y", light), ("$z", light * 1.03)];
        cells
            .iter()
            .fold(format!("{row}\n"), |row, (name, number)| {
                row.replace(name, &number.to_string())
            })
    };
    GREYS.map(line).concat()
}

#[track_caller]
fn reads(text: &str, flags: &[&str]) {
    assert_eq!(greys(text, flags), Ok(GREYS.to_vec()), "{text}");
}

#[track_caller]
fn refused(text: &str, cause: &str) {
    assert_refused(greys(text, &[]), cause, text);
}

#[test]
fn cgats_has_only_the_fields_that_it_declares() {
    let file = |fields: &str, row| {
        format!("CTI3\nBEGIN_DATA_FORMAT\n{fields}\nEND_DATA_FORMAT\nBEGIN_DATA\n{row}END_DATA\n")
    };
    let greys = "0 0 0 0.25\n20 20 20 9.5\n80 80 80 160\n100 100 100 250\n";
    let (measured, calibration) = (
        file("RGB_R RGB_G RGB_B XYZ_Y", greys),
        file("RGB_I RGB_R RGB_G RGB_B", "0 0 0 0\n.5 .4 .4 .4\n1 1 1 1\n"),
    );
    reads(&format!("{measured}{calibration}"), &[]);
    refused(&calibration, "no readings of light");
    refused(
        &file("RGB_R RGB_G RGB_B LAB_L", greys),
        "no readings of light",
    );
    refused(&measured.repeat(2), "line 13: a second table");
}

#[test]
fn rows_that_something_tells_apart_are_not_averaged() {
    for (title, a, b) in [
        ("Unit", "A", "B"),
        ("SN", "1001", "1002"),
        ("Temp", "25.1", "60"),
        ("Foo", "1.5", "2.5"),
        ("", "before", "after"),
    ] {
        let text = format!(
            "Gray,Lv,{title}\n{}{}",
            rows(&format!("$l,$y,{a}")),
            rows(&format!("$l,$z,{b}"))
        );
        refused(&text, "tells the rows apart");
        reads(&text, &["--where", &format!("3={a}")]);
        assert_refused(greys(&text, &["--where", "3=9"]), "no row has \"9\"", &text);
        let both = greys(
            &text,
            &["--where", &format!("3={a}"), "--where", &format!("3={b}")],
        );
        assert_eq!(both.unwrap()[3].1, 253.75);
    }
    refused(
        &format!("Gray,Lv,Note\n{}255,255,new lamp\n", rows("$l,$y,")),
        "\"Note\" tells the rows apart",
    );
    for heading in ["Hot\n", "# T = 60 C\n", "\nPanel 2\nGray,Lv\n"] {
        let text = format!("Gray,Lv\n{}{heading}{}", rows("$l,$z"), rows("$l,$y"));
        refused(&text, "--where block=1 to 2");
        reads(&text, &["--where", "block=2"]);
    }
}

#[test]
fn a_merged_cell_labels_the_rows_below_it() {
    let text = |title: &str, a: &str, b: &str| {
        let below = |label: &str, row| label.to_owned() + &rows(row);
        format!(
            "{title},Gray,Lv\n{}{}",
            below(a, ",$l,$z"),
            below(b, ",$l,$y")
        )
    };
    reads(&text("Colour", "R", "W"), &[]);
    for (title, a, b) in [("", "old", "new"), ("Panel", "1", "2")] {
        refused(&text(title, a, b), "tells the rows apart");
        reads(&text(title, a, b), &["--where", &format!("1={b}")]);
    }
    let gaps = "Panel,Gray,Lv\nA,0,1\n,51,9\nB,0,2\nA,255,250\n";
    assert_refused(
        greys(gaps, &["--where", "panel=A"]),
        "line 3: column 1 \"Panel\" is empty",
        gaps,
    );
    let sparse = "Gray,Sample\n0,1\n51,\n102,\n153,90\n204,\n255,\n";
    assert_refused(
        greys(sparse, &["--light-column", "2"]),
        "line 3: the value is empty",
        sparse,
    );
}

#[test]
fn a_clock_or_a_result_tells_no_rows_apart() {
    for (title, a, b) in [
        ("Date", "1 May 9:15", "1 May 9:16"),
        ("Gamma", "2.1", "2.2"),
        ("Color temp", "6700", "6500"),
        ("Tap", "V1", "V2"),
    ] {
        let text = format!(
            "Gray,Lv,{title}\n0,1,{a}\n9,2,{a}\n51,9,{a}\n99,40,{b}\n200,160,{b}\n255,250,{b}\n"
        );
        assert_eq!(greys(&text, &[]).map(|greys| greys.len()), Ok(6), "{text}");
    }
}

#[test]
fn repeats_are_averaged() {
    for (title, a, b, between) in [
        ("Run", "1", "2", ""),
        ("Temp", "25", "26", "Gray,Lv,Temp\n"),
        ("Humidity", "40", "41", ""),
        ("Sweep", "fwd", "rev", ""),
        ("Way", "up", "down", "# Run 2\n"),
    ] {
        let text = format!(
            "Gray,Lv,{title}\n{}{between}{}",
            rows(&format!("$l,$y,{a}")),
            rows(&format!("$l,$z,{b}"))
        );
        assert_eq!(
            greys(&text, &[]).map(|greys| greys[3].1),
            Ok(253.75),
            "{text}"
        );
    }
    reads(&format!("Gray,Lv\n{}", rows("$l,$y\n# checked")), &[]);
}

#[test]
fn no_block_is_dropped() {
    let folded = "1,90,4,20\n2,70,5,9\n3,40,6,5\n";
    let flags = ["--volts-column", "1", "--light-column", "2"];
    for header in [
        "",
        "V1,T1,V2,T2\n",
        "V,T,,\n",
        "V,T,V,T2\n",
        "Volts,Lv,U,Intensity\n",
        "V,T,foo,bar\n",
        "Volts,Transmittance,Spannung2,Wert\n",
    ] {
        let text = format!("{header}{folded}");
        assert_refused(sweep(&text, &flags), "may go on in", &text);
    }
    let across = "V,1,2,3\nT,90,70,40\n,4,5,6\n,20,9,5\n";
    assert_refused(sweep(across, &[]), "may go on in rows 3 and 4", across);
    let above = "1,90\n2,70\n3,40\nV,T (%)\n4,20\n5,9\n6,5\n";
    assert_refused(sweep(above, &[]), "another table above", above);
    // The light of other cells is no block, even where its values end at the voltages'.
    let cells = "V,Foo,Bar,Baz\n1.5,.9,1,.9\n2,.8,.9,.8\n2.5,.3,.3,.4\n3,.1,.1,.1\n";
    assert_eq!(sweep(cells, &flags).map(|points| points[1]), Ok((2.0, 0.8)));
    // Two cells at the same voltages are two sweeps, and the flags choose one.
    let two = "V,T,V,T\n1,90,1,80\n2,70,2,50\n3,40,3,20\n";
    assert_refused(sweep(two, &[]), "--volts-column", two);
    assert_eq!(
        sweep(two, &flags),
        Ok(vec![(1.0, 90.0), (2.0, 70.0), (3.0, 40.0)])
    );
}

#[test]
fn a_long_sweep_that_runs_across_is_read_to_its_end() {
    let row = String::from_iter((1..=15_000).map(|at| format!(",{at}e-4")));
    let points = sweep(format!("Volts{row}\nLv{row}\n"), &[]).unwrap();
    assert_eq!((points.len(), points.last()), (15_000, Some(&(1.5, 1.5))));
}

#[test]
fn a_column_of_units_is_heeded() {
    assert_eq!(
        sweep("Voltage,Unit,T,Unit\n2,Vpp,0,dB\n4,Vpp,-10,dB\n", &[]),
        Ok(vec![(1.0, 1.0), (2.0, 0.1)])
    );
    let mixed = "V,Signal,Range\n1,900,nW\n2,3,uW\n";
    assert_refused(sweep(mixed, &[]), "has \"nW\" and \"uW\"", mixed);
}

#[test]
fn rivals_that_nothing_ranks_are_refused() {
    for header in [
        "Gray,Lv A,Lv B",
        "Gray,Lv,Other panel (nit)",
        "Gray,R_Y,G_Y",
        "Gray,Y,Y2",
        "Gray,Blue Y,White (au)",
    ] {
        refused(
            &format!("{header}\n0,1,1\n51,9.1,10.1\n255,250,250\n"),
            "--light-column",
        );
    }
    reads(
        &format!(
            "Gray,Brightness (%),X (cd/m2),Y (cd/m2)\n{}",
            rows("$l,$l,$l,$y")
        ),
        &[],
    );
    reads(&format!("Gray,R,G,B,W\n{}", rows("$l,$l,$z,1,$y")), &[]);
}

#[test]
fn light_rises_with_the_level() {
    let clean = format!("Gray,Lv\n{}", rows("$l,$y"));
    for (from, to, line) in [
        ("51,9.5", "51,0", 3),
        ("51,9.5", "51,950", 3),
        ("255,250", "255,25", 5),
        ("255,250", "255,2500", 5),
        ("0,0.25", "0,25", 2),
        ("51,9.5", "51,160", 3),
    ] {
        refused(&clean.replace(from, to), "does not rise");
        refused(&clean.replace(from, to), &format!("(line {line})"));
    }
    refused(
        &clean.replace("0.25", "0.05").replace("9.5", "0"),
        "does not rise",
    );
    // No tap is at level 230, so nothing depends on it.
    reads(&format!("{clean}230,0\n"), &[]);
    assert!(greys(format!("{clean}4,0.24\n250,251\n"), &[]).is_ok_and(|greys| greys.len() == 6));
}

#[test]
fn repeats_agree() {
    let clean = format!("Gray,Lv\n{}", rows("$l,$y"));
    refused(
        &format!("{clean}51,11\n"),
        "9.5 at level 51 (line 3) but 11 at level 51 (line 6)",
    );
    reads(&format!("{clean}51,11\n51,9.5\n"), &[]);
    refused(
        &format!("{clean}51,11\n51,9.5\n255,250\n255,200\n"),
        "no meter reads",
    );
}

#[test]
fn passes_agree_but_for_a_lag_on_the_way_back() {
    let pass = |from: f64, step: f64, lag: f64| {
        let row = |at| {
            let volts = from + step * f64::from(at);
            format!(
                "{volts},{:.2}\n",
                100.0 / (1.0 + ((volts + lag) / 2.5).powi(6))
            )
        };
        String::from_iter((0..20).map(row))
    };
    let up = format!("V,T\n{}", pass(0.25, 0.25, 0.0));
    assert_eq!(
        sweep(up.clone() + &pass(5.0, -0.25, 0.2), &[]).map(|points| points.len()),
        Ok(40)
    );
    for other in [
        pass(0.25, 0.25, 0.2),
        pass(0.3, 0.25, 0.5),
        pass(5.0, -0.25, 1.0),
    ] {
        assert_refused(sweep(up.clone() + &other, &[]), "no meter reads", &other);
    }
}

#[test]
fn a_profile_loses_no_channel() {
    let folded = "Pin,Min,Typ,Pin,Min,Typ\nV1,14.0,15.1,V3,2.0,3.1\nV2,8,9.1,V4,1,1.1\n";
    let read = profile(folded, &["--column", "2"]).unwrap();
    let around = "Min,Pin,Typ,Min,Pin,Typ\n14.0,V1,15.1,2.0,V3,3.1\n8,V2,9.1,1,V4,1.1\n";
    assert_eq!(profile(around, &["--column", "min"]).as_ref(), Ok(&read));
    assert_eq!(
        Vec::from_iter(read.iter().map(|row| row.1)),
        [14, 8, 2, 1].map(|volts| Value::Microvolts(volts * 1_000_000))
    );
    for (text, flags, cause) in [
        (
            "Pin,Good,Pin,Bad\nV1,15.1,V2,9.1\n",
            &["--column", "good"][..],
            "have no values such as --column names",
        ),
        (
            "VCOM,7.35\n\nChannel,Volts\nV1,15.1\n",
            &[],
            "another table above",
        ),
        (
            "Channel,Volts,New (V)\nV1,15.1,15.2\nV2,9.1,9\n",
            &[],
            "with --column",
        ),
        (
            "Lot 7 (V),15.1,9.1\nSymbol,V1,V2\nLot 8 (V),15.2,9.2\n",
            &[],
            "with --row",
        ),
        (
            "Old lot,15.1,9.1\nUnit,V,V\nSymbol,V1,V2\nNew lot,15.2,9.2\n",
            &[],
            "with --row",
        ),
        (
            "| Old (V)  | 15.1  | 9.1 |\n| Pin  | V1  | V2 |\n| Lot 8 (V)  | 15.2  | 9.2 |\n",
            &[],
            "with --row",
        ),
        (
            "Typ,Pin,Foo,Typ,Pin,Foo,Note\n15.1,V1,1.5,9.1,V2,2.5,\n",
            &[],
            "--channel-column",
        ),
        ("V0,15.1\nV1,9.1\nV2,1.1\n", &[], "unknown channel \"V0\""),
        (
            "V0,15.1\nV1,9.1\nV63,5.1\nV255,1.1\n",
            &[],
            "unknown channel \"V0\"",
        ),
        ("S1,15.1\nVCOM,7.1\n", &[], "unknown channel \"S1\""),
    ] {
        assert_refused(profile(text, flags), cause, text);
    }
    assert!(profile(
        "Channel,Volts,Measured (V),AVDD (V)\nV1,15.1,15.2,16\nV2,9.1,9,16\n",
        &[]
    )
    .is_ok());
}
