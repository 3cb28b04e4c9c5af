// SPDX-License-Identifier: GPL-2.0

//! The voltages and the VCOM limits that a board gives, as codes.

use crate::{
    board::Board,
    chip::{
        Analog,
        Model, //
    },
    codes::{
        Codes,
        Register,
        RegisterSet, //
    },
    failure::Failure,
    formula::Formula,
    layout::{
        Bank,
        Lead, //
    },
    supply::Supplies, //
};
use core::ops::RangeInclusive;
use kernel_ext::prelude::*;

const GAMMA: &str = "maxim,gamma-microvolt";
const PREF: &str = "maxim,pref-microvolt";
const VCOM: &str = "maxim,vcom-microvolt";
const VCOM_MIN: &str = "maxim,vcom-min-microvolt";
const VCOM_MAX: &str = "maxim,vcom-max-microvolt";

/// The codes of VCOM that are safe for the panel.
#[derive(Clone, Copy, Default)]
pub struct Safe {
    /// The lowest.
    pub min: Option<u16>,
    /// The highest.
    pub max: Option<u16>,
}

impl Safe {
    /// Those of the codes up to `max`.
    #[inline]
    pub fn range(&self, max: u16) -> RangeInclusive<u16> {
        self.min.unwrap_or(0)..=self.max.unwrap_or(max)
    }

    /// Whether the board has a limit.
    pub fn is_limited(&self) -> bool {
        self.min.is_some() || self.max.is_some()
    }

    /// The limits for a chip that has its `own`. Where the board gives only one, the chip keeps its
    /// other, unless the two would cross.
    pub fn over(&self, own: RangeInclusive<u16>, max: u16) -> RangeInclusive<u16> {
        let merged = self.min.unwrap_or(*own.start())..=self.max.unwrap_or(*own.end());
        match merged.is_empty() && self.is_limited() {
            true => self.range(max),
            false => merged,
        }
    }
}

/// As [`Ord::clamp`], but limits that cross leave `code` as it is.
fn clamp(code: u16, limits: &RangeInclusive<u16>) -> u16 {
    match limits.is_empty() {
        true => code,
        false => code.max(*limits.start()).min(*limits.end()),
    }
}

/// A chip's formula, and what its board asks of it.
pub(crate) struct Presets<'bound> {
    board: Board<'bound>,
    model: &'static Model,
    analog: KBox<dyn Analog>,
    safe: Safe,
    /// The code of channel 0.
    lead: Option<u16>,
    /// In microvolts, as they may depend on the PREF that is found in the chip.
    taps: Option<KVec<u32>>,
}

impl<'bound> Presets<'bound> {
    /// Refuses whatever can be refused without the chip.
    pub(crate) fn read(
        board: Board<'bound>,
        model: &'static Model,
        analog: KBox<dyn Analog>,
        supplies: &Supplies,
    ) -> Result<Self> {
        analog.check(&board, supplies)?;
        let layout = &model.layout;
        let counts = [layout.taps(), 2 * layout.taps()];
        let taps = match counts.get(..=usize::from(layout.has_banks())) {
            Some(counts) if layout.taps() > 0 => board.cells(GAMMA, counts)?,
            _ => None,
        };
        let mut this = Self {
            board,
            model,
            analog,
            safe: Safe::default(),
            lead: None,
            taps,
        };
        let formula = this.analog.formula(supplies, 0, 0);
        match layout.lead {
            Lead::None => {}
            Lead::Vcom(_) => this.read_vcom(&formula?, supplies.avdd())?,
            Lead::Pref(_) => match board.cell(PREF)? {
                // It is internal, and can be above AVDD.
                Some(microvolts) => this.lead = Some(this.code(PREF, microvolts, &formula?, None)?),
                None => return Ok(this),
            },
        }
        let mut codes = Codes::default();
        if let Lead::Pref(register) = layout.lead {
            codes[register] = this.lead.unwrap_or(0);
        }
        this.set_taps(&mut codes, supplies)?;
        Ok(this)
    }

    /// Refuses a value of the property `name` that is above `avdd`.
    fn check_ceiling(&self, name: &str, microvolts: u32, avdd: Option<u32>) -> Result {
        match avdd.filter(|&avdd| microvolts > avdd) {
            None => Ok(()),
            Some(avdd) => self.board.refuse(fmt!(
                "{}: {} uV is out of reach, being above avdd-supply, which is {} microvolts",
                name,
                microvolts,
                avdd
            )),
        }
    }

