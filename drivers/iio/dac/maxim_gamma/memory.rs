// SPDX-License-Identifier: GPL-2.0

//! What the driver asks of a chip's non-volatile memory, whichever kind it has.

use crate::{
    cache::{
        Cache,
        Stored, //
    },
    codes::{
        Codes,
        Register,
        RegisterSet, //
    },
    failure::Failure,
    link::Link, //
};
use kernel_ext::prelude::*;

/// A kind of memory. It is constant; what one chip's holds is passed in as `stored`.
///
/// The provided methods are those of a chip that has none.
pub(crate) trait Memory: Sync {
    /// Whether the chip always powers up with zeros, so that a read then would tell nothing.
    fn is_volatile(&self) -> bool {
        false
    }

    /// To be called before the user's write makes the cache hold `codes`.
    fn before_write(&self, _link: &Link<'_>, _stored: &mut Stored, _codes: &Codes) -> Result {
        Ok(())
    }

    /// A failed write of `sent` may have gone to another chip than it was meant for, which holds
    /// `found`. Updates that if it changes the chip, and returns the chip's own codes.
    fn undo_write(&self, _link: &Link<'_>, found: &mut Codes, sent: RegisterSet) -> Result<Codes> {
        let mut own = *found;
        own.copy_from(&Codes::default(), sent);
        Ok(own)
    }

    /// Loads one register or all from the memory, and returns what the chip holds then.
    fn recall(
        &self,
        _link: &Link<'_>,
        _cache: &mut Cache,
        _stored: &mut Stored,
        _register: Option<Register>,
    ) -> Result<Codes> {
        Err(EINVAL)
    }

    /// Makes the memory hold the cache's codes, which a read has just found in the chip.
    fn store(
        &self,
        _link: &mut Link<'_>,
        _cache: &mut Cache,
        _stored: &mut Stored,
        _written: RegisterSet,
    ) -> Result<(), Failure> {
        Err(EINVAL.into())
    }
}

/// No memory.
pub(crate) struct Volatile;

impl Memory for Volatile {
    fn is_volatile(&self) -> bool {
        true
    }
}
