// SPDX-License-Identifier: GPL-2.0

//! A station's recipe. Its keys have the names and the rules of the single commands' options.

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::{Deserialize, Serialize};
use toml::Spanned;

use crate::commands::options::{MeterOptions, Scale, ScaleOptions, TargetOptions, USUAL_SETTLE};
use crate::display::Inversion;
use crate::error::{bad_input, Error, Result};
use crate::meter::{Spec, USUAL_TIMEOUT};
use crate::profile::{Choice, Profile};
use crate::report::Report;
use crate::tune::flicker::{Limits, USUAL_MAX_READINGS};

const MOST_BYTES: u64 = 1 << 16;

/// The options that messages name, and that are keys here.
const OPTIONS: &str = "ambient connector gamma levels max-flicker max-readings pattern settle \
                       target timeout tolerance within zero";

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Keys {
    chips: Spanned<Vec<String>>,
    profile: Option<Spanned<PathBuf>>,
    meter: Spanned<String>,
    settle: Option<Spanned<String>>,
    timeout: Option<Spanned<String>>,
    zero: Option<Spanned<bool>>,
    connector: Option<Spanned<String>>,
    pattern: Option<Spanned<String>>,
    power_cycle: Option<Spanned<String>>,
    log: Spanned<PathBuf>,
    units: Option<Spanned<PathBuf>>,
    tune_gamma: Option<GammaKeys>,
    tune_vcom: Option<Spanned<VcomKeys>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct GammaKeys {
    levels: Spanned<Vec<u32>>,
    tolerance: Spanned<f64>,
    gamma: Option<Spanned<f64>>,
    target: Option<Spanned<PathBuf>>,
    ambient: Option<Spanned<f64>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct VcomKeys {
    inversion: Option<Spanned<Inversion>>,
    max_flicker: Spanned<f64>,
    within: Option<u32>,
    max_readings: Option<Spanned<u16>>,
}

/// A value that only the chips can prove right, with its place in the recipe.
pub struct Placed<T> {
    pub value: T,
    pub place: String,
}

pub struct Recipe {
    pub chips: Placed<Vec<String>>,
    pub golden: Placed<Profile>,
    pub meter: Spec,
    pub metering: MeterOptions,
    pub connector: Option<String>,
    /// A command that shows the patterns, in place of the display.
    pub pattern: Option<String>,
    pub inversion: Option<Inversion>,
    pub power_cycle: Option<String>,
    pub log: Placed<PathBuf>,
    /// The directory of the units' profiles.
    pub units: Placed<PathBuf>,
    pub gamma: Option<Placed<Scale>>,
    pub vcom: Option<Placed<Limits>>,
}

/// What a unit was judged by.
#[derive(Default, Serialize)]
struct Judged {
    levels: Option<Vec<u32>>,
    target: Option<String>,
    tolerance: Option<f64>,
    inversion: Option<Inversion>,
    max_flicker: Option<f64>,
    within: Option<u32>,
}

#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
enum RecipeField<'a> {
    Recipe(&'a str),
    Limits(&'a Judged),
}

/// Calls the options in a message as a recipe does.
pub fn reword(mut error: Error) -> Error {
    for key in OPTIONS.split(' ') {
        error.message = error.message.replace(&format!("--{key}"), key);
    }
    error
}

struct Source {
    name: String,
    text: String,
}

impl Source {
    fn line(&self, offset: usize) -> String {
        let before = self.text.bytes().take(offset);
        let line = 1 + before.filter(|&byte| byte == b'\n').count();
        format!("{}: line {line}", self.name)
    }

    fn blame<T>(&self, key: &Spanned<T>, why: impl Display) -> Error {
        bad_input!("{why}").at(self.line(key.span().start))
    }

    /// `value`, which comes from `key`, or else from its default.
    fn place<K, T>(&self, key: Option<&Spanned<K>>, value: T) -> Placed<T> {
        let place = key.map_or(self.name.clone(), |key| self.line(key.span().start));
        Placed { value, place }
    }

    fn words(&self, key: &Spanned<String>) -> Result<String> {
        match key.as_ref().trim() {
            "" => Err(self.blame(key, "the value is empty")),
            text => Ok(text.into()),
        }
    }

    fn optional(&self, key: &Option<Spanned<String>>) -> Result<Option<String>> {
        key.as_ref().map(|key| self.words(key)).transpose()
    }

    fn time(&self, key: &Option<Spanned<String>>, usual: &str) -> Result<Duration> {
        let text = key.as_ref().map_or(usual, |key| key.as_ref());
        humantime::parse_duration(text).map_err(|why| {
            bad_input!("not a time such as \"{usual}\": {why}")
                .at(self.place(key.as_ref(), ()).place)
        })
    }

    fn golden(&self, keys: &Keys, report: &mut Report) -> Result<Placed<Profile>> {
        let Some(path) = &keys.profile else {
            return Ok(self.place::<(), _>(None, Profile::of_values([])));
        };
        let read = Profile::read(path.as_ref(), &Choice::default());
        let (profile, reading) = read.map_err(|error| self.blame(path, error))?;
        report.tell(&reading);
        Ok(self.place(Some(path), profile))
    }

    /// The keys are given to the options one by one, so that a fault is blamed on its own line.
    fn scale(&self, keys: &GammaKeys, is_drawn: bool, report: &mut Report) -> Result<Scale> {
        let mut options = ScaleOptions {
            levels: keys.levels.as_ref().clone(),
            target: TargetOptions::default(),
            tolerance: None,
        };
        let mut resolve = |options: &ScaleOptions, offset| {
            let (scale, _) = report.apart(|report| options.resolve(report));
            scale.map_err(|error| error.at(self.line(offset)))
        };
        let scale = resolve(&options, keys.levels.span().start)?;
        if is_drawn {
            (scale.require_eight_bits()).map_err(|error| self.blame(&keys.levels, error))?;
        }
        options.tolerance = Some(*keys.tolerance.as_ref());
        let mut scale = resolve(&options, keys.tolerance.span().start)?;
        if let Some(gamma) = &keys.gamma {
            options.target.gamma = Some(*gamma.as_ref());
            scale = resolve(&options, gamma.span().start)?;
        }
        if let Some(target) = &keys.target {
            options.target.target = Some(target.as_ref().clone());
            scale = resolve(&options, target.span().start)?;
        }
        if let Some(ambient) = &keys.ambient {
            options.target.ambient = Some(*ambient.as_ref());
            scale = resolve(&options, ambient.span().start)?;
        }
        Ok(scale)
    }

    fn limits(&self, table: &Spanned<VcomKeys>, is_drawn: bool) -> Result<Limits> {
        let keys = table.as_ref();
        match &keys.inversion {
            None if is_drawn => {
                let why = "give the panel's inversion: \"dot\", \"column\", \"row\" or \"two-dot\"";
                return Err(self.blame(table, why));
            }
            Some(key) if !is_drawn => {
                return Err(self.blame(key, "the pattern command decides the inversion"))
            }
            _ => {}
        }
        let mut limits = Limits {
            max_flicker: Some(*keys.max_flicker.as_ref()),
            within: keys.within,
            max_readings: USUAL_MAX_READINGS,
        };
        (limits.check()).map_err(|why| self.blame(&keys.max_flicker, why))?;
        if let Some(most) = &keys.max_readings {
            limits.max_readings = *most.as_ref();
            limits.check().map_err(|why| self.blame(most, why))?;
            (keys.within).ok_or_else(|| self.blame(most, "max-readings needs within"))?;
        }
        Ok(limits)
    }

    fn recipe(&self, report: &mut Report) -> Result<Recipe> {
        let keys: Keys = toml::from_str(&self.text).map_err(|error| {
            let span = error.span().filter(|span| span.end > 0);
            let place = span.map_or(self.name.clone(), |span| self.line(span.start));
            bad_input!("{}", error.message()).at(place)
        })?;
        if !(1..=2).contains(&keys.chips.as_ref().len()) {
            return Err(self.blame(&keys.chips, "name one chip, or a gamma chip and a MAX9660"));
        }
        if keys.tune_gamma.is_none() && keys.tune_vcom.is_none() {
            let why = "nothing judges the unit; add [tune-gamma], [tune-vcom] or both";
            return Err(bad_input!("{why}").at(&self.name));
        }
        let is_drawn = keys.pattern.is_none();
        if let Some(connector) = keys.connector.as_ref().filter(|_| !is_drawn) {
            return Err(self.blame(connector, "give connector or pattern, but not both"));
        }
        let meter: Spec =
            (self.words(&keys.meter)?.parse()).map_err(|why| self.blame(&keys.meter, why))?;
        let zero = keys.zero.as_ref().filter(|zero| *zero.as_ref());
        if let Some(zero) = zero {
            (meter.require_zero()).map_err(|error| self.blame(zero, error))?;
        }

        let mut judged = Judged::default();
        let (mut gamma, mut vcom) = (None, None);
        if let Some(keys) = &keys.tune_gamma {
            let scale = self.scale(keys, is_drawn, report)?;
            judged.levels = Some(scale.levels.clone());
            judged.target = Some(scale.target.to_string());
            judged.tolerance = scale.tolerance;
            gamma = Some(self.place(Some(&keys.levels), scale));
        }
        if let Some(table) = &keys.tune_vcom {
            let limits = self.limits(table, is_drawn)?;
            judged.inversion = table.as_ref().inversion.clone().map(Spanned::into_inner);
            (judged.max_flicker, judged.within) = (limits.max_flicker, limits.within);
            vcom = Some(self.place(Some(table), limits));
        }
        report.add(RecipeField::Limits(&judged));
        let units = keys.units.clone().map_or(".".into(), Spanned::into_inner);
        Ok(Recipe {
            chips: self.place(Some(&keys.chips), keys.chips.as_ref().clone()),
            meter,
            metering: MeterOptions {
                settle: self.time(&keys.settle, USUAL_SETTLE)?,
                timeout: self.time(&keys.timeout, USUAL_TIMEOUT)?,
                zero: zero.is_some(),
            },
            connector: self.optional(&keys.connector)?,
            pattern: self.optional(&keys.pattern)?,
            inversion: judged.inversion,
            power_cycle: self.optional(&keys.power_cycle)?,
            log: self.place(Some(&keys.log), keys.log.as_ref().clone()),
            units: self.place(keys.units.as_ref(), units),
            golden: self.golden(&keys, report)?,
            gamma,
            vcom,
        })
    }
}

impl Recipe {
    /// Reads a recipe, and goes to its directory, where its files are and its commands run.
    pub fn enter(path: &Path, report: &mut Report) -> Result<Self> {
        let (name, mut text) = (path.to_string_lossy().into_owned(), String::new());
        report.add(RecipeField::Recipe(&name));
        let dir = path.parent().filter(|dir| dir != &Path::new(""));
        File::open(path)
            .and_then(|file| file.take(MOST_BYTES + 1).read_to_string(&mut text))
            .and_then(|_| dir.map_or(Ok(()), std::env::set_current_dir))
            .map_err(|error| bad_input!("{name}: cannot read the recipe: {error}"))?;
        if text.len() as u64 > MOST_BYTES {
            return Err(bad_input!("{name} is too long for a recipe"));
        }
        Source { name, text }.recipe(report)
    }
}