    /// The code nearest to a value of the property `name`.
    fn code(
        &self,
        name: &str,
        microvolts: u32,
        formula: &Formula,
        avdd: Option<u32>,
    ) -> Result<u16> {
        self.check_ceiling(name, microvolts, avdd)?;
        let position = formula.position(microvolts);
        let code = position.and_then(|at| at.nearest(self.model.max_code));
        code.map_or_else(|| self.out_of_reach(name, microvolts), Ok)
    }

    fn out_of_reach<T>(&self, name: &str, microvolts: u32) -> Result<T> {
        let advice = "check the references and resistors";
        self.board.refuse(fmt!(
            "{}: {} uV is out of reach; {}",
            name,
            microvolts,
            advice
        ))
    }

    fn vcom_outside_limits<T>(&self) -> Result<T> {
        let fault = "is outside the VCOM limits";
        self.board.refuse(fmt!(
            "{} {}; check {} and {}",
            VCOM,
            fault,
            VCOM_MIN,
            VCOM_MAX
        ))
    }

    fn read_vcom(&mut self, formula: &Formula, avdd: Option<u32>) -> Result {
        let (board, max) = (self.board, self.model.max_code);
        let (lowest, highest) = (board.cell(VCOM_MIN)?, board.cell(VCOM_MAX)?);
        self.check_ceiling(VCOM_MIN, lowest.unwrap_or(0), avdd)?;
        for (name, microvolts, is_floor) in [(VCOM_MIN, lowest, true), (VCOM_MAX, highest, false)] {
            let Some(microvolts) = microvolts else {
                continue;
            };
            let at = formula.position(microvolts);
            let (limit, code) = match is_floor != formula.is_falling() {
                true => (&mut self.safe.min, at.and_then(|at| at.first_from(max))),
                false => (&mut self.safe.max, at.and_then(|at| at.last_until(max))),
            };
            *limit = code;
            if code.is_none() {
                return self.out_of_reach(name, microvolts);
            }
        }
        let safe = self.safe.range(max);
        if safe.is_empty() {
            return board.refuse(fmt!(
                "{} and {} leave no code between them",
                VCOM_MIN,
                VCOM_MAX
            ));
        }
        if let Some(microvolts) = board.cell(VCOM)? {
            if !(lowest.unwrap_or(0)..=highest.unwrap_or(u32::MAX)).contains(&microvolts) {
                return self.vcom_outside_limits();
            }
            // A value on a limit can round to the code beyond it.
            self.lead = Some(clamp(self.code(VCOM, microvolts, formula, avdd)?, &safe));
        }
        Ok(())
    }

    /// The voltage of `channel` at each code, in a chip that holds `codes`.
    pub(crate) fn formula(
        &self,
        codes: &Codes,
        channel: u8,
        supplies: &Supplies,
    ) -> Result<Formula> {
        let lead = self.model.layout.register(Bank::A, 0);
        self.analog
            .formula(supplies, lead.map_or(0, |lead| codes[lead]), channel)
    }

    fn set_taps(&self, codes: &mut Codes, supplies: &Supplies) -> Result {
        let (layout, taps) = (&self.model.layout, self.taps.as_deref().unwrap_or(&[]));
        // One bank's worth of values serves for both.
        let banks = [
            (Bank::A, 0),
            (Bank::B, taps.len().saturating_sub(layout.taps())),
        ];
        for (bank, start) in banks.into_iter().take(1 + usize::from(layout.has_banks())) {
            for (channel, &microvolts) in (1..).zip(taps.iter().skip(start).take(layout.taps())) {
                let formula = self.formula(codes, channel, supplies)?;
                let code = self.code(GAMMA, microvolts, &formula, supplies.avdd())?;
                codes[layout.register(bank, channel)?] = code;
            }
        }
        Ok(())
    }

    fn vcom_range(&self, codes: &Codes) -> RangeInclusive<u16> {
        match self.model.layout.limits {
            Some([min, max]) => codes[min]..=codes[max],
            None => self.safe.range(self.model.max_code),
        }
    }

