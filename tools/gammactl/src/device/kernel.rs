// SPDX-License-Identifier: GPL-2.0

//! The kernel's modules, its log, and the descriptions that `maxim-gamma-attach` takes.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use rustix::fs::{open, Mode, OFlags};

use crate::error::{Kind, Result};

const CONFIGFS: &str = "/sys/kernel/config";
const DESCRIPTIONS: &str = "/sys/kernel/config/maxim-gamma";

/// Runs a program of the system's, also where `PATH` is that of a user. Fails with what it said.
fn run(program: &str, arguments: &[&str]) -> std::result::Result<(), String> {
    let places = ["/usr/sbin", "/sbin"].map(|dir| Path::new(dir).join(program));
    let found = places.into_iter().find(|path| path.exists());
    let mut command = Command::new(found.unwrap_or(program.into()));
    match command.args(arguments).stdin(Stdio::null()).output() {
        Ok(output) if output.status.success() => Ok(()),
        Ok(output) => Err(String::from_utf8_lossy(&output.stderr).trim().into()),
        Err(error) => Err(format!("{program}: {error}")),
    }
}

fn load(module: &str) -> Result {
    run("modprobe", &[module]).map_err(|said| {
        Kind::Device.error(format!(
            "cannot load the module {module}; check that the drivers are installed for this kernel, \
             and as new as gammactl [{said}]"
        ))
    })
}

pub fn load_driver(driver: &str) -> Result {
    match Path::new("/sys/bus/i2c/drivers").join(driver).exists() {
        true => Ok(()),
        false => load(driver),
    }
}

pub fn release() -> String {
    let text = fs::read_to_string("/proc/sys/kernel/osrelease");
    text.map_or("unknown".into(), |text| text.trim().into())
}

pub fn has_emulator() -> bool {
    Path::new("/sys/module/maxim_gamma_sim").exists()
}

/// Where a client is described. A client that is made meanwhile keeps its description afterwards.
pub struct Description(PathBuf);

impl Description {
    pub fn new(client: &str) -> Result<Self> {
        let root = Path::new(DESCRIPTIONS);
        if !root.exists() {
            load("maxim-gamma-attach")?;
        }
        if !root.exists() {
            // systemd may be mounting it at this moment, so only the outcome counts.
            let _ = run("mount", &["-t", "configfs", "configfs", CONFIGFS]);
        }
        Self::withdraw(client);
        let dir = root.join(client);
        fs::create_dir(&dir).map_err(|error| {
            let advice = format!("check that configfs is mounted on {CONFIGFS}");
            Kind::Device.error(format!("{}: {error}; {advice}", dir.display()))
        })?;
        Ok(Self(dir))
    }

    /// Removes any that was left by an instance that was killed.
    pub fn withdraw(client: &str) {
        let _ = fs::remove_dir(Path::new(DESCRIPTIONS).join(client));
    }

    pub fn write(&self, text: &str) -> io::Result<()> {
        fs::write(self.0.join("description"), text)
    }
}

impl Drop for Description {
    fn drop(&mut self) {
        let _ = fs::remove_dir(&self.0);
    }
}

/// The kernel's log from now on, if this user may read it.
pub struct Messages(Option<File>);

impl Messages {
    pub fn watch() -> Self {
        let flags = OFlags::RDONLY | OFlags::NONBLOCK | OFlags::CLOEXEC;
        let file = open("/dev/kmsg", flags, Mode::empty()).map(File::from).ok();
        Self(file.filter(|mut file| file.seek(SeekFrom::End(0)).is_ok()))
    }

    /// The warnings and errors about a device since the last call.
    pub fn about(&mut self, device: &str) -> Vec<String> {
        const WARNING: u32 = 4;
        let (mut lines, mut record, mark) = (Vec::new(), [0; 8192], format!(" {device}: "));
        let complaint = |record: &str| {
            let (header, text) = record.lines().next()?.split_once(';')?;
            let level: u32 = header.split(',').next()?.parse().ok()?;
            (level <= WARNING).then_some(text.split_once(&mark)?.1.to_owned())
        };
        while let Some(Ok(length @ 1..)) = self.0.as_mut().map(|file| file.read(&mut record)) {
            lines.extend(complaint(&String::from_utf8_lossy(&record[..length])));
        }
        lines
    }
}
