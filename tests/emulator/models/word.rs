// SPDX-License-Identifier: GPL-2.0

//! The register file and protocol that the MAX9599 and the MAX9672/3/4 have in common.
//!
//! Every register exists three times: staged (what I2C writes and reads), at the DAC, and in MTP.

use super::{
    burner::{
        spoil,
        Burner, //
    },
    show_codes,
    Env,
    Model,
    Pins,
    Power, //
};
use crate::{
    chip::Cause,
    command::Arguments,
    timer::Timer,
    trace::Event,
    wiring::{
        PerSupply,
        Supply, //
    },
};
use kernel::{
    fmt,
    prelude::*, //
};

const REGISTERS: usize = 0x1a;
const LIFE: u32 = 300;
pub(super) const FULL_SCALE: u16 = 1023;

pub(super) type Bank = [u16; REGISTERS];

#[derive(Default)]
pub(super) struct Memory {
    pub(super) staged: Bank,
    pub(super) dac: Bank,
    pub(super) mtp: Bank,
    /// The burns that each register has had.
    pub(super) wear: [u32; REGISTERS],
}

#[derive(PartialEq)]
pub(super) enum Register {
    Real,
    /// Takes a word, and does nothing with it.
    Reserved,
    Forbidden,
}

/// Where the parts differ.
pub(super) trait Part: Send {
    const POWER: &'static Power;
    /// The AVDD that the outputs need.
    const HEADROOM: u32;
    /// The level at which an analog supply counts as having risen.
    const RISEN: u32;
    /// How long MTP takes to load once DVDD is up, in microseconds.
    const POWER_UP: u32;
    /// How long a recall takes, in microseconds.
    const RECALL: u32;
    /// Whether a latch ends the frame's data, as a burn does.
    const LATCH_ENDS_FRAME: bool;
    const CHANNEL_0: &'static str;

    fn name(&self) -> &'static str;
    fn factory(&self) -> Bank;
    fn register(&self, address: usize) -> Register;
    /// The register behind each channel.
    fn channels(&self) -> impl Iterator<Item = usize>;
    fn microvolts(&self, channel: usize, dac: &Bank, env: &Env) -> u64;
    fn can_burn(&self, env: &Env) -> bool;
    fn burn_microseconds(&self, registers: u32) -> u32;
    /// Whether the last byte of a burn command is acknowledged.
    fn acknowledges_burn(&self, burning: bool) -> bool;
    fn command(&mut self, name: &str, args: &mut Arguments<'_>, memory: &mut Memory) -> Result;

    fn show(&self, _memory: &Memory, _f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Ok(())
    }

    /// Whether reads and single recalls concern the DAC registers, and pass the staged ones by.
    fn bypasses_staging(&self) -> bool {
        false
    }

    fn staged(&self, _address: usize, _memory: &mut Memory) {}

    fn latched(&self, _memory: &mut Memory, _env: &mut Env) {}

    /// Returns whether MTP is loaded again. `loading` says that an earlier load has not ended.
    fn analog_rose(&self, supply: Supply, loading: bool, env: &mut Env) -> bool;
}

#[derive(Clone, Copy)]
enum Phase {
    Pointer,
    High,
    Low(u8),
    /// The chip ignores the rest of the frame.
    Closed,
}

pub(super) struct Word<P> {
    part: P,
    memory: Memory,
    burner: Burner,
    /// The registers of the last burn, a bit each.
    burning: u32,
    /// Whether a burn stores every register, or only those of its frame.
    burns_all: bool,
    /// Whether words that a frame has only staged are lost when it ends.
    forgets_staged: bool,
    loading: Timer,
    recall_microseconds: u32,
    pointer: usize,
    phase: Phase,
    /// The registers that this frame has written, a bit each.
    written: u32,
}

impl<P: Part> Word<P> {
    pub(super) fn new(part: P) -> Self {
        Self {
            memory: Memory {
                mtp: part.factory(),
                ..Memory::default()
            },
            part,
            burner: Burner::default(),
            burning: 0,
            burns_all: false,
            forgets_staged: false,
            loading: Timer::default(),
            recall_microseconds: P::RECALL,
            pointer: 0,
            phase: Phase::Closed,
            written: 0,
        }
    }

    fn is_real(&self, address: usize) -> bool {
        self.part.register(address) == Register::Real
    }

    fn latch(&mut self, env: &mut Env) {
        self.memory.dac = self.memory.staged;
        self.part.latched(&mut self.memory, env);
    }

    fn load_mtp(&mut self, env: &mut Env) {
        self.memory.staged = self.memory.mtp;
        self.latch(env);
    }

