// SPDX-License-Identifier: GPL-2.0

//! The command line, and the command that each of its forms runs.

use std::path::PathBuf;

use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;

use crate::commands::apply::{self, Apply};
use crate::commands::attach::{self, Attach};
use crate::commands::bank::bank;
use crate::commands::calibrate::{self, Calibrate};
use crate::commands::check::{self, Check};
use crate::commands::complete;
use crate::commands::curve::{self, Curve};
use crate::commands::dts::{self, Dts};
use crate::commands::inspect::{self, Save};
use crate::commands::mix::{self, Mix};
use crate::commands::options::BankOption;
use crate::commands::pattern::{self, Pattern};
use crate::commands::plot::{self, Plot};
use crate::commands::recall;
use crate::commands::refine::{self, Refine};
use crate::commands::report::{report as summarize, ReportLog};
use crate::commands::restore;
use crate::commands::set::{self, Set};
use crate::commands::shell_files::{completions, manpages};
use crate::commands::store::{self, Store};
use crate::commands::tune_gamma::{self, TuneGamma};
use crate::commands::tune_vcom::{self, TuneVcom};
use crate::commands::verify::{self, Verify};
use crate::device::{Bank, Device};
use crate::error::{bad_input, Result};
use crate::log::Log;
use crate::profile;
use crate::record::Field;
use crate::report::Report;

const EXAMPLES: &str = "\
Examples:
  gammactl curve vt.csv --gamma 2.2 --levels 0,32,128,224,255 --center 8.0 >panel.csv
  gammactl apply panel.csv
  gammactl tune-gamma --levels 0,16,32,64,128,192,240,255 --pattern show-grey --meter read-light
  gammactl tune-vcom --meter read-flicker --max-flicker 3
  gammactl --log line.jsonl --serial A0042 store --yes
  gammactl verify --stored panel.csv
  gammactl calibrate line.toml --serial A0043

Exit status:
  0 done                        3 chip missing or failing   6 done, but not recorded
  1 unit failed                 4 meter or display failed   7 burned, not verified
  2 bad argument or file        5 cancelled                 128+N signal N";

/// Calibrate a TFT-LCD panel's gamma and VCOM voltages, and burn them
#[derive(Parser)]
#[command(name = "gammactl", version, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,

    /// The chip's label, part, IIO name or I2C device (1-0074); needless if there is one chip
    #[arg(
        short,
        long,
        global = true,
        value_name = "NAME",
        env = "GAMMACTL_DEVICE"
    )]
    #[arg(help_heading = "Global options", hide_env_values = true, add = complete::devices())]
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

    /// The panel's serial number, for the log, calibrate and report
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

    /// Declare a chip on a machine that has no device tree, and bind its driver
    #[command(after_help = "Examples:\n  \
        gammactl attach max9674 --bus cp2112 --addr 0x74 --avdd 18V --ref 16V --label gamma\n  \
        gammactl attach max9660 --bus 3 --avdd 16V --r1 35k --r2 35k --rset 7k")]
    Attach(Box<Attach>),

    /// Remove a chip that was attached
    #[command(after_help = "Example:\n  gammactl detach gamma")]
    Detach {
        /// The chip, as for --device
        #[arg(add = complete::devices())]
        name: Option<String>,
    },

    /// Compare the pins of a chip that has no panel with a multimeter, and say what is wrong
    #[command(
        after_help = "Examples:\n  gammactl check\n  gammactl check --burns --report chip.txt"
    )]
    Check(Check),

    /// Show each channel's code and volts, as read from the chip
    #[command(after_help = "Example:\n  gammactl show --device max9674")]
    Show(BankOption),

    /// Write the chip's voltages to a profile, or keep its codes for each boot
    #[command(after_help = "Examples:\n  gammactl save golden.csv\n  gammactl save --boot")]
    Save(Save),

    /// Write the codes that 'save --boot' has kept, if there are any; never burns
    #[command(after_help = "Example:\n  gammactl restore --device gamma")]
    Restore,

    /// Set the channels of a profile to their nearest codes, in one write
    #[command(after_help = profile::HELP)]
    Apply(Apply),

    /// Set one channel
    #[command(
        after_help = "Examples:\n  gammactl set VCOM 7.25V\n  gammactl set GMA1 --code 973\n  \
        gammactl set GMA8 --by 50mV\n  gammactl set GMA8 --by -3"
    )]
    Set(Set),

    /// Switch to a bank, or say which one shows
    #[command(after_help = "Example:\n  gammactl bank b")]
    Bank {
        #[arg(ignore_case = true)]
        bank: Option<Bank>,
    },

    /// Load every channel, or one, from the chip's memory
    #[command(after_help = "Examples:\n  gammactl recall\n  gammactl recall VCOM")]
    Recall {
        /// Only this channel
        #[arg(add = complete::channels())]
        channel: Option<String>,
    },

    /// Read the chip, and fail if it differs from a profile
    #[command(after_help = "Examples:\n  gammactl verify panel.csv && echo pass\n  \
        gammactl store --yes panel.csv && gammactl verify --stored panel.csv")]
    Verify(Verify),

    /// Burn the present codes into the chip's memory, which takes few burns in its life
    #[command(after_help = "Examples:\n  gammactl store unit.csv\n  gammactl store --yes")]
    Store(Store),

    /// Show a grey level or a flicker pattern on the panel, through KMS
    #[command(after_help = "Examples:\n  gammactl pattern grey 128\n  \
        gammactl pattern flicker dot --connector LVDS-1 --time 30s")]
    Pattern(Pattern),

    /// Move the taps until each grey level has its luminance, by meter; never burns
    #[command(
        after_help = "Example:\n  gammactl tune-gamma --levels 0,16,32,64,128,192,240,255 \\\n    \
        --pattern 'show-grey $GAMMACTL_LEVEL' --meter 'spotread -e -N -O' --tolerance 3"
    )]
    TuneGamma(TuneGamma),

    /// Find the VCOM with the least flicker, by meter or by eye; never burns
    #[command(
        after_help = "Examples:\n  gammactl tune-vcom --meter 'read-flicker' --settle 300ms\n  \
        gammactl tune-vcom    (arrow keys step, Enter keeps, Esc restores)"
    )]
    TuneVcom(TuneVcom),

    /// Apply, tune, judge, burn and verify one unit, by a recipe
    #[command(after_help = "Example:\n  gammactl calibrate line.toml --serial A0042")]
    Calibrate(Calibrate),

    /// Sum up a log: yield, failures, spread and burns; or print one unit's burned profile
    #[command(
        after_help = "Examples:\n  gammactl report line.jsonl --plot line.svg\n  \
        gammactl report line.jsonl --serial A0042 --device max9674 >rework.csv"
    )]
    Report(ReportLog),

    /// Print a better profile, from the one in use and the luminance of its grey levels
    #[command(after_help = "Example:\n  gammactl refine panel.csv greys.csv \
        --levels 0,16,32,64,128,192,240,255 --cell normally-black")]
    Refine(Refine),

    /// Print a profile for a gamma or another target, from a cell's measured volts and transmittance
    Curve(Curve),

    /// Print the profile that lies between two others
    #[command(after_help = "Example:\n  \
        gammactl mix night.csv day.csv 0.25 | gammactl apply --switch --hold -")]
    Mix(Mix),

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

    /// Write a man page for each command
    #[command(after_help = "Example:\n  gammactl manpages ~/.local/share/man/man1")]
    Manpages { directory: PathBuf },
}

