// SPDX-License-Identifier: GPL-2.0

//! Numbers, in the notations of the world's spreadsheets, and their units.

use std::fmt::{self, Display};

use crate::error::{bad_input, quoted, Result};

/// No panel has more. A larger voltage has the wrong unit, or a misread mark.
pub const MOST_VOLTS: f64 = 100.0;

/// Stands for a formula that has no result. It looks like a number, so that its row is not skipped
/// as text, and cannot be read as one.
pub const UNCALCULATED: &str = "a formula that was never calculated";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unit {
    Volts,
    Millivolts,
    Microvolts,
    /// A code whose radix is not stated: decimal, unless it has a mark such as `0x`.
    Code,
    Decimal,
    Hex,
    Binary,
}

impl Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Volts => "V",
            Self::Millivolts => "mV",
            Self::Microvolts => "uV",
            Self::Code => "code",
            Self::Decimal => "dec",
            Self::Hex => "hex",
            Self::Binary => "bin",
        })
    }
}

impl Unit {
    pub fn from_word(word: &str) -> Option<Self> {
        let word = word.to_lowercase();
        match word.strip_suffix('s').unwrap_or(&word) {
            "v" | "volt" | "vdc" | "vrm" => Some(Self::Volts),
            "mv" | "millivolt" => Some(Self::Millivolts),
            "uv" | "\u{b5}v" | "\u{3bc}v" | "microvolt" => Some(Self::Microvolts),
            "code" | "lsb" => Some(Self::Code),
            "dec" | "decimal" => Some(Self::Decimal),
            "hex" | "hexadecimal" | "0x" => Some(Self::Hex),
            "bin" | "binary" => Some(Self::Binary),
            _ => None,
        }
    }

    pub fn is_code(self) -> bool {
        self.microvolts().is_none()
    }

    pub(crate) fn microvolts(self) -> Option<f64> {
        match self {
            Self::Volts => Some(1e6),
            Self::Millivolts => Some(1e3),
            Self::Microvolts => Some(1.0),
            _ => None,
        }
    }
}

/// Splits `7.25 V` into `7.25` and `V`. A tolerance, as in `7.25 ± 0.1 V`, is dropped.
pub fn split_unit(text: &str) -> (&str, &str) {
    if text
        .bytes()
        .all(|byte| byte.is_ascii_digit() || byte == b'.')
    {
        return (text, "");
    }
    let Some((value, tolerance)) = text.split_once('±').or(text.split_once("+/-")) else {
        return split_suffix(text);
    };
    match (split_suffix(value), split_suffix(tolerance)) {
        (_, (amount, _)) if decimal(amount).is_none() => (text, ""),
        ((digits, ""), (_, "" | "%")) => (digits, ""),
        ((digits, ""), (_, "V")) => (digits, "V"),
        // The millivolts of 7.25 ± 50 mV may be those of both numbers.
        ((_, ""), _) => (text, ""),
        (value, _) => value,
    }
}

fn split_suffix(text: &str) -> (&str, &str) {
    let mut chars = text.char_indices().peekable();
    while let Some((at, c)) = chars.next() {
        let digits_follow = chars
            .peek()
            .is_some_and(|(_, next)| "0123456789+-".contains(*next));
        let in_number = "0123456789+-.,' ".contains(c) || ("eE".contains(c) && digits_follow);
        if !in_number {
            return (text[..at].trim(), text[at..].trim());
        }
    }
    (text.trim(), "")
}

/// Reads an instrument's number, whose unit does not matter: `1.5`, `1,5 %` or `-42 dB`. Returns
/// the unit too.
pub fn measurement(text: &str) -> Result<(f64, &str)> {
    measured(text).ok_or_else(|| match text {
        "" => bad_input!("the value is empty"),
        _ => bad_input!("{} is not one number", quoted(text)),
    })
}

/// As [`measurement`], where a spreadsheet may write a negative number as `(3.5)` or `3.5-`.
pub fn signed(cell: &str) -> Result<(f64, &str)> {
    let bracketed = cell
        .strip_prefix('(')
        .and_then(|cell| cell.strip_suffix(')'));
    match bracketed.or(cell.strip_suffix('-')).map(measurement) {
        Some(Ok((number, unit))) if number >= 0.0 => Ok((-number, unit)),
        _ => measurement(cell),
    }
}

/// As [`measurement`], without the cost of a message.
pub fn measured(text: &str) -> Option<(f64, &str)> {
    if let Some(number) = text.parse().ok().filter(|number: &f64| number.is_finite()) {
        return Some((number, ""));
    }
    let (digits, unit) = split_unit(text);
    // A digit in a unit is the power in cd/m2. Any other is a second number.
    let is_unit = !unit
        .trim_end_matches("m2")
        .trim_end_matches("m^2")
        .contains(|c: char| c.is_ascii_digit() || c.is_whitespace() || ";|".contains(c));
    Some((decimal(digits).filter(|_| is_unit)?, unit))
}

