// SPDX-License-Identifier: GPL-2.0

//! What a client is to be given.

use crate::{c_string, gpio::Line, node::Value, regulator::Supply};
use kernel::{prelude::*, str::CString};

/// The properties, supplies and GPIO lines of a client. It has no effect until it is declared.
///
/// To give a name twice fails with `EEXIST`.
#[derive(Default)]
pub struct Description {
    pub(crate) properties: KVec<(CString, Value)>,
    pub(crate) supplies: KVec<Supply>,
    pub(crate) lines: KVec<(CString, Line)>,
}

fn add<T>(list: &mut KVec<(CString, T)>, name: CString, value: T) -> Result {
    if list.iter().any(|old| old.0.to_bytes() == name.to_bytes()) {
        return Err(EEXIST);
    }
    Ok(list.push((name, value), GFP_KERNEL)?)
}

impl Description {
    /// Adds a property.
    pub fn property(&mut self, name: &str, value: Value) -> Result {
        add(&mut self.properties, c_string(name)?, value)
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
        add(&mut self.properties, flag, Value::Cells(KVec::new()))?;
        Ok(self.supplies.push(supply, GFP_KERNEL)?)
    }

    /// Adds the line that a device tree would give in `<name>-gpios`.
    pub fn gpio(&mut self, name: &str, line: Line) -> Result {
        add(&mut self.lines, c_string(name)?, line)
    }
}
