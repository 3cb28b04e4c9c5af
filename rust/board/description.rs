// SPDX-License-Identifier: GPL-2.0

//! What a client is to be given.

use crate::{
    c_string,
    gpio::Line,
    node::Value,
    regulator::Supply, //
};
use kernel::{
    prelude::*,
    str::CString, //
};

/// The properties, supplies and GPIO line of a client. It has no effect until it is declared.
///
/// To give a name twice fails with `EEXIST`.
#[derive(Default)]
pub struct Description {
    pub(crate) properties: KVec<(CString, Value)>,
    pub(crate) supplies: KVec<Supply>,
    pub(crate) line: Option<(CString, Line)>,
}

impl Description {
    /// Adds a property.
    pub fn property(&mut self, name: &str, value: Value) -> Result {
        let mut names = self.properties.iter().map(|(name, _)| name.to_bytes());
        if names.any(|old| old == name.as_bytes()) {
            return Err(EEXIST);
        }
        Ok(self.properties.push((c_string(name)?, value), GFP_KERNEL)?)
    }

    /// Adds a regulator, and the flag `<name>-supply`, by which a driver knows that it has one.
    ///
    /// Zero `microvolts` means that the voltage is not known. Without a `switch` it is always on.
    pub fn supply(&mut self, name: &str, microvolts: u32, switch: Option<Line>) -> Result {
        let supply = Supply {
            name: c_string(name)?,
            microvolts: microvolts.try_into()?,
            switch,
        };
        let flag = CString::try_from_fmt(fmt!("{}-supply", name))?;
        self.property(flag.to_str()?, Value::Cells(KVec::new()))?;
        Ok(self.supplies.push(supply, GFP_KERNEL)?)
    }

    /// Sets the line that a device tree would give in `<name>-gpios`. A client can have only one.
    pub fn gpio(&mut self, name: &str, line: Line) -> Result {
        if self.line.is_some() {
            return Err(EEXIST);
        }
        self.line = Some((c_string(name)?, line));
        Ok(())
    }
}
