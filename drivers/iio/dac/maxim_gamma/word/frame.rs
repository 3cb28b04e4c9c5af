// SPDX-License-Identifier: GPL-2.0

//! The bytes of the word protocol.
//!
//! A frame is a pointer, `M1 M0 a5..a0`, and then a word for each register from there on,
//! `W1 W0 x x x x d9..d0` with the high byte first. The M bits recall and the W bits burn, so
//! addresses and codes are masked here, whatever the callers have checked.

use kernel_ext::{
    prelude::*,
    smbus::BLOCK_MAX, //
};

/// The highest code.
pub const MAX_CODE: u16 = 0x3ff;

/// Room for the longest frame.
pub const BUFFER: [u8; 1 + BLOCK_MAX] = [0; 1 + BLOCK_MAX];

const ADDRESS_MASK: u8 = 0x3f;
const RECALL_ONE: u8 = 0b01 << 6;
const RECALL_ALL: u8 = 0b10 << 6;

/// What a word does besides filling its staging register.
#[derive(Clone, Copy)]
#[repr(u16)]
pub enum Action {
    /// Nothing.
    Stage = 0b00 << 14,
    /// Moves every staging register to its pin.
    Latch = 0b10 << 14,
    /// Burns, and latches too.
    Burn = 0b01 << 14,
}

/// The pointer that reads or writes from `register` on.
pub fn pointer(register: u8) -> u8 {
    register & ADDRESS_MASK
}

/// The pointer that loads one register from MTP, or all of them.
pub fn recall_pointer(register: Option<u8>) -> u8 {
    register.map_or(RECALL_ALL, |register| RECALL_ONE | pointer(register))
}

/// A word to write.
pub fn encode(code: u16, action: Action) -> [u8; 2] {
    (code & MAX_CODE | action as u16).to_be_bytes()
}

/// The code in a word that was read. Its other bits mean nothing.
pub fn decode(word: [u8; 2]) -> u16 {
    u16::from_be_bytes(word) & MAX_CODE
}

/// Makes the frame that writes `codes` from `first` on, with `action` on the last alone.
#[inline]
pub fn fill<'a>(
    buffer: &'a mut [u8],
    first: u8,
    codes: &[u16],
    mut action: Action,
) -> Result<&'a mut [u8]> {
    let frame = buffer.get_mut(..=2 * codes.len()).ok_or(EINVAL)?;
    frame[0] = pointer(first);
    // From the last word backwards.
    for (word, &code) in frame.rchunks_exact_mut(2).zip(codes.iter().rev()) {
        word.copy_from_slice(&encode(code, action));
        action = Action::Stage;
    }
    Ok(frame)
}
