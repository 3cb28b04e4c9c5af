// SPDX-License-Identifier: GPL-2.0

//! The options that describe a chip's board, and the binding's properties that they stand for.

use clap::{Args, ValueEnum};

use super::values::{gpio_line, label, microvolts, ohms, supply, GpioLine};
use crate::advice::{driver, PARTS};
use crate::error::{bad_input, Result};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum BankSel {
    A,
    B,
    External,
}

#[derive(Args, Clone)]
pub struct Board {
    /// A name for the chip, for --device and in /dev/maxim-gamma
    #[arg(long, alias = "iio-label", value_name = "NAME", value_parser = label)]
    pub label: Option<String>,
    /// The digital supply, which is then checked before a burn
    #[arg(long, value_name = "VOLTS", value_parser = supply)]
    dvdd: Option<u32>,
    /// The analog supply, such as 18V; a MAX9660 needs it
    #[arg(long, value_name = "VOLTS", value_parser = supply)]
    avdd: Option<u32>,
    /// Set the taps at once, to a voltage each; 28 are a MAX9590's banks A and B
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = microvolts)]
    gamma: Vec<u32>,
    /// Forbid burning
    #[arg(long)]
    pub read_only: bool,

    /// Set VCOM at once
    #[arg(long, value_name = "VOLTS", value_parser = microvolts, help_heading = VCOM)]
    vcom: Option<u32>,
    /// The lowest VCOM that is safe for the panel
    #[arg(long, value_name = "VOLTS", value_parser = microvolts, help_heading = VCOM)]
    vcom_min: Option<u32>,
    /// The highest VCOM that is safe for the panel
    #[arg(long, value_name = "VOLTS", value_parser = microvolts, help_heading = VCOM)]
    vcom_max: Option<u32>,
    /// The time that the analog supplies take to fall
    #[arg(long, value_name = "MS", help_heading = VCOM)]
    avdd_discharge_ms: Option<u32>,

    /// The reference, which is needed
    #[arg(long = "ref", value_name = "VOLTS", value_parser = supply, help_heading = "MAX967x")]
    reference: Option<u32>,
    /// The feedback resistor of the VCOM amplifier, whose gain is 1 + rf / rg
    #[arg(long, value_name = "OHMS", value_parser = ohms, requires = "rg", help_heading = "MAX967x")]
    rf: Option<u32>,
    /// Its resistor to ground
    #[arg(long, value_name = "OHMS", value_parser = ohms, requires = "rf", help_heading = "MAX967x")]
    rg: Option<u32>,

    /// The divider's resistor to AVDD, such as 35k; all three are needed
    #[arg(long, value_name = "OHMS", value_parser = ohms, help_heading = "MAX9660")]
    r1: Option<u32>,
    /// The divider's resistor to ground
    #[arg(long, value_name = "OHMS", value_parser = ohms, help_heading = "MAX9660")]
    r2: Option<u32>,
    /// The resistor on SET
    #[arg(long, value_name = "OHMS", value_parser = ohms, help_heading = "MAX9660")]
    rset: Option<u32>,

    /// Set PREF at once
    #[arg(long, value_name = "VOLTS", value_parser = microvolts, help_heading = "MAX9599")]
    pref: Option<u32>,
    /// The programming supply, which is then checked before a burn
    #[arg(long, value_name = "VOLTS", value_parser = supply, help_heading = "MAX9599")]
    pgm: Option<u32>,
    /// The GPIO line that switches it on, as for --bank-sel-pin
    #[arg(long, value_name = "LINE", value_parser = gpio_line, requires = "pgm", help_heading = "MAX9599")]
    pgm_pin: Option<GpioLine>,

    /// The high reference of OUT1 to OUT7; all four are needed
    #[arg(long, value_name = "VOLTS", value_parser = supply, help_heading = "MAX9590")]
    refu_h: Option<u32>,
    /// Their low reference
    #[arg(long, value_name = "VOLTS", value_parser = supply, help_heading = "MAX9590")]
    refu_l: Option<u32>,
    /// The high reference of OUT8 to OUT14
    #[arg(long, value_name = "VOLTS", value_parser = supply, help_heading = "MAX9590")]
    refl_h: Option<u32>,
    /// Their low reference
    #[arg(long, value_name = "VOLTS", value_parser = microvolts, help_heading = "MAX9590")]
    refl_l: Option<u32>,
    /// The same as --refl-l 0V
    #[arg(long, conflicts_with = "refl_l", help_heading = "MAX9590")]
    refl_l_grounded: bool,
    /// The GPIO line on BANK_SEL: [CHIP:]LINE[:active-low]; without CHIP, the bridge's own
    #[arg(long, value_name = "LINE", value_parser = gpio_line, help_heading = "MAX9590")]
    bank_sel_pin: Option<GpioLine>,
    /// Without such a line: the bank to which BANK_SEL is tied, or that a timing controller drives it
    #[arg(
        long,
        ignore_case = true,
        conflicts_with = "bank_sel_pin",
        help_heading = "MAX9590"
    )]
    bank_sel: Option<BankSel>,
    /// STD_REG is tied high
    #[arg(long, help_heading = "MAX9590")]
    standard_mode: bool,
}

