// SPDX-License-Identifier: GPL-2.0

//! A chip on a spare bus, with rails of its own, for the length of one test.

use crate::{
    emulator::{self, Rail},
    iio::attribute,
    join, kept,
    overlay::{phandle, Node, Overlay},
    sysfs, Chip, Device, Errno, Part,
};
use std::{cell::Cell, fmt, ops::Deref, path::Path, process::Command, thread};

/// A full adapter, but for messages of at most 17 bytes out and 31 in.
pub const SHORT_MESSAGE_BUS: u32 = 0;
pub const FULL_BUS: u32 = 2;
pub const SMBUS_ONLY_BUS: u32 = 4;

/// A choice at every point where a data sheet can be read in two ways. For the MAX9590, whose
/// sheet has no such point, the second is standard mode.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reading {
    First,
    Second,
}

/// A chip, and how it is wired.
#[derive(Clone)]
pub struct Setup {
    pub part: Part,
    pub reading: Reading,
    pub bus: u32,
    pub address: u32,
    /// Each gets a rail, and a property that names it.
    pub supplies: Vec<(&'static str, u32)>,
    /// The flags of `bank-sel-gpios`, if there is one.
    pub bank_select: Option<u32>,
    pub node: Node,
}

impl Setup {
    /// A part on a full adapter, with the properties that it needs and no others.
    pub fn new(part: Part) -> Self {
        let setup = Self {
            part,
            reading: Reading::First,
            bus: FULL_BUS,
            address: *part.addresses().start(),
            supplies: part.supplies().into(),
            bank_select: (part == Part::Max9590).then_some(0),
            node: Node::default().string("compatible", &format!("maxim,{}", part.name())),
        };
        match part {
            Part::Max9660 => setup.resistors(35_000, 35_000, 7_000),
            _ => setup,
        }
    }

    /// Each part under both readings, on a full and on an SMBus-only adapter.
    pub fn variants(parts: &[Part]) -> Vec<Self> {
        let mut all = Vec::new();
        for &part in parts {
            for reading in [Reading::First, Reading::Second] {
                for bus in [FULL_BUS, SMBUS_ONLY_BUS] {
                    all.push(Self::new(part).reading(reading).on(bus));
                }
            }
        }
        all
    }

    /// Half of the variants, in which each part still meets both readings and both adapters.
    pub fn pairs(parts: &[Part]) -> Vec<Self> {
        let mut all = Self::variants(parts);
        all.retain(|s| (s.reading == Reading::First) == s.is_smbus_only());
        all
    }

    pub fn reading(mut self, reading: Reading) -> Self {
        self.reading = reading;
        if self.is_standard_mode() {
            self.with("maxim,standard-mode", &[])
        } else {
            self.without("maxim,standard-mode")
        }
    }

    pub fn on(self, bus: u32) -> Self {
        Self { bus, ..self }
    }

    pub fn at(self, address: u32) -> Self {
        Self { address, ..self }
    }

    /// Sets a property. With no cells, it is a flag.
    pub fn with(mut self, property: &str, cells: &[u32]) -> Self {
        self.node = self.node.cells(property, cells);
        self
    }

    /// Leaves out a property, which may be a supply or `bank-sel-gpios`.
    pub fn without(mut self, property: &str) -> Self {
        self.supplies
            .retain(|(name, _)| property.strip_suffix("-supply") != Some(name));
        self.bank_select.take_if(|_| property == "bank-sel-gpios");
        self.node = self.node.without(property);
        self
    }

    pub fn supply(mut self, name: &str, microvolts: u32) -> Self {
        self.supplies
            .iter_mut()
            .find(|s| s.0 == name)
            .expect(name)
            .1 = microvolts;
        self
    }

    pub fn resistors(self, r1: u32, r2: u32, rset: u32) -> Self {
        self.with("maxim,r1-ohms", &[r1])
            .with("maxim,r2-ohms", &[r2])
            .with("maxim,rset-ohms", &[rset])
    }

    pub fn is_smbus_only(&self) -> bool {
        self.bus >= SMBUS_ONLY_BUS
    }

