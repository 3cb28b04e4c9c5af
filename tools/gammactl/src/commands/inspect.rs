// SPDX-License-Identifier: GPL-2.0

//! `list`, `show` and `save`.

use std::path::{Path, PathBuf};

use clap::Args;
use serde::Serialize;

use super::deliver::deliver;
use super::options::BankOption;
use super::subject::Subject;
use crate::advice::{FLOATING, PANEL_OFF};
use crate::device::bus::Unbound;
use crate::device::{Bank, Device};
use crate::error::Result;
use crate::plan::Table;
use crate::profile::to_csv;
use crate::record::{limits, show_settings, Channels, Field, Setting};
use crate::report::{columns, note, Report};
use crate::swing::Swings;

#[derive(Args)]
pub struct Save {
    /// The profile to write, or - for standard output
    #[arg(required_unless_present = "boot")]
    pub file: Option<PathBuf>,
    /// Keep the codes of all banks, and the choice of bank, for 'restore' to write at each boot
    #[arg(long, conflicts_with_all = ["file", "codes", "bank"])]
    boot: bool,
    /// Write codes instead of volts
    #[arg(long)]
    pub codes: bool,
    #[command(flatten)]
    pub on: BankOption,
}

#[derive(Serialize)]
struct List {
    devices: Vec<Listed>,
    unbound: Vec<Unbound>,
}

#[derive(Serialize)]
struct Listed {
    #[serde(flatten)]
    device: Device,
    channels: usize,
    features: Vec<&'static str>,
    panel: Option<&'static str>,
}

impl Listed {
    fn cells(&self) -> Vec<String> {
        let device = &self.device;
        vec![
            device.iio.clone(),
            device.part.clone(),
            device.label.as_deref().unwrap_or("-").into(),
            device.address.clone(),
            self.channels.to_string(),
            self.features.join(" "),
            self.panel.unwrap_or("-").into(),
        ]
    }
}

pub fn list(report: &mut Report) -> Result {
    let mut devices = Vec::new();
    for device in Device::all()? {
        let features = [
            ("bank", device.has_banks()),
            ("store", device.can_store()),
            ("recall", device.can_recall()),
        ];
        let power = device.panel_power()?;
        if power == Some(false) {
            report.warn(format!("{device}: {PANEL_OFF}"));
        }
        devices.push(Listed {
            channels: device.indices()?.len(),
            features: features.iter().filter(|f| f.1).map(|f| f.0).collect(),
            panel: power.map(|is_on| if is_on { "on" } else { "off" }),
            device,
        });
    }
    if devices.is_empty() {
        note("no gamma or VCOM chip has a driver");
    } else {
        let titles = [
            "<device",
            "<part",
            "<label",
            "<address",
            "channels",
            "<features",
            "<panel",
        ];
        let has_panel = devices.iter().any(|device| device.panel.is_some());
        let titles = &titles[..titles.len() - usize::from(!has_panel)];
        report.text += &columns(titles, devices.iter().map(Listed::cells));
    }
    let unbound = Unbound::all();
    report.warn_of(unbound.iter().map(Unbound::to_string));
    report.add(List { devices, unbound });
    Ok(())
}

/// Each output as it is on its pin, with a warning of any that does not have its code's voltage.
fn on_pins(subject: Subject, table: &Table, report: &mut Report) -> Result<Vec<Setting>> {
    let is_floating = subject.device.is_floating(subject.bank)?;
    report.add(Field::Powerdown(is_floating));
    report.warn_of(match is_floating {
        true => Some(FLOATING.into()),
        false => Swings::read(subject.device, table)?.warning(&table.0),
    });
    let setting = |output| Setting::on_pin(output, is_floating);
    Ok(table.0.iter().map(setting).collect())
}

pub fn show(device: &Device, bank: Option<Bank>, report: &mut Report) -> Result {
    let subject = Subject::new(device, bank, report)?;
    let table = device.table(subject.bank)?;
    subject.warn_of_loss(&table, report);
    let settings = on_pins(subject, &table, report)?;
    report.line(subject);
    show_settings(settings, report);
    if let Some(vcom) = table.vcom() {
        report.line(limits(&vcom.channel));
    }
    Ok(())
}

pub fn save(device: &Device, file: &Path, args: &Save, report: &mut Report) -> Result {
    let lock = device.lock_to_read()?;
    let subject = Subject::new(device, args.on.bank, report)?;
    let table = device.table(subject.bank)?;
    let intact = subject.require_intact(&table.0);
    intact.map_err(|error| error.and("nothing was saved"))?;
    let settings = on_pins(subject, &table, report)?;
    report.add(Channels::of(settings));
    // The file may be a pipe to another gammactl.
    drop(lock);
    let in_codes = args.codes || !table.volts_tell_codes();
    if in_codes && !args.codes {
        report.warn("saving codes: with a reference of 0 V, volts would not tell them".into());
    }
    deliver(file, &to_csv(&table.rows(in_codes)), report)
}
