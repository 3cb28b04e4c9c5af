// SPDX-License-Identifier: GPL-2.0

//! New values for some of a card's properties, with the old ones to undo them.

use std::collections::BTreeMap;
use std::io;

use drm::control::atomic::AtomicModeReq;
use drm::control::property::{self, ValueType};
use drm::control::{AtomicCommitFlags, Device, RawResourceHandle, ResourceHandle};

use super::card::Card;

/// A connector, a CRTC or a plane, with its properties by name.
pub struct Object {
    handle: RawResourceHandle,
    properties: BTreeMap<String, (property::Info, u64)>,
}

impl Object {
    pub fn read(card: &Card, handle: impl ResourceHandle) -> io::Result<Self> {
        let mut properties = BTreeMap::new();
        for (&property, &value) in card.get_properties(handle)?.iter() {
            let info = card.get_property(property)?;
            properties.insert(info.name().to_string_lossy().into(), (info, value));
        }
        let handle = handle.into();
        Ok(Self { handle, properties })
    }

    pub fn id(&self) -> u64 {
        self.handle.get().into()
    }

    pub fn value(&self, name: &str) -> Option<u64> {
        Some(self.properties.get(name)?.1)
    }

    /// The value that stands for a word, if the object has such a property.
    pub fn choice(&self, name: &str, word: &str) -> Option<u64> {
        let ValueType::Enum(choices) = self.properties.get(name)?.0.value_type() else {
            return None;
        };
        let mut choices = choices.values().1.iter();
        let choice = choices.find(|choice| choice.name().to_bytes() == word.as_bytes());
        Some(choice?.value())
    }
}

#[derive(Clone, Default)]
pub struct Change {
    new: AtomicModeReq,
    old: AtomicModeReq,
}

impl Change {
    /// Adds those of the properties that the object has.
    pub fn set(&mut self, card: &Card, object: &Object, values: &[(&str, u64)]) -> io::Result<()> {
        for &(name, new) in values {
            let Some((info, old)) = object.properties.get(name) else {
                continue;
            };
            // A blob that its owner has left is freed as soon as it is replaced.
            let old = match info.value_type() {
                ValueType::Blob if *old != 0 => {
                    let bytes = card.get_property_blob(*old)?;
                    card.create_property_blob(&bytes[..])?.into()
                }
                _ => *old,
            };
            self.new.add_raw_property(object.handle, info.handle(), new);
            self.old.add_raw_property(object.handle, info.handle(), old);
        }
        Ok(())
    }

    /// Returns once the display has taken the new values.
    pub fn make(&self, card: &Card) -> io::Result<()> {
        commit(card, &self.new)
    }

    pub fn undo(&self, card: &Card) -> io::Result<()> {
        commit(card, &self.old)
    }
}

fn commit(card: &Card, request: &AtomicModeReq) -> io::Result<()> {
    loop {
        match card.atomic_commit(AtomicCommitFlags::ALLOW_MODESET, request.clone()) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            outcome => return outcome,
        }
    }
}
