// SPDX-License-Identifier: GPL-2.0

//! What a chip's registers should hold, and whether they are known to.

use core::{iter, num::NonZero, ops::RangeInclusive};
use kernel::{prelude::*, sync::Arc};
use kernel_ext::{
    i2c::Probe,
    regmap::{Bus, Regmap},
};

/// No chip of the family has an address beyond this many.
pub const COUNT: u8 = 32;

/// A set of register addresses.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct RegisterSet(u32);

impl RegisterSet {
    /// No register.
    pub const EMPTY: Self = Self(0);

    /// `count` registers from `first` on. Those that cannot exist are left out.
    pub const fn run(first: u8, count: u8) -> Self {
        if first >= COUNT || count == 0 {
            return Self::EMPTY;
        }
        Self((u32::MAX >> COUNT.saturating_sub(count)) << first)
    }

    /// The registers of both sets.
    pub const fn and(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// Whether `register` is in the set.
    pub const fn contains(self, register: u8) -> bool {
        register < COUNT && self.0 & (1 << register) != 0
    }

    /// The addresses, rising.
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = u8> {
        let mut rest = self.0;
        iter::from_fn(move || {
            let lowest = NonZero::new(rest)?.trailing_zeros();
            rest &= rest - 1;
            // CAST: A `u32` has 32 bits.
            Some(lowest as u8)
        })
    }

    /// Covers the set with ranges of at most `longest` consecutive members.
    pub fn runs(self, longest: usize) -> impl Iterator<Item = RangeInclusive<u8>> {
        self.cover(longest, 1)
    }

    /// Covers the set with as few ranges as can be, of at most `longest` addresses, members or not.
    pub fn spans(self, longest: usize) -> impl Iterator<Item = RangeInclusive<u8>> {
        self.cover(longest, COUNT)
    }

    fn cover(self, longest: usize, stride: u8) -> impl Iterator<Item = RangeInclusive<u8>> {
        let mut members = self.iter().peekable();
        iter::from_fn(move || {
            let first = members.next()?;
            let mut last = first;
            while let Some(next) =
                members.next_if(|next| next - last <= stride && usize::from(next - first) < longest)
            {
                last = next;
            }
            Some(first..=last)
        })
    }
}

/// A code for each register address. Zero where there is no register.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Codes([u16; COUNT as usize]);

impl Codes {
    /// The code in `register`.
    #[inline]
    pub fn get(&self, register: u8) -> u16 {
        self.0.get(usize::from(register)).copied().unwrap_or(0)
    }

    /// Changes the code in `register`.
    #[inline]
    pub fn set(&mut self, register: u8, code: u16) {
        if let Some(slot) = self.0.get_mut(usize::from(register)) {
            *slot = code;
        }
    }

    /// A copy with one code changed.
    pub fn with(mut self, register: u8, code: u16) -> Self {
        self.set(register, code);
        self
    }

    /// Whether `other` has the same codes in `registers`.
    pub fn agree(&self, other: &Self, mut registers: impl Iterator<Item = u8>) -> bool {
        registers.all(|register| self.get(register) == other.get(register))
    }
}

/// A chip's register map, with the codes that were last accepted.
///
/// regmap caches a value before it knows whether the chip took it, so its cache cannot say what to
/// go back to after a failure. The accepted codes can, and the cache is made to follow them.
pub struct Registers<'bound> {
    map: Regmap<'bound>,
    present: RegisterSet,
    accepted: Codes,
    stale: bool,
}

impl<'bound> Registers<'bound> {
    pub(crate) fn new(
        probe: &Probe<'bound>,
        present: RegisterSet,
        bits: u8,
        bus: Arc<dyn Bus>,
    ) -> Result<Self> {
        let mut map = Regmap::new(probe, present.runs(COUNT.into()), bits, bus)?;
        // The cache must start as the accepted codes do, since only changes to them reach it.
        map.set_cached(present.iter().map(|register| (register, 0)))?;
        Ok(Self {
            map,
            present,
            accepted: Codes::default(),
            stale: false,
        })
    }

    /// The codes that were last accepted.
    #[inline]
    pub fn codes(&self) -> &Codes {
        &self.accepted
    }

    /// Whether the chip may hold anything but [`codes`](Self::codes).
    #[inline]
    pub fn is_stale(&self) -> bool {
        self.stale
    }

    /// Notes that the chip may hold anything. To be called before whatever could cause that.
    #[inline]
    pub fn mark_stale(&mut self) {
        self.stale = true;
    }

    /// Notes that the chip holds `codes`.
    pub fn accept(&mut self, codes: &Codes) -> Result {
        let old = &self.accepted;
        let changed = self.present.iter().map(|at| (at, codes.get(at)));
        self.map
            .set_cached(changed.filter(|&(at, code)| code != old.get(at)))?;
        self.accepted = *codes;
        self.stale = false;
        Ok(())
    }

    /// Accepts `codes` if `send` gets them to the chip, and is stale if it does not.
    pub fn commit(&mut self, codes: &Codes, send: impl FnOnce() -> Result) -> Result {
        self.mark_stale();
        send()?;
        self.accept(codes)
    }

    /// As [`commit`](Self::commit) on a chip that is not stale, when only `register` changes.
    pub fn commit_one(&mut self, register: u8, code: u16, send: impl FnOnce() -> Result) -> Result {
        send()
            .and_then(|()| self.map.set_cached(iter::once((register, code))))
            .inspect_err(|_| self.mark_stale())?;
        self.accepted.set(register, code);
        Ok(())
    }

    /// Writes one register through the map, whatever it holds now.
    #[inline]
    pub fn write(&mut self, register: u8, code: u16) -> Result {
        match self.map.write(register, code) {
            Ok(()) => {
                self.accepted.set(register, code);
                Ok(())
            }
            Err(error) => Err(self.undo(register, error)),
        }
    }

    /// Takes a rejected code out of the cache again.
    #[cold]
    fn undo(&mut self, register: u8, error: Error) -> Error {
        self.mark_stale();
        // The entry exists, so this cannot fail; and the bus's error is the one to report.
        let _ = self
            .map
            .set_cached(iter::once((register, self.accepted.get(register))));
        error
    }
}
