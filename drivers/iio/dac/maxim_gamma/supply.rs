// SPDX-License-Identifier: GPL-2.0

//! Supplies, and the order in which they rise and fall.

use crate::{board::Board, burn, probe_error};
use core::ops::RangeInclusive;
use kernel::{
    prelude::*,
    regulator::{Disabled, Enabled, Regulator},
    str::CString,
    time::{delay::fsleep, Delta},
};

/// A supply pin.
pub struct Rail {
    name: &'static CStr,
    is_reference: bool,
    settle: Option<Delta>,
    burn_millivolts: Option<RangeInclusive<u32>>,
}

impl Rail {
    /// The pin fed by `<name>-supply`. A board may leave it out, and it then counts as always on.
    pub const fn new(name: &'static CStr) -> Self {
        Self {
            name,
            is_reference: false,
            settle: None,
            burn_millivolts: None,
        }
    }

    /// Outputs are derived from this rail, so the board must give it, with a voltage.
    pub const fn reference(mut self) -> Self {
        self.is_reference = true;
        self
    }

    /// The chip needs this long after the rail has risen.
    pub const fn settles_in(mut self, time: Delta) -> Self {
        self.settle = Some(time);
        self
    }

    /// A burn needs the rail in this range of millivolts.
    pub const fn burns_at(mut self, millivolts: RangeInclusive<u32>) -> Self {
        self.burn_millivolts = Some(millivolts);
        self
    }
}

/// The analog supply, above which no output can go.
pub const AVDD: &CStr = c"avdd";

/// The order in which a chip's rails rise. They fall in the opposite one.
pub struct Sequence {
    /// Those that must be up before the chip is read or written.
    pub before_bus: &'static [Rail],
    /// Those that put the codes on the pins, and so wait until the codes are right.
    pub after_bus: &'static [Rail],
}

enum Handle {
    Off(Regulator<Disabled>),
    On(Regulator<Enabled>),
}

/// The regulator of a [`Rail`]. Dropping it turns it off.
pub struct Supply {
    rail: &'static Rail,
    /// Empty only in the middle of [`Self::switch`].
    handle: Option<Handle>,
}

impl Supply {
    /// Gets the regulator, if the board names one.
    pub(crate) fn get_optional(board: &Board<'_>, rail: &'static Rail) -> Result<Option<Self>> {
        Self::is_given(board, rail)?
            .then(|| Self::get(board, rail))
            .transpose()
    }

    fn is_given(board: &Board<'_>, rail: &Rail) -> Result<bool> {
        Ok(board.has(&CString::try_from_fmt(fmt!("{}-supply", rail.name))?))
    }

    fn get(board: &Board<'_>, rail: &'static Rail) -> Result<Self> {
        let (dev, name) = (board.device(), rail.name);
        if rail.is_reference && !Self::is_given(board, rail)? {
            return Err(probe_error!(dev, EINVAL, "{}-supply is missing", name));
        }
        let regulator = Regulator::<Disabled>::get(dev, name)
            .map_err(|error| probe_error!(dev, error, "cannot get {}-supply", name))?;
        let supply = Self {
            rail,
            handle: Some(Handle::Off(regulator)),
        };
        if rail.is_reference && supply.known_microvolts().is_none() {
            return Err(probe_error!(
                dev,
                EINVAL,
                "{}-supply has no voltage; check its regulator-min-microvolt",
                name
            ));
        }
        Ok(supply)
    }

    fn microvolts(&self) -> Result<u32> {
        let voltage = match self.handle.as_ref().ok_or(ENODEV)? {
            Handle::Off(regulator) => regulator.get_voltage(),
            Handle::On(regulator) => regulator.get_voltage(),
        };
        Ok(voltage?.as_microvolts().try_into()?)
    }

    /// The voltage that the rail has when it is on. Some regulators say zero while they are off.
    fn known_microvolts(&self) -> Option<u32> {
        let is_on = matches!(self.handle, Some(Handle::On(_)));
        self.microvolts().ok().filter(|&found| is_on || found != 0)
    }

