// SPDX-License-Identifier: GPL-2.0

//! A chip, through its sysfs directory. Nothing else touches sysfs.

pub mod bus;
mod channels;
mod codes;
mod find;
pub mod kernel;
pub mod marks;
mod memory;

use std::cell::OnceCell;
use std::fmt::{self, Display};
use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::path::PathBuf;
use std::str::FromStr;

use clap::ValueEnum;
use rustix::fs::{flock, FlockOperation};
use rustix::io::Errno;
use serde::{Deserialize, Serialize};
use tables::quoted;

use crate::advice::{advice, FLOATING, PANEL_OFF};
use crate::error::{bad_input, Error, Kind, Result};

const TABLE: &str = "raw_table";
const BANK: &str = "out_voltage_symbol";
const STORE: &str = "store_eeprom";
const PANEL: &str = "panel_power";
const POWERDOWN: &str = "out_voltage_powerdown";

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Bank {
    A,
    B,
}

impl Bank {
    pub fn other(self) -> Self {
        if self == Self::A {
            Self::B
        } else {
            Self::A
        }
    }
}

impl Display for Bank {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::A { "a" } else { "b" })
    }
}

#[derive(Serialize)]
pub struct Device {
    #[serde(skip)]
    dir: PathBuf,
    /// Such as `iio:device0`.
    pub iio: String,
    pub part: String,
    pub label: Option<String>,
    /// The I2C device's name, such as `1-0074`.
    pub address: String,
    /// Whether the driver is too old to tell what is expected of the chip, or to burn by name.
    #[serde(skip)]
    pub has_old_driver: bool,
    #[serde(skip)]
    indices: OnceCell<Vec<u32>>,
    #[serde(skip)]
    is_bank_external: OnceCell<bool>,
}

impl Display for Device {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} ({})",
            self.label.as_ref().unwrap_or(&self.iio),
            self.part
        )
    }
}

impl Device {
    /// Keeps other instances from changing or saving the chip until the file is dropped.
    pub fn lock(&self) -> Result<File> {
        self.flock(FlockOperation::NonBlockingLockExclusive)
    }

    /// Keeps other instances from changing the chip until the file is dropped.
    pub fn lock_to_read(&self) -> Result<File> {
        self.flock(FlockOperation::NonBlockingLockShared)
    }

    /// Locks the I2C client's directory: each binding of the driver makes the one below it anew.
    fn flock(&self, operation: FlockOperation) -> Result<File> {
        let failure = |error| self.failure("lock", &self.address, &error);
        let file = File::open(self.dir.join("..")).map_err(failure)?;
        match flock(&file, operation) {
            Ok(()) => Ok(file),
            Err(Errno::WOULDBLOCK) => Err(Kind::Device
                .error("another gammactl is working on this chip; wait for it to end")
                .at(self)),
            Err(errno) => Err(failure(errno.into())),
        }
    }

    pub fn has_banks(&self) -> bool {
        self.has(BANK)
    }

