// SPDX-License-Identifier: GPL-2.0

//! A chip from probe to removal, and through each loss of power.

use super::Dac;
use crate::{
    banks::Banks,
    board::Board,
    cache::{
        Cache,
        Stored, //
    },
    calibration::Calibration,
    chip::{
        Chip,
        MemoryKind,
        Selector, //
    },
    codes::{
        Codes,
        RegisterSet, //
    },
    failure::Failure,
    link::Link,
    memory::Volatile,
    power::{
        Phase,
        Power, //
    },
    presets::Presets, //
};
use core::mem;
use kernel_ext::{
    i2c::Probe,
    prelude::*, //
};

/// How often resume tries to write the codes. Until one try succeeds, the panel stays unpowered.
const RESUME_TRIES: usize = 3;

impl<'bound> Dac<'bound> {
    /// Checks the board, and then brings the chip up, unless that is for its panel to do. After an
    /// error, which is logged, we hold no rail.
    pub(crate) fn probe(probe: &Probe<'bound>, chip: Chip) -> Result<Self> {
        let (board, model, address) = (Board(probe.device()), chip.model, probe.client().address());
        // Anything else at another address would be sent frames that may mean a burn to it.
        if !model.addresses.contains(&address) {
            let (first, last) = model.addresses.clone().into_inner();
            let name = model.name.to_str()?;
            let refuse = |right| {
                board.refuse(fmt!(
                    "reg is {:#x}, but a {} answers at {}",
                    address,
                    name,
                    right
                ))
            };
            return match first == last {
                true => refuse(fmt!("{:#x}", first)),
                false => refuse(fmt!("{:#x} to {:#x}", first, last)),
            };
        }
        let (shown, pin) = match chip.selector {
            Selector::Tied(bank) => (Some(bank), None),
            Selector::Gpio(pin, bank) => (Some(bank), Some((pin, bank))),
            Selector::External => (None, None),
        };
        let power = Power::new(&board, model.rails, pin)?;
        // First, since a wrong supply explains why a value is out of reach.
        power.supplies.check_for_use(&board);
        let presets = Presets::read(board, model, chip.analog, &power.supplies)?;
        let hertz = probe.client().bus_frequency().unwrap_or(0);
        board.expect(fmt!("the bus clock"), hertz, "Hz", 0..=model.max_hertz);

        let codes = Codes::default();
        let mut this = Self {
            presets,
            banks: Banks::new(&model.layout, shown, chip.is_sequential),
            memory: match &model.memory {
                MemoryKind::None => &Volatile,
                MemoryKind::Mtp(mtp) => mtp,
                MemoryKind::Motp(motp) => motp,
            },
            is_read_only: board.has("maxim,mtp-read-only")?,
            had_power: power.supplies.dvdd.is_up(),
            was_read: false,
            cache: Cache { codes, doubt: None },
            stored: Stored::Unknown(codes),
            calibration: Calibration::default(),
            held: RegisterSet::EMPTY,
            clamped: RegisterSet::EMPTY,
            link: Link::new(probe, model, chip.bus, power)?,
        };
        if !this.power().is_blanked() {
            this.sync().map_err(|failure| {
                this.undo_presets();
                this.report(failure, "probe")
            })?;
        }
        Ok(this)
    }

    /// Puts back what probe found, if it has failed to write the board's values.
    fn undo_presets(&mut self) {
        if let Some(doubt) = &mut self.cache.doubt {
            mem::swap(&mut doubt.alternative, &mut self.cache.codes);
            self.banks.adopt(&self.cache.codes);
            let _ = self.resolve_doubt();
        }
    }

    fn report(&self, failure: Failure, what: &str) -> Error {
        failure.report(self.link.client.device(), what)
    }

    /// For when the chip is left alone: a rail that others share may keep it running.
    fn leave(&mut self) {
        if self.power().phase == Phase::On && !self.link.client.is_suspended() {
            let _ = self.sync();
        }
        self.link.allow_debugfs(false);
    }

    fn power_down(&mut self, phase: Phase) -> Result<(), Failure> {
        self.leave();
        self.cache.may_load(self.link.model.layout.all());
        let lowered = self.link.power.lower(phase);
        if self.power().phase != Phase::ShutDown {
            self.link.power.phase = phase;
        }
        lowered
    }

    /// A follower sleeps when its panel does.
    pub(crate) fn suspend(&mut self) -> Result {
        if self.power().follows_panel {
            return Ok(());
        }
        self.power_down(Phase::Suspended).map_err(|failure| {
            // The system stays awake, and will not resume a device that did not suspend.
            let _ = self.resume();
            self.report(failure, "suspend")
        })
    }

    pub(crate) fn resume(&mut self) -> Result {
        if self.power().follows_panel {
            // The panel may have come back before our adapter did.
            self.follow_panel_up();
            return Ok(());
        }
        self.link.power.phase = Phase::Rising;
        for _ in 1..RESUME_TRIES {
            let _ = self.sync();
        }
        self.sync()
            .map_err(|failure| self.report(failure, "resume"))
    }

    pub(crate) fn blank(&mut self) {
        if let Err(failure) = self.power_down(Phase::Blanked) {
            self.report(failure, "power-down");
        }
    }

    pub(crate) fn unblank(&mut self) {
        if self.power().is_blanked() {
            self.link.power.phase = Phase::Rising;
            self.follow_panel_up();
        }
    }

    fn follow_panel_up(&mut self) {
        if !self.power().is_blanked() && !self.link.client.is_suspended() {
            if let Err(failure) = self.sync() {
                self.report(failure, "power-up");
            }
        }
    }

    pub(crate) fn shut_down(&mut self) {
        self.leave();
        self.link.power.phase = Phase::ShutDown;
    }
}

impl Drop for Dac<'_> {
    fn drop(&mut self) {
        self.leave();
    }
}