    /// Turns the rail on or off, unless it is already.
    pub(crate) fn switch(&mut self, on: bool) -> Result<(), Failure> {
        let (handle, result) = match (self.handle.take(), on) {
            (Some(Handle::Off(regulator)), true) => match regulator.try_into_enabled() {
                Ok(regulator) => {
                    if let Some(time) = self.rail.settle {
                        fsleep(time);
                    }
                    (Some(Handle::On(regulator)), Ok(()))
                }
                Err(failed) => (Some(Handle::Off(failed.regulator)), Err(failed.error)),
            },
            (Some(Handle::On(regulator)), false) => match regulator.try_into_disabled() {
                Ok(regulator) => (Some(Handle::Off(regulator)), Ok(())),
                Err(failed) => (Some(Handle::On(failed.regulator)), Err(failed.error)),
            },
            (handle, _) => (handle, Ok(())),
        };
        self.handle = handle;
        let name = self.rail.name;
        result.map_err(|error| Failure { name, error })
    }

    /// Fails if the rail is known to be outside the range that a burn needs.
    pub(crate) fn check_for_burn(&self) -> Result<(), burn::Failure> {
        let (Some(range), Some(microvolts)) = (&self.rail.burn_millivolts, self.known_microvolts())
        else {
            return Ok(());
        };
        if (range.start() * 1000..=range.end() * 1000).contains(&microvolts) {
            return Ok(());
        }
        Err(burn::Failure::OutOfRange {
            name: self.rail.name,
            microvolts,
            millivolts: range.clone(),
        })
    }
}

/// A supply that did not switch.
pub struct Failure {
    pub(crate) name: &'static CStr,
    pub(crate) error: Error,
}

/// The supplies of a [`Sequence`]. Dropping them turns them off, in order.
pub struct Supplies {
    supplies: KVec<Supply>,
    before_bus: usize,
}

impl Supplies {
    pub(crate) fn get(board: &Board<'_>, sequence: &'static Sequence) -> Result<Self> {
        let mut supplies = KVec::new();
        for rail in [sequence.before_bus, sequence.after_bus]
            .into_iter()
            .flatten()
        {
            supplies.push(Supply::get(board, rail)?, GFP_KERNEL)?;
        }
        Ok(Self {
            supplies,
            before_bus: sequence.before_bus.len(),
        })
    }

    fn find(&self, name: &CStr) -> Option<&Supply> {
        self.supplies.iter().find(|supply| supply.rail.name == name)
    }

    /// The present voltage of the rail called `name`.
    pub fn microvolts(&self, name: &CStr) -> Result<u32> {
        self.find(name).ok_or(ENODEV)?.microvolts()
    }

    /// The highest voltage that an output can have, if that is known.
    pub fn ceiling(&self) -> Option<u32> {
        self.find(AVDD)?.known_microvolts()
    }

    /// Raises the rails that the bus needs.
    pub(crate) fn raise_for_bus(&mut self) -> Result<(), Failure> {
        let mut early = self.supplies.iter_mut().take(self.before_bus);
        early.try_for_each(|supply| supply.switch(true))
    }

    /// Raises those that are still down.
    pub(crate) fn raise_all(&mut self) -> Result<(), Failure> {
        self.supplies
            .iter_mut()
            .try_for_each(|supply| supply.switch(true))
    }

    /// Lowers all rails. One that stays up keeps up those that must outlast it.
    pub(crate) fn lower_all(&mut self) -> Result<(), Failure> {
        self.supplies
            .iter_mut()
            .rev()
            .try_for_each(|supply| supply.switch(false))
    }

    /// Fails if a rail is known to be outside the range that a burn needs.
    pub(crate) fn check_for_burn(&self) -> Result<(), burn::Failure> {
        self.supplies.iter().try_for_each(Supply::check_for_burn)
    }
}

impl Drop for Supplies {
    fn drop(&mut self) {
        // A vector would drop its first element first.
        while self.supplies.pop().is_some() {}
    }
}
