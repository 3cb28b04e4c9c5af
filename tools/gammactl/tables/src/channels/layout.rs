// SPDX-License-Identifier: GPL-2.0

//! Which columns of a profile have the channels, and which their values.

use std::collections::BTreeSet;

use super::choice::Choice;
use super::name::Name;
use crate::error::{bad_input, Result};
use crate::grid::{Grid, Row};
use crate::header::{Header, Sense};
use crate::number::{is_number, is_whole, may_be_number, Unit};
use crate::reading::Reading;
use crate::table::{narrow, Across, Column, Fit, Shape, Table};

/// What the column of channels may be called, the likeliest first.
const CHANNEL_WORDS: [&str; 9] = [
    "channel", "chan", "ch", "pin", "tap", "output", "gamma", "name", "symbol",
];

/// No more columns give one value, each in its own unit.
const MOST_SPELLINGS: usize = 8;

fn names_channels(header: &Header) -> bool {
    header.has(&[Sense::Channel]) && header.is_all(&[Sense::Channel, Sense::Index])
}

/// Whether a title says volts or codes, and nothing that could make them another column's.
pub fn is_plain(header: &Header) -> bool {
    let is_said = header.has(&[Sense::Voltage])
        || header.unit.is_some_and(|unit| !unit.is_code())
        || header.rank(&["code"]) == 0;
    is_said && header.is_all(&[Sense::Unit, Sense::Voltage, Sense::Value, Sense::Rms])
}

fn names_values(header: &Header) -> bool {
    header.has(&[Sense::Unit, Sense::Voltage, Sense::Value, Sense::Typical])
}

impl Shape for Choice {
    const EXAMPLE: &'static str = "channel,volts (or millivolts, or code)";
    const WITHOUT_HEADER: Fit = Fit::Contents;

    fn is_header(&self, titles: &[Header], plainly: bool) -> bool {
        let is_value = |title: &Header| match plainly {
            true => is_plain(title),
            false => names_values(title) && !names_channels(title) && title.is_known(),
        };
        titles.iter().any(names_channels) && titles.iter().any(is_value)
    }

    fn is_record(&self, row: Row) -> bool {
        let numbers = row.texts().filter(|cell| is_number(cell)).count();
        (numbers > 0 && row.texts().any(Name::is_wanted))
            || (numbers > 1 && self.channel_column.is_some())
    }

    fn is_table(&self, records: &[Row]) -> bool {
        let sets = |row: &Row| {
            let mut cells = row.texts();
            cells.next().is_some_and(Name::is_wanted) && cells.next().is_some_and(is_number)
        };
        let named = records.iter().filter(|row| row.texts().any(Name::is_meant));
        named.count() > 2 || records.iter().any(sets)
    }

    fn is_name(&self, cell: &str) -> bool {
        Name::is_meant(cell)
    }

    fn across(&self, grid: &Grid, at: usize) -> Option<Across> {
        let names = grid.row(at);
        let is_numbered = names
            .texts()
            .next()
            .is_some_and(|cell| names_channels(&Header::new(cell)))
            && names.texts().skip(1).take(2).eq(["1", "2"]);
        let is_channel = |cell: &str| Name::is_wanted(cell) || (is_numbered && is_whole(cell));
        let (first, _) = names.cells().find(|(_, cell)| is_channel(cell))?;
        let below = || grid.rows().skip(at + 1).filter(|row| !row.is_comment);
        // Units may come between the names and the numbers.
        let has_value = |row: &Row| {
            names
                .cells()
                .any(|(at, name)| is_channel(name) && may_be_number(row.cell(at)))
        };
        let values = below().take(2).find(has_value)?;
        let is_upright =
            (!is_numbered && names.texts().any(is_number)) || values.texts().any(Name::is_wanted);
        if is_upright || names.flaw.is_some() {
            return None;
        }
        let (mut labels, mut numbers, mut fractions) =
            (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
        for (column, cell) in [names].into_iter().chain(below()).flat_map(Row::cells) {
            labels.insert(column);
            numbers.extend(is_number(cell).then_some(column));
            fractions.extend((is_number(cell) && cell.contains(['.', ','])).then_some(column));
        }
        // Numbers under an unknown name may be a misspelt channel's, so they are no label.
        labels.retain(|column| {
            let name = names.cell(*column);
            let may_be_values = if *column < first {
                &fractions
            } else {
                &numbers
            };
            let is_known =
                Header::new(name).has(&[Sense::Index, Sense::Units, Sense::Other, Sense::Aside]);
            !is_channel(name)
                && !Name::is_meant(name)
                && (is_known || !may_be_values.contains(column))
        });
        Some(Across {
            labels,
            fit: Fit::Contents,
        })
    }
}

/// A column of channels, and the columns beside it. A long table may be folded into several.
pub struct Block<'a> {
    pub channels: &'a Column,
    pub others: Vec<&'a Column>,
}