    /// The codes that `register` may be given, in a chip that holds `codes`. The limits cannot
    /// cross, exclude the present VCOM, or pass the board's.
    #[inline(always)]
    pub(crate) fn range(&self, codes: &Codes, register: Register) -> RangeInclusive<u16> {
        let (layout, full_scale) = (&self.model.layout, self.model.max_code);
        match (layout.vcom(), layout.limits) {
            (Some(vcom), _) if register == vcom => self.vcom_range(codes),
            (Some(vcom), Some([min, max])) if register == min => {
                self.safe.min.unwrap_or(0)..=codes[vcom].min(codes[max])
            }
            (Some(vcom), Some([min, max])) if register == max => {
                codes[vcom].max(codes[min])..=self.safe.max.unwrap_or(full_scale)
            }
            _ => 0..=full_scale,
        }
    }

    /// VCOM's register, if its code is one of the board's limits.
    pub(crate) fn on_limit(&self, codes: &Codes) -> RegisterSet {
        let is_limit =
            |&vcom: &Register| [self.safe.min, self.safe.max].contains(&Some(codes[vcom]));
        let vcom = self.model.layout.vcom().filter(is_limit);
        vcom.map(RegisterSet::one).unwrap_or_default()
    }

    /// `codes` with the board's limits in place of the chip's own.
    pub(crate) fn with_limits(&self, codes: &Codes) -> Codes {
        let Some([min, max]) = self.model.layout.limits else {
            return *codes;
        };
        let limits = self.safe.over(self.vcom_range(codes), self.model.max_code);
        codes.with(min, *limits.start()).with(max, *limits.end())
    }

    /// Moves VCOM to where a chip that has limits of its own puts its pin.
    pub(crate) fn clamp_as_chip(&self, codes: &mut Codes) {
        if let Some(vcom) = self.model.layout.limits.and(self.model.layout.vcom()) {
            codes[vcom] = clamp(codes[vcom], &self.vcom_range(codes));
        }
    }

    /// Moves VCOM to the nearest limit, with a warning, if it is outside.
    pub(crate) fn confine(&self, codes: &mut Codes) {
        let Some(vcom) = self.model.layout.vcom() else {
            return;
        };
        let (found, limits) = (codes[vcom], self.vcom_range(codes));
        codes[vcom] = clamp(found, &limits);
        if codes[vcom] != found {
            dev_warn!(
                self.board.0,
                "VCOM code {} is outside the limits {} to {}; moving it to {}\n",
                found,
                limits.start(),
                limits.end(),
                codes[vcom]
            );
        }
    }

    /// The `own` codes of a chip that was to hold `old`, but for those that are `kept`, as far as
    /// the result is safe for the panel.
    pub(crate) fn merge(&self, own: &Codes, old: &Codes, kept: RegisterSet) -> Codes {
        let (layout, mut codes) = (&self.model.layout, *own);
        codes.copy_from(old, kept);
        if self.vcom_range(&codes).is_empty() {
            // A limit that is kept has crossed this chip's other one.
            codes.copy_from(own, layout.limit_registers());
        }
        // Limits that a user has narrowed stay, unless the chip has lost them.
        if self.vcom_range(&codes) != self.vcom_range(old) {
            codes = self.with_limits(&codes);
        }
        // A VCOM of the chip's own is for the chip to clamp, unless the board has a say.
        if self.safe.is_limited() || layout.vcom().is_some_and(|vcom| codes[vcom] == old[vcom]) {
            self.confine(&mut codes);
        }
        codes
    }

    /// What the board wants instead of the codes `found` in a chip, if it wants anything.
    pub(crate) fn apply(
        &self,
        found: &Codes,
        supplies: &Supplies,
    ) -> Result<Option<Codes>, Failure> {
        if self.lead.is_none() && self.taps.is_none() && !self.safe.is_limited() {
            return Ok(None);
        }
        let mut codes = self.with_limits(found);
        match (self.lead, self.model.layout.register(Bank::A, 0)) {
            (Some(code), Ok(lead)) if self.range(&codes, lead).contains(&code) => {
                codes[lead] = code
            }
            (Some(_), _) => return self.vcom_outside_limits().map_err(Failure::Board),
            (None, _) => self.confine(&mut codes),
        }
        self.set_taps(&mut codes, supplies)
            .map_err(Failure::Board)?;
        Ok(Some(codes))
    }
}
