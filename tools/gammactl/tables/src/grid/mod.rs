// SPDX-License-Identifier: GPL-2.0

//! From text to rows of cells.

mod aligned;
mod cells;
pub mod cgats;
mod delimited;

pub use cells::{Flaw, Form, Grid, Row};

const SEPARATORS: [char; 5] = [',', ';', '\t', '|', '\u{ff0c}'];

/// A way to cut text into cells.
#[derive(Clone, Copy)]
pub enum Way {
    Delimited(char),
    Pairs(char),
    Aligned(aligned::Spacing),
}

impl Way {
    /// Those that may suit `text`, the likeliest first.
    pub fn all(text: &str) -> impl Iterator<Item = Self> + '_ {
        let used = |mark: &char| text.contains(*mark);
        let delimited = SEPARATORS.into_iter().filter(used).map(Self::Delimited);
        let pairs = ['=', ':'].into_iter().filter(used).map(Self::Pairs);
        delimited
            .chain(pairs)
            .chain(aligned::SPACINGS.map(Self::Aligned))
    }

    pub fn cut(self, text: &str) -> Grid {
        match self {
            Self::Delimited(mark) => delimited::cut(text, mark),
            Self::Pairs(mark) => delimited::pairs(text, mark),
            Self::Aligned(spacing) => aligned::cut(text, spacing),
        }
    }
}
