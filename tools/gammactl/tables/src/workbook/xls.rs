// SPDX-License-Identifier: GPL-2.0

//! `.xls`. calamine gives the values, and the records of [MS-XLS] what is hidden.

use std::collections::BTreeSet;
use std::io::{Cursor, Read, Write};

use calamine::{Data, Reader, SheetType, SheetVisible, Xls};
use cfb::{CompoundFile, Version};

use super::sheet::{Book, Marks, Outcome, Place, HEAD, MOST_CELLS};

const FORMULA: u16 = 0x0006;
const EOF: u16 = 0x000a;
const COL_INFO: u16 = 0x007d;
const BOUND_SHEET: u16 = 0x0085;
const MUL_RK: u16 = 0x00bd;
const DIMENSIONS: u16 = 0x0200;
const BLANK: u16 = 0x0201;
const ROW: u16 = 0x0208;
/// Those that start with the row and the column of a value.
const CELLS: [u16; 7] = [FORMULA, MUL_RK, 0x00fd, 0x0203, 0x0204, 0x0205, 0x027e];

/// The limit of rows times columns, as calamine keeps the empty cells too.
const LARGEST_SHEET: u32 = 1 << 21;

pub fn read(bytes: &[u8], book: &mut Book) -> Outcome {
    let mut file = CompoundFile::open(Cursor::new(bytes))?;
    let mut stream = Vec::new();
    file.open_stream("Workbook")
        .or_else(|_| file.open_stream("Book"))?
        .read_to_end(&mut stream)?;
    let starts = records(&stream, 0).filter(|record| record.kind == BOUND_SHEET);
    let starts: Vec<usize> = starts
        .map(|record| (record.word(0) | record.word(2) << 16) as usize)
        .collect();

    // calamine unpacks every sheet at once, so each that is too large is first ended early.
    let scans: Vec<Scan> = starts
        .into_iter()
        .map(|start| Scan::new(&mut stream, start))
        .collect();
    let mut file = CompoundFile::create_with_version(Version::V3, Cursor::new(Vec::new()))?;
    file.create_stream("Workbook")?.write_all(&stream)?;
    let mut values = Xls::new(Cursor::new(file.into_inner().into_inner()))?;

    for (about, scan) in values.sheets_metadata().to_vec().into_iter().zip(scans) {
        let opened = book.open(&about.name, about.visible != SheetVisible::Visible);
        let Some(mut sheet) = opened.filter(|_| about.typ == SheetType::WorkSheet) else {
            continue;
        };
        if scan.is_cut {
            sheet.exceed(format!(
                "has more than {MOST_CELLS} filled cells, or {LARGEST_SHEET} in all"
            ));
        }
        let range = values.worksheet_range(&about.name)?;
        // A library that does not work formulas out may store empty text for each.
        let is_blank =
            |place: &Place| range.get_value(*place) == Some(&Data::String(String::new()));
        let is_stale = scan.formulas.iter().all(is_blank);
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, data) in range.used_cells() {
            let place = (top + row as u32, left + column as u32);
            if !match is_stale && scan.formulas.contains(&place) {
                true => sheet.push_uncalculated(place),
                false => sheet.push(place, data),
            } {
                break;
            }
        }
        sheet.marks = scan.marks;
        book.close(sheet, &scan.formulas, false);
    }
    Ok(())
}

/// What the records of a sheet tell.
#[derive(Default)]
struct Scan {
    marks: Marks,
    formulas: BTreeSet<Place>,
    is_cut: bool,
}

impl Scan {
    fn new(stream: &mut [u8], start: usize) -> Self {
        let (mut scan, mut changes) = (Self::default(), Vec::new());
        let (mut cells, mut rows, mut columns, mut head) = (0, 0, 0, start);
        for record in records(stream, start) {
            let (first, second) = (record.word(0), record.word(2));
            match record.kind {
                // It would make calamine ask for that much memory.
                DIMENSIONS => changes.push((record.at, BLANK)),
                ROW if record.word(12) & 0x20 != 0 => scan.marks.hidden_rows.push(first..first + 1),
                COL_INFO if record.word(8) & 1 != 0 || record.word(4) == 0 => {
                    scan.marks.hidden_columns.push(first..second + 1)
                }
                kind if CELLS.contains(&kind) => {
                    let count = if kind == MUL_RK {
                        record.data.len().saturating_sub(6) / 6
                    } else {
                        1
                    };
                    head = if cells < HEAD { record.at } else { head };
                    cells += count;
                    (rows, columns) = (rows.max(first + 1), columns.max(second + count as u32));
                    scan.is_cut =
                        cells > MOST_CELLS || rows.saturating_mul(columns) > LARGEST_SHEET;
                    if scan.is_cut {
                        changes.push((head, EOF));
                        break;
                    }
                    scan.formulas
                        .extend((kind == FORMULA).then_some((first, second)));
                }
                _ => {}
            }
        }
        for (at, kind) in changes {
            stream[at..at + 2].copy_from_slice(&kind.to_le_bytes());
        }
        scan
    }
}

struct Record<'a> {
    at: usize,
    kind: u16,
    data: &'a [u8],
}

impl Record<'_> {
    /// The 16 bits at a byte, or 0 beyond the end.
    fn word(&self, at: usize) -> u32 {
        self.data
            .get(at..at + 2)
            .map_or(0, |word| u32::from(word[0]) | u32::from(word[1]) << 8)
    }
}

/// The records from byte `at` to the end of that part.
fn records(stream: &[u8], mut at: usize) -> impl Iterator<Item = Record<'_>> {
    std::iter::from_fn(move || {
        let &[a, b, c, d] = stream.get(at..)?.first_chunk()?;
        let end = at + 4 + usize::from(u16::from_le_bytes([c, d]));
        let record = Record {
            at,
            kind: u16::from_le_bytes([a, b]),
            data: stream.get(at + 4..end)?,
        };
        at = end;
        (record.kind != EOF).then_some(record)
    })
}
