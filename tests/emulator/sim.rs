// SPDX-License-Identifier: GPL-2.0

//! An emulated board with Maxim's gamma and VCOM chips, for tests.
//!
//! It shares nothing with the drivers, so that it can catch their mistakes. Only [`sys`] talks to
//! C. `Documentation/iio/testing.rst` describes the device-tree nodes and the debugfs files.

#![deny(unsafe_code)]

mod board;
mod chip;
mod command;
mod fault;
mod files;
mod models;
mod pins;
mod rail;
#[allow(unsafe_code)]
mod sys;
mod timer;
mod trace;
mod wire;
mod wiring;

use kernel::{
    c_str,
    device::Device,
    prelude::*, //
};

module! {
    type: Emulator,
    name: "maxim_gamma_sim",
    description: "Emulated board for the Maxim gamma and VCOM drivers",
    license: "GPL",
}

/// Each field needs those below it, which are set up before it and dropped after it.
struct Emulator {
    _standalone: Option<Standalone>,
    _driver: sys::platform::Driver,
    _clients: sys::clients::Watcher,
    _power_off: sys::power_off::Witness,
    _root: files::Root,
}

impl kernel::Module for Emulator {
    fn init(_: &'static ThisModule) -> Result<Self> {
        sys::init();
        Ok(Self {
            _root: files::Root::new()?,
            _power_off: sys::power_off::Witness::new()?,
            _clients: sys::clients::Watcher::new()?,
            _driver: sys::platform::Driver::new::<Fixture>()?,
            _standalone: sys::parameter::standalone()
                .then(Standalone::new)
                .transpose()?,
        })
    }
}

/// A bus with one chip that no device tree describes.
struct Standalone {
    _bus: sys::i2c::Adapter,
    site: board::Site,
}

impl Standalone {
    fn new() -> Result<Self> {
        let bus = sys::i2c::Adapter::new(None, Default::default())?;
        let site = board::Site::new(bus.number(), 0x74);
        board::add_chip(site, "max9599", None, board::Lifetime::Permanent)?;
        Ok(Self { _bus: bus, site })
    }
}

impl Drop for Standalone {
    fn drop(&mut self) {
        board::remove_chip(self.site, board::Lifetime::Permanent);
    }
}

/// What one of the emulator's device-tree nodes registers, for as long as it is bound.
#[expect(dead_code, reason = "the registrations are only held")]
enum Fixture {
    Bus(sys::i2c::Adapter),
    Gpio(sys::gpio::Controller),
    Rail(rail::RailDevice),
}

impl sys::platform::Binding for Fixture {
    const DRIVER: &'static CStr = c_str!("maxim-gamma-sim");
    const COMPATIBLE: &'static [&'static CStr] = &[
        c_str!("maxim-gamma-sim-i2c"),
        wiring::GPIO_COMPATIBLE,
        wiring::RAIL_COMPATIBLE,
    ];

    fn probe(dev: &Device) -> Result<Self> {
        let node = dev.fwnode().ok_or(ENODEV)?;
        if wiring::is_compatible(node, wiring::GPIO_COMPATIBLE) {
            return sys::gpio::Controller::new(dev).map(Self::Gpio);
        }
        if wiring::is_compatible(node, wiring::RAIL_COMPATIBLE) {
            return rail::RailDevice::new(dev).map(Self::Rail);
        }
        let limit = |name| u16::try_from(node.property_read::<u32>(name).or(0));
        let abilities = sys::i2c::Abilities {
            name: node.property_read(c_str!("label")).optional(),
            smbus_only: node.property_read_bool(c_str!("smbus-only")),
            no_repeated_start: node.property_read_bool(c_str!("no-repeated-start")),
            max_write_len: limit(c_str!("max-write-len"))?,
            max_read_len: limit(c_str!("max-read-len"))?,
        };
        sys::i2c::Adapter::new(Some(dev), abilities).map(Self::Bus)
    }
}
