// SPDX-License-Identifier: GPL-2.0

//! The arguments that several commands take.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use serde::Serialize;
use tables::Reading;

use crate::bench::Bench;
use crate::device::Bank;
use crate::error::{bad_input, Result};
use crate::input::GreyChoice;
use crate::meter::{names_candelas, Meter, Spec, USUAL_TIMEOUT};
use crate::profile::{Choice, Profile};
use crate::record::Field;
use crate::report::Report;
use crate::screen::Screen;
use crate::signals::Signals;
use crate::targets::{Target, USUAL_GAMMA};
use crate::tune::gamma::Goal;

#[derive(Args, Clone, Copy)]
pub struct BankOption {
    /// This bank, instead of the one that shows
    #[arg(long, ignore_case = true)]
    pub bank: Option<Bank>,
}

#[derive(Args, Clone, Copy)]
pub struct HoldOption {
    /// If the panel is off, let the write wait for it instead of failing
    #[arg(long)]
    pub hold: bool,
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

pub const USUAL_SETTLE: &str = "100ms";

/// How a meter is used.
#[derive(Args)]
pub struct MeterOptions {
    /// The wait between a change of codes or pattern and the reading
    #[arg(long, value_name = "TIME", default_value = USUAL_SETTLE, requires = "meter")]
    #[arg(value_parser = humantime::parse_duration)]
    pub settle: Duration,
    /// The longest that a reading or a command may take
    #[arg(long, value_name = "TIME", default_value = USUAL_TIMEOUT, requires = "meter")]
    #[arg(value_parser = humantime::parse_duration)]
    pub timeout: Duration,
    /// Have the analyser calibrate its zero first
    #[arg(long, requires = "meter")]
    pub zero: bool,
}

impl MeterOptions {
    pub fn open<'a>(
        &self,
        meter: &'a Spec,
        screen: Screen<'a>,
        signals: &'a Signals,
    ) -> Result<Bench<'a>> {
        let meter = Meter::open(meter, self.zero, self.timeout, signals)?;
        Ok(Bench::new(meter, screen, self.settle, signals))
    }
}

/// Whether gammactl draws the patterns.
#[derive(Args)]
pub struct DisplayOptions {
    /// Draw the patterns on the panel itself, through KMS
    #[arg(long)]
    pub display: bool,
    /// The display, such as LVDS-1 or card1-DSI-1; needless if there is one
    #[arg(long, value_name = "NAME", requires = "display")]
    pub connector: Option<String>,
}

/// The light that each level should have.
#[derive(Args, Default)]
pub struct TargetOptions {
    /// The exponent that takes a level to a luminance [default: 2.2]
    #[arg(long)]
    pub gamma: Option<f64>,
    /// Instead of a gamma: srgb, bt1886, gsdf, or a file of levels and luminances
    #[arg(long, value_name = "NAME|FILE")]
    pub target: Option<PathBuf>,
    /// For gsdf: the cd/m2 that the screen reflects in use, and the meter does not see
    #[arg(long, value_name = "CD/M2", allow_negative_numbers = true)]
    pub ambient: Option<f64>,
}

#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
enum TargetField<'a> {
    Target(String),
    TargetInput(&'a Reading),
}

impl TargetOptions {
    /// The target for these rising levels, of which the last is full white.
    pub fn resolve(&self, levels: &[u32], report: &mut Report) -> Result<Target> {
        let (gamma, ambient) = (
            self.gamma.unwrap_or(USUAL_GAMMA),
            self.ambient.unwrap_or(0.0),
        );
        if !(gamma.is_finite() && gamma > 0.0) {
            return Err(bad_input!(
                "--gamma is {gamma}; it must be above 0, such as 2.2"
            ));
        }
        if !(ambient.is_finite() && ambient >= 0.0) {
            return Err(bad_input!("--ambient is {ambient}; it must be 0 or more"));
        }
        let target = match &self.target {
            None => Target::Gamma(gamma),
            Some(_) if self.gamma.is_some() => {
                return Err(bad_input!("give --gamma or --target, but not both"))
            }
            Some(path) => match &*path.to_string_lossy().to_lowercase() {
                "srgb" => Target::Srgb,
                "bt1886" => Target::Bt1886,
                "gsdf" => Target::Gsdf { ambient },
                _ => read_target(path, levels, report)?,
            },
        };
        if self.ambient.is_some() && !target.is_absolute() {
            return Err(bad_input!("--ambient is only for --target gsdf"));
        }
        report.add(TargetField::Target(target.to_string()));
        Ok(target)
    }
}

