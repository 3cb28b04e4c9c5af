// SPDX-License-Identifier: GPL-2.0

//! `mix`.

use std::path::{Path, PathBuf};

use clap::Args;
use tables::{name_of, Value};

use super::deliver::deliver;
use crate::channel::Pin;
use crate::error::{bad_input, Result};
use crate::profile::{to_csv, Choice, Profile};
use crate::record::Field;
use crate::report::Report;

#[derive(Args)]
pub struct Mix {
    /// The profile at 0
    pub from: PathBuf,
    /// The profile at 1
    pub to: PathBuf,
    /// How far from the first towards the second, from 0 to 1
    #[arg(value_parser = fraction, allow_negative_numbers = true)]
    pub part: f64,
    #[command(flatten)]
    pub choice: Choice,
}

fn fraction(text: &str) -> std::result::Result<f64, &'static str> {
    let number = text.parse().ok().filter(|part| (0.0..=1.0).contains(part));
    number.ok_or("give a number from 0 to 1, such as 0.25")
}

pub fn mix(args: &Mix, report: &mut Report) -> Result {
    let (from, first) = Profile::read(&args.from, &args.choice)?;
    let (to, second) = Profile::read(&args.to, &args.choice)?;
    let inputs = [first, second];
    inputs.iter().for_each(|input| report.tell(input));
    report.add(Field::Inputs(&inputs));
    for (one, other, path) in [(&from, &to, &args.to), (&to, &from, &args.from)] {
        if let Some(pin) = (one.entries.keys()).find(|pin| !other.entries.contains_key(pin)) {
            return Err(bad_input!(
                "{} has no {pin}; both profiles need the same channels",
                name_of(path)
            ));
        }
        if one.vcom_limits.iter().any(Option::is_some) {
            report.warn("the rows of VCOM limits are left out".into());
        }
    }
    let rows = between(&from, &to, args.part)?;
    deliver(Path::new("-"), &to_csv(&rows), report)
}

/// Of two profiles that have the same channels.
fn between(from: &Profile, to: &Profile, part: f64) -> Result<Vec<(Pin, Value)>> {
    let blend = |a: f64, b: f64| (a + (b - a) * part).round();
    let in_volts = (from.entries.values()).any(|entry| entry.value.volts().is_some());
    let pairs = from.entries.iter().zip(to.entries.values());
    pairs
        .map(
            |((&pin, first), second)| match (first.value, second.value) {
                (Value::Microvolts(a), Value::Microvolts(b)) => {
                    Ok((pin, Value::Microvolts(blend(a as f64, b as f64) as i64)))
                }
                (Value::Code(a), Value::Code(b)) if !in_volts => {
                    Ok((pin, Value::Code(blend(a.into(), b.into()) as u32)))
                }
                _ => Err(second.blame(bad_input!(
                    "{pin} mixes codes with volts; give both profiles in volts, or both in codes"
                ))),
            },
        )
        .collect()
}
