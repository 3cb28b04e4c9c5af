// SPDX-License-Identifier: GPL-2.0

//! Maxim MAX9590: 14 gamma taps of 8 bits, in two banks, of which the BANK_SEL pin shows one.
//!
//! Limits of the hardware:
//!
//! - There is no non-volatile memory, and no latch: each tap moves as its byte arrives.
//! - After a reset the outputs are high-impedance until both banks have been sent two bytes, and
//!   then show the selected bank as it is. So that bank must be complete before the other is
//!   touched, and until then the other's codes wait in the driver.

#![forbid(unsafe_code)]

#[path = "max9590/bus.rs"]
mod bus;
#[path = "max9590/encoding.rs"]
mod encoding;

use bus::Bus;
use core::ops::RangeInclusive;
use encoding::{register, registers, Outputs, TAPS};
use kernel::{i2c, of, prelude::*, sync::Arc};
use kernel_ext::{
    gpio,
    i2c::{Driver, Probe},
    iio::{AttributeTable, Channel},
};
use maxim_gamma::{
    attribute_table,
    board::{self, Board, Reach},
    channels, probe_error,
    registers::Codes,
    supply::{Rail, Sequence, AVDD},
    transfer::Transfer,
    Bank, Chip, Device, Hardware, Model,
};

const MAX_CODE: u16 = 0xff;

/// The low and the high reference of OUT1 to OUT7.
const UPPER: [&CStr; 2] = [c"refu-l", c"refu-h"];
/// The low and the high reference of OUT8 to OUT14.
const LOWER: [&CStr; 2] = [c"refl-l", c"refl-h"];

static FILES: AttributeTable = attribute_table![RawA, RawB, Symbol, Table, TableA, TableB];

static CHANNELS: [Channel; TAPS as usize] = {
    let labels = [
        c"OUT1", c"OUT2", c"OUT3", c"OUT4", c"OUT5", c"OUT6", c"OUT7", c"OUT8", c"OUT9", c"OUT10",
        c"OUT11", c"OUT12", c"OUT13", c"OUT14",
    ];
    channels::numbered(1, labels, true, &FILES)
};

static MODEL: Model = Model {
    name: c"max9590",
    addresses: 0x74..=0x77,
    channels: &CHANNELS,
    registers: registers(Bank::A).and(registers(Bank::B)),
    bits: 8,
    supplies: &Sequence {
        before_bus: &[Rail::new(c"dvdd")],
        after_bus: &[
            Rail::new(AVDD),
            Rail::new(UPPER[1]).reference(),
            Rail::new(UPPER[0]).reference(),
            Rail::new(LOWER[1]).reference(),
            Rail::new(LOWER[0]).reference(),
        ],
    },
};

/// A tap is its low reference, plus code / 255 of the span to its high one.
fn span(hw: &Hardware<'_>, [low, high]: [&CStr; 2]) -> Result<Transfer> {
    let (low, high) = (hw.supplies.microvolts(low)?, hw.supplies.microvolts(high)?);
    Transfer::between(low, high, MAX_CODE)
}

struct Max9590 {
    bus: Arc<Bus>,
    bank_sel: Option<gpio::Output>,
    selected: Bank,
    outputs: Outputs,
    /// Whether the accepted codes of the idle bank are waiting in the driver.
    is_idle_held: bool,
    /// The board's codes.
    boot: Option<Codes>,
}

impl Max9590 {
    /// Takes over BANK_SEL at the level that it has.
    fn claim_bank_sel(&mut self, board: &Board<'_>) -> Result {
        let dev = board.device();
        let failed = |error| probe_error!(dev, error, "cannot use bank-sel-gpios");
        let is_tied_high = board.has(c"maxim,bank-b");
        let Some(line) = gpio::AsIs::get_optional(dev, c"bank-sel").map_err(failed)? else {
            self.selected = is_tied_high.into();
            return Ok(());
        };
        if is_tied_high {
            let reason = "maxim,bank-b is for boards without bank-sel-gpios; remove one of them";
            return Err(probe_error!(dev, EINVAL, "{}", reason));
        }
        let level = line.level().map_err(failed)?;
        self.bank_sel = Some(line.into_output(level).map_err(failed)?);
        self.selected = level.into();
        Ok(())
    }

