// SPDX-License-Identifier: GPL-2.0

//! Where a command's document goes.

use std::path::Path;

use crate::error::Result;
use crate::files;
use crate::record::Field;
use crate::report::Report;

/// Writes `text` to a file, or for `-` makes it the command's output.
pub fn deliver(path: &Path, text: &str, report: &mut Report) -> Result {
    if path == Path::new("-") {
        report.text += text;
        report.add(Field::Text(text));
        return Ok(());
    }
    report.add(Field::File(&path.to_string_lossy()));
    files::replace(path, text)
}
