// SPDX-License-Identifier: GPL-2.0

//! The codes that a chip should hold, and what to make of one that is found to hold others.
//!
//! A chip has no serial number, and the kernel sees neither a reset nor an exchange. So the driver
//! puts its codes back only where a failure or a loss of power of its own explains what it finds.

use crate::{
    codes::{
        Codes,
        RegisterSet, //
    },
    layout::Layout, //
};

/// The codes that the chip should hold, and whether it does.
pub struct Cache {
    /// What `raw` reads.
    pub codes: Codes,
    /// Why the chip must be read before it is used again. Without one it is in step, as far as the
    /// driver can know.
    pub doubt: Option<Doubt>,
}

/// What the driver's own doings may have left in the chip.
#[derive(Clone, Copy)]
pub struct Doubt {
    /// Each register may hold this code instead of the cache's: what a transfer carried, or what
    /// the chip had before the writes that are held for its panel.
    pub alternative: Codes,
    /// The registers of a transfer that has not succeeded. A read cannot tell what they latched.
    pub unconfirmed: RegisterSet,
    /// The registers that a recall or a loss of power may have loaded from the memory.
    pub loaded: RegisterSet,
}

/// What is known of the contents of a chip's memory.
#[derive(Clone, Copy)]
pub enum Stored {
    /// Probe found these codes, but in a chip that had power, so anyone may have written them.
    Unknown(Codes),
    /// The chip has shown these. That is enough to know it again, but not to skip a burn.
    Seen(Codes),
    /// The codes before and after a burn that could not be verified. Were this `Unknown`, the next
    /// power-up would restore the picture over a spoiled burn, and so hide it.
    Either(Codes, Codes),
    /// This binding has recalled or burned these, and has had no sign of another chip since.
    Proven(Codes),
}

/// What to do about the codes that a read has found.
#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    /// They are the cache's.
    Keep,
    /// Write the cache's codes. Those of `unrecognised` may have been meant for another chip.
    Restore {
        /// The registers that differ, in a chip whose memory is unknown.
        unrecognised: RegisterSet,
    },
    /// The chip has been reset or exchanged: take its codes into the cache.
    Adopt,
}

impl Cache {
    /// Notes that `registers` may hold `codes` instead of the cache's, until the operation that is
    /// under way has succeeded.
    #[inline]
    pub(crate) fn may_hold(&mut self, registers: RegisterSet, codes: &Codes) {
        self.doubt = Some(Doubt {
            alternative: *codes,
            unconfirmed: registers,
            loaded: self
                .doubt
                .as_ref()
                .map(|old| old.loaded)
                .unwrap_or_default(),
        });
    }

    /// Notes that `registers` may be loaded from the memory.
    pub(crate) fn may_load(&mut self, registers: RegisterSet) {
        let doubt = self.doubt.get_or_insert(Doubt {
            alternative: self.codes,
            unconfirmed: RegisterSet::EMPTY,
            loaded: RegisterSet::EMPTY,
        });
        doubt.loaded |= registers;
    }

    /// Notes that the chip must be read before it is used, though it should hold nothing new.
    pub(crate) fn require_read(&mut self) {
        self.may_load(RegisterSet::EMPTY);
    }

    /// The registers of a transfer that has not succeeded.
    pub(crate) fn unconfirmed(&self) -> RegisterSet {
        self.doubt
            .as_ref()
            .map(|doubt| doubt.unconfirmed)
            .unwrap_or_default()
    }

    /// What the chip held before it may have loaded its whole memory, if nothing was sent either.
    pub(crate) fn before_power_loss(&self, layout: &Layout) -> Option<&Codes> {
        let doubt = self.doubt.as_ref()?;
        (doubt.loaded == layout.all() && doubt.unconfirmed.is_empty()).then_some(&doubt.alternative)
    }

    /// Decides between keeping, restoring and adopting.
    pub fn decide(&self, layout: &Layout, stored: &Stored, found: &Codes) -> Verdict {
        let restore = |unrecognised| Verdict::Restore { unrecognised };
        let differing = found.differences(&self.codes);
        if differing.is_empty() && self.unconfirmed().is_empty() {
            return Verdict::Keep;
        }
        let Some(doubt) = &self.doubt else {
            return Verdict::Adopt;
        };
        let unexplained = (differing & found.differences(&doubt.alternative))
            - doubt.clamped_by_chip(layout, &self.codes, found);
        if unexplained.is_empty() {
            return restore(RegisterSet::EMPTY);
        }
        if !doubt.loaded.covers(unexplained) {
            return Verdict::Adopt;
        }
        // A load takes all its registers, so only a later transfer excuses one.
        let must_be_stored = unexplained | (doubt.loaded - doubt.unconfirmed);
        match stored {
            _ if (stored.mismatches(found) & must_be_stored).is_empty() => {
                restore(RegisterSet::EMPTY)
            }
            Stored::Unknown(_) => restore(unexplained),
            _ => Verdict::Adopt,
        }
    }
}

impl Doubt {
    /// VCOM, if it is on a limit to which the chip may have clamped it: while the limits were
    /// changing, or as it was recalled alone.
    fn clamped_by_chip(&self, layout: &Layout, codes: &Codes, found: &Codes) -> RegisterSet {
        let (Some(vcom), Some(limits)) = (layout.vcom(), layout.limits) else {
            return RegisterSet::EMPTY;
        };
        let [old, new] = [codes, &self.alternative].map(|codes| limits.map(|limit| codes[limit]));
        let had_cause = old != new || self.loaded == RegisterSet::one(vcom);
        match had_cause && [old, new].as_flattened().contains(&found[vcom]) {
            true => RegisterSet::one(vcom),
            false => RegisterSet::EMPTY,
        }
    }
}

impl Stored {
    /// The best guess.
    pub(crate) fn codes(&self) -> &Codes {
        let (Self::Unknown(codes)
        | Self::Seen(codes)
        | Self::Either(codes, _)
        | Self::Proven(codes)) = self;
        codes
    }

    /// The registers in which `found` is not what the memory is taken to hold.
    pub(crate) fn mismatches(&self, found: &Codes) -> RegisterSet {
        let differing = found.differences(self.codes());
        match self {
            Self::Either(_, burned) => differing & found.differences(burned),
            _ => differing,
        }
    }

    /// Notes that the chip has shown `found` as its memory.
    pub(crate) fn see(&mut self, found: &Codes) {
        if !matches!(self, Self::Proven(codes) if codes == found) {
            *self = Self::Seen(*found);
        }
    }

    /// Gives up the proof, unless it is of `codes`.
    pub(crate) fn distrust_unless(&mut self, codes: &Codes) {
        match self {
            Self::Proven(proven) if proven != codes => *self = Self::Seen(*proven),
            _ => {}
        }
    }
}
