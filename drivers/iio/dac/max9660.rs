// SPDX-License-Identifier: GPL-2.0

//! Maxim MAX9660: a 7-bit VCOM buffer with MOTP, a memory of 30 slots that each burn once.
//!
//! Limits of the hardware:
//!
//! - Any even byte burns a slot, so an ordinary register read, which sends an address of zero,
//!   burns code 0. Reads here send nothing.
//! - MOTP cannot be read, so a burn cannot be verified.
//! - A burn is not acknowledged when the slots are full, or within 500 ms of the one before.
//! - VCOM falls as the code rises.

#![forbid(unsafe_code)]

#[path = "max9660/encoding.rs"]
mod encoding;

use core::ops::RangeInclusive;
use encoding::{Resistors, MAX_CODE};
use kernel::{i2c, of, prelude::*, sync::Arc, time::Delta};
use kernel_ext::{
    i2c::{Driver, Probe},
    iio::AttributeTable,
    regmap,
    smbus::{self, Client},
};
use maxim_gamma::{
    attribute_table,
    board::{self, Board, Reach, Vcom},
    burn::{self, Failure},
    channels, probe_error,
    registers::{Codes, RegisterSet},
    supply::{Rail, Sequence, AVDD},
    transfer::Transfer,
    Bank, Chip, Device, Hardware, Model,
};

/// The DAC's place in the register map. It never goes on the bus.
const DAC: u8 = 0;

const BURN_TIME: Delta = Delta::from_millis(500);

static FILES: AttributeTable = attribute_table![Table, Store];

static MODEL: Model = Model {
    name: c"max9660",
    addresses: 0x4f..=0x4f,
    channels: &channels::numbered(0, [c"VCOM"], true, &FILES),
    registers: RegisterSet::run(DAC, 1),
    bits: 7,
    supplies: &Sequence {
        before_bus: &[Rail::new(c"dvdd").burns_at(2_500..=3_600)],
        after_bus: &[Rail::new(AVDD).reference().burns_at(8_000..=20_000)],
    },
};

struct Bus;

impl regmap::Bus for Bus {
    fn read(&self, client: Client<'_>, _: u8) -> Result<u16> {
        client.receive_byte().map(encoding::decode)
    }

    fn write(&self, client: Client<'_>, _: u8, code: u16) -> Result {
        client.send_byte(encoding::dac_byte(code))
    }
}

#[derive(Default)]
struct Max9660 {
    resistors: Resistors,
    vcom: Vcom,
    /// The code that this binding has burned, while it has no reason to doubt that MOTP holds it.
    stored: Option<u16>,
}

impl Max9660 {
    /// `found`, within the board's limits.
    fn confine(&self, hw: &Hardware<'_>, found: u16) -> u16 {
        board::confine_vcom(hw.client.device(), found, &self.vcom.range(MAX_CODE))
    }
}

impl Chip for Max9660 {
    fn register(&self, _: Bank, _: u8) -> u8 {
        DAC
    }

    fn range(&self, _: &Codes, _: u8) -> RangeInclusive<u16> {
        self.vcom.range(MAX_CODE)
    }

    fn transfer(&self, hw: &Hardware<'_>, _: u8) -> Result<Transfer> {
        self.resistors.transfer(hw.supplies.microvolts(AVDD)?)
    }

    fn configure(&mut self, hw: &Hardware<'_>, board: &Board<'_>) -> Result {
        self.resistors = Resistors {
            r1: board.ohms(c"maxim,r1-ohms")?,
            r2: board.ohms(c"maxim,r2-ohms")?,
            rset: board.ohms(c"maxim,rset-ohms")?,
        };
        let transfer = self
            .transfer(hw, 0)
            .and_then(Transfer::checked)
            .map_err(|_| {
                probe_error!(
                    board.device(),
                    EINVAL,
                    "maxim,r1-ohms, maxim,r2-ohms and maxim,rset-ohms give no usable scale"
                )
            })?;
        self.vcom = board.vcom(&Reach {
            transfer,
            max: MAX_CODE,
            ceiling: None,
        })?;
        Ok(())
    }

