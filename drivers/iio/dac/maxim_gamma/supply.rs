// SPDX-License-Identifier: GPL-2.0

//! A chip's supply pins, and the regulators behind them.

use crate::{
    board::Board,
    failure::Failure, //
};
use core::{
    mem,
    ops::Range,
    slice, //
};
use kernel::{
    regulator::{
        Disabled,
        Enabled,
        Regulator, //
    },
    str::CString,
    time::{
        delay::fsleep,
        Delta, //
    },
};
use kernel_ext::{
    prelude::*,
    regulator::Input, //
};

/// The analog supply, above which no output can go.
pub const AVDD: &str = "avdd";

/// Any rail of these chips gives such microvolts, if it is written down in volts or millivolts.
const MISTAKEN_UNIT: Range<u32> = 1..50_000;

/// A supply pin.
pub struct Rail {
    name: &'static str,
    millivolts: [u32; 2],
    burn_millivolts: Option<[u32; 2]>,
    is_reference: bool,
    below_avdd: Option<u32>,
    grounded_by: Option<&'static str>,
    settle: Option<Delta>,
}

impl Rail {
    /// The pin fed by `<name>-supply`, and its operating range. A board may leave it out, and it
    /// then counts as always on.
    pub const fn new(name: &'static str, millivolts: [u32; 2]) -> Self {
        Self {
            name,
            millivolts,
            burn_millivolts: None,
            is_reference: false,
            below_avdd: None,
            grounded_by: None,
            settle: None,
        }
    }

    /// Outputs are derived from this rail, so the board must give it, with a voltage.
    pub const fn reference(mut self) -> Self {
        self.is_reference = true;
        self
    }

    /// It must also stay this far below AVDD.
    pub const fn below_avdd(mut self, millivolts: u32) -> Self {
        self.below_avdd = Some(millivolts);
        self
    }

    /// With this property the pin is at 0 V, which no regulator can be.
    pub const fn grounded_by(mut self, property: &'static str) -> Self {
        self.grounded_by = Some(property);
        self
    }

    /// The chip needs this long after the rail has risen.
    pub const fn settles_in(mut self, time: Delta) -> Self {
        self.settle = Some(time);
        self
    }

    /// A burn needs the rail in this range.
    pub const fn burns_at(mut self, millivolts: [u32; 2]) -> Self {
        self.burn_millivolts = Some(millivolts);
        self
    }
}

/// All supply pins of a chip.
pub struct Rails {
    /// The first to rise, and the last to fall.
    pub dvdd: Rail,
    /// These rise in this order, and fall in the opposite one.
    pub analog: &'static [Rail],
    /// Whether they must be up before the codes are written. Otherwise they wait for them.
    pub analog_before_bus: bool,
    /// Whether they must have reached 0 V before DVDD falls.
    pub must_discharge: bool,
    /// A supply that is only for burning. Without it on the board, a fixture may feed the pin.
    pub program: Option<Rail>,
}

enum Handle {
    Off(Regulator<Disabled>),
    On(Regulator<Enabled>),
    Grounded,
}

/// The regulator of a [`Rail`].
pub(crate) struct Supply {
    rail: &'static Rail,
    handle: Handle,
    inputs: KVec<Input>,
}

impl Supply {
    fn is_given(board: &Board<'_>, rail: &Rail) -> Result<bool> {
        board.has(CString::try_from_fmt(fmt!("{}-supply", rail.name))?.to_str()?)
    }

    fn get(board: &Board<'_>, rail: &'static Rail) -> Result<Self> {
        let (name, is_given) = (rail.name, Self::is_given(board, rail)?);
        let failed = |error| board.fail(error, fmt!("cannot get {}-supply", name));
        let handle = match rail.grounded_by {
            Some(property) if board.has(property)? => match is_given {
                true => {
                    board.refuse(fmt!("{} and {}-supply exclude each other", property, name))?
                }
                false => Handle::Grounded,
            },
            _ if rail.is_reference && !is_given => {
                board.refuse(fmt!("{}-supply is missing", name))?
            }
            _ => Regulator::<Disabled>::get(board.0, &CString::try_from_fmt(fmt!("{}", name))?)
                .map(Handle::Off)
                .map_err(failed)?,
        };
        let supply = Self {
            rail,
            handle,
            inputs: Input::chain(board.0, name).map_err(failed)?,
        };
        if rail.is_reference && !matches!(supply.microvolts(), Ok(Some(_))) {
            let advice = "check its regulator-min-microvolt";
            return board.refuse(fmt!("{}-supply has no voltage; {}", name, advice));
        }
        Ok(supply)
    }

    /// The voltage that the rail has when it is on, unless its regulator has none to tell.
    fn microvolts(&self) -> Result<Option<u32>> {
        let voltage = match &self.handle {
            Handle::Off(regulator) => regulator.get_voltage(),
            Handle::On(regulator) => regulator.get_voltage(),
            Handle::Grounded => return Ok(Some(0)),
        };
        match voltage.map(|voltage| voltage.as_microvolts()) {
            Err(error) if error == EINVAL => Ok(None),
            // Some regulators say zero while they are off.
            Ok(0) if !self.is_held() => Ok(None),
            microvolts => Ok(Some(microvolts?.try_into()?)),
        }
    }

