// SPDX-License-Identifier: GPL-2.0

//! The description of a chip for a test: its part, its readings, its wiring and its node.

use crate::{adapter::stand_in, overlay::Node, Errno, Part};
use std::fmt;

/// A full adapter, but for messages of at most 17 bytes out and 31 in.
pub const SHORT_MESSAGE_BUS: u32 = 0;
pub const FULL_BUS: u32 = 2;
pub const SMBUS_ONLY_BUS: u32 = 4;
/// As Qualcomm's CCI: messages of at most 10 bytes out and 12 in.
pub const TINY_MESSAGE_BUS: u32 = 6;
/// As a CP2112 of revision 1.
pub const NO_REPEATED_START_BUS: u32 = 7;

pub const DISCHARGE: &str = "maxim,avdd-discharge-ms";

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
    /// Whether the boot loader has left its rails on, all but PGM.
    pub is_left_on: bool,
    /// Whether it follows a panel, whose `power-supply` is the chip's DVDD rail.
    pub has_panel: bool,
    /// Whether the driver core is kept from ordering the chip after its panel.
    pub is_unlinked: bool,
    pub node: Node,
}

impl Setup {
    /// A part on a full adapter, with the properties that it needs, and with no long wait for rails
    /// that discharge at once.
    pub fn new(part: Part) -> Self {
        let setup = Self {
            part,
            reading: Reading::First,
            bus: stand_in().map_or(FULL_BUS, |adapter| adapter.bus),
            address: *part.addresses().start(),
            supplies: part.supplies().into(),
            bank_select: (part == Part::Max9590).then_some(0),
            is_left_on: false,
            has_panel: false,
            is_unlinked: false,
            node: Node::default().string("compatible", &format!("maxim,{}", part.name())),
        };
        match part {
            Part::Max9590 | Part::Max9599 => setup,
            Part::Max9660 => setup.resistors(35_000, 35_000, 7_000).with(DISCHARGE, &[1]),
            _ => setup.with(DISCHARGE, &[1]),
        }
    }

    /// Each part under both readings, on a full and on an SMBus-only adapter; or else on the
    /// [`stand_in`].
    pub fn variants(parts: &[Part]) -> Vec<Self> {
        let buses = stand_in().map_or(vec![FULL_BUS, SMBUS_ONLY_BUS], |one| vec![one.bus]);
        let mut all = Vec::new();
        for &part in parts {
            for reading in [Reading::First, Reading::Second] {
                for &bus in &buses {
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

    /// Gives its rails `regulator-boot-on`.
    pub fn left_on(mut self) -> Self {
        self.is_left_on = true;
        self
    }

    /// Gives it a `panel`, which starts off.
    pub fn following(mut self) -> Self {
        self.has_panel = true;
        self
    }

    /// Names its panel in `post-init-providers`.
    pub fn unlinked(mut self) -> Self {
        self.is_unlinked = true;
        self
    }

    /// Adds the properties that ask for these codes.
    pub fn with_values(mut self, table: &[u16]) -> Self {
        let part = self.part;
        let microvolts = |channel| self.ideal_microvolts(table, channel).round() as u32;
        let values: Vec<_> = part.channels().map(microvolts).collect();
        let (lead, taps) = values.split_at(values.len() - part.taps());
        for (property, cells) in [
            ("maxim,gamma-microvolt", taps),
            match part {
                Part::Max9599 => ("maxim,pref-microvolt", lead),
                _ => ("maxim,vcom-microvolt", lead),
            },
        ] {
            if !cells.is_empty() {
                self = self.with(property, cells);
            }
        }
        self
    }

    /// Gives a MAX9660 or a MAX967x the properties that limit VCOM to these codes.
    pub fn with_limits(self, limits: [u16; 2]) -> Self {
        let [a, b] = limits.map(|code| self.ideal_microvolts(&[code], 0).round() as u32);
        self.with("maxim,vcom-min-microvolt", &[a.min(b)])
            .with("maxim,vcom-max-microvolt", &[a.max(b)])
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
        [SMBUS_ONLY_BUS, SMBUS_ONLY_BUS + 1].contains(&self.bus)
    }

    pub fn is_standard_mode(&self) -> bool {
        self.part == Part::Max9590 && self.reading == Reading::Second
    }

    /// The name of the I2C device.
    pub fn client(&self) -> String {
        format!("{}-{:04x}", self.bus, self.address)
    }

    /// The path of its adapter's node.
    pub fn adapter_node(&self) -> String {
        stand_in().map_or(format!("/i2c-{}", self.bus), |adapter| adapter.node.into())
    }

    /// The GPIO line of a MAX9590's BANK_SEL, which differs from one site to the next.
    pub fn line(&self) -> u32 {
        32 + (self.bus * 4 + self.address % 4) % 32
    }

    /// What the adapter reports for a NACK. The variants of a part cover all four.
    pub fn nack(&self) -> Errno {
        stand_in().map_or(self.emulated_nack(), |adapter| adapter.nack())
    }

    fn emulated_nack(&self) -> Errno {
        match self.reading {
            Reading::First if self.is_smbus_only() => Errno::EIO,
            Reading::First => Errno::ENXIO,
            Reading::Second if self.is_smbus_only() => Errno::ECONNREFUSED,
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
        let supply = |name| match name {
            "refl-l" if self.node.get("maxim,refl-l-grounded").is_some() => 0.0,
            _ => f64::from(self.supplies.iter().find(|s| s.0 == name).expect(name).1),
        };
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
    pub(crate) fn commands(&self) -> String {
        let [min, max] = self.factory_limits();
        let readings = match (self.part, self.reading) {
            (Part::Max9590, _) => String::new(),
            (Part::Max9599, Reading::First) => {
                "burn-scope frame; avdd-reloads 1; ignored-burn nack".into()
            }
            (Part::Max9599, Reading::Second) => {
                "burn-scope all; avdd-reloads 0; ignored-burn ack; reads dac".into()
            }
            (Part::Max9660, Reading::First) => "burn-moves-dac 0; load-us 250".into(),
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
            self.emulated_nack()
        )
    }
}

impl fmt::Display for Setup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let reading = match (self.part, self.reading) {
            (Part::Max9590, Reading::First) => "register-mode",
            (Part::Max9590, Reading::Second) => "standard-mode",
            (_, Reading::First) => "reading-1",
            (_, Reading::Second) => "reading-2",
        };
        let bus = if self.is_smbus_only() { "smbus" } else { "i2c" };
        let bus = stand_in().map_or(bus, |adapter| &adapter.name);
        let panel = if self.has_panel { " panel" } else { "" };
        write!(f, "{} {reading} {bus}{panel}", self.part.name())
    }
}
