// SPDX-License-Identifier: GPL-2.0

//! The emulator's debugfs files, which `Documentation/iio/testing.rst` describes.

use crate::{
    kept,
    sysfs::{codes, parse},
};
use std::{fmt::Display, path::PathBuf};

pub use crate::rail::Rail;

pub fn path(name: &str) -> PathBuf {
    ["/sys/kernel/debug/maxim-gamma-sim", name].iter().collect()
}

/// Sends commands to the I2C adapters.
pub fn adapters(commands: impl Display) {
    kept::write(path("adapters"), commands);
}

/// Sends commands to the GPIO controller.
pub fn gpio(commands: impl Display) {
    kept::write(path("gpio"), commands);
}

#[derive(Clone, Debug, PartialEq)]
pub struct Pin {
    pub name: String,
    pub code: u16,
    /// `None` is high impedance.
    pub microvolts: Option<u32>,
}

/// A line of a chip's log.
#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    Frame {
        read: bool,
        ok: bool,
        bytes: Vec<u8>,
    },
    /// The codes that the outputs show, or `None` for high impedance.
    Pins(Option<Vec<u16>>),
    Supply(String, u32),
    BankSelect(bool),
    Burn,
    BurnIgnored,
    Recall,
    Violation(String),
}

impl Event {
    fn parse(line: &str) -> Self {
        let words: Vec<_> = line.split(' ').collect();
        match words[..] {
            [direction @ ("read" | "write"), ending, ref bytes @ ..] => Self::Frame {
                read: direction == "read",
                ok: ending == "ok",
                bytes: bytes
                    .iter()
                    .map(|b| u8::from_str_radix(b, 16).unwrap())
                    .collect(),
            },
            ["pins", "on", ..] => Self::Pins(Some(codes(&line["pins on ".len()..]))),
            ["pins", "off", ..] => Self::Pins(None),
            ["supply", name, level] => Self::Supply(name.into(), parse(level)),
            ["bank-sel", level] => Self::BankSelect(level == "1"),
            ["burn"] => Self::Burn,
            ["burn-ignored"] => Self::BurnIgnored,
            ["recall"] => Self::Recall,
            ["violation", ..] => Self::Violation(words[1..].join(" ")),
            _ => panic!("the emulator's log says '{line}'"),
        }
    }
}

/// A `state` file at one moment.
pub struct State(pub(crate) String);

impl State {
    pub fn get(&self, key: &str) -> Option<&str> {
        let mut lines = self.0.lines();
        lines.find_map(|line| line.strip_prefix(key)?.strip_prefix(' '))
    }

    #[track_caller]
    pub fn number(&self, key: &str) -> u32 {
        parse(self.get(key).expect(key))
    }

    #[track_caller]
    pub fn codes(&self, key: &str) -> Vec<u16> {
        codes(self.get(key).expect(key))
    }
}

#[derive(Clone)]
pub struct Chip(PathBuf);

impl Chip {
    /// The chip behind an I2C device, such as `1-0075`.
    pub fn at(device: &str) -> Self {
        Self(path(device))
    }

    #[track_caller]
    pub fn control(&self, commands: impl Display) {
        kept::write(self.0.join("control"), commands);
    }

    pub fn state(&self) -> State {
        State(kept::read(self.0.join("state")))
    }

    /// One number of the state.
    #[track_caller]
    pub fn count(&self, key: &str) -> u32 {
        self.state().number(key)
    }

    pub fn mtp(&self) -> Vec<u16> {
        self.state().codes("mtp")
    }

    pub fn pins(&self) -> Vec<Pin> {
        let pin = |line: &str| {
            let words: Vec<_> = line.split(' ').collect();
            Pin {
                name: words[0].into(),
                code: parse(words[1]),
                microvolts: (words[2] != "hi-z").then(|| parse(words[2])),
            }
        };
        kept::read(self.0.join("pins")).lines().map(pin).collect()
    }

    /// The codes on the pins, or `None` if they are not driven.
    pub fn shown(&self) -> Option<Vec<u16>> {
        let pins = self.pins();
        pins.iter()
            .map(|pin| pin.microvolts.and(Some(pin.code)))
            .collect()
    }

    /// The codes on the pins, which must be driven.
    #[track_caller]
    pub fn codes(&self) -> Vec<u16> {
        self.shown().expect("the outputs are high-impedance")
    }

    pub fn log(&self) -> Vec<Event> {
        kept::read(self.0.join("log"))
            .lines()
            .map(Event::parse)
            .collect()
    }

    /// The bytes on the wire from the last `clear` until a burn began.
    pub fn bytes_to_burn(&self) -> u32 {
        let length = |event| match event {
            Event::Frame { bytes, .. } => 1 + bytes.len() as u32,
            _ => 0,
        };
        let log = self.log().into_iter();
        log.take_while(|event| *event != Event::Burn)
            .map(length)
            .sum()
    }

    /// The supplies that went up (`+dvdd`) and down (`-dvdd`) since the last `clear`, in order.
    pub fn switching(&self) -> Vec<String> {
        let step = |event| match event {
            Event::Supply(name, 0) => Some(format!("-{name}")),
            Event::Supply(name, _) => Some(format!("+{name}")),
            _ => None,
        };
        self.log().into_iter().filter_map(step).collect()
    }

    /// Each set of codes that the pins have been driven to since the last `clear`.
    pub fn pictures(&self) -> Vec<Vec<u16>> {
        let picture = |event| match event {
            Event::Pins(codes) => codes,
            _ => None,
        };
        self.log().into_iter().filter_map(picture).collect()
    }
}
