// SPDX-License-Identifier: GPL-2.0

//! `set`.

use clap::Args;
use tables::{quoted, Unit, Value};

use super::apply::{carry_out, show};
use super::options::BankOption;
use super::planning::Plan;
use super::subject::Subject;
use crate::channel::Pin;
use crate::device::Device;
use crate::error::{bad_input, Result};
use crate::profile::Profile;
use crate::report::Report;

#[derive(Args)]
pub struct Set {
    /// VCOM, PREF, or a tap such as GMA1
    pub channel: String,
    /// Such as 7.25V or 7250mV
    #[arg(required_unless_present = "code", allow_hyphen_values = true)]
    pub voltage: Option<String>,
    /// A code, instead of a voltage
    #[arg(long, conflicts_with = "voltage")]
    pub code: Option<String>,
    #[command(flatten)]
    pub on: BankOption,
}

pub fn set(device: &Device, args: &Set, report: &mut Report) -> Result {
    let pin = Pin::parse(&args.channel)?;
    let value = match (&args.voltage, &args.code) {
        (Some(text), _) if !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit()) => {
            let shown = quoted(text);
            return Err(bad_input!(
                "{shown} needs a unit: write V or mV after it, or --code before"
            ));
        }
        (Some(text), _) => Value::parse(text, Unit::Volts, true)?,
        (None, code) => Value::parse(code.as_deref().unwrap_or_default(), Unit::Code, true)?,
    };
    let profile = Profile::of_one(pin, value);
    let _lock = device.lock()?;
    let subject = Subject::new(device, args.on.bank, report)?;
    let plan = Plan::new(subject, subject.before_writing(report)?, &profile)?;
    let output = &plan.wanted.0[plan.wanted.position(pin)?];
    carry_out(&plan, report, || device.write_code(subject.bank, output))?;
    show(&plan, report);
    Ok(())
}
