// SPDX-License-Identifier: GPL-2.0

//! The keeper from probe to removal, and through each loss of power.

use super::{
    banks::Outputs,
    state::Keeper,
    trust::{Stored, Trust},
};
use crate::{
    board::Board,
    chip::{Chip, Selector},
    codes::{Codes, RegisterSet},
    failure::Failure,
    layout::Bank,
    link::Link,
    power::{Phase, Power},
    presets::Presets,
};
use kernel_ext::{i2c::Probe, prelude::*};

/// How often resume tries to write the codes. Until one try succeeds, the panel stays unpowered.
const RESUME_TRIES: usize = 3;

impl<'bound> Keeper<'bound> {
    /// Checks the board, and then brings the chip up, unless that is for its panel to do. After an
    /// error, which is logged, we hold no rail.
    pub(crate) fn probe(
        probe: &Probe<'bound>,
        chip: Chip,
        peek: impl Fn() -> Result<Codes> + Send + Sync + 'bound,
    ) -> Result<Self> {
        let (board, model, address) = (Board(probe.device()), chip.model, probe.client().address());
        // Anything else at another address would be sent frames that may mean a burn to it.
        if !model.addresses.contains(&address) {
            let (first, last) = model.addresses.clone().into_inner();
            let name = model.name.to_str()?;
            return board.refuse(fmt!(
                "reg is {:#x}, but a {} answers at {:#x} to {:#x}",
                address,
                name,
                first,
                last
            ));
        }
        let is_sequential = chip.banks.as_ref().is_some_and(|banks| banks.is_sequential);
        let (shown, line) = match chip.banks.map(|banks| banks.selector) {
            None => (Some(Bank::A), None),
            Some(Selector::Tied(bank)) => (Some(bank), None),
            Some(Selector::Line(line, bank)) => (Some(bank), Some((line, bank))),
            Some(Selector::External) => (None, None),
        };
        let power = Power::new(&board, model.rails, line)?;
        // First, since a wrong supply explains why a value is out of reach.
        power.supplies.check_for_use(&board);
        let presets = Presets::read(board, model, chip.analog, &power.supplies)?;
        let hertz = probe.client().bus_frequency().unwrap_or(0);
        board.expect(fmt!("the bus clock"), hertz, "Hz", 0..=model.max_hertz);

        let mut this = Self {
            model,
            link: Link::new(probe, model, chip.frames, peek)?,
            trust: Trust::Unread {
                was_off: !power.supplies.dvdd.is_up(),
            },
            power,
            presets,
            is_read_only: board.has("maxim,mtp-read-only")?,
            is_sequential,
            codes: Codes::default(),
            stored: Stored::Likely(Codes::default(), model.layout.all()),
            written: RegisterSet::EMPTY,
            held: RegisterSet::EMPTY,
            unseen: RegisterSet::EMPTY,
            unstored: RegisterSet::EMPTY,
            outputs: Outputs::Lit,
            shown,
        };
        if !this.is_blanked() {
            this.settle().map_err(|failure| {
                this.withdraw();
                this.report(failure, "probe")
            })?;
        }
        Ok(this)
    }

    fn report(&self, failure: Failure, what: &str) -> Error {
        failure.report(self.link.client.device(), what)
    }

    /// For when the chip is left alone: a rail that others share may keep it running.
    fn finish(&mut self) {
        if self.power.phase == Phase::On {
            let _ = self.settle();
        }
    }

    /// Lets the rails go.
    fn rest(&mut self, phase: Phase) -> Result<(), Failure> {
        self.finish();
        self.trust.rest(false);
        if self.model.memory.is_none() {
            // It may come back with any of its codes gone.
            self.stored = Stored::Likely(Codes::default(), self.model.layout.all());
        }
        let lowered = self.power.lower(phase);
        if self.power.phase != Phase::ShutDown {
            self.power.phase = phase;
        }
        lowered
    }

    /// A follower sleeps when its panel does.
    pub(crate) fn suspend(&mut self) -> Result {
        if self.power.follows_panel {
            return Ok(());
        }
        self.rest(Phase::Suspended).map_err(|failure| {
            // The system stays awake, and will not resume a device that did not suspend.
            let _ = self.resume();
            self.report(failure, "suspend")
        })
    }

    pub(crate) fn resume(&mut self) -> Result {
        if self.power.follows_panel {
            // The panel may have come back before our adapter did. A failure was logged then.
            let _ = self.settle();
            return Ok(());
        }
        self.power.phase = Phase::Rising;
        let tries =
            (1..RESUME_TRIES).fold(self.settle(), |result, _| result.or_else(|_| self.settle()));
        tries.map_err(|failure| self.report(failure, "resume"))
    }

    pub(crate) fn blank(&mut self) {
        if let Err(failure) = self.rest(Phase::Blanked) {
            self.report(failure, "power-down");
        }
    }

    pub(crate) fn unblank(&mut self) {
        if self.is_blanked() {
            self.power.phase = Phase::Rising;
            if let Err(failure) = self.settle() {
                self.report(failure, "power-up");
            }
        }
    }

    pub(crate) fn shut_down(&mut self) {
        self.finish();
        self.power.phase = Phase::ShutDown;
    }
}

impl Drop for Keeper<'_> {
    fn drop(&mut self) {
        self.finish();
    }
}
