// SPDX-License-Identifier: GPL-2.0

//! Codes as people type them.
//!
//! Any run of spaces, tabs, commas and line ends separates two codes. A code is decimal, or
//! hexadecimal after `0x`; a leading zero does not make it octal.

use kernel_ext::prelude::*;

/// Fills `codes` from `text`, which must hold exactly that many. A `-` gives `None`.
///
/// After an error `codes` holds nothing of use.
pub fn parse(text: &[u8], codes: &mut [Option<u16>]) -> Result {
    // libiio writes the terminator of its C string too.
    let text = text.strip_suffix(b"\0").unwrap_or(text);
    let mut words = text
        .split(|byte| matches!(byte, b' ' | b'\t' | b',' | b'\r' | b'\n'))
        .filter(|word| !word.is_empty());
    for code in codes {
        *code = match words.next().ok_or(EINVAL)? {
            b"-" => None,
            word => Some(number(word).ok_or(EINVAL)?),
        };
    }
    words.next().map_or(Ok(()), |_| Err(EINVAL))
}

/// Parses a lone code.
pub fn parse_one(text: &[u8]) -> Result<u16> {
    let mut code = [None];
    parse(text, &mut code)?;
    code[0].ok_or(EINVAL)
}

/// Parses 0 or 1. Stricter than `kstrtobool()`, which would burn on any text that starts with a 1.
pub fn parse_flag(text: &[u8]) -> Result<bool> {
    match parse_one(text)? {
        0 => Ok(false),
        1 => Ok(true),
        _ => Err(EINVAL),
    }
}

fn number(word: &[u8]) -> Option<u16> {
    let (radix, digits) = match word {
        [b'0', b'x' | b'X', digits @ ..] if !digits.is_empty() => (16, digits),
        _ => (10, word),
    };
    digits.iter().try_fold(0, |value: u16, &byte| {
        let digit = char::from(byte).to_digit(radix)?;
        (u32::from(value) * radix + digit).try_into().ok()
    })
}
