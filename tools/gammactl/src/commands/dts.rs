// SPDX-License-Identifier: GPL-2.0

//! `dts`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use clap::Args;
use serde::Serialize;
use tables::{name_of, Reading};

use crate::channel::Pin;
use crate::error::{bad_input, Result};
use crate::profile::{order_warning, Choice, Profile};
use crate::record::Field;
use crate::report::Report;

/// The numbers of taps that the parts have.
const TAP_COUNTS: [usize; 3] = [12, 14, 16];
const CELLS_A_LINE: usize = 4;

#[derive(Args)]
pub struct Dts {
    /// A profile in volts, or - for standard input
    pub file: PathBuf,
    /// A second profile, for bank B
    #[arg(long, value_name = "FILE")]
    pub bank_b: Option<PathBuf>,
    #[command(flatten)]
    pub choice: Choice,
}

#[derive(Serialize)]
struct Properties {
    properties: BTreeMap<String, Vec<u32>>,
}

/// A profile, in a device tree's terms.
#[derive(Default)]
struct Microvolts {
    pref: Option<u32>,
    vcom: Option<u32>,
    vcom_limits: [Option<u32>; 2],
    taps: Vec<u32>,
}

impl Microvolts {
    /// `field` is that of the JSON which tells how the file was understood.
    fn read(
        path: &Path,
        field: fn(&Reading) -> Field,
        choice: &Choice,
        report: &mut Report,
    ) -> Result<Self> {
        let (name, mut all, mut taps) = (name_of(path), Self::default(), Vec::new());
        let (profile, input) = Profile::read(path, choice)?;
        report.tell(&input);
        report.add(field(&input));
        let in_microvolts = |volts: f64| (volts * 1e6).round() as u32;
        for (at, name) in ["VCOM Min", "VCOM Max"].into_iter().enumerate() {
            let volts = profile.vcom_limits[at]
                .as_ref()
                .map(|entry| entry.volts(name));
            all.vcom_limits[at] = volts.transpose()?.map(in_microvolts);
        }
        for (pin, volts) in profile.volts()? {
            let microvolts = in_microvolts(volts);
            match pin {
                Pin::Pref => all.pref = Some(microvolts),
                Pin::Vcom => all.vcom = Some(microvolts),
                Pin::Tap(number) if usize::from(number) == taps.len() + 1 => {
                    all.taps.push(microvolts);
                    taps.push((pin.to_string(), volts));
                }
                Pin::Tap(_) => {
                    return Err(bad_input!(
                        "{name}: there is a {pin} but no GMA{}; a device tree gives every tap",
                        taps.len() + 1
                    ))
                }
            }
        }
        if let Some(warning) = order_warning(&taps, |_| true) {
            report.warn(format!("{name}: {warning}"));
        }
        if !taps.is_empty() && !TAP_COUNTS.contains(&taps.len()) {
            report.warn(format!(
                "{name}: the driver needs a value for each of the chip's taps, and no part has {}; \
                 'gammactl apply' and then 'gammactl save' fill in the rest",
                taps.len()
            ));
        }
        Ok(all)
    }
}

pub fn dts(args: &Dts, report: &mut Report) -> Result {
    let mut all = Microvolts::read(
        &args.file,
        |input| Field::Input(input),
        &args.choice,
        report,
    )?;
    if let Some(path) = &args.bank_b {
        let b = Microvolts::read(path, |input| Field::BankBInput(input), &args.choice, report)?;
        let has_more =
            |bank: &Microvolts| bank.pref.or(bank.vcom).is_some() || bank.vcom_limits != [None; 2];
        if b.taps.len() != all.taps.len() || has_more(&all) || has_more(&b) {
            return Err(bad_input!(
                "the two banks must have the same taps, and nothing else"
            ));
        }
        all.taps.extend(b.taps);
    }

    let mut properties = BTreeMap::new();
    let (pref, vcom) = (Vec::from_iter(all.pref), Vec::from_iter(all.vcom));
    let [min, max] = all.vcom_limits.map(Vec::from_iter);
    for (what, cells) in [
        ("pref", pref),
        ("gamma", all.taps),
        ("vcom", vcom),
        ("vcom-min", min),
        ("vcom-max", max),
    ] {
        if cells.is_empty() {
            continue;
        }
        let name = format!("maxim,{what}-microvolt");
        let line = |cells: &[u32]| {
            cells
                .iter()
                .map(u32::to_string)
                .collect::<Vec<_>>()
                .join(" ")
        };
        let lines: Vec<String> = cells.chunks(CELLS_A_LINE).map(line).collect();
        let indent = format!("\n{:1$}", "", name.len() + " = <".len());
        report.text += &format!("{name} = <{}>;\n", lines.join(&indent));
        properties.insert(name, cells);
    }
    report.add(Properties { properties });
    Ok(())
}
