// SPDX-License-Identifier: GPL-2.0

//! The command line.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueHint};
use clap_complete::Shell;

use crate::commands::{Curve, Dts, Plot};
use crate::device::Bank;
use crate::error::{bad_input, Result};
use crate::input::GreyChoice;
use crate::profile::{self, Choice};
use crate::tune::gamma::Cell;

const EXAMPLES: &str = "\
Examples:
  gammactl curve vt.csv --gamma 2.2 --levels 0,32,128,224,255 --center 8.0 >panel.csv
  gammactl apply panel.csv
  gammactl tune-gamma --levels 0,16,32,64,128,192,240,255 --pattern show-grey --meter read-light
  gammactl tune-vcom --meter read-flicker --max-flicker 3
  gammactl --log line.jsonl --serial A0042 store --yes
  gammactl verify --stored panel.csv

Exit status:
  0 done         2 bad input, nothing changed   4 meter failed   6 done, but not recorded
  1 unit failed  3 chip missing or failing      5 cancelled      128+N signal N";

/// Calibrate a TFT-LCD panel's gamma and VCOM voltages, and burn them
#[derive(Parser)]
#[command(name = "gammactl", version, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,

    /// The chip's label, part, IIO name or I2C address; needless if there is one chip
    #[arg(
        short,
        long,
        global = true,
        value_name = "NAME",
        env = "GAMMACTL_DEVICE"
    )]
    #[arg(help_heading = "Global options", hide_env_values = true)]
    pub device: Option<String>,

    /// Report as one JSON object
    #[arg(long, global = true, help_heading = "Global options")]
    pub json: bool,

    /// Append a JSON line for each apply, verify, tune-gamma, tune-vcom and store
    #[arg(
        long,
        global = true,
        value_name = "FILE",
        help_heading = "Global options"
    )]
    pub log: Option<PathBuf>,

    /// The panel's serial number, for the log
    #[arg(
        long,
        global = true,
        value_name = "ID",
        help_heading = "Global options"
    )]
    pub serial: Option<String>,
}

#[derive(Subcommand)]
pub enum Command {
    /// List the chips
    #[command(after_help = "Example:\n  gammactl list --json")]
    List,

    /// Show each channel's code and volts, as read from the chip
    #[command(after_help = "Example:\n  gammactl show --device max9674")]
    Show(BankOption),

    /// Write the chip's voltages to a profile
    #[command(after_help = "Example:\n  gammactl save golden.csv")]
    Save(Save),

    /// Set the channels of a profile to their nearest codes, in one write
    #[command(after_help = profile::HELP)]
    Apply(Apply),

    /// Set one channel
    #[command(after_help = "Examples:\n  gammactl set VCOM 7.25V\n  gammactl set GMA1 --code 973")]
    Set(Set),

    /// Switch to a bank, or say which one shows
    #[command(after_help = "Example:\n  gammactl bank b")]
    Bank {
        #[arg(ignore_case = true)]
        bank: Option<Bank>,
    },

    /// Load every channel, or one, from the chip's memory
    #[command(after_help = "Examples:\n  gammactl recall\n  gammactl recall VCOM")]
    Recall { channel: Option<String> },

    /// Read the chip, and fail if it differs from a profile
    #[command(after_help = "Examples:\n  gammactl verify panel.csv && echo pass\n  \
        gammactl store --yes && gammactl verify --stored panel.csv")]
    Verify(Verify),

    /// Burn the present codes into the chip's memory, which takes few burns in its life
    #[command(after_help = "Example:\n  gammactl verify panel.csv && gammactl store --yes")]
    Store {
        /// Do not ask first
        #[arg(short, long)]
        yes: bool,
    },

    /// Move the taps until each grey level has its luminance, by meter; never burns
    #[command(
        after_help = "Example:\n  gammactl tune-gamma --levels 0,16,32,64,128,192,240,255 \\\n    \
        --pattern 'show-grey $GAMMACTL_LEVEL' --meter 'spotread -e -O' --tolerance 3"
    )]
    TuneGamma(TuneGamma),

    /// Find the VCOM with the least flicker, by meter or by eye; never burns
    #[command(
        after_help = "Examples:\n  gammactl tune-vcom --meter 'read-flicker' --settle 300ms\n  \
        gammactl tune-vcom    (arrow keys step, Enter keeps, Esc restores)"
    )]
    TuneVcom(TuneVcom),

    /// Print a better profile, from the one in use and the luminance of its grey levels
    #[command(after_help = "Example:\n  gammactl refine panel.csv greys.csv \
        --levels 0,16,32,64,128,192,240,255 --cell normally-black")]
    Refine(Refine),

    /// Print a profile for a gamma, from a cell's measured volts and transmittance
    Curve(Curve),

    /// Print a profile as device-tree properties
    #[command(after_help = "Examples:\n  gammactl dts panel.csv\n  \
        gammactl dts day.csv --bank-b night.csv")]
    Dts(Dts),

    /// Draw taps and VCOM as SVG: of the chip and its banks, or of profiles
    #[command(after_help = "Examples:\n  gammactl plot -o chip.svg\n  \
        gammactl plot old.csv new.csv -o change.svg")]
    Plot(Plot),

    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(gammactl completions bash)")]
    Completions { shell: Shell },
}