    fn move_bank_sel(&mut self, bank: Bank) -> Result {
        if bank != self.selected {
            let line = self.bank_sel.as_mut().ok_or(EOPNOTSUPP)?;
            line.set(bank == Bank::B)?;
            self.selected = bank;
        }
        Ok(())
    }

    /// Writes both banks and shows `bank`, which is whole before the outputs can come on.
    fn wake(&mut self, hw: &mut Hardware<'_>, bank: Bank, codes: &Codes) -> Result {
        let before = self.selected;
        hw.registers.commit(codes, || {
            // If the idle bank had bytes and the shown one none, the next write to that would wake
            // the chip at its second tap. So the shown one goes first, with the picture to come.
            if bank != before && self.outputs == Outputs::Dark {
                let mut stand_in = *codes;
                for (to, from) in registers(before).iter().zip(registers(bank).iter()) {
                    stand_in.set(to, codes.get(from));
                }
                self.bus.write_taps(hw.client, before, &stand_in, TAPS)?;
            }
            self.bus.write_taps(hw.client, bank, codes, TAPS)?;
            self.move_bank_sel(bank)?;
            let sent = self.bus.write_taps(hw.client, bank.other(), codes, TAPS);
            sent.or_else(|error| self.move_bank_sel(before).and(Err(error)))
        })?;
        self.outputs = Outputs::Lit;
        self.is_idle_held = false;
        Ok(())
    }

    /// Gets the first `taps` taps of `bank` to the chip, or holds them if that would wake it.
    fn update(&mut self, hw: &mut Hardware<'_>, bank: Bank, codes: &Codes, taps: u8) -> Result {
        if self.outputs == Outputs::Lit {
            let send = || self.bus.write_taps(hw.client, bank, codes, taps);
            hw.registers.commit(codes, send)
        } else if bank == self.selected {
            self.wake(hw, bank, codes)
        } else {
            self.is_idle_held = true;
            hw.registers.accept(codes)
        }
    }

    /// Changes one tap where a frame of its own will not do: in standard mode, or before waking.
    #[inline(never)]
    fn write_up_to(&mut self, hw: &mut Hardware<'_>, bank: Bank, tap: u8, code: u16) -> Result {
        let register = register(bank, tap);
        let codes = hw.registers.codes().with(register, code);
        if self.outputs != Outputs::Lit {
            return self.update(hw, bank, &codes, tap);
        }
        let send = || self.bus.write_taps(hw.client, bank, &codes, tap);
        hw.registers.commit_one(register, code, send)
    }
}

impl Chip for Max9590 {
    fn register(&self, bank: Bank, channel: u8) -> u8 {
        register(bank, channel)
    }

    fn range(&self, _: &Codes, _: u8) -> RangeInclusive<u16> {
        0..=MAX_CODE
    }

    fn transfer(&self, hw: &Hardware<'_>, channel: u8) -> Result<Transfer> {
        span(hw, if channel <= TAPS / 2 { UPPER } else { LOWER })
    }

    fn configure(&mut self, hw: &Hardware<'_>, board: &Board<'_>) -> Result {
        for references @ [low, high] in [UPPER, LOWER] {
            let span = span(hw, references).and_then(Transfer::checked);
            if !span.is_ok_and(|span| !span.is_falling()) {
                let dev = board.device();
                return Err(probe_error!(
                    dev,
                    EINVAL,
                    "{}-supply must be above {}-supply",
                    high,
                    low
                ));
            }
        }
        let taps = usize::from(TAPS);
        if let Some(values) = board.cells(board::GAMMA, &[taps, 2 * taps])? {
            let mut codes = Codes::default();
            // One bank's worth of values is used twice.
            for (place, &microvolts) in MODEL.registers.iter().zip(values.iter().cycle()) {
                let reach = Reach {
                    transfer: self.transfer(hw, encoding::locate(place).1)?,
                    max: MAX_CODE,
                    ceiling: hw.supplies.ceiling(),
                };
                codes.set(place, board.code(board::GAMMA, microvolts, &reach)?);
            }
            self.boot = Some(codes);
        }
        self.claim_bank_sel(board)
    }