    fn read(&mut self, hw: &mut Hardware<'_>) -> Result {
        let found = regmap::Bus::read(&Bus, hw.client, DAC)?;
        hw.registers.accept(&Codes::default().with(DAC, found))
    }

    fn boot_codes(&self, hw: &Hardware<'_>, _: &Board<'_>, found: &Codes) -> Result<Option<Codes>> {
        let old = found.get(DAC);
        let code = self.vcom.value.unwrap_or_else(|| self.confine(hw, old));
        Ok((code != old).then(|| found.with(DAC, code)))
    }

    fn load(&mut self, hw: &mut Hardware<'_>, codes: &Codes) -> Result {
        hw.registers.write(DAC, codes.get(DAC))?;
        hw.registers.accept(codes)
    }

    fn write(&mut self, hw: &mut Hardware<'_>, _: Option<Bank>, _: u8, code: u16) -> Result {
        hw.registers.write(DAC, code)
    }

    fn write_table(&mut self, hw: &mut Hardware<'_>, _: Bank, codes: &Codes) -> Result {
        hw.registers.write(DAC, codes.get(DAC))
    }

    fn refresh(&mut self, hw: &mut Hardware<'_>) -> Result {
        let found = regmap::Bus::read(&Bus, hw.client, DAC)?;
        // A code that we did not write came from MOTP. If we did not burn it either, this is
        // another chip.
        if found != hw.registers.codes().get(DAC) && Some(found) != self.stored {
            self.stored = None;
        }
        match self.confine(hw, found) {
            code if code == found => hw.registers.accept(&Codes::default().with(DAC, code)),
            code => hw.registers.write(DAC, code),
        }
    }

    fn burn(&mut self, hw: &mut Hardware<'_>) -> Result<(), Failure> {
        let code = hw.registers.codes().get(DAC);
        // This shows that the chip is there. It also leaves the DAC right, whether or not a burn
        // sets it.
        hw.registers.write(DAC, code)?;
        if self.stored == Some(code) {
            dev_info!(
                hw.client.device(),
                "code {} is already stored; no slot spent\n",
                code
            );
            return Ok(());
        }

        self.stored = None;
        let sent = hw.client.send_byte(encoding::burn_byte(code));
        // The chip gives no sign of being done, and may have taken a byte that is reported lost.
        // Waiting here also spaces burns, even across an unbind.
        burn::wait_out(BURN_TIME);
        let mut found = None;
        let answered = burn::wait_for_chip(BURN_TIME, || {
            found = regmap::Bus::read(&Bus, hw.client, DAC).ok();
            found.is_some()
        });
        if found != Some(code) {
            hw.registers.mark_stale();
        }
        answered?;
        match sent {
            Err(error) if smbus::is_nack(error) => return Err(Failure::Full),
            Err(error) => return Err(error.into()),
            // The chip was reset meanwhile, and MOTP gave it another code.
            Ok(()) if found != Some(code) => return Err(Failure::Unverified),
            Ok(()) => self.stored = Some(code),
        }
        Ok(())
    }
}

kernel::of_device_table!(OF_TABLE, (), [(of::DeviceId::new(c"maxim,max9660"), ())]);
kernel::i2c_device_table!(I2C_TABLE, (), [(i2c::DeviceId::new(c"max9660"), ())]);

impl Driver for Max9660 {
    type IdInfo = ();
    type Data<'bound> = Device<'bound>;

    const I2C_ID_TABLE: i2c::IdTable<()> = &I2C_TABLE;
    const OF_ID_TABLE: of::IdTable<()> = &OF_TABLE;

    fn probe<'bound>(probe: &Probe<'bound>, (): &()) -> Result<Pin<KBox<Device<'bound>>>> {
        let bus = Arc::new(Bus, GFP_KERNEL)?;
        Device::new(probe, &MODEL, bus, KBox::new(Self::default(), GFP_KERNEL)?)
    }
}

kernel_ext::module_iio_i2c_driver! {
    type: Max9660,
    name: "max9660",
    description: "Maxim MAX9660 VCOM buffer",
    license: "GPL v2",
}
