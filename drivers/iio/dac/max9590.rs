// SPDX-License-Identifier: GPL-2.0

//! Maxim MAX9590: 14 gamma taps of 8 bits, in two banks, of which the BANK_SEL pin shows one.
//!
//! Limits of the hardware:
//!
//! - There is no non-volatile memory, and no latch: each tap moves as its byte arrives.
//! - After a reset the outputs are high-impedance until both banks have been sent two bytes.
//! - A control byte chooses the banks that the bus writes and reads, and a reset clears it unseen.
//! - The STD_REG pin chooses the framing. In register mode a frame starts with an address, and the
//!   control byte is register 0, in a frame of its own. In standard mode every frame starts with
//!   the control byte, and goes on from OUT1.

#![forbid(unsafe_code)]

use core::sync::atomic::{
    AtomicBool,
    Ordering::Relaxed, //
};
use kernel_ext::{
    gpio,
    i2c::{
        Driver,
        Probe, //
    },
    prelude::*,
    regmap::Bus,
    smbus::{
        BlockReader,
        Client, //
    },
};
use maxim_gamma::{
    board::Board,
    chip::{
        Analog,
        BankGpio,
        Chip,
        MemoryKind,
        Model,
        Selector, //
    },
    codes::RegisterSet,
    formula::Formula,
    layout::{
        Bank,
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

const CONTROL: u8 = 0x00;
const WRITE_B: u8 = 1 << 1;
const READ_B: u8 = 1 << 2;
const FIRST_TAP: u8 = 0x01;
const TAPS: u8 = 14;

/// The low and the high reference of OUT1 to OUT7.
const UPPER: [&str; 2] = ["refu-l", "refu-h"];
/// The low and the high reference of OUT8 to OUT14.
const LOWER: [&str; 2] = ["refl-l", "refl-h"];

const LABELS: &[&CStr] = &[
    c"OUT1", c"OUT2", c"OUT3", c"OUT4", c"OUT5", c"OUT6", c"OUT7", c"OUT8", c"OUT9", c"OUT10",
    c"OUT11", c"OUT12", c"OUT13", c"OUT14",
];

const fn high_reference(name: &'static str) -> Rail {
    Rail::new(name, [3_000, 16_500]).reference().below_avdd(0)
}

const fn low_reference(name: &'static str) -> Rail {
    Rail::new(name, [0, 12_800]).reference().below_avdd(3_700)
}

static MODEL: Model = Model {
    name: c"max9590",
    addresses: 0x74..=0x77,
    max_hertz: 400_000,
    layout: Layout::new(Lead::None, RegisterSet::run(FIRST_TAP, TAPS), LABELS)
        .with_bank_b()
        .with_offsets(),
    max_code: 0xff,
    is_staged: false,
    tap_headroom: [150, 150],
    vcom_headroom: [0, 0],
    rails: &Rails {
        dvdd: Rail::new("dvdd", [2_700, 5_500]),
        analog: &[
            Rail::new(AVDD, [9_000, 16_500]),
            high_reference(UPPER[1]),
            low_reference(UPPER[0]),
            high_reference(LOWER[1]),
            low_reference(LOWER[0]).grounded_by("maxim,refl-l-grounded"),
        ],
        analog_before_bus: false,
        must_discharge: false,
        program: None,
    },
    memory: MemoryKind::None,
};

#[derive(Default)]
struct Framing {
    is_standard: bool,
    reader: BlockReader,
    /// Whether [`WRITE_B`] is known to be clear. That it is set is never known, as a reset clears
    /// it.
    writes_a: AtomicBool,
}

/// The bank of a register of the map, and its address in the chip.
fn locate(register: u8) -> (Bank, u8) {
    let bank = Bank::from(register >= Bank::B.offset());
    (bank, register - bank.offset())
}

impl Framing {
    /// Makes `control` current, and returns the byte that starts a frame at `address`.
    fn open(&self, client: Client<'_>, control: u8, address: u8) -> Result<u8> {
        if self.is_standard {
            return (address == FIRST_TAP).then_some(control).ok_or(EINVAL);
        }
        self.writes_a.store(false, Relaxed);
        client.write_frame(&mut [CONTROL, control])?;
        self.writes_a.store(control & WRITE_B == 0, Relaxed);
        Ok(address)
    }
}

impl Bus for Framing {
    fn read(&self, client: Client<'_>, first: u8, values: &mut [u16]) -> Result {
        let ((bank, address), mut buffer) = (locate(first), [0; TAPS as usize]);
        let start = if self.is_standard { FIRST_TAP } else { address };
        let skipped = usize::from(address.checked_sub(start).ok_or(EINVAL)?);
        let bytes = buffer.get_mut(..skipped + values.len()).ok_or(EINVAL)?;
        let command = self.open(client, bank as u8 * READ_B, start)?;
        self.reader.read(client, command, bytes)?;
        for (value, &byte) in values.iter_mut().zip(bytes.iter().skip(skipped)) {
            *value = byte.into();
        }
        Ok(())
    }

    fn write(&self, client: Client<'_>, first: u8, values: &[u16]) -> Result {
        let ((bank, address), mut buffer) = (locate(first), [0; 1 + TAPS as usize]);
        let frame = buffer.get_mut(..=values.len()).ok_or(EINVAL)?;
        for (byte, &value) in frame[1..].iter_mut().zip(values) {
            *byte = value.try_into()?;
        }
        frame[0] = match bank == Bank::A && values.len() == 1 && self.writes_a.load(Relaxed) {
            true => address,
            false => self.open(client, bank as u8 * WRITE_B, address)?,
        };
        client.write_frame(frame)
    }

    fn longest_transfers(&self, client: Client<'_>) -> [usize; 2] {
        [client.read_max(), client.write_max()]
    }
}

struct BankSel(gpio::Output);

impl BankGpio for BankSel {
    fn set(&mut self, bank: Bank) -> Result {
        self.0.set(bank == Bank::B)
    }
}

/// Finds what drives BANK_SEL, and takes a line of ours over at the level that it has.
fn selector(board: &Board<'_>) -> Result<Selector> {
    let failed = |error| board.fail(error, fmt!("cannot use bank-sel-gpios"));
    let line = gpio::AsIs::get_optional(board.0, c"bank-sel").map_err(failed)?;
    match (
        line,
        board.has("maxim,bank-b")?,
        board.has("maxim,bank-sel-external")?,
    ) {
        (None, is_b, false) => Ok(Selector::Tied(is_b.into())),
        (None, false, true) => Ok(Selector::External),
        (Some(line), false, false) => {
            let level = line.level().map_err(failed)?;
            let line = BankSel(line.into_output(level).map_err(failed)?);
            Ok(Selector::Gpio(KBox::new(line, GFP_KERNEL)?, level.into()))
        }
        _ => board.refuse(fmt!(
            "bank-sel-gpios, maxim,bank-b and maxim,bank-sel-external exclude each other; keep one"
        )),
    }
}

struct Max9590;

impl Analog for Max9590 {
    /// A tap is its low reference, plus code / 255 of the span to its high one.
    fn formula(&self, supplies: &Supplies, _: u16, channel: u8) -> Result<Formula> {
        let [low, high] = if channel <= TAPS / 2 { UPPER } else { LOWER };
        Formula::between(
            supplies.microvolts(low)?,
            supplies.microvolts(high)?,
            MODEL.max_code,
        )
    }

    fn check(&self, board: &Board<'_>, supplies: &Supplies) -> Result {
        for (channel, [low, high]) in [(1, UPPER), (TAPS, LOWER)] {
            let formula = self
                .formula(supplies, 0, channel)
                .and_then(Formula::checked);
            if !formula.is_ok_and(|formula| !formula.is_falling()) {
                return board.refuse(fmt!("{}-supply must be above {}-supply", high, low));
            }
        }
        Ok(())
    }
}

impl Driver for Max9590 {
    type IdInfo = ();
    type Data<'bound> = Device<'bound>;

    fn probe<'bound>(probe: &Probe<'bound>, (): &()) -> Result<Device<'bound>> {
        let board = Board(probe.device());
        let is_standard = board.has("maxim,standard-mode")?;
        let client = probe.client();
        if is_standard && client.read_max().min(client.write_max()) < TAPS.into() {
            let reason = "needs I2C messages of 15 bytes, which are too long for this adapter";
            let advice = "tie STD_REG low, or use another bus";
            return Err(board.fail(
                EOPNOTSUPP,
                fmt!("maxim,standard-mode {}; {}", reason, advice),
            ));
        }
        let framing = Framing {
            is_standard,
            ..Framing::default()
        };
        let chip = Chip {
            selector: selector(&board)?,
            is_sequential: is_standard,
            ..Chip::new(&MODEL, framing, Self)?
        };
        Device::new(probe, chip)
    }
}

kernel_ext::module_iio_i2c_driver! {
    type: Max9590,
    vendor: "maxim",
    parts: [("max9590", ())],
    name: "max9590",
    description: "Maxim MAX9590 gamma buffer",
    license: "GPL v2",
}
