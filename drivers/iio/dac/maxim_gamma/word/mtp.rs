// SPDX-License-Identifier: GPL-2.0

//! MTP memory: 300 burns, no counter, and no way to read it but to put it on the pins.

use super::{
    frame::{self, Action},
    Part,
};
use crate::{
    board::Board,
    burn::{self, Failure},
    registers::{Codes, RegisterSet},
    supply::{self, Rail, Supply},
};
use core::ops::RangeInclusive;
use kernel::{
    prelude::*,
    time::{delay::fsleep, Delta},
};
use kernel_ext::{
    regmap::Bus,
    smbus::{self, Client},
};

/// How a part's MTP behaves.
pub struct Memory {
    /// The longest that a burn takes.
    pub burn_time: Delta,
    /// The time that a recall takes.
    pub recall_time: Delta,
    /// Whether the last byte of a burn is not acknowledged, even though the chip takes it.
    pub nacks_burn: bool,
    /// A supply that is only for burning. Without it on the board, a fixture may feed the pin.
    pub program_rail: Option<Rail>,
}

/// The MTP of one chip.
pub(super) struct Mtp {
    part: &'static Part,
    program: Option<Supply>,
    /// What the last recall of all registers found, unless a burn has been sent since.
    seen: Option<Codes>,
}

impl Mtp {
    pub(super) fn new(part: &'static Part, board: &Board<'_>) -> Result<Self> {
        let program = match &part.memory.program_rail {
            Some(rail) => Supply::get_optional(board, rail)?,
            None => None,
        };
        Ok(Self {
            part,
            program,
            seen: None,
        })
    }

    /// Loads one register from MTP, or all, and returns what all of them hold then.
    pub(super) fn recall(&mut self, client: Client<'_>, register: Option<u8>) -> Result<Codes> {
        let sent = client.send_byte(frame::recall_pointer(register));
        // The chip may have taken a byte that is reported lost, and would overwrite the repair.
        fsleep(self.part.memory.recall_time);
        sent?;
        let found = frame::read(client, self.part.registers())?;
        if register.is_none() {
            self.seen = Some(found);
        }
        Ok(found)
    }

    /// Notes that the chip holds codes that the driver did not write. They came from MTP, and if
    /// that is not the MTP that was seen, this is another chip.
    pub(super) fn notice(&mut self, found: &Codes) {
        self.seen = self.seen.filter(|seen| seen == found);
    }

    /// Turns off the programming supply, if a burn could not.
    pub(super) fn rest(&mut self) -> Result {
        self.switch_program_supply(false)
            .map_err(|failure| failure.error)
    }

    pub(super) fn check_for_burn(&self) -> Result<(), Failure> {
        self.program.iter().try_for_each(Supply::check_for_burn)
    }

    /// Makes MTP hold `codes`. On success the pins hold them too; on failure, anything.
    pub(super) fn burn(&mut self, client: Client<'_>, codes: &Codes) -> Result<(), Failure> {
        // Looking shows MTP on the pins, so a look that found other codes is not repeated. One that
        // found these is: it cannot be seen, and on a production line this may be the next panel.
        let mut stored = match self.seen {
            Some(seen) if seen != *codes => seen,
            _ => self.recall(client, None)?,
        };
        // A burn stores at least the registers in its frame, and perhaps all. So all go in one
        // frame if the adapter allows, and otherwise a second is sent only if it is still needed.
        // None is ever sent twice.
        let mut burned = RegisterSet::EMPTY;
        while let Some(span) = self
            .part
            .registers()
            .spans(frame::capacity(client))
            .find(|span| !burned.contains(*span.start()) && !stored.agree(codes, span.clone()))
        {
            burned = burned.and(RegisterSet::run(*span.start(), 1));
            self.part.load(client, codes)?;
            let sent = self.program(client, span.clone(), codes)?;
            stored = self.recall(client, None)?;
            if !stored.agree(codes, span) {
                return Err(match sent {
                    Err(error) if !(self.part.memory.nacks_burn && smbus::is_nack(error)) => {
                        Failure::Bus(error)
                    }
                    _ => Failure::Unverified,
                });
            }
        }
        match stored == *codes {
            true => Ok(()),
            false => Err(Failure::Unverified),
        }
    }

    /// Sends a burn, once, and waits it out. Returns what the adapter said of the frame, which
    /// proves nothing either way.
    fn program(
        &mut self,
        client: Client<'_>,
        span: RangeInclusive<u8>,
        codes: &Codes,
    ) -> Result<Result, Failure> {
        self.switch_program_supply(true).map_err(Failure::Supply)?;
        // Some regulators know their voltage only when they are on.
        let outcome = self.check_for_burn().and_then(|()| {
            self.seen = None;
            let first = *span.start();
            let sent = frame::send(client, span, codes, Action::Burn);
            let longest = self.part.memory.burn_time;
            burn::wait_for_chip(longest + longest, || frame::Bus.read(client, first).is_ok())?;
            Ok(sent)
        });
        let lowered = self.switch_program_supply(false).map_err(Failure::Supply);
        outcome.and_then(|sent| lowered.map(|()| sent))
    }

    fn switch_program_supply(&mut self, on: bool) -> Result<(), supply::Failure> {
        self.program
            .iter_mut()
            .try_for_each(|supply| supply.switch(on))
    }
}
