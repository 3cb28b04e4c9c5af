// SPDX-License-Identifier: GPL-2.0

//! The chip, the multimeter and the operator during a check, and what has been found so far.

use std::collections::BTreeSet;
use std::time::Duration;

use serde::Serialize;
use tables::{quoted, Unit, Value};

use super::sweep::{End, Sweep, Tolerance};
use crate::channel::{Channel, Pin};
use crate::commands::operator::ask;
use crate::commands::subject::Subject;
use crate::device::{Bank, Device};
use crate::error::{bad_input, Kind, Result};
use crate::plan::{Output, Table};
use crate::report::note;
use crate::shell::Shell;
use crate::signals::Signals;
use crate::swing::Swings;

/// The wait for a pin before a command reads it.
const SETTLE: Duration = Duration::from_millis(20);

#[derive(Serialize)]
pub struct Reading {
    pub pin: String,
    pub code: Option<u32>,
    pub expected_volts: Option<f64>,
    pub volts: f64,
}

#[derive(Serialize)]
pub struct Answer {
    pub question: &'static str,
    pub answer: String,
}

#[derive(Default, Serialize)]
pub struct Findings {
    pub readings: Vec<Reading>,
    /// What is not wrong, but worth knowing.
    pub answers: Vec<Answer>,
    pub faults: Vec<String>,
}

/// A bank, or the only table, as it was found.
struct Found<'a> {
    subject: Subject<'a>,
    table: Table,
    /// The numbers of the channels that had the user's codes.
    wanted: Vec<u32>,
}

pub struct Bench<'a> {
    pub device: &'a Device,
    pub tolerance: Tolerance,
    pub swings: Swings,
    pub findings: Findings,
    meter: Option<Shell<'a>>,
    signals: &'a Signals,
    found: Vec<Found<'a>>,
    /// The bank that showed.
    pub shown: Option<Bank>,
    pub was_floating: bool,
    /// The numbers of the channels that may have been moved.
    moved: BTreeSet<u32>,
}

impl<'a> Bench<'a> {
    /// Reads the chip, and moves nothing.
    pub fn new(
        device: &'a Device,
        meter: Option<Shell<'a>>,
        tolerance: Tolerance,
        signals: &'a Signals,
    ) -> Result<Self> {
        let mut found = Vec::new();
        for &bank in device.banks() {
            let (subject, table) = (Subject { device, bank }, device.table(bank)?);
            // To write a VCOM that the driver has moved to a limit would hide that it did.
            let is_clamped = device.is_clamped()?;
            let own = subject
                .intact(&table)?
                .filter(|o| !(is_clamped && o.channel.pin == Pin::Vcom));
            let wanted = Vec::from_iter(own.map(|o| o.channel.index));
            found.push(Found {
                subject,
                table,
                wanted,
            });
        }
        let shown = device.bank()?;
        Ok(Self {
            swings: Swings::read(device, &found[0].table)?,
            was_floating: device.is_floating(shown)?,
            findings: Findings::default(),
            moved: BTreeSet::new(),
            device,
            tolerance,
            meter,
            signals,
            found,
            shown,
        })
    }

    /// The chip's channels, with the codes that were found in its first bank.
    pub fn table(&self) -> &Table {
        &self.found[0].table
    }

    pub fn channel(&self, pin: Pin) -> Result<Channel> {
        Ok(self.table().0[self.table().position(pin)?].channel.clone())
    }

    pub fn answer(&mut self, question: &'static str, answer: impl Into<String>) {
        let answer = answer.into();
        self.findings.answers.push(Answer { question, answer });
    }

    pub fn fault(&mut self, fault: impl Into<String>) {
        self.findings.faults.push(fault.into());
    }

    /// To be called before these channels get codes that the user has not chosen.
    pub fn claim(&mut self, indices: &[u32]) -> Result {
        self.signals.check()?;
        for found in &self.found {
            found.subject.marks().add(indices.iter().copied())?;
        }
        self.moved.extend(indices);
        Ok(())
    }

    pub fn claim_all(&mut self) -> Result {
        self.claim(&self.device.indices()?)
    }

    pub fn set_in(&mut self, bank: Option<Bank>, channel: &Channel, code: u32) -> Result {
        self.claim(&[channel.index])?;
        let channel = channel.clone();
        self.device.write_code(bank, &Output { channel, code })
    }

    /// In every bank, so that the pin has it whatever BANK_SEL does.
    pub fn set(&mut self, channel: &Channel, code: u32) -> Result {
        let banks = Vec::from_iter(self.found.iter().map(|found| found.subject.bank));
        (banks.into_iter()).try_for_each(|bank| self.set_in(bank, channel, code))
    }

