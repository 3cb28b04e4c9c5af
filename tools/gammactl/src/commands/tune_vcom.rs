// SPDX-License-Identifier: GPL-2.0

//! `tune-vcom`.

use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};
use serde::Serialize;

use super::options::{finite, DisplayOptions, MeterOptions};
use super::trial::{check_plot, progress, with_plot, Locked, Trial};
use crate::bench::Bench;
use crate::channel::{Channel, Pin};
use crate::device::Device;
use crate::display::Inversion;
use crate::error::{bad_input, Error, Kind, Result};
use crate::meter::{Quantity, Spec};
use crate::plan::Output;
use crate::record::{limits, Channels, Readings, Setting};
use crate::report::{note, prompt, Report};
use crate::screen::{Pattern, Screen};
use crate::signals::Signals;
use crate::swing::Swings;
use crate::tune::chart::{self, Flicker};
use crate::tune::flicker::{self, Fault, Found, Limits, USUAL_MAX_READINGS};
use crate::tune::keys::{Key, Keyboard};
use crate::tune::search::Minimum;

#[derive(Args)]
#[command(mut_arg("display", |display| display.requires("inversion")))]
pub struct TuneVcom {
    /// ca410:PORT, ca210:PORT, or a shell command that prints one flicker reading; lower is better
    #[arg(long, value_hint = ValueHint::CommandString)]
    pub meter: Option<Spec>,
    #[command(flatten)]
    pub metering: MeterOptions,
    #[command(flatten)]
    pub drawing: DisplayOptions,
    /// The panel's inversion, which decides the flicker pattern
    #[arg(long, requires = "display")]
    pub inversion: Option<Inversion>,
    /// Measure at the chosen VCOM; above this, put VCOM back and fail
    #[arg(
        long,
        value_name = "X",
        requires = "meter",
        allow_negative_numbers = true
    )]
    #[arg(value_parser = finite)]
    pub max_flicker: Option<f64>,
    /// Go on measuring until the minimum is known within so many codes, or fail
    #[arg(long, value_name = "CODES", requires = "meter")]
    pub within: Option<u32>,
    /// The most readings that --within may take
    #[arg(long, value_name = "N", default_value_t = USUAL_MAX_READINGS, requires = "within")]
    pub max_readings: u16,
    /// Draw the readings
    #[arg(long, value_name = "OUT.svg", requires = "meter")]
    pub plot: Option<PathBuf>,
}

#[derive(Serialize)]
struct Reading {
    code: u32,
    volts: f64,
    flicker: f64,
}

/// How well the minimum is known.
#[derive(Serialize)]
struct Placing {
    at_limit: bool,
    within_codes: u32,
}

/// What is judged by `--max-flicker`.
#[derive(Serialize)]
struct Verdict {
    flicker: f64,
}

/// VCOM, while it is being tuned.
struct Vcom<'a> {
    trial: Trial<'a>,
    /// Where it is in the table.
    at: usize,
    /// With only the codes that AVDD can give.
    channel: Channel,
    /// Each with its code.
    readings: Vec<(u32, f64)>,
    found: Option<Minimum>,
    swings: Swings,
}

impl<'a> Vcom<'a> {
    fn begin(chip: &'a Locked, signals: &Signals, report: &mut Report) -> Result<Self> {
        let (device, trial) = (chip.device, Trial::begin(chip, None, signals, report)?);
        let at = (trial.table.position(Pin::Vcom))
            .map_err(|_| bad_input!("{device} has no VCOM output"))?;
        let (swings, whole) = (
            Swings::read(device, &trial.table)?,
            &trial.table.0[at].channel,
        );
        Ok(Self {
            channel: Channel {
                codes: swings.below_avdd(whole)?,
                ..whole.clone()
            },
            trial,
            at,
            readings: Vec::new(),
            found: None,
            swings,
        })
    }

    fn set(&mut self, code: u32) -> Result {
        self.trial.set(self.at, &[code])
    }

    fn describe(&self, code: u32) -> String {
        format!("{:.4} V (code {code})", self.channel.volts(code))
    }

