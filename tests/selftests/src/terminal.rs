// SPDX-License-Identifier: GPL-2.0

//! Pseudo-terminals.

use std::{
    fs::File,
    os::fd::FromRawFd,
    ptr::{null, null_mut},
};

/// The two ends of a pseudo-terminal: the operator's and the program's.
pub fn open_terminal() -> (File, File) {
    let (mut ours, mut theirs) = (0, 0);
    // SAFETY: the first two pointers are to live integers, and the others may be null.
    let result = unsafe { libc::openpty(&mut ours, &mut theirs, null_mut(), null(), null()) };
    assert_eq!(result, 0, "openpty");
    // SAFETY: `openpty` succeeded, so both descriptors are open, and nothing else owns them.
    unsafe { (File::from_raw_fd(ours), File::from_raw_fd(theirs)) }
}
