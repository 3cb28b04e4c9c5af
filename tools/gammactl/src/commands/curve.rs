// SPDX-License-Identifier: GPL-2.0

//! `curve`.

use std::path::PathBuf;

use clap::Args;
use serde::Serialize;
use tables::{listed, name_of, sweep, Unit, Value};

use super::options::{require_unit, TargetOptions};
use crate::channel::Pin;
use crate::curve::chart::{self, Tap};
use crate::curve::{Cell, Point};
use crate::error::{bad_input, Result};
use crate::input::SweepChoice;
use crate::profile::to_csv;
use crate::record::{Channels, Field};
use crate::report::{note, Report};
use crate::targets::Range;
use crate::{files, plot};

/// Two taps a level must fit a tap's number.
const MOST_LEVELS: usize = u8::MAX as usize / 2;
/// A tap that may be off by more volts than this gets a warning.
const MOST_DOUBT: f64 = 0.05;

#[derive(Args)]
#[command(
    after_help = "The file is a table of volts on the cell and light, such as volts,transmittance.\n\nExample:\n  \
    gammactl curve vt.csv --gamma 2.2 --levels 0,32,128,224,255 --center 8.0"
)]
pub struct Curve {
    /// The measurements, or - for standard input
    pub file: PathBuf,
    #[command(flatten)]
    pub target: TargetOptions,
    /// The grey levels at which the source driver has its taps
    #[arg(long, required = true, value_delimiter = ',')]
    pub levels: Vec<u32>,
    /// The level of full white
    #[arg(long, value_name = "LEVEL", default_value_t = 255)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    pub max_level: u32,
    /// The voltage about which the taps are mirrored
    #[arg(long, alias = "centre", value_name = "VOLTS", value_parser = volts)]
    pub center: f64,
    /// Leave out the measurements below this voltage
    #[arg(long, value_name = "VOLTS", value_parser = volts)]
    pub from: Option<f64>,
    /// Leave out the measurements above this voltage
    #[arg(long, value_name = "VOLTS", value_parser = volts)]
    pub to: Option<f64>,
    /// Draw the measurements, the curve and the taps
    #[arg(long, value_name = "OUT.svg")]
    pub plot: Option<PathBuf>,
    #[command(flatten)]
    pub choice: SweepChoice,
}

#[derive(Serialize)]
struct Description {
    cell: &'static str,
    branch: Branch,
    noise: Option<f64>,
}

/// The part of the sweep that was used.
#[derive(Serialize)]
struct Branch {
    from_volts: f64,
    to_volts: f64,
    monotonic: bool,
}

/// A tap, and the level that gave it its voltage.
#[derive(Serialize)]
struct Derived {
    channel: String,
    volts: Option<f64>,
    level: u32,
    doubt_volts: f64,
}

fn volts(text: &str) -> std::result::Result<f64, String> {
    let value = Value::parse(text, Unit::Volts, true).map_err(|error| error.message)?;
    Ok(value.volts().unwrap_or_default())
}

pub fn curve(args: &Curve, report: &mut Report) -> Result {
    check(args)?;
    let mut levels = [&args.levels[..], &[args.max_level]].concat();
    levels.sort_unstable();
    let target = args.target.resolve(&levels, report)?;
    let wanted = args.from.unwrap_or(f64::MIN)..=args.to.unwrap_or(f64::MAX);
    let (sweep, reading) = args.choice.read(&args.file, wanted.clone())?;
    report.tell(&reading);
    report.add(Field::Input(&reading));
    require_unit(&target, &reading)?;
    let point = |&sweep::Point { volts, light, .. }: &sweep::Point| Point { volts, light };
    let measured: Vec<Point> = sweep.iter().map(point).collect();
    let mut points = measured.clone();
    points.retain(|point| wanted.contains(&point.volts));
    let cell = Cell::new(&points).map_err(|error| error.at(name_of(&args.file)))?;
    if let Some(end) = cell.stray_end() {
        return Err(bad_input!(
            "{}: the light at {} is far from where the other readings lead, and a tap depends on it; \
             measure it again, or leave it out with --from or --to",
            name_of(&args.file),
            located(end, &sweep)
        ));
    }
    let [black, white] = [0.0, 1.0].map(|end| cell.point(end).light);
    let range = Range { black, white };
    (target.check(range)).map_err(|why| bad_input!("{}: {why}", name_of(&args.file)))?;
    describe(&cell, &sweep, report);

    let tap = |&level: &u32| {
        let brightness = target.share(f64::from(level) / f64::from(args.max_level), range);
        Tap {
            level,
            point: cell.point(brightness),
            doubt: cell.doubt(brightness),
        }
    };
    let microvolts = |volts: f64| (volts * 1e6).round() as i64;
    let swing = |tap: &Tap| microvolts(tap.point.volts);
    let mut taps: Vec<Tap> = args.levels.iter().map(tap).collect();
    taps.sort_unstable_by_key(|tap| (swing(tap), tap.level));
    let center = microvolts(args.center);
    if let Some(widest) = taps.last().filter(|widest| swing(widest) > center) {
        let (level, needed) = (widest.level, Value::Microvolts(swing(widest)));
        return Err(bad_input!(
            "level {level} needs {needed} on the cell, which puts its lower tap below ground; \
             raise --center to {needed} or more, or leave out the highest voltages with --to"
        ));
    }
    warn_of_doubts(&taps, &cell, report);
    if let Some(path) = &args.plot {
        let title = format!("Taps for {target}");
        files::replace(path, &chart::svg(&title, &measured, &cell, &taps)?)?;
    }

    let upper = taps.iter().rev().map(|tap| (center + swing(tap), tap));
    let lower = taps.iter().map(|tap| (center - swing(tap), tap));
    let (mut rows, mut channels) = (Vec::new(), Vec::new());
    for (pin, (volts, tap)) in (1..=u8::MAX).map(Pin::Tap).zip(upper.chain(lower)) {
        let value = Value::Microvolts(volts);
        rows.push((pin, value));
        channels.push(Derived {
            channel: pin.to_string(),
            volts: value.volts(),
            level: tap.level,
            doubt_volts: (tap.doubt * 1e3).round() / 1e3,
        });
    }
    report.text += &to_csv(&rows);
    report.add(Channels::of(channels));
    Ok(())
}

