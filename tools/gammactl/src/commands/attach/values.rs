// SPDX-License-Identifier: GPL-2.0

//! The values of `attach`'s options, as people type them.

use tables::{Unit, Value};

type Parsed<T> = Result<T, String>;

pub fn address(text: &str) -> Parsed<u16> {
    let digits = text.strip_prefix("0x").or(text.strip_prefix("0X"));
    let address = digits.and_then(|digits| u16::from_str_radix(digits, 16).ok());
    address.ok_or("write it in hexadecimal, such as 0x74".into())
}

pub fn microvolts(text: &str) -> Parsed<u32> {
    // An overlay's parameter of the same name is in microvolts, so a bare number could be either.
    if !text.trim_end().ends_with(['V', 'v']) {
        return Err("it needs a unit, as in 18V or 3300mV".into());
    }
    match Value::parse(text.trim(), Unit::Volts, true) {
        Ok(Value::Microvolts(microvolts)) if microvolts >= 0 => {
            microvolts.try_into().map_err(|_| "it is too high".into())
        }
        Ok(_) => Err("it cannot be below 0 V".into()),
        Err(error) => Err(error.message),
    }
}

pub fn supply(text: &str) -> Parsed<u32> {
    match microvolts(text)? {
        0 => Err("it must be above 0 V".into()),
        microvolts => Ok(microvolts),
    }
}

pub fn ohms(text: &str) -> Parsed<u32> {
    let bare = ["ohms", "ohm", "Ω"].iter().fold(text, |rest, unit| {
        rest.trim_end().strip_suffix(unit).unwrap_or(rest)
    });
    let (digits, size) = match bare
        .trim()
        .split_at_checked(bare.trim().len().wrapping_sub(1))
    {
        Some((digits, "k" | "K")) => (digits, 1e3),
        Some((digits, "M")) => (digits, 1e6),
        _ => (bare, 1.0),
    };
    let ohms = digits.trim().parse().map(|number: f64| number * size);
    match ohms {
        // 35.000 is thirty-five thousand in much of the world.
        Ok(_) if size == 1.0 && digits.contains('.') => Err("write whole ohms, or add a k".into()),
        Ok(ohms) if (0.0..=f64::from(u32::MAX)).contains(&ohms) => Ok(ohms.round() as u32),
        _ => Err("it must be a resistance, such as 35k or 470".into()),
    }
}

pub fn label(text: &str) -> Parsed<String> {
    let is_plain = |c: char| !c.is_control() && c != '"';
    match (1..=64).contains(&text.len()) && text.chars().all(is_plain) && text == text.trim() {
        true => Ok(text.into()),
        false => Err("it takes 1 to 64 printable characters, and no double quote".into()),
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct GpioLine {
    /// Without one, it is the bridge's own.
    pub chip: Option<String>,
    pub offset: u16,
    pub is_active_low: bool,
}

pub fn gpio_line(text: &str) -> Parsed<GpioLine> {
    let inverted = text.strip_suffix(":active-low");
    let rest = inverted.unwrap_or(text);
    let (chip, offset) = rest.rsplit_once(':').unzip();
    let is_name = |chip: &str| !chip.trim().is_empty() && !chip.contains(char::is_control);
    match offset.unwrap_or(rest).parse() {
        Ok(offset) if chip.is_none_or(is_name) => Ok(GpioLine {
            chip: chip.map(Into::into),
            offset,
            is_active_low: inverted.is_some(),
        }),
        _ => Err("write [CHIP:]LINE[:active-low], such as 2 or gpiochip0:17".into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_voltage_needs_its_unit() {
        for (text, value) in [("18V", 18_000_000), ("3300 mV", 3_300_000), ("0V", 0)] {
            assert_eq!(microvolts(text), Ok(value), "{text}");
        }
        for text in ["18", "18000000", "3.3", "-1V", "V", "", "nanV", "18000000V"] {
            assert!(microvolts(text).is_err(), "{text}");
        }
        assert!(supply("0V").is_err());
    }

    #[test]
    fn a_resistance_is_whole_ohms_or_has_a_prefix() {
        for (text, value) in [
            ("470", 470),
            ("4.7k", 4_700),
            ("35 kΩ", 35_000),
            ("1Mohm", 1_000_000),
        ] {
            assert_eq!(ohms(text), Ok(value), "{text}");
        }
        for text in [
            "", "k", "35.000", "35,000", "-1", "1m", "4k7", "inf", "5000M", "é",
        ] {
            assert!(ohms(text).is_err(), "{text}");
        }
    }

    #[test]
    fn an_address_is_never_taken_for_decimal() {
        assert_eq!(address("0x4F"), Ok(0x4f));
        assert!(address("74").is_err() && address("0x").is_err());
    }

    #[test]
    fn a_line_may_name_its_chip_and_its_polarity() {
        let parts = |text| gpio_line(text).map(|l| (l.chip, l.offset, l.is_active_low));
        assert_eq!(parts("2"), Ok((None, 2, false)));
        assert_eq!(parts("2:active-low"), Ok((None, 2, true)));
        assert_eq!(
            parts("INT34C5:00:17"),
            Ok((Some("INT34C5:00".into()), 17, false))
        );
        for text in ["", ":2", "chip:", "2:low", "a\nlabel:2", "65536"] {
            assert!(gpio_line(text).is_err(), "{text}");
        }
    }
}
