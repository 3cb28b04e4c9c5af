// SPDX-License-Identifier: GPL-2.0

//! Whether a store may burn, and what a recall makes of the codes.

use super::{
    Dac,
    Table, //
};
use crate::{
    calibration::Calibration,
    codes::{
        Register,
        RegisterSet, //
    },
    failure::Failure, //
};
use kernel_ext::{
    prelude::*,
    task, //
};

impl Dac<'_> {
    /// Makes the memory hold the chip's codes, if they are `named`; or without that, if they are
    /// what the user last wrote or was shown. Logs a failure.
    pub(crate) fn store(&mut self, named: Option<&Table>) -> Result {
        // In a worker, since a signal to the caller would fail transfers on some adapters.
        task::run_in_worker(|| self.check_and_store(named))
            .unwrap_or_else(|error| Err(Failure::Unavailable(error)))
            .map_err(|failure| failure.report(self.link.client.device(), "burn"))
    }

    fn check_and_store(&mut self, named: Option<&Table>) -> Result<(), Failure> {
        if self.is_read_only {
            return Err(Failure::ReadOnly);
        }
        self.power().require_on().map_err(Failure::Unavailable)?;
        self.power().supplies.check_for_burn()?;
        self.sync()?;
        let before = self.cache.codes;
        let (found, codes) = (self.read_and_reconcile()?, self.cache.codes);
        let is_in_chip = |&(register, code): &_| found[register] == code && codes[register] == code;
        let limits = self.link.model.layout.limit_registers();
        let allowed = match named {
            None if found == before => self.calibration.allows_plain_store(),
            Some(table) if table.iter().all(is_in_chip) => {
                self.calibration.allows_named_store(&codes, limits)
            }
            _ => Err(Failure::Stale),
        };
        allowed.inspect_err(|_| self.calibration.refuse())?;

        let (link, written) = (&mut self.link, self.calibration.written());
        let result = self
            .memory
            .store(link, &mut self.cache, &mut self.stored, written);
        self.conclude(result)?;
        self.calibration = Calibration::new(&codes);
        Ok(())
    }

    /// Loads one register from the memory, or all, within the board's limits.
    pub(crate) fn recall(&mut self, register: Option<Register>) -> Result {
        self.sync()?;
        // After a failure it would be too late to tell this chip's memory from another's.
        self.read_and_reconcile()?;
        let result = self.recall_within_limits(register);
        self.conclude(result)
    }

    fn recall_within_limits(&mut self, register: Option<Register>) -> Result {
        let (link, cache) = (&self.link, &mut self.cache);
        let found = self
            .memory
            .recall(link, cache, &mut self.stored, register)?;
        let mut codes = match register {
            Some(_) => found,
            None => self.presets.with_limits(&found),
        };
        self.presets.confine(&mut codes);
        let (alone, moved) = (register.map(RegisterSet::one), codes.differences(&found));
        if !moved.is_empty() {
            cache.may_hold(link.model.layout.all(), &codes);
            link.write_all(&mut codes)?;
        } else if let Some(alone) = alone {
            // It may have gone to the pin alone, and the next latch would then undo it.
            cache.may_hold(alone, &codes);
            link.write(alone, &mut codes)?;
        }
        cache.codes = codes;
        match register {
            Some(register) => self.calibration.write(register, codes[register]),
            None => self.calibration = Calibration::new(&codes),
        }
        // Alone, VCOM is moved by the chip itself, and with no sign.
        self.clamped -= alone.unwrap_or(RegisterSet::ALL);
        self.clamped |= self.presets.on_limit(&codes) & alone.unwrap_or(moved);
        Ok(())
    }
}
