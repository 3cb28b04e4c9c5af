// SPDX-License-Identifier: GPL-2.0

//! What the tests with random tables share. `TRIALS` in the environment sets how many there are.

use fastrand::Rng;

pub fn seeds() -> impl Iterator<Item = (u64, Rng)> {
    let trials = std::env::var("TRIALS").map_or(200, |trials| trials.parse().unwrap());
    (0..trials).map(|seed| (seed, Rng::with_seed(seed)))
}

pub fn one<T: Copy>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())]
}

/// Writes a table, whose first row is its header, in a random form.
pub fn written(rng: &mut Rng, mut rows: Vec<Vec<String>>) -> Vec<u8> {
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