/// Whether a cell looks like a number, with or without a unit.
pub fn is_number(text: &str) -> bool {
    let has_digit = text.bytes().any(|byte| byte.is_ascii_digit());
    (has_digit && (measured(text).is_some() || marked(text).is_some()))
        || colour(text).is_some()
        || text == UNCALCULATED
}

/// The red, green and blue of `#33CC00`.
pub fn colour(text: &str) -> Option<[f64; 3]> {
    let hex = text.strip_prefix('#').filter(|hex| hex.len() == 6)?;
    let [_, red, green, blue] = digits(hex, 16)?.to_be_bytes();
    Some([red, green, blue].map(f64::from))
}

/// Whether a cell is a number, or may be a hex code without a mark, as `1C8` and `EB` may.
pub fn may_be_number(text: &str) -> bool {
    let is_code =
        text.len() <= 2 || (text.len() <= 4 && text.starts_with(|c: char| c.is_ascii_digit()));
    is_number(text) || (is_code && u32::from_str_radix(text, 16).is_ok())
}

/// Whether a cell is digits alone, but for a sign.
pub fn is_whole(text: &str) -> bool {
    let digits = text.trim_start_matches(['+', '-']);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

pub fn ambiguous(text: &str, number: f64, grouped: f64) -> crate::error::Error {
    bad_input!(
        "{} may be {number} or {grouped}; write it without a thousands mark, or with more decimals",
        quoted(text)
    )
}

/// A finite number. A single point or comma is its decimal mark; any other marks group thousands.
pub fn decimal(text: &str) -> Option<f64> {
    if let Ok(number) = text.parse::<f64>() {
        return number.is_finite().then_some(number);
    }
    if !text.contains(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let mark = text
        .rfind(['.', ','])
        .filter(|&at| text.find(&text[at..=at]) == Some(at));
    let (whole, fraction) = mark.map_or((text, ""), |at| (&text[..at], &text[at + 1..]));
    let groups: Vec<&str> = whole.split(['.', ',', ' ', '\'']).collect();
    if groups.len() > 1 && !is_grouping(&groups) {
        return None;
    }
    let point = if mark.is_some() { "." } else { "" };
    let number: f64 = format!("{}{point}{fraction}", groups.concat())
        .parse()
        .ok()?;
    number.is_finite().then_some(number)
}

/// Whether `mark` groups thousands in a column. One `15,200` in millivolts may be a decimal; but
/// no panel has two voltages that low, so two are not, unless another cell has a decimal comma.
pub fn groups_thousands<'a>(cells: impl Iterator<Item = &'a str>, mark: char, unit: Unit) -> bool {
    let grouped = |cell: &&str| {
        let (digits, suffix) = split_unit(cell);
        let size = Unit::from_word(suffix).unwrap_or(unit).microvolts();
        let number = thousands(digits, false).zip(size);
        number.is_some_and(|(number, size)| (number * size).abs() <= MOST_VOLTS * 1e6)
    };
    let marked: Vec<&str> = cells.filter(|cell| cell.contains(mark)).collect();
    marked.len() >= 2 && marked.iter().all(grouped)
}

/// The other reading of a number like `15,200`, in which the one mark groups thousands.
pub fn thousands(text: &str, decimal_point: bool) -> Option<f64> {
    let marks: &[char] = if decimal_point { &[','] } else { &['.', ','] };
    let (high, low) = text.split_once(marks)?;
    is_grouping(&[high, low]).then(|| format!("{high}{low}").parse().ok())?
}

fn is_grouping(groups: &[&str]) -> bool {
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let first = groups[0].trim_start_matches(['+', '-']);
    (1..=3).contains(&first.len())
        && digits(first)
        && !first.starts_with('0')
        && groups[1..]
            .iter()
            .all(|group| group.len() == 3 && digits(group))
}

pub fn digits(text: &str, radix: u32) -> Option<u32> {
    let is_bare = text.chars().all(|c| c.is_digit(radix));
    is_bare.then(|| u32::from_str_radix(text, radix).ok())?
}

/// A code that says itself that it is hex: `0x190`, `190h`, `$190`, `H'190` or `10'h190`.
pub fn marked(text: &str) -> Option<u32> {
    if !text.contains(['x', 'X', 'h', 'H', '$']) {
        return None;
    }
    let text = text.to_ascii_lowercase();
    let sized = text
        .split_once("'h")
        .filter(|(bits, _)| digits(bits, 10).is_some());
    let hex = ["0x", "$", "h'", "&h"]
        .iter()
        .find_map(|mark| text.strip_prefix(mark));
    let hex = hex
        .or(sized.map(|(_, hex)| hex))
        .or(text.strip_suffix('h'))?;
    digits(hex.trim(), 16)
}
