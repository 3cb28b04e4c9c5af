// SPDX-License-Identifier: GPL-2.0

//! A chip as sysfs, the PM core and its panel see it.
//!
//! One lock is held through each operation, a burn included, and nothing interrupts the wait for
//! it. That is why no signal, unbind, suspend, blank or shutdown can cut a burn short. Input is
//! checked in full before anything is sent.

use crate::{
    chip::{
        Chip,
        Model, //
    },
    codes::{
        Codes,
        Register,
        RegisterSet, //
    },
    dac::{
        Dac,
        Reader,
        Table, //
    },
    files::File,
    layout::{
        Bank,
        CHANNELS, //
    },
    table, //
};
use core::ops::RangeInclusive;
use kernel::{
    new_mutex,
    sync::Mutex, //
};
use kernel_ext::{
    i2c::Probe,
    iio::{
        self,
        Attribute,
        Channel,
        Nano,
        Page, //
    },
    panel,
    pm,
    prelude::*,
    task, //
};

/// A bound chip: the data of every driver in the family.
pub struct Device<'bound> {
    model: &'static Model,
    files: KVec<File>,
    dac: Pin<KBox<Mutex<Dac<'bound>>>>,
}

/// The only place that looks at the caller's privilege.
fn reader() -> Reader {
    match task::is_privileged() {
        true => Reader::Privileged,
        false => Reader::Unprivileged,
    }
}

/// `bank`, or else that of the files which name none.
fn bank_or_shown(dac: &Dac<'_>, bank: Option<Bank>) -> Bank {
    bank.or(dac.shown()).unwrap_or(Bank::A)
}

impl<'bound> Device<'bound> {
    /// Powers the chip, reads it, and gives it the board's values; or leaves that to its panel.
    pub fn new(probe: &Probe<'bound>, chip: Chip) -> Result<Self> {
        let model = chip.model;
        let dac = Dac::probe(probe, chip)?;
        Ok(Self {
            model,
            files: File::list(model, dac.power().follows_panel)?,
            dac: KBox::pin_init(new_mutex!(dac), GFP_KERNEL)?,
        })
    }

    fn register(&self, dac: &Dac<'_>, bank: Option<Bank>, channel: u8) -> Result<Register> {
        self.model
            .layout
            .register(bank_or_shown(dac, bank), channel)
    }

    /// Prints the codes of `bank`, with `-` for those that are not `given`.
    fn print_table(&self, page: &mut Page<'_>, bank: Bank, codes: &Codes, given: RegisterSet) {
        let mut separator = "";
        for &register in self.model.layout.registers(bank) {
            match given.covers(RegisterSet::one(register)) {
                true => page.print(fmt!("{}{}", separator, codes[register])),
                false => page.print(fmt!("{}-", separator)),
            }
            separator = " ";
        }
        page.print(fmt!("\n"));
    }

    /// Parses a table of `bank` into `buffer`. A channel that is given as `-` is left out.
    fn parse_table<'a>(&self, text: &[u8], bank: Bank, buffer: &'a mut Table) -> Result<&'a Table> {
        let (registers, mut typed) = (self.model.layout.registers(bank), [None; CHANNELS]);
        table::parse(text, typed.get_mut(..registers.len()).ok_or(EINVAL)?)?;
        let mut count = 0;
        for (&register, code) in registers.iter().zip(typed) {
            if let Some(code) = code {
                *buffer.get_mut(count).ok_or(EINVAL)? = (register, code);
                count += 1;
            }
        }
        buffer.get(..count).ok_or(EINVAL)
    }

    fn swing(&self, dac: &Dac<'_>, channel: u8) -> Result<[u32; 2]> {
        let avdd = dac.power().supplies.avdd().ok_or(ENODATA)?;
        let [low, high] = match channel {
            0 => self.model.vcom_headroom,
            _ => self.model.tap_headroom,
        };
        let max = (avdd / 1000).saturating_sub(high);
        Ok([low.min(max), max])
    }
}

