// SPDX-License-Identifier: GPL-2.0

//! Which bank is shown, and waking a chip that has two.
//!
//! After a reset the outputs of such a chip are high-impedance until both banks have been sent two
//! codes. They then show the selected bank as it is, so that one must be whole first. The chip
//! cannot be asked whether it is awake. One with a single bank always is, and always shows it.

use crate::{
    cache::Cache,
    codes::{
        Codes,
        RegisterSet, //
    },
    layout::{
        Bank,
        Layout, //
    },
    link::Link, //
};
use kernel_ext::prelude::*;

#[derive(Clone, Copy, PartialEq)]
enum Outputs {
    /// High-impedance or all zeros: there is no picture to keep.
    Dark,
    /// There is a picture to keep, but the chip may still be waiting for codes.
    MaybeAsleep,
    /// It was woken, but a reader has found a bank of zeros, as a reset and a write would leave
    /// too. It counts as awake, or no reader without privilege could ever trust a chip on one bank.
    DueToWake,
    Awake,
}

pub(crate) struct Banks {
    layout: &'static Layout,
    /// The bank on the pins, unless another chip chooses it.
    shown: Option<Bank>,
    /// Whether a tap can only be written after all those before it.
    is_sequential: bool,
    outputs: Outputs,
    /// The registers whose codes wait in the cache for the chip to be woken.
    unsent: RegisterSet,
}

impl Banks {
    pub(crate) fn new(layout: &'static Layout, shown: Option<Bank>, is_sequential: bool) -> Self {
        Self {
            layout,
            shown,
            is_sequential,
            outputs: match layout.has_banks() {
                true => Outputs::Dark,
                false => Outputs::Awake,
            },
            unsent: RegisterSet::EMPTY,
        }
    }

    pub(crate) fn shown(&self) -> Option<Bank> {
        self.shown
    }

    pub(crate) fn is_awake(&self) -> bool {
        matches!(self.outputs, Outputs::DueToWake | Outputs::Awake)
    }

    pub(crate) fn is_due_to_wake(&self) -> bool {
        self.outputs == Outputs::DueToWake
    }

    pub(crate) fn unsent(&self) -> RegisterSet {
        self.unsent
    }

    /// What the codes in a chip prove. It starts with zeros, so any other code has been sent.
    fn outputs_of(&self, codes: &Codes) -> Outputs {
        let sent = codes.differences(&Codes::default());
        let count = |bank| (sent & self.layout.outputs(bank)).iter().count();
        match (count(Bank::A), count(Bank::B), self.shown) {
            _ if !self.layout.has_banks() => Outputs::Awake,
            (2.., 2.., _) => Outputs::Awake,
            (0, 0, _) | (0, _, Some(Bank::A)) | (_, 0, Some(Bank::B)) => Outputs::Dark,
            _ => Outputs::MaybeAsleep,
        }
    }

    /// Forgets all but what `found` proves.
    pub(crate) fn adopt(&mut self, found: &Codes) {
        self.outputs = self.outputs_of(found);
        if self.is_awake() {
            self.unsent = RegisterSet::EMPTY;
        }
    }

    /// Makes the next write wake the chip, if a read has `found` what a reset may have left of
    /// `codes`.
    pub(crate) fn suspect_reset(&mut self, found: &Codes, codes: &Codes) {
        if self.is_awake() && self.outputs_of(found) != Outputs::Awake {
            self.outputs = match found == codes && *found != Codes::default() {
                true => Outputs::DueToWake,
                false => Outputs::MaybeAsleep,
            };
        }
    }

    fn concerns_pins(&self, registers: RegisterSet) -> bool {
        self.shown
            .is_none_or(|shown| shown == self.layout.bank_of(registers))
    }

    /// The cache has a picture, which the next [`restore`](Self::restore) is to show.
    pub(crate) fn expect_picture(&mut self) {
        if self.outputs == Outputs::Dark {
            self.outputs = Outputs::MaybeAsleep;
        }
    }

    /// Whether there is a picture to show on outputs that may not be awake.
    pub(crate) fn needs_waking(&self) -> bool {
        self.outputs == Outputs::MaybeAsleep
    }

