// SPDX-License-Identifier: GPL-2.0

//! From a file's bytes to text with plain characters and LF line ends.

use encoding_rs::{
    Encoding, BIG5, EUC_KR, GBK, SHIFT_JIS, UTF_16BE, UTF_16LE, UTF_8, WINDOWS_1251, WINDOWS_1252,
};

use crate::error::{bad_input, Result};
use crate::header::known_in_other_scripts;

/// How much of a file is searched for a header, to tell its code page.
const TOP: usize = 1 << 14;

pub fn decode(bytes: &[u8]) -> Result<String> {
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
        // Numbers are ASCII, on which the code pages agree. A header may tell them apart.
        let top = &bytes[..bytes.len().min(TOP)];
        [WINDOWS_1251, EUC_KR, BIG5, SHIFT_JIS, GBK, WINDOWS_1252]
            .into_iter()
            .max_by_key(|page| known_in_other_scripts(&page.decode(top).0))
            .unwrap_or(WINDOWS_1252)
    }
}

/// The ASCII that a typographic character stands for.
pub fn plain(c: char) -> Option<char> {
    match c {
        '\r' => Some('\n'),
        '\u{a0}' | '\u{2000}'..='\u{200a}' | '\u{202f}' | '\u{3000}' => Some(' '),
        '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => None,
        '\u{2010}'..='\u{2013}' | '\u{2212}' => Some('-'),
        '\u{2019}' => Some('\''),
        '\u{3010}' => Some('['),
        '\u{3011}' => Some(']'),
        // The lines of a drawn table.
        '\u{2502}' | '\u{2503}' | '\u{2551}' => Some('|'),
        '\u{2500}'..='\u{257f}' => Some('-'),
        // Full-width forms, but not the comma and semicolon, which may be text within a cell.
        '\u{ff0c}' | '\u{ff1b}' | '\u{ff02}' => Some(c),
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(u32::from(c) - 0xfee0),
        _ => Some(c),
    }
}
