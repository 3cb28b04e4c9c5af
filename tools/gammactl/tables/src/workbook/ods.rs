// SPDX-License-Identifier: GPL-2.0

//! `.ods`. calamine would unpack every sheet in full, and tells nothing of what is hidden.

use std::collections::BTreeSet;
use std::io::{BufRead, Read};

use calamine::Data;
use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::Reader;

use super::sheet::{Book, Outcome, Place, Sheet, LARGEST};
use super::xml::{self, attributes};
use crate::text::plain;

/// One part has all the sheets, in a wordier form than `.xlsx` has.
const LARGEST_CONTENT: u64 = 4 * LARGEST;

pub fn read(content: impl Read, book: &mut Book) -> Outcome {
    let mut content = content.take(LARGEST_CONTENT);
    let outcome = sheets(&mut xml::reader(&mut content), book);
    if content.limit() == 0 {
        Err(format!(
            "it unpacks to more than the limit of {} MiB",
            LARGEST_CONTENT >> 20
        ))?;
    }
    outcome
}

fn sheets(reader: &mut Reader<impl BufRead>, book: &mut Book) -> Outcome {
    let (mut buffer, mut style, mut hiding) = (Vec::new(), String::new(), BTreeSet::new());
    loop {
        buffer.clear();
        let element = match reader.read_event_into(&mut buffer)? {
            Event::Start(element) => element,
            Event::Eof => return Ok(()),
            _ => continue,
        };
        match element.name().as_ref() {
            b"style:style" => [style] = attributes(&element, ["name"]),
            b"style:table-properties" if attributes(&element, ["display"]) == ["false"] => {
                hiding.extend([style.clone()])
            }
            b"table:table" => {
                let [name, style] = attributes(&element, ["name", "style-name"]);
                if let Some(mut sheet) = book.open(&name, hiding.contains(&style)) {
                    let formulas = rows(reader, &mut sheet)?;
                    book.close(sheet, &formulas, false);
                }
            }
            _ => {}
        }
    }
}

/// Reads a sheet to its end or to a limit, and returns its formulas.
fn rows(reader: &mut Reader<impl BufRead>, sheet: &mut Sheet) -> Outcome<BTreeSet<Place>> {
    let (mut buffer, mut formulas) = (Vec::new(), BTreeSet::new());
    // Each element stands for a run of rows or columns.
    let (mut rows, mut columns) = (0..0u32, 0..0u32);
    let after =
        |end: u32, repeats: &str| end..end.saturating_add(repeats.parse().unwrap_or(1).max(1));
    loop {
        buffer.clear();
        let element = match reader.read_event_into(&mut buffer)? {
            Event::Start(element) => element,
            Event::End(element) if element.name().as_ref() == b"table:table" => {
                return Ok(formulas)
            }
            Event::Eof => Err("it is cut off")?,
            _ => continue,
        };
        let [down, across, visibility, formula] = attributes(
            &element,
            [
                "number-rows-repeated",
                "number-columns-repeated",
                "visibility",
                "formula",
            ],
        );
        let is_hidden = ["collapse", "filter"].contains(&&*visibility);
        match element.local_name().as_ref() {
            b"table-column" => {
                columns = after(columns.end, &across);
                sheet
                    .marks
                    .hidden_columns
                    .extend(is_hidden.then_some(columns.clone()));
            }
            b"table-row" => {
                (rows, columns) = (after(rows.end, &down), 0..0);
                sheet
                    .marks
                    .hidden_rows
                    .extend(is_hidden.then_some(rows.clone()));
            }
            b"table-cell" | b"covered-table-cell" => {
                columns = after(columns.end, &across);
                let data = value(reader, &element)?;
                if data
                    .as_ref()
                    .map_or(formula.is_empty(), |data| *data == Data::Empty)
                {
                    continue;
                }
                for place in rows
                    .clone()
                    .flat_map(|row| columns.clone().map(move |column| (row, column)))
                {
                    formulas.extend((!formula.is_empty()).then_some(place));
                    if !match &data {
                        Some(data) => sheet.push(place, data),
                        None => sheet.push_uncalculated(place),
                    } {
                        return Ok(formulas);
                    }
                }
            }
            _ => {}
        }
    }
}

/// Reads a cell to its end. It has no value at all if it has neither a type nor a paragraph.
fn value(reader: &mut Reader<impl BufRead>, cell: &BytesStart) -> Outcome<Option<Data>> {
    let [kind, number, string] = attributes(cell, ["value-type", "value", "string-value"]);
    let (mut buffer, mut paragraphs) = (Vec::new(), Vec::<String>::new());
    // Beside the paragraphs stand comments and drawings.
    let (mut depth, mut is_paragraph) = (0, false);
    loop {
        buffer.clear();
        let more = match reader.read_event_into(&mut buffer)? {
            Event::Start(element) => {
                if depth == 0 {
                    is_paragraph = element.local_name().as_ref() == b"p";
                    paragraphs.extend(is_paragraph.then(String::new));
                }
                depth += 1;
                (element.local_name().as_ref() == b"s").then(|| " ".into())
            }
            Event::End(_) if depth == 0 => break,
            Event::End(_) => {
                depth -= 1;
                None
            }
            Event::Text(text) => Some(text.decode()?.into_owned()),
            Event::GeneralRef(name) => match name.resolve_char_ref()? {
                Some(c) => Some(c.into()),
                None => resolve_predefined_entity(&name.decode()?).map(Into::into),
            },
            Event::Eof => Err("it is cut off")?,
            _ => None,
        };
        if let Some((paragraph, more)) = paragraphs
            .last_mut()
            .zip(more)
            .filter(|_| depth > 0 && is_paragraph)
        {
            *paragraph += &more;
        }
    }
    let text = if string.is_empty() {
        paragraphs.join("\n")
    } else {
        string
    };
    Ok(Some(match &*kind {
        "float" | "percentage" | "currency" if !number.is_empty() => Data::Float(number.parse()?),
        "float" | "percentage" | "currency" | "" if paragraphs.is_empty() => return Ok(None),
        "date" | "time" => Data::DateTimeIso(text),
        _ if text.chars().filter_map(plain).next().is_none() => Data::Empty,
        _ => Data::String(text),
    }))
}
