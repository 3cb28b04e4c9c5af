// SPDX-License-Identifier: GPL-2.0

//! The MAX9590's two framings, of which the STD_REG pin chooses one.
//!
//! In register mode a frame starts with an address, and the control byte is register 0, in a frame
//! of its own. In standard mode every frame starts with the control byte, and goes on from OUT1.

use crate::encoding::{self, Control, TAPS};
use kernel::{
    new_mutex,
    prelude::*,
    sync::{Arc, Mutex},
};
use kernel_ext::{regmap, smbus::Client};
use maxim_gamma::{registers::Codes, Bank};

const CONTROL: u8 = 0x00;
const FIRST_TAP: u8 = 0x01;

#[pin_data]
pub(crate) struct Bus {
    pub(crate) is_standard: bool,
    /// What the chip was last sent, if it is known to have taken it. Locked until the frame that
    /// relies on it is done, as regmap's debugfs comes in without the device's lock.
    #[pin]
    control: Mutex<Option<Control>>,
}

impl Bus {
    pub(crate) fn new(is_standard: bool) -> Result<Arc<Self>> {
        let bus = pin_init!(Self {
            is_standard,
            control <- new_mutex!(None),
        });
        Arc::pin_init(bus, GFP_KERNEL)
    }

    /// Makes `control` current, and returns the byte that starts a frame at OUT1.
    fn open(
        &self,
        client: Client<'_>,
        known: &mut Option<Control>,
        control: Control,
    ) -> Result<u8> {
        if self.is_standard {
            return Ok(control.byte());
        }
        *known = None;
        client.write_block(CONTROL, &[control.byte()])?;
        *known = Some(control);
        Ok(FIRST_TAP)
    }

    /// Writes the first `taps` taps of `bank`. Always sets the control byte, which a brown-out may
    /// have reset.
    pub(crate) fn write_taps(
        &self,
        client: Client<'_>,
        bank: Bank,
        codes: &Codes,
        taps: u8,
    ) -> Result {
        let mut bytes = [0; TAPS as usize];
        let bytes = bytes.get_mut(..taps.into()).ok_or(EINVAL)?;
        for (byte, register) in bytes.iter_mut().zip(encoding::registers(bank).iter()) {
            *byte = codes.get(register).try_into()?;
        }
        let mut known = self.control.lock();
        let start = self.open(client, &mut known, Control::both(bank))?;
        client.write_block(start, bytes)
    }

    /// Reads all taps of `bank` into `codes`.
    pub(crate) fn read_taps(&self, client: Client<'_>, bank: Bank, codes: &mut Codes) -> Result {
        let mut bytes = [0; TAPS as usize];
        let mut known = self.control.lock();
        // Writes stay with their bank, so that a read does not make the next one cost more.
        let write = known.map_or(bank, |control| control.write);
        let start = self.open(client, &mut known, Control { write, read: bank })?;
        client.read_block(start, &mut bytes)?;
        for (byte, register) in bytes.into_iter().zip(encoding::registers(bank).iter()) {
            codes.set(register, byte.into());
        }
        Ok(())
    }
}

impl regmap::Bus for Bus {
    fn read(&self, client: Client<'_>, register: u8) -> Result<u16> {
        let mut codes = Codes::default();
        self.read_taps(client, encoding::locate(register).0, &mut codes)?;
        Ok(codes.get(register))
    }

    fn write(&self, client: Client<'_>, register: u8, code: u16) -> Result {
        // Standard mode cannot reach a tap without those before it.
        if self.is_standard {
            return Err(EOPNOTSUPP);
        }
        let (bank, tap) = encoding::locate(register);
        let mut known = self.control.lock();
        if known.is_none_or(|control| control.write != bank) {
            self.open(client, &mut known, Control::both(bank))?;
        }
        client.write_frame(&mut [tap, code.try_into()?])
    }
}
