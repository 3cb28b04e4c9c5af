// SPDX-License-Identifier: GPL-2.0

//! The cuts of one operation, from its first byte until one comes too late to strike.
//!
//! Each byte is lost, and taken but reported as failed. After one of the two the bus stays dead,
//! and on the other kind of adapter after the other. The adapter's six reports take turns.

use crate::trial::{Cut, REPORTS};
use selftests::Setup;
use std::env;

/// Whether the byte is taken, and whether the bus stays dead.
const WAYS: [(bool, bool); 4] = [(false, true), (true, true), (false, false), (true, false)];

/// `EXHAUSTIVE=1` asks for every combination at every byte.
fn is_exhaustive() -> bool {
    env::var_os("EXHAUSTIVE").is_some()
}

#[derive(Default)]
pub struct Sweep {
    /// How many cuts have been handed out.
    pub turn: usize,
    pub is_done: bool,
    byte: usize,
    /// The cuts that are left for this byte.
    queue: Vec<Cut>,
    struck: usize,
    is_smbus_only: bool,
}

impl Sweep {
    pub fn new(setup: &Setup) -> Self {
        Self {
            is_smbus_only: setup.is_smbus_only(),
            ..Self::default()
        }
    }

    pub fn next(&mut self) -> Option<Cut> {
        if self.is_done {
            return None;
        }
        if self.queue.is_empty() {
            self.fill();
        }
        self.turn += 1;
        self.queue.pop()
    }

    fn fill(&mut self) {
        let (byte, is_exhaustive) = (self.byte, is_exhaustive());
        let phase = byte + usize::from(self.is_smbus_only);
        for (taken, stays) in WAYS {
            // The first bytes get every way, so that the shortest operations meet every report too.
            let is_due = byte < 4 || (taken == stays) == (phase % 2 == 0);
            let count = if is_exhaustive {
                REPORTS.len()
            } else {
                is_due.into()
            };
            // The ways come round every four cuts, so the reports skip a turn now and then.
            let number = self.turn + self.queue.len();
            self.queue.extend((0..count).map(|next| Cut {
                after: byte as u32,
                taken,
                report: REPORTS[(number + number / 12 + next) % REPORTS.len()],
                stays,
            }));
        }
        self.byte += 1;
    }

    pub fn record(&mut self, struck: bool) {
        self.struck += usize::from(struck);
        self.is_done = !struck;
    }

    pub fn summary(&self) -> String {
        assert!(self.struck > 0, "the operation sent nothing");
        format!("{} cuts in {} bytes", self.struck, self.byte - 1)
    }
}