    /// Both banks, or `None` for the only table.
    pub fn banks(&self) -> &'static [Option<Bank>] {
        match self.has_banks() {
            true => &[Some(Bank::A), Some(Bank::B)],
            false => &[None],
        }
    }

    /// Whether [`Self::select`] takes `bank`, if the driver tells.
    pub fn can_show(&self, bank: Bank) -> Option<bool> {
        match fs::read(self.dir.join(format!("{BANK}_available"))) {
            outcome if is_unsupported(&outcome) => Some(false),
            outcome => Some(outcome.ok()?.contains(&(b'0' + bank as u8))),
        }
    }

    /// Whether a timing controller drives BANK_SEL, so that nobody here knows which bank shows.
    pub fn is_bank_external(&self) -> bool {
        let ask = || is_unsupported(&fs::read(self.dir.join(BANK)));
        *self.is_bank_external.get_or_init(ask)
    }

    /// Whether `attach` has declared the chip, and not the firmware.
    pub fn is_attached(&self) -> bool {
        self.has("../software_node")
    }

    /// Whether the panel is on, if the chip's power follows one.
    pub fn panel_power(&self) -> Result<Option<bool>> {
        self.flag(PANEL)
    }

    /// Whether the chip's power follows a panel, which is off.
    pub fn is_dark(&self) -> Result<bool> {
        Ok(self.panel_power()? == Some(false))
    }

    /// Whether `bank` would show, but the outputs are high-impedance. Ask after a read of the chip.
    pub fn is_floating(&self, bank: Option<Bank>) -> Result<bool> {
        Ok(self.flag(POWERDOWN)? == Some(true)
            && (self.is_bank_external() || bank == self.bank()?))
    }

    /// The bank that shows, on a chip that has banks; A, where that is not known.
    pub fn bank(&self) -> Result<Option<Bank>> {
        if !self.has_banks() {
            return Ok(None);
        }
        if self.is_bank_external() {
            return Ok(Some(Bank::A));
        }
        Ok(Some(if self.number::<u8>(BANK)? == 0 {
            Bank::A
        } else {
            Bank::B
        }))
    }

    /// The bank that was asked for, or else the one that shows.
    pub fn bank_or_shown(&self, asked: Option<Bank>) -> Result<Option<Bank>> {
        match asked {
            Some(_) => self.require_banks().map(|()| asked),
            None => self.bank(),
        }
    }

    pub fn require_power(&self) -> Result {
        match self.is_dark()? {
            true => Err(Kind::Device.error(PANEL_OFF).at(self)),
            false => Ok(()),
        }
    }

    /// Fails if [`Self::is_floating`].
    pub fn require_driven(&self, bank: Option<Bank>) -> Result {
        match self.is_floating(bank)? {
            true => Err(Kind::Device.error(FLOATING).at(self)),
            false => Ok(()),
        }
    }

    pub fn require_banks(&self) -> Result {
        self.require(BANK, "has no banks")
    }

    pub fn select(&self, bank: Bank) -> Result {
        self.write(BANK, &(bank as u8).to_string())
    }

    /// As [`Self::select`], but returns whether BANK_SEL is the driver's to move.
    pub fn try_select(&self, bank: Bank) -> Result<bool> {
        match self.write_once(BANK, &(bank as u8).to_string()) {
            outcome if is_unsupported(&outcome) => Ok(false),
            Ok(()) => Ok(true),
            Err(error) => Err(self.failure("write", BANK, &error)),
        }
    }

    fn has(&self, name: &str) -> bool {
        self.dir.join(name).exists()
    }

    fn require(&self, name: &str, lack: &str) -> Result {
        self.has(name)
            .then_some(())
            .ok_or_else(|| bad_input!("{self} {lack}"))
    }

    fn read(&self, name: &str) -> Result<String> {
        let text = fs::read_to_string(self.dir.join(name));
        Ok(text
            .map_err(|error| self.failure("read", name, &error))?
            .trim()
            .into())
    }

    fn number<T: FromStr>(&self, name: &str) -> Result<T> {
        let text = self.read(name)?;
        text.parse().map_err(|_| self.garbled(name, &text))
    }

    /// What a file of 0 or 1 says, if the chip has it.
    fn flag(&self, name: &str) -> Result<Option<bool>> {
        let is_set = || Ok(self.number::<u8>(name)? != 0);
        self.has(name).then(is_set).transpose()
    }

    fn write(&self, name: &str, text: &str) -> Result {
        (self.write_once(name, text)).map_err(|error| self.failure("write", name, &error))
    }

    /// Exactly one write(2): `write_all` would repeat an interrupted one, and that may be a burn.
    fn write_once(&self, name: &str, text: &str) -> io::Result<()> {
        let mut file = OpenOptions::new().write(true).open(self.dir.join(name))?;
        match file.write(text.as_bytes())? == text.len() {
            true => Ok(()),
            false => Err(io::ErrorKind::WriteZero.into()),
        }
    }

    fn failure(&self, verb: &str, name: &str, error: &io::Error) -> Error {
        let errno = Errno::from_io_error(error);
        let advice = advice(errno, verb == "write" && name.starts_with(STORE));
        Kind::Device.error(match errno {
            // The system's words for these are those of a network, and would only mislead.
            Some(Errno::HOSTDOWN | Errno::STALE) => format!("{self}: {advice}"),
            _ => format!("{self}: {advice} [{verb} {name}: {error}]"),
        })
    }

    fn garbled(&self, name: &str, text: &str) -> Error {
        Kind::Device.error(format!(
            "{self}: {name} reads {}; check that gammactl is as new as the driver",
            quoted(text)
        ))
    }
}

fn is_unsupported<T>(outcome: &io::Result<T>) -> bool {
    matches!(outcome, Err(error) if Errno::from_io_error(error) == Some(Errno::OPNOTSUPP))
}

fn attribute(index: u32, what: &str) -> String {
    format!("out_voltage{index}_{what}")
}