pub fn blocks<'a>(
    table: &'a Table,
    choice: &Choice,
    reading: &mut Reading,
) -> Result<Vec<Block<'a>>> {
    let called = choice
        .channel_column
        .as_ref()
        .map(|wanted| table.called("--channel-column", wanted));
    let called = called.transpose()?;
    let mut named = columns_of_names(table);
    if let Some(called) = &called {
        // The flag names a column in each block.
        named.retain(|column| column.title == called[0].title);
        named.extend(called);
    }
    let places = |columns: &[&Column]| BTreeSet::from_iter(columns.iter().map(|column| column.at));
    let (named, called) = (places(&named), called.as_deref().map(places));
    let is_named = |column: &Column| named.contains(&column.at);
    let columns: Vec<&Column> = table.columns.iter().collect();
    let has_values = |part: &&[&Column]| {
        part.iter()
            .any(|column| !is_named(column) && table.has_numbers(column))
    };

    // The blocks have the same titles, or else values stand after their channels, or before them.
    let width = (columns.len() / named.len().max(1)).max(1);
    let mut alike: Vec<&[&Column]> = columns.chunks(width).collect();
    if columns
        .iter()
        .zip(&columns[width.min(columns.len())..])
        .any(|(a, b)| a.title != b.title || a.title.is_empty())
    {
        alike.clear();
    }
    let after: Vec<&[&Column]> = columns
        .chunk_by(|a, b| is_named(a) || !is_named(b))
        .collect();
    let before: Vec<&[&Column]> = columns
        .chunk_by(|a, b| !is_named(a) || is_named(b))
        .collect();
    let folded = [alike, after, before].into_iter().find_map(|parts| {
        let (parts, rest): (Vec<&[&Column]>, _) = parts
            .into_iter()
            .partition(|part| part.iter().any(|column| is_named(column)));
        // If values are left over, their like in a block are the next block's.
        let titles = BTreeSet::from_iter(parts.concat().into_iter().map(|column| &column.title));
        let is_cut = |column: &&Column| {
            !column.title.is_empty()
                && titles.contains(&column.title)
                && may_be_values(&column.header)
                && table.has_numbers(column)
        };
        let mut seen = BTreeSet::new();
        let is_new = |part: &&[&Column]| {
            let cells = part
                .iter()
                .filter(|column| is_named(column))
                .flat_map(|column| table.cells(column));
            let names = cells.filter(|cell| Name::is_wanted(cell) || is_whole(cell));
            names
                .collect::<BTreeSet<_>>()
                .into_iter()
                .all(|name| seen.insert(name))
        };
        // Cells beyond the header are a row that slipped.
        let is_titled = |part: &&[&Column]| {
            !table.has_header || part.iter().any(|column| !column.title.is_empty())
        };
        (parts.len() > 1
            && !rest.concat().iter().any(is_cut)
            && parts.iter().all(is_titled)
            && parts.iter().all(has_values)
            && parts.iter().all(is_new))
        .then_some(parts)
    });
    let block = |part: &[&'a Column]| {
        let mut names = part
            .iter()
            .copied()
            .filter(|column| is_named(column))
            .collect();
        narrow(&mut names, |column| {
            called
                .as_ref()
                .is_some_and(|called| called.contains(&column.at))
        });
        let channels = likeliest(table, names, reading)?;
        if called.is_none() {
            table.check_shown(channels)?;
        }
        let others = part
            .iter()
            .copied()
            .filter(|column| column.at != channels.at)
            .collect();
        Ok(Block { channels, others })
    };
    folded
        .unwrap_or(vec![&columns])
        .into_iter()
        .map(block)
        .collect()
}

