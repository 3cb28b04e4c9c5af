// SPDX-License-Identifier: GPL-2.0

//! Known measurements and profiles in random layouts. Each is read rightly or refused, and never read otherwise.

use fastrand::Rng;

use super::random::{one, seeds, written};
use super::{greys, profile, sweep, Name, Value};
use crate::pin::Pin;

type Points = Vec<(f64, f64)>;

/// A row, before it is laid out.
#[derive(Clone)]
struct Record {
    set: f64,
    light: f64,
    /// 0 for what is to be read; the others are of other colours or panels.
    series: usize,
}

struct Kind {
    titles: [&'static [&'static str]; 2],
    flag: &'static str,
    /// The light of a series at what was set.
    light: fn(f64, usize) -> f64,
    /// Whether the reader alone can tell a failed reading that has no repeats.
    judges_shape: bool,
}

const GREYS: Kind = Kind {
    titles: [&["Gray", "Grey level"], &["Lv", "Y", "Probe (nit)"]],
    flag: "--level-column",
    light: |level, series| {
        0.25 + [252.0, 52.0, 170.0][series] * (level / 255.0).powf([2.0, 2.4, 2.2][series])
    },
    judges_shape: true,
};

const SWEEP: Kind = Kind {
    titles: [&["Volts", "U (V)"], &["T (%)", "Transmittance"]],
    flag: "--volts-column",
    light: |volts, series| 2.0 + 90.0 / (1.0 + (volts / [2.6, 2.2, 3.1][series]).powi(5)),
    judges_shape: false,
};

impl Kind {
    fn light(&self, set: f64, series: usize) -> f64 {
        ((self.light)(set, series) * 100.0).round() / 100.0
    }

    fn records(&self, rng: &mut Rng, sets: &[f64], series: usize) -> Vec<Record> {
        let repeats = one(rng, &[1, 1, 2, 3]);
        let mut records = Vec::new();
        for series in (0..series).chain((1..repeats).map(|_| 0)) {
            let record = |&set: &f64| Record {
                set,
                light: self.light(set, series),
                series,
            };
            records.extend(sets.iter().map(record));
        }
        // A lone black that reads 0 is a fine black.
        if rng.u8(..3) == 0 && (repeats > 1 || self.judges_shape) {
            records[rng.usize(1..sets.len())].light = one(rng, &[0.0, 9999.0]);
        }
        match rng.u8(..4) {
            0 => records.reverse(),
            1 => records.sort_by(|a, b| a.set.total_cmp(&b.set)),
            2 => rng.shuffle(&mut records),
            _ => {}
        }
        records
    }

    /// A file, and flags that pick the right rows, or columns of the right kind.
    fn laid_out(&self, rng: &mut Rng, sets: &[f64]) -> (Vec<u8>, Vec<String>) {
        type Cell<'a> = Box<dyn Fn(usize, &Record) -> String + 'a>;
        let series = one(rng, &[1, 1, 2, 3]);
        let records = self.records(rng, sets, series);
        let [set, light] = self.titles.map(|titles| one(rng, titles));
        let mut columns: Vec<(&str, Cell)> = vec![
            (set, Box::new(|_, record| record.set.to_string())),
            (light, Box::new(|_, record| record.light.to_string())),
        ];
        let keys = [
            ("Channel", ["W", "R", "G"]),
            ("Pattern", ["white", "red", "blue"]),
            ("Panel", ["1", "2", "3"]),
            ("Temp (C)", ["25", "60", "0"]),
            ("Bench", ["left", "right", "old"]),
        ];
        let mut flags = Vec::new();
        if rng.u8(..8) > 0 {
            let (title, values) = keys[one(rng, &[0, 0, 1, 1, 2, 3, 4])];
            let (is_merged, records) = (rng.u8(..4) == 0, &records);
            let label = move |at: usize, record: &Record| {
                let goes_on = is_merged && at > 0 && records[at - 1].series == record.series;
                if goes_on { "" } else { values[record.series] }.into()
            };
            columns.push((title, Box::new(label)));
            if rng.bool() {
                flags.extend(["--where".into(), format!("{title}={}", values[0])]);
            }
        }
        let extras: [(&str, Cell); 6] = [
            ("No", Box::new(|at, _| (at + 1).to_string())),
            ("Time (s)", Box::new(|at, _| (at * 7).to_string())),
            ("x", Box::new(|at, _| format!("0.31{}", at % 3))),
            ("Room temp", Box::new(|at, _| format!("22.{}", at % 5))),
            (
                "Intensity",
                Box::new(|_, record| self.light(record.set, 1).to_string()),
            ),
            (
                "Target Lv",
                Box::new(|_, record| self.light(record.set, 2).to_string()),
            ),
        ];
        columns.extend(extras.into_iter().filter(|_| rng.u8(..4) == 0));
        rng.shuffle(&mut columns);

        let header = Vec::from_iter(columns.iter().map(|column| column.0));
        let cells = |(at, record)| columns.iter().map(|(_, cell)| cell(at, record)).collect();
        let mut rows = folded(
            rng,
            &header,
            records.iter().enumerate().map(cells).collect(),
        );
        if rng.u8(..6) == 0 {
            rows.insert(rng.usize(2..rows.len()), rows[0].clone());
        }
        if rng.u8(..3) == 0 {
            flags.extend([self.flag, set, "--light-column", light].map(Into::into));
        }
        (written(rng, rows), flags)
    }

