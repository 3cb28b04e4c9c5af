// SPDX-License-Identifier: GPL-2.0

//! What every emulated chip has around its model: inputs, a bus interface, faults and a trace.

use crate::{
    command::Arguments,
    fault::{
        is_nack,
        parse_nack,
        Cut,
        Fate, //
    },
    models::{
        self,
        Env,
        Model,
        Pins, //
    },
    trace::Event,
    wiring::{
        Net,
        Nets,
        PerSupply,
        Source,
        Supply, //
    },
};
use kernel::{
    device::property::FwNode,
    fmt,
    prelude::*, //
};

/// The bytes between a START and the next START or STOP, without the address.
pub(crate) enum Frame<'a> {
    Write(&'a [u8]),
    Read(&'a mut [u8]),
}

pub(crate) enum Failure {
    /// A byte was not acknowledged, which the emulator's own adapters report as `error`.
    Nack {
        error: Error,
        is_address: bool,
    },
    Error(Error),
    /// The adapter reports no error, only a count: this many bytes were read.
    Short {
        bytes: usize,
    },
}

/// Who changed an input. Only the kernel is held to the data sheet's order and delays.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Cause {
    Kernel,
    Test,
}

pub(crate) struct Chip {
    model: KBox<dyn Model>,
    env: Env,
    sources: PerSupply<Source>,
    forced: PerSupply<Option<u32>>,
    bank_select: Source,
    /// The pins as they were last logged.
    logged: Pins,
    /// Whether the socket has a chip in it.
    present: bool,
    /// How often the chip has been exchanged.
    serial: u64,
    absent: bool,
    /// Whether the adapter gives up when its caller has a signal pending.
    interruptible: bool,
    nack: Error,
    cut: Option<Cut>,
}

impl Chip {
    /// An unpowered chip. A supply that `node` does not describe is always on, at its usual level.
    pub(crate) fn new(part: &str, node: Option<&FwNode>) -> Result<KBox<Self>> {
        let model = models::new(part, node)?;
        let mut sources = PerSupply::default();
        for &(supply, usual) in model.power().supplies {
            let described = node.and_then(|node| Source::supply(node, supply));
            sources[supply] = described.unwrap_or(Source::Fixed(usual));
        }
        let env = Env::new();
        let chip = Self {
            logged: model.pins(&env),
            model,
            env,
            sources,
            forced: PerSupply::default(),
            bank_select: node.map(Source::bank_select).unwrap_or_default(),
            present: true,
            serial: 0,
            absent: false,
            interruptible: false,
            nack: ENXIO,
            cut: None,
        };
        Ok(KBox::new(chip, GFP_KERNEL)?)
    }

    fn supplies(&self) -> impl Iterator<Item = Supply> {
        self.model.power().supplies.iter().map(|&(s, _)| s)
    }

    pub(crate) fn is_on(&self, net: Net) -> bool {
        self.bank_select.net() == Some(net)
            || self.supplies().any(|s| self.sources[s].net() == Some(net))
    }

    /// Takes the present levels of all inputs.
    pub(crate) fn sense(&mut self, nets: &Nets, cause: Cause) {
        let mut levels = PerSupply::default();
        for supply in self.supplies() {
            let wired = || self.sources[supply].microvolts(nets);
            levels[supply] = self.forced[supply].unwrap_or_else(wired);
        }
        let bank_select = self.bank_select.microvolts(nets) > 0;
        if cause == Cause::Kernel {
            self.check_order(&levels, nets);
            self.check_bank_select(&levels, bank_select);
        }
        if bank_select != self.env.bank_select {
            self.env.bank_select = bank_select;
            self.env.trace.log(Event::BankSelect(bank_select));
        }
        self.set_supplies(levels, cause);
    }