    /// Whether we keep the rail on.
    pub(crate) fn is_held(&self) -> bool {
        matches!(self.handle, Handle::On(_))
    }

    /// Whether the rail is on, for whomever.
    pub(crate) fn is_up(&self) -> bool {
        let is_enabled = matches!(&self.handle, Handle::Off(regulator) if regulator.is_enabled());
        self.is_held() || is_enabled && self.inputs.iter().all(Input::is_enabled)
    }

    /// Holds the rail on, or lets it go.
    pub(crate) fn switch(&mut self, on: bool) -> Result<(), Failure> {
        let result;
        (self.handle, result) = match (mem::replace(&mut self.handle, Handle::Grounded), on) {
            (Handle::Off(regulator), true) => match regulator.try_into_enabled() {
                Ok(regulator) => {
                    self.rail.settle.into_iter().for_each(fsleep);
                    (Handle::On(regulator), Ok(()))
                }
                Err(failed) => (Handle::Off(failed.regulator), Err(failed.error)),
            },
            (Handle::On(regulator), false) => match regulator.try_into_disabled() {
                Ok(regulator) => (Handle::Off(regulator), Ok(())),
                Err(failed) => (Handle::On(failed.regulator), Err(failed.error)),
            },
            (handle, _) => (handle, Ok(())),
        };
        let verb = if on { "enable" } else { "disable" };
        result.map_err(|error| Failure::Supply(verb, self.rail.name, error))
    }
}

/// The supplies of a chip.
pub struct Supplies {
    pub(crate) analog: KVec<Supply>,
    pub(crate) program: Option<Supply>,
    pub(crate) dvdd: Supply,
}

impl Supplies {
    /// Gets the regulators, and switches none.
    pub(crate) fn get(board: &Board<'_>, rails: &'static Rails) -> Result<Self> {
        let mut this = Self {
            dvdd: Supply::get(board, &rails.dvdd)?,
            analog: KVec::new(),
            program: None,
        };
        for rail in rails.analog {
            this.analog.push(Supply::get(board, rail)?, GFP_KERNEL)?;
        }
        for rail in rails.program.iter() {
            if Supply::is_given(board, rail)? {
                this.program = Some(Supply::get(board, rail)?);
            }
        }
        Ok(this)
    }

    fn all(&self) -> impl Iterator<Item = &Supply> {
        let dvdd = slice::from_ref(&self.dvdd);
        [dvdd, &self.analog, self.program.as_slice()]
            .into_iter()
            .flatten()
    }

    /// Warns of each supply that is outside its operating range, or seems to be in the wrong unit.
    pub(crate) fn check_for_use(&self, board: &Board<'_>) {
        for supply in self.all() {
            let (rail, Ok(Some(microvolts))) = (supply.rail, supply.microvolts()) else {
                continue;
            };
            if MISTAKEN_UNIT.contains(&microvolts) {
                let advice = "check that it is not given in volts or millivolts";
                dev_warn!(
                    board.0,
                    "{}-supply is {} microvolts; {}\n",
                    rail.name,
                    microvolts,
                    advice
                );
                continue;
            }
            let [min, max] = rail.millivolts.map(|millivolts| millivolts * 1000);
            let max = match (self.avdd(), rail.below_avdd) {
                (Some(avdd), Some(gap)) => max.min(avdd.saturating_sub(gap * 1000)),
                _ => max,
            };
            board.expect(
                fmt!("{}-supply", rail.name),
                microvolts,
                "microvolts",
                min..=max,
            );
        }
    }

    /// Fails if a supply is outside the range that a burn needs, or fails to tell.
    pub(crate) fn check_for_burn(&self) -> Result<(), Failure> {
        for supply in self.all() {
            let (name, Some(range @ [min, max])) = (supply.rail.name, supply.rail.burn_millivolts)
            else {
                continue;
            };
            match supply.microvolts() {
                Err(error) => return Err(Failure::Supply("read", name, error)),
                Ok(Some(found)) if !(min * 1000..=max * 1000).contains(&found) => {
                    return Err(Failure::OutOfRange(name, found, range));
                }
                Ok(_) => {}
            }
        }
        Ok(())
    }

    /// The present voltage of the analog rail called `name`.
    pub fn microvolts(&self, name: &str) -> Result<u32> {
        let supply = self.analog.iter().find(|supply| supply.rail.name == name);
        supply.ok_or(ENODEV)?.microvolts()?.ok_or(EINVAL)
    }

    /// The highest voltage that an output can have, if that is known.
    pub(crate) fn avdd(&self) -> Option<u32> {
        self.microvolts(AVDD).ok()
    }
}
