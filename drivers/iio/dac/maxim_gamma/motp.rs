// SPDX-License-Identifier: GPL-2.0

//! MOTP: a memory of one code, which shows only at power-up and refuses a burn once it is full.
//!
//! It cannot be asked, so the proof of what it holds lasts only while that code is all that is ever
//! written or read.

use crate::{
    cache::{
        Cache,
        Stored, //
    },
    chip::Motp,
    codes::{
        Codes,
        RegisterSet, //
    },
    failure::Failure,
    link::Link,
    memory::Memory, //
};
use kernel::time::Delta;
use kernel_ext::{
    prelude::*,
    smbus, //
};

impl Memory for Motp {
    fn before_write(&self, link: &Link<'_>, stored: &mut Stored, codes: &Codes) -> Result {
        stored.distrust_unless(codes);
        if matches!(stored, Stored::Proven(_)) && !link.power.is_blanked() {
            // Once it is written, another chip would show this code too.
            stored.distrust_unless(&link.read()?);
        }
        Ok(())
    }

    /// The chip's own code cannot be had back.
    fn undo_write(&self, _: &Link<'_>, found: &mut Codes, _: RegisterSet) -> Result<Codes> {
        Ok(*found)
    }

    fn store(
        &self,
        link: &mut Link<'_>,
        cache: &mut Cache,
        stored: &mut Stored,
        _: RegisterSet,
    ) -> Result<(), Failure> {
        let (codes, layout) = (cache.codes, &link.model.layout);
        let code = codes[layout.vcom().ok_or(EINVAL)?];
        if matches!(stored, Stored::Proven(proven) if *proven == codes) {
            let dev = link.client.device();
            dev_info!(dev, "code {} is already stored; no slot spent\n", code);
            return Ok(());
        }
        let mut sent = Ok(());
        // It gives no sign of being done, so a poll only asks whether it is still there.
        let (time, interval) = (self.burn_time..=self.burn_time, Delta::from_millis(5));
        link.burn(&time, interval, &mut |client| {
            cache.require_read();
            sent = client.send_byte((self.burn_byte)(code));
            *stored = match *stored {
                // If it ever loads another code, that must show rather than be repaired.
                _ if sent.is_ok() => Stored::Seen(codes),
                Stored::Unknown(_) => *stored,
                _ => Stored::Either(*stored.codes(), codes),
            };
        })?;
        let found = link.read()?;
        cache.may_hold(layout.all(), &found);
        match sent {
            Err(error) if smbus::is_nack(error) => Err(Failure::Full),
            Err(error) => Err(error.into()),
            // The chip was reset meanwhile, and its memory gave it another code.
            Ok(()) if found != codes => Err(Failure::Unverified),
            Ok(()) => {
                *stored = Stored::Proven(codes);
                Ok(())
            }
        }
    }
}
