// SPDX-License-Identifier: GPL-2.0

//! Maxim MAX9672, MAX9673 and MAX9674: VCOM and 12, 14 or 16 gamma taps, with MTP.
//!
//! Limits of the hardware:
//!
//! - MTP lasts 300 burns.
//! - The chip clamps VCOM to its limit registers without a sign.
//! - Registers 0x1d and 0x1e must never be written. No frame reaches past 0x19.

#![forbid(unsafe_code)]

use kernel::{i2c, of, prelude::*, time::Delta};
use kernel_ext::{
    i2c::{Driver, Probe},
    iio::{AttributeTable, Channel},
};
use maxim_gamma::{
    attribute_table,
    board::Board,
    channels, probe_error,
    supply::{Rail, Sequence, Supplies, AVDD},
    transfer::Transfer,
    word::{Analog, Layout, Lead, Memory, Part, CODES},
    Device,
};

const REF: &CStr = c"ref";
const FEEDBACK: &CStr = c"maxim,vcom-feedback-ohms";

const LAYOUT: Layout = Layout {
    first_tap: 0x00,
    lead_register: 0x12,
    lead: Lead::Vcom {
        min: 0x18,
        max: 0x19,
    },
};

/// The wait for the chip to load its registers from MTP. The data sheet gives only a typical time,
/// and reading too early could pass a burn that failed.
const LOAD_TIME: Delta = Delta::from_micros(4 * 250);

static SUPPLIES: Sequence = Sequence {
    before_bus: &[Rail::new(c"dvdd")
        .settles_in(LOAD_TIME)
        .burns_at(2_700..=3_600)],
    after_bus: &[
        Rail::new(AVDD).burns_at(15_000..=20_000),
        Rail::new(REF).reference(),
    ],
};

static MEMORY: Memory = Memory {
    burn_time: Delta::from_millis(500),
    recall_time: LOAD_TIME,
    nacks_burn: false,
    program_rail: None,
};

static TAP_FILES: AttributeTable = attribute_table![Recall];
static VCOM_FILES: AttributeTable = attribute_table![Recall, Min, Max, Table, Store, RecallAll];

static CHANNELS: [Channel; 17] = {
    let labels = [
        c"VCOM", c"GMA1", c"GMA2", c"GMA3", c"GMA4", c"GMA5", c"GMA6", c"GMA7", c"GMA8", c"GMA9",
        c"GMA10", c"GMA11", c"GMA12", c"GMA13", c"GMA14", c"GMA15", c"GMA16",
    ];
    let mut channels = channels::numbered(0, labels, false, &TAP_FILES);
    channels[0].attributes = &VCOM_FILES;
    channels
};

const fn part(name: &'static CStr, taps: usize) -> Part {
    let (channels, _) = CHANNELS.split_at(1 + taps);
    Part::new(name, 0x74..=0x75, channels, LAYOUT, &SUPPLIES, &MEMORY)
}

static MAX9672: Part = part(c"max9672", 12);
static MAX9673: Part = part(c"max9673", 14);
static MAX9674: Part = part(c"max9674", 16);

/// The resistors round the VCOM amplifier: Rf from its output to VCOM_FB, Rg from there to ground.
struct Feedback {
    rf: u32,
    rg: u32,
}

impl Feedback {
    fn read(board: &Board<'_>) -> Result<Self> {
        match board.cells(FEEDBACK, &[2])?.as_deref() {
            None => Ok(Self { rf: 0, rg: 1 }),
            Some(&[rf, rg]) if rg != 0 && rf / rg < 1000 => Ok(Self { rf, rg }),
            Some(_) => Err(probe_error!(
                board.device(),
                EINVAL,
                "{} must be <Rf Rg>, with Rg not zero and a gain of at most 1000",
                FEEDBACK
            )),
        }
    }
}

impl Analog for Feedback {
    /// A tap is REF x code / 1024. VCOM is that, times 1 + Rf / Rg.
    fn transfer(&self, supplies: &Supplies, _: u16, channel: u8) -> Result<Transfer> {
        let reference = supplies.microvolts(REF)?.into();
        match channel {
            0 => Transfer::amplified(reference, CODES, self.rf, self.rg),
            _ => Transfer::fraction_of(reference, CODES),
        }
    }
}

kernel::of_device_table!(
    OF_TABLE,
    &'static Part,
    [
        (of::DeviceId::new(c"maxim,max9672"), &MAX9672),
        (of::DeviceId::new(c"maxim,max9673"), &MAX9673),
        (of::DeviceId::new(c"maxim,max9674"), &MAX9674),
    ]
);

kernel::i2c_device_table!(
    I2C_TABLE,
    &'static Part,
    [
        (i2c::DeviceId::new(c"max9672"), &MAX9672),
        (i2c::DeviceId::new(c"max9673"), &MAX9673),
        (i2c::DeviceId::new(c"max9674"), &MAX9674),
    ]
);

struct Max9672;

impl Driver for Max9672 {
    type IdInfo = &'static Part;
    type Data<'bound> = Device<'bound>;

    const I2C_ID_TABLE: i2c::IdTable<Self::IdInfo> = &I2C_TABLE;
    const OF_ID_TABLE: of::IdTable<Self::IdInfo> = &OF_TABLE;

    fn probe<'bound>(
        probe: &Probe<'bound>,
        part: &'bound Self::IdInfo,
    ) -> Result<Pin<KBox<Device<'bound>>>> {
        let feedback = Feedback::read(&Board::new(probe.device()))?;
        part.probe(probe, KBox::new(feedback, GFP_KERNEL)?)
    }
}

kernel_ext::module_iio_i2c_driver! {
    type: Max9672,
    name: "max9672",
    description: "Maxim MAX9672, MAX9673 and MAX9674 gamma and VCOM buffers",
    license: "GPL v2",
}