fn columns_of_names(table: &Table) -> Vec<&Column> {
    let has_names = |column: &&Column| {
        let cells = table.cells(column);
        let like_names = cells
            .clone()
            .filter(|cell| is_whole(cell) || Name::parse(cell).is_some());
        cells.clone().any(Name::is_wanted)
            && (names_channels(&column.header) || 2 * like_names.count() >= cells.count())
    };
    let named: Vec<&Column> = table.columns.iter().filter(has_names).collect();
    // Beside names, a column of numbers has the pins of a package or a connector.
    if named
        .iter()
        .any(|column| !table.cells(column).any(is_whole))
    {
        return named;
    }
    let is_titled = |column: &&Column| names_channels(&column.header);
    let is_numbered = |column: &&Column| is_titled(column) && table.cells(column).any(is_whole);
    let numbered: Vec<&Column> = table
        .columns
        .iter()
        .filter(|c| has_names(c) || is_numbered(c))
        .collect();
    match numbered.is_empty() {
        true => table.columns.iter().filter(is_titled).collect(),
        false => numbered,
    }
}

/// Of several columns that name the channels of the same rows, the one to go by.
fn likeliest<'a>(
    table: &Table,
    mut names: Vec<&'a Column>,
    reading: &mut Reading,
) -> Result<&'a Column> {
    let rank = |column: &Column| match names_channels(&column.header) {
        true => column.header.rank(&CHANNEL_WORDS),
        false => usize::MAX,
    };
    names.sort_by_key(|column| rank(column));
    let &best = names
        .first()
        .ok_or_else(|| table.lacking("channels", "--channel-column"))?;
    let name = |row: Row, column: &Column| Name::parse(row.cell(column.at)).map(|(name, _)| name);
    let differs = |other: &&Column| table.rows().any(|row| name(row, other) != name(row, best));
    let (equals, lesser): (Vec<&Column>, Vec<&Column>) = names[1..]
        .iter()
        .copied()
        .filter(differs)
        .partition(|other| rank(other) == rank(best));
    if !equals.is_empty() {
        return Err(table.ambiguous(
            &[vec![best], equals].concat(),
            "name the channels",
            "--channel-column",
        ));
    }
    reading.pass_over(table, &lesser);
    reading.guess(rank(best) == usize::MAX);
    Ok(best)
}

impl<'a> Block<'a> {
    /// The columns of values. If there are several, they are to agree. `all` are the table's blocks.
    pub fn values(
        &self,
        table: &'a Table,
        all: &[Block],
        choice: &Choice,
        reading: &mut Reading,
    ) -> Result<Vec<&'a Column>> {
        let flags = [("--column", &choice.column), ("--row", &choice.row)];
        let ((flag, wanted), (wrong, given)) = (
            flags[usize::from(table.is_across)],
            flags[usize::from(!table.is_across)],
        );
        if given.is_some() {
            let word = table.column_word();
            return Err(bad_input!(
                "this table has a {word} for each set of values, so give {flag}, not {wrong}"
            ));
        }
        let among = |test: &dyn Fn(&Column) -> bool| -> Vec<&'a Column> {
            self.others
                .iter()
                .copied()
                .filter(|column| test(column))
                .collect()
        };
        if let Some(wanted) = wanted {
            let called = table.called(flag, wanted)?;
            let mut chosen = among(&|column| is_among(&called, column));
            if chosen.is_empty() {
                // It is in another block, and this one has its like in the same place.
                let has_it =
                    |block: &&Block| block.others.iter().any(|other| other.at == called[0].at);
                let at = all.iter().find(has_it).and_then(|block| {
                    (called[0].at + self.channels.at).checked_sub(block.channels.at)
                });
                chosen = among(&|column| Some(column.at) == at && column.title == called[0].title);
            }
            reading.guess(is_whole(wanted));
            return match chosen.len() {
                0 => Err(bad_input!(
                    "the channels of {} have no values such as {flag} names",
                    table.describe(self.channels)
                )),
                1 => Ok(chosen),
                _ => Err(table.ambiguous(&chosen, "be meant", flag)),
            };
        }

        let rivals = among(&|column| table.has_numbers(column) && may_be_values(&column.header));
        let mut chosen = among(&|column| is_plain(&column.header));
        if chosen.is_empty() {
            reading.guess(true);
            chosen = best_of(table, rivals.clone(), flag)?;
        } else {
            chosen = among(&|column| {
                is_plain(&column.header)
                    || (is_among(&rivals, column) && is_second_set(table, column))
            });
        }
        // A column that was never filled in is just an extra column.
        narrow(&mut chosen, |column| table.cells(column).next().is_some());
        let is_code = |column: &Column| column.header.unit.is_some_and(Unit::is_code);
        if chosen.iter().any(|column| is_code(column)) {
            // `Hex` beside `Code` is the same code again.
            let is_same = |column: &Column| {
                is_code(column) && column.header.is_all(&[Sense::Unit, Sense::Value])
            };
            chosen = among(&|column| {
                is_among(&chosen, column)
                    || (is_same(column) && table.cells(column).next().is_some())
            });
        }
        if let Some(unit) = choice.unit {
            narrow(&mut chosen, |column| is_code(column) == unit.is_code());
        }
        narrow(&mut chosen, |column| table.is_shown(column));
        if chosen.len() > MOST_SPELLINGS {
            return Err(table.ambiguous(&chosen, "have the values", flag));
        }
        chosen
            .iter()
            .try_for_each(|column| table.check_shown(column))?;
        let is_left = |rival: &&Column| !is_among(&chosen, rival) && !table.counts_rows(rival);
        reading.pass_over(
            table,
            &rivals.into_iter().filter(is_left).collect::<Vec<_>>(),
        );
        Ok(chosen)
    }

    /// The column that has each row's unit, for a column of values.
    pub fn units(&self, table: &'a Table, values: &Column) -> Option<&'a Column> {
        let has_units = |column: &&Column| {
            let mut cells = table.cells(column).peekable();
            let is_filled = cells.peek().is_some() && column.at != values.at;
            is_filled
                && (column.header.is_all(&[Sense::Units])
                    || cells.all(|cell| !is_number(cell) && Header::new(cell).is_unit()))
        };
        let nearest = |column: &&Column| (column.at < values.at, column.at.abs_diff(values.at));
        let own = self
            .others
            .iter()
            .copied()
            .filter(has_units)
            .min_by_key(nearest);
        own.or_else(|| table.columns.iter().find(has_units))
    }
}

