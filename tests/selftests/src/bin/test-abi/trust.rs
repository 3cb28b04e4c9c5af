// SPDX-License-Identifier: GPL-2.0

//! The driver never passes its memory off as the chip's, though chips are exchanged and reset with
//! no sign to the kernel.

mod facts;
mod line;
mod named;
mod readers;
mod repairs;
mod sleep;
mod stores;

use selftests::{Errno, Event, Kmsg, Part, Rig, Suite};

/// A part for each driver that burns.
const BURNERS: [Part; 3] = [Part::Max9599, Part::Max9660, Part::Max9674];

/// The codes of the chip that a test starts with.
fn ours(rig: &Rig) -> Vec<u16> {
    rig.part.pattern(0)
}

/// Puts the next panel in the socket, and returns the codes that it came with. A MAX9590 has none.
fn next_panel(rig: &Rig) -> Vec<u16> {
    let has_memory = rig.part != Part::Max9590;
    let codes = rig.part.pattern(9);
    rig.clear();
    rig.exchange(if has_memory { &codes } else { &[] });
    rig.clear();
    if has_memory {
        codes
    } else {
        vec![0; 14]
    }
}

/// Asserts that a store succeeds, and that the memory then holds these codes.
#[track_caller]
fn stores(rig: &Rig, codes: &[u16]) {
    assert_eq!(rig.store(), Ok(()));
    assert_eq!(rig.chip.mtp(), codes, "the memory after a store");
    rig.expect(codes);
}

/// Asserts that a store is refused, says why, and leaves the chip as it is; and that the driver
/// has taken over what it found.
#[track_caller]
fn is_stale(rig: &Rig) {
    let (mut log, found, mtp) = (Kmsg::watch(), rig.chip.codes(), rig.chip.mtp());
    rig.clear();
    assert_eq!(rig.store(), Err(Errno::ESTALE));
    log.expect_one(&rig.setup.client(), "exchanged");
    assert_eq!((rig.chip.count("burn-commands"), rig.chip.mtp()), (0, mtp));
    assert_eq!(rig.chip.pictures(), [[]; 0], "the pins moved");
    rig.expect(&found);
}

/// Asserts that no code has been sent since the last `clear`. A read may set a pointer first, and
/// on a MAX9590 the control byte.
#[track_caller]
pub fn expect_no_write(rig: &Rig) {
    for event in rig.chip.log() {
        if let Event::Frame {
            read: false, bytes, ..
        } = event
        {
            let most = match rig.part {
                Part::Max9660 => 0,
                Part::Max9590 if bytes.first() == Some(&0) && !rig.setup.is_standard_mode() => 2,
                _ => 1,
            };
            assert!(bytes.len() <= most, "{} was sent {bytes:02x?}", rig.setup);
        }
    }
}

pub fn register(suite: &mut Suite) {
    line::register(suite);
    stores::register(suite);
    named::register(suite);
    facts::register(suite);
    repairs::register(suite);
    sleep::register(suite);
    readers::register(suite);
}