    pub fn is_standard_mode(&self) -> bool {
        self.part == Part::Max9590 && self.reading == Reading::Second
    }

    /// The name of the I2C device.
    pub fn client(&self) -> String {
        format!("{}-{:04x}", self.bus, self.address)
    }

    /// The GPIO line of a MAX9590's BANK_SEL, which differs from one site to the next.
    pub fn line(&self) -> u32 {
        32 + (self.bus * 4 + self.address % 4) % 32
    }

    /// What the adapter reports for a NACK. The variants of a part cover all three.
    pub fn nack(&self) -> Errno {
        match self.reading {
            Reading::First if self.is_smbus_only() => Errno::EIO,
            Reading::First => Errno::ENXIO,
            Reading::Second => Errno::EREMOTEIO,
        }
    }

    /// The VCOM limits of a new MAX967x.
    pub fn factory_limits(&self) -> [u16; 2] {
        match self.reading {
            Reading::First => [0x10d, 0x21a],
            Reading::Second => [0, 1023],
        }
    }

    /// The data sheet's voltage for a channel, given every channel's code.
    pub fn ideal_microvolts(&self, table: &[u16], channel: usize) -> f64 {
        let code = f64::from(table[self.part.index(channel)]);
        let supply = |name| f64::from(self.supplies.iter().find(|s| s.0 == name).expect(name).1);
        let ohms = |name, cell: usize| self.node.get(name).map(|cells| f64::from(cells[cell]));
        match self.part {
            Part::Max9590 => {
                let names = if channel <= 7 {
                    ["refu-l", "refu-h"]
                } else {
                    ["refl-l", "refl-h"]
                };
                let [low, high] = names.map(supply);
                low + code / 255.0 * (high - low)
            }
            Part::Max9599 if channel == 0 => 10e6 * code / 1024.0,
            Part::Max9599 => self.ideal_microvolts(table, 0) * code / 1024.0,
            Part::Max9660 => {
                let names = ["maxim,r1-ohms", "maxim,r2-ohms", "maxim,rset-ohms"];
                let [r1, r2, rset] = names.map(|name| ohms(name, 0).unwrap());
                r2 / (r1 + r2) * supply("avdd") * (1.0 - (code + 1.0) / 128.0 * r1 / (20.0 * rset))
            }
            _ => match [0, 1].map(|cell| ohms("maxim,vcom-feedback-ohms", cell)) {
                [Some(rf), Some(rg)] if channel == 0 => {
                    supply("ref") * code / 1024.0 * (1.0 + rf / rg)
                }
                _ => supply("ref") * code / 1024.0,
            },
        }
    }

    /// The emulator's commands for the reading, and for burns that take little time.
    fn commands(&self) -> String {
        let [min, max] = self.factory_limits();
        let readings = match (self.part, self.reading) {
            (Part::Max9590, _) => String::new(),
            (Part::Max9599, Reading::First) => {
                "burn-scope frame; avdd-reloads 1; ignored-burn nack".into()
            }
            (Part::Max9599, Reading::Second) => {
                "burn-scope all; avdd-reloads 0; ignored-burn ack".into()
            }
            (Part::Max9660, Reading::First) => "burn-moves-dac 0".into(),
            (Part::Max9660, Reading::Second) => "burn-moves-dac 1".into(),
            (_, Reading::First) => format!("burn-scope frame; clamp stage; mtp-limits {min} {max}"),
            (_, Reading::Second) => format!("burn-scope all; clamp latch; mtp-limits {min} {max}"),
        };
        let quick = if Part::MTP.contains(&self.part) {
            "burn-us 15000"
        } else {
            ""
        };
        let junk = u8::from(self.reading == Reading::First);
        format!(
            "{readings}; {quick}; junk {junk}; nack {:?}; power-cycle; clear",
            self.nack()
        )
    }