    fn set_supplies(&mut self, levels: PerSupply<u32>, cause: Cause) {
        let before = core::mem::replace(&mut self.env.supplies, levels);
        for supply in self.supplies().filter(|&s| before[s] != levels[s]) {
            self.env.trace.log(Event::Supply(supply, levels[supply]));
        }
        let powered = self.present && levels[Supply::Dvdd] >= self.model.power().lockout;
        if powered != self.env.powered {
            self.env.powered = powered;
            self.model.reset(&mut self.env, cause);
        }
        self.model.supplies_changed(&before, &mut self.env, cause);
        self.log_pins();
    }

    /// Whether the kernel switches a supply. It cannot order any other.
    fn is_switched(&self, supply: Supply) -> bool {
        self.sources[supply].net().is_some() && self.forced[supply].is_none()
    }

    /// Judges the kernel's step from the present levels to `next`.
    fn check_order(&mut self, next: &PerSupply<u32>, nets: &Nets) {
        let now = self.env.supplies;
        for &(first, second, complaint) in self.model.power().order {
            if !self.is_switched(first) || !self.is_switched(second) {
                continue;
            }
            let wrong = |levels: &PerSupply<u32>| levels[first] == 0 && levels[second] > 0;
            let dvdd_falls = first == Supply::Dvdd && now[first] > 0 && next[first] == 0;
            if wrong(next) && !wrong(&now) {
                self.env.trace.violation(complaint);
            } else if dvdd_falls && self.sources[second].is_discharging(nets) {
                let complaint = "DVDD fell before an analog rail had discharged";
                self.env.trace.violation(complaint);
            }
        }
    }

    /// Of a MAX9590's logic inputs, only SCL and SDA are high-impedance without DVDD.
    fn check_bank_select(&mut self, next: &PerSupply<u32>, high: bool) {
        let wrong = |levels: &PerSupply<u32>, high| high && levels[Supply::Dvdd] == 0;
        if self.bank_select.net().is_some()
            && self.is_switched(Supply::Dvdd)
            && wrong(next, high)
            && !wrong(&self.env.supplies, self.env.bank_select)
        {
            self.env.trace.violation("BANK_SEL is high without DVDD");
        }
    }

    fn log_pins(&mut self) {
        if self.env.trace.muted {
            return;
        }
        let pins = self.model.pins(&self.env);
        if pins != self.logged {
            self.logged = pins;
            self.env.trace.log(Event::Pins(pins));
        }
    }

    pub(crate) fn transfer(&mut self, frame: Frame<'_>) -> Result<(), Failure> {
        if self.interruptible && current!().signal_pending() {
            return Err(Failure::Error(EINTR));
        }
        self.start(matches!(frame, Frame::Read(_)))?;
        match frame {
            Frame::Write(bytes) => bytes.iter().try_for_each(|&byte| self.write_byte(byte)),
            Frame::Read(bytes) => bytes.iter_mut().enumerate().try_for_each(|(done, byte)| {
                *byte = self.read_byte(done)?;
                Ok(())
            }),
        }
    }

    /// A START, and the chip's address.
    #[inline]
    pub(crate) fn start(&mut self, read: bool) -> Result<(), Failure> {
        self.env.trace.start_frame(read);
        self.clock(0, true, |chip| {
            !chip.absent && chip.env.powered && chip.model.start(read, &mut chip.env)
        })
    }

    #[inline]
    pub(crate) fn write_byte(&mut self, byte: u8) -> Result<(), Failure> {
        self.clock(0, false, |chip| {
            chip.env.trace.frame_byte(byte);
            let ack = chip.model.write(byte, &mut chip.env);
            chip.log_pins();
            ack
        })
    }

    /// The byte that follows those that are `done`.
    #[inline]
    pub(crate) fn read_byte(&mut self, done: usize) -> Result<u8, Failure> {
        let mut byte = 0xff;
        self.clock(done, false, |chip| {
            byte = chip.model.read(&mut chip.env);
            chip.env.trace.frame_byte(byte);
            true
        })?;
        Ok(byte)
    }

