// SPDX-License-Identifier: GPL-2.0

//! MTP: the memory of the word protocol's chips, which is read by recalling it onto the pins.

use crate::{
    cache::{
        Cache,
        Stored, //
    },
    chip::Mtp,
    codes::{
        Codes,
        Register,
        RegisterSet, //
    },
    failure::Failure,
    link::Link,
    memory::Memory,
    word::frame::{
        self,
        Action, //
    },
};
use kernel::time::delay::fsleep;
use kernel_ext::{
    prelude::*,
    smbus, //
};

impl Mtp {
    fn send_recall(&self, link: &Link<'_>, register: Option<Register>) -> Result {
        link.command(|client| {
            let sent = client.send_byte(frame::recall_pointer(register.map(Register::address)));
            // The chip may have taken a byte that is reported lost, and would overwrite the repair.
            fsleep(self.recall_time);
            sent
        })
    }

    /// Finds out what the memory holds, without showing it on the pins if that can be helped.
    fn contents(
        &self,
        link: &Link<'_>,
        cache: &mut Cache,
        stored: &mut Stored,
        written: RegisterSet,
    ) -> Result<Codes> {
        let codes = cache.codes;
        // A proof is never used to skip a burn: where it says that none is needed, the recall below
        // checks that, and moves no pin if it is right.
        if let (Stored::Proven(proven), true) = (*stored, *stored.codes() != codes) {
            // The chip may be another, to which the same codes have been written. A register that
            // was not written has shown this chip's memory, and one that differs is burned anyway.
            let written_unchanged = written - proven.differences(&codes);
            if written_unchanged.is_empty() {
                return Ok(proven);
            }
            cache.require_read();
            for register in written_unchanged.iter() {
                self.send_recall(link, Some(register))?;
            }
            if link.read()? == codes {
                cache.doubt = None;
                return Ok(proven);
            }
            *stored = Stored::Seen(proven);
        }
        self.recall(link, cache, stored, None)
    }

    /// Burns the span of `registers`, and returns what the adapter said of the frame.
    fn burn(
        &self,
        link: &mut Link<'_>,
        cache: &mut Cache,
        stored: &mut Stored,
        registers: RegisterSet,
    ) -> Result<Result, Failure> {
        let (mut codes, mut buffer, mut sent) = (cache.codes, frame::BUFFER, Ok(()));
        let first = registers.span().start;
        let bytes = frame::fill(&mut buffer, first, codes.span(registers), Action::Burn)?;
        link.burn(&self.burn_time, self.poll_interval, &mut |client| {
            cache.require_read();
            *stored = Stored::Either(*stored.codes(), cache.codes);
            sent = client.write_frame(bytes);
        })?;
        Ok(match sent {
            Err(error) if self.nacks_burn && smbus::is_nack(error) => Ok(()),
            sent => sent,
        })
    }
}

impl Memory for Mtp {
    fn undo_write(&self, link: &Link<'_>, found: &mut Codes, _: RegisterSet) -> Result<Codes> {
        self.send_recall(link, None)?;
        *found = link.read()?;
        Ok(*found)
    }

    fn recall(
        &self,
        link: &Link<'_>,
        cache: &mut Cache,
        stored: &mut Stored,
        register: Option<Register>,
    ) -> Result<Codes> {
        let layout = &link.model.layout;
        cache.may_load(register.map_or(layout.all(), RegisterSet::one));
        self.send_recall(link, register)?;
        let found = link.read()?;
        let Some(register) = register else {
            *stored = Stored::Proven(found);
            return Ok(found);
        };
        // The chip clamps a VCOM that is recalled alone. Any other surprise is another chip.
        let mut limits = layout.limit_registers().iter().map(|limit| found[limit]);
        let is_clamped = layout.vcom() == Some(register) && limits.any(|at| at == found[register]);
        let is_surprise = stored.mismatches(&found).covers(RegisterSet::one(register));
        if is_surprise && !is_clamped && !matches!(stored, Stored::Unknown(_)) {
            *stored = Stored::Seen(stored.codes().with(register, found[register]));
        }
        Ok(found)
    }

    fn store(
        &self,
        link: &mut Link<'_>,
        cache: &mut Cache,
        stored: &mut Stored,
        written: RegisterSet,
    ) -> Result<(), Failure> {
        let (codes, all) = (cache.codes, link.model.layout.all());
        let write_max = link.client.write_max();
        let longest = (write_max / 2).try_into().map_err(Error::from)?;
        let mut contents = self.contents(link, cache, stored, written)?;
        // A burn stores at least the registers in its frame, and perhaps all. So where an SMBus
        // block needs a second frame, that is sent only if it is still needed. No register is sent
        // twice.
        let mut unburned = all;
        loop {
            let differing = contents.differences(&codes);
            if differing.is_empty() {
                return Ok(());
            }
            let run = differing & RegisterSet::run(differing.span().start, longest);
            if run != differing && write_max < smbus::SMBUS_BLOCK_MAX {
                let words = differing.span().len();
                return Err(Failure::TooLong(1 + 2 * words, 1 + write_max));
            }
            if cache.doubt.is_some() {
                link.restore(cache, &contents)?;
                cache.doubt = None;
            }
            unburned -= RegisterSet::run(run.span().start, run.span().end - run.span().start);
            let sent = self.burn(link, cache, stored, run)?;
            // The recall may bring any of the old codes back.
            cache.may_hold(all, &contents);
            contents = self.recall(link, cache, stored, None)?;
            if !(contents.differences(&codes) - unburned).is_empty() {
                return Err(sent.err().map_or(Failure::Unverified, Failure::Bus));
            }
        }
    }
}
