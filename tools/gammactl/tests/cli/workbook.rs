// SPDX-License-Identifier: GPL-2.0

//! Workbooks. LibreOffice 7.4 saved `panels.*`, whose voltages are formulas. XlsxWriter, xlwt and
//! odfpy, which calculate nothing, wrote `unseen.*`. Each of those has a vast sheet, "Log".

use std::io::{Cursor, Read, Write};

use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use super::*;

const XLSX: &[u8] = include_bytes!("../files/panels.xlsx");
const UNSEEN: [&str; 3] = ["unseen.xlsx", "unseen.xls", "unseen.ods"];
const BOOKS: [&str; 3] = ["panels.xlsx", "panels.xls", "panels.ods"];

#[test]
fn each_kind_gives_the_chosen_sheet() {
    let dir = Dir::with_files();
    for book in BOOKS {
        for sheet in ["'lot 7'", "2"] {
            let report = dir.json(&format!(
                "ulimit -v 65536; gammactl dts - <{book} --sheet {sheet}"
            ));
            assert_eq!(report["properties"], panel_properties(), "{book}");
            assert_eq!(report["input"]["sheet"], "Lot 7");
        }
        let dts = format!("gammactl dts {book}");
        dir.fails(
            &dts,
            2,
            "3 \"Lot 8\" and 5 \"Broken\" each have such a table; choose one with --sheet",
        );
        dir.fails(
            &format!("{dts} --sheet Broken"),
            2,
            "sheet \"Broken\", row 3: GMA2",
        );
        dir.fails(&format!("{dts} --sheet 9"), 2, "the sheets are 1 \"Notes\"");
        let taps = dir.passes(&format!("gammactl curve {book} --levels 32 --center 8"));
        assert!(taps.contains("GMA1,12.302454"), "{taps}");
    }
}

#[test]
fn what_is_hidden_is_read_only_if_the_user_says_so() {
    let dir = Dir::with_files();
    for book in UNSEEN {
        let dts = |flags: &str| format!("ulimit -v 65536; gammactl dts {book} --sheet {flags}");
        let shown = "maxim,vcom-microvolt = <7350000>;\n";
        assert_eq!(dir.passes(&dts("Tie")), shown, "{book}");
        for (sheet, place, hidden) in [
            ("Column", "column 2 \"Volts\"", "<7100000>"),
            ("Row", "row 2", "<8500000>"),
            ("Across", "column 2", "<8500000>"),
        ] {
            dir.fails(&dts(sheet), 2, &format!("{place} is hidden; give --hidden"));
            assert_eq!(
                dir.passes(&dts(&format!("{sheet} --hidden skip"))),
                shown,
                "{book}"
            );
            assert!(
                dir.passes(&dts(&format!("{sheet} --hidden read")))
                    .contains(hidden),
                "{book}"
            );
        }
        assert!(dir.passes(&dts("Column --column 2")).contains("<7100000>"));
        // No sheet is chosen, and the vast one is in nobody's way.
        let curve = format!("gammactl curve {book} --levels 1 --max-level 2 --gamma 1 --center 8");
        dir.fails(&curve, 2, "column 2 \"Lv\" is hidden");
        assert!(dir
            .passes(&format!("{curve} --hidden read"))
            .contains("GMA1,10.000000"));
        dir.fails(&dts("Log"), 2, "sheet 7 \"Log\"");
        dir.fails(&dts("Log"), 2, "save the table as CSV");
    }
}

#[test]
fn a_formula_that_was_never_calculated_is_refused() {
    let dir = Dir::with_files();
    for book in UNSEEN {
        for sheet in ["Formula", "Formulas"] {
            let dts = format!("gammactl dts {book} --sheet {sheet}");
            dir.fails(&dts, 2, "a formula that was never calculated");
            dir.fails(&dts, 2, "row 3");
        }
    }
    // Among formulas that have their results.
    for result in ["<v>0</v>", "<v/>", ""] {
        edited("<v>7.35</v>", &format!("<f>1</f>{result}")).fails(
            "gammactl dts p.xlsx --sheet 2",
            2,
            "never calculated",
        );
    }
}

/// The workbook, with `from` replaced in each of its parts.
fn edited(from: &str, to: &str) -> Dir {
    let mut archive = ZipArchive::new(Cursor::new(XLSX)).unwrap();
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for at in 0..archive.len() {
        let (mut part, mut text) = (archive.by_index(at).unwrap(), String::new());
        part.read_to_string(&mut text).unwrap();
        writer
            .start_file(part.name(), SimpleFileOptions::default())
            .unwrap();
        writer.write_all(text.replace(from, to).as_bytes()).unwrap();
    }
    Dir::with("p.xlsx", writer.finish().unwrap().into_inner())
}

#[test]
fn a_vast_sheet_is_refused() {
    let dts = "ulimit -v 65536; gammactl dts p.xlsx --sheet 2";
    edited("A1:D16", "A1:XFD1048576").fails(dts, 2, "claims 1048576 rows of 16384 columns");
    edited("<c r=\"C16\"", "<c r=\"XFD1048576\"").fails(dts, 2, "claims 1048576 rows");
    let sweep = "gammactl curve p.xlsx --levels 32 --center 8";
    assert!(edited("A1:D16", "A1:XFD1048576")
        .passes(sweep)
        .contains("GMA1,12.302454"));
}

#[test]
fn what_unpacks_past_the_limit_is_refused() {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    writer
        .start_file("0", SimpleFileOptions::default())
        .unwrap();
    writer.write_all(&vec![b' '; 1 << 20]).unwrap();
    for copy in 1..17 {
        writer.deep_copy_file("0", &copy.to_string()).unwrap();
    }
    let dir = Dir::with("p.xlsx", writer.finish().unwrap().into_inner());
    dir.fails(
        "gammactl dts p.xlsx",
        2,
        "unpacks to more than the limit of 16 MiB",
    );
}

#[test]
fn a_hex_code_that_a_spreadsheet_made_a_number_is_refused() {
    let dir = Dir::with_files();
    dir.fails(
        "gammactl dts codes-hex-header.xlsx",
        2,
        "what a spreadsheet makes of 1E0",
    );
}

#[test]
fn damage_causes_no_crash() {
    let (dir, mut rng) = (Dir::with_files(), fastrand::Rng::with_seed(1));
    for book in [BOOKS, UNSEEN].concat().repeat(6) {
        let mut bytes = fs::read(dir.0.path().join(book)).unwrap();
        for _ in 0..8 {
            let at = rng.usize(4..bytes.len());
            bytes[at] = rng.u8(..);
        }
        dir.put("damaged", bytes);
        let output = dir.run("gammactl dts damaged --sheet 2");
        assert!(matches!(output.status.code(), Some(0 | 2)), "{output:?}");
    }
}