    fn read(&mut self, code: u32, bench: &mut Bench, report: &mut Report) -> Result<f64> {
        self.set(code)?;
        let environment = [
            ("GAMMACTL_CODE", code.to_string()),
            ("GAMMACTL_VOLTS", format!("{:.6}", self.channel.volts(code))),
        ];
        let flicker = bench.read(Pattern::Flicker, Quantity::Flicker, &environment, report)?;
        self.trial.check()?;
        self.readings.push((code, flicker));
        let (count, place) = (self.readings.len(), self.describe(code));
        progress(format_args!("{count:2}  {place}: {flicker}"));
        Ok(flicker)
    }

    fn by_meter(
        &mut self,
        limits: &Limits,
        bench: &mut Bench,
        report: &mut Report,
    ) -> Result<Found> {
        let codes = self.channel.codes.clone();
        let found = flicker::tune(codes, limits, |code| self.read(code, bench, report));
        let reading = |&(code, flicker): &(u32, f64)| Reading {
            code,
            volts: self.channel.volts(code),
            flicker,
        };
        let readings = &Vec::from_iter(self.readings.iter().map(reading));
        report.add(Readings { readings });
        let found = found?.ok_or_else(|| {
            Kind::Meter.error(
                "the readings show no minimum above their noise; check that the meter faces the \
                 panel, and that the panel shows a flicker pattern",
            )
        })?;
        self.found = Some(found.minimum);
        report.add(Placing {
            at_limit: found.at_limit,
            within_codes: found.minimum.within,
        });
        if found.at_limit {
            report.warn("the least flicker is at a VCOM limit; the minimum may lie beyond".into());
        }
        if let Some(flicker) = found.flicker {
            report.add(Verdict {
                flicker: tidy(flicker),
            });
        }
        if let Some(fault) = found.fault {
            return Err(self.explain(fault, &found, limits));
        }
        if let Some((flicker, most)) = found.flicker.zip(limits.max_flicker) {
            report.line(format!("flicker is {}, of at most {most}", tidy(flicker)));
        }
        report.line(placing(&found));
        Ok(found)
    }

    fn explain(&self, fault: Fault, found: &Found, limits: &Limits) -> Error {
        let flicker = tidy(found.flicker.unwrap_or_default());
        let (most, placing) = (limits.max_flicker.unwrap_or_default(), placing(found));
        Kind::Meter.error(match fault {
            Fault::Flickers => {
                return Kind::Rejected.error(format!(
                    "{}: the flicker is {flicker} at its least, at {}, and --max-flicker is {most}",
                    self.trial.subject,
                    self.describe(found.minimum.code)
                ))
            }
            Fault::Unit => format!(
                "the meter reads {flicker}, and --max-flicker is {most}; check the meter, and give \
                 the limit in its unit, which for decibels is negative"
            ),
            Fault::Moved { code, then, now } => format!(
                "the meter read {then} at code {code}, and now reads {now}; check that the probe \
                 is fixed, and the pattern; or have the meter average for longer"
            ),
            Fault::Implausible => format!(
                "the meter reads {flicker} at the minimum, far below its readings beside it; check it"
            ),
            Fault::AtLimit => "no readings can place a minimum that may lie beyond a VCOM limit; \
                               check the limits and the panel"
                .into(),
            Fault::Vague(codes) if limits.within == Some(codes) => format!(
                "{placing}, and --within is {codes}; have the meter average for longer, or raise \
                 --max-readings"
            ),
            Fault::Vague(codes) => format!(
                "{placing}, and this range needs {codes}; have the meter average for longer, or \
                 allow more readings with --within and --max-readings"
            ),
        })
    }

    fn by_keys(&mut self) -> Result<u32> {
        let mut code = self.trial.table.0[self.at].code;
        let signals = self.trial.signals.clone();
        let keyboard = Keyboard::new(&signals);
        note(limits(&self.channel));
        note("Arrow keys step VCOM, and Page Up and Down by ten. Enter keeps it; Esc restores it.");
        let upward = if self.channel.scale < 0.0 { -1 } else { 1 };
        let (first, last) = self.channel.codes.clone().into_inner();
        let mut follow_keys = || loop {
            prompt(&format!("\rVCOM {:<24}", self.describe(code)));
            match keyboard.next()? {
                Key::Step(steps) => {
                    code = code
                        .saturating_add_signed(steps * upward)
                        .clamp(first, last);
                    self.trial.check()?;
                    self.set(code)?;
                }
                Key::Keep => return Ok(code),
                Key::Cancel => return Err(Kind::Cancelled.error("cancelled")),
            }
        };
        let outcome = follow_keys();
        prompt("\n");
        outcome
    }

