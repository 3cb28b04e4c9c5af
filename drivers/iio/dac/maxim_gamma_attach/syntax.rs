// SPDX-License-Identifier: GPL-2.0

//! The text of a description: a line for each property of the binding.
//!
//! ```text
//! label "gamma"
//! maxim,vcom-feedback-ohms 10000 20000
//! maxim,mtp-read-only
//! dvdd-supply
//! pgm-supply 24000000 3 active-high cp2112_gpio
//! bank-sel-gpios 0 active-low gpiochip1
//! ```

use kernel::{
    prelude::*,
    str::CString, //
};
use kernel_board::{
    Description,
    Line,
    NoLine,
    Value, //
};

/// An error, with what the user should know of it.
pub(crate) struct Refusal(pub(crate) Error, pub(crate) &'static str);

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        match error == EEXIST {
            true => Self(error, "it is given twice, or is a second GPIO line"),
            false => Self(error, "it cannot be used"),
        }
    }
}

impl From<NoLine> for Refusal {
    fn from(cause: NoLine) -> Self {
        match cause {
            NoLine::NoChip => Self(ENODEV, "no GPIO chip has that name or label"),
            NoLine::OutOfRange => Self(EINVAL, "the GPIO chip has no such line"),
            NoLine::SharedLabel => Self(
                EINVAL,
                "two GPIO chips have the same label, and the kernel cannot tell them apart; \
                 unplug one, or use a line of another kind of chip",
            ),
            NoLine::NoMemory => ENOMEM.into(),
        }
    }
}

/// The first word, and the rest.
pub(crate) fn split(text: &str) -> (&str, &str) {
    let (word, rest) = text.split_once([' ', '\t']).unwrap_or((text, ""));
    (word, rest.trim_start())
}

fn number<T: core::str::FromStr>(word: &str) -> Result<T, Refusal> {
    word.parse()
        .map_err(|_| Refusal(EINVAL, "a value is no decimal number, or too large"))
}

fn line(text: &str) -> Result<Line, Refusal> {
    let (offset, rest) = split(text);
    let (is_active_low, chip) = match split(rest) {
        ("active-high", chip) => (false, chip),
        ("active-low", chip) => (true, chip),
        _ => return Err(Refusal(EINVAL, "expected LINE active-high|active-low CHIP")),
    };
    Ok(Line::find(chip, number(offset)?, is_active_low)?)
}

fn value(text: &str) -> Result<Value, Refusal> {
    if let Some(text) = text.strip_prefix('"').and_then(|t| t.strip_suffix('"')) {
        return Ok(Value::Text(CString::try_from_fmt(fmt!("{}", text))?));
    }
    let mut cells = KVec::new();
    for word in text.split_ascii_whitespace() {
        cells.push(number(word)?, GFP_KERNEL).map_err(Error::from)?;
    }
    Ok(Value::Cells(cells))
}

/// Adds the property `name`, whose line goes on with `text`.
pub(crate) fn add(description: &mut Description, name: &str, text: &str) -> Result<(), Refusal> {
    if let Some(supply) = name.strip_suffix("-supply") {
        let (microvolts, switch) = split(text);
        let microvolts = (!microvolts.is_empty()).then(|| number(microvolts));
        let switch = (!switch.is_empty()).then(|| line(switch)).transpose()?;
        description.supply(supply, microvolts.unwrap_or(Ok(0))?, switch)?;
    } else if let Some(function) = name.strip_suffix("-gpios") {
        description.gpio(function, line(text)?)?;
    } else {
        description.property(name, value(text)?)?;
    }
    Ok(())
}
