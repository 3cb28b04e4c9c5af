// SPDX-License-Identifier: GPL-2.0

//! The kernel's own adapter drivers, with emulated hardware below them.

use crate::{
    emulator,
    ktap::skip,
    module,
    overlay::{phandle, Node, Overlay},
    sysfs, Errno,
};
use std::{
    env,
    io::Read,
    process::{Child, Command, Stdio},
    sync::OnceLock,
};

/// The line of the emulated board that a bridge's GPIO 0 drives.
pub const FIRST_BRIDGE_LINE: usize = 8;

/// A USB bridge, which is pulled out when it is dropped.
pub struct Bridge {
    pub bus: u32,
    process: Child,
}

impl Bridge {
    /// `kind` is what `usb-bridge` takes.
    pub fn plug(kind: &str) -> Self {
        if !module::try_load("uhid") {
            skip("the kernel has no uhid");
        }
        let mut command = Command::new("usb-bridge");
        let mut process = command.arg(kind).stdout(Stdio::piped()).spawn().unwrap();
        let (mut output, mut text) = (process.stdout.take().unwrap(), String::new());
        output.read_to_string(&mut text).unwrap();
        let bus = sysfs::parse(text.trim());
        Self { bus, process }
    }
}

impl Drop for Bridge {
    fn drop(&mut self) {
        self.process.kill().unwrap();
        self.process.wait().unwrap();
    }
}

/// The adapter that stands in for the emulator's own, for the length of a program.
pub struct StandIn {
    pub name: String,
    pub bus: u32,
    /// The path of its node.
    pub(crate) node: &'static str,
}

static STAND_IN: OnceLock<StandIn> = OnceLock::new();

pub fn stand_in() -> Option<&'static StandIn> {
    STAND_IN.get()
}

/// Whether the tests' adapter works while user space is frozen, as it is during a suspend.
pub fn works_in_suspend() -> bool {
    stand_in().is_none_or(|adapter| !adapter.is_usb())
}

/// What the tests' adapter makes of a read during which the bus is held down.
pub fn stuck_read() -> Errno {
    match stand_in() {
        Some(adapter) if !adapter.name.starts_with("cp2112") => Errno::EIO,
        _ => Errno::ETIMEDOUT,
    }
}

/// What it makes of a write that the emulator cuts with `EIO`, which is a NACK on the wire.
pub fn cut_write() -> Errno {
    match stand_in() {
        Some(adapter) if adapter.name == "mcp2221" => Errno::ENXIO,
        _ => Errno::EIO,
    }
}

impl StandIn {
    fn is_usb(&self) -> bool {
        self.name != "i2c-gpio"
    }

    /// What its driver makes of an address that nobody acknowledges.
    pub(crate) fn nack(&self) -> Errno {
        match self.name.starts_with("cp2112") {
            true => Errno::ETIMEDOUT,
            false => Errno::ENXIO,
        }
    }
}

/// Keeps the hardware of the [`StandIn`] on the board.
pub enum Plugged {
    Pins(Overlay),
    Usb(Bridge),
}

/// Sets up the [`StandIn`] that the variable `ADAPTER` names, if any: `i2c-gpio`, or a [`Bridge`].
pub fn plug_stand_in() -> Option<Plugged> {
    let name = env::var("ADAPTER").ok()?;
    let (plugged, bus, node) = if name == "i2c-gpio" {
        let (overlay, bus) = plug_pins();
        (Plugged::Pins(overlay), bus, "/i2c-gpio")
    } else {
        let bridge = Bridge::plug(&name);
        let bus = bridge.bus;
        emulator::adapters(format!("describe {bus}"));
        (Plugged::Usb(bridge), bus, "/i2c-bridge")
    };
    STAND_IN.get_or_init(|| StandIn { name, bus, node });
    Some(plugged)
}

fn plug_pins() -> (Overlay, u32) {
    const OPEN_DRAIN: u32 = 6;
    module::load("i2c-gpio");
    let node = Node::new("i2c-gpio")
        .string("compatible", "i2c-gpio")
        .cells("sda-gpios", &[phandle("/gpio"), 2, OPEN_DRAIN])
        .cells("scl-gpios", &[phandle("/gpio"), 3, OPEN_DRAIN])
        .cells("i2c-gpio,delay-us", &[1])
        .cells("i2c-gpio,timeout-ms", &[4])
        .cells("#address-cells", &[1])
        .cells("#size-cells", &[0]);
    let overlay = Overlay::apply("/", node);
    let adapters = sysfs::entries("/sys/bus/platform/devices/i2c-gpio", "i2c-");
    let name = adapters[0].file_name().unwrap().to_str().unwrap();
    let bus = sysfs::parse(&name["i2c-".len()..]);
    emulator::adapters(format!("bridge {bus}"));
    (overlay, bus)
}
