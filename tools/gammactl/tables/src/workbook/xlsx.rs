// SPDX-License-Identifier: GPL-2.0

//! `.xlsx`. calamine gives the values, and the XML what is hidden and what is a formula.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{Cursor, Read};

use calamine::{Reader, SheetType, SheetVisible, Xlsx};
use quick_xml::events::Event;
use zip::ZipArchive;

use super::sheet::{Book, Outcome, Place, Sheet, HEAD, LARGEST};
use super::xml::{self, attributes, is_true};

type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;

pub fn read(mut archive: Archive, book: &mut Book) -> Outcome {
    let too_large = || format!("unpacks to more than the limit of {} MiB", LARGEST >> 20);
    // Sizes that are not true run into the limits of the process.
    let mut left = LARGEST;
    for at in 0..archive.len() {
        let part = archive.by_index_raw(at)?;
        if !part.name().contains("worksheets") && !part.name().contains("calcChain") {
            left = left
                .checked_sub(part.size())
                .ok_or_else(|| format!("it {}", too_large()))?;
        }
    }
    let mut values = Xlsx::new(archive.clone().into_inner())?;
    let (parts, is_stale) = contents(&mut archive)?;
    for about in values.sheets_metadata().to_vec() {
        let opened = book.open(&about.name, about.visible != SheetVisible::Visible);
        let Some(mut sheet) = opened.filter(|_| about.typ == SheetType::WorkSheet) else {
            continue;
        };
        let part = archive.by_index(*parts.get(&about.name).ok_or("a sheet is missing")?)?;
        match left.checked_sub(part.size()) {
            Some(rest) => left = rest,
            None => sheet.exceed(too_large()),
        }
        let mut cells = values.worksheet_cells_reader(&about.name)?;
        sheet.reaches(cells.dimensions().end);
        // Cells that have only a style count too, where the sheet is not read to its end.
        let mut count = 0;
        while let Some(cell) = cells.next_cell()? {
            count += 1;
            if !sheet.push(cell.get_position(), &cell.get_value().clone().into())
                || (sheet.excess.is_some() && count > 20 * HEAD)
            {
                break;
            }
        }
        let formulas = match sheet.excess {
            None => marks(part, &mut sheet)?,
            Some(_) => BTreeSet::new(),
        };
        book.close(sheet, &formulas, is_stale);
    }
    Ok(())
}

/// The part that has each sheet, and whether the workbook asks to be calculated when it is opened.
fn contents(archive: &mut Archive) -> Outcome<(BTreeMap<String, usize>, bool)> {
    let usual = |name: &str| name.replace('\\', "/").to_lowercase();
    let parts: BTreeMap<String, usize> = archive
        .file_names()
        .filter_map(|name| Some((usual(name), archive.index_for_name(name)?)))
        .collect();
    let (mut targets, mut sheets, mut is_stale) = (BTreeMap::new(), BTreeMap::new(), false);
    for name in ["xl/_rels/workbook.xml.rels", "xl/workbook.xml"] {
        let part = archive.by_index(*parts.get(name).ok_or("it has no list of sheets")?)?;
        let (mut reader, mut buffer) = (xml::reader(part), Vec::new());
        loop {
            buffer.clear();
            let element = match reader.read_event_into(&mut buffer)? {
                Event::Start(element) => element,
                Event::Eof => break,
                _ => continue,
            };
            let [own_id, target, name, id, recalculates] =
                attributes(&element, ["Id", "Target", "name", "id", "fullCalcOnLoad"]);
            let target = usual(target.trim_start_matches('/').trim_start_matches("xl/"));
            match element.local_name().as_ref() {
                b"Relationship" => {
                    targets.extend(parts.get(&format!("xl/{target}")).map(|&at| (own_id, at)))
                }
                b"sheet" => sheets.extend(targets.get(&id).map(|&at| (name, at))),
                _ => is_stale |= is_true(&recalculates),
            }
        }
    }
    Ok((sheets, is_stale))
}

/// Adds to a sheet what is hidden, and the formulas that have no result. Returns all its formulas.
fn marks(part: impl Read, sheet: &mut Sheet) -> Outcome<BTreeSet<Place>> {
    let (mut reader, mut buffer) = (xml::reader(part), Vec::new());
    let mut formulas = BTreeSet::new();
    // From 1, as the file counts.
    let (mut row, mut column) = (0u32, 0u32);
    let (mut is_formula, mut in_value, mut has_result) = (false, false, false);
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer)? {
            Event::Start(element) => match element.local_name().as_ref() {
                b"col" => {
                    let [first, last, hidden, width] =
                        attributes(&element, ["min", "max", "hidden", "width"]);
                    if is_true(&hidden) || width == "0" {
                        sheet
                            .marks
                            .hidden_columns
                            .push(first.parse::<u32>()?.saturating_sub(1)..last.parse()?);
                    }
                }
                b"row" => {
                    let [number, hidden, height] = attributes(&element, ["r", "hidden", "ht"]);
                    (row, column) = (number.parse().unwrap_or(row.saturating_add(1)).max(1), 0);
                    sheet
                        .marks
                        .hidden_rows
                        .extend((is_true(&hidden) || height == "0").then_some(row - 1..row));
                }
                b"c" => {
                    let [name, kind] = attributes(&element, ["r", "t"]);
                    let letters = name.bytes().take(3).take_while(u8::is_ascii_alphabetic);
                    let number =
                        letters.fold(0, |number, letter| 26 * number + u32::from(letter & 31));
                    column = if number == 0 { column + 1 } else { number };
                    // Text may be empty, and a number may not.
                    (is_formula, has_result) = (false, ["str", "inlineStr"].contains(&&*kind));
                }
                b"f" => is_formula = true,
                b"v" => in_value = true,
                _ => {}
            },
            Event::Text(_) if in_value => has_result = true,
            Event::End(element) => {
                in_value = false;
                if is_formula && element.local_name().as_ref() == b"c" {
                    let place = (row.saturating_sub(1), column.saturating_sub(1));
                    formulas.insert(place);
                    if !has_result && !sheet.push_uncalculated(place) {
                        return Ok(formulas);
                    }
                }
            }
            Event::Eof => return Ok(formulas),
            _ => {}
        }
    }
}
