// SPDX-License-Identifier: GPL-2.0

//! The word protocol: 10-bit codes, staged and then latched, over MTP memory.
//!
//! A chip that speaks it needs no code of its own beyond its formula.

pub mod frame;

use crate::chip::LATCH;
use frame::Action;
use kernel_ext::{
    prelude::*,
    regmap::Bus,
    smbus::{
        BlockReader,
        Client,
        BLOCK_MAX, //
    },
};

/// The number of codes.
pub const CODES: u64 = frame::MAX_CODE as u64 + 1;

/// The names of the taps.
pub const LABELS: &[&CStr] = &[
    c"GMA1", c"GMA2", c"GMA3", c"GMA4", c"GMA5", c"GMA6", c"GMA7", c"GMA8", c"GMA9", c"GMA10",
    c"GMA11", c"GMA12", c"GMA13", c"GMA14", c"GMA15", c"GMA16",
];

/// The protocol's reads and writes. No value can make them burn or recall.
#[derive(Default)]
pub struct Words(BlockReader);

impl Bus for Words {
    /// These are the staging registers.
    fn read(&self, client: Client<'_>, first: u8, values: &mut [u16]) -> Result {
        let mut buffer = [0; BLOCK_MAX];
        let words = buffer.get_mut(..2 * values.len()).ok_or(EINVAL)?;
        self.0.read(client, frame::pointer(first), words)?;
        for (value, word) in values.iter_mut().zip(words.chunks_exact(2)) {
            *value = frame::decode([word[0], word[1]]);
        }
        Ok(())
    }

    fn write(&self, client: Client<'_>, first: u8, values: &[u16]) -> Result {
        match values {
            [_] => write_from(client, &mut [0; 3], first, values),
            _ => write_run(client, first, values),
        }
    }

    fn longest_transfers(&self, client: Client<'_>) -> [usize; 2] {
        [client.read_max() / 2, client.write_max() / 2]
    }
}

/// Not inlined, or a single code would pay for clearing the longest frame.
#[inline(never)]
fn write_run(client: Client<'_>, first: u8, values: &[u16]) -> Result {
    write_from(client, &mut { frame::BUFFER }, first, values)
}

#[inline(always)]
fn write_from(client: Client<'_>, buffer: &mut [u8], first: u8, values: &[u16]) -> Result {
    let action = match values.last() {
        Some(last) if last & LATCH != 0 => Action::Latch,
        _ => Action::Stage,
    };
    client.write_frame(frame::fill(buffer, first, values, action)?)
}
