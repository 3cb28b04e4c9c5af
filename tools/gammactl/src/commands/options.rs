// SPDX-License-Identifier: GPL-2.0

//! The arguments that several commands take.

use std::path::{Path, PathBuf};

use clap::Args;

use crate::device::Bank;
use crate::error::{bad_input, Result};
use crate::profile::{Choice, Profile};
use crate::record::Field;
use crate::report::Report;

#[derive(Args, Clone, Copy)]
pub struct BankOption {
    /// This bank, instead of the one that shows
    #[arg(long, ignore_case = true)]
    pub bank: Option<Bank>,
}

#[derive(Args)]
pub struct Source {
    /// The profile, or - for standard input
    pub file: PathBuf,
    #[command(flatten)]
    pub on: BankOption,
    #[command(flatten)]
    pub choice: Choice,
}

/// Reads the profile that a chip is to have, and records how it was understood.
pub fn read_profile(file: &Path, choice: &Choice, report: &mut Report) -> Result<Profile> {
    report.add(Field::File(&file.to_string_lossy()));
    let (profile, reading) = Profile::read(file, choice)?;
    report.tell(&reading);
    report.add(Field::Input(&reading));
    Ok(profile)
}

/// The grey scale that is wanted.
#[derive(Args)]
pub struct Scale {
    /// The grey levels at which the source driver has its taps, from black to white
    #[arg(long, value_name = "LIST", required = true, value_delimiter = ',')]
    levels: Vec<u32>,
    /// The exponent that takes a level to a luminance
    #[arg(long, default_value_t = 2.2, value_parser = positive)]
    pub gamma: f64,
}

impl Scale {
    /// The levels, rising, if they suit so many taps.
    pub fn levels(&self, taps: usize) -> Result<Vec<u32>> {
        let mut levels = self.levels.clone();
        levels.sort_unstable();
        if let Some(twice) = levels.windows(2).find(|two| two[0] == two[1]) {
            return Err(bad_input!("level {} is given twice", twice[0]));
        }
        match levels.len() {
            count if 2 * count != taps => Err(bad_input!(
                "--levels has {count} levels, but there are {taps} taps, and each level has two"
            )),
            ..3 => Err(bad_input!("--levels needs a level between black and white")),
            _ => Ok(levels),
        }
    }
}

/// No comparison with `nan` is true, so it would let every unit pass.
pub fn finite(text: &str) -> std::result::Result<f64, &'static str> {
    let number = text.parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or("it must be a number")
}

fn positive(text: &str) -> std::result::Result<f64, &'static str> {
    finite(text).and_then(|number| (number > 0.0).then_some(number).ok_or("it must be above 0"))
}

pub fn percent(text: &str) -> std::result::Result<f64, &'static str> {
    positive(text.strip_suffix('%').unwrap_or(text))
}