const VCOM: &str = "MAX9660 and MAX967x";

/// A property, and the option that gives it.
struct Property {
    name: &'static str,
    option: &'static str,
    /// The rest of its line, if it is given.
    value: Option<String>,
}

pub struct Properties(Vec<Property>);

impl Properties {
    /// The description that the kernel takes.
    pub fn text(&self) -> String {
        let line = |one: &Property| Some(format!("{} {}\n", one.name, one.value.as_ref()?));
        self.0.iter().filter_map(line).collect()
    }

    /// A message of the kernel's, with the options in place of the properties.
    pub fn in_options(&self, message: &str) -> String {
        let message = message.replace("check reg,", "check --addr,");
        let named = self.0.iter().filter(|one| one.name.contains('-'));
        named.fold(message, |text, one| text.replace(one.name, one.option))
    }
}

/// Which drivers take an option, and which of them need it.
type Drivers = (&'static [&'static str], &'static [&'static str]);

const ALL: &[&str] = &PARTS;
const BURNERS: &[&str] = &["max9599", "max9660", "max9672"];
const WITH_TAPS: &[&str] = &["max9590", "max9599", "max9672"];
const WITH_VCOM: &[&str] = &["max9660", "max9672"];
const MAX9590: &[&str] = &["max9590"];
const MAX9599: &[&str] = &["max9599"];
const MAX9660: &[&str] = &["max9660"];
const MAX967X: &[&str] = &["max9672"];

const fn taken_by(drivers: &'static [&'static str]) -> Drivers {
    (drivers, &[])
}

const fn needed_by(drivers: &'static [&'static str]) -> Drivers {
    (drivers, drivers)
}

fn cells(values: impl IntoIterator<Item = u32>) -> Option<String> {
    let words = Vec::from_iter(values.into_iter().map(|value| value.to_string()));
    (!words.is_empty()).then(|| words.join(" "))
}

fn flag(is_set: bool) -> Option<String> {
    is_set.then(String::new)
}

fn line(option: &str, line: &Option<GpioLine>, own_chip: Option<&str>) -> Result<Option<String>> {
    let Some(line) = line else {
        return Ok(None);
    };
    let chip = line.chip.as_deref().or(own_chip).ok_or_else(|| {
        bad_input!("{option}: this adapter has no GPIO lines of its own, so write CHIP:LINE")
    })?;
    let level = if line.is_active_low { "low" } else { "high" };
    Ok(Some(format!("{} active-{level} {chip}", line.offset)))
}

