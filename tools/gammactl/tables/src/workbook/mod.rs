// SPDX-License-Identifier: GPL-2.0

//! From a workbook's bytes to its sheets.
//!
//! calamine believes the sizes that a workbook claims, and on a damaged one it may panic, loop or
//! ask for gigabytes. So workbooks are unpacked by a child process, whose memory and time are
//! limited, and which prints the sheets as JSON.

mod ods;
mod sheet;
mod xls;
mod xlsx;
mod xml;

use std::env;
use std::io::{self, Cursor, Read, Write};
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use rustix::process::{getrlimit, setrlimit, Resource, Rlimit};
use zip::ZipArchive;

pub(crate) use sheet::{Marks, Sheet, LARGEST};

use crate::error::{bad_input, Result};
use sheet::{Book, Outcome};

const MEMORY: u64 = 128 << 20;
const SECONDS: u64 = 10;

/// The name under which the program is the child.
const CHILD: &str = "gammactl-workbook";
const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";

type Answer = std::result::Result<Vec<Sheet>, String>;

pub(crate) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND_FILE)
}

/// Every sheet. Only the `wanted` one has its cells, or else each that is not hidden.
pub(crate) fn sheets(bytes: &[u8], wanted: Option<&str>) -> Result<Vec<Sheet>> {
    let failed = |error: io::Error| bad_input!("cannot start the reader of workbooks: {error}");
    let mut child = Command::new("/proc/self/exe")
        .arg0(CHILD)
        .args(wanted)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .map_err(failed)?;
    // The child reads all before it writes. If it dies first, there is no answer.
    let _ = child.stdin.take().map(|mut input| input.write_all(bytes));
    let output = child.wait_with_output().map_err(failed)?;
    match serde_json::from_slice::<Answer>(&output.stdout) {
        Ok(answer) => answer.map_err(|why| bad_input!("the workbook cannot be read: {why}; save the table as CSV")),
        Err(_) => Err(bad_input!(
            "the workbook is damaged, or claims a sheet that takes more than {} MiB or {SECONDS} s to \
             read; save the table as CSV",
            MEMORY >> 20
        )),
    }
}

/// Does the work of the process that unpacks a workbook, if this is one, and returns its status.
/// A program that reads workbooks calls this first.
pub fn serve() -> Option<u8> {
    if env::args_os().next()? != CHILD {
        return None;
    }
    let mut book = Book::new(env::args().nth(1));
    let answer: Answer = unpack(&mut book)
        .map(|()| book.sheets)
        .map_err(|why| why.to_string());
    let written = serde_json::to_vec(&answer).map(|json| io::stdout().write_all(&json));
    Some(u8::from(!matches!(written, Ok(Ok(())))))
}

fn unpack(book: &mut Book) -> Outcome {
    for (resource, limit) in [
        (Resource::Data, MEMORY),
        (Resource::Cpu, SECONDS),
        (Resource::Core, 0),
    ] {
        let limit = Some(
            getrlimit(resource)
                .current
                .map_or(limit, |now| now.min(limit)),
        );
        setrlimit(
            resource,
            Rlimit {
                current: limit,
                maximum: limit,
            },
        )?;
    }
    let mut bytes = Vec::new();
    io::stdin().read_to_end(&mut bytes)?;
    if bytes.starts_with(COMPOUND_FILE) {
        return xls::read(&bytes, book);
    }
    let mut archive = ZipArchive::new(Cursor::new(&bytes[..]))?;
    match archive.index_for_name("content.xml") {
        Some(at) => ods::read(archive.by_index(at)?, book),
        None => xlsx::read(archive, book),
    }
}
