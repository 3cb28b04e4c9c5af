// SPDX-License-Identifier: GPL-2.0

//! Refusals, and the wording that they share.

use std::fmt::{self, Display};

/// Why a file or a number is refused.
#[derive(Debug, PartialEq)]
pub struct Error {
    pub message: String,
}

impl Error {
    /// Says where the fault is: in which file, line or column.
    pub fn at(self, place: impl Display) -> Self {
        bad_input!("{place}: {}", self.message)
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

pub type Result<T = ()> = std::result::Result<T, Error>;

/// An [`Error`], from a format string.
macro_rules! bad_input {
    ($($format:tt)*) => {
        $crate::error::Error { message: format!($($format)*) }
    };
}
pub(crate) use bad_input;

/// A user's text for a message: in quotes, without control characters, and not too long.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 40;
    let start: String = text.chars().take(LONGEST).collect();
    let more = if start.len() < text.len() { "..." } else { "" };
    format!("{start:?}{more}")
}

/// Such as `a, b and c`, for a message. A long list is cut short.
pub fn listed(items: impl IntoIterator<Item = String>) -> String {
    const LONGEST: usize = 12;
    let mut items = items.into_iter();
    let mut shown: Vec<String> = items.by_ref().take(LONGEST).collect();
    match items.size_hint() {
        (_, Some(0)) => {}
        (more, most) => {
            // Making each item only to count it may take long.
            let more = if most == Some(more) {
                more
            } else {
                items.count()
            };
            shown.extend((more > 0).then(|| format!("{more} more")));
        }
    }
    match shown.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => shown.concat(),
    }
}
