// SPDX-License-Identifier: GPL-2.0

//! A meter that faces a screen. One bench serves any number of tunes.

use std::time::Duration;

use crate::error::Result;
use crate::meter::{Meter, Quantity};
use crate::report::Report;
use crate::screen::{Pattern, Screen};
use crate::shell::Environment;
use crate::signals::Signals;

pub struct Bench<'a> {
    pub signals: &'a Signals,
    meter: Meter<'a>,
    screen: Screen<'a>,
    /// The wait before each reading.
    settle: Duration,
    shown: Option<Pattern>,
}

impl<'a> Bench<'a> {
    pub fn new(
        meter: Meter<'a>,
        screen: Screen<'a>,
        settle: Duration,
        signals: &'a Signals,
    ) -> Self {
        Self {
            signals,
            meter,
            screen,
            settle,
            shown: None,
        }
    }

    /// The `environment` is for a meter that is a command.
    pub fn read(
        &mut self,
        pattern: Pattern,
        quantity: Quantity,
        environment: Environment,
        report: &mut Report,
    ) -> Result<f64> {
        if self.shown.take() != Some(pattern) {
            self.screen.show(pattern)?;
        }
        self.shown = Some(pattern);
        self.signals.sleep(self.settle)?;
        let reading = self.meter.read(quantity, environment, report)?;
        self.screen.check().map(|()| reading)
    }
}