fn read_target(path: &Path, levels: &[u32], report: &mut Report) -> Result<Target> {
    if !path.exists() {
        return Err(bad_input!(
            "--target {} is not srgb, bt1886, gsdf or a file",
            path.display()
        ));
    }
    let (greys, reading) = (GreyChoice::default().read(path, levels, None)).map_err(|error| {
        error.and("no flag chooses a part of a target, so its file must be a plain table")
    })?;
    report.tell(&reading);
    report.add(TargetField::TargetInput(&reading));
    let white = levels.last().map_or(1.0, |&white| f64::from(white));
    let points = Vec::from_iter(greys.iter().map(|g| (g.level / white, g.luminance)));
    Target::table(reading.file.clone(), &points)
        .map_err(|why| bad_input!("{}: {why}", reading.file))
}

/// Fails if the target needs cd/m², and the file does not say that its light is in those.
pub fn require_unit(target: &Target, reading: &Reading) -> Result {
    let input = serde_json::to_value(reading).unwrap_or_default();
    let columns = input["columns"].as_array().into_iter().flatten();
    let mut lights = columns.filter(|column| column["role"] == "light");
    let is_absolute = lights.all(|column| {
        column["unit"] == "linear" && column["name"].as_str().is_some_and(names_candelas)
    });
    if target.is_absolute() && !is_absolute {
        return Err(bad_input!(
            "{}: GSDF needs cd/m2, and this light may be relative; if it is in cd/m2, say so in \
             its title, as in \"Lv (cd/m2)\"",
            reading.file
        ));
    }
    Ok(())
}

/// The grey scale that is wanted.
#[derive(Args)]
pub struct ScaleOptions {
    /// The grey levels at which the source driver has its taps, from black to white
    #[arg(long, value_name = "LIST", required = true, value_delimiter = ',')]
    pub levels: Vec<u32>,
    #[command(flatten)]
    pub target: TargetOptions,
    /// Fail if a level is further than this from its target
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    pub tolerance: Option<f64>,
}

/// [`ScaleOptions`] that are known to be sound.
pub struct Scale {
    pub levels: Vec<u32>,
    pub target: Target,
    pub tolerance: Option<f64>,
}

impl ScaleOptions {
    pub fn resolve(&self, report: &mut Report) -> Result<Scale> {
        let mut levels = self.levels.clone();
        levels.sort_unstable();
        if let Some(twice) = levels.windows(2).find(|two| two[0] == two[1]) {
            return Err(bad_input!("level {} is given twice", twice[0]));
        }
        if levels.len() < 3 {
            return Err(bad_input!("--levels needs a level between black and white"));
        }
        if let Some(most) = self
            .tolerance
            .filter(|most| !(most.is_finite() && *most > 0.0))
        {
            return Err(bad_input!("--tolerance is {most}; it must be above 0"));
        }
        Ok(Scale {
            target: self.target.resolve(&levels, report)?,
            levels,
            tolerance: self.tolerance,
        })
    }
}

impl Scale {
    /// Fails unless a display can show the levels.
    pub fn require_eight_bits(&self) -> Result {
        match self.levels.last() {
            Some(255) => Ok(()),
            _ => Err(bad_input!(
                "gammactl draws 8 bits a colour, so --levels must end at 255; for another scale, \
                 give a --pattern command"
            )),
        }
    }

    /// Fails unless the levels suit so many taps.
    pub fn goal(&self, taps: usize) -> Result<Goal<'_>> {
        let count = self.levels.len();
        if 2 * count != taps {
            return Err(bad_input!(
                "--levels has {count} levels, but there are {taps} taps, and each level has two"
            ));
        }
        Ok(Goal {
            levels: &self.levels,
            target: &self.target,
            tolerance: self.tolerance,
        })
    }
}

/// No comparison with `nan` is true, so it would let every unit pass.
pub fn finite(text: &str) -> std::result::Result<f64, &'static str> {
    let number = text.parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or("it must be a number")
}

pub fn percent(text: &str) -> std::result::Result<f64, &'static str> {
    finite(text.strip_suffix('%').unwrap_or(text))
}
