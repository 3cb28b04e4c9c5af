// SPDX-License-Identifier: GPL-2.0

//! Shows pictures on a panel through KMS, with nothing between their pixels and the connector.

mod card;
mod change;
mod picture;

use std::io;

use drm::buffer::{Buffer, DrmFourcc};
use drm::control::dumbbuffer::DumbBuffer;
use drm::control::{crtc, framebuffer, Device as _, PlaneType};
use drm::{ClientCapability, Device as _};

use crate::error::{Error, Kind, Result};
use crate::report::note;
use card::{is_connected, Card, Output};
use change::{Change, Object};
pub use picture::{Inversion, Picture};

/// A display that no other program can change. It is put back when this is dropped.
pub struct Display {
    output: Output,
    crtc: crtc::Handle,
    buffer: DumbBuffer,
    framebuffer: framebuffer::Handle,
    /// Turns off all that would alter a pixel.
    colours: Change,
    /// That, and the mode and the primary plane.
    all: Change,
    /// Each turns off another plane, such as a cursor's.
    hidden: Vec<Change>,
}

impl Display {
    /// Lights the panel on `connector`, or else the only one, with this picture.
    pub fn open(connector: Option<&str>, picture: Picture) -> Result<Self> {
        let output = Output::find(connector)?;
        let name = output.name.clone();
        if output.card.acquire_master_lock().is_err() {
            return Err(Kind::Meter.error(format!(
                "a compositor or another program holds the display {name}; stop it, or switch to \
                 a text console"
            )));
        }
        let mut display = Self::prepare(output).map_err(|error| failure(&name, &error))?;
        let hide = |change: &Change| change.make(&display.output.card);
        (display.hidden.iter().try_for_each(hide)).map_err(|error| failure(&name, &error))?;
        display.show(picture)?;
        Ok(display)
    }

    fn prepare(output: Output) -> io::Result<Self> {
        let card = &output.card;
        (card.set_client_capability(ClientCapability::Atomic, true))
            .map_err(|_| io::Error::other("its driver has no atomic modesetting"))?;
        let crtc = output.crtc()?;
        let (mode, crtc) = (output.mode(crtc.mode()), crtc.handle());
        let (width, height) = mode.size();
        let size = (width.into(), height.into());
        let buffer = card.create_dumb_buffer(size, DrmFourcc::Xrgb8888, 32)?;
        let framebuffer = card.add_framebuffer(&buffer, 24, 32)?;

        let connector = Object::read(card, output.connector.handle())?;
        let pipe = Object::read(card, crtc)?;
        let (primary, others) = planes(card, crtc)?;
        let colours = plain_colours(card, &connector, &pipe, &primary)?;
        let mut all = colours.clone();
        let mode = card.create_property_blob(&mode)?.into();
        all.set(card, &connector, &[("CRTC_ID", pipe.id())])?;
        all.set(card, &pipe, &[("MODE_ID", mode), ("ACTIVE", 1)])?;
        let (width, height) = (u64::from(width), u64::from(height));
        let whole_screen = [
            ("FB_ID", u32::from(framebuffer).into()),
            ("CRTC_ID", pipe.id()),
            ("SRC_X", 0),
            ("SRC_Y", 0),
            ("SRC_W", width << 16),
            ("SRC_H", height << 16),
            ("CRTC_X", 0),
            ("CRTC_Y", 0),
            ("CRTC_W", width),
            ("CRTC_H", height),
        ];
        all.set(card, &primary, &whole_screen)?;
        let mut hidden = vec![Change::default(); others.len()];
        for (change, plane) in hidden.iter_mut().zip(&others) {
            change.set(card, plane, &[("FB_ID", 0), ("CRTC_ID", 0)])?;
        }
        Ok(Self {
            output,
            crtc,
            buffer,
            framebuffer,
            colours,
            all,
            hidden,
        })
    }

    pub fn name(&self) -> &str {
        &self.output.name
    }

    pub fn show(&mut self, picture: Picture) -> Result {
        let (card, pitch) = (&self.output.card, self.buffer.pitch() as usize);
        (card.map_dumb_buffer(&mut self.buffer))
            .map(|mut pixels| picture.draw(&mut pixels, pitch))
            .and_then(|()| self.all.make(card))
            .map_err(|error| failure(self.name(), &error))
    }

    /// Fails unless the panel is still there, and gets the picture.
    pub fn check(&self) -> Result {
        let Output {
            card, connector, ..
        } = &self.output;
        let connector = card.get_connector(connector.handle(), false);
        let shown = card.get_crtc(self.crtc).map(|crtc| crtc.framebuffer());
        if connector.is_ok_and(|connector| is_connected(&connector))
            && shown.is_ok_and(|shown| shown == Some(self.framebuffer))
        {
            return Ok(());
        }
        let message = format!("the display {} has gone; check its cable", self.name());
        Err(Kind::Meter.error(message))
    }
}

impl Drop for Display {
    fn drop(&mut self) {
        let card = &self.output.card;
        // A picture that only its plane has kept alive, as a cursor may be, is gone by now.
        if let Err(error) = self.all.undo(card) {
            let _ = self.colours.undo(card);
            let name = self.name();
            note(format_args!(
                "warning: the display {name} cannot have its old picture back: {error}"
            ));
        }
        for change in &self.hidden {
            let _ = change.undo(card);
        }
    }
}

fn failure(name: &str, error: &io::Error) -> Error {
    Kind::Meter.error(format!("cannot draw on the display {name}: {error}"))
}

/// The CRTC's primary plane, and the others that it shows.
fn planes(card: &Card, crtc: crtc::Handle) -> io::Result<(Object, Vec<Object>)> {
    let resources = card.resource_handles()?;
    let (mut shown, mut free) = (Vec::new(), Vec::new());
    for handle in card.plane_handles()? {
        let plane = card.get_plane(handle)?;
        let possible = resources.filter_crtcs(plane.possible_crtcs());
        match plane.crtc() {
            Some(own) if own == crtc => shown.push(Object::read(card, handle)?),
            None if possible.contains(&crtc) => free.push(Object::read(card, handle)?),
            _ => {}
        }
    }
    let take_primary = |planes: &mut Vec<Object>| {
        let is_primary = |plane: &Object| plane.value("type") == Some(PlaneType::Primary as u64);
        Some(planes.remove(planes.iter().position(is_primary)?))
    };
    let primary = take_primary(&mut shown).or_else(|| take_primary(&mut free));
    let primary = primary.ok_or_else(|| io::Error::other("it has no primary plane"))?;
    Ok((primary, shown))
}

fn plain_colours(
    card: &Card,
    connector: &Object,
    crtc: &Object,
    plane: &Object,
) -> io::Result<Change> {
    let mut change = Change::default();
    let tables = [("DEGAMMA_LUT", 0), ("CTM", 0), ("GAMMA_LUT", 0)];
    change.set(card, crtc, &tables)?;
    // The first bit of `rotation` is for none.
    change.set(card, plane, &[("alpha", 0xffff), ("rotation", 1)])?;
    change.set(card, connector, &[("HDR_OUTPUT_METADATA", 0)])?;
    for (name, word) in [
        ("Broadcast RGB", "Full"),
        ("Colorspace", "Default"),
        ("underscan", "off"),
    ] {
        if let Some(value) = connector.choice(name, word) {
            change.set(card, connector, &[(name, value)])?;
        }
    }
    for side in ["left", "right", "top", "bottom"] {
        change.set(card, connector, &[(&format!("{side} margin"), 0)])?;
    }
    Ok(change)
}
