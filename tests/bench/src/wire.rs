// SPDX-License-Identifier: GPL-2.0

//! The frames of an operation, and their time on a real bus. The emulated one takes none.

use selftests::{Chip, Event, Part};

/// Eight bits and the acknowledge.
const CLOCKS_PER_BYTE: u32 = 9;
/// Covers the START, the STOP and the bus-free time of Fast-mode and of Fast-mode Plus.
const CLOCKS_PER_FRAME: u32 = 2;

/// The highest SCL frequency of the data sheet.
pub fn top_kilohertz(part: Part) -> u32 {
    match part {
        Part::Max9599 => 1000,
        _ => 400,
    }
}

pub struct Frame {
    pub read: bool,
    /// Without the address byte.
    pub bytes: Vec<u8>,
}

pub struct Traffic(pub Vec<Frame>);

impl Traffic {
    /// What `action` puts on the bus. Polls that a busy chip does not answer count as one, since
    /// only the last can delay anything.
    pub fn of(chip: &Chip, action: impl FnOnce()) -> Self {
        chip.control("log 1");
        let old = chip.log().len();
        action();
        let mut events = chip.log().split_off(old);
        events.dedup_by(|next, last| {
            next == last
                && matches!(next, Event::Frame { ok: false, bytes, .. } if bytes.is_empty())
        });
        let frames = events.into_iter().filter_map(|event| match event {
            Event::Frame { read, bytes, .. } => Some(Frame { read, bytes }),
            _ => None,
        });
        Self(frames.collect())
    }

    /// With the address bytes.
    pub fn bytes(&self) -> u32 {
        self.0
            .iter()
            .map(|frame| 1 + frame.bytes.len() as u32)
            .sum()
    }

    /// At the top clock of `part`.
    pub fn microseconds(&self, part: Part) -> u32 {
        let clocks = self.bytes() * CLOCKS_PER_BYTE + self.0.len() as u32 * CLOCKS_PER_FRAME;
        (clocks * 1000).div_ceil(top_kilohertz(part))
    }
}
