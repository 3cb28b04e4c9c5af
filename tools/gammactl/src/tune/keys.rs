// SPDX-License-Identifier: GPL-2.0

//! Reads single keys from standard input.

use std::io::stdin;

use rustix::termios::{
    tcgetattr, tcsetattr, LocalModes, OptionalActions, SpecialCodeIndex, Termios,
};

use crate::error::Result;
use crate::signals::{Input, Signals};

/// How many of [`Signals::next_byte`]'s waits tell the Esc key from the start of an arrow key.
const ESCAPE_WAITS: usize = 15;
const ESC: u8 = 0x1b;

pub enum Key {
    /// So many codes towards a higher voltage.
    Step(i32),
    Keep,
    Cancel,
}

/// While this lives, a terminal on standard input passes each key at once and does not echo it.
pub struct Keyboard<'a> {
    signals: &'a Signals,
    saved: Option<Termios>,
}

impl<'a> Keyboard<'a> {
    pub fn new(signals: &'a Signals) -> Self {
        let saved = tcgetattr(stdin()).ok();
        if let Some(mut modes) = saved.clone() {
            modes.local_modes -= LocalModes::ICANON | LocalModes::ECHO;
            modes.special_codes[SpecialCodeIndex::VMIN] = 1;
            modes.special_codes[SpecialCodeIndex::VTIME] = 0;
            // This fails on a terminal that has hung up, and then so does the first read.
            let _ = tcsetattr(stdin(), OptionalActions::Now, &modes);
        }
        Self { signals, saved }
    }

    /// Waits for a key that means something.
    pub fn next(&self) -> Result<Key> {
        loop {
            return Ok(match self.signals.next_byte(stdin())? {
                Input::Byte(b'+') => Key::Step(1),
                Input::Byte(b'-') => Key::Step(-1),
                Input::Byte(b'\n' | b'\r') => Key::Keep,
                Input::Byte(b'q' | b'\x03' | b'\x04') | Input::End => Key::Cancel,
                Input::Byte(ESC) => match &self.sequence()?[..] {
                    [] => Key::Cancel,
                    [b'[' | b'O', b'A' | b'C'] => Key::Step(1),
                    [b'[' | b'O', b'B' | b'D'] => Key::Step(-1),
                    b"[5~" => Key::Step(10),
                    b"[6~" => Key::Step(-10),
                    _ => continue,
                },
                _ => continue,
            });
        }
    }

    /// What follows an ESC at once, up to the letter or `~` that ends a key's sequence.
    fn sequence(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        for _ in 0..ESCAPE_WAITS {
            if let Input::Byte(byte) = self.signals.next_byte(stdin())? {
                bytes.push(byte);
                if !matches!(bytes[..], [b'[' | b'O'] | [_, .., b'0'..=b'?']) {
                    break;
                }
            }
        }
        Ok(bytes)
    }
}

impl Drop for Keyboard<'_> {
    fn drop(&mut self) {
        if let Some(modes) = &self.saved {
            let _ = tcsetattr(stdin(), OptionalActions::Now, modes);
        }
    }
}