#[derive(Args, Clone, Copy)]
pub struct BankOption {
    /// This bank, instead of the one that shows
    #[arg(long, ignore_case = true)]
    pub bank: Option<Bank>,
}

#[derive(Args)]
pub struct Source {
    /// The profile, or - for standard input
    pub file: PathBuf,
    #[command(flatten)]
    pub on: BankOption,
    #[command(flatten)]
    pub choice: Choice,
}

#[derive(Args)]
pub struct Verify {
    #[command(flatten)]
    pub source: Source,
    /// Check the chip's memory: recall it first, in place of the present codes
    #[arg(long)]
    pub stored: bool,
}

#[derive(Args)]
pub struct Save {
    /// The profile to write, or - for standard output
    pub file: PathBuf,
    /// Write codes instead of volts
    #[arg(long)]
    pub codes: bool,
    #[command(flatten)]
    pub on: BankOption,
}

#[derive(Args)]
pub struct Apply {
    #[command(flatten)]
    pub source: Source,
    /// Show the codes, and write nothing
    #[arg(short = 'n', long)]
    pub dry_run: bool,
}

#[derive(Args)]
pub struct Set {
    /// VCOM, PREF, or a tap such as GMA1
    pub channel: String,
    /// Such as 7.25V or 7250mV
    #[arg(required_unless_present = "code", allow_hyphen_values = true)]
    pub voltage: Option<String>,
    /// A code, instead of a voltage
    #[arg(long, conflicts_with = "voltage")]
    pub code: Option<String>,
    #[command(flatten)]
    pub on: BankOption,
}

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

/// The grey scale that is wanted.
#[derive(Args)]
pub struct Scale {
    /// The grey levels at which the source driver has its taps, from black to white
    #[arg(long, value_name = "LIST", required = true, value_delimiter = ',')]
    levels: Vec<u32>,
    /// The exponent that takes a level to a luminance
    #[arg(long, default_value_t = 2.2, value_parser = positive)]
    pub gamma: f64,
}

impl Scale {
    /// The levels, rising, if they suit so many taps.
    pub fn levels(&self, taps: usize) -> Result<Vec<u32>> {
        let mut levels = self.levels.clone();
        levels.sort_unstable();
        if let Some(twice) = levels.windows(2).find(|two| two[0] == two[1]) {
            return Err(bad_input!("level {} is given twice", twice[0]));
        }
        match levels.len() {
            count if 2 * count != taps => Err(bad_input!(
                "--levels has {count} levels, but there are {taps} taps, and each level has two"
            )),
            ..3 => Err(bad_input!("--levels needs a level between black and white")),
            _ => Ok(levels),
        }
    }
}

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
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    pub tolerance: Option<f64>,
    /// Draw the luminance before and after
    #[arg(long, value_name = "OUT.svg")]
    pub plot: Option<PathBuf>,
    #[command(flatten)]
    pub on: BankOption,
}

#[derive(Args)]
pub struct Refine {
    /// The profile in use, in volts, or - for standard input
    pub profile: PathBuf,
    /// A table of grey level and luminance, or an ArgyllCMS .ti3
    pub measured: PathBuf,
    #[command(flatten)]
    pub scale: Scale,
    /// TN cells are normally white; IPS and VA cells are normally black
    #[arg(long)]
    pub cell: Cell,
    #[command(flatten)]
    pub choice: Choice,
    #[command(flatten)]
    pub greys: GreyChoice,
}

/// No comparison with `nan` is true, so it would let every unit pass.
fn finite(text: &str) -> std::result::Result<f64, &'static str> {
    let number = text.parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or("it must be a number")
}

fn positive(text: &str) -> std::result::Result<f64, &'static str> {
    finite(text).and_then(|number| (number > 0.0).then_some(number).ok_or("it must be above 0"))
}

fn percent(text: &str) -> std::result::Result<f64, &'static str> {
    positive(text.strip_suffix('%').unwrap_or(text))
}
