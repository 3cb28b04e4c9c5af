// SPDX-License-Identifier: GPL-2.0

//! Codes, in the notations of data sheets and programming languages.

use crate::error::{bad_input, quoted, Result};
use crate::number::{ambiguous, decimal, digits, marked, thousands, Unit};

/// Whether a code has a mark for hex other than `0x`. Beside `0x`, a bare code is decimal, as in C.
pub fn has_other_mark(text: &str) -> bool {
    marked(text).is_some() && !text.to_ascii_lowercase().starts_with("0x")
}

/// Reads a code in the radix of `unit`, unless it has a mark of its own.
pub fn parse(text: &str, unit: Unit) -> Result<u32> {
    if let Some(code) = marked(text) {
        return Ok(code);
    }
    let shown = quoted(text);
    if unit == Unit::Hex {
        return digits(text, 16)
            .ok_or_else(|| bad_input!("{shown} is not a hex code, such as 1E0"));
    }
    if unit == Unit::Binary {
        let bits = text
            .trim_start_matches("0b")
            .trim_end_matches(['b', 'B'])
            .replace([' ', '_'], "");
        return digits(&bits, 2)
            .ok_or_else(|| bad_input!("{shown} is not a binary code, such as 1011"));
    }
    // 1.00E+02 is what a spreadsheet makes of the hex code 1E2, so no exponent is read.
    let has_letter = text.contains(char::is_alphabetic);
    let is_code =
        |number: &f64| !has_letter && number.fract() == 0.0 && (0.0..1e9).contains(number);
    let grouped = thousands(text, false).filter(|grouped| *grouped < 10_000.0);
    let code = match (decimal(text).filter(is_code), grouped) {
        (Some(number), Some(grouped)) => return Err(ambiguous(text, number, grouped)),
        (number, grouped) => number.or(grouped).filter(is_code),
    };
    code.map(|code| code as u32).ok_or_else(|| match digits(text, 16) {
        Some(_) if has_letter => bad_input!(
            "{shown} is not a decimal code; if it is hex, write 0x before it, or give a file --unit hex"
        ),
        _ => bad_input!("{shown} is not a code, such as 512 or 0x200"),
    })
}

/// The hex code that a spreadsheet would have turned into this number, as it turns 2E1 into 20.
pub fn before_spreadsheet(number: &str) -> Option<String> {
    let first = number.trim_end_matches('0');
    ["1", "2", "3"]
        .contains(&first)
        .then(|| format!("{first}E{}", number.len() - 1))
}
