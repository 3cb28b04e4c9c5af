// SPDX-License-Identifier: GPL-2.0

//! KUnit tests of the drivers' framing, conversions, table parser and verdicts. They need no chip.

mod arithmetic;
mod cache;
mod formula;
mod layout;
mod max9660;
mod table;
mod word;

use kernel_ext::prelude::*;

/// A seeded xorshift generator.
struct Random(u32);

impl Random {
    fn next(&mut self) -> u32 {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 17;
        self.0 ^= self.0 << 5;
        self.0
    }

    /// Not by `%`: objtool does not know that the panic for a zero divisor never returns.
    fn below(&mut self, limit: usize) -> usize {
        ((u64::from(self.next()) * limit as u64) >> 32) as usize
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }
}

struct Tests;

impl kernel::Module for Tests {
    fn init(_: &'static ThisModule) -> Result<Self> {
        Ok(Self)
    }
}

module! {
    type: Tests,
    name: "maxim_gamma_kunit",
    description: "KUnit tests of the Maxim gamma and VCOM buffer drivers",
    license: "GPL v2",
}
