// SPDX-License-Identifier: GPL-2.0

//! What may be in a chip, when chips are exchanged behind the driver's back. It predicts nothing of
//! the driver: it only remembers what the user did, and to which chip.

use std::collections::BTreeSet;

/// A code for each register: the channels, and after them a MAX967x's two limits.
pub type Registers = Vec<u16>;

#[derive(Debug)]
pub struct Oracle {
    /// What the user last wrote, or was shown.
    believed: Registers,
    /// The registers that the user has written, and not stored or been shown since.
    wanted: BTreeSet<usize>,
    /// For each register, the codes that this chip came with, or that were meant for it.
    own: Vec<BTreeSet<u16>>,
    /// Whether the driver has had a sight of this chip's whole memory, and of the last one's.
    is_seen: [bool; 2],
    /// The registers to which the driver has given the last chip's codes, for lack of such a sight.
    tainted: BTreeSet<usize>,
    /// What was written while the panel was off is meant for the next chip that comes on.
    held: Vec<(usize, u16)>,
    /// The board's VCOM limits, which are meant for every chip.
    board: Vec<u16>,
    channels: usize,
}

impl Oracle {
    pub fn new(memory: &[u16], channels: usize, board: Option<[u16; 2]>) -> Self {
        let mut oracle = Self {
            believed: memory.into(),
            wanted: BTreeSet::new(),
            own: Vec::new(),
            is_seen: [true; 2],
            tainted: BTreeSet::new(),
            held: Vec::new(),
            board: board.into_iter().flatten().collect(),
            channels,
        };
        oracle.exchanged(memory);
        oracle.memory_seen();
        oracle
    }

    pub fn believed(&self) -> &[u16] {
        &self.believed
    }

    /// A chip with this memory is in the socket now.
    pub fn exchanged(&mut self, memory: &[u16]) {
        self.is_seen = [false, self.is_seen[0]];
        self.tainted.clear();
        self.own = memory.iter().map(|&code| [code].into()).collect();
        for (end, limit) in self.board.clone().into_iter().enumerate() {
            self.offered(self.channels + end, limit);
        }
        for (register, code) in self.held.clone() {
            self.offered(register, code);
        }
        for (register, &limit) in memory.iter().enumerate().skip(self.channels) {
            self.offered(register, limit);
        }
    }

    pub fn memory_seen(&mut self) {
        self.is_seen = [true; 2];
    }

    /// The chip has come back from a rest with these codes. A driver that never saw the last chip's
    /// memory cannot tell this one's from it, and must put the picture back; but it must not store
    /// it.
    pub fn restored(&mut self, live: &[u16]) {
        for (register, &code) in live.iter().enumerate() {
            if !self.is_seen[1] && self.own[register].insert(code) {
                self.tainted.insert(register);
            }
        }
    }

    /// The user tries to write a code to the chip in the socket.
    pub fn offered(&mut self, register: usize, code: u16) {
        if let Some(own) = self.own.get_mut(register) {
            own.insert(code);
        }
        if register >= self.channels {
            // VCOM may be clamped to a limit.
            self.own[0].insert(code);
        }
    }

    pub fn accepted(&mut self, register: usize, code: u16, is_held: bool) {
        self.believed[register] = code;
        self.wanted.insert(register);
        self.tainted.remove(&register);
        if is_held {
            self.held.push((register, code));
        }
    }

    /// A chip has come on.
    pub fn delivered(&mut self) {
        self.held.clear();
    }

    pub fn shown(&mut self, register: usize, code: u16) {
        self.believed[register] = code;
        self.wanted.remove(&register);
        self.tainted.remove(&register);
    }

    /// A store has failed with `ESTALE`. That tells the user of the chip, but a code that they
    /// wrote is still wanted.
    pub fn refused(&mut self, live: &[u16]) {
        for (register, &code) in live.iter().enumerate() {
            if !self.wanted.contains(&register) {
                self.believed[register] = code;
            }
        }
    }

    pub fn shown_all(&mut self, registers: &[u16]) {
        self.believed = registers.into();
        self.tainted.clear();
        self.wanted.clear();
    }

    /// Asserts that none of these codes was meant for another chip.
    #[track_caller]
    pub fn check_origin(&self, what: &str, registers: &[u16]) {
        for (register, (code, own)) in registers.iter().zip(&self.own).enumerate() {
            assert!(
                own.contains(code),
                "{what}: register {register} has {code}, which was meant for another chip"
            );
        }
    }

    /// Judges the memory after a store that succeeded.
    #[track_caller]
    pub fn check_store(&mut self, memory: &[u16]) {
        assert_eq!(
            memory, self.believed,
            "the memory, and what the user wrote or saw"
        );
        self.check_origin("the memory", memory);
        assert_eq!(self.tainted, [].into(), "the last chip's codes were stored");
        self.memory_seen();
        self.wanted.clear();
    }
}
