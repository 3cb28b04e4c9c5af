// SPDX-License-Identifier: GPL-2.0

//! The file that keeps a chip's codes from one boot to the next.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use rustix::fs::{open, Mode, OFlags};
use rustix::io::Errno;
use serde::{Deserialize, Serialize};

use crate::device::{Bank, Device};
use crate::error::{bad_input, Result};

const DIRECTORY: &str = "/var/lib/gammactl";
const VERSION: u32 = 1;
/// Many times the longest that is written.
const MOST_BYTES: u64 = 4096;

#[derive(Debug, Deserialize, PartialEq, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Codes {
    pub part: String,
    /// The only table, or those of banks A and B.
    pub tables: Vec<Vec<u32>>,
    /// The one to show, unless there are no banks or a timing controller chooses.
    pub bank: Option<Bank>,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Sealed<T> {
    version: u32,
    codes: T,
    /// A damaged digit would otherwise be another valid code.
    crc32: u32,
}

/// Different names give different files, and none leaves the directory.
fn file_name(name: &str) -> String {
    let escape = |byte: u8| match byte.is_ascii_alphanumeric() || b"-_".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    String::from_iter(name.bytes().map(escape)) + ".json"
}

/// By the chip's label or, without one, by its part and address.
pub fn path(device: &Device) -> PathBuf {
    let unlabelled = format!("{}-{}", device.part, device.address);
    Path::new(DIRECTORY).join(file_name(device.label.as_ref().unwrap_or(&unlabelled)))
}

/// What to say before a burn, if the chip has a file.
pub fn overrides_memory(device: &Device) -> Option<String> {
    let path = Some(path(device)).filter(|path| path.exists())?;
    Some(format!(
        "{} would replace the burned codes of {device} at each boot; remove that file",
        path.display()
    ))
}

fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("numbers and strings are JSON")
}

impl Codes {
    fn crc32(&self) -> u32 {
        crc32fast::hash(json(self).as_bytes())
    }

    pub fn to_text(&self) -> String {
        let sealed = Sealed {
            version: VERSION,
            codes: self,
            crc32: self.crc32(),
        };
        json(&sealed) + "\n"
    }

    fn parse(bytes: &[u8]) -> Option<Self> {
        let sealed: Sealed<Self> = serde_json::from_slice(bytes).ok()?;
        (sealed.version == VERSION && sealed.crc32 == sealed.codes.crc32()).then_some(sealed.codes)
    }

    /// `None` if there is no such file.
    pub fn read(path: &Path) -> Result<Option<Self>> {
        // Root reads what a group may write, so it follows no link and waits for no pipe.
        let flags = OFlags::RDONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::CLOEXEC;
        let (name, mut bytes) = (path.display(), Vec::new());
        let read = match open(path, flags, Mode::empty()) {
            Err(Errno::NOENT) => return Ok(None),
            Err(errno) => Err(io::Error::from(errno)),
            Ok(file) => File::from(file).take(MOST_BYTES).read_to_end(&mut bytes),
        };
        read.map_err(|error| bad_input!("{name} cannot be read: {error}"))?;
        let damaged = || bad_input!("{name} is damaged, or of a newer gammactl; save it again");
        Self::parse(&bytes).map(Some).ok_or_else(damaged)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// As the first release with this file wrote it.
    const SAVED: &str =
        "{\"version\":1,\"codes\":{\"part\":\"max9590\",\"tables\":[[250,5],[240,15]],\
                         \"bank\":\"b\"},\"crc32\":1331187526}\n";

    #[test]
    fn the_format_stays() {
        let codes = Codes {
            part: "max9590".into(),
            tables: vec![vec![250, 5], vec![240, 15]],
            bank: Some(Bank::B),
        };
        assert_eq!(codes.to_text(), SAVED);
        assert_eq!(Codes::parse(SAVED.as_bytes()), Some(codes));
    }

    #[test]
    fn no_flipped_bit_and_no_cut_passes() {
        let whole = SAVED.trim_end().as_bytes();
        for at in 0..whole.len() {
            assert_eq!(Codes::parse(&whole[..at]), None);
            for bit in 0..8 {
                let mut bytes = whole.to_vec();
                bytes[at] ^= 1 << bit;
                assert_eq!(Codes::parse(&bytes), None, "byte {at}, bit {bit}");
            }
        }
    }

    #[test]
    fn a_label_is_no_path() {
        assert_eq!(file_name("gamma-banks"), "gamma-banks.json");
        assert_eq!(file_name("../a b%"), "%2E%2E%2Fa%20b%25.json");
    }
}