/// `columns` are in the table's order.
fn is_among(columns: &[&Column], column: &Column) -> bool {
    columns
        .binary_search_by_key(&column.at, |column| column.at)
        .is_ok()
}

/// Whether a column may be another set of values beside a plain one, as `New (V)` may. What was
/// measured or set before is not, and nor is a supply.
fn is_second_set(table: &Table, column: &Column) -> bool {
    let header = &column.header;
    let is_past = header.has_word(&[
        "measured", "meas", "actual", "readback", "old", "initial", "default",
    ]);
    let is_said = header.has(&[Sense::Voltage])
        || header
            .unit
            .is_some_and(|unit| !unit.is_code() || unit == Unit::Code);
    let first = table.cells(column).next();
    is_said
        && !is_past
        && !header.has(&[Sense::Drive, Sense::Index])
        && !names_something_else(header)
        && table.cells(column).any(|cell| Some(cell) != first)
}

fn names_something_else(header: &Header) -> bool {
    let is_volts = header.has(&[Sense::Voltage]) || header.unit.is_some_and(|unit| !unit.is_code());
    header.has(&[Sense::Aside, Sense::Other, Sense::Light])
        || (header.has(&[Sense::Level]) && !is_volts)
}

/// Whether a title leaves it open that its column has the values.
fn may_be_values(header: &Header) -> bool {
    let is_other = header.is_known()
        && (names_something_else(header) || (header.has_unit() && !names_values(header)));
    !is_other && !header.is_all(&[Sense::Index, Sense::Units, Sense::Channel])
}

/// The columns of values among some of which none is plainly named.
fn best_of<'a>(table: &Table, mut rivals: Vec<&'a Column>, flag: &str) -> Result<Vec<&'a Column>> {
    narrow(&mut rivals, |column| column.header.has(&[Sense::Typical]));
    narrow(&mut rivals, |column| {
        names_values(&column.header) || !table.counts_rows(column)
    });
    if !table.is_across
        && rivals
            .iter()
            .any(|column| column.header.unit.is_some_and(|unit| !unit.is_code()))
    {
        narrow(&mut rivals, |column| {
            names_values(&column.header) || !table.cells(column).all(is_whole)
        });
    }
    let units: Vec<Option<Unit>> = rivals.iter().map(|column| column.header.unit).collect();
    let is_one_value = rivals.iter().all(|column| {
        column
            .header
            .is_all(&[Sense::Unit, Sense::Value, Sense::Typical])
    }) && (units.iter().enumerate())
        .all(|(at, unit)| unit.is_some() && !units[..at].contains(unit));
    match rivals[..] {
        [only] if !names_something_else(&only.header) => Ok(rivals),
        [] | [_] => Err(table.lacking("volts or codes", flag)),
        _ if is_one_value => Ok(rivals),
        _ => Err(table.ambiguous(&rivals, "have the values", flag)),
    }
}
