// SPDX-License-Identifier: GPL-2.0

//! Describes a chip to its driver, on a machine whose firmware does not.
//!
//! Each directory in `/sys/kernel/config/maxim-gamma` has the name of an I2C client that is yet to
//! be made, and takes one `description`. This module knows no chip, and never uses a bus.

#![forbid(unsafe_code)]

mod syntax;

use core::sync::atomic::{
    AtomicBool,
    Ordering, //
};
use kernel::{
    c_str,
    configfs::{
        AttributeOperations,
        Group,
        GroupOperations,
        Subsystem, //
    },
    configfs_attrs,
    new_mutex,
    page::PAGE_SIZE,
    prelude::*,
    str::CString,
    sync::Mutex, //
};
use kernel_board::{
    Declaration,
    Description,
    Registry, //
};
use syntax::Refusal;

module! {
    type: Attach,
    name: "maxim_gamma_attach",
    description: "Properties and supplies for Maxim gamma and VCOM chips without a device tree",
    license: "GPL v2",
}

#[pin_data]
struct Attach {
    #[pin]
    subsystem: Subsystem<Root>,
    registry: Registry,
}

impl kernel::InPlaceModule for Attach {
    fn init(_: &'static ThisModule) -> impl PinInit<Self, Error> {
        let item_type = configfs_attrs! {
            container: Subsystem<Root>,
            data: Root,
            child: Directory,
            attributes: [],
        };
        try_pin_init!(Self {
            registry: Registry::new(c_str!("maxim-gamma-attach"))?,
            subsystem <- Subsystem::new(c_str!("maxim-gamma"), item_type, Ok(Root)),
        })
    }
}

/// It must have no data: Linux 6.18 looks for that of a subsystem in the wrong place.
struct Root;

#[vtable]
impl GroupOperations for Root {
    type Child = Directory;

    fn make_group(&self, name: &CStr) -> Result<impl PinInit<Group<Directory>, Error>> {
        let item_type = configfs_attrs! {
            container: Group<Directory>,
            data: Directory,
            attributes: [description: 0],
        };
        let own_name = CString::try_from(name)?;
        let directory = try_pin_init!(Directory {
            name: own_name,
            was_attempted: AtomicBool::new(false),
            declared <- new_mutex!(None),
        });
        Ok(Group::new(name.try_into()?, item_type, directory))
    }
}

#[pin_data]
struct Directory {
    name: CString,
    was_attempted: AtomicBool,
    /// With the text that it was made from.
    #[pin]
    declared: Mutex<Option<(Declaration, KVec<u8>)>>,
}

impl Directory {
    /// Logs why `what` was refused, and returns the error.
    fn report(&self, what: &str, Refusal(error, reason): Refusal) -> Error {
        let name = self.name.to_str().unwrap_or_default();
        pr_err!("{}: {}: {}\n", name, what, reason);
        error
    }

    fn declare(&self, text: &str) -> Result<Declaration> {
        let mut description = Description::default();
        for line in text.lines().map(str::trim).filter(|line| !line.is_empty()) {
            let (name, rest) = syntax::split(line);
            syntax::add(&mut description, name, rest).map_err(|why| self.report(name, why))?;
        }
        Declaration::new(&self.name, description).map_err(|error| {
            let reason = match error {
                _ if error == EBUSY => "the address, or the GPIO line of a supply, is in use",
                _ if error == EINVAL => "check that the directory is named like 3-0074",
                _ => "its supplies cannot be registered",
            };
            self.report("description", Refusal(error, reason))
        })
    }
}

#[vtable]
impl AttributeOperations for Directory {
    type Data = Self;

    fn show(this: &Self, page: &mut [u8; PAGE_SIZE]) -> Result<usize> {
        let declared = this.declared.lock();
        let text = declared.as_ref().map_or(&[][..], |(_, text)| text);
        let place = page.get_mut(..text.len()).ok_or(EINVAL)?;
        place.copy_from_slice(text);
        Ok(text.len())
    }

    fn store(this: &Self, page: &[u8]) -> Result {
        let mut declared = this.declared.lock();
        // If the text has come in pieces, the first alone may lack a limit that protects the panel.
        if this.was_attempted.swap(true, Ordering::Relaxed) {
            *declared = None;
            let reason = "it takes a single write, and is now empty; make its directory anew";
            return Err(this.report("description", Refusal(EEXIST, reason)));
        }
        // configfs cuts a longer write short, and the rest would be missing from the description.
        if page.len() >= LONGEST {
            return Err(E2BIG);
        }
        let mut text = KVec::new();
        text.extend_from_slice(page, GFP_KERNEL)?;
        *declared = Some((this.declare(core::str::from_utf8(page)?)?, text));
        Ok(())
    }
}

/// The most that configfs passes on of a write.
const LONGEST: usize = 4095;
