// SPDX-License-Identifier: GPL-2.0

//! Known measurements in random layouts. Each is read rightly or refused, and never read otherwise.

use fastrand::Rng;

use super::random::{one, seeds, written};
use super::{greys, sweep};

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

    /// A file, and flags that pick columns of the right kind.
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
        if rng.u8(..8) > 0 {
            let (title, values) = keys[one(rng, &[0, 0, 1, 1, 2, 3, 4])];
            columns.push((
                title,
                Box::new(move |_, record| values[record.series].into()),
            ));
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

        let blocks = one(rng, &[1, 1, 2, 3]);
        let (height, is_by_rows) = (records.len().div_ceil(blocks), rng.u8(..4) == 0);
        let header = Vec::from_iter(columns.iter().map(|column| column.0.to_owned()));
        let cells = |at: usize| {
            let cell = |(_, cell): &(&str, Cell)| {
                records
                    .get(at)
                    .map_or(String::new(), |record| cell(at, record))
            };
            Vec::from_iter(columns.iter().map(cell))
        };
        let row = |row: usize| {
            let at = |block| {
                if is_by_rows {
                    row * blocks + block
                } else {
                    block * height + row
                }
            };
            (0..blocks).map(at).flat_map(cells).collect()
        };
        let mut rows = vec![vec![header.clone(); blocks].concat()];
        rows.extend((0..height).map(row));
        if rng.u8(..6) == 0 {
            rows.insert(rng.usize(2..rows.len()), rows[0].clone());
        }
        let flags = match rng.u8(..3) {
            0 => vec![self.flag, set, "--light-column", light],
            _ => Vec::new(),
        };
        (
            written(rng, rows),
            flags.into_iter().map(Into::into).collect(),
        )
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
            let text = String::from_utf8_lossy(&bytes)
                .replace('\0', "")
                .replace('\r', "\n");
            assert!(
                is_whole && points.iter().all(is_true),
                "seed {seed}, {flags:?}:\n{text}\n{points:?}"
            );
            right += 1;
        }
        println!("{right} right, {refused} refused");
        assert!(3 * right > right + refused && refused > 0);
    }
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
