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

use encoding::{
    Resistors,
    MAX_CODE, //
};
use kernel::time::Delta;
use kernel_ext::{
    i2c::{
        Driver,
        Probe, //
    },
    prelude::*,
    regmap::Bus,
    smbus::Client, //
};
use maxim_gamma::{
    board::Board,
    chip::{
        Analog,
        Chip,
        MemoryKind,
        Model,
        Motp, //
    },
    codes::{
        Register,
        RegisterSet, //
    },
    formula::Formula,
    layout::{
        Layout,
        Lead, //
    },
    supply::{
        Rail,
        Rails,
        Supplies,
        AVDD, //
    },
    Device, //
};

/// The DAC's place in the register map. It never goes on the bus.
const DAC: Register = Register::at::<0>();

/// The chip gives no sign of being done, so this is waited out. That also spaces burns.
const BURN_TIME: Delta = Delta::from_millis(500);

/// The wait for the chip to load MOTP, for which the data sheet gives no time. It is five times the
/// typical time of the slowest of its kin.
const LOAD_TIME: Delta = Delta::from_micros(5 * 400);

static MODEL: Model = Model {
    name: c"max9660",
    addresses: 0x4f..=0x4f,
    max_hertz: 400_000,
    layout: Layout::new(Lead::Vcom(DAC), RegisterSet::EMPTY, &[]).with_offsets(),
    max_code: MAX_CODE,
    is_staged: false,
    tap_headroom: [0, 0],
    vcom_headroom: [150, 150],
    rails: &Rails {
        dvdd: Rail::new("dvdd", [2_500, 3_600])
            .settles_in(LOAD_TIME)
            .burns_at([2_500, 3_600]),
        analog: &[Rail::new(AVDD, [8_000, 20_000])
            .reference()
            .burns_at([8_000, 20_000])],
        analog_before_bus: false,
        must_discharge: true,
        program: None,
    },
    memory: MemoryKind::Motp(Motp {
        burn_time: BURN_TIME,
        burn_byte: encoding::burn_byte,
    }),
};

struct Max9660;

impl Bus for Max9660 {
    fn read(&self, client: Client<'_>, _: u8, values: &mut [u16]) -> Result {
        values.fill(encoding::decode(client.receive_byte()?));
        Ok(())
    }

    fn write(&self, client: Client<'_>, _: u8, values: &[u16]) -> Result {
        client.send_byte(encoding::dac_byte(*values.first().ok_or(EINVAL)?))
    }
}

impl Analog for Resistors {
    fn formula(&self, supplies: &Supplies, _: u16, _: u8) -> Result<Formula> {
        self.vcom(supplies.microvolts(AVDD)?)
    }

    fn check(&self, board: &Board<'_>, supplies: &Supplies) -> Result {
        let avdd = supplies.microvolts(AVDD)?;
        if self.vcom(avdd).and_then(Formula::checked).is_err() {
            let names = "maxim,r1-ohms, maxim,r2-ohms and maxim,rset-ohms";
            return board.refuse(fmt!("{} give no usable scale", names));
        }
        let current = (avdd / 20).div_ceil(self.rset.max(1));
        board.expect(fmt!("the set current"), current, "microamps", 6..=134);
        Ok(())
    }
}

impl Driver for Max9660 {
    type IdInfo = ();
    type Data<'bound> = Device<'bound>;

    fn probe<'bound>(probe: &Probe<'bound>, (): &()) -> Result<Device<'bound>> {
        let board = Board(probe.device());
        let resistors = Resistors {
            r1: board.ohms("maxim,r1-ohms")?,
            r2: board.ohms("maxim,r2-ohms")?,
            rset: board.ohms("maxim,rset-ohms")?,
        };
        Device::new(probe, Chip::new(&MODEL, Self, resistors)?)
    }
}

kernel_ext::module_iio_i2c_driver! {
    type: Max9660,
    vendor: "maxim",
    parts: [("max9660", ())],
    name: "max9660",
    description: "Maxim MAX9660 VCOM buffer",
    license: "GPL v2",
}
