// SPDX-License-Identifier: GPL-2.0

//! What a bridge's pins are connected to: the emulator's bridged bus, and its GPIO lines.

use selftests::{adapter::FIRST_BRIDGE_LINE, emulator, join, kept, sysfs::parse, Errno};

#[derive(Clone, Copy, PartialEq)]
pub enum Fault {
    AddressNack,
    DataNack,
    /// A line was held down.
    Stuck,
}

fn send(command: String) -> Result<(), Fault> {
    kept::try_write(emulator::path("wire"), command).map_err(|errno| match errno {
        Errno::ENXIO => Fault::AddressNack,
        Errno::EREMOTEIO => Fault::DataNack,
        _ => Fault::Stuck,
    })
}

/// `address` is as on the wire, with the direction in its lowest bit.
pub fn write(address: u8, bytes: &[u8]) -> Result<(), Fault> {
    send(format!("write {} {}", address >> 1, join(bytes)))
}

pub fn read(address: u8, count: usize) -> Result<Vec<u8>, Fault> {
    send(format!("read {} {count}", address >> 1))?;
    let text = kept::read(emulator::path("wire"));
    Ok(text.split_whitespace().map(parse).collect())
}

/// Drives a pin, or lets it go, to be pulled down.
pub fn set_pin(pin: usize, level: Option<bool>) {
    let line = FIRST_BRIDGE_LINE + pin;
    emulator::gpio(match level {
        Some(level) => format!("drive {line} {}", u8::from(level)),
        None => format!("pull {line} 0"),
    });
}

pub fn pin(pin: usize) -> bool {
    let lines = kept::read(emulator::path("gpio"));
    let line = lines.lines().nth(FIRST_BRIDGE_LINE + pin);
    line.expect("a GPIO line").ends_with('1')
}
