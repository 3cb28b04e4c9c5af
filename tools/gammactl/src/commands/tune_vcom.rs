// SPDX-License-Identifier: GPL-2.0

//! `tune-vcom`.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueHint};
use serde::Serialize;

use super::options::finite;
use super::subject::Subject;
use super::trial::{check_plot, progress, with_plot, Trial};
use crate::channel::{Channel, Pin};
use crate::device::Device;
use crate::error::{bad_input, Kind, Result};
use crate::plan::Output;
use crate::record::{limits, Channels, Readings, Setting};
use crate::report::{note, prompt, Report};
use crate::shell::Shell;
use crate::swing::Swings;
use crate::tune::chart::{self, Flicker};
use crate::tune::keys::{Key, Keyboard};
use crate::tune::meter::{Meter, Quantity};
use crate::tune::search::{self, Demand, Minimum, READINGS};

#[derive(Args)]
pub struct TuneVcom {
    /// A shell command that prints one flicker reading; lower is better
    #[arg(long, value_name = "COMMAND", value_hint = ValueHint::CommandString)]
    pub meter: Option<String>,
    /// The wait between a change of VCOM and the reading
    #[arg(long, value_name = "TIME", default_value = "100ms", requires = "meter")]
    #[arg(value_parser = humantime::parse_duration)]
    pub settle: Duration,
    /// The longest that one reading may take
    #[arg(long, value_name = "TIME", default_value = "30s", requires = "meter")]
    #[arg(value_parser = humantime::parse_duration)]
    pub timeout: Duration,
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
    #[arg(long, value_name = "N", default_value_t = 64, requires = "within")]
    #[arg(value_parser = clap::value_parser!(u16).range(16..=1000))]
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

/// The reading for `--max-flicker`.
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
}

