// SPDX-License-Identifier: GPL-2.0

//! When a chip has power, and the order in which its rails rise and fall.

use crate::{
    board::Board,
    chip::BankGpio,
    failure::Failure,
    layout::Bank,
    supply::{
        Rails,
        Supplies,
        Supply, //
    },
};
use kernel::time::{
    delay::fsleep,
    Delta,
    Instant,
    Monotonic, //
};
use kernel_ext::prelude::*;

const DISCHARGE: &str = "maxim,avdd-discharge-ms";
const USUAL_DISCHARGE_MS: u32 = 50;
const LONGEST_DISCHARGE_MS: u32 = 10_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Phase {
    /// The rails are up.
    On,
    /// They should be, but may not be yet. The next access goes on from there.
    Rising,
    /// The panel is off.
    Blanked,
    /// The system sleeps.
    Suspended,
    /// The system is going down. The rails stay as they are, and so does the picture.
    ShutDown,
}

/// Sleeps for `time` by the clock. One long sleep would count jiffies, and be off by a few.
pub(crate) fn wait_out(time: Delta) {
    let start = Instant::<Monotonic>::now();
    while let left @ 1.. = time.as_micros_ceil() - start.elapsed().as_micros_ceil() {
        fsleep(Delta::from_micros((left >> 1).max(250)));
    }
}

/// BANK_SEL, which must be low while DVDD is off.
struct BankPin {
    gpio: KBox<dyn BankGpio>,
    /// The bank that has been chosen, and the one at which the pin is.
    chosen: Bank,
    driven: Bank,
    is_parked: bool,
}

impl BankPin {
    fn drive(&mut self, bank: Bank) -> Result {
        if bank != self.driven {
            self.gpio.set(bank)?;
            self.driven = bank;
        }
        Ok(())
    }
}

/// Dropping it lets the rails go, in order.
pub(crate) struct Power {
    pub(crate) supplies: Supplies,
    pub(crate) phase: Phase,
    pub(crate) follows_panel: bool,
    rails: &'static Rails,
    discharge: Delta,
    pin: Option<BankPin>,
}

impl Power {
    /// Switches no rail. `gpio` is at the bank that comes with it.
    pub(crate) fn new(
        board: &Board<'_>,
        rails: &'static Rails,
        gpio: Option<(KBox<dyn BankGpio>, Bank)>,
    ) -> Result<Self> {
        let milliseconds = match rails.must_discharge {
            true => board.cell(DISCHARGE)?.unwrap_or(USUAL_DISCHARGE_MS),
            false => 0,
        };
        if milliseconds > LONGEST_DISCHARGE_MS {
            return board.refuse(fmt!(
                "{} must be at most {}",
                DISCHARGE,
                LONGEST_DISCHARGE_MS
            ));
        }
        let follows_panel = board.has("panel")?;
        let mut this = Self {
            supplies: Supplies::get(board, rails)?,
            phase: if follows_panel {
                Phase::Blanked
            } else {
                Phase::Rising
            },
            follows_panel,
            rails,
            discharge: Delta::from_millis(milliseconds.into()),
            pin: gpio.map(|(gpio, bank)| BankPin {
                gpio,
                chosen: bank,
                driven: bank,
                is_parked: false,
            }),
        };
        if follows_panel && !this.supplies.dvdd.is_up() {
            this.park(true)?;
        }
        Ok(this)
    }

    pub(crate) fn is_blanked(&self) -> bool {
        self.phase == Phase::Blanked
    }

    /// Fails unless the chip has power, or is meant to.
    pub(crate) fn require_on(&self) -> Result {
        match self.phase {
            Phase::On | Phase::Rising => Ok(()),
            Phase::Blanked => Err(EHOSTDOWN),
            Phase::Suspended => Err(EBUSY),
            Phase::ShutDown => Err(ESHUTDOWN),
        }
    }

    pub(crate) fn can_select(&self) -> bool {
        self.pin.is_some()
    }

    /// Moves BANK_SEL, at once or when the panel is on and DVDD is back.
    pub(crate) fn select(&mut self, bank: Bank) -> Result {
        let is_blanked = self.is_blanked();
        let pin = self.pin.as_mut().ok_or(EOPNOTSUPP)?;
        // A pin that is not parked in a blank may be showing a boot loader's picture.
        if !pin.is_parked && !is_blanked {
            pin.drive(bank)?;
        }
        pin.chosen = bank;
        Ok(())
    }

    fn park(&mut self, is_parked: bool) -> Result<(), Failure> {
        if let Some(pin) = &mut self.pin {
            pin.drive(if is_parked { Bank::A } else { pin.chosen })?;
            pin.is_parked = is_parked;
        }
        Ok(())
    }

    /// Raises the rails that must be up before the chip is read or written.
    pub(crate) fn raise_for_bus(&mut self) -> Result<(), Failure> {
        self.supplies.dvdd.switch(true)?;
        // One that a boot loader left on is taken too, or it could not be lowered before DVDD.
        for supply in &mut self.supplies.analog {
            if self.rails.analog_before_bus || supply.is_up() {
                supply.switch(true)?;
            }
        }
        self.park(false)
    }

    /// Raises the rest, which puts the codes on the pins.
    pub(crate) fn raise_all(&mut self) -> Result<(), Failure> {
        self.switch_program(false)?;
        let mut analog = self.supplies.analog.iter_mut();
        analog.try_for_each(|supply| supply.switch(true))?;
        self.phase = Phase::On;
        Ok(())
    }

    /// Switches the programming supply. If it fails to go off, the next access tries again.
    pub(crate) fn switch_program(&mut self, on: bool) -> Result<(), Failure> {
        let mut program = self.supplies.program.iter_mut();
        let result = program.try_for_each(|supply| supply.switch(on));
        if result.is_err() && !on {
            self.phase = Phase::Rising;
        }
        result
    }

    /// Lowers the rails for `next`. One that fails to go down keeps up those that must outlast it,
    /// and in a suspend so does one that another user holds.
    pub(crate) fn lower(&mut self, next: Phase) -> Result<(), Failure> {
        self.switch_program(false)?;
        let mut has_fallen = false;
        for supply in self.supplies.analog.iter_mut().rev() {
            let was_held = supply.is_held();
            supply.switch(false)?;
            has_fallen |= was_held && !supply.is_up();
        }
        let is_live = self.supplies.analog.iter().any(Supply::is_up);
        if !self.supplies.dvdd.is_held() || next == Phase::Suspended && is_live {
            return Ok(());
        }
        if has_fallen {
            wait_out(self.discharge);
        }
        // A picture that others keep powered keeps its bank. A panel is about to take DVDD away.
        let is_showing = self.supplies.analog.first().is_some_and(Supply::is_up);
        let parked = self.park(!is_showing || next == Phase::Blanked);
        self.supplies.dvdd.switch(false)?;
        match self.supplies.dvdd.is_up() {
            true => parked,
            false => self.park(true),
        }
    }
}

impl Drop for Power {
    fn drop(&mut self) {
        // The regulator core logs a failure, and a supply that is dropped tries once more.
        if self.lower(Phase::ShutDown).is_err() {
            self.supplies.program = None;
            while self.supplies.analog.pop().is_some() {}
            wait_out(self.discharge);
        }
    }
}
