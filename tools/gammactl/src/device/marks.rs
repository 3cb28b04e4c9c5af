// SPDX-License-Identifier: GPL-2.0

//! Marks the channels whose expected code gammactl has replaced without the user's wish.
//!
//! The driver takes every write and recall for a wish, also a code that a search only tries. A mark
//! is an empty file. It is made before such a step, so it outlasts a kill, and it is named by the
//! chip's address, so it outlasts a new binding of the driver.

use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use super::codes::code_file;
use super::{Bank, Device};
use crate::error::{Error, Kind, Result};

/// Emptied at each boot. Debian lets any user make files here, and so tune without being root.
const DIRECTORY: &str = "/run/lock";

/// The marks of a chip, or of one bank. Channels are given by their numbers.
#[derive(Clone, Copy)]
pub struct Marks<'a> {
    pub device: &'a Device,
    pub bank: Option<Bank>,
}

impl Marks<'_> {
    pub fn has(self, index: u32) -> Result<bool> {
        match self.path(index).symlink_metadata() {
            Ok(_) => Ok(true),
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(false),
            Err(error) => Err(self.failure("read", &error)),
        }
    }

    pub fn add(self, indices: impl IntoIterator<Item = u32>) -> Result {
        let failure = |error| self.failure("make", &error);
        if !Path::new(DIRECTORY).exists() {
            // Whatever the umask: anyone who may save must see the marks.
            fs::create_dir_all(DIRECTORY)
                .and_then(|()| fs::set_permissions(DIRECTORY, Permissions::from_mode(0o755)))
                .map_err(failure)?;
        }
        for index in indices {
            match File::create_new(self.path(index)) {
                Err(error) if error.kind() != ErrorKind::AlreadyExists => {
                    return Err(failure(error))
                }
                _ => {}
            }
        }
        Ok(())
    }

    pub fn remove(self, indices: impl IntoIterator<Item = u32>) -> Result {
        for index in indices {
            if self.has(index)? {
                fs::remove_file(self.path(index)).map_err(|e| self.failure("remove", &e))?;
            }
        }
        Ok(())
    }

    fn path(self, index: u32) -> PathBuf {
        let (address, file) = (&self.device.address, code_file(index, self.bank));
        Path::new(DIRECTORY).join(format!("gammactl.{address}.{file}"))
    }

    fn failure(self, verb: &str, error: &io::Error) -> Error {
        Kind::Device.error(format!(
            "{}: cannot {verb} the marks in {DIRECTORY} that keep unwanted codes from a burn: \
             {error}; check that this user may write there, and owns the files gammactl.*",
            self.device
        ))
    }
}
