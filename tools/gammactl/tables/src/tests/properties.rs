// SPDX-License-Identifier: GPL-2.0

//! Plain tables in random forms, which must all be read.

use fastrand::Rng;

use super::random::{one, seeds, written};
use super::{profile, sweep, Name, Value};
use crate::pin::Pin;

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

fn any_sweep(rng: &mut Rng) -> (Vec<u8>, Vec<(f64, f64)>) {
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
        let point = (f64::from(step) / 4.0, f64::from(rng.u32(..10_000)) / 100.0);
        rows.push(
            [point.0 * factor, f64::from(step * 3), point.1]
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
