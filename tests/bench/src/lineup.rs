// SPDX-License-Identifier: GPL-2.0

//! Our drivers and two of the kernel's, side by side on one bus.

use crate::{clock, wire::Traffic};
use selftests::{
    emulator::Rail,
    iio::attribute,
    overlay::{phandle, Node, Overlay},
    rig::FULL_BUS,
    sysfs, Chip, Device, Part, Reading, Rig, Setup,
};
use std::{
    fs::File,
    io::{Read, Write},
    os::{fd::AsRawFd, unix::fs::FileExt},
    path::PathBuf,
    process::Command,
};

/// The kernel's driver that calls the I2C core itself.
pub const PLAIN: &str = "mcp4728";
/// The kernel's driver that uses regmap.
pub const REGMAP: &str = "mcp47feb02";

/// Every part takes it on a tap, and the MAX9660 on its VCOM.
pub const CODE: &[u8] = b"100\n";

const I2C_TENBIT: libc::Ioctl = 0x0704;
const I2C_SLAVE_FORCE: libc::Ioctl = 0x0706;

/// A sysfs attribute that is held open, so that an access is one system call.
pub struct Attribute(File);

impl Attribute {
    pub fn write(&self, text: &[u8]) {
        assert_eq!(self.0.write_at(text, 0).expect("a write"), text.len());
    }

    pub fn read(&self) {
        assert_ne!(self.0.read_at(&mut [0; 16], 0).expect("a read"), 0);
    }
}

/// A device whose driver is bound.
pub struct Dac {
    pub name: String,
    /// `None` for the kernel's drivers.
    pub part: Option<Part>,
    pub chip: Chip,
    pub device: Device,
    driver: PathBuf,
    bus: u32,
    address: u32,
}

impl Dac {
    pub fn at(bus: u32, address: u32) -> Self {
        let client = client(bus, address);
        let device = Device::of(&client).unwrap_or_else(|| panic!("{client} has no driver"));
        let name = device.read("name");
        Self {
            part: Part::ALL.into_iter().find(|part| part.name() == name),
            name,
            chip: Chip::at(&client),
            driver: device.0.join("../driver").canonicalize().expect("a driver"),
            device,
            bus,
            address,
        }
    }

    /// The `raw` attribute that stands for the device.
    pub fn raw(&self) -> String {
        attribute(usize::from(self.part != Some(Part::Max9660)), "raw")
    }

    pub fn open(&self, name: &str) -> Attribute {
        let file = File::options()
            .read(true)
            .write(true)
            .open(self.device.0.join(name));
        Attribute(file.expect(name))
    }

    /// Unbinds the driver, and gives `around` the action that binds it again.
    pub fn rebind<T>(&mut self, around: impl FnOnce(&dyn Fn()) -> T) -> T {
        let client = client(self.bus, self.address);
        sysfs::write(self.driver.join("unbind"), &client);
        let bind = File::options().write(true).open(self.driver.join("bind"));
        let bind = Attribute(bind.expect("the driver's bind file"));
        let result = around(&|| bind.write(client.as_bytes()));
        self.device = Device::of(&client).expect("a device");
        result
    }

    /// Measures `action`, and then the frames that it sends without the driver.
    pub fn cost(&self, action: impl Fn()) -> Cost {
        // The first may wake the chip, and the second change its bank.
        action();
        action();
        let traffic = Traffic::of(&self.chip, &action);
        self.chip.control("log 0");
        let total = clock::instructions(action);
        let [i2c_dev, refused] = [false, true].map(|refused| self.replay(&traffic, refused));
        let emulator = i2c_dev - refused;
        Cost {
            total,
            net: total - emulator,
            i2c_dev,
            emulator,
        }
    }

    /// Sends frames through i2c-dev. Those that are to be `refused` get a ten-bit address: they
    /// take the same way through the kernel, but the emulator turns them away at its door.
    fn replay(&self, traffic: &Traffic, refused: bool) -> u64 {
        let path = format!("/dev/i2c-{}", self.bus);
        let mut bus = File::options()
            .read(true)
            .write(true)
            .open(path)
            .expect("i2c-dev");
        for (request, value) in [
            (I2C_TENBIT, refused.into()),
            (I2C_SLAVE_FORCE, self.address),
        ] {
            // SAFETY: Both requests take their argument by value, and `bus` is open.
            let status =
                unsafe { libc::ioctl(bus.as_raw_fd(), request, libc::c_ulong::from(value)) };
            assert_eq!(status, 0, "addressing the chip");
        }
        let mut buffer = [0; 64];
        clock::instructions(|| {
            for frame in &traffic.0 {
                let result = match frame.read {
                    true => bus.read(&mut buffer[..frame.bytes.len()]),
                    false => bus.write(&frame.bytes),
                };
                assert_eq!(result.is_err(), refused);
            }
        })
    }
}

fn client(bus: u32, address: u32) -> String {
    format!("{bus}-{address:04x}")
}

/// The instructions of an operation.
#[derive(Clone, Copy)]
pub struct Cost {
    pub total: u64,
    /// Of the same frames, sent through i2c-dev.
    pub i2c_dev: u64,
    /// What those frames cost more than when the emulator refuses them.
    pub emulator: u64,
    /// The total without the emulator.
    pub net: u64,
}

/// The fields are in the order in which they must be dropped.
pub struct Lineup {
    /// [`PLAIN`], [`REGMAP`], and then ours.
    pub dacs: Vec<Dac>,
    _ours: [Rig; 5],
    _theirs: [Overlay; 2],
    _vdd: Rail,
}

impl Lineup {
    pub fn new() -> Self {
        let status = Command::new("modprobe")
            .args(["-a", PLAIN, REGMAP])
            .status();
        assert!(
            status.is_ok_and(|status| status.success()),
            "loading the kernel's drivers"
        );
        let vdd = Rail::take(3_300_000);
        let place = |name: &str, address: u32, channels: u32| {
            let node = Node::new(format!("dac@{address:x}"))
                .string("compatible", &format!("microchip,{name}"))
                .cells("reg", &[address])
                .cells("vdd-supply", &[phandle(&format!("/{}", vdd.name()))]);
            let channel = |y| Node::new(format!("channel@{y}")).cells("reg", &[y]);
            let node = (0..channels).map(channel).fold(node, Node::child);
            Overlay::apply(&format!("/i2c-{FULL_BUS}"), node)
        };
        let mut theirs = [place(PLAIN, 0x60, 0), place(REGMAP, 0x61, 2)];
        let mut dacs = vec![Dac::at(FULL_BUS, 0x60), Dac::at(FULL_BUS, 0x61)];

        let mut ours = [
            Setup::new(Part::Max9590).at(0x76),
            Setup::new(Part::Max9590).at(0x77).reading(Reading::Second),
            Setup::new(Part::Max9599),
            Setup::new(Part::Max9660),
            Setup::new(Part::Max9674).at(0x75),
        ]
        .map(Setup::bind);
        for Rig { setup, .. } in &ours {
            let mut dac = Dac::at(FULL_BUS, setup.address);
            if setup.is_standard_mode() {
                dac.name += " std";
            }
            dacs.push(dac);
        }

        // Overlays come off newest first.
        ours.reverse();
        theirs.reverse();
        Self {
            dacs,
            _ours: ours,
            _theirs: theirs,
            _vdd: vdd,
        }
    }
}