/// `taps` are by rising voltage on the cell.
fn warn_of_doubts(taps: &[Tap], cell: &Cell, report: &mut Report) {
    let advice = match cell.noise() {
        Some(_) => "average more readings there",
        None => "measure in finer steps there",
    };
    for (at, tap) in taps
        .iter()
        .enumerate()
        .filter(|(_, tap)| tap.doubt > MOST_DOUBT)
    {
        report.warn(format!(
            "the data pins GMA{} and GMA{} (level {}) down poorly: {:.2} V on the cell may be off by {:.2} V; {advice}",
            taps.len() - at, taps.len() + at + 1, tap.level, tap.point.volts, tap.doubt
        ));
    }
}

fn check(args: &Curve) -> Result {
    let Curve {
        levels, max_level, ..
    } = args;
    if let Some(path) = &args.plot {
        if path.as_os_str() == "-" {
            return Err(bad_input!(
                "--plot needs a file, as the profile goes to standard output"
            ));
        }
        plot::check_name(path)?;
    }
    if levels.len() > MOST_LEVELS {
        return Err(bad_input!("--levels has more than {MOST_LEVELS} levels"));
    }
    for (at, level) in levels.iter().enumerate() {
        if level > max_level {
            return Err(bad_input!(
                "level {level} is above full white, {max_level}; for a 10-bit panel, give \
                 --max-level 1023"
            ));
        }
        if levels[..at].contains(level) {
            return Err(bad_input!("level {level} is given twice"));
        }
    }
    Ok(())
}

/// Such as `1.25 V (line 7)`.
fn located(point: &Point, sweep: &[sweep::Point]) -> String {
    let same = sweep.iter().filter(|read| read.volts == point.volts);
    format!(
        "{} V ({})",
        point.volts,
        listed(same.map(|read| read.place.clone()))
    )
}

fn describe(cell: &Cell, sweep: &[sweep::Point], report: &mut Report) {
    let (kind, way) = match cell.normally_white() {
        true => ("normally white", "falling"),
        false => ("normally black", "rising"),
    };
    let (from, to) = (cell.volts.start(), cell.volts.end());
    report.add(Description {
        cell: kind,
        branch: Branch {
            from_volts: *from,
            to_volts: *to,
            monotonic: cell.monotonic,
        },
        noise: cell.noise(),
    });
    if let Some(noise) = cell.noise() {
        note(format_args!(
            "note: fitting a smooth curve to readings with {:.2}% of noise",
            noise * 100.0
        ));
    }
    if !cell.spikes.is_empty() {
        let places = listed(cell.spikes.iter().map(|spike| located(spike, sweep)));
        report.warn(format!(
            "leaving out the light at {places}, which is far from that of its neighbours"
        ));
    }
    for [from, to] in cell.plateaus() {
        report.warn(format!("the light is level from {from:.2} V to {to:.2} V, so the data pins the tap at that end down poorly; --from and --to move it"));
    }
    if cell.turns {
        report.warn(format!(
            "the data is not monotonic; using the {way} branch from {from} V to {to} V ({kind}), \
             which spans {:.0}% of the transmittance; --from and --to choose another",
            cell.coverage * 100.0
        ));
    }
}
