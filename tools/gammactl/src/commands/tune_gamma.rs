// SPDX-License-Identifier: GPL-2.0

//! `tune-gamma`.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueHint};
use serde::Serialize;

use super::options::{self, BankOption, Scale};
use super::subject::Subject;
use super::trial::{check_plot, progress, with_plot, Trial};
use crate::device::Device;
use crate::error::{bad_input, Error, Kind, Result};
use crate::plan::Output;
use crate::profile::order_warning;
use crate::record::{Channels, Readings, Setting};
use crate::report::{columns, Report};
use crate::shell::Shell;
use crate::swing::Swings;
use crate::tune::chart;
use crate::tune::gamma::{self, Failure, Goal, Level, Tuned};
use crate::tune::meter::{Meter, Quantity};
use crate::tune::pairs::{Pairs, Tap};

#[derive(Args)]
pub struct TuneGamma {
    #[command(flatten)]
    pub scale: Scale,
    /// A shell command that shows the grey level in GAMMACTL_LEVEL, and ends
    #[arg(long, value_name = "COMMAND", value_hint = ValueHint::CommandString)]
    pub pattern: String,
    /// A shell command that prints one reading of luminance
    #[arg(long, value_name = "COMMAND", value_hint = ValueHint::CommandString)]
    pub meter: String,
    /// The wait between a change of level or taps and the reading
    #[arg(long, value_name = "TIME", default_value = "100ms")]
    #[arg(value_parser = humantime::parse_duration)]
    pub settle: Duration,
    /// The longest that either command may take
    #[arg(long, value_name = "TIME", default_value = "30s")]
    #[arg(value_parser = humantime::parse_duration)]
    pub timeout: Duration,
    /// If a level ends further than this from its target, put the taps back and fail
    #[arg(long, value_name = "PERCENT", value_parser = options::percent)]
    pub tolerance: Option<f64>,
    /// Draw the luminance before and after
    #[arg(long, value_name = "OUT.svg")]
    pub plot: Option<PathBuf>,
    #[command(flatten)]
    pub on: BankOption,
}

#[derive(Serialize)]
struct Reading {
    level: u32,
    luminance: f64,
}

#[derive(Serialize)]
struct Summary<'a> {
    levels: Vec<TunedLevel<'a>>,
    cell: String,
    gamma_before: Option<f64>,
    gamma_after: Option<f64>,
    noise_percent: f64,
}

#[derive(Serialize)]
struct TunedLevel<'a> {
    level: u32,
    taps: [&'a str; 2],
    codes: [u32; 2],
    before: f64,
    target: f64,
    result: f64,
    error_percent: f64,
}

impl TunedLevel<'_> {
    /// Light has so many `decimals`.
    fn cells(&self, decimals: usize) -> Vec<String> {
        let [upper, lower] = self.codes;
        let mut row = vec![
            self.level.to_string(),
            self.taps.join(" "),
            format!("{upper:4} {lower:4}"),
        ];
        row.extend([self.before, self.target, self.result].map(|y| format!("{y:.decimals$}")));
        row.push(format!("{:+.2}", self.error_percent));
        row
    }
}

/// The panel, while it is being tuned.
struct Panel<'a> {
    trial: Trial<'a>,
    args: &'a TuneGamma,
    /// Where the first tap is in the table.
    first: usize,
    shown: Option<u32>,
    readings: Vec<Reading>,
}

