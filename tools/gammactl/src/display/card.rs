// SPDX-License-Identifier: GPL-2.0

//! Finds a connector among the graphics cards, and what can drive it.

use std::fs::{self, File};
use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::path::Path;

use drm::control::{connector, crtc, Device, Mode, ModeTypeFlags};
use tables::quoted;

use crate::error::{bad_input, Kind, Result};

const CARDS: &str = "/dev/dri";

pub struct Card(File);

impl AsFd for Card {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl drm::Device for Card {}
impl Device for Card {}

/// A connector with a panel on it.
pub struct Output {
    pub card: Card,
    pub connector: connector::Info,
    /// As in /sys/class/drm, such as `card0-LVDS-1`.
    pub name: String,
}

impl Output {
    /// The one with this name, which may lack its card's; without a name, the only one.
    pub fn find(name: Option<&str>) -> Result<Self> {
        let (mut all, mut troubles) = (Vec::new(), String::new());
        for entry in fs::read_dir(CARDS).into_iter().flatten().flatten() {
            let card = entry.file_name().to_string_lossy().into_owned();
            if card.starts_with("card") {
                match Self::of_card(&entry.path(), &card) {
                    Ok(outputs) => all.extend(outputs),
                    Err(error) => troubles += &format!("; {CARDS}/{card}: {error}"),
                }
            }
        }
        all.sort_by(|a, b| a.name.cmp(&b.name));
        let names = Vec::from_iter(all.iter().map(|output| &*output.name)).join(", ");
        all.retain(|output| name.is_none_or(|name| output.answers_to(name)));
        match (all.len(), name) {
            (1, _) => Ok(all.remove(0)),
            (0, Some(name)) if !names.is_empty() => Err(Kind::Meter.error(format!(
                "no display is connected to {}; there are: {names}{troubles}",
                quoted(name)
            ))),
            (0, _) => Err(Kind::Meter.error(format!("no display is connected{troubles}"))),
            _ => Err(bad_input!("choose one display with --connector: {names}")),
        }
    }

    fn of_card(path: &Path, name: &str) -> io::Result<Vec<Self>> {
        let card = Card(File::options().read(true).write(true).open(path)?);
        let mut outputs = Vec::new();
        for &handle in card.resource_handles()?.connectors() {
            let connector = card.get_connector(handle, true)?;
            if is_connected(&connector) {
                outputs.push(Self {
                    card: Card(card.0.try_clone()?),
                    name: format!("{name}-{connector}"),
                    connector,
                });
            }
        }
        Ok(outputs)
    }

    fn answers_to(&self, name: &str) -> bool {
        let names = [&self.name, &self.connector.to_string()];
        names.iter().any(|own| own.eq_ignore_ascii_case(name))
    }

    /// The CRTC that drives it, or else one that is free to.
    pub fn crtc(&self) -> io::Result<crtc::Info> {
        let Self {
            card, connector, ..
        } = self;
        if let Some(encoder) = connector.current_encoder() {
            if let Some(crtc) = card.get_encoder(encoder)?.crtc() {
                return card.get_crtc(crtc);
            }
        }
        let resources = card.resource_handles()?;
        for &encoder in connector.encoders() {
            for crtc in resources.filter_crtcs(card.get_encoder(encoder)?.possible_crtcs()) {
                let crtc = card.get_crtc(crtc)?;
                if crtc.mode().is_none() {
                    return Ok(crtc);
                }
            }
        }
        Err(io::Error::other("other displays use all of its CRTCs"))
    }

    /// A mode of the panel's own size, since scaling would blur a flicker pattern. The `present`
    /// one is kept if it can be, since a change of mode switches the panel off and on.
    pub fn mode(&self, present: Option<Mode>) -> Mode {
        let modes = self.connector.modes();
        let is_preferred = |mode: &&Mode| mode.mode_type().contains(ModeTypeFlags::PREFERRED);
        let native = *modes.iter().find(is_preferred).unwrap_or(&modes[0]);
        (present.filter(|mode| mode.size() == native.size())).unwrap_or(native)
    }
}

/// A panel that is wired to its board may not tell whether it is there.
pub fn is_connected(connector: &connector::Info) -> bool {
    connector.state() != connector::State::Disconnected && !connector.modes().is_empty()
}