impl iio::Operations for Device<'_> {
    fn name(&self) -> &'static CStr {
        self.model.name
    }

    fn channels(&self) -> &'static [Channel] {
        self.model.layout.channels()
    }

    fn attributes(&self) -> Result<KVec<Attribute>> {
        let mut attributes = KVec::with_capacity(self.files.len(), GFP_KERNEL)?;
        for (id, file) in self.files.iter().enumerate() {
            attributes.push(file.attribute(id)?, GFP_KERNEL)?;
        }
        Ok(attributes)
    }

    fn raw(&self, channel: u8) -> Result<i32> {
        let mut dac = self.dac.lock();
        let register = self.register(&dac, None, channel)?;
        Ok(dac.codes(reader())?[register].into())
    }

    fn set_raw(&self, channel: u8, value: i32) -> Result {
        let mut dac = self.dac.lock();
        let register = self.register(&dac, None, channel)?;
        dac.write(&[(register, value.try_into()?)])
    }

    fn raw_range(&self, channel: u8) -> Result<RangeInclusive<i32>> {
        let mut dac = self.dac.lock();
        dac.codes(reader())?;
        let (min, max) = dac.range(self.register(&dac, None, channel)?).into_inner();
        Ok(min.into()..=max.into())
    }

    fn scale(&self, channel: u8) -> Result<Nano> {
        self.dac.lock().formula(channel, reader())?.scale()
    }

    fn offset(&self, channel: u8) -> Result<Nano> {
        self.dac.lock().formula(channel, reader())?.offset()
    }

    fn show(&self, id: usize, page: &mut Page<'_>) -> Result {
        let dac = &mut *self.dac.lock();
        let value: u32 = match *self.files.get(id).ok_or(EINVAL)? {
            File::Table(bank) => {
                let codes = dac.read(reader())?;
                self.print_table(page, bank_or_shown(dac, bank), &codes, RegisterSet::ALL);
                return Ok(());
            }
            File::Expected(bank) => {
                let (codes, given) = dac.expected()?;
                self.print_table(page, bank_or_shown(dac, bank), &codes, given);
                return Ok(());
            }
            File::Swing(channel) => {
                let [min, max] = self.swing(dac, channel)?;
                page.print(fmt!("{} {}\n", min, max));
                return Ok(());
            }
            File::Raw(bank, channel) => {
                let register = self.register(dac, Some(bank), channel)?;
                dac.codes(reader())?[register].into()
            }
            File::Limit(_, register) => dac.codes(reader())?[register].into(),
            File::BankSelect => {
                dac.codes(reader())?;
                dac.shown().ok_or(EOPNOTSUPP)? as u32
            }
            File::BanksAvailable if dac.power().can_select() => {
                page.print(fmt!("0 1\n"));
                return Ok(());
            }
            File::BanksAvailable => dac.shown().ok_or(EOPNOTSUPP)? as u32,
            File::Clamped => dac.is_clamped()?.into(),
            File::Powerdown => dac.is_powered_down().into(),
            File::PanelPower => (!dac.power().is_blanked()).into(),
            File::StoreCount => dac.burns(),
            File::Store | File::StoreTable | File::Recall(_) => return Err(EINVAL),
        };
        page.print(fmt!("{}\n", value));
        Ok(())
    }

    fn store(&self, id: usize, text: &[u8]) -> Result {
        let (dac, layout) = (&mut *self.dac.lock(), &self.model.layout);
        let buffer = &mut [(Register::at::<0>(), 0); CHANNELS];
        match *self.files.get(id).ok_or(EINVAL)? {
            File::Table(bank) => {
                dac.write(self.parse_table(text, bank_or_shown(dac, bank), buffer)?)
            }
            File::Raw(bank, channel) => {
                dac.write(&[(layout.register(bank, channel)?, table::parse_one(text)?)])
            }
            File::Limit(_, register) => dac.write(&[(register, table::parse_one(text)?)]),
            File::BankSelect => dac.select(table::parse_flag(text)?.into()),
            File::Store | File::Recall(_) if !table::parse_flag(text)? => Ok(()),
            File::Store => dac.store(None),
            File::StoreTable => {
                let table = self.parse_table(text, Bank::A, buffer)?;
                let is_whole = table.len() == layout.channels().len();
                match is_whole && table.iter().all(|&(_, code)| code <= self.model.max_code) {
                    true => dac.store(Some(table)),
                    false => Err(EINVAL),
                }
            }
            File::Recall(None) => dac.recall(None),
            File::Recall(Some(channel)) => dac.recall(Some(layout.register(Bank::A, channel)?)),
            _ => Err(EINVAL),
        }
    }
}

impl pm::Operations for Device<'_> {
    fn suspend(&self) -> Result {
        self.dac.lock().suspend()
    }

    fn resume(&self) -> Result {
        self.dac.lock().resume()
    }

    fn shutdown(&self) {
        self.dac.lock().shut_down();
    }
}

impl panel::Operations for Device<'_> {
    fn follows_panel(&self) -> bool {
        self.dac.lock().power().follows_panel
    }

    fn panel_prepared(&self) {
        self.dac.lock().unblank();
    }

    fn panel_unpreparing(&self) {
        self.dac.lock().blank();
    }
}
