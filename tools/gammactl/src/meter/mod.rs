// SPDX-License-Identifier: GPL-2.0

//! Takes readings: from an analyser on a serial port, or by a command of the user's.

mod analyser;
mod port;
mod reply;
#[cfg(test)]
mod tests;

use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use crate::error::{bad_input, Result};
use crate::report::Report;
use crate::shell::{printed, Environment, Shell};
use crate::signals::Signals;
use analyser::{Analyser, Model};
use reply::{complaint, parse, Reply};
pub use reply::{names_candelas, Quantity};

/// A CA-410 takes up to 30 s for a dark reading, and 75 s if it is set to measure JEITA flicker.
pub const USUAL_TIMEOUT: &str = "90s";

/// Which meter: `ca410:PORT`, `ca210:PORT`, or a shell command.
#[derive(Clone, Debug)]
pub enum Spec {
    Analyser(Model, PathBuf),
    Command(String),
}

impl Spec {
    /// Fails unless such a meter can be told to calibrate its zero.
    pub fn require_zero(&self) -> Result {
        match self {
            Self::Analyser(..) => Ok(()),
            Self::Command(_) => Err(bad_input!(
                "--zero is for ca410:PORT and ca210:PORT, and not for a command"
            )),
        }
    }
}

impl FromStr for Spec {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let (name, port) = text.split_once(':').unwrap_or_default();
        let model = match &*name.to_lowercase() {
            "ca210" => Model::Ca210,
            "ca410" => Model::Ca410,
            _ => return Ok(Self::Command(text.into())),
        };
        match port {
            "" => Err("the port is missing, as in ca410:/dev/ttyACM0"),
            _ => Ok(Self::Analyser(model, port.into())),
        }
    }
}

pub enum Meter<'a> {
    Analyser(Analyser<'a>),
    Command(Shell<'a>),
}

impl<'a> Meter<'a> {
    /// With `zero`, an analyser first calibrates its zero. `timeout` is for each answer.
    pub fn open(
        spec: &'a Spec,
        zero: bool,
        timeout: Duration,
        signals: &'a Signals,
    ) -> Result<Self> {
        if zero {
            spec.require_zero()?;
        }
        match spec {
            Spec::Command(command) => Ok(Self::Command(Shell {
                role: "meter",
                command,
                timeout,
                signals,
            })),
            Spec::Analyser(model, path) => {
                let analyser = Analyser::open(*model, path, timeout, signals)?;
                if zero {
                    analyser.zero()?;
                }
                Ok(Self::Analyser(analyser))
            }
        }
    }

    /// The `environment` is for a command.
    pub fn read(
        &mut self,
        quantity: Quantity,
        environment: Environment,
        report: &mut Report,
    ) -> Result<f64> {
        let reply = match self {
            Self::Analyser(analyser) => analyser.read(quantity)?,
            Self::Command(shell) => run(shell, quantity, environment)?,
        };
        report.warn_of(reply.warning);
        Ok(reply.value)
    }
}

fn run(shell: &Shell, quantity: Quantity, environment: Environment) -> Result<Reply> {
    let (status, output) = shell.output(environment)?;
    if !status.success() {
        let cause = complaint(&output).map_or(printed(&output), |cause| format!(", and {cause}"));
        return Err(shell.failure(format!("failed ({status}){cause}")));
    }
    parse(&output, quantity).map_err(|what| shell.failure(what))
}
