// SPDX-License-Identifier: GPL-2.0

//! A chip as IIO and the PM core see it.
//!
//! One lock is held through each operation, a burn included, and nothing interrupts the wait for
//! it. That is why no signal, unbind, suspend or shutdown can cut a burn short. Input is checked
//! in full before anything is sent.

use crate::{
    channels::{self, File},
    state::State,
    table,
    transfer::Transfer,
    Bank, Chip, Limit, Model,
};
use core::ops::RangeInclusive;
use kernel::{
    new_mutex,
    prelude::*,
    sync::{Arc, Mutex},
};
use kernel_ext::{
    i2c::Probe,
    iio::{self, Channel, Nano, Page},
    pm,
    regmap::Bus,
};

/// A bound chip: the data of every driver in the family.
#[pin_data]
pub struct Device<'bound> {
    model: &'static Model,
    #[pin]
    state: Mutex<State<'bound>>,
}

impl<'bound> Device<'bound> {
    /// Powers the chip, reads it, and gives it the board's values.
    pub fn new(
        probe: &Probe<'bound>,
        model: &'static Model,
        bus: Arc<dyn Bus>,
        chip: KBox<dyn Chip>,
    ) -> Result<Pin<KBox<Self>>> {
        let state = State::probe(probe, model, bus, chip)?;
        let device = pin_init!(Self {
            model,
            state <- new_mutex!(state),
        });
        KBox::pin_init(device, GFP_KERNEL)
    }

    /// Answers a question from what the driver knows, once that is true of the chip.
    #[inline]
    fn query<T>(&self, question: impl FnOnce(&State<'bound>) -> Result<T>) -> Result<T> {
        let mut state = self.state.lock();
        state.settle()?;
        question(&state)
    }

    fn transfer(&self, channel: u8) -> Result<Transfer> {
        self.query(|state| state.chip.transfer(&state.hw, channel))
    }

    /// `bank` is the selected one if it is `None`, here and below.
    #[inline]
    fn code(&self, bank: Option<Bank>, channel: u8) -> Result<u16> {
        self.query(|State { chip, hw, .. }| {
            let register = chip.register(bank.unwrap_or_else(|| chip.selected()), channel);
            Ok(hw.registers.codes().get(register))
        })
    }

    #[inline(always)]
    fn set_code(&self, bank: Option<Bank>, channel: u8, code: u16) -> Result {
        let mut state = self.state.lock();
        let range = state.chip.range(state.hw.registers.codes(), channel);
        if !range.contains(&code) {
            return Err(EINVAL);
        }
        state.access(|chip, hw| chip.write(hw, bank, channel, code))
    }

    fn show_table(&self, bank: Option<Bank>, page: &mut Page<'_>) -> Result {
        self.state.lock().access(|chip, hw| {
            chip.refresh(hw)?;
            let bank = bank.unwrap_or_else(|| chip.selected());
            let mut separator = "";
            for channel in self.model.channels {
                let code = hw
                    .registers
                    .codes()
                    .get(chip.register(bank, channel.number));
                page.print(fmt!("{}{}", separator, code));
                separator = " ";
            }
            page.print(fmt!("\n"));
            Ok(())
        })
    }

    fn set_table(&self, bank: Option<Bank>, text: &[u8]) -> Result {
        let mut typed = [0; channels::MAX];
        let typed = typed.get_mut(..self.model.channels.len()).ok_or(EINVAL)?;
        table::parse(text, typed)?;

        let mut state = self.state.lock();
        let bank = bank.unwrap_or_else(|| state.chip.selected());
        let mut codes = *state.hw.registers.codes();
        for (channel, &code) in self.model.channels.iter().zip(&*typed) {
            if !state.chip.range(&codes, channel.number).contains(&code) {
                return Err(EINVAL);
            }
            codes.set(state.chip.register(bank, channel.number), code);
        }
        state.access(|chip, hw| chip.write_table(hw, bank, &codes))
    }

    fn limit(&self, limit: Limit) -> Result<u16> {
        self.query(|State { chip, hw, .. }| {
            let codes = hw.registers.codes();
            Ok(codes.get(chip.limit(codes, limit)?.0))
        })
    }

    fn set_limit(&self, limit: Limit, code: u16) -> Result {
        let mut state = self.state.lock();
        let (register, range) = state.chip.limit(state.hw.registers.codes(), limit)?;
        if !range.contains(&code) {
            return Err(EINVAL);
        }
        state.access(|_, hw| hw.registers.write(register, code))
    }

    fn recall(&self, channel: Option<u8>) -> Result {
        self.state
            .lock()
            .access(|chip, hw| chip.recall(hw, channel))
    }
}

impl iio::Operations for Device<'_> {
    fn name(&self) -> &'static CStr {
        self.model.name
    }

    fn channels(&self) -> &'static [Channel] {
        self.model.channels
    }

    fn raw(&self, channel: u8) -> Result<i32> {
        self.code(None, channel).map(i32::from)
    }

    fn set_raw(&self, channel: u8, value: i32) -> Result {
        self.set_code(None, channel, value.try_into()?)
    }

    fn raw_range(&self, channel: u8) -> Result<RangeInclusive<i32>> {
        self.query(|State { chip, hw, .. }| {
            let (min, max) = chip.range(hw.registers.codes(), channel).into_inner();
            Ok(min.into()..=max.into())
        })
    }

    fn scale(&self, channel: u8) -> Result<Nano> {
        self.transfer(channel)?.scale()
    }

    fn offset(&self, channel: u8) -> Result<Nano> {
        self.transfer(channel)?.offset()
    }

    fn show(&self, id: usize, channel: u8, page: &mut Page<'_>) -> Result {
        let value = match File::from_id(id)? {
            File::Table => return self.show_table(None, page),
            File::TableA => return self.show_table(Some(Bank::A), page),
            File::TableB => return self.show_table(Some(Bank::B), page),
            File::RawA => self.code(Some(Bank::A), channel)?,
            File::RawB => self.code(Some(Bank::B), channel)?,
            File::Symbol => self.query(|state| Ok(state.chip.selected() as u16))?,
            File::Min => self.limit(Limit::Min)?,
            File::Max => self.limit(Limit::Max)?,
            File::Store | File::RecallAll | File::Recall => return Err(EINVAL),
        };
        page.print(fmt!("{}\n", value));
        Ok(())
    }

    fn store(&self, id: usize, channel: u8, text: &[u8]) -> Result {
        let code = || table::parse_one(text);
        match File::from_id(id)? {
            File::Table => self.set_table(None, text),
            File::TableA => self.set_table(Some(Bank::A), text),
            File::TableB => self.set_table(Some(Bank::B), text),
            File::RawA => self.set_code(Some(Bank::A), channel, code()?),
            File::RawB => self.set_code(Some(Bank::B), channel, code()?),
            File::Symbol => {
                let bank = table::parse_flag(text)?.into();
                self.state.lock().access(|chip, hw| chip.select(hw, bank))
            }
            File::Min => self.set_limit(Limit::Min, code()?),
            File::Max => self.set_limit(Limit::Max, code()?),
            File::Store | File::RecallAll | File::Recall if !table::parse_flag(text)? => Ok(()),
            File::Store => self.state.lock().burn(),
            File::RecallAll => self.recall(None),
            File::Recall => self.recall(Some(channel)),
        }
    }
}

impl pm::Operations for Device<'_> {
    fn suspend(&self) -> Result {
        self.state.lock().suspend()
    }

    fn resume(&self) -> Result {
        self.state.lock().resume()
    }

    fn shutdown(&self) {
        self.state.lock().shut_down();
    }
}