    /// Puts the chip on the board with its supplies off, and no driver bound.
    pub fn place(self) -> Rig {
        if !Path::new("/sys/module").join(self.part.driver()).exists() {
            // Tests of the emulator itself need no driver, and the others fail at their probe.
            let _ = Command::new("modprobe")
                .args(["-q", &self.part.driver()])
                .status();
        }
        let mut node = self.node.clone().named(format!("dac@{:x}", self.address));
        node = node.cells("reg", &[self.address]);
        let mut rails = Vec::new();
        for &(name, microvolts) in &self.supplies {
            let rail = Rail::take(microvolts);
            node = node.cells(
                &format!("{name}-supply"),
                &[phandle(&format!("/{}", rail.name()))],
            );
            rails.push((name, rail));
        }
        if let Some(flags) = self.bank_select {
            emulator::gpio(format!("pull {} 0", self.line()));
            node = node.cells("bank-sel-gpios", &[phandle("/gpio"), self.line(), flags]);
        }
        kept::write(AUTOPROBE, 0);
        let overlay = Overlay::apply(&format!("/i2c-{}", self.bus), node);
        kept::write(AUTOPROBE, 1);

        let chip = Chip::at(&self.client());
        chip.control(self.commands());
        Rig {
            part: self.part,
            setup: self,
            chip,
            device: None,
            excused_burns: Cell::new(0),
            _overlay: overlay,
            rails,
        }
    }

    /// Puts the chip on the board, and binds its driver.
    #[track_caller]
    pub fn bind(self) -> Rig {
        let mut rig = self.place();
        rig.bind();
        rig
    }

    /// As [`Self::bind`], with `pattern(0)` on the pins, and the emulator's counters cleared.
    #[track_caller]
    pub fn running(self) -> Rig {
        let rig = self.bind();
        rig.dev().set_table(&rig.part.pattern(0));
        rig.clear();
        rig
    }
}

const AUTOPROBE: &str = "/sys/bus/i2c/drivers_autoprobe";

impl fmt::Display for Setup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let reading = match (self.part, self.reading) {
            (Part::Max9590, Reading::First) => "register-mode",
            (Part::Max9590, Reading::Second) => "standard-mode",
            (_, Reading::First) => "reading-1",
            (_, Reading::Second) => "reading-2",
        };
        let bus = if self.is_smbus_only() { "smbus" } else { "i2c" };
        write!(f, "{} {reading} {bus}", self.part.name())
    }
}

/// When it is dropped, it unbinds the driver, and fails the test if the chip saw a violation or a
/// burn that [`Rig::store`] did not ask for, or if a rail is still on. Of several, the last one
/// placed must be dropped first.
pub struct Rig {
    pub part: Part,
    pub setup: Setup,
    pub chip: Chip,
    device: Option<Device>,
    excused_burns: Cell<u32>,
    _overlay: Overlay,
    rails: Vec<(&'static str, Rail)>,
}

impl Rig {
    #[track_caller]
    pub fn dev(&self) -> &Device {
        self.device.as_ref().expect("a bound driver")
    }

    pub fn rail(&self, supply: &str) -> &Rail {
        &self.rails.iter().find(|r| r.0 == supply).expect(supply).1
    }

    /// The supplies whose regulators are on.
    pub fn enabled_supplies(&self) -> Vec<&'static str> {
        let on = self.rails.iter().filter(|(_, rail)| rail.is_enabled());
        on.map(|&(name, _)| name).collect()
    }

    fn tell_driver(&self, file: &str) -> Result<(), Errno> {
        let path = format!("/sys/bus/i2c/drivers/{}/{file}", self.part.driver());
        sysfs::try_write(path, self.setup.client())
    }

    /// Returns what the driver's probe returned.
    pub fn probe(&mut self) -> Result<(), Errno> {
        let result = self.tell_driver("bind");
        self.device = Device::of(&self.setup.client());
        result
    }

    #[track_caller]
    pub fn bind(&mut self) {
        self.probe().expect("probe");
    }

    #[track_caller]
    pub fn unbind(&mut self) {
        self.device = None;
        self.tell_driver("unbind").expect("unbind");
    }

    /// Keeps the supplies but PGM on, whatever the driver does with their regulators.
    pub fn hold_supplies(&self) {
        for (name, microvolts) in self.setup.supplies.iter().filter(|s| s.0 != "pgm") {
            self.chip.control(format!("force {name} {microvolts}"));
        }
    }

