// SPDX-License-Identifier: GPL-2.0

//! The sysfs files beyond those of every IIO channel, and which chip has which.

use crate::{
    chip::{
        MemoryKind,
        Model, //
    },
    codes::Register,
    layout::Bank, //
};
use kernel::str::CString;
use kernel_ext::{
    iio::{
        Access,
        Attribute, //
    },
    prelude::*, //
};

/// A file. Those with no bank are of the selected one.
#[derive(Clone, Copy)]
pub(crate) enum File {
    Table(Option<Bank>),
    Expected(Option<Bank>),
    Raw(Bank, u8),
    BankSelect,
    BanksAvailable,
    Powerdown,
    Swing(u8),
    /// A VCOM limit, and the end of its name.
    Limit(&'static str, Register),
    Clamped,
    Store,
    StoreTable,
    StoreCount,
    Recall(Option<u8>),
    PanelPower,
}

impl File {
    /// The files of a chip.
    pub(crate) fn list(model: &Model, follows_panel: bool) -> Result<KVec<Self>> {
        let layout = &model.layout;
        let (has_banks, has_vcom) = (layout.has_banks(), layout.vcom().is_some());
        let has_memory = !matches!(model.memory, MemoryKind::None);
        let has_recall = matches!(model.memory, MemoryKind::Mtp(_));
        let mut files = KVec::new();
        let mut offer = |is_there: bool, file| match is_there {
            true => files.push(file, GFP_KERNEL),
            false => Ok(()),
        };
        for bank in [None, Some(Bank::A), Some(Bank::B)] {
            offer(has_banks || bank.is_none(), Self::Table(bank))?;
            offer(has_banks || bank.is_none(), Self::Expected(bank))?;
        }
        offer(has_banks, Self::BankSelect)?;
        offer(has_banks, Self::BanksAvailable)?;
        offer(has_banks, Self::Powerdown)?;
        offer(has_vcom, Self::Clamped)?;
        for file in [Self::Store, Self::StoreTable, Self::StoreCount] {
            offer(has_memory, file)?;
        }
        offer(has_recall, Self::Recall(None))?;
        offer(follows_panel, Self::PanelPower)?;
        if let Some([min, max]) = layout.limits {
            offer(true, Self::Limit("min", min))?;
            offer(true, Self::Limit("max", max))?;
        }
        for channel in layout.channels().iter().map(|channel| channel.number) {
            offer(channel > 0 || has_vcom, Self::Swing(channel))?;
            offer(has_recall, Self::Recall(Some(channel)))?;
            offer(has_banks, Self::Raw(Bank::A, channel))?;
            offer(has_banks, Self::Raw(Bank::B, channel))?;
        }
        Ok(files)
    }

    pub(crate) fn attribute(self, id: usize) -> Result<Attribute> {
        use Access::{
            ReadOnly,
            ReadWrite,
            WriteOnly, //
        };
        let file = |access, name| {
            Ok(Attribute {
                name: CString::try_from_fmt(name)?,
                access,
                id,
            })
        };
        match self {
            Self::Table(None) => file(ReadWrite, fmt!("raw_table")),
            Self::Table(Some(bank)) => file(ReadWrite, fmt!("raw_table{}", bank as u8)),
            Self::Expected(None) => file(ReadOnly, fmt!("raw_table_expected")),
            Self::Expected(Some(bank)) => file(ReadOnly, fmt!("raw_table{}_expected", bank as u8)),
            Self::Raw(bank, y) => file(ReadWrite, fmt!("out_voltage{}_raw{}", y, bank as u8)),
            Self::BankSelect => file(ReadWrite, fmt!("out_voltage_symbol")),
            Self::BanksAvailable => file(ReadOnly, fmt!("out_voltage_symbol_available")),
            Self::Swing(y) => file(ReadOnly, fmt!("out_voltage{}_swing", y)),
            Self::Powerdown => file(ReadOnly, fmt!("out_voltage_powerdown")),
            Self::Limit(end, _) => file(ReadWrite, fmt!("out_voltage0_raw_{}", end)),
            Self::Clamped => file(ReadOnly, fmt!("out_voltage0_clamped")),
            Self::Store => file(WriteOnly, fmt!("store_eeprom")),
            Self::StoreTable => file(WriteOnly, fmt!("store_eeprom_table")),
            Self::StoreCount => file(ReadOnly, fmt!("store_eeprom_count")),
            Self::Recall(None) => file(WriteOnly, fmt!("recall_eeprom")),
            Self::Recall(Some(y)) => file(WriteOnly, fmt!("out_voltage{}_recall_eeprom", y)),
            Self::PanelPower => file(ReadOnly, fmt!("panel_power")),
        }
    }
}