impl Board {
    /// `own_chip` is the GPIO chip of the adapter's bridge.
    pub fn properties(&self, part: &str, own_chip: Option<&str>) -> Result<Properties> {
        let is_grounded = self.refl_l_grounded || self.refl_l == Some(0);
        let switch = line("--pgm-pin", &self.pgm_pin, own_chip)?.unwrap_or_default();
        let pgm = cells(self.pgm).map(|microvolts| format!("{microvolts} {switch}"));
        let bank_pin = line("--bank-sel-pin", &self.bank_sel_pin, own_chip)?;
        let bank_is = |choice| flag(self.bank_sel == Some(choice));
        let refl_l = if is_grounded { taken_by } else { needed_by }(MAX9590);
        #[rustfmt::skip]
        let table: [(&str, &str, Drivers, Option<String>); 25] = [
            ("label", "--label", taken_by(ALL), self.label.as_ref().map(|text| format!("\"{text}\""))),
            ("dvdd-supply", "--dvdd", taken_by(ALL), cells(self.dvdd)),
            ("avdd-supply", "--avdd", (ALL, MAX9660), cells(self.avdd)),
            ("maxim,gamma-microvolt", "--gamma", taken_by(WITH_TAPS), cells(self.gamma.clone())),
            ("maxim,mtp-read-only", "--read-only", taken_by(BURNERS), flag(self.read_only)),
            ("maxim,vcom-microvolt", "--vcom", taken_by(WITH_VCOM), cells(self.vcom)),
            ("maxim,vcom-min-microvolt", "--vcom-min", taken_by(WITH_VCOM), cells(self.vcom_min)),
            ("maxim,vcom-max-microvolt", "--vcom-max", taken_by(WITH_VCOM), cells(self.vcom_max)),
            ("maxim,avdd-discharge-ms", "--avdd-discharge-ms", taken_by(WITH_VCOM), cells(self.avdd_discharge_ms)),
            ("ref-supply", "--ref", needed_by(MAX967X), cells(self.reference)),
            ("maxim,vcom-feedback-ohms", "--rf with --rg", taken_by(MAX967X), cells(self.rf.into_iter().chain(self.rg))),
            ("maxim,r1-ohms", "--r1", needed_by(MAX9660), cells(self.r1)),
            ("maxim,r2-ohms", "--r2", needed_by(MAX9660), cells(self.r2)),
            ("maxim,rset-ohms", "--rset", needed_by(MAX9660), cells(self.rset)),
            ("maxim,pref-microvolt", "--pref", taken_by(MAX9599), cells(self.pref)),
            ("pgm-supply", "--pgm", taken_by(MAX9599), pgm),
            ("refu-h-supply", "--refu-h", needed_by(MAX9590), cells(self.refu_h)),
            ("refu-l-supply", "--refu-l", needed_by(MAX9590), cells(self.refu_l)),
            ("refl-h-supply", "--refl-h", needed_by(MAX9590), cells(self.refl_h)),
            ("refl-l-supply", "--refl-l", refl_l, cells(self.refl_l.filter(|_| !is_grounded))),
            ("maxim,refl-l-grounded", "--refl-l-grounded", taken_by(MAX9590), flag(is_grounded)),
            ("bank-sel-gpios", "--bank-sel-pin", taken_by(MAX9590), bank_pin),
            ("maxim,bank-b", "--bank-sel", taken_by(MAX9590), bank_is(BankSel::B)),
            ("maxim,bank-sel-external", "--bank-sel", taken_by(MAX9590), bank_is(BankSel::External)),
            ("maxim,standard-mode", "--standard-mode", taken_by(MAX9590), flag(self.standard_mode)),
        ];
        if self.bank_sel.is_some() && !MAX9590.contains(&part) {
            return Err(bad_input!("--bank-sel is not for a {part}"));
        }
        let (mut all, mut missing) = (Vec::new(), Vec::new());
        for (name, option, (takers, needers), mut value) in table {
            match value {
                Some(_) if !takers.contains(&driver(part)) => {
                    return Err(bad_input!("{option} is not for a {part}"))
                }
                None if needers.contains(&driver(part)) => missing.push(option),
                // Every chip has these two. One without a voltage counts as always on.
                None if ["--dvdd", "--avdd"].contains(&option) => value = flag(true),
                _ => {}
            }
            // The kernel's complaint about PGM can only be about its line.
            let is_switched = name == "pgm-supply" && self.pgm_pin.is_some();
            let option = if is_switched {
                "--pgm with --pgm-pin"
            } else {
                option
            };
            all.push(Property {
                name,
                option,
                value,
            });
        }
        match missing.is_empty() {
            true => Ok(Properties(all)),
            false => Err(bad_input!("a {part} needs {}", missing.join(" and "))),
        }
    }
}
