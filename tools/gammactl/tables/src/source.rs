// SPDX-License-Identifier: GPL-2.0

//! From a path to text or to a workbook.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::error::{bad_input, Result};
use crate::{text, workbook};

const LARGEST_TEXT: u64 = 1 << 20;

/// What messages call the file.
pub fn name_of(path: &Path) -> String {
    if path == Path::new("-") {
        "standard input".into()
    } else {
        path.display().to_string()
    }
}

/// What a file holds.
pub enum Source {
    Text(String),
    Workbook(Vec<u8>),
}

impl Source {
    /// Reads a file, or standard input for `-`.
    pub fn read(path: &Path) -> Result<Self> {
        let unreadable = |error: io::Error| bad_input!("cannot be read: {error}");
        let mut file: Box<dyn Read> = match path == Path::new("-") {
            true => Box::new(io::stdin()),
            false => Box::new(File::open(path).map_err(unreadable)?),
        };
        let mut bytes = Vec::new();
        let mut read_past = |limit: u64, bytes: &mut Vec<u8>| {
            let mut rest = file.by_ref().take(limit + 1 - bytes.len() as u64);
            rest.read_to_end(bytes).map_err(unreadable)?;
            Ok(bytes.len() as u64 > limit)
        };
        let mut limit = LARGEST_TEXT;
        let mut too_large = read_past(limit, &mut bytes)?;
        if too_large && workbook::is_workbook(&bytes) {
            limit = workbook::LARGEST;
            too_large = read_past(limit, &mut bytes)?;
        }
        if too_large {
            return Err(bad_input!(
                "the file is larger than the limit of {} MiB",
                limit >> 20
            ));
        }
        Self::of_bytes(&bytes)
    }

    pub fn of_bytes(bytes: &[u8]) -> Result<Self> {
        match workbook::is_workbook(bytes) {
            true => Ok(Self::Workbook(bytes.into())),
            false => text::decode(bytes).map(Self::Text),
        }
    }
}
