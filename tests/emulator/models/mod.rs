// SPDX-License-Identifier: GPL-2.0

//! Byte-level models of the chips, written from their data sheets.

mod burner;
mod generic;
mod max9590;
mod max9599;
mod max9660;
mod max967x;
mod word;

use crate::{
    chip::Cause,
    command::Arguments,
    trace::Trace,
    wiring::{
        PerSupply,
        Supply, //
    },
};
use kernel::{
    device::property::FwNode,
    fmt,
    prelude::*, //
};

const MAX_PINS: usize = 17;

/// The codes at the DACs, in the order of the driver's channels.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Pins {
    pub(crate) driven: bool,
    len: usize,
    codes: [u16; MAX_PINS],
}

impl Pins {
    fn new(driven: bool, codes: impl IntoIterator<Item = u16>) -> Self {
        let mut pins = Self {
            driven,
            len: 0,
            codes: [0; MAX_PINS],
        };
        for (slot, code) in pins.codes.iter_mut().zip(codes) {
            *slot = code;
            pins.len += 1;
        }
        pins
    }

    pub(crate) fn codes(&self) -> &[u16] {
        &self.codes[..self.len]
    }
}

/// A part's supplies and their rules. Voltages are in microvolts throughout.
pub(crate) struct Power {
    /// Each supply, with its usual level.
    pub(crate) supplies: &'static [(Supply, u32)],
    /// The DVDD below which the logic is held in reset.
    pub(crate) lockout: u32,
    /// The second supply must not be up without the first.
    pub(crate) order: &'static [(Supply, Supply, &'static str)],
}

/// What a model sees of the board.
pub(crate) struct Env {
    pub(crate) supplies: PerSupply<u32>,
    pub(crate) powered: bool,
    pub(crate) bank_select: bool,
    pub(crate) trace: Trace,
    pub(crate) junk_on: bool,
    junk: u8,
}

impl Env {
    pub(crate) fn new() -> Self {
        Self {
            supplies: PerSupply::default(),
            powered: false,
            bank_select: false,
            trace: Trace::default(),
            junk_on: true,
            junk: 0,
        }
    }

    /// Something for the bits of `mask`, which the data sheet leaves unspecified. It differs from
    /// one call to the next.
    fn junk(&mut self, mask: u8) -> u8 {
        self.junk = self.junk.wrapping_add(0x4f);
        if self.junk_on {
            self.junk & mask
        } else {
            0
        }
    }

    /// Whether the output buffers have the headroom to drive.
    fn has_avdd(&self, least: u32) -> bool {
        self.powered && self.supplies[Supply::Avdd] >= least
    }
}

pub(crate) trait Model: Send {
    fn power(&self) -> &'static Power;

    /// Becomes a chip fresh from the factory, with the arguments' codes in its memory if there are
    /// any. A power cycle follows. The readings of the data sheet stay, and an error changes
    /// nothing.
    fn renew(&mut self, arguments: &mut Arguments<'_>) -> Result {
        arguments.end()
    }

    /// DVDD has crossed the lockout threshold, up or down.
    fn reset(&mut self, env: &mut Env, cause: Cause);

    fn supplies_changed(&mut self, _before: &PerSupply<u32>, _env: &mut Env, _cause: Cause) {}

    /// The chip's address was sent. Returns whether it is acknowledged.
    fn start(&mut self, read: bool, env: &mut Env) -> bool;

    /// Returns whether the byte is acknowledged.
    fn write(&mut self, byte: u8, env: &mut Env) -> bool;

    fn read(&mut self, env: &mut Env) -> u8;

    fn pins(&self, env: &Env) -> Pins;

    fn name_pin(&self, index: usize, f: &mut fmt::Formatter<'_>) -> fmt::Result;

    /// The voltage on a pin that is driven.
    fn microvolts(&self, index: usize, env: &Env) -> u64;

    fn command(&mut self, name: &str, arguments: &mut Arguments<'_>, env: &mut Env) -> Result;

    /// The model's lines of the `state` file.
    fn show(&self, env: &Env, f: &mut fmt::Formatter<'_>) -> fmt::Result;
}

/// The model for an I2C device's name, with the straps and resistors that `node` describes.
pub(crate) fn new(part: &str, node: Option<&FwNode>) -> Result<KBox<dyn Model>> {
    fn boxed(model: impl Model + 'static) -> Result<KBox<dyn Model>> {
        Ok(KBox::new(model, GFP_KERNEL)?)
    }
    let max967x = |factory| boxed(word::Word::new(max967x::Max967x::new(factory, node)));
    match part {
        "max9590" => boxed(max9590::Max9590::new(node)),
        "max9599" => boxed(word::Word::new(max9599::Max9599::new())),
        "max9660" => boxed(max9660::Max9660::new(node)),
        "max9672" => max967x(max967x::MAX9672),
        "max9673" => max967x(max967x::MAX9673),
        "max9674" => max967x(max967x::MAX9674),
        _ => boxed(generic::Generic),
    }
}

/// `value * numerator / denominator`, to the nearest.
fn scale(value: u64, numerator: u64, denominator: u64) -> u64 {
    let rounded = value
        .saturating_mul(numerator)
        .saturating_add(denominator / 2);
    rounded.checked_div(denominator).unwrap_or(0)
}

fn show_codes<T: Into<u32>>(
    f: &mut fmt::Formatter<'_>,
    name: &str,
    codes: impl IntoIterator<Item = T>,
) -> fmt::Result {
    f.write_str(name)?;
    for code in codes {
        write!(f, " {}", code.into())?;
    }
    writeln!(f)
}
