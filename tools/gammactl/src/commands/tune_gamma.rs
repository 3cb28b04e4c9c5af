// SPDX-License-Identifier: GPL-2.0

//! `tune-gamma`.

use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};
use serde::Serialize;

use super::options::{BankOption, DisplayOptions, MeterOptions, Scale, ScaleOptions};
use super::trial::{check_plot, progress, with_plot, Locked, Trial};
use crate::bench::Bench;
use crate::device::{Bank, Device};
use crate::error::{bad_input, Error, Kind, Result};
use crate::meter::{Quantity, Spec};
use crate::plan::Output;
use crate::profile::order_warning;
use crate::record::{Channels, Readings, Setting};
use crate::report::{columns, Report};
use crate::screen::{Pattern, Screen};
use crate::shell::Shell;
use crate::signals::Signals;
use crate::swing::Swings;
use crate::tune::gamma::{Failure, Goal, Level, Tuned};
use crate::tune::pairs::{Pairs, Tap};
use crate::tune::{chart, verdict};

#[derive(Args)]
pub struct TuneGamma {
    #[command(flatten)]
    pub scale: ScaleOptions,
    /// A shell command that shows the grey level in GAMMACTL_LEVEL, and ends
    #[arg(long, value_name = "COMMAND", value_hint = ValueHint::CommandString)]
    #[arg(required_unless_present = "display", conflicts_with_all = ["display", "connector"])]
    pub pattern: Option<String>,
    #[command(flatten)]
    pub drawing: DisplayOptions,
    /// ca410:PORT, ca210:PORT, or a shell command that prints one reading of luminance
    #[arg(long, value_hint = ValueHint::CommandString)]
    pub meter: Spec,
    #[command(flatten)]
    pub metering: MeterOptions,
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

type Measured = std::result::Result<Tuned, Failure<Error>>;

/// The panel, while it is being tuned.
struct Panel<'a> {
    trial: Trial<'a>,
    goal: Goal<'a>,
    /// Where the first tap is in the table.
    first: usize,
    readings: Vec<Reading>,
}

impl<'a> Panel<'a> {
    fn new(trial: Trial<'a>, scale: &'a Scale) -> Result<Self> {
        let (device, outputs) = (trial.subject.device, &trial.table.0);
        let first = outputs.iter().position(|o| o.channel.pin.is_tap());
        let first = first.ok_or_else(|| bad_input!("{device} has no gamma taps"))?;
        Ok(Self {
            goal: scale.goal(outputs.len() - first)?,
            trial,
            first,
            readings: Vec::new(),
        })
    }

    fn taps(&self) -> &[Output] {
        &self.trial.table.0[self.first..]
    }

