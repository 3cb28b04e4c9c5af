// SPDX-License-Identifier: GPL-2.0

//! Raw frames on a full I2C adapter, past any driver.

use crate::Errno;
use std::{
    fs::File,
    io::{self, Read, Write},
    os::fd::AsRawFd,
};

const I2C_SLAVE_FORCE: libc::Ioctl = 0x0706;

pub struct Target(File);

impl Target {
    pub fn open(bus: u32, address: u32) -> Self {
        let path = format!("/dev/i2c-{bus}");
        let file = File::options().read(true).write(true).open(path).unwrap();
        let address = libc::c_ulong::from(address);
        // SAFETY: The request takes its argument by value, and `file` is open.
        let status = unsafe { libc::ioctl(file.as_raw_fd(), I2C_SLAVE_FORCE, address) };
        assert_eq!(status, 0, "{}", io::Error::last_os_error());
        Self(file)
    }

    pub fn send(&self, bytes: &[u8]) -> Result<(), Errno> {
        Ok((&self.0).write(bytes).map(drop)?)
    }

    pub fn receive(&self, len: usize) -> Result<Vec<u8>, Errno> {
        let mut bytes = vec![0; len];
        let count = (&self.0).read(&mut bytes)?;
        bytes.truncate(count);
        Ok(bytes)
    }
}
