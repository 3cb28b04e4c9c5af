// SPDX-License-Identifier: GPL-2.0

//! Maxim MAX9672, MAX9673 and MAX9674: VCOM and 12, 14 or 16 gamma taps, with MTP.
//!
//! Limits of the hardware:
//!
//! - MTP lasts 300 burns.
//! - The chip clamps VCOM to its limit registers without a sign.
//! - Registers 0x1d and 0x1e must never be written. The register map ends at 0x19.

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
    board::Board,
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

const VCOM: Register = Register::at::<0x12>();
const VCOMMIN: Register = Register::at::<0x18>();
const VCOMMAX: Register = Register::at::<0x19>();

const REF: &str = "ref";
const FEEDBACK: &str = "maxim,vcom-feedback-ohms";

/// The wait for the chip to load its registers from MTP. The data sheet gives only a typical time,
/// and reading too early could pass a burn that failed.
const LOAD_TIME: Delta = Delta::from_micros(4 * 250);

static RAILS: Rails = Rails {
    dvdd: Rail::new("dvdd", [2_700, 3_600])
        .settles_in(LOAD_TIME)
        .burns_at([2_700, 3_600]),
    analog: &[
        Rail::new(AVDD, [9_000, 20_000]).burns_at([15_000, 20_000]),
        Rail::new(REF, [0, 20_000]).reference().below_avdd(0),
    ],
    analog_before_bus: false,
    must_discharge: true,
    program: None,
};

const MTP: Mtp = Mtp {
    burn_time: Delta::from_millis(31)..=Delta::from_millis(500),
    poll_interval: Delta::from_micros(1_250),
    recall_time: LOAD_TIME,
    nacks_burn: false,
};

const fn model(name: &'static CStr, taps: u8) -> Model {
    Model {
        name,
        addresses: 0x74..=0x75,
        max_hertz: 400_000,
        layout: Layout::new(Lead::Vcom(VCOM), RegisterSet::run(0x00, taps), word::LABELS)
            .with_limits(VCOMMIN, VCOMMAX),
        max_code: frame::MAX_CODE,
        is_staged: true,
        tap_headroom: [150, 250],
        vcom_headroom: [400, 600],
        rails: &RAILS,
        memory: MemoryKind::Mtp(MTP),
    }
}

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
            Some(_) => board.refuse(fmt!(
                "{} must be <Rf Rg>, with Rg not zero and a gain of at most 1000",
                FEEDBACK
            )),
        }
    }
}

impl Analog for Feedback {
    /// A tap is REF x code / 1024. VCOM is that, times 1 + Rf / Rg.
    fn formula(&self, supplies: &Supplies, _: u16, channel: u8) -> Result<Formula> {
        let reference = supplies.microvolts(REF)?.into();
        match channel {
            0 => Formula::amplified(reference, CODES, self.rf, self.rg),
            _ => Formula::fraction_of(reference, CODES),
        }
    }
}

struct Max9672;

impl Driver for Max9672 {
    type IdInfo = Model;
    type Data<'bound> = Device<'bound>;

    fn probe<'bound>(probe: &Probe<'bound>, model: &'static Model) -> Result<Device<'bound>> {
        let feedback = Feedback::read(&Board(probe.device()))?;
        Device::new(probe, Chip::new(model, Words::default(), feedback)?)
    }
}

kernel_ext::module_iio_i2c_driver! {
    type: Max9672,
    vendor: "maxim",
    parts: [
        ("max9672", model(c"max9672", 12)),
        ("max9673", model(c"max9673", 14)),
        ("max9674", model(c"max9674", 16)),
    ],
    name: "max9672",
    description: "Maxim MAX9672, MAX9673 and MAX9674 gamma and VCOM buffers",
    license: "GPL v2",
}
