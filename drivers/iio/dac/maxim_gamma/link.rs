// SPDX-License-Identifier: GPL-2.0

//! The way to a chip: its registers through regmap, its rails, and its burn and recall commands.

use crate::{
    cache::Cache,
    chip::{
        Model,
        LATCH, //
    },
    codes::{
        Codes,
        RegisterSet, //
    },
    failure::Failure,
    layout::Bank,
    power::{
        self,
        Phase,
        Power, //
    },
};
use core::ops::RangeInclusive;
use kernel::{
    io::poll::read_poll_timeout,
    time::Delta, //
};
use kernel_ext::{
    i2c::Probe,
    prelude::*,
    regmap::{
        Bus,
        Regmap, //
    },
    smbus::Client, //
};

pub(crate) struct Link<'bound> {
    pub(crate) model: &'static Model,
    pub(crate) client: Client<'bound>,
    pub(crate) power: Power,
    /// The burn commands that have been sent.
    pub(crate) burns: u32,
    map: Regmap<'bound>,
}

impl<'bound> Link<'bound> {
    pub(crate) fn new(
        probe: &Probe<'bound>,
        model: &'static Model,
        bus: KBox<dyn Bus>,
        power: Power,
    ) -> Result<Self> {
        let map = Regmap::new(probe, model.layout.all().runs().map(RegisterSet::span), bus)?;
        map.set_cache_only(true);
        Ok(Self {
            model,
            client: probe.client(),
            power,
            burns: 0,
            map,
        })
    }

    /// Lets regmap's files in debugfs read the chip, if it has power, or keeps them away from it.
    /// Our own reads and writes go on either way.
    pub(crate) fn allow_debugfs(&self, is_allowed: bool) {
        let is_allowed = is_allowed && self.power.phase == Phase::On;
        self.map.set_cache_only(!is_allowed);
    }

    /// Reads every register, and changes none.
    pub(crate) fn read(&self) -> Result<Codes> {
        let mut codes = Codes::default();
        for run in self.model.layout.all().runs() {
            self.map.read(run.span().start, codes.span(run))?;
        }
        Ok(codes)
    }

    /// Puts the `codes` of `registers` on the pins: at one instant, if the chip has a latch. The
    /// last code carries that for the length of the call.
    #[inline(always)]
    pub(crate) fn write(&self, registers: RegisterSet, codes: &mut Codes) -> Result {
        let (true, Some(last)) = (self.model.is_staged, registers.last()) else {
            return self.stage(registers, codes);
        };
        codes[last] |= LATCH;
        let sent = self.stage(registers, codes);
        codes[last] &= !LATCH;
        sent
    }

    #[inline]
    fn stage(&self, registers: RegisterSet, codes: &mut Codes) -> Result {
        let mut runs = registers.runs();
        runs.try_for_each(|run| self.map.write(run.span().start, codes.span(run)))
    }

    /// Writes every register of a chip that has one bank.
    pub(crate) fn write_all(&self, codes: &mut Codes) -> Result {
        let layout = &self.model.layout;
        self.stage(layout.limit_registers(), codes)?;
        self.write(layout.outputs(Bank::A), codes)?;
        // New limits may only bind once they are latched, and the old ones have then clamped VCOM.
        match layout.limits.and(layout.vcom()) {
            Some(vcom) => self.write(RegisterSet::one(vcom), codes),
            None => Ok(()),
        }
    }

    /// Puts the cache's codes in a chip that has one bank, and holds `found`.
    pub(crate) fn restore(&self, cache: &mut Cache, found: &Codes) -> Result {
        let (layout, differing) = (&self.model.layout, found.differences(&cache.codes));
        let may_be_unlatched = self.model.is_staged && !cache.unconfirmed().is_empty();
        cache.may_hold(layout.all(), found);
        if may_be_unlatched || !layout.outputs(Bank::A).covers(differing) {
            self.write_all(&mut cache.codes)
        } else if !differing.is_empty() {
            self.write(layout.outputs(Bank::A), &mut cache.codes)
        } else {
            Ok(())
        }
    }

    /// Runs `command`, during which the chip must get no other transfer.
    pub(crate) fn command<T>(&self, command: impl FnOnce(Client<'_>) -> T) -> T {
        self.allow_debugfs(false);
        let result = command(self.client);
        self.allow_debugfs(true);
        result
    }

    /// Sends a burn with `frame`, and waits for as long as the chip needs of `time`.
    ///
    /// `frame` is called once, or not at all if a supply is wrong. What the adapter says of it is
    /// for the caller to keep, as the chip may have taken a frame that is reported lost.
    pub(crate) fn burn(
        &mut self,
        time: &RangeInclusive<Delta>,
        poll_interval: Delta,
        frame: &mut dyn FnMut(Client<'_>),
    ) -> Result<(), Failure> {
        self.power.switch_program(true)?;
        // Some regulators know their voltage only when they are on.
        let outcome = self.power.supplies.check_for_burn().and_then(|()| {
            self.burns = self.burns.saturating_add(1);
            self.command(|client| {
                frame(client);
                self.wait_for_burn(time, poll_interval)
            })
        });
        let lowered = self.power.switch_program(false);
        outcome.and(lowered)
    }

    fn wait_for_burn(&self, time: &RangeInclusive<Delta>, interval: Delta) -> Result<(), Failure> {
        let (shortest, longest) = (*time.start(), *time.end());
        // A chip may still answer just after the frame, and then go busy.
        power::wait_out(shortest);
        let first = self.model.layout.all().span().start;
        let is_back = || self.map.read(first, &mut [0]).is_ok();
        let patience = longest + longest - shortest;
        let polled = read_poll_timeout(|| Ok(is_back()), |&back| back, interval, patience);
        // The time may have run out while this thread was not running.
        let is_done = polled.is_ok() || is_back();
        is_done.then_some(()).ok_or(Failure::Timeout)
    }
}
