// SPDX-License-Identifier: GPL-2.0

//! The board's nets, and how a device-tree node connects a chip to them.

use crate::{
    sys::of::follow,
    timer::Timer, //
};
use core::{
    ops,
    ptr, //
};
use kernel::{
    c_str,
    device::property::FwNode,
    prelude::*, //
};

pub(crate) const GPIO_COMPATIBLE: &CStr = c_str!("maxim-gamma-sim-gpio");
pub(crate) const RAIL_COMPATIBLE: &CStr = c_str!("maxim-gamma-sim-rail");
pub(crate) const LINES: usize = 64;

/// A chip's supply or reference input.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Supply {
    Dvdd,
    Avdd,
    Ref,
    Pgm,
    RefuH,
    RefuL,
    ReflH,
    ReflL,
}

impl Supply {
    fn property(self) -> &'static CStr {
        match self {
            Self::Dvdd => c_str!("dvdd-supply"),
            Self::Avdd => c_str!("avdd-supply"),
            Self::Ref => c_str!("ref-supply"),
            Self::Pgm => c_str!("pgm-supply"),
            Self::RefuH => c_str!("refu-h-supply"),
            Self::RefuL => c_str!("refu-l-supply"),
            Self::ReflH => c_str!("refl-h-supply"),
            Self::ReflL => c_str!("refl-l-supply"),
        }
    }

    pub(crate) fn name(self) -> &'static str {
        let property = self.property().to_str().unwrap_or_default();
        property.trim_end_matches("-supply")
    }
}

/// One value for each [`Supply`].
#[derive(Clone, Copy, Default)]
pub(crate) struct PerSupply<T>([T; Supply::ReflL as usize + 1]);

impl<T> ops::Index<Supply> for PerSupply<T> {
    type Output = T;

    fn index(&self, supply: Supply) -> &T {
        &self.0[supply as usize]
    }
}

impl<T> ops::IndexMut<Supply> for PerSupply<T> {
    fn index_mut(&mut self, supply: Supply) -> &mut T {
        &mut self.0[supply as usize]
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Line {
    pub(crate) output: bool,
    pub(crate) value: bool,
    /// The level while the line is an input.
    pub(crate) pull: bool,
}

impl Line {
    pub(crate) fn level(self) -> bool {
        if self.output {
            self.value
        } else {
            self.pull
        }
    }

    pub(crate) fn drive(&mut self, value: bool) {
        self.output = true;
        self.value = value;
    }
}

/// A rail is known by the address of its node, so a chip can be wired to one that has not probed.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct RailId(pub(crate) usize);

impl RailId {
    pub(crate) fn of(node: &FwNode) -> Self {
        Self(ptr::from_ref(node).addr())
    }
}

/// What a regulator does when it is asked for its voltage.
#[derive(Clone, Copy)]
pub(crate) enum Readout {
    Voltage,
    Failure,
    /// It is a mere switch, which knows no voltage.
    Nothing,
}

pub(crate) struct Rail {
    pub(crate) id: RailId,
    pub(crate) microvolts: u32,
    pub(crate) enabled: bool,
    pub(crate) fail_enable: bool,
    pub(crate) readout: Readout,
    pub(crate) discharge_ms: u32,
    /// While it runs, the rail is too low to work from but has not reached 0 V.
    pub(crate) discharge: Timer,
}

impl Rail {
    /// The voltage that the regulator tells its consumers, whether it is on or off.
    pub(crate) fn report(&self) -> Result<c_int> {
        match self.readout {
            Readout::Voltage => Ok(self.microvolts.try_into()?),
            Readout::Failure => Err(EIO),
            Readout::Nothing => Err(EINVAL),
        }
    }

    pub(crate) fn switch(&mut self, on: bool) -> Result {
        if on && self.fail_enable {
            return Err(EIO);
        }
        if on {
            self.discharge.stop();
        } else if self.enabled {
            self.discharge.start(i64::from(self.discharge_ms) * 1000);
        }
        self.enabled = on;
        Ok(())
    }
}

pub(crate) struct Nets {
    pub(crate) rails: KVec<Rail>,
    pub(crate) lines: [Line; LINES],
}

impl Nets {
    pub(crate) const fn new() -> Self {
        Self {
            rails: KVec::new(),
            lines: [Line {
                output: false,
                value: false,
                pull: false,
            }; LINES],
        }
    }

    pub(crate) fn line(&self, number: usize) -> Result<Line> {
        self.lines.get(number).copied().ok_or(EINVAL)
    }

    pub(crate) fn rail(&self, id: RailId) -> Result<&Rail> {
        self.rails.iter().find(|rail| rail.id == id).ok_or(ENODEV)
    }

    pub(crate) fn rail_mut(&mut self, id: RailId) -> Result<&mut Rail> {
        let mut rails = self.rails.iter_mut();
        rails.find(|rail| rail.id == id).ok_or(ENODEV)
    }
}

/// Something that the kernel can switch.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Net {
    Rail(RailId),
    Line(usize),
}

/// What feeds one input of a chip. A logic input is high at any voltage above zero.
#[derive(Clone, Copy)]
pub(crate) enum Source {
    Fixed(u32),
    /// A logic level from another chip, which the kernel knows nothing of.
    External(bool),
    /// A rail, or a fixed regulator with these microvolts that it feeds.
    Rail(RailId, Option<u32>),
    Gated {
        line: usize,
        on_when: bool,
        microvolts: u32,
    },
}

impl Default for Source {
    fn default() -> Self {
        Self::Fixed(0)
    }
}

impl Source {
    /// Follows a supply property to an emulated rail or a fixed regulator.
    pub(crate) fn supply(chip: &FwNode, supply: Supply) -> Option<Self> {
        if supply == Supply::ReflL && chip.property_present(c_str!("maxim,refl-l-grounded")) {
            return Some(Self::Fixed(0));
        }
        Self::regulator(&*follow(chip, supply.property())?)
    }

