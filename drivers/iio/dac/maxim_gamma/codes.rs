// SPDX-License-Identifier: GPL-2.0

//! Registers, sets of them, and the codes in them.

use core::{
    iter,
    num::NonZero,
    ops::{
        BitAnd,
        BitOr,
        BitOrAssign,
        Index,
        IndexMut,
        Range,
        Sub,
        SubAssign, //
    },
};

/// No chip of the family has an address beyond this many.
pub const COUNT: u8 = 32;

/// An address that is below [`COUNT`], as no other can be made.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Register(u8);

impl Register {
    /// The register at `ADDRESS`. One that cannot exist fails the build.
    pub const fn at<const ADDRESS: u8>() -> Self {
        const { assert!(ADDRESS < COUNT) };
        Self(ADDRESS)
    }

    /// Its address.
    pub const fn address(self) -> u8 {
        self.0
    }
}

/// A set of registers.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct RegisterSet(u32);

impl RegisterSet {
    /// No register.
    pub const EMPTY: Self = Self(0);

    /// Every address.
    pub const ALL: Self = Self(u32::MAX);

    /// `count` registers from `first` on. Those that cannot exist are left out.
    pub const fn run(first: u8, count: u8) -> Self {
        if first >= COUNT || count == 0 {
            return Self::EMPTY;
        }
        Self((u32::MAX >> COUNT.saturating_sub(count)) << first)
    }

    /// `register` alone.
    pub const fn one(register: Register) -> Self {
        Self(1 << register.0)
    }

    /// As `|`, for constants.
    pub const fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// Whether there is no register.
    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Whether all of `other` is in the set.
    pub const fn covers(self, other: Self) -> bool {
        other.0 & !self.0 == 0
    }

    /// Takes the lowest register out.
    pub const fn pop(&mut self) -> Option<Register> {
        let Some(bits) = NonZero::new(self.0) else {
            return None;
        };
        self.0 &= self.0 - 1;
        // CAST: A `u32` has `COUNT` bits.
        Some(Register(bits.trailing_zeros() as u8))
    }

    /// The highest register.
    #[inline]
    pub fn last(self) -> Option<Register> {
        // CAST: A `u32` has `COUNT` bits.
        self.0.checked_ilog2().map(|bit| Register(bit as u8))
    }

    /// The registers, rising.
    pub fn iter(mut self) -> impl Iterator<Item = Register> {
        iter::from_fn(move || self.pop())
    }

    /// The addresses from the lowest register to the highest.
    pub const fn span(self) -> Range<u8> {
        // CAST: A `u32` has `COUNT` bits.
        self.0.trailing_zeros() as u8..COUNT - self.0.leading_zeros() as u8
    }

    /// The set, cut at its gaps.
    pub fn runs(mut self) -> impl Iterator<Item = Self> {
        iter::from_fn(move || {
            // Adding the lowest bit carries through the lowest run, and so clears it.
            let rest = self.0 & self.0.wrapping_add(self.0 & self.0.wrapping_neg());
            let run = Self(self.0 ^ rest);
            self.0 = rest;
            (!run.is_empty()).then_some(run)
        })
    }
}

impl BitOr for RegisterSet {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        self.with(other)
    }
}

impl BitAnd for RegisterSet {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for RegisterSet {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

impl BitOrAssign for RegisterSet {
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

impl SubAssign for RegisterSet {
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

/// A code for each address. Zero where there is no register.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Codes([u16; COUNT as usize]);

impl Codes {
    /// The codes of the [`span`](RegisterSet::span) of `registers`.
    #[inline]
    pub fn span(&mut self, registers: RegisterSet) -> &mut [u16] {
        let Range { start, end } = registers.span();
        self.0.get_mut(start.into()..end.into()).unwrap_or_default()
    }

    /// A copy with one code changed.
    pub fn with(mut self, register: Register, code: u16) -> Self {
        self[register] = code;
        self
    }

    /// Takes the codes of `registers` from `other`.
    pub fn copy_from(&mut self, other: &Self, registers: RegisterSet) {
        for register in registers.iter() {
            self[register] = other[register];
        }
    }

    /// The registers in which `other` has another code.
    #[inline(never)]
    pub fn differences(&self, other: &Self) -> RegisterSet {
        let pairs = self.0.iter().zip(&other.0).rev();
        RegisterSet(pairs.fold(0, |set, (a, b)| (set << 1) | u32::from(a != b)))
    }
}

impl Index<Register> for Codes {
    type Output = u16;

    #[inline]
    fn index(&self, register: Register) -> &u16 {
        &self.0[usize::from(register.0)]
    }
}

impl IndexMut<Register> for Codes {
    #[inline]
    fn index_mut(&mut self, register: Register) -> &mut u16 {
        &mut self.0[usize::from(register.0)]
    }
}
