// SPDX-License-Identifier: GPL-2.0

//! The I2C adapters, and the chips that are declared on them.

use std::fmt::{self, Display};
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use rustix::fs::{flock, FlockOperation};
use serde::Serialize;
use tables::quoted;

use crate::advice::PARTS;
use crate::error::{bad_input, Kind, Result};

const DEVICES: &str = "/sys/bus/i2c/devices";

fn name_in(dir: &Path) -> Option<String> {
    let bytes = fs::read(dir.join("name")).ok()?;
    Some(String::from_utf8_lossy(&bytes).trim_end().into())
}

/// The real paths of the adapters and the clients, which stay their own when a number is reused.
fn devices() -> impl Iterator<Item = PathBuf> {
    let entries = fs::read_dir(DEVICES).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.path().canonicalize().ok())
}

pub struct Adapter {
    dir: PathBuf,
    pub number: u32,
    pub name: String,
}

impl Display for Adapter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "bus {} ({})", self.number, self.name)
    }
}

impl Adapter {
    fn at(dir: &Path) -> Option<Self> {
        let number = dir.file_name()?.to_str()?.strip_prefix("i2c-")?;
        Some(Self {
            number: number.parse().ok()?,
            name: name_in(dir)?,
            dir: dir.into(),
        })
    }

    /// The adapter that has this number, or this text in its name.
    pub fn find(text: &str) -> Result<Self> {
        let mut all: Vec<Self> = devices().filter_map(|dir| Self::at(&dir)).collect();
        all.sort_by_key(|adapter| adapter.number);
        let list = |some: &[Self]| match some {
            [] => "none; plug the bridge in, and load its driver".into(),
            _ => Vec::from_iter(some.iter().map(Self::to_string)).join(", "),
        };
        let there_are = list(&all);
        let (number, part) = (
            text.trim_start_matches("i2c-").parse::<u32>(),
            text.to_lowercase(),
        );
        all.retain(|adapter| match number {
            Ok(number) => adapter.number == number,
            Err(_) => !part.trim().is_empty() && adapter.name.to_lowercase().contains(&part),
        });
        let text = quoted(text);
        match all.len() {
            0 => Err(bad_input!(
                "--bus {text} is no adapter; there are: {there_are}"
            )),
            1 => Ok(all.remove(0)),
            _ => Err(bad_input!(
                "--bus {text} fits several adapters, so give a number: {}",
                list(&all)
            )),
        }
    }

    /// The adapter of the client at `address`, such as `1-0074`.
    pub fn of(address: &str) -> Option<Self> {
        Self::at(
            Path::new(DEVICES)
                .join(address)
                .canonicalize()
                .ok()?
                .parent()?,
        )
    }

    /// This adapter, and each above it beyond a multiplexer.
    pub fn chain(&self) -> impl Iterator<Item = Self> + '_ {
        self.dir.ancestors().filter_map(Self::at)
    }

    /// The GPIO chip of the bridge that has this adapter, such as `gpiochip0`.
    pub fn own_gpio_chip(&self) -> Option<String> {
        let bridge = self.chain().last()?.dir.parent()?.to_owned();
        let names = fs::read_dir(bridge).ok()?.flatten();
        let mut chips = names
            .filter_map(|entry| entry.file_name().into_string().ok())
            .filter(|name| name.starts_with("gpiochip"));
        chips.next().filter(|_| chips.next().is_none())
    }

    /// The name that a client at `address` has.
    pub fn client(&self, address: u16) -> String {
        format!("{}-{address:04x}", self.number)
    }

    /// Whether the client called `client` has the file or the link `name`; or with `.`, whether it exists.
    pub fn client_has(&self, client: &str, name: &str) -> bool {
        self.dir.join(client).join(name).exists()
    }

    /// Keeps other instances from attaching to this adapter until the file is dropped.
    pub fn lock(&self) -> Result<File> {
        let lock = || {
            let file = File::open(&self.dir)?;
            flock(&file, FlockOperation::LockExclusive)?;
            Ok(file)
        };
        lock().map_err(|error: io::Error| Kind::Device.error(format!("{self}: {error}")))
    }

    /// Makes a client. If its driver is loaded, that has probed it when this returns.
    pub fn add(&self, part: &str, address: u16) -> io::Result<()> {
        fs::write(self.dir.join("new_device"), format!("{part} {address:#x}"))
    }

    /// Deletes a client. One that the firmware declares is not found.
    pub fn delete(&self, client: &str) -> io::Result<()> {
        let (_, address) = client.split_once('-').unwrap_or_default();
        fs::write(self.dir.join("delete_device"), format!("0x{address}"))
    }
}

/// A chip that is declared, but has no driver.
#[derive(Serialize)]
pub struct Unbound {
    pub part: String,
    pub address: String,
}

impl Unbound {
    pub fn all() -> Vec<Self> {
        let unbound = |dir: PathBuf| {
            let part = name_in(&dir).filter(|name| PARTS.contains(&name.as_str()))?;
            let address = dir.file_name()?.to_str()?.into();
            (!dir.join("driver").exists()).then_some(Self { part, address })
        };
        let mut all: Vec<Self> = devices().filter_map(unbound).collect();
        all.sort_by(|a, b| a.address.cmp(&b.address));
        all
    }

    pub fn answers_to(&self, name: &str) -> bool {
        [&self.part, &self.address].map(|own| own.eq_ignore_ascii_case(name)) != [false; 2]
    }
}

impl Display for Unbound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { part, address } = self;
        write!(
            f,
            "a {part} is declared at {address}, but no driver is bound to it; 'dmesg | grep {address}' \
             gives the reason, or else /sys/kernel/debug/devices_deferred, or else the drivers are not \
             installed"
        )
    }
}