    /// Two codes near the ends of what the pin can drive, within its limits.
    pub fn two_codes(&self, channel: &Channel) -> Result<[u32; 2]> {
        let label = &channel.label;
        let none =
            || bad_input!("{label} can drive none of its codes; check AVDD and the references");
        let (first, last) = self.swings.driven(channel).ok_or_else(none)?.into_inner();
        let codes = [first + (last - first) / 8, last - (last - first) / 8];
        let [low, high] = codes.map(|code| channel.volts(code));
        if channel.pin.is_tap() && high - low < 4.0 * self.tolerance.volts(high) {
            return Err(bad_input!(
                "{label} can move by only {:.3} V, which a meter cannot tell from a pin that is stuck; \
                 check its references, or raise PREF",
                high - low
            ));
        }
        Ok(codes)
    }

    pub fn sweep(&mut self, pin: Pin) -> Result<Sweep> {
        let channel = self.channel(pin)?;
        let (codes, mut measured) = (self.two_codes(&channel)?, [0.0; 2]);
        for (code, volts) in codes.into_iter().zip(&mut measured) {
            self.set(&channel, code)?;
            *volts = self.measure(&channel, code)?;
        }
        Ok(Sweep {
            channel,
            codes,
            measured,
        })
    }

    /// Reads a pin that should have `code`.
    pub fn measure(&mut self, channel: &Channel, code: u32) -> Result<f64> {
        self.read(&channel.label, Some(code), Some(channel.volts(code)))
    }

    /// Tells at which end of its sweep a pin is, that should be at `expected`.
    pub fn locate(&mut self, sweep: &Sweep, expected: End) -> Result<Option<End>> {
        let volts = self.measure(&sweep.channel, sweep.code(expected))?;
        Ok(sweep.end_at(volts))
    }

    pub fn read(&mut self, pin: &str, code: Option<u32>, expected: Option<f64>) -> Result<f64> {
        let volts = match &self.meter {
            Some(meter) => {
                self.signals.sleep(SETTLE)?;
                run_meter(meter, pin)?
            }
            // The question does not say what is expected, so that nobody is tempted to type that.
            None => loop {
                match volts(&ask(
                    &format!("Volts from {pin} to ground: "),
                    self.signals,
                )?) {
                    Some(volts) => break volts,
                    None => note("that is no voltage; type one such as 7.25 or 7250mV"),
                }
            },
        };
        self.findings.readings.push(Reading {
            pin: pin.into(),
            code,
            expected_volts: expected,
            volts,
        });
        Ok(volts)
    }

    /// Waits until the operator has done `what`.
    pub fn have_done(&self, what: &str) -> Result {
        ask(&format!("{what}, and then press Enter. "), self.signals).map(drop)
    }

    /// Gives the channels that were moved the codes that they had. Their marks stay unless they are
    /// seen to be back, and were the user's.
    pub fn put_back(&self) -> Result {
        if self.moved.is_empty() {
            return Ok(());
        }
        let banks = self.found.iter().try_for_each(|found| self.restore(found));
        let shown = banks.and_then(|()| match self.shown {
            Some(bank) if self.device.bank()? != self.shown => self.device.select(bank),
            _ => Ok(()),
        });
        shown.map_err(|error| error.at("the codes could not be put back"))
    }

    fn restore(&self, found: &Found) -> Result {
        let is_moved = |output: &Output| self.moved.contains(&output.channel.index);
        for output in found.table.0.iter().filter(|output| is_moved(output)) {
            self.device.write_code(found.subject.bank, output)?;
        }
        let now = self.device.codes(found.subject.bank)?;
        for (output, code) in found.table.0.iter().zip(now).filter(|(o, _)| is_moved(o)) {
            let Output { channel, .. } = output;
            // A tap that the part lacks reads as anything, and that has been diagnosed.
            if code != output.code && self.findings.faults.is_empty() {
                return Err(Kind::Device.error(format!("{} reads code {code}", channel.label)));
            }
            if code == output.code && found.wanted.contains(&channel.index) {
                found.subject.marks().remove([channel.index])?;
            }
        }
        Ok(())
    }
}

fn volts(text: &str) -> Option<f64> {
    Value::parse(text.trim(), Unit::Volts, true).ok()?.volts()
}

fn run_meter(meter: &Shell, pin: &str) -> Result<f64> {
    match meter.output(&[("GAMMACTL_PIN", pin.into())])? {
        (status, _) if !status.success() => {
            Err(meter.failure(format!("failed on {pin} ({status})")))
        }
        (_, text) => volts(&text).ok_or_else(|| {
            meter.failure(format!(
                "printed {} for {pin}, which is no voltage",
                quoted(text.trim())
            ))
        }),
    }
}