    fn read(&mut self, hw: &mut Hardware<'_>) -> Result {
        let idle = self.selected.other();
        let accepted = *hw.registers.codes();
        let mut found = Codes::default();
        self.bus.read_taps(hw.client, self.selected, &mut found)?;
        self.bus.read_taps(hw.client, idle, &mut found)?;

        self.outputs = match self.outputs {
            // Zeros are also what a reset leaves.
            Outputs::Lit | Outputs::Unsure if found == accepted && found == Codes::default() => {
                Outputs::Unsure
            }
            Outputs::Lit if found == accepted => Outputs::Lit,
            _ => Outputs::judge(&found, self.selected),
        };
        self.is_idle_held &= self.outputs != Outputs::Lit;
        if self.is_idle_held {
            for tap in registers(idle).iter() {
                found.set(tap, accepted.get(tap));
            }
        }
        hw.registers.accept(&found)
    }

    fn boot_codes(&self, _: &Hardware<'_>, _: &Board<'_>, _: &Codes) -> Result<Option<Codes>> {
        Ok(self.boot)
    }

    fn load(&mut self, hw: &mut Hardware<'_>, codes: &Codes) -> Result {
        self.wake(hw, self.selected, codes)
    }

    fn write(&mut self, hw: &mut Hardware<'_>, bank: Option<Bank>, tap: u8, code: u16) -> Result {
        let bank = bank.unwrap_or(self.selected);
        if self.outputs == Outputs::Lit && !self.bus.is_standard {
            return hw.registers.write(register(bank, tap), code);
        }
        self.write_up_to(hw, bank, tap, code)
    }

    fn write_table(&mut self, hw: &mut Hardware<'_>, bank: Bank, codes: &Codes) -> Result {
        self.update(hw, bank, codes, TAPS)
    }

    fn refresh(&mut self, hw: &mut Hardware<'_>) -> Result {
        self.read(hw)?;
        // With a bank of zeros, a chip that was reset and then written looks just like a lit one.
        let proven = Outputs::judge(hw.registers.codes(), self.selected);
        match self.outputs == Outputs::Lit && proven != Outputs::Lit {
            true => self.restore(hw),
            false => Ok(()),
        }
    }

    fn restore(&mut self, hw: &mut Hardware<'_>) -> Result {
        let codes = *hw.registers.codes();
        if self.outputs != Outputs::Dark {
            return self.load(hw, &codes);
        }
        // Every byte brings the chip closer to waking, so none is sent without need.
        self.is_idle_held = true;
        hw.registers.commit(&codes, || {
            let mut found = codes;
            self.bus.read_taps(hw.client, self.selected, &mut found)?;
            match found == codes {
                true => Ok(()),
                false => self.bus.write_taps(hw.client, self.selected, &codes, TAPS),
            }
        })
    }

    fn selected(&self) -> Bank {
        self.selected
    }

    fn select(&mut self, hw: &mut Hardware<'_>, bank: Bank) -> Result {
        if self.outputs == Outputs::Lit {
            return self.move_bank_sel(bank);
        }
        if bank != self.selected && self.bank_sel.is_none() {
            return Err(EOPNOTSUPP);
        }
        let codes = *hw.registers.codes();
        self.wake(hw, bank, &codes)
    }
}

kernel::of_device_table!(OF_TABLE, (), [(of::DeviceId::new(c"maxim,max9590"), ())]);
kernel::i2c_device_table!(I2C_TABLE, (), [(i2c::DeviceId::new(c"max9590"), ())]);

impl Driver for Max9590 {
    type IdInfo = ();
    type Data<'bound> = Device<'bound>;

    const I2C_ID_TABLE: i2c::IdTable<()> = &I2C_TABLE;
    const OF_ID_TABLE: of::IdTable<()> = &OF_TABLE;

    fn probe<'bound>(probe: &Probe<'bound>, (): &()) -> Result<Pin<KBox<Device<'bound>>>> {
        let bus = Bus::new(Board::new(probe.device()).has(c"maxim,standard-mode"))?;
        let chip = Self {
            bus: bus.clone(),
            bank_sel: None,
            selected: Bank::A,
            outputs: Outputs::Dark,
            is_idle_held: false,
            boot: None,
        };
        Device::new(probe, &MODEL, bus, KBox::new(chip, GFP_KERNEL)?)
    }
}

kernel_ext::module_iio_i2c_driver! {
    type: Max9590,
    name: "max9590",
    description: "Maxim MAX9590 gamma buffer",
    license: "GPL v2",
}
