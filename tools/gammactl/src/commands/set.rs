// SPDX-License-Identifier: GPL-2.0

//! `set`.

use clap::Args;
use tables::{quoted, Unit, Value};

use super::apply::{carry_out, show};
use super::complete;
use super::options::{BankOption, HoldOption};
use super::planning::Plan;
use super::subject::{Delivery, Subject};
use crate::channel::Pin;
use crate::device::Device;
use crate::error::{bad_input, Result};
use crate::plan::Output;
use crate::profile::Profile;
use crate::report::Report;

#[derive(Args)]
pub struct Set {
    /// VCOM, PREF, or a tap such as GMA1
    #[arg(add = complete::channels())]
    pub channel: String,
    /// Such as 7.25V or 7250mV
    #[arg(required_unless_present_any = ["code", "by"], allow_hyphen_values = true)]
    pub voltage: Option<String>,
    /// A code, instead of a voltage
    #[arg(long, conflicts_with = "voltage")]
    pub code: Option<String>,
    /// Move from the present code: by a voltage such as 50mV, or by codes such as -3
    #[arg(long, value_name = "STEP", allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["voltage", "code"])]
    pub by: Option<String>,
    #[command(flatten)]
    pub on: BankOption,
    #[command(flatten)]
    pub dark: HoldOption,
}

#[derive(Debug, PartialEq)]
enum Change {
    To(Value),
    ByCodes(i32),
    ByMicrovolts(i64),
}

impl Change {
    fn to(args: &Set, report: &mut Report) -> Result<Self> {
        let (text, unit) = match (&args.voltage, &args.code) {
            (Some(text), _) => (text.as_str(), Unit::Volts),
            (None, code) => (code.as_deref().unwrap_or_default(), Unit::Code),
        };
        let shown = quoted(text);
        let is_whole = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        if is_whole && unit == Unit::Volts {
            return Err(bad_input!(
                "{shown} needs a unit: write V or mV after it, or --code before"
            ));
        }
        let value = Value::parse(text, unit, true)?;
        if text.trim_start().starts_with('+') {
            report.warn(format!(
                "{shown} sets the channel to {value}; to move it by so much, use --by"
            ));
        }
        Ok(Self::To(value))
    }

    fn by(text: &str) -> Result<Self> {
        if let Ok(codes) = text.parse() {
            return Ok(Self::ByCodes(codes));
        }
        match text
            .ends_with(['V', 'v'])
            .then(|| Value::parse(text, Unit::Volts, true))
        {
            Some(Ok(Value::Microvolts(microvolts))) => Ok(Self::ByMicrovolts(microvolts)),
            Some(Err(error)) => Err(error.into()),
            _ => Err(bad_input!(
                "--by is {}; give a whole number of codes, or a voltage with V or mV after it",
                quoted(text)
            )),
        }
    }
}

/// Where a step starts. From a code that is lost, it would end on one that nobody wants, and hide
/// the loss.
fn start(subject: Subject, pin: Pin, may_hold: bool) -> Result<Output> {
    let mut table = subject.or_held(may_hold, subject.device.table(subject.bank))?;
    let output = table.0.swap_remove(table.position(pin)?);
    let intact = subject.require_intact([&output]);
    intact.map_err(|error| error.and("--by has no code to start from"))?;
    Ok(output)
}

pub fn set(device: &Device, args: &Set, report: &mut Report) -> Result {
    let pin = Pin::parse(&args.channel)?;
    let change = match &args.by {
        Some(text) => Change::by(text)?,
        None => Change::to(args, report)?,
    };
    let _lock = device.lock()?;
    let may_hold = args.dark.hold;
    let subject = Subject::for_write(device, args.on.bank, may_hold, report)?;
    let value = match change {
        Change::To(value) => value,
        Change::ByCodes(codes) => {
            let Output { channel, code } = start(subject, pin, may_hold)?;
            let below = || bad_input!("{} is code {code}, and no code is below 0", channel.label);
            Value::Code(code.checked_add_signed(codes).ok_or_else(below)?)
        }
        Change::ByMicrovolts(step) => {
            Value::Microvolts((start(subject, pin, may_hold)?.volts() * 1e6).round() as i64 + step)
        }
    };
    let profile = Profile::of_values([(pin, value)]);
    let plan = Plan::new(subject, subject.before_holding(may_hold, report)?, &profile)?;
    let output = &plan.wanted.0[plan.wanted.position(pin)?];
    if args.by.is_some() && plan.differences().next().is_none() {
        return Err(bad_input!(
            "so small a step does not move {}: one code is {:.2} mV",
            output.channel.label,
            output.channel.scale.abs()
        ));
    }
    let delivery = carry_out(&plan, may_hold, report, || {
        device.write_code(subject.bank, output)
    })?;
    show(&plan, report);
    if delivery == Delivery::Held {
        report.line(format!("{subject}: accepted{delivery}"));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_is_whole_codes_or_has_a_unit() {
        for (text, change) in [
            ("-3", Change::ByCodes(-3)),
            ("+3", Change::ByCodes(3)),
            ("50mV", Change::ByMicrovolts(50_000)),
            ("+0.05 V", Change::ByMicrovolts(50_000)),
            ("-1V", Change::ByMicrovolts(-1_000_000)),
        ] {
            assert_eq!(Change::by(text).unwrap(), change, "{text}");
        }
        for text in ["", "0.05", "3.0", "1e2", "mV", "--3", "99999999999", "5%"] {
            assert!(Change::by(text).is_err(), "{text}");
        }
    }
}
