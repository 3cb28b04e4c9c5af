// SPDX-License-Identifier: GPL-2.0

//! Writes a file whole, or not at all.

use std::fs::{self, File, OpenOptions, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use rustix::fs::{access, Access};

use crate::error::{bad_input, Error, Result};

/// Gives `path` the new text, or leaves it as it was.
pub fn replace(path: &Path, text: &str) -> Result {
    try_replace(path, text).map_err(|error| unwritable(path, &error))
}

/// As [`replace`], in a directory that others may write too: whatever has that name gives way, and no
/// link is followed. Once this has returned, the file outlasts a power cut.
pub fn replace_entry(path: &Path, text: &str) -> Result {
    let replace = || {
        let dir = path.parent().unwrap_or(path);
        fs::create_dir_all(dir)?;
        rename_into(path, text, Some(Permissions::from_mode(0o644)))?;
        File::open(dir)?.sync_all()
    };
    replace().map_err(|error| unwritable(path, &error))
}

/// Fails if [`replace`] is sure to. Leaves nothing behind.
pub fn check_replace(path: &Path) -> Result {
    let check = || match fs::metadata(path) {
        Ok(old) if old.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
        Ok(_) => Ok(access(path, Access::WRITE_OK)?),
        Err(_) => {
            let path = std::path::absolute(path)?;
            tempfile::tempfile_in(path.parent().unwrap_or(&path)).map(drop)
        }
    };
    check().map_err(|error| unwritable(path, &error))
}

fn unwritable(path: &Path, error: &io::Error) -> Error {
    bad_input!("{}: cannot be written: {error}", path.display())
}

fn try_replace(path: &Path, text: &str) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        // A pipe or a device must not be replaced by a file.
        return OpenOptions::new()
            .write(true)
            .open(path)?
            .write_all(text.as_bytes());
    }
    if old.is_some() {
        // A rename would not mind that the file is write-protected.
        OpenOptions::new().write(true).open(path)?;
    }
    // A symbolic link stays, and its target is replaced.
    let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    rename_into(&path, text, old.map(|old| old.permissions()))
}

fn rename_into(path: &Path, text: &str, permissions: Option<Permissions>) -> io::Result<()> {
    let mut new = tempfile::Builder::new()
        .prefix(".gammactl")
        .permissions(Permissions::from_mode(0o666))
        .tempfile_in(path.parent().unwrap_or(path))?;
    if let Some(permissions) = permissions {
        new.as_file().set_permissions(permissions)?;
    }
    new.write_all(text.as_bytes())?;
    new.as_file().sync_all()?;
    new.persist(path)?;
    Ok(())
}
