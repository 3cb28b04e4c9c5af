// SPDX-License-Identifier: GPL-2.0

//! Bringing the chip and the cache in step: by restoring the one, or adopting its codes in the
//! other.

use super::Dac;
use crate::{
    cache::{
        Stored,
        Verdict, //
    },
    calibration::Calibration,
    codes::{
        Codes,
        RegisterSet, //
    },
    failure::Failure,
    power::Phase, //
};
use kernel_ext::{
    prelude::*,
    task, //
};

impl Dac<'_> {
    /// Whether the chip has power, and nothing of ours is left to put right.
    #[inline]
    pub(super) fn is_in_step(&self) -> bool {
        self.power().phase == Phase::On && self.cache.doubt.is_none()
    }

    /// Makes sure that the chip has power and is in step.
    #[inline(never)]
    pub(super) fn sync(&mut self) -> Result<(), Failure> {
        if self.is_in_step() {
            return Ok(());
        }
        match self.power_up_and_check() {
            Err(Failure::Bus(_)) if current!().signal_pending() => {
                task::run_in_worker(|| self.power_up_and_check()).map_err(Failure::Unavailable)?
            }
            result => result,
        }
    }

    /// The same, but codes that the cache has can wait for the panel.
    pub(super) fn sync_unless_blanked(&mut self) -> Result {
        match self.power().is_blanked() && self.was_read {
            true => Ok(()),
            false => Ok(self.sync()?),
        }
    }

    /// Ends an operation. What a failure has left is undone now if the chip lets us, and otherwise
    /// by the next access.
    #[inline]
    pub(super) fn conclude<T, E>(&mut self, result: Result<T, E>) -> Result<T, E> {
        match result {
            Ok(_) => self.cache.doubt = None,
            Err(_) => _ = self.sync(),
        }
        result
    }

    #[inline(never)]
    fn power_up_and_check(&mut self) -> Result<(), Failure> {
        self.power().require_on().map_err(Failure::Unavailable)?;
        let is_rising = self.power().phase == Phase::Rising;
        if is_rising {
            self.link.power.raise_for_bus()?;
        }
        self.resolve_doubt()?;
        if is_rising {
            self.link.power.raise_all()?;
            self.link.allow_debugfs(true);
        }
        Ok(())
    }

    pub(super) fn resolve_doubt(&mut self) -> Result<(), Failure> {
        match &self.cache.doubt {
            _ if !self.was_read => self.start(&self.link.read()?)?,
            None => {}
            // There is nothing of its own that such a chip could have loaded.
            Some(doubt) if self.memory.is_volatile() && !doubt.loaded.is_empty() => {
                let found = match doubt.unconfirmed.is_empty() {
                    true => Codes::default(),
                    false => self.link.read()?,
                };
                self.restore(&found)?;
            }
            Some(_) => self.reconcile(&self.link.read()?)?,
        }
        (self.cache.doubt, self.held) = (None, RegisterSet::EMPTY);
        Ok(())
    }

    /// Reads a chip that is taken to be in step, and adopts its codes if it is not. Returns them.
    pub(super) fn read_and_reconcile(&mut self) -> Result<Codes, Failure> {
        let found = self.link.read()?;
        let result = self.reconcile(&found);
        self.conclude(result).map(|()| found)
    }

    pub(super) fn restore(&mut self, found: &Codes) -> Result {
        self.banks.restore(&mut self.link, &mut self.cache, found)
    }

    /// Takes what the first read has found, and gives the chip the board's values and those held.
    fn start(&mut self, found: &Codes) -> Result<(), Failure> {
        let wanted = self.presets.apply(found, &self.link.power.supplies)?;
        let wants_picture = wanted.is_some() || self.banks.needs_waking();
        let mut codes = wanted.unwrap_or(*found);
        codes.copy_from(&self.cache.codes, self.held);
        (self.cache.codes, self.cache.doubt, self.was_read) = (codes, None, true);
        self.calibration = Calibration::new(&codes);
        for register in self.held.iter() {
            self.calibration.write(register, codes[register]);
        }
        // An earlier binding may have moved it there.
        self.clamped = self.presets.on_limit(&codes);
        self.banks.adopt(found);
        self.stored = match self.had_power {
            true => Stored::Unknown(*found),
            false => Stored::Seen(*found),
        };
        if wants_picture {
            self.banks.expect_picture();
        }
        if wants_picture || !self.held.is_empty() {
            if self.had_power {
                // A boot loader may have staged the very codes, and not latched them.
                self.cache.may_hold(self.link.model.layout.all(), found);
            }
            self.restore(found)?;
        }
        Ok(())
    }

    /// Carries out the verdict on `found`.
    fn reconcile(&mut self, found: &Codes) -> Result<(), Failure> {
        let (layout, mut compared) = (&self.link.model.layout, *found);
        compared.copy_from(&self.cache.codes, self.banks.unsent());
        let verdict = self.cache.decide(layout, &self.stored, &compared);

        let mut wants_presets = false;
        if let Some(before) = self.cache.before_power_loss(layout) {
            // A chip that ran on other codes than its memory's gives way to one that needs the
            // board's values too. One that ran on its own gives way to one that has its own.
            wants_presets = before != self.stored.codes();
            if before != found {
                self.stored.see(found);
            }
        }

        match verdict {
            Verdict::Keep => Ok(()),
            Verdict::Restore { unrecognised } => {
                // Held writes and the board's limits are meant for whichever chip is there.
                let foreign = self
                    .presets
                    .with_limits(found)
                    .differences(&self.cache.codes);
                let foreign = (unrecognised & foreign) - self.held;
                self.calibration.restore_unrecognised(foreign);
                Ok(self.restore(found)?)
            }
            Verdict::Adopt => self.adopt(*found, wants_presets),
        }
    }

    /// Takes the codes of a chip that has been reset or exchanged into the cache. Held writes stay,
    /// and the board's limits.
    fn adopt(&mut self, mut found: Codes, wants_presets: bool) -> Result<(), Failure> {
        let (old, sent) = (self.cache.codes, self.cache.unconfirmed());
        let mut codes = match sent.is_empty() {
            true => found,
            false => self.memory.undo_write(&self.link, &mut found, sent)?,
        };
        // What it holds is taken for its memory; but if each register has either the known memory's
        // code or ours, it has been reset and then written, and its memory is as it was.
        let is_same_memory = (self.stored.mismatches(&found) & found.differences(&old)).is_empty();
        match is_same_memory && !matches!(self.stored, Stored::Unknown(_)) {
            true => self.stored.distrust_unless(&found),
            false => self.stored.see(&found),
        }
        if wants_presets {
            let wanted = self.presets.apply(&codes, &self.link.power.supplies)?;
            codes = wanted.unwrap_or(codes);
        }
        self.banks.adopt(&codes);
        let codes = self
            .presets
            .merge(&codes, &old, self.held | self.banks.unsent());

        let (changed, differing) = (codes.differences(&old), codes.differences(&found));
        self.calibration.adopt(changed);
        self.clamped -= changed;
        // A held write that is delivered as it was given is no move of ours.
        let moved = differing - (self.held - changed);
        self.clamped |= self.presets.on_limit(&codes) & moved;
        (self.cache.codes, self.cache.doubt) = (codes, None);
        if !self.banks.unsent().covers(differing) {
            self.restore(&found)?;
        }
        Ok(())
    }
}
