// SPDX-License-Identifier: GPL-2.0

//! `pattern`.

use std::time::{Duration, Instant};

use clap::{Args, Subcommand};

use crate::display::{Display, Inversion, Picture};
use crate::error::Result;
use crate::record::Field;
use crate::report::{note, Report};
use crate::signals::Signals;

/// How often the display is looked at.
const WATCH: Duration = Duration::from_millis(100);

#[derive(Args)]
pub struct Pattern {
    #[command(subcommand)]
    which: Which,
    /// The display, such as LVDS-1 or card1-DSI-1; needless if there is one
    #[arg(long, global = true, value_name = "NAME")]
    connector: Option<String>,
    /// End after so long, instead of at Ctrl-C
    #[arg(long, global = true, value_parser = humantime::parse_duration)]
    time: Option<Duration>,
}

#[derive(Subcommand)]
enum Which {
    /// One grey level, from 0 to 255
    #[command(alias = "gray")]
    Grey { level: u8 },
    /// The pattern that shows the flicker of a panel with this inversion
    Flicker { inversion: Inversion },
}

pub fn pattern(args: &Pattern, report: &mut Report) -> Result {
    let picture = match args.which {
        Which::Grey { level } => Picture::Grey(level),
        Which::Flicker { inversion } => Picture::Flicker(inversion),
    };
    let signals = Signals::catch()?;
    let display = Display::open(args.connector.as_deref(), picture)?;
    let (name, start) = (display.name(), Instant::now());
    report.add(Field::Connector(name));
    note(format_args!("the pattern is on {name}; Ctrl-C ends it"));
    // A signal is the usual way to end, and no failure.
    while args.time.is_none_or(|time| start.elapsed() < time) && signals.sleep(WATCH).is_ok() {
        display.check()?;
    }
    Ok(())
}
