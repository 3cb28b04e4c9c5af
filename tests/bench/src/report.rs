// SPDX-License-Identifier: GPL-2.0

//! Tables for the reader, and the verdict for `make`.

use std::{fmt::Display, process::ExitCode};

#[derive(Default)]
pub struct Report {
    checks: usize,
    misses: Vec<String>,
    shortfalls: Vec<String>,
}

impl Report {
    /// Holds a figure to its limit.
    pub fn at_most<T: PartialOrd + Display>(&mut self, what: impl Display, figure: T, limit: T) {
        self.checks += 1;
        // A figure that is not a number misses too.
        if !figure.le(&limit) {
            self.misses
                .push(format!("{what}: {figure:.3} is over {limit:.3}"));
        }
    }

    /// As [`Self::at_most`], unless the target is known to be out of reach. The figure is then
    /// reported as such, and held to `tolerated` so that it cannot get worse unseen.
    pub fn target(&mut self, what: String, figure: f64, target: f64, tolerated: Option<f64>) {
        let figure = (figure * 100.0).round() / 100.0;
        if let Some(limit) = tolerated.filter(|&limit| target < figure && figure <= limit) {
            self.shortfalls.push(format!(
                "{what}: {figure:.2}; target {target:.2}, limit {limit:.2}"
            ));
        }
        self.at_most(what, figure, tolerated.unwrap_or(target));
    }

    pub fn finish(self) -> ExitCode {
        if !self.shortfalls.is_empty() {
            println!("\nTargets that are not met; Documentation/iio/performance.rst says why\n");
        }
        for shortfall in &self.shortfalls {
            println!("  {shortfall}");
        }
        println!();
        for miss in &self.misses {
            println!("MISSED: {miss}");
        }
        let held = self.checks - self.misses.len();
        println!("{held} of {} limits hold.", self.checks);
        ExitCode::from(u8::from(!self.misses.is_empty()))
    }
}

/// A column of names, and then columns of figures.
pub struct Table {
    title: &'static str,
    rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(title: &'static str, headings: impl IntoIterator<Item = impl Display>) -> Self {
        let mut table = Self {
            title,
            rows: Vec::new(),
        };
        table.row("", headings);
        table
    }

    pub fn row(&mut self, name: impl Display, cells: impl IntoIterator<Item = impl Display>) {
        let mut row = vec![name.to_string()];
        row.extend(cells.into_iter().map(|cell| cell.to_string()));
        self.rows.push(row);
    }

    pub fn print(&self) {
        let width = |column: usize| self.rows.iter().map(|row| row[column].len()).max();
        println!("\n{}\n", self.title);
        for row in &self.rows {
            for (column, cell) in row.iter().enumerate() {
                let width = width(column).unwrap_or(0);
                match column {
                    0 => print!("  {cell:width$}"),
                    _ => print!("  {cell:>width$}"),
                }
            }
            println!();
        }
    }
}

pub fn ratio(figure: u64, base: u64) -> f64 {
    figure as f64 / base as f64
}
