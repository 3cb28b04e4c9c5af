// SPDX-License-Identifier: GPL-2.0

//! From a workbook's bytes to grids.
//!
//! calamine believes the sizes that a workbook claims, and on a damaged one it may panic, loop or
//! ask for gigabytes. So it runs in a child process, whose memory and time are limited, and which
//! prints a line of JSON for each sheet and each cell.

use std::collections::BTreeSet;
use std::env;
use std::error::Error;
use std::io::{self, BufRead, BufReader, BufWriter, Cursor, Read, Write};
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use calamine::{Data, Ods, Reader, SheetType, SheetVisible, Xls, Xlsx};
use rustix::process::{getrlimit, setrlimit, Resource, Rlimit};
use serde_json::{json, Value as Json};
use zip::ZipArchive;

use super::text::plain;
use super::{Form, Grid};
use crate::error::{bad_input, quoted, Result};

/// The limit of a workbook's size, packed and unpacked.
pub const LARGEST: u64 = 16 << 20;
/// The limit of a sheet's rows times its columns.
const LARGEST_SHEET: u64 = 1 << 24;
const MOST_CELLS: usize = 100_000;
/// A longer cell is prose, of which the start will do.
const LONGEST_CELL: usize = 100;
const MEMORY: u64 = 128 << 20;
const SECONDS: u64 = 10;

/// The name under which gammactl is the child.
const CHILD: &str = "gammactl-workbook";
const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";

pub struct Sheet {
    pub name: String,
    pub is_hidden: bool,
    pub grid: Grid,
}

pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND_FILE)
}

pub fn sheets(bytes: &[u8]) -> Result<Vec<Sheet>> {
    let failed = |error: io::Error| bad_input!("cannot start the reader of workbooks: {error}");
    let mut child = Command::new("/proc/self/exe")
        .arg0(CHILD)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .map_err(failed)?;
    // The child reads all before it writes. If it dies first, its status tells.
    let _ = child.stdin.take().map(|mut input| input.write_all(bytes));
    let sheets = child.stdout.take().map(collect);
    match (sheets, child.wait().map_err(failed)?.success()) {
        (Some(sheets), true) => sheets,
        _ => Err(bad_input!(
            "the workbook is damaged, or claims a sheet that takes more than {} MiB or {SECONDS} s to \
             read; save the table as CSV",
            MEMORY >> 20
        )),
    }
}

fn collect(output: impl Read) -> Result<Vec<Sheet>> {
    let (mut sheets, mut refusal) = (Vec::<Sheet>::new(), None);
    for line in BufReader::new(output).lines().map_while(io::Result::ok) {
        let record: Json = serde_json::from_str(&line).unwrap_or_default();
        let number = |name: &str| record[name].as_u64().map(|number| number as usize);
        if let Some(name) = record["sheet"].as_str() {
            let (name, is_hidden) = (name.to_owned(), record["hidden"] == true);
            sheets.push(Sheet {
                grid: Grid::new(Form::Sheet(name.clone())),
                name,
                is_hidden,
            });
        } else if let Some(why) = record["refusal"].as_str() {
            refusal = Some(bad_input!("{why}; save the table as CSV"));
        } else if let Some(Sheet { grid, .. }) = sheets.last_mut() {
            if let (Some(column), Some(text)) = (number("column"), record["text"].as_str()) {
                grid.add(column, text, record["is_number"] == true);
            } else if let Some(row) = number("end_of_row") {
                grid.end_row(row + 1, 0, false, None);
            }
        }
    }
    refusal.map_or(Ok(sheets), Err)
}

/// Does the work of the process that unpacks a workbook, if this is one, and returns its status.
pub fn serve() -> Option<u8> {
    if env::args_os().next()? != CHILD {
        return None;
    }
    let mut printer = Printer {
        output: BufWriter::new(io::stdout()),
        cells: 0,
    };
    let written = unpack(&mut printer)
        .or_else(|why| writeln!(printer.output, "{}", json!({"refusal": why.to_string()})))
        .and_then(|()| printer.output.flush());
    Some(u8::from(written.is_err()))
}

type Outcome<T = ()> = std::result::Result<T, Box<dyn Error>>;
/// A row and a column, from 0, and what is there.
type Cell = ((u32, u32), Data);

fn damaged(error: impl Error) -> String {
    format!("the workbook cannot be read: {error}")
}

fn unpack(printer: &mut Printer) -> Outcome {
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
    let file = || Cursor::new(&bytes[..]);
    if bytes.starts_with(COMPOUND_FILE) {
        return printer.book(Xls::new(file()).map_err(damaged)?, whole_sheet);
    }

    // What an archive says of its sizes need not be true.
    let (mut archive, mut left) = (ZipArchive::new(file()).map_err(damaged)?, LARGEST + 1);
    for at in 0..archive.len() {
        let mut part = archive.by_index(at).map_err(damaged)?.take(left);
        left -= io::copy(&mut part, &mut io::sink()).map_err(damaged)?;
        if left == 0 {
            Err(format!(
                "the workbook unpacks to more than the limit of {} MiB",
                LARGEST >> 20
            ))?;
        }
    }
    match archive.index_for_name("content.xml") {
        Some(_) => printer.book(Ods::new(file()).map_err(damaged)?, whole_sheet),
        None => printer.book(Xlsx::new(file()).map_err(damaged)?, streamed_sheet),
    }
}