    fn is_never_misread(
        &self,
        scales: &[Vec<f64>],
        read: impl Fn(&[u8], &[&str]) -> Result<Points, String>,
    ) {
        let (mut right, mut refused) = (0, 0);
        for (seed, mut rng) in seeds() {
            let sets = &scales[rng.usize(..scales.len())];
            let (bytes, flags) = self.laid_out(&mut rng, sets);
            let Ok(points) = read(&bytes, &Vec::from_iter(flags.iter().map(String::as_str))) else {
                refused += 1;
                continue;
            };
            let is_true = |&(set, light): &(f64, f64)| (light - self.light(set, 0)).abs() < 1e-9;
            let missing = Vec::from_iter(
                sets.iter()
                    .filter(|&&set| points.iter().all(|point| point.0 != set)),
            );
            // A grey that failed may be left out if no tap is at it.
            let is_whole = match missing[..] {
                [] => true,
                [&level] => self.judges_shape && ![0.0, 51.0, 255.0].contains(&level),
                _ => false,
            };
            let text = shown(&bytes);
            assert!(
                is_whole && points.iter().all(is_true),
                "seed {seed}, {flags:?}:\n{text}\n{points:?}"
            );
            right += 1;
        }
        check_counts(right, refused);
    }
}

/// A reader that refused everything would never be wrong.
fn check_counts(right: u32, refused: u32) {
    println!("{right} right, {refused} refused");
    assert!(3 * right > right + refused && refused > 0);
}

fn shown(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes)
        .replace('\0', "")
        .replace('\r', "\n")
}

/// The header and the records, in one block or in several side by side.
fn folded(rng: &mut Rng, header: &[&str], records: Vec<Vec<String>>) -> Vec<Vec<String>> {
    let blocks = one(rng, &[1, 1, 2, 3]);
    let (height, is_by_rows) = (records.len().div_ceil(blocks), rng.u8(..4) == 0);
    let (empty, titles) = (vec![String::new(); header.len()], header.repeat(blocks));
    let row = |row: usize| {
        let at = |block| match is_by_rows {
            true => row * blocks + block,
            false => block * height + row,
        };
        let cells = |at: usize| records.get(at).unwrap_or(&empty).clone();
        (0..blocks).map(at).flat_map(cells).collect()
    };
    let mut rows = vec![titles.into_iter().map(Into::into).collect()];
    rows.extend((0..height).map(row));
    rows
}

fn scale(steps: u32, step: f64) -> Vec<f64> {
    (0..=steps).map(|at| f64::from(at) * step).collect()
}

#[test]
fn greys_are_right_or_refused() {
    GREYS.is_never_misread(&[scale(5, 51.0), scale(15, 17.0)], |bytes, flags| {
        greys(bytes, flags)
    });
}

#[test]
fn sweeps_are_right_or_refused() {
    SWEEP.is_never_misread(&[scale(8, 0.75), scale(21, 0.25)], |bytes, flags| {
        sweep(bytes, flags)
    });
}

#[test]
fn profiles_are_right_or_refused() {
    let (mut right, mut refused) = (0, 0);
    for (seed, mut rng) in seeds() {
        let (stem, first) = (
            one(&mut rng, &["GMA", "V", "VS"]),
            one(&mut rng, &[1, 1, 0]),
        );
        let (mut wanted, mut lines) = (Vec::new(), Vec::new());
        for tap in 0..=2 * rng.u8(2..8) {
            let (pin, name) = match tap {
                0 => (Pin::Vcom, "VCOM".into()),
                _ => (Pin::Tap(tap), format!("{stem}{}", tap - 1 + first)),
            };
            let millivolts = 15_000 - 1000 * i64::from(tap) + rng.i64(0..900);
            wanted.push((Name::Pin(pin), Value::Microvolts(millivolts * 1000)));
            lines.push((name, millivolts as f64 / 1e3));
        }
        let supplies = [("AVDD".into(), 16.5), ("VGL".into(), -6.5)];
        lines.extend(supplies.into_iter().filter(|_| rng.u8(..3) == 0));
        if rng.bool() {
            rng.shuffle(&mut lines);
        }
        let values = one(&mut rng, &["Volts", "Typ", "Voltage (V)"]);
        let mut header = vec!["No", "Min", "Max", "Measured (V)", "Lot 8 (V)", "Unit"];
        header.retain(|_| rng.u8(..5) == 0);
        header.extend(["Symbol", values]);
        rng.shuffle(&mut header);
        let record = |(at, (name, volts)): (usize, &(String, f64))| {
            let cell = |title: &&str| match *title {
                "Symbol" => name.clone(),
                "No" => (at + 1).to_string(),
                "Unit" => "V".into(),
                "Min" => format!("{:.4}", volts - 0.1),
                title if title == values => format!("{volts:.4}"),
                _ => format!("{:.4}", volts + 0.1),
            };
            header.iter().map(cell).collect()
        };
        let rows = folded(
            &mut rng,
            &header,
            lines.iter().enumerate().map(record).collect(),
        );
        let bytes = written(&mut rng, rows);
        let flags = &["--column", values][..one(&mut rng, &[0, 0, 2])];
        match profile(&bytes, flags) {
            Ok(read) => {
                assert_eq!(read, wanted, "seed {seed}, {flags:?}:\n{}", shown(&bytes));
                right += 1;
            }
            Err(_) => refused += 1,
        }
    }
    check_counts(right, refused);
}
