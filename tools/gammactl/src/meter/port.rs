// SPDX-License-Identifier: GPL-2.0

//! A serial port, with the settings of Konica Minolta's analysers.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use rustix::fs::{flock, open, FlockOperation, Mode, OFlags};
use rustix::io::Errno;
use rustix::termios::{
    tcflush, tcgetattr, tcsetattr, ControlModes, InputModes, OptionalActions, QueueSelector,
};

const BAUD: u32 = 38400;

/// Opens the port for this process alone, with 7 bits, even parity and 2 stop bits.
pub fn connect(path: &Path) -> io::Result<File> {
    // Without NONBLOCK, this would wait for a carrier.
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
    let port = File::from(open(path, flags, Mode::empty())?);
    let mut modes = tcgetattr(&port).map_err(|_| io::Error::other("it is not a serial port"))?;
    flock(&port, FlockOperation::NonBlockingLockExclusive).map_err(|errno| match errno {
        Errno::WOULDBLOCK => io::Error::other("another program is using it"),
        _ => errno.into(),
    })?;
    modes.make_raw();
    modes.set_speed(BAUD)?;
    modes.control_modes -= ControlModes::CSIZE | ControlModes::PARODD | ControlModes::CRTSCTS;
    modes.control_modes |= ControlModes::CS7 | ControlModes::PARENB | ControlModes::CSTOPB;
    modes.control_modes |= ControlModes::CLOCAL | ControlModes::CREAD;
    // A damaged digit then reads as a NUL, and spoils its number. Dropped, it would change it.
    modes.input_modes -= InputModes::IGNPAR | InputModes::IXOFF;
    modes.input_modes |= InputModes::INPCK;
    tcsetattr(&port, OptionalActions::Now, &modes)?;
    Ok(port)
}

/// Sends a line. Whatever has come so far is no answer to it, and is thrown away.
pub fn send(mut port: &File, line: &str) -> io::Result<()> {
    tcflush(port, QueueSelector::IFlush)?;
    port.write_all(format!("{line}\r").as_bytes())
}