    /// Takes a write of `registers`, which are of one bank, that cannot be sent now.
    pub(crate) fn hold(&mut self, registers: RegisterSet) {
        if self.concerns_pins(registers) {
            self.expect_picture();
        } else if !self.is_awake() {
            self.unsent |= registers;
        }
    }

    /// Writes `registers`, which are of one bank. The idle bank wakes no chip.
    #[inline]
    pub(crate) fn write(
        &mut self,
        link: &mut Link<'_>,
        cache: &mut Cache,
        mut registers: RegisterSet,
        codes: &mut Codes,
    ) -> Result {
        if self.outputs == Outputs::Awake {
            if self.is_sequential {
                let before = RegisterSet::run(0, registers.span().end);
                registers = before & self.layout.outputs(self.layout.bank_of(registers));
            }
            link.write(registers, codes)
                .inspect_err(|_| cache.may_hold(registers, codes))
        } else if self.is_awake() || self.concerns_pins(registers) {
            cache.may_hold(self.layout.all(), codes);
            self.wake(
                link,
                self.shown.unwrap_or(self.layout.bank_of(registers)),
                codes,
            )
        } else {
            self.unsent |= registers;
            Ok(())
        }
    }

    /// Writes both banks and shows `bank`, which is whole before the outputs can come on.
    fn wake(&mut self, link: &mut Link<'_>, bank: Bank, codes: &mut Codes) -> Result {
        let before = self.shown.unwrap_or(bank);
        link.write(self.layout.outputs(bank), codes)?;
        self.switch(link, bank)?;
        let sent = link.write(self.layout.outputs(bank.other()), codes);
        if sent.is_err() {
            self.switch(link, before)?;
        }
        sent?;
        (self.outputs, self.unsent) = (Outputs::Awake, RegisterSet::EMPTY);
        Ok(())
    }

    /// Moves BANK_SEL, unless it is at `bank` or is not ours.
    fn switch(&mut self, link: &mut Link<'_>, bank: Bank) -> Result {
        if self.shown == Some(bank.other()) {
            link.power.select(bank)?;
            self.shown = Some(bank);
        }
        Ok(())
    }

    /// Puts `bank` on the pins, now or when the panel comes on.
    pub(crate) fn select(&mut self, link: &mut Link<'_>, cache: &mut Cache, bank: Bank) -> Result {
        if self.is_awake() || link.power.is_blanked() {
            self.switch(link, bank)?;
            self.expect_picture();
            return Ok(());
        }
        let (mut codes, mut stand_in) = (cache.codes, cache.codes);
        cache.may_hold(self.layout.all(), &codes);
        if self.shown == Some(bank.other()) && self.outputs == Outputs::Dark {
            // If the idle bank had codes and the shown one none, the next write to that would wake
            // the chip at its second tap. So the shown one goes first, with the picture to come.
            let shown = self.layout.outputs(bank.other());
            for (to, from) in shown.iter().zip(self.layout.outputs(bank).iter()) {
                stand_in[to] = codes[from];
            }
            cache.may_hold(self.layout.all(), &stand_in);
            link.write(shown, &mut stand_in)?;
        }
        self.wake(link, bank, &mut codes)
    }

    /// Puts the cache's codes in a chip that holds `found`.
    pub(crate) fn restore(
        &mut self,
        link: &mut Link<'_>,
        cache: &mut Cache,
        found: &Codes,
    ) -> Result {
        let (mut codes, bank) = (cache.codes, self.shown.unwrap_or(Bank::A));
        if !self.layout.has_banks() {
            return link.restore(cache, found);
        }
        cache.may_hold(self.layout.all(), found);
        if self.outputs != Outputs::Dark {
            return self.wake(link, bank, &mut codes);
        }
        // Every code brings the chip closer to waking, so none is sent without need.
        let (differing, shown) = (found.differences(&codes), self.layout.outputs(bank));
        self.unsent |= differing - shown;
        match (differing & shown).is_empty() {
            true => Ok(()),
            false => link.write(shown, &mut codes),
        }
    }
}