    fn regulator(node: &FwNode) -> Option<Self> {
        if is_compatible(node, RAIL_COMPATIBLE) {
            return Some(Self::Rail(RailId::of(node), None));
        }
        let microvolts = node
            .property_read(c_str!("regulator-min-microvolt"))
            .optional()?;
        let gated = |line, on_when| Self::Gated {
            line,
            on_when,
            microvolts,
        };
        if let Some((line, _)) = gpio(node, c_str!("gpios")).or_else(|| gpio(node, c_str!("gpio")))
        {
            let on_when = node.property_read_bool(c_str!("enable-active-high"));
            return Some(gated(line, on_when));
        }
        let input = follow(node, c_str!("vin-supply")).and_then(|input| Self::regulator(&input));
        Some(match input {
            Some(Self::Rail(id, _)) => Self::Rail(id, Some(microvolts)),
            Some(Self::Gated { line, on_when, .. }) => gated(line, on_when),
            _ => Self::Fixed(microvolts),
        })
    }

    pub(crate) fn bank_select(chip: &FwNode) -> Self {
        match gpio(chip, c_str!("bank-sel-gpios")) {
            // An active-low line reaches the pin through an inverter.
            Some((line, active_low)) => Self::Gated {
                line,
                on_when: !active_low,
                microvolts: 1,
            },
            None if chip.property_present(c_str!("maxim,bank-sel-external")) => {
                Self::External(false)
            }
            None => Self::Fixed(chip.property_present(c_str!("maxim,bank-b")).into()),
        }
    }

    pub(crate) fn net(self) -> Option<Net> {
        match self {
            Self::Fixed(_) | Self::External(_) => None,
            Self::Rail(id, _) => Some(Net::Rail(id)),
            Self::Gated { line, .. } => Some(Net::Line(line)),
        }
    }

    pub(crate) fn is_discharging(self, nets: &Nets) -> bool {
        matches!(self, Self::Rail(id, _) if nets.rail(id).is_ok_and(|r| r.discharge.is_running()))
    }

    pub(crate) fn microvolts(self, nets: &Nets) -> u32 {
        match self {
            Self::Fixed(microvolts) => microvolts,
            Self::External(high) => high.into(),
            Self::Rail(id, derived) => match nets.rail(id) {
                Ok(rail) if rail.enabled => derived.unwrap_or(rail.microvolts),
                _ => 0,
            },
            Self::Gated {
                line,
                on_when,
                microvolts,
            } => match nets.line(line) {
                Ok(line) if line.level() == on_when => microvolts,
                _ => 0,
            },
        }
    }
}

pub(crate) fn is_compatible(node: &FwNode, compatible: &CStr) -> bool {
    node.property_match_string(c_str!("compatible"), compatible)
        .is_ok()
}

/// The line of the emulated controller that a GPIO property names, and whether it is active low.
fn gpio(node: &FwNode, property: &CStr) -> Option<(usize, bool)> {
    follow(node, property).filter(|controller| is_compatible(controller, GPIO_COMPATIBLE))?;
    let [_, line, flags]: [u32; 3] = node.property_read(property).optional()?;
    Some((line as usize, flags & 1 != 0))
}