fn whole_sheet<'a, B: Reader<Cursor<&'a [u8]>, Error: Error>>(
    book: &mut B,
    name: &str,
) -> Outcome<Vec<Cell>> {
    let range = book.worksheet_range(name).map_err(damaged)?;
    let (top, left) = range.start().unwrap_or_default();
    let cells = range.used_cells().take(MOST_CELLS + 1);
    Ok(cells
        .map(|(row, column, data)| ((top + row as u32, left + column as u32), data.clone()))
        .collect())
}

fn streamed_sheet(book: &mut Xlsx<Cursor<&[u8]>>, name: &str) -> Outcome<Vec<Cell>> {
    let mut cells: Vec<Cell> = Vec::new();
    let mut reader = book.worksheet_cells_reader(name).map_err(damaged)?;
    check_size(name, reader.dimensions().end)?;
    while let Some(cell) = reader
        .next_cell()
        .map_err(damaged)?
        .filter(|_| cells.len() <= MOST_CELLS)
    {
        match cell.get_value().clone().into() {
            Data::Empty => {}
            data => cells.push((cell.get_position(), data)),
        }
    }
    drop(reader);

    // A library that writes formulas without working them out stores 0 for each.
    let zero = Data::Float(0.0);
    if cells.iter().any(|(_, data)| *data == zero) {
        let mut formulas = BTreeSet::new();
        let mut reader = book.worksheet_cells_reader(name).map_err(damaged)?;
        while let Some(cell) = reader.next_formula().map_err(damaged)? {
            formulas.extend((!cell.get_value().is_empty()).then(|| cell.get_position()));
        }
        let results = cells
            .iter_mut()
            .filter(|(place, _)| formulas.contains(place));
        let results: Vec<&mut Data> = results.map(|(_, data)| data).collect();
        if results.iter().all(|data| **data == zero) {
            for data in results {
                *data = Data::String("a formula that was never calculated".into());
            }
        }
    }
    Ok(cells)
}

fn check_size(name: &str, (row, column): (u32, u32)) -> Outcome {
    let (rows, columns) = (u64::from(row) + 1, u64::from(column) + 1);
    if rows.saturating_mul(columns) > LARGEST_SHEET {
        Err(format!(
            "sheet {} claims {rows} rows of {columns} columns, more than the limit of {LARGEST_SHEET} cells",
            quoted(name)
        ))?;
    }
    Ok(())
}

struct Printer {
    output: BufWriter<io::Stdout>,
    cells: usize,
}

impl Printer {
    fn book<'a, B: Reader<Cursor<&'a [u8]>>>(
        &mut self,
        mut book: B,
        cells_of: fn(&mut B, &str) -> Outcome<Vec<Cell>>,
    ) -> Outcome {
        for sheet in book.sheets_metadata().to_vec() {
            let is_hidden = sheet.visible != SheetVisible::Visible;
            writeln!(
                self.output,
                "{}",
                json!({"sheet": sheet.name, "hidden": is_hidden})
            )?;
            if sheet.typ == SheetType::WorkSheet {
                self.sheet(&sheet.name, cells_of(&mut book, &sheet.name)?)?;
            }
        }
        Ok(())
    }

    fn sheet(&mut self, name: &str, mut cells: Vec<Cell>) -> Outcome {
        self.cells += cells.len();
        if self.cells > MOST_CELLS {
            Err(format!(
                "the workbook has more than the limit of {MOST_CELLS} filled cells"
            ))?;
        }
        cells.sort_by_key(|(place, _)| *place);
        for row in cells.chunk_by(|a, b| a.0 .0 == b.0 .0) {
            for (place, data) in row {
                check_size(name, *place)?;
                let text = match data {
                    // What a spreadsheet shows has 15 digits; the rest is the error of its sums.
                    Data::Float(number) => format!("{number:.14e}").parse::<f64>()?.to_string(),
                    // Where the decimal mark is a comma, a typed 15.1 becomes the 15th of January.
                    Data::DateTime(_) | Data::DateTimeIso(_) | Data::DurationIso(_) => {
                        "a date".into()
                    }
                    Data::String(text) => {
                        text.chars().filter_map(plain).take(LONGEST_CELL).collect()
                    }
                    _ => data.to_string(),
                };
                let is_number = matches!(data, Data::Float(_) | Data::Int(_));
                writeln!(
                    self.output,
                    "{}",
                    json!({"column": place.1, "text": text, "is_number": is_number})
                )?;
            }
            writeln!(self.output, "{}", json!({"end_of_row": row[0].0 .0}))?;
        }
        Ok(())
    }
}
