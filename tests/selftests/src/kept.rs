// SPDX-License-Identifier: GPL-2.0

//! Files that stay open between uses. Under KASAN and kmemleak, opening one costs several times as
//! much as reading it.

use crate::Errno;
use std::{
    collections::BTreeMap,
    ffi::OsString,
    fmt::Display,
    fs::File,
    io::{self, Write},
    os::unix::fs::FileExt,
    path::Path,
    sync::{Mutex, PoisonError},
};

const MOST_FILES: usize = 256;

/// By path, and whether it is open for writing.
static FILES: Mutex<BTreeMap<(OsString, bool), File>> = Mutex::new(BTreeMap::new());

fn with_file<T>(
    path: &Path,
    write: bool,
    action: impl Fn(&File) -> io::Result<T>,
) -> Result<T, Errno> {
    let files = || FILES.lock().unwrap_or_else(PoisonError::into_inner);
    // What a file gives once it has been removed. Another may have taken its path.
    let stale = if path.starts_with("/sys/kernel/debug") {
        Errno::EIO
    } else {
        Errno::ENODEV
    };
    let key = (path.as_os_str().to_owned(), write);
    let kept = files().remove(&key);
    let used = kept.map(|file| (action(&file).map_err(Errno::from), file));
    let (result, file) = match used.filter(|(result, _)| result.as_ref().err() != Some(&stale)) {
        Some(used) => used,
        None => {
            let file = File::options().read(!write).write(write).open(path)?;
            (action(&file).map_err(Errno::from), file)
        }
    };
    let mut files = files();
    if files.len() == MOST_FILES {
        files.clear();
    }
    files.insert(key, file);
    result
}

/// As [`crate::sysfs::read`].
#[track_caller]
pub fn read(path: impl AsRef<Path>) -> String {
    let whole = |file: &File| {
        let (mut bytes, mut buffer) = (Vec::new(), [0; 4096]);
        loop {
            let count = file.read_at(&mut buffer, bytes.len() as u64)?;
            bytes.extend(&buffer[..count]);
            if count < buffer.len() {
                return Ok(bytes);
            }
        }
    };
    match with_file(path.as_ref(), false, whole) {
        Ok(bytes) => String::from_utf8(bytes)
            .expect("text")
            .trim_end()
            .to_owned(),
        Err(error) => panic!("reading {}: {error:?}", path.as_ref().display()),
    }
}

/// As [`crate::sysfs::try_write`].
pub fn try_write(path: impl AsRef<Path>, value: impl Display) -> Result<(), Errno> {
    let text = value.to_string();
    let count = with_file(path.as_ref(), true, |mut file| file.write(text.as_bytes()))?;
    assert_eq!(count, text.len(), "the count that a write returned");
    Ok(())
}

/// As [`crate::sysfs::write`].
#[track_caller]
pub fn write(path: impl AsRef<Path>, value: impl Display) {
    if let Err(error) = try_write(&path, &value) {
        panic!(
            "writing '{value}' to {}: {error:?}",
            path.as_ref().display()
        );
    }
}
