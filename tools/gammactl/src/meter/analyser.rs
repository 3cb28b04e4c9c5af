// SPDX-License-Identifier: GPL-2.0

//! A Konica Minolta CA-210 or CA-410 on a serial port.
//!
//! An analyser answers each command with one line, in order. A run that was killed may have left an
//! answer on its way, even for half a minute. So a setting is only answered by a bare status, and a
//! measurement only by values; and as settings come first, no old values can pass for new ones.

use std::fmt::Display;
use std::fs::File;
use std::path::Path;
use std::time::{Duration, Instant};

use super::port;
use super::reply::{complaint, parse, status, Quantity, Reply};
use crate::error::{Error, Kind, Result};
use crate::shell::printed;
use crate::signals::{Input, Signals};

/// How long after an old answer the one to a command that waited behind it may come.
const STRAGGLER: Duration = Duration::from_millis(100);
/// So many bytes without an answer are not from an analyser.
const MOST_BYTES: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Model {
    Ca210,
    Ca410,
}

impl Model {
    /// MDS chooses xyLv (0) or flicker (6), and LUS,1 cd/m². MMS,0 measures both colour and flicker,
    /// and FMS,0 flicker by contrast, in percent.
    fn settings(self, quantity: Quantity) -> &'static [&'static str] {
        match (self, quantity) {
            (Self::Ca210, Quantity::Flicker) => &["MDS,6"],
            (Self::Ca210, Quantity::Luminance) => &["MDS,0"],
            (Self::Ca210, Quantity::Candelas) => &["MDS,0", "LUS,1"],
            (Self::Ca410, Quantity::Flicker) => &["MMS,0", "FMS,0"],
            (Self::Ca410, Quantity::Luminance) => &["MMS,0", "MDS,0"],
            (Self::Ca410, Quantity::Candelas) => &["MMS,0", "MDS,0", "LUS,1"],
        }
    }

    fn measure(self) -> &'static str {
        match self {
            Self::Ca210 => "MES",
            Self::Ca410 => "MES,1",
        }
    }
}

pub struct Analyser<'a> {
    model: Model,
    path: &'a Path,
    port: File,
    timeout: Duration,
    signals: &'a Signals,
    /// What it is set up for, if it has not failed since.
    mode: Option<Quantity>,
}

impl<'a> Analyser<'a> {
    pub fn open(
        model: Model,
        path: &'a Path,
        timeout: Duration,
        signals: &'a Signals,
    ) -> Result<Self> {
        let port = port::connect(path).map_err(|error| {
            Kind::Meter.error(format!("cannot open {}: {error}", path.display()))
        })?;
        let analyser = Self {
            model,
            path,
            port,
            timeout,
            signals,
            mode: None,
        };
        // Remote mode. An error here may be an old one, or from a probe that has no other mode. If
        // it matters, the settings fail too.
        analyser.ask("COM,1", str::is_empty)?;
        signals.sleep(STRAGGLER)?;
        Ok(analyser)
    }

    pub fn zero(&self) -> Result {
        self.set("ZRC")
    }

    pub fn read(&mut self, quantity: Quantity) -> Result<Reply> {
        if self.mode.take() != Some(quantity) {
            for setting in self.model.settings(quantity) {
                self.set(setting)?;
            }
        }
        // Further probes each add a line.
        let is_first_probe = |values: &str| {
            let rest = values.strip_prefix(",P1");
            rest.is_some_and(|rest| rest.starts_with([',', ' ', '-']))
        };
        let line = self.ask(self.model.measure(), is_first_probe)?;
        let reply = parse(&line, quantity).map_err(|what| self.failure(what))?;
        self.mode = Some(quantity);
        Ok(reply)
    }

    fn set(&self, command: &str) -> Result {
        match complaint(&self.ask(command, str::is_empty)?) {
            Some(what) => Err(self.failure(format!("{what} for {command}"))),
            None => Ok(()),
        }
    }

    /// Sends a command. Returns the first line that is an error, or in which what follows the status
    /// `fits`.
    fn ask(&self, command: &str, fits: impl Fn(&str) -> bool) -> Result<String> {
        port::send(&self.port, command)
            .map_err(|error| self.failure(format!("cannot be sent {command}: {error}")))?;
        let (start, mut heard, mut from) = (Instant::now(), String::new(), 0);
        while start.elapsed() <= self.timeout && heard.len() < MOST_BYTES {
            match self.signals.next_byte(&self.port)? {
                Input::Byte(b'\r' | b'\n') => {
                    let line = heard[from..].trim();
                    let is_answer = status(line, "OK").is_some_and(|(_, rest)| fits(rest));
                    if is_answer || status(line, "ER").is_some() {
                        return Ok(line.into());
                    }
                    heard.push('\n');
                    from = heard.len();
                }
                Input::Byte(byte) => heard.push(byte.into()),
                Input::NotYet => {}
                Input::End => return Err(self.failure("has gone; check its cable")),
            }
        }
        Err(self.failure(format!(
            "did not answer {command}{}; check its cable and that it is set to 38400 baud, or \
             raise --timeout from {:?}",
            printed(&heard),
            self.timeout
        )))
    }

    fn failure(&self, what: impl Display) -> Error {
        Kind::Meter.error(format!("the analyser on {} {what}", self.path.display()))
    }
}