    /// A chip that has yet to go busy may be polled, and no more.
    fn check_idle(&mut self, env: &mut Env) {
        if self.burner.poll() {
            env.trace
                .violation("a command before the last burn had ended");
        }
    }

    fn set_pointer(&mut self, byte: u8, env: &mut Env) {
        self.pointer = usize::from(byte & 0x3f);
        self.phase = Phase::High;
        if matches!(byte >> 6, 0b01 | 0b10) {
            self.check_idle(env);
        }
        match byte >> 6 {
            0b01 if self.is_real(self.pointer) && self.part.bypasses_staging() => {
                self.memory.dac[self.pointer] = self.memory.mtp[self.pointer];
            }
            0b01 if self.is_real(self.pointer) => {
                let code = self.memory.mtp[self.pointer];
                self.memory.staged[self.pointer] = code;
                self.part.staged(self.pointer, &mut self.memory);
                self.memory.dac[self.pointer] = self.memory.staged[self.pointer];
                self.part.latched(&mut self.memory, env);
            }
            0b01 => env.trace.violation("a recall of no register"),
            0b10 => self.load_mtp(env),
            _ => return,
        }
        env.trace.count.recalls += 1;
        env.trace.log(Event::Note("recall"));
        self.loading.start(self.recall_microseconds);
        self.phase = Phase::Closed;
    }

    /// Returns whether the word's last byte is acknowledged.
    fn take_word(&mut self, word: u16, env: &mut Env) -> bool {
        self.check_idle(env);
        let (address, control) = (self.pointer, word >> 14);
        self.pointer = address.saturating_add(1);
        self.phase = Phase::High;
        match self.part.register(address) {
            Register::Real => {
                self.memory.staged[address] = word & FULL_SCALE;
                self.part.staged(address, &mut self.memory);
                self.written |= 1 << address;
            }
            Register::Reserved if control == 0b00 || control == 0b11 => {}
            Register::Reserved => env.trace.violation("a command in a reserved register"),
            Register::Forbidden => env.trace.violation("a write to a forbidden register"),
        }
        match control {
            0b01 => {
                self.phase = Phase::Closed;
                let burning = self.burn(env);
                return self.part.acknowledges_burn(burning);
            }
            0b10 => {
                env.trace.count.latches += 1;
                self.latch(env);
                if P::LATCH_ENDS_FRAME {
                    self.phase = Phase::Closed;
                }
            }
            _ => {}
        }
        true
    }

    /// Returns whether the burn has started.
    fn burn(&mut self, env: &mut Env) -> bool {
        env.trace.count.burn_commands += 1;
        if !self.part.can_burn(env) {
            env.trace.log(Event::Note("burn-ignored"));
            return false;
        }
        self.burning = (0..REGISTERS)
            .filter(|&r| self.is_real(r) && (self.burns_all || self.written & (1 << r) != 0))
            .fold(0, |mask, r| mask | (1 << r));
        let time = self.part.burn_microseconds(self.burning.count_ones());
        let sound = self.burner.start(time, env);
        self.latch(env);
        for register in bits(self.burning) {
            if self.memory.wear[register] < LIFE {
                self.memory.mtp[register] = self.memory.dac[register];
            }
            self.memory.wear[register] = self.memory.wear[register].saturating_add(1);
        }
        if !sound {
            self.spoil_burn();
        }
        true
    }

    fn spoil_burn(&mut self) {
        for register in bits(core::mem::take(&mut self.burning)) {
            self.memory.mtp[register] = spoil(self.memory.mtp[register]);
        }
    }

    /// `bank`, with a code from the arguments for each channel.
    fn parse_codes(&self, mut bank: Bank, arguments: &mut Arguments<'_>) -> Result<Bank> {
        for register in self.part.channels() {
            bank[register] = arguments.code(FULL_SCALE)?;
        }
        Ok(bank)
    }
}

fn bits(mask: u32) -> impl Iterator<Item = usize> {
    (0..REGISTERS).filter(move |bit| mask & (1 << bit) != 0)
}

impl<P: Part> Model for Word<P> {
    fn power(&self) -> &'static Power {
        P::POWER
    }

    fn renew(&mut self, arguments: &mut Arguments<'_>) -> Result {
        let mut mtp = self.part.factory();
        if !arguments.is_empty() {
            mtp = self.parse_codes(mtp, arguments)?;
        }
        arguments.end()?;
        self.memory = Memory {
            mtp,
            ..Memory::default()
        };
        self.burner.renew();
        Ok(())
    }

