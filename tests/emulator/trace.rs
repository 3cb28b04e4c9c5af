// SPDX-License-Identifier: GPL-2.0

//! What happened to a chip: counters, and a log in the order of events.

use crate::{
    models::Pins,
    wiring::Supply, //
};
use kernel::{
    fmt,
    prelude::*, //
};

const MAX_EVENTS: usize = 4096;
const MAX_FRAME: usize = 64;

pub(crate) enum Event {
    Frame {
        read: bool,
        len: u8,
        bytes: [u8; MAX_FRAME],
        ending: &'static str,
    },
    Pins(Pins),
    Supply(Supply, u32),
    BankSelect(bool),
    Note(&'static str),
    Violation(&'static str),
}

#[derive(Default)]
pub(crate) struct Counters {
    pub(crate) bytes: u64,
    pub(crate) frames: u64,
    pub(crate) latches: u64,
    pub(crate) recalls: u64,
    pub(crate) burn_commands: u64,
    pub(crate) burns: u64,
    pub(crate) cuts: u64,
    violations: u64,
}

#[derive(Default)]
pub(crate) struct Trace {
    pub(crate) count: Counters,
    pub(crate) muted: bool,
    first_violation: Option<&'static str>,
    events: KVVec<Event>,
    overflowed: bool,
    /// The event of the frame that is on the bus.
    frame: Option<usize>,
}

impl Trace {
    pub(crate) fn clear(&mut self) {
        // The log keeps its memory: under KASAN, growing it costs more than a transfer.
        self.events.clear();
        *self = Self {
            muted: self.muted,
            events: core::mem::take(&mut self.events),
            ..Self::default()
        };
    }

    pub(crate) fn log(&mut self, event: Event) {
        if !self.muted && !self.overflowed {
            self.overflowed =
                self.events.len() == MAX_EVENTS || self.events.push(event, GFP_KERNEL).is_err();
        }
    }

    /// Notes something that the data sheet forbids.
    pub(crate) fn violation(&mut self, what: &'static str) {
        self.count.violations += 1;
        self.first_violation.get_or_insert(what);
        self.log(Event::Violation(what));
    }

    pub(crate) fn start_frame(&mut self, read: bool) {
        self.count.frames += 1;
        self.frame = (!self.muted).then_some(self.events.len());
        if !self.muted {
            self.log(Event::Frame {
                read,
                len: 0,
                bytes: [0; MAX_FRAME],
                ending: "ok",
            });
        }
    }

    pub(crate) fn frame_byte(&mut self, byte: u8) {
        if let Some(Event::Frame { len, bytes, .. }) = self.open_frame() {
            if let Some(slot) = bytes.get_mut(usize::from(*len)) {
                *slot = byte;
                *len += 1;
            }
        }
    }

    pub(crate) fn frame_failed(&mut self, how: &'static str) {
        if let Some(Event::Frame { ending, .. }) = self.open_frame() {
            *ending = how;
        }
    }

    fn open_frame(&mut self) -> Option<&mut Event> {
        self.events.get_mut(self.frame?)
    }

    pub(crate) fn show_counters(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (name, count) in [
            ("bytes", self.count.bytes),
            ("frames", self.count.frames),
            ("latches", self.count.latches),
            ("recalls", self.count.recalls),
            ("burn-commands", self.count.burn_commands),
            ("burns", self.count.burns),
            ("cuts", self.count.cuts),
            ("violations", self.count.violations),
        ] {
            writeln!(f, "{name} {count}")?;
        }
        self.first_violation
            .map_or(Ok(()), |what| writeln!(f, "first-violation {what}"))
    }

    pub(crate) fn show_log(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for event in &self.events {
            match event {
                Event::Frame {
                    read,
                    len,
                    bytes,
                    ending,
                } => {
                    write!(f, "{} {ending}", if *read { "read" } else { "write" })?;
                    for byte in bytes.iter().take(usize::from(*len)) {
                        write!(f, " {byte:02x}")?;
                    }
                }
                Event::Pins(pins) => {
                    write!(f, "pins {}", if pins.driven { "on" } else { "off" })?;
                    for code in pins.codes() {
                        write!(f, " {code}")?;
                    }
                }
                Event::Supply(supply, level) => write!(f, "supply {} {level}", supply.name())?,
                Event::BankSelect(high) => write!(f, "bank-sel {}", u8::from(*high))?,
                Event::Note(what) => f.write_str(what)?,
                Event::Violation(what) => write!(f, "violation {what}")?,
            }
            writeln!(f)?;
        }
        if self.overflowed {
            writeln!(f, "overflow")?;
        }
        Ok(())
    }
}
