// SPDX-License-Identifier: GPL-2.0

//! `attach` and `detach`.

mod board;
mod values;

use std::io::{self, ErrorKind};

use clap::builder::PossibleValuesParser;
use clap::Args;

use crate::advice::{addresses, driver, PARTS};
use crate::device::bus::{Adapter, Unbound};
use crate::device::kernel::{load_driver, Description, Messages};
use crate::device::Device;
use crate::error::{bad_input, Error, Kind, Result};
use crate::record::Field;
use crate::report::Report;
use crate::signals::Signals;
use board::{Board, Properties};

/// This bridge's firmware does not look at the acknowledgement of a data byte.
const DEAF_TO_NACKS: &str = "i2c-tiny-usb";

/// How the driver core says that a probe has refused a value.
const REFUSED: &str = "failed with error -22";

#[derive(Args)]
pub struct Attach {
    #[arg(value_parser = PossibleValuesParser::new(PARTS))]
    part: String,
    /// The I2C adapter: its number, or a part of its name
    #[arg(long)]
    bus: String,
    /// The chip's address, such as 0x74; needless for a part that has only one
    #[arg(long, value_parser = values::address)]
    addr: Option<u16>,
    #[command(flatten)]
    board: Board,
}

impl Attach {
    fn address(&self) -> Result<u16> {
        let (part, possible) = (&self.part, addresses(&self.part));
        let list = Vec::from_iter(possible.clone().map(|one| format!("{one:#x}"))).join(" or ");
        match self.addr {
            Some(address) if possible.contains(&address) => Ok(address),
            Some(address) => Err(bad_input!(
                "--addr is {address:#x}, but a {part} answers at {list}"
            )),
            None if possible.len() == 1 => Ok(*possible.start()),
            None => Err(bad_input!(
                "--addr is missing; a {part} answers at {list}, as its address pins say"
            )),
        }
    }
}

fn require_root() -> Result {
    match rustix::process::geteuid().is_root() {
        true => Ok(()),
        false => Err(Kind::Device.error("only root may attach or detach a chip")),
    }
}

pub fn attach(args: &Attach, report: &mut Report) -> Result {
    let (part, address) = (args.part.as_str(), args.address()?);
    let adapter = Adapter::find(&args.bus)?;
    let mut board = args.board.clone();
    let is_deaf = |adapter: Adapter| adapter.name.starts_with(DEAF_TO_NACKS);
    if part == "max9660" && !board.read_only && adapter.chain().any(is_deaf) {
        board.read_only = true;
        report.warn(format!(
            "the chip is attached read-only: an {DEAF_TO_NACKS} cannot report that a full MAX9660 \
             has refused a burn, which would then pass for stored; burn through another bridge"
        ));
    }
    let properties = board.properties(part, adapter.own_gpio_chip().as_deref())?;
    require_root()?;

    let (_lock, client) = (adapter.lock()?, adapter.client(address));
    if adapter.client_has(&client, ".") {
        return Err(bad_input!(
            "--addr {address:#x} is in use on {adapter}; 'gammactl detach {client}' removes a chip that \
             was attached there"
        ));
    }
    let has_label = |other: &Device| other.label.is_some() && other.label == board.label;
    if let Some(other) = Device::all()?.into_iter().find(has_label) {
        return Err(bad_input!(
            "--label is that of {other} at {}",
            other.address
        ));
    }
    // No signal may leave a chip behind that has not bound.
    let _signals = Signals::catch()?;
    load_driver(driver(part))?;
    let device = bind(&adapter, part, address, &properties, report)?;
    report.add(Field::Device(&device));
    report.line(format!("{device}: attached at {address:#x} on {adapter}"));
    Ok(())
}

fn bind(
    adapter: &Adapter,
    part: &str,
    address: u16,
    properties: &Properties,
    report: &mut Report,
) -> Result<Device> {
    let (client, mut log) = (adapter.client(address), Messages::watch());
    let mut complaints = || {
        let lines = log.about(&client).into_iter();
        Vec::from_iter(lines.map(|line| properties.in_options(&line)))
    };
    let description = Description::new(&client)?;
    description.write(&properties.text()).map_err(|error| {
        let reason = complaints().pop().unwrap_or(error.to_string());
        bad_input!("{reason}; nothing was attached")
    })?;
    let added = adapter.add(part, address);
    added
        .map_err(|error| Kind::Device.error(format!("{adapter}: {error}; nothing was attached")))?;

    let complaints = complaints();
    let is_ours = |device: &Device| device.address == client && device.is_attached();
    if let Some(device) = Device::all()?.into_iter().find(is_ours) {
        report.warn_of(complaints);
        return Ok(device);
    }
    let error = did_not_bind(&complaints).at(format_args!("{part} at {address:#x} on {adapter}"));
    Err(match adapter.delete(&client) {
        Err(failure) if adapter.client_has(&client, ".") => {
            error.and(format_args!("it cannot be removed either: {failure}"))
        }
        _ => error.and("nothing was attached"),
    })
}

fn did_not_bind(complaints: &[String]) -> Error {
    let kind = match complaints.iter().any(|line| line.ends_with(REFUSED)) {
        true => Kind::Input,
        false => Kind::Device,
    };
    let own = |line: &&String| !line.starts_with("probe with driver");
    match complaints.iter().rfind(own) {
        // A refusal starts with its error's name, as in "error -EINVAL: ".
        Some(line) => kind.error(match line.strip_prefix("error -") {
            Some(rest) => rest.split_once(": ").map_or(rest, |(_, reason)| reason),
            None => line,
        }),
        None => kind.error("the driver did not bind; look in dmesg for the reason"),
    }
}

pub fn detach(name: Option<&str>, report: &mut Report) -> Result {
    let unbound = |name| {
        Unbound::all()
            .into_iter()
            .find(|chip| chip.answers_to(name))
    };
    let (what, client, _lock) = match (Device::find(name), name.and_then(unbound)) {
        (Ok(device), _) => {
            report.add(Field::Device(&device));
            (
                device.to_string(),
                device.address.clone(),
                Some(device.lock()?),
            )
        }
        (Err(error), Some(chip)) if error.kind == Kind::Device => (chip.part, chip.address, None),
        (Err(error), _) => return Err(error),
    };
    require_root()?;
    let adapter = Adapter::of(&client).ok_or(io::Error::other("its adapter has gone"));
    match adapter.and_then(|adapter| adapter.delete(&client)) {
        Ok(()) => {
            Description::withdraw(&client);
            report.line(format!("{what}: detached"));
        }
        Err(error) if error.kind() == ErrorKind::NotFound => {
            return Err(bad_input!(
                "{what} was not attached: the firmware declares it, so remove its overlay"
            ))
        }
        Err(error) => return Err(Kind::Device.error(format!("{what}: {error}"))),
    }
    Ok(())
}