    fn reset(&mut self, env: &mut Env, cause: Cause) {
        self.pointer = 0;
        self.loading.stop();
        if env.powered {
            self.load_mtp(env);
            if cause == Cause::Kernel {
                self.loading.start(P::POWER_UP);
            }
        } else {
            self.memory.staged = Bank::default();
            self.memory.dac = Bank::default();
        }
    }

    fn supplies_changed(&mut self, before: &PerSupply<u32>, env: &mut Env, cause: Cause) {
        if !self.part.can_burn(env) && self.burner.interrupt(env, cause) {
            self.spoil_burn();
        }
        let by_kernel = cause == Cause::Kernel;
        for supply in [Supply::Avdd, Supply::Ref] {
            let rose = before[supply] < P::RISEN && env.supplies[supply] >= P::RISEN;
            let loading = by_kernel && before[Supply::Dvdd] > 0 && self.loading.is_running();
            if env.powered && rose && self.part.analog_rose(supply, loading, env) {
                self.load_mtp(env);
                if by_kernel {
                    self.loading.start(P::POWER_UP);
                }
            }
        }
    }

    fn start(&mut self, read: bool, env: &mut Env) -> bool {
        if self.burner.is_deaf() {
            return false;
        }
        if self.loading.poll() {
            env.trace.violation("a transfer while MTP was loading");
        }
        if self.forgets_staged {
            self.memory.staged = self.memory.dac;
        }
        self.phase = if read { Phase::High } else { Phase::Pointer };
        self.written = 0;
        true
    }

    fn write(&mut self, byte: u8, env: &mut Env) -> bool {
        match self.phase {
            Phase::Pointer => self.set_pointer(byte, env),
            Phase::High => self.phase = Phase::Low(byte),
            Phase::Low(high) => return self.take_word(u16::from_be_bytes([high, byte]), env),
            Phase::Closed => {
                env.trace.violation("data after the end of a command");
                return !self.burner.is_deaf();
            }
        }
        true
    }

    fn read(&mut self, env: &mut Env) -> u8 {
        if let Phase::Low(low) = self.phase {
            self.phase = Phase::High;
            self.pointer = self.pointer.saturating_add(1);
            return low;
        }
        let [high, low] = match self.part.register(self.pointer) {
            Register::Real if self.part.bypasses_staging() => {
                self.memory.dac[self.pointer].to_be_bytes()
            }
            Register::Real => self.memory.staged[self.pointer].to_be_bytes(),
            Register::Reserved => [env.junk(0xff), env.junk(0xff)],
            Register::Forbidden => [0xff; 2],
        };
        self.phase = Phase::Low(low);
        high | env.junk(0xfc)
    }

    fn pins(&self, env: &Env) -> Pins {
        let codes = self.part.channels().map(|r| self.memory.dac[r]);
        Pins::new(env.has_avdd(P::HEADROOM), codes)
    }

    fn name_pin(&self, index: usize, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match index {
            0 => f.write_str(P::CHANNEL_0),
            _ => write!(f, "GMA{index}"),
        }
    }

    fn microvolts(&self, index: usize, env: &Env) -> u64 {
        self.part.microvolts(index, &self.memory.dac, env)
    }

    fn command(&mut self, name: &str, arguments: &mut Arguments<'_>, env: &mut Env) -> Result {
        match name {
            "burn-scope" => {
                self.burns_all = arguments.choice(&[("frame", false), ("all", true)])?
            }
            "forgets-staged" => self.forgets_staged = arguments.flag()?,
            "recall-us" => self.recall_microseconds = arguments.number()?,
            "wear" => self.memory.wear = [arguments.number()?; REGISTERS],
            "mtp" => self.memory.mtp = self.parse_codes(self.memory.mtp, arguments)?,
            "load" => {
                self.memory.staged = self.parse_codes(self.memory.staged, arguments)?;
                self.latch(env);
            }
            "burn-us" | "busy-delay-us" | "sag" | "stuck" => {
                self.burner.command(name, arguments)?
            }
            _ => self.part.command(name, arguments, &mut self.memory)?,
        }
        Ok(())
    }

    fn show(&self, _: &Env, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "part {}", self.part.name())?;
        for (name, bank) in [("staged", &self.memory.staged), ("mtp", &self.memory.mtp)] {
            show_codes(f, name, self.part.channels().map(|r| bank[r]))?;
        }
        self.part.show(&self.memory, f)?;
        writeln!(f, "wear {}", self.memory.wear.iter().max().unwrap_or(&0))?;
        let wear = self.part.channels().map(|r| self.memory.wear[r]);
        show_codes(f, "wear-each", wear)?;
        writeln!(f, "busy {}", u8::from(self.burner.is_busy()))
    }
}