    /// Plays a boot loader: keeps the supplies on, and leaves these codes in the chip.
    pub fn light(&self, codes: &[u16]) {
        self.hold_supplies();
        self.load(codes);
        self.clear();
    }

    /// Changes the chip's codes behind the driver's back. One table fills both banks of a MAX9590.
    pub fn load(&self, codes: &[u16]) {
        let copies = if self.part == Part::Max9590 {
            28 / codes.len()
        } else {
            1
        };
        self.chip
            .control(format!("load {}", join(&codes.repeat(copies))));
    }

    /// Writes 1 to `store_eeprom`.
    pub fn store(&self) -> Result<(), Errno> {
        self.allowing_burns(|| self.dev().try_write("store_eeprom", 1))
    }

    pub fn allowing_burns<T>(&self, action: impl FnOnce() -> T) -> T {
        let before = self.chip.count("burn-commands");
        let result = action();
        let sent = self.chip.count("burn-commands") - before;
        self.excused_burns.set(self.excused_burns.get() + sent);
        result
    }

    /// Asserts that the chip saw no violation and no stray burn.
    #[track_caller]
    pub fn audit(&self) {
        let state = self.chip.state();
        assert_eq!(
            state.get("first-violation"),
            None,
            "the data sheet was violated"
        );
        let excused = self.excused_burns.get();
        assert_eq!(
            state.number("burn-commands"),
            excused,
            "a burn that nobody asked for"
        );
    }

    /// Audits, and then clears the emulator's log and counters.
    #[track_caller]
    pub fn clear(&self) {
        self.audit();
        self.forget();
    }

    /// Clears the emulator's log and counters, whatever they hold.
    pub fn forget(&self) {
        self.chip.control("clear");
        self.excused_burns.set(0);
    }

    /// The bytes that an action puts on the bus.
    pub fn bytes(&self, action: impl FnOnce()) -> u32 {
        let before = self.chip.count("bytes");
        action();
        self.chip.count("bytes") - before
    }

    /// Asserts that a write fails with `errno`, and that nothing is sent.
    #[track_caller]
    pub fn refuses(&self, attribute: &str, value: impl fmt::Display, errno: Errno) {
        let mut result = Ok(());
        let sent = self.bytes(|| result = kept::try_write(self.dev().0.join(attribute), &value));
        let value = value.to_string();
        assert_eq!(
            (result, sent),
            (Err(errno), 0),
            "result and bytes sent for {value:?} > {attribute}"
        );
    }

    /// Asserts that the pins show these codes, and that each channel's `raw` says so.
    #[track_caller]
    pub fn expect(&self, codes: &[u16]) {
        assert_eq!(self.chip.codes(), codes, "the pins");
        let raw: Vec<_> = self
            .part
            .channels()
            .map(|y| sysfs::parse::<u16>(&kept::read(self.dev().0.join(attribute(y, "raw")))))
            .collect();
        assert_eq!(raw, codes, "the raw attributes");
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        // A test may have unbound the driver already.
        let _ = self.tell_driver("unbind");
        if !thread::panicking() {
            self.audit();
            assert_eq!(self.enabled_supplies(), [""; 0], "supplies left on");
        }
    }
}

/// Several rigs at once, which are dropped in the right order.
pub struct Stack(Vec<Rig>);

impl Stack {
    pub fn running(setups: impl IntoIterator<Item = Setup>) -> Self {
        let mut stack = Self(Vec::new());
        for setup in setups {
            stack.0.push(setup.running());
        }
        stack
    }
}

impl Deref for Stack {
    type Target = [Rig];

    fn deref(&self) -> &[Rig] {
        &self.0
    }
}

impl Drop for Stack {
    fn drop(&mut self) {
        // If a rig fails its test as it goes, the rest must still go from the last to the first.
        if let Some(last) = self.0.pop() {
            let _rest = Self(std::mem::take(&mut self.0));
            drop(last);
        }
    }
}
