// SPDX-License-Identifier: GPL-2.0

//! Random tables. `TRIALS` in the environment sets how many.

use fastrand::Rng;

use super::{profile, sweep, Name, Point, Value};
use crate::pin::Pin;

fn seeds() -> impl Iterator<Item = (u64, Rng)> {
    let trials = std::env::var("TRIALS").map_or(200, |trials| trials.parse().unwrap());
    (0..trials).map(|seed| (seed, Rng::with_seed(seed)))
}

fn one<T: Copy>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())]
}

/// Writes a table, whose first row is its header, in a random form.
fn written(rng: &mut Rng, mut rows: Vec<Vec<String>>) -> Vec<u8> {
    if rng.u8(..4) == 0 {
        rows = (0..rows[0].len())
            .map(|at| rows.iter().map(|row| row[at].clone()).collect())
            .collect();
    } else if rng.bool() {
        rows.iter_mut().for_each(|row| row.reverse());
    }
    let separator = one(rng, &[",", ", ", ";", "\t", " | ", "  "]);
    let is_quoted = rng.u8(..4) == 0 && !separator.starts_with(' ');
    let has_commas = rng.bool() && (is_quoted || !separator.starts_with(','));
    let width = if separator.starts_with(' ') { 16 } else { 0 };
    let cell = |cell: &String| {
        let cell = if has_commas {
            cell.replace('.', ",")
        } else {
            cell.clone()
        };
        if is_quoted {
            format!("\"{cell}\"")
        } else {
            format!("{cell:width$}")
        }
    };
    let mut lines: Vec<String> = rows
        .iter()
        .map(|row| Vec::from_iter(row.iter().map(cell)).join(separator))
        .collect();
    if separator == " | " {
        lines.insert(1, vec!["---"; rows[0].len()].join(separator));
        lines
            .iter_mut()
            .for_each(|line| *line = format!("| {line} |"));
    }
    lines.insert(
        rng.usize(..=lines.len()),
        one(rng, &["", "# checked"]).into(),
    );
    lines.insert(0, one(rng, &["", "Panel 7, rev. B", "Größe 21.5\""]).into());
    let text = lines.join(one(rng, &["\n", "\r\n", "\r"]));
    match rng.u8(..4) {
        0 => format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
        1 => encoding_rs::WINDOWS_1252.encode(&text).0.into(),
        _ => text.into(),
    }
}

fn any_profile(rng: &mut Rng) -> (Vec<u8>, Vec<(Name, Value)>) {
    let (form, stem) = (
        rng.usize(..6),
        one(rng, &["GMA", "V", "Gamma ", "OUT", "Ch"]),
    );
    let title = [
        "Volts",
        "Voltage (mV)",
        "Voltage",
        "Code",
        "Code (hex)",
        "Code",
    ][form];
    let (mut rows, mut wanted) = (Vec::new(), Vec::new());
    for tap in 0..rng.u8(3..17) {
        let (mv, code) = (rng.i64(100..18000), rng.u32(..1024));
        let volts = format!("{:.4}", mv as f64 / 1e3);
        let cells = [
            volts.clone(),
            mv.to_string(),
            volts + " V",
            code.to_string(),
            format!("{code:X}"),
            format!("{code:03X}h"),
        ];
        let (pin, name) = match tap {
            0 => (Pin::Vcom, "VCOM".into()),
            _ => (Pin::Tap(tap), format!("{stem}{tap}")),
        };
        wanted.push((
            Name::Pin(pin),
            if form < 3 {
                Value::Microvolts(mv * 1000)
            } else {
                Value::Code(code)
            },
        ));
        rows.push(vec![name, cells[form].clone()]);
    }
    rng.shuffle(&mut rows);
    rows.insert(
        0,
        vec![one(rng, &["Channel", "Pin", "Symbol"]).into(), title.into()],
    );
    (written(rng, rows), wanted)
}

fn any_sweep(rng: &mut Rng) -> (Vec<u8>, Vec<Point>) {
    let (title, factor) = one(
        rng,
        &[
            ("volts", 1.0),
            ("U/V", 1.0),
            ("Drive (Vpp)", 2.0),
            ("Cell (mV)", 1e3),
        ],
    );
    let light = one(rng, &["transmittance", "T (%)", "Lv", "Photodiode (mV)"]);
    let (mut rows, mut wanted) = (
        vec![vec![title.into(), "t (s)".into(), light.into()]],
        Vec::new(),
    );
    for step in 0..rng.u32(4..30) {
        let point = Point {
            volts: f64::from(step) / 4.0,
            light: f64::from(rng.u32(..10_000)) / 100.0,
        };
        rows.push(
            [point.volts * factor, f64::from(step * 3), point.light]
                .map(|number| number.to_string())
                .into(),
        );
        wanted.push(point);
    }
    (written(rng, rows), wanted)
}

#[test]
fn any_form_of_a_profile_reads_back() {
    for (seed, mut rng) in seeds() {
        let (bytes, wanted) = any_profile(&mut rng);
        assert_eq!(
            profile(&bytes, &[]),
            Ok(wanted),
            "seed {seed}:\n{}",
            bytes.escape_ascii()
        );
    }
}

#[test]
fn any_form_of_a_sweep_reads_back() {
    for (seed, mut rng) in seeds() {
        let (bytes, wanted) = any_sweep(&mut rng);
        assert_eq!(
            sweep(&bytes, &[]),
            Ok(wanted),
            "seed {seed}:\n{}",
            bytes.escape_ascii()
        );
    }
}

#[test]
fn damage_causes_no_panic() {
    let scraps: Vec<&str> =
        "\" , ; \t \n | = # ( ) - . e 0 1e308 0x µ ± İ 电压 VCOM Typ dB \u{feff}"
            .split(' ')
            .chain([" "])
            .collect();
    let (mut read, mut refused) = (0, 0);
    for (_, mut rng) in seeds() {
        let mut bytes = if rng.bool() {
            any_profile(&mut rng).0
        } else {
            any_sweep(&mut rng).0
        };
        for _ in 0..rng.usize(1..8) {
            let at = rng.usize(..=bytes.len());
            let end = bytes.len().min(at + rng.usize(..10));
            bytes.splice(at..end, one(&mut rng, &scraps).bytes());
        }
        let is_read = profile(&bytes, &[]).is_ok() | sweep(&bytes, &[]).is_ok();
        *(if is_read { &mut read } else { &mut refused }) += 1;
    }
    assert!(read > 0 && refused > 0);
}
