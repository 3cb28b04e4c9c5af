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

use kernel::{i2c, of, prelude::*, time::Delta};
use kernel_ext::{
    i2c::{Driver, Probe},
    iio::{AttributeTable, Channel},
};
use maxim_gamma::{
    attribute_table, channels,
    supply::{Rail, Sequence, Supplies, AVDD},
    transfer::Transfer,
    word::{Analog, Layout, Lead, Memory, Part, CODES},
    Device,
};

const FULL_SCALE_MICROVOLTS: u64 = 10_000_000;

const LAYOUT: Layout = Layout {
    lead: Lead::Reference(c"maxim,pref-microvolt"),
    lead_register: 0x00,
    first_tap: 0x01,
};

/// The wait for the chip to load its registers from MTP. The data sheet gives only a typical time,
/// and reading too early could pass a burn that failed.
const LOAD_TIME: Delta = Delta::from_micros(4 * 400);

/// The chip may load MTP again as AVDD rises, so codes can only be written after that.
static SUPPLIES: Sequence = Sequence {
    before_bus: &[
        Rail::new(c"dvdd").burns_at(2_250..=5_500),
        Rail::new(AVDD)
            .settles_in(LOAD_TIME)
            .burns_at(7_000..=11_000),
    ],
    after_bus: &[],
};

static MEMORY: Memory = Memory {
    // 35 ms for each of 15 registers. The data sheet also says 430 ms for all.
    burn_time: Delta::from_millis(15 * 35),
    recall_time: LOAD_TIME,
    nacks_burn: true,
    program_rail: Some(Rail::new(c"pgm").burns_at(18_000..=33_000)),
};

static FILES: AttributeTable = attribute_table![Recall, Table, Store, RecallAll];

static CHANNELS: [Channel; 15] = {
    let labels = [
        c"PREF", c"GMA1", c"GMA2", c"GMA3", c"GMA4", c"GMA5", c"GMA6", c"GMA7", c"GMA8", c"GMA9",
        c"GMA10", c"GMA11", c"GMA12", c"GMA13", c"GMA14",
    ];
    channels::numbered(0, labels, false, &FILES)
};

static PART: Part = Part::new(
    c"max9599",
    0x74..=0x74,
    &CHANNELS,
    LAYOUT,
    &SUPPLIES,
    &MEMORY,
);

struct Max9599;

impl Analog for Max9599 {
    /// PREF is 10 V x code / 1024, and a tap is PREF x code / 1024.
    fn transfer(&self, _: &Supplies, pref: u16, channel: u8) -> Result<Transfer> {
        match channel {
            0 => Transfer::fraction_of(FULL_SCALE_MICROVOLTS, CODES),
            _ => Transfer::fraction_of(FULL_SCALE_MICROVOLTS * u64::from(pref), CODES * CODES),
        }
    }
}

kernel::of_device_table!(OF_TABLE, (), [(of::DeviceId::new(c"maxim,max9599"), ())]);
kernel::i2c_device_table!(I2C_TABLE, (), [(i2c::DeviceId::new(c"max9599"), ())]);

impl Driver for Max9599 {
    type IdInfo = ();
    type Data<'bound> = Device<'bound>;

    const I2C_ID_TABLE: i2c::IdTable<()> = &I2C_TABLE;
    const OF_ID_TABLE: of::IdTable<()> = &OF_TABLE;

    fn probe<'bound>(probe: &Probe<'bound>, (): &()) -> Result<Pin<KBox<Device<'bound>>>> {
        PART.probe(probe, KBox::new(Self, GFP_KERNEL)?)
    }
}

kernel_ext::module_iio_i2c_driver! {
    type: Max9599,
    name: "max9599",
    description: "Maxim MAX9599 gamma buffer",
    license: "GPL v2",
}