    fn keep(&mut self, code: u32, report: &mut Report) -> Result {
        self.set(code)?;
        self.trial.keep([self.at], report)?;
        let original = self.trial.table.0[self.at].clone();
        let (now, was) = (self.describe(code), self.describe(original.code));
        let output = Output { code, ..original };
        report.warn_of(self.swings.warning([&output]));
        report.add(Channels::of([Setting::of(&output)]));
        let device = self.trial.subject.device;
        report.line(format!("{device}: VCOM is {now}; it was {was}"));
        Ok(())
    }

    fn undo(&mut self, error: Error, report: &mut Report) -> Error {
        let was = self.describe(self.trial.table.0[self.at].code);
        let sequels = [
            format!("VCOM is back at {was}"),
            format!("VCOM could not go back to {was}"),
        ];
        self.trial.undo(error, sequels, report)
    }

    fn chart(&self, most: Option<f64>) -> Option<Result<String>> {
        let volts = |code| self.channel.volts(code);
        let flicker = Flicker {
            readings: self
                .readings
                .iter()
                .map(|&(code, y)| (volts(code), y))
                .collect(),
            best: (self.found).map(|Minimum { code, within }| {
                (
                    volts(code),
                    (f64::from(within) + 0.5) * self.channel.scale.abs() / 1e3,
                )
            }),
            most,
        };
        (!self.readings.is_empty()).then(|| chart::flicker(&flicker))
    }
}

/// A mean, without the digits that only its rounding gave it.
pub fn tidy(mean: f64) -> f64 {
    format!("{mean:.9e}").parse().unwrap_or(mean)
}

fn placing(found: &Found) -> String {
    let doubt = match found.minimum.within {
        0 => "half a code".into(),
        1 => "1 code".into(),
        codes => format!("{codes} codes"),
    };
    format!(
        "{} readings place the minimum within {doubt}",
        found.readings
    )
}

/// Tunes VCOM, and keeps it if it is within the limits. After any failure it is put back.
pub fn tune(
    chip: &Locked,
    limits: &Limits,
    plot: Option<&Path>,
    bench: &mut Bench,
    report: &mut Report,
) -> Result<Found> {
    limits.check().map_err(|why| bad_input!("{why}"))?;
    check_plot(plot)?;
    let mut vcom = Vcom::begin(chip, bench.signals, report)?;
    let outcome = (vcom.by_meter(limits, bench, report))
        .and_then(|found| vcom.keep(found.minimum.code, report).map(|()| found))
        .map_err(|error| vcom.undo(error, report));
    with_plot(outcome, plot, || vcom.chart(limits.max_flicker), report)
}

pub fn tune_vcom(device: &Device, args: &TuneVcom, report: &mut Report) -> Result {
    let (chip, signals) = (Locked::new(device)?, &Signals::catch()?);
    let mut screen = match args.drawing.display {
        true => Screen::display(args.drawing.connector.as_deref(), args.inversion)?,
        false => Screen::Prepared,
    };
    let Some(meter) = &args.meter else {
        screen.show(Pattern::Flicker)?;
        let mut vcom = Vcom::begin(&chip, signals, report)?;
        let outcome =
            (vcom.by_keys()).and_then(|code| screen.check().and_then(|()| vcom.keep(code, report)));
        return outcome.map_err(|error| vcom.undo(error, report));
    };
    let limits = Limits {
        max_flicker: args.max_flicker,
        within: args.within,
        max_readings: args.max_readings,
    };
    let bench = &mut args.metering.open(meter, screen, signals)?;
    tune(&chip, &limits, args.plot.as_deref(), bench, report).map(drop)
}
