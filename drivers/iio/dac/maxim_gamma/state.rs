// SPDX-License-Identifier: GPL-2.0

//! A chip from probe to removal: its power, and keeping its pins on the accepted codes.

use crate::{
    board::Board,
    burn, probe_error,
    registers::Registers,
    supply::{self, Supplies},
    Chip, Hardware, Model,
};
use kernel::{device::Device, prelude::*, sync::Arc};
use kernel_ext::{i2c::Probe, regmap::Bus, worker};

/// How often resume tries to write the codes. Until one try succeeds, the panel stays unpowered.
const RESUME_TRIES: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Power {
    /// All supplies are up.
    On,
    /// They should be, but may not be yet. The next access goes on from there.
    Rising,
    /// The system sleeps.
    Suspended,
    /// The system is going down. The supplies stay as they are, and so does the picture.
    ShutDown,
}

pub(crate) struct State<'bound> {
    pub(crate) chip: KBox<dyn Chip>,
    pub(crate) hw: Hardware<'bound>,
    power: Power,
    is_read_only: bool,
}

impl<'bound> State<'bound> {
    /// Brings a chip up. After an error, which is logged, its supplies are off again.
    pub(crate) fn probe(
        probe: &Probe<'bound>,
        model: &'static Model,
        bus: Arc<dyn Bus>,
        mut chip: KBox<dyn Chip>,
    ) -> Result<Self> {
        let (dev, client) = (probe.device(), probe.client());
        // Anything else at another address would be sent frames that may mean a burn to it.
        if !model.addresses.contains(&client.address()) {
            return Err(probe_error!(
                dev,
                EINVAL,
                "reg is {:#x}, but a {} answers at {:#x} to {:#x}",
                client.address(),
                model.name,
                model.addresses.start(),
                model.addresses.end()
            ));
        }
        let board = Board::new(dev);
        let hw = Hardware {
            client,
            supplies: Supplies::get(&board, model.supplies)?,
            registers: Registers::new(probe, model.registers, model.bits, bus)?,
        };
        chip.configure(&hw, &board)?;
        let mut state = Self {
            chip,
            hw,
            power: Power::On,
            is_read_only: board.has(c"maxim,mtp-read-only"),
        };

        let no_supply = |supply::Failure { name, error }| {
            probe_error!(dev, error, "cannot enable {}-supply", name)
        };
        let no_chip = |error| {
            let reason = match error == EOPNOTSUPP {
                true => "the I2C adapter cannot do the chip's transfers; use another bus",
                false => "the chip does not answer; check reg, the I2C wiring and dvdd-supply",
            };
            probe_error!(dev, error, "{}", reason)
        };
        let Self { chip, hw, .. } = &mut state;
        hw.supplies.raise_for_bus().map_err(no_supply)?;
        chip.read(hw).map_err(no_chip)?;
        if let Some(codes) = chip.boot_codes(hw, &board, hw.registers.codes())? {
            chip.load(hw, &codes).map_err(no_chip)?;
        }
        hw.supplies.raise_all().map_err(no_supply)?;
        Ok(state)
    }

    fn device(&self) -> &'bound Device {
        self.hw.client.device()
    }

    /// Makes sure that the chip is powered and holds the accepted codes.
    #[inline]
    pub(crate) fn settle(&mut self) -> Result {
        if self.power == Power::On && !self.hw.registers.is_stale() {
            return Ok(());
        }
        self.repair()
    }

    #[cold]
    fn repair(&mut self) -> Result {
        match self.power {
            Power::On => self.chip.restore(&mut self.hw),
            Power::Rising => self.power_up().map_err(|(_, error)| error),
            Power::Suspended => Err(EBUSY),
            Power::ShutDown => Err(ESHUTDOWN),
        }
    }

    /// An error comes with the name of the supply, unless it is the bus's.
    fn power_up(&mut self) -> Result<(), (Option<&'static CStr>, Error)> {
        let no_supply = |supply::Failure { name, error }| (Some(name), error);
        self.hw.supplies.raise_for_bus().map_err(no_supply)?;
        self.hw.registers.mark_stale();
        self.chip
            .restore(&mut self.hw)
            .map_err(|error| (None, error))?;
        self.hw.supplies.raise_all().map_err(no_supply)?;
        self.power = Power::On;
        Ok(())
    }

    /// Undoes now what a failure left, if the chip lets us. Otherwise the next access does.
    #[inline]
    fn try_to_settle(&mut self) {
        let _ = self.settle();
    }

    /// Runs `operation` on a settled chip, and leaves nothing of it behind if it fails.
    #[inline]
    pub(crate) fn access<E: From<Error>>(
        &mut self,
        operation: impl FnOnce(&mut dyn Chip, &mut Hardware<'bound>) -> Result<(), E>,
    ) -> Result<(), E> {
        self.settle()?;
        operation(&mut *self.chip, &mut self.hw).inspect_err(|_| self.try_to_settle())
    }

    /// Burns in a kernel worker, since a signal to the caller would fail transfers on some adapters.
    pub(crate) fn burn(&mut self) -> Result {
        let burn = || {
            self.check_for_burn()?;
            self.settle().map_err(burn::Failure::NotReady)?;
            self.access(|chip, hw| chip.burn(hw))
        };
        worker::run(burn)
            .unwrap_or_else(|error| Err(burn::Failure::NotReady(error)))
            .map_err(|failure| failure.report(self.device()))
    }

    fn check_for_burn(&self) -> Result<(), burn::Failure> {
        if self.is_read_only {
            return Err(burn::Failure::ReadOnly);
        }
        self.hw.supplies.check_for_burn()?;
        self.chip.check_for_burn()
    }

    /// For when the chip is left alone: a supply that others share may keep it running.
    fn finish(&mut self) {
        if self.power == Power::On {
            self.try_to_settle();
        }
    }

    pub(crate) fn suspend(&mut self) -> Result {
        self.finish();
        if let Err(supply::Failure { name, error }) = self.hw.supplies.lower_all() {
            let dev = self.device();
            dev_err!(dev, "cannot disable {}-supply ({:?})\n", name, error);
            // The system stays awake, and will not resume a device that did not suspend.
            let _ = self.resume();
            return Err(error);
        }
        self.power = Power::Suspended;
        Ok(())
    }

    pub(crate) fn resume(&mut self) -> Result {
        self.power = Power::Rising;
        let dev = self.device();
        (1..RESUME_TRIES)
            .fold(self.power_up(), |result, _| {
                result.or_else(|_| self.power_up())
            })
            .map_err(|(supply, error)| {
                match supply {
                    Some(name) => dev_err!(dev, "cannot enable {}-supply ({:?})\n", name, error),
                    None => dev_err!(dev, "the chip does not answer at resume ({:?})\n", error),
                }
                error
            })
    }

    pub(crate) fn shut_down(&mut self) {
        self.finish();
        self.power = Power::ShutDown;
    }
}

impl Drop for State<'_> {
    fn drop(&mut self) {
        self.finish();
    }
}