    /// Puts one byte on the wire. `deliver` hands it to the chip, and says if it was acknowledged.
    fn clock(
        &mut self,
        bytes_read: usize,
        is_address: bool,
        deliver: impl FnOnce(&mut Self) -> bool,
    ) -> Result<(), Failure> {
        self.env.trace.count.bytes += 1;
        let cut = Cut::strike(&mut self.cut);
        let ack = cut.is_none_or(|cut| cut.fate == Fate::Taken) && deliver(self);
        if let Some(cut) = cut {
            self.env.trace.count.cuts += 1;
            self.env.trace.frame_failed("cut");
            return Err(match cut.report {
                Some(error) if is_nack(error) => Failure::Nack { error, is_address },
                Some(error) => Failure::Error(error),
                None => Failure::Short { bytes: bytes_read },
            });
        }
        if !ack {
            self.env.trace.frame_failed("nack");
            let error = self.nack;
            return Err(Failure::Nack { error, is_address });
        }
        Ok(())
    }

    pub(crate) fn command(&mut self, name: &str, args: &mut Arguments<'_>, nets: &Nets) -> Result {
        match name {
            "clear" => self.env.trace.clear(),
            "log" => self.env.trace.muted = !args.flag()?,
            "junk" => self.env.junk_on = args.flag()?,
            "absent" => self.absent = args.flag()?,
            "interruptible" => self.interruptible = args.flag()?,
            "nack" => self.nack = parse_nack(args.word()?)?,
            "cut" => self.cut = Some(Cut::parse(args)?),
            "heal" => self.cut = None,
            "force" | "release" => {
                let supply = self.supply(args.word()?)?;
                self.forced[supply] = (name == "force").then(|| args.number()).transpose()?;
            }
            "connect" => self.connect(args)?,
            "part" => {
                self.model = models::new(args.word()?, None)?;
                self.set_supplies(PerSupply::default(), Cause::Test);
            }
            "power-cycle" => self.set_supplies(PerSupply::default(), Cause::Test),
            "remove" => self.present = false,
            "exchange" => self.exchange(args)?,
            "bank-sel" => match &mut self.bank_select {
                Source::External(high) => *high = args.flag()?,
                _ => return Err(EINVAL),
            },
            _ => self.model.command(name, args, &mut self.env)?,
        }
        self.sense(nets, Cause::Test);
        Ok(())
    }

    fn supply(&self, name: &str) -> Result<Supply> {
        self.supplies().find(|s| s.name() == name).ok_or(EINVAL)
    }

    /// Lets a GPIO line drive BANK_SEL, or switch a supply on and off.
    fn connect(&mut self, args: &mut Arguments<'_>) -> Result {
        let (input, line) = (args.word()?, args.number()?);
        let on_when = args.choice(&[("straight", true), ("inverted", false)])?;
        let (source, microvolts) = match input {
            "bank-sel" => (&mut self.bank_select, 1),
            name => {
                let supply = self.supply(name)?;
                (&mut self.sources[supply], self.env.supplies[supply])
            }
        };
        *source = Source::Gated {
            line,
            on_when,
            microvolts,
        };
        Ok(())
    }

    /// Leaves the new chip unpowered.
    fn exchange(&mut self, args: &mut Arguments<'_>) -> Result {
        self.model.renew(args)?;
        self.set_supplies(PerSupply::default(), Cause::Test);
        self.present = true;
        self.absent = false;
        self.serial += 1;
        Ok(())
    }

    pub(crate) fn show_pins(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pins = self.model.pins(&self.env);
        for (index, &code) in pins.codes().iter().enumerate() {
            self.model.name_pin(index, f)?;
            if pins.driven {
                writeln!(f, " {code} {}", self.model.microvolts(index, &self.env))?;
            } else {
                writeln!(f, " {code} hi-z")?;
            }
        }
        Ok(())
    }

    pub(crate) fn show_state(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.model.show(&self.env, f)?;
        writeln!(f, "present {}", u8::from(self.present))?;
        writeln!(f, "serial {}", self.serial)?;
        for supply in self.supplies() {
            writeln!(f, "{} {}", supply.name(), self.env.supplies[supply])?;
        }
        self.env.trace.show_counters(f)
    }

    pub(crate) fn show_log(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.env.trace.show_log(f)
    }
}