pub fn run(cli: &Cli, log: Option<&Log>, report: &mut Report) -> Result {
    let name = cli.device.as_deref();
    let mut device = || Device::find(name).inspect(|found| report.add(Field::Device(found)));
    match &cli.command {
        Command::List => inspect::list(report),
        Command::Attach(args) => attach::attach(args, report),
        Command::Detach { name: given } => attach::detach(given.as_deref().or(name), report),
        Command::Check(args) => check::check(&device()?, args, report),
        Command::Show(on) => inspect::show(&device()?, on.bank, report),
        Command::Save(args) => match &args.file {
            Some(file) => inspect::save(&device()?, file, args, report),
            None => restore::save(&device()?, report),
        },
        Command::Restore => restore::restore(&device()?, report),
        Command::Apply(args) => apply::apply(&device()?, args, report),
        Command::Set(args) => set::set(&device()?, args, report),
        Command::Bank { bank: to } => bank(&device()?, *to, report),
        Command::Verify(args) => verify::verify(&device()?, args, report),
        Command::Recall { channel } => recall::recall(&device()?, channel.as_deref(), report),
        Command::Store(args) => {
            let device = device();
            // Whatever fails before the burn, its record says that there was none.
            report.add(Field::Burned(Some(false)));
            store::store(&device?, args, log, report)
        }
        Command::Pattern(args) => pattern::pattern(args, report),
        Command::TuneGamma(args) => tune_gamma::tune_gamma(&device()?, args, report),
        Command::Calibrate(args) => match (&cli.log, &cli.serial) {
            (None, Some(serial)) => calibrate::calibrate(args, serial, report),
            _ => Err(bad_input!(
                "calibrate needs --serial, and takes its log from the recipe"
            )),
        },
        Command::Report(args) => summarize(args, cli.serial.as_deref(), name, report),
        Command::Refine(args) => refine::refine(args, report),
        Command::TuneVcom(args) => tune_vcom::tune_vcom(&device()?, args, report),
        Command::Curve(args) => curve::curve(args, report),
        Command::Mix(args) => mix::mix(args, report),
        Command::Dts(args) => dts::dts(args, report),
        Command::Plot(args) => plot::plot(name, args, report),
        Command::Completions { shell } => completions(*shell, report),
        Command::Manpages { directory } => manpages(Cli::command(), directory),
    }
}
