// SPDX-License-Identifier: GPL-2.0

//! A chip, through its sysfs directory. Nothing else touches sysfs.

mod unburned;
pub mod watch;

use std::cell::{Cell, OnceCell};
use std::fmt::{self, Display};
use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use clap::ValueEnum;
use rustix::fs::{flock, FlockOperation};
use rustix::io::Errno;
use serde::Serialize;
use tables::quoted;

use crate::advice::{advice, PANEL_OFF};
use crate::channel::{Channel, Pin, SYSFS_RESOLUTION};
use crate::error::{bad_input, Error, Kind, Result};

const DEVICES: &str = "/sys/bus/iio/devices";
const TABLE: &str = "raw_table";
const BANK: &str = "out_voltage_symbol";
const STORE: &str = "store_eeprom";
const RECALL: &str = "recall_eeprom";
const PANEL: &str = "panel_power";

#[derive(Clone, Copy, Debug, PartialEq, Serialize, ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Bank {
    A,
    B,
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
    /// Whether this run is to give the chip new codes.
    #[serde(skip)]
    is_writing: Cell<bool>,
    #[serde(skip)]
    indices: OnceCell<Vec<u32>>,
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
    /// Every gamma or VCOM chip that has a driver, in the order of their IIO numbers.
    pub fn all() -> Result<Vec<Self>> {
        let entries = match fs::read_dir(DEVICES) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
            other => other.map_err(|error| Kind::Device.error(format!("{DEVICES}: {error}")))?,
        };
        let mut all: Vec<Self> = entries
            .flatten()
            .filter_map(|e| Self::at(&e.path()))
            .collect();
        all.sort_by_key(|device| (device.iio.len(), device.iio.clone()));
        Ok(all)
    }

    fn at(link: &Path) -> Option<Self> {
        // IIO numbers are reused. The real path holds the bus address, so it never names another chip.
        let dir = link
            .canonicalize()
            .ok()
            .filter(|dir| dir.join(TABLE).exists())?;
        let text = |name| {
            let bytes = fs::read(dir.join(name)).ok()?;
            Some(
                String::from_utf8_lossy(&bytes)
                    .trim_end_matches('\n')
                    .to_owned(),
            )
        };
        Some(Self {
            iio: dir.file_name()?.to_str()?.into(),
            address: dir.parent()?.file_name()?.to_str()?.into(),
            part: text("name")?,
            label: text("label"),
            dir,
            is_writing: Cell::new(false),
            indices: OnceCell::new(),
        })
    }

    /// The chip that has this label, part, IIO name or address; without a name, the only chip.
    pub fn find(name: Option<&str>) -> Result<Self> {
        let mut all = Self::all()?;
        if all.is_empty() {
            return Err(Kind::Device.error(
                "no gamma or VCOM chip has a driver; check the overlay, and look in dmesg for a \
                 failed probe",
            ));
        }
        let choices = |devices: &[Self]| {
            let each = devices.iter().map(|device| match device.label {
                Some(_) => format!("{} = {device}", device.iio),
                None => device.to_string(),
            });
            each.collect::<Vec<_>>().join(", ")
        };
        if let Some(name) = name {
            let there_are = choices(&all);
            // A label wins, so that a chip can be labelled with a part that it shares with another.
            if all
                .iter()
                .any(|device| device.label.as_deref() == Some(name))
            {
                all.retain(|device| device.label.as_deref() == Some(name));
            } else {
                all.retain(|device| device.answers_to(name));
            }
            if all.is_empty() {
                let message = format!("no chip is called {}; there are: {there_are}", quoted(name));
                return Err(Kind::Device.error(message));
            }
        }
        match all.len() {
            1 => Ok(all.remove(0)),
            _ => Err(bad_input!(
                "choose one chip with --device: {}",
                choices(&all)
            )),
        }
    }

    fn answers_to(&self, name: &str) -> bool {
        let mut names = [&self.iio, &self.part, &self.address]
            .into_iter()
            .chain(&self.label);
        names.any(|own| own.eq_ignore_ascii_case(name))
    }

    /// Keeps other instances from changing the chip until the file is dropped. A burn in the middle
    /// of a search, say, would store a trial VCOM.
    pub fn lock(&self) -> Result<File> {
        let file = File::open(self.dir.join(TABLE)).map_err(|e| self.failure("open", TABLE, &e))?;
        match flock(&file, FlockOperation::NonBlockingLockExclusive) {
            Ok(()) => Ok(file),
            Err(Errno::WOULDBLOCK) => Err(Kind::Device
                .error("another gammactl is working on this chip; wait for it to end")
                .at(self)),
            Err(errno) => Err(self.failure("lock", TABLE, &errno.into())),
        }
    }

    /// Locks the chip for a run that starts from the codes and limits that it has now.
    pub fn lock_to_write(&self) -> Result<File> {
        self.lock().inspect(|_| self.is_writing.set(true))
    }

    pub fn has_banks(&self) -> bool {
        self.has(BANK)
    }

    pub fn can_store(&self) -> bool {
        self.has(STORE)
    }

    pub fn can_recall(&self) -> bool {
        self.has(RECALL)
    }

    /// Whether a timing controller drives BANK_SEL, so that nobody here knows which bank shows.
    pub fn is_bank_external(&self) -> bool {
        self.has("of_node/maxim,bank-sel-external")
    }

    /// Whether the device tree gives VCOM a lower limit, and an upper one.
    pub fn board_limits(&self) -> [bool; 2] {
        ["min", "max"].map(|end| self.has(&format!("of_node/maxim,vcom-{end}-microvolt")))
    }

    /// Whether the panel is on, if the chip's power follows one.
    pub fn panel_power(&self) -> Result<Option<bool>> {
        let is_on = || Ok(self.number::<u8>(PANEL)? != 0);
        self.has(PANEL).then(is_on).transpose()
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
        match self.panel_power()? {
            Some(false) => Err(Kind::Device.error(PANEL_OFF).at(self)),
            _ => Ok(()),
        }
    }

    pub fn require_banks(&self) -> Result {
        self.require(BANK, "has no banks")
    }

    pub fn require_store(&self) -> Result {
        self.require(
            STORE,
            "has no memory to burn; 'gammactl dts' makes a table that lasts",
        )
    }

    pub fn select(&self, bank: Bank) -> Result {
        self.write(BANK, &(bank as u8).to_string())
    }

    /// The numbers of the channels, rising.
    pub fn indices(&self) -> Result<Vec<u32>> {
        if let Some(indices) = self.indices.get() {
            return Ok(indices.clone());
        }
        let entries = fs::read_dir(&self.dir).map_err(|e| self.failure("list", "channels", &e))?;
        let index = |entry: fs::DirEntry| {
            let name = entry.file_name().into_string().ok()?;
            name.strip_prefix("out_voltage")?
                .strip_suffix("_raw")?
                .parse()
                .ok()
        };
        let mut indices: Vec<u32> = entries.flatten().filter_map(index).collect();
        indices.sort_unstable();
        Ok(self.indices.get_or_init(|| indices).clone())
    }

    fn channel(&self, index: u32) -> Result<Channel> {
        let name = |what| attribute(index, what);
        let label = self.read(&name("label"))?;
        let available = self.read(&name("raw_available"))?;
        let bounds: Vec<u32> = available
            .split(['[', ' ', ']'])
            .flat_map(str::parse)
            .collect();
        let codes = match bounds[..] {
            [first, 1, last] if first <= last => first..=last,
            _ => return Err(self.garbled(&name("raw_available"), &available)),
        };
        Ok(Channel {
            index,
            pin: Pin::parse(&label).map_err(|_| self.garbled(&name("label"), &label))?,
            label,
            codes,
            scale: self.number(&name("scale"))?,
            offset: if self.has(&name("offset")) {
                self.number(&name("offset"))?
            } else {
                0.0
            },
            resolution: SYSFS_RESOLUTION,
        })
    }

    /// The volts that a channel's buffer can drive, if the driver tells them.
    pub fn swing(&self, channel: &Channel) -> Result<Option<RangeInclusive<f64>>> {
        let name = attribute(channel.index, "swing");
        let text = match fs::read_to_string(self.dir.join(&name)) {
            Ok(text) => text,
            Err(error) => {
                return match Errno::from_io_error(&error) {
                    Some(Errno::NOENT | Errno::NODATA) => Ok(None),
                    _ => Err(self.failure("read", &name, &error)),
                }
            }
        };
        let millivolts: Vec<i32> = text.split_whitespace().flat_map(str::parse).collect();
        match millivolts[..] {
            [low, high] => Ok(Some(f64::from(low) / 1e3..=f64::from(high) / 1e3)),
            _ => Err(self.garbled(&name, &text)),
        }
    }

    pub fn write_table(&self, bank: Option<Bank>, codes: &[u32]) -> Result {
        let codes: Vec<String> = codes.iter().map(u32::to_string).collect();
        self.write(&banked(TABLE, bank), &codes.join(" "))
    }

    pub fn write_code(&self, bank: Option<Bank>, channel: &Channel, code: u32) -> Result {
        self.write(&code_file(channel.index, bank), &code.to_string())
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

    /// Exactly one write(2): `write_all` would repeat an interrupted one, and that may be a burn.
    fn write(&self, name: &str, text: &str) -> Result {
        let file = OpenOptions::new().write(true).open(self.dir.join(name));
        let error = match file.and_then(|mut file| file.write(text.as_bytes())) {
            Ok(count) if count == text.len() => return Ok(()),
            Ok(_) => io::ErrorKind::WriteZero.into(),
            Err(error) => error,
        };
        self.mark_failed(Errno::from_io_error(&error) == Some(Errno::STALE));
        Err(self.failure("write", name, &error))
    }

    fn failure(&self, verb: &str, name: &str, error: &io::Error) -> Error {
        let errno = Errno::from_io_error(error);
        let advice = advice(errno, name == STORE);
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

fn attribute(index: u32, what: &str) -> String {
    format!("out_voltage{index}_{what}")
}

/// The file with a channel's code.
fn code_file(index: u32, bank: Option<Bank>) -> String {
    banked(&attribute(index, "raw"), bank)
}

fn banked(name: &str, bank: Option<Bank>) -> String {
    bank.map_or(name.into(), |bank| format!("{name}{}", bank as u8))
}