impl Vcom<'_> {
    fn set(&mut self, code: u32) -> Result {
        self.trial.set(self.at, &[code])
    }

    fn describe(&self, code: u32) -> String {
        format!("{:.4} V (code {code})", self.channel.volts(code))
    }

    fn read(&mut self, code: u32, args: &TuneVcom, report: &mut Report) -> Result<f64> {
        self.set(code)?;
        let signals = &self.trial.signals;
        signals.sleep(args.settle)?;
        let shell = Shell {
            role: "meter",
            command: args.meter.as_deref().unwrap_or_default(),
            timeout: args.timeout,
            signals,
        };
        let environment = [
            ("GAMMACTL_CODE", code.to_string()),
            ("GAMMACTL_VOLTS", format!("{:.6}", self.channel.volts(code))),
        ];
        let quantity = Quantity::Flicker;
        let flicker = Meter { shell, quantity }.read(&environment, report)?;
        self.trial.check()?;
        self.readings.push((code, flicker));
        let count = self.readings.len();
        let (total, place) = (READINGS.max(count), self.describe(code));
        progress(format_args!("{count:2}/{total}  {place}: {flicker}"));
        Ok(flicker)
    }

    fn by_meter(&mut self, args: &TuneVcom, report: &mut Report) -> Result<u32> {
        let demand = args.within.map(|within| Demand {
            within,
            most_readings: usize::from(args.max_readings)
                - 2 * usize::from(args.max_flicker.is_some()),
        });
        let codes = self.channel.codes.clone();
        self.found = search::minimum(codes.clone(), demand, |code| self.read(code, args, report))?;
        let Minimum { code, within } = self.found.ok_or_else(|| {
            Kind::Meter.error(
                "the readings show no minimum above their noise; check that the meter faces the \
                 panel, and that the panel shows a flicker pattern",
            )
        })?;
        let at_limit = code == *codes.start() || code == *codes.end();
        report.add(Placing {
            at_limit,
            within_codes: within,
        });
        if at_limit {
            report.warn("the least flicker is at a VCOM limit; the minimum may lie beyond".into());
        }
        let doubt = match within {
            0 => "half a code".into(),
            1 => "1 code".into(),
            _ => format!("{within} codes"),
        };
        let pinned = format!(
            "{} readings place the minimum within {doubt}",
            self.readings.len()
        );

        // A panel that flickers too much is a bad one, however well its minimum is known.
        if let Some(most) = args.max_flicker {
            let flicker = self.read(code, args, report)?;
            report.add(Verdict { flicker });
            if flicker > most {
                return Err(Kind::Rejected.error(format!(
                    "{}: the flicker is {flicker} at its least, at {}, and --max-flicker is {most}",
                    self.trial.subject,
                    self.describe(code)
                )));
            }
            self.require_credible(code, flicker, most, args, report)?;
            report.line(format!("flicker is {flicker}, of at most {most}"));
        }
        if at_limit && args.within.is_some() {
            return Err(Kind::Meter.error(
                "no readings can place a minimum that may lie beyond a VCOM limit; check the limits \
                 and the panel",
            ));
        }
        if let Some(asked) = args.within.filter(|&asked| within > asked) {
            return Err(Kind::Meter.error(format!(
                "{pinned}, and --within is {asked}; have the meter average for longer, or raise \
                 --max-readings"
            )));
        }
        report.line(pinned);
        Ok(code)
    }

    /// Fails unless the last reading, of `flicker` at `code`, is fit to pass a panel. A meter that
    /// fails tends to read low.
    fn require_credible(
        &mut self,
        code: u32,
        flicker: f64,
        most: f64,
        args: &TuneVcom,
        report: &mut Report,
    ) -> Result {
        if flicker < 0.0 && most >= 0.0 {
            return Err(Kind::Meter.error(format!(
                "the meter reads {flicker}, and --max-flicker is {most}; check the meter, and give \
                 the limit in its unit, which for decibels is negative"
            )));
        }
        let earlier = &self.readings[..self.readings.len() - 1];
        if search::least_floor(earlier, code) > most {
            return Err(Kind::Meter.error(format!(
                "the meter reads {flicker} at the minimum, far below its readings beside it; check it"
            )));
        }
        let worst = earlier.iter().copied().max_by(|a, b| a.1.total_cmp(&b.1));
        let (far, high) = worst.unwrap_or((code, flicker));
        let again = self.read(far, args, report)?;
        if far != code && again <= (high + flicker) / 2.0 {
            return Err(Kind::Meter.error(format!(
                "the meter read {high} at code {far}, and now reads {again}; check it and the pattern"
            )));
        }
        Ok(())
    }

    fn by_keys(&mut self, mut code: u32) -> Result<u32> {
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

    fn tune(&mut self, args: &TuneVcom, report: &mut Report) -> Result<u32> {
        let code = match args.meter {
            Some(_) => {
                let code = self.by_meter(args, report);
                let reading = |&(code, flicker): &(u32, f64)| Reading {
                    code,
                    volts: self.channel.volts(code),
                    flicker,
                };
                let readings = &Vec::from_iter(self.readings.iter().map(reading));
                report.add(Readings { readings });
                code?
            }
            None => self.by_keys(self.trial.table.0[self.at].code)?,
        };
        self.set(code)?;
        self.trial.keep([self.at], report).map(|()| code)
    }

    fn chart(&self, args: &TuneVcom) -> Option<Result<String>> {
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
            most: args.max_flicker,
        };
        (!self.readings.is_empty()).then(|| chart::flicker(&flicker))
    }
}

pub fn tune_vcom(device: &Device, args: &TuneVcom, report: &mut Report) -> Result {
    check_plot(args.plot.as_deref())?;
    let trial = Trial::begin(Subject::new(device, None, report)?, report)?;
    let at =
        (trial.table.position(Pin::Vcom)).map_err(|_| bad_input!("{device} has no VCOM output"))?;
    let original = trial.table.0[at].clone();
    let swings = Swings::read(device, &trial.table)?;
    let mut vcom = Vcom {
        channel: Channel {
            codes: swings.below_avdd(&original.channel)?,
            ..original.channel.clone()
        },
        trial,
        at,
        readings: Vec::new(),
        found: None,
    };

    let was = vcom.describe(original.code);
    let outcome = match vcom.tune(args, report) {
        Ok(code) => {
            let output = Output { code, ..original };
            report.warn_of(swings.warning([&output]));
            report.add(Channels::of([Setting::of(&output)]));
            let now = vcom.describe(code);
            report.line(format!("{device}: VCOM is {now}; it was {was}"));
            Ok(())
        }
        Err(error) => {
            let sequels = [
                format!("VCOM is back at {was}"),
                format!("VCOM could not go back to {was}"),
            ];
            Err(vcom.trial.undo(error, sequels, report))
        }
    };
    with_plot(outcome, args.plot.as_deref(), || vcom.chart(args), report)
}
