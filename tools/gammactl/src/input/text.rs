// SPDX-License-Identifier: GPL-2.0

//! From a file's bytes to text with plain characters and LF line ends.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, UTF_8, WINDOWS_1252};

use crate::error::{bad_input, Result};

const LARGEST: u64 = 1 << 20;

/// What messages call the file.
pub fn name_of(path: &Path) -> String {
    if path == Path::new("-") {
        "standard input".into()
    } else {
        path.display().to_string()
    }
}

/// Reads a file, or standard input for `-`.
pub fn read_text(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    if path == Path::new("-") {
        io::stdin().take(LARGEST + 1).read_to_end(&mut bytes)
    } else {
        File::open(path).and_then(|file| file.take(LARGEST + 1).read_to_end(&mut bytes))
    }
    .map_err(|error| bad_input!("cannot be read: {error}"))?;
    if bytes.len() as u64 > LARGEST {
        return Err(bad_input!("the file is larger than the limit of 1 MiB"));
    }
    decode(&bytes)
}

fn decode(bytes: &[u8]) -> Result<String> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(bad_input!("this is a workbook; save the sheet as CSV"));
    }
    // `decode` prefers a byte-order mark to the guess.
    let (text, ..) = guess_encoding(bytes).decode(bytes);
    // DOS ends a file with Ctrl-Z.
    let text = text.trim_end_matches('\x1a');
    if text.contains('\0') {
        return Err(bad_input!(
            "this is not text in UTF-8, UTF-16 or a Windows code page; save the sheet as CSV"
        ));
    }
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n");
    Ok(text.chars().filter_map(plain).collect())
}

fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    let zeros = |first| {
        bytes
            .iter()
            .skip(first)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    if zeros(1) > bytes.len() / 8 {
        UTF_16LE
    } else if zeros(0) > bytes.len() / 8 {
        UTF_16BE
    } else if std::str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        // Names and numbers are ASCII, on which the code pages agree. The rest is titles and notes.
        WINDOWS_1252
    }
}

/// The ASCII that a typographic character stands for.
fn plain(c: char) -> Option<char> {
    match c {
        '\r' => Some('\n'),
        '\u{a0}' | '\u{2000}'..='\u{200a}' | '\u{202f}' | '\u{3000}' => Some(' '),
        '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => None,
        '\u{2010}'..='\u{2013}' | '\u{2212}' => Some('-'),
        '\u{2019}' => Some('\''),
        // Full-width forms, but not the comma and semicolon, which would become separators.
        '\u{ff0c}' | '\u{ff1b}' | '\u{ff02}' => Some(c),
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(u32::from(c) - 0xfee0),
        _ => Some(c),
    }
}
