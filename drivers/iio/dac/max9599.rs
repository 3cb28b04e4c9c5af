// SPDX-License-Identifier: GPL-2.0

//! Maxim MAX9599: 14 gamma taps on a programmable reference, PREF, with MTP.
//!
//! Limits of the hardware:
//!
//! - MTP lasts 300 burns.
//! - The last byte of a burn is not acknowledged when the burn starts, and a burn with a supply too
//!   low is ignored without a sign. Only a recall tells the two from each other and from a fault.
//! - No tap rises above AVDD, whatever its code.

#![forbid(unsafe_code)]

use kernel::time::Delta;
use kernel_ext::{
    i2c::{
        Driver,
        Probe, //
    },
    prelude::*, //
};
use maxim_gamma::{
    chip::{
        Analog,
        Chip,
        MemoryKind,
        Model,
        Mtp, //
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
    word::{
        self,
        frame,
        Words,
        CODES, //
    },
    Device, //
};

const PREF: Register = Register::at::<0x00>();
const FULL_SCALE_MICROVOLTS: u64 = 10_000_000;

/// The wait for the chip to load its registers from MTP. The data sheet gives only a typical time,
/// and reading too early could pass a burn that failed.
const LOAD_TIME: Delta = Delta::from_micros(4 * 400);

static MODEL: Model = Model {
    name: c"max9599",
    addresses: 0x74..=0x74,
    max_hertz: 1_000_000,
    layout: Layout::new(Lead::Pref(PREF), RegisterSet::run(0x01, 14), word::LABELS),
    max_code: frame::MAX_CODE,
    is_staged: true,
    tap_headroom: [150, 150],
    vcom_headroom: [0, 0],
    rails: &Rails {
        dvdd: Rail::new("dvdd", [2_250, 5_500]).burns_at([2_250, 5_500]),
        analog: &[Rail::new(AVDD, [7_000, 11_000])
            .settles_in(LOAD_TIME)
            .burns_at([7_000, 11_000])],
        // The chip may load MTP again as AVDD rises.
        analog_before_bus: true,
        must_discharge: false,
        program: Some(Rail::new("pgm", [18_000, 33_000]).burns_at([18_000, 33_000])),
    },
    memory: MemoryKind::Mtp(Mtp {
        // The data sheet says both 430 ms for all 15 registers and 35 ms for each.
        burn_time: Delta::from_millis(430 / 15)..=Delta::from_millis(15 * 35),
        poll_interval: Delta::from_micros(3_000),
        recall_time: LOAD_TIME,
        nacks_burn: true,
    }),
};

struct Max9599;

impl Analog for Max9599 {
    /// PREF is 10 V x code / 1024, and a tap is PREF x code / 1024.
    fn formula(&self, _: &Supplies, pref: u16, channel: u8) -> Result<Formula> {
        match channel {
            0 => Formula::fraction_of(FULL_SCALE_MICROVOLTS, CODES),
            _ => Formula::fraction_of(FULL_SCALE_MICROVOLTS * u64::from(pref), CODES * CODES),
        }
    }
}

impl Driver for Max9599 {
    type IdInfo = ();
    type Data<'bound> = Device<'bound>;

    fn probe<'bound>(probe: &Probe<'bound>, (): &()) -> Result<Device<'bound>> {
        Device::new(probe, Chip::new(&MODEL, Words::default(), Self)?)
    }
}

kernel_ext::module_iio_i2c_driver! {
    type: Max9599,
    vendor: "maxim",
    parts: [("max9599", ())],
    name: "max9599",
    description: "Maxim MAX9599 gamma buffer",
    license: "GPL v2",
}