impl Panel<'_> {
    fn taps(&self) -> &[Output] {
        &self.trial.table.0[self.first..]
    }

    fn read(&mut self, codes: &[u32], level: u32, report: &mut Report) -> Result<f64> {
        self.trial.set(self.first, codes)?;
        let (signals, environment) = (&self.trial.signals, [("GAMMACTL_LEVEL", level.to_string())]);
        let shell = |role, command| Shell {
            role,
            command,
            timeout: self.args.timeout,
            signals,
        };
        if self.shown.replace(level) != Some(level) {
            shell("pattern", &self.args.pattern).run(&environment)?;
        }
        signals.sleep(self.args.settle)?;
        let (shell, quantity) = (shell("meter", &self.args.meter), Quantity::Luminance);
        let luminance = Meter { shell, quantity }.read(&environment, report)?;
        self.trial.check()?;
        self.readings.push(Reading { level, luminance });
        let count = self.readings.len();
        progress(format_args!("{count:2}  level {level}: {luminance}"));
        Ok(luminance)
    }

    /// The taps as pairs, if they are fit to be tuned.
    fn pairs(&self, report: &mut Report) -> Result<Pairs> {
        let (device, taps) = (self.trial.subject.device, self.taps());
        let start = "apply a profile first, whose outer and inner taps give black and white";
        let named: Vec<_> = (taps.iter())
            .map(|tap| (tap.channel.label.clone(), tap.volts()))
            .collect();
        if let Some(disorder) = order_warning(&named, |_| true) {
            return Err(bad_input!("{device}: {disorder}; {start}"));
        }
        let swings = Swings::read(device, &self.trial.table)?;
        let half = taps.len() / 2;
        let kept = [0, half - 1, half, taps.len() - 1].map(|at| &taps[at]);
        for tap in kept {
            swings.require(tap).map_err(|error| error.and(start))?;
        }
        report.warn_of(swings.warning(kept));

        let tap = |output: &Output| {
            (output.channel.scale > 0.0).then_some(Tap {
                code: output.code,
                volts: output.channel.millivolts(output.code) / 1e3,
                step: output.channel.scale / 1e3,
                usable: swings.driven(&output.channel)?,
            })
        };
        let pairs = taps
            .iter()
            .map(tap)
            .collect::<Option<_>>()
            .and_then(Pairs::new);
        pairs.ok_or_else(|| {
            bad_input!(
                "{device}: the taps have no room to move in order and within their swing; {start}"
            )
        })
    }

    fn search(&mut self, pairs: &Pairs, goal: &Goal, report: &mut Report) -> Result<Tuned> {
        let tuned = gamma::tune(pairs, goal, |codes, level| self.read(codes, level, report));
        report.add(Readings {
            readings: &self.readings,
        });
        tuned.map_err(explain)
    }

    fn show(&self, tuned: &Tuned, goal: &Goal, report: &mut Report) {
        let mut levels = Vec::new();
        let decimals = (5.0 - tuned.range.white.log10().floor()).clamp(0.0, 9.0) as usize;
        for level in &tuned.levels {
            let taps = [level.pair, tuned.codes.len() - 1 - level.pair];
            let names = taps.map(|at| self.taps()[at].channel.label.as_str());
            levels.push(TunedLevel {
                level: level.level,
                taps: names,
                codes: taps.map(|at| tuned.codes[at]),
                before: level.before,
                target: level.target,
                result: level.after,
                error_percent: percent(level),
            });
            if level.is_short {
                report.warn(format!(
                    "level {} misses its target by {:+.1}%: {} can go no further",
                    level.level,
                    percent(level),
                    names.join(" and ")
                ));
            }
        }
        let titles = [
            "level", "<taps", "codes", "before", "target", "result", "error/%",
        ];
        report.text += &columns(&titles, levels.iter().map(|level| level.cells(decimals)));

        let cell = tuned.cell;
        let [before, after] = tuned.gammas(goal);
        let [was, is] = [before, after].map(|g| g.map_or("unknown".into(), |g| format!("{g:.2}")));
        let count = self.readings.len();
        report.line(format!(
            "{cell} cell, {count} readings: gamma is {is}; it was {was}"
        ));
        report.add(Summary {
            levels,
            cell: cell.to_string(),
            gamma_before: before,
            gamma_after: after,
            noise_percent: 100.0 * tuned.noise,
        });
    }

    fn keep(&mut self, tuned: &Tuned, report: &mut Report) -> Result {
        let device = self.trial.subject.device;
        let worst =
            (tuned.levels.iter()).max_by(|a, b| a.error().abs().total_cmp(&b.error().abs()));
        if let Some((level, most)) = worst.zip(self.args.tolerance) {
            if !(-most..=most).contains(&percent(level)) {
                return Err(Kind::Rejected.error(format!(
                    "{device}: level {} is {:+.2}% off its target, and --tolerance is {most}%",
                    level.level,
                    percent(level)
                )));
            }
        }

        let outputs: Vec<Output> = (self.taps().iter().zip(&tuned.codes))
            .map(|(tap, &code)| Output {
                code,
                ..tap.clone()
            })
            .collect();
        // The taps of black and white were not chosen here, so if they are lost, they stay so.
        let half = outputs.len() / 2;
        let moved = (1..half - 1).chain(half + 1..2 * half - 1);
        self.trial.set(self.first, &tuned.codes)?;
        self.trial.keep(moved.map(|tap| self.first + tap), report)?;
        report.add(Channels::of(outputs.iter().map(Setting::of)));
        report.line(format!("{device}: tuned {} levels", half - 2));
        Ok(())
    }
}

fn percent(level: &Level) -> f64 {
    (level.error() * 1e6).round() / 1e4 + 0.0
}

fn explain(failure: Failure<Error>) -> Error {
    match failure {
        Failure::Measure(error) => error,
        Failure::NoContrast(range) => Kind::Meter.error(format!(
            "white reads {} and black {}; check that the meter faces the panel, that the backlight \
             is on, and that the pattern command shows GAMMACTL_LEVEL",
            range.white, range.black
        )),
        Failure::NoResponse(level) => Kind::Meter.error(format!(
            "the light of level {level} does not follow its taps to its target; check that this \
             chip drives the panel, that --levels are the source driver's, and that --settle is \
             long enough"
        )),
    }
}

pub fn tune_gamma(device: &Device, args: &TuneGamma, report: &mut Report) -> Result {
    check_plot(args.plot.as_deref())?;
    let subject = Subject::new(device, args.on.bank, report)?;
    if subject.bank != device.bank()? && !device.is_bank_external() {
        return Err(bad_input!(
            "{device}: only the bank that shows can be tuned"
        ));
    }
    let trial = Trial::begin(subject, report)?;
    let first = trial.table.0.iter().position(|o| o.channel.pin.is_tap());
    let mut panel = Panel {
        first: first.ok_or_else(|| bad_input!("{device} has no gamma taps"))?,
        trial,
        args,
        shown: None,
        readings: Vec::new(),
    };
    let levels = &args.scale.levels(panel.taps().len())?;
    let gamma = args.scale.gamma;
    let (goal, pairs) = (Goal { levels, gamma }, panel.pairs(report)?);

    let mut result = None;
    let outcome = panel.search(&pairs, &goal, report).and_then(|tuned| {
        panel.show(&tuned, &goal, report);
        panel.keep(result.insert(tuned), report)
    });
    let sequels = [
        "the taps are back as they were",
        "the taps could not go back",
    ];
    let outcome = outcome.map_err(|e| panel.trial.undo(e, sequels.map(String::from), report));
    let draw = || result.map(|tuned| chart::gamma(&tuned, &goal));
    with_plot(outcome, args.plot.as_deref(), draw, report)
}