    fn read(
        &mut self,
        codes: &[u32],
        level: u32,
        bench: &mut Bench,
        report: &mut Report,
    ) -> Result<f64> {
        self.trial.set(self.first, codes)?;
        let quantity = match self.goal.target.is_absolute() {
            true => Quantity::Candelas,
            false => Quantity::Luminance,
        };
        let environment = [("GAMMACTL_LEVEL", level.to_string())];
        let luminance = bench.read(Pattern::Grey(level), quantity, &environment, report)?;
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

    /// Reports what was measured, and fails unless the panel passes.
    fn conclude(&self, measured: &Measured, report: &mut Report) -> Result<Tuned> {
        report.add(Readings {
            readings: &self.readings,
        });
        let tuned = measured.as_ref().map_err(explain)?;
        self.show(tuned, report);
        match tuned.miss(&self.goal).zip(self.goal.tolerance) {
            Some((level, most)) => Err(Kind::Rejected.error(format!(
                "{}: level {} is {:+.2}% off its target, and --tolerance is {most}%",
                self.trial.subject.device,
                level.level,
                percent(level)
            ))),
            None => Ok(tuned.clone()),
        }
    }

    fn show(&self, tuned: &Tuned, report: &mut Report) {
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
        let [before, after] = tuned.gammas(&self.goal);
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

pub fn percent(level: &Level) -> f64 {
    (level.error() * 1e6).round() / 1e4 + 0.0
}

fn explain(failure: &Failure<Error>) -> Error {
    match failure {
        Failure::Measure(error) => error.kind.error(&error.message),
        Failure::Unfit(why) => bad_input!("{why}"),
        Failure::Moved { level, share } => Kind::Meter.error(format!(
            "the light does not hold still: level {level} or its target has moved by {:.1}% since \
             it was tuned; let the backlight warm up, and check that the probe is fixed",
            100.0 * share
        )),
        Failure::StrayLight { then, now } => Kind::Meter.error(format!(
            "black has risen from {:.4} to {:.4} since it was first read; keep the room's light \
             from the probe",
            then.black, now.black
        )),
        Failure::Noisy(share) => Kind::Meter.error(format!(
            "readings that scatter by {:.1}% cannot show whether the levels are on target; have \
             the meter average for longer",
            100.0 * share
        )),
        Failure::NoContrast(range) => Kind::Meter.error(format!(
            "white reads {} and black {}; check that the meter faces the panel, that the backlight \
             is on, and that the panel shows the patterns",
            range.white, range.black
        )),
        Failure::NoResponse(level) => Kind::Meter.error(format!(
            "the light of level {level} does not follow its taps to its target; check that this \
             chip drives the panel, that --levels are the source driver's, that --settle is \
             long enough, and that no other light reaches the probe"
        )),
    }
}

/// Tunes the taps, and keeps them if fresh readings pass. After any failure they are put back.
pub fn tune(
    chip: &Locked,
    bank: Option<Bank>,
    scale: &Scale,
    plot: Option<&Path>,
    bench: &mut Bench,
    report: &mut Report,
) -> Result<Tuned> {
    check_plot(plot)?;
    let mut panel = Panel::new(Trial::begin(chip, bank, bench.signals, report)?, scale)?;
    let (goal, pairs) = (panel.goal, panel.pairs(report)?);
    let measured = verdict::tune(&pairs, &goal, |codes, level| {
        panel.read(codes, level, bench, report)
    });
    let outcome = (panel.conclude(&measured, report))
        .and_then(|tuned| panel.keep(&tuned, report).map(|()| tuned));
    let sequels = [
        "the taps are back as they were",
        "the taps could not go back",
    ];
    let outcome = outcome.map_err(|e| panel.trial.undo(e, sequels.map(String::from), report));
    let draw = || measured.ok().map(|tuned| chart::gamma(&tuned, &goal));
    with_plot(outcome, plot, draw, report)
}

/// Judges what [`tune`] has kept once more, as after a change of VCOM. It moves nothing.
pub fn judge(
    chip: &Locked,
    bank: Option<Bank>,
    scale: &Scale,
    tuned: &Tuned,
    bench: &mut Bench,
    report: &mut Report,
) -> Result<Tuned> {
    let mut panel = Panel::new(Trial::begin(chip, bank, bench.signals, report)?, scale)?;
    if panel.trial.table.codes()[panel.first..] != tuned.codes {
        return Err(Kind::Device
            .error("the chip has lost the taps that were tuned")
            .at(chip.device));
    }
    let goal = panel.goal;
    let measured = verdict::judge(tuned, &goal, |codes, level| {
        panel.read(codes, level, bench, report)
    });
    panel.conclude(&measured, report)
}

pub fn tune_gamma(device: &Device, args: &TuneGamma, report: &mut Report) -> Result {
    let scale = args.scale.resolve(report)?;
    let (chip, signals) = (Locked::new(device)?, &Signals::catch()?);
    let screen = match &args.pattern {
        Some(command) => Screen::Command(Shell {
            role: "pattern",
            command,
            timeout: args.metering.timeout,
            signals,
        }),
        None => {
            scale.require_eight_bits()?;
            Screen::display(args.drawing.connector.as_deref(), None)?
        }
    };
    let bench = &mut args.metering.open(&args.meter, screen, signals)?;
    tune(
        &chip,
        args.on.bank,
        &scale,
        args.plot.as_deref(),
        bench,
        report,
    )
    .map(drop)
}
