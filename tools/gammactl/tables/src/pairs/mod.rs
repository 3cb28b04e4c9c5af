// SPDX-License-Identifier: GPL-2.0

//! What sweeps and tables of greys share: each has a column of what was set, and one of light.

mod blocks;
pub mod hue;
mod light;
pub mod physics;
mod rivals;
mod series;
pub mod shape;
mod stimulus;

use std::collections::BTreeSet;
use std::marker::PhantomData;

pub use light::Scale;
pub use rivals::Claim;
pub use stimulus::{Sample, Stimulus};

use crate::error::{bad_input, quoted, Result};
use crate::grid::{Form, Grid, Row};
use crate::header::{Header, Sense};
use crate::number::{is_number, is_whole};
use crate::reading::Reading;
use crate::source::Source;
use crate::table::{find, Across, Column, Fit, Shape, Sheets, Table};
use light::Light;
use rivals::claim;
use series::Keys;
use shape::are_stepped;

/// How the rows start that people put below their measurements.
const SUMMARIES: [&str; 8] = [
    "min", "minimum", "max", "maximum", "mean", "average", "total", "contrast",
];

/// Which part of a file has the measurements. Each part is given by its name or its number.
#[derive(Clone, Default)]
pub struct Part {
    pub sheets: Sheets,
    /// That of the voltage or the grey level.
    pub set_column: Option<String>,
    pub light_column: Option<String>,
    pub light_unit: Option<Scale>,
    /// Columns and the values that the rows are to have in them, as in `Panel=A`.
    pub rows: Vec<String>,
}

struct Pairs<S>(PhantomData<S>);

impl<S: Stimulus> Shape for Pairs<S> {
    const EXAMPLE: &'static str = S::EXAMPLE;
    const WITHOUT_HEADER: Fit = Fit::Numbers;

    fn is_header(&self, titles: &[Header], plainly: bool) -> bool {
        let is_enough =
            |claim: Option<Claim>| claim.is_some_and(|claim| !plainly || claim <= Claim::Plain);
        let lights = || {
            titles
                .iter()
                .enumerate()
                .filter(|(_, title)| is_enough(claim(title)))
        };
        let set = titles
            .iter()
            .enumerate()
            .filter(|(_, title)| is_enough(S::claim(title)));
        set.take(2)
            .any(|(set, _)| lights().any(|(light, _)| light != set))
    }

    fn is_record(&self, row: Row) -> bool {
        let numbers = row.texts().filter(|cell| is_number(cell)).count();
        row.flaw.is_none() && numbers > 1 && 2 * numbers >= row.texts().len()
    }

    fn is_table(&self, records: &[Row]) -> bool {
        records
            .iter()
            .filter(|row| row.texts().skip(1).all(is_number))
            .count()
            > 2
            || records
                .iter()
                .filter(|row| row.texts().len() > 3 && row.texts().skip(1).all(is_number))
                .count()
                > 1
    }

    fn across(&self, grid: &Grid, at: usize) -> Option<Across> {
        let numbers = |row: Row| row.texts().filter(|cell| is_number(cell)).count();
        let is_long = |row: &Row| !row.is_comment && numbers(*row) > 2;
        let first = Some(grid.row(at)).filter(is_long)?;
        let rows = || grid.rows().skip(at).filter(|row| !row.is_comment);
        if at > 0 && is_long(&grid.row(at - 1)) || !rows().skip(1).take(8).any(|row| is_long(&row))
        {
            return None;
        }
        let labels: BTreeSet<usize> =
            (0..first.cells().find(|(_, cell)| is_number(cell))?.0).collect();
        let title = |row: Row| {
            let names = row
                .cells()
                .take_while(|(column, _)| labels.contains(column));
            Header::new(&names.map(|(_, name)| name).collect::<Vec<_>>().join(" "))
        };
        let titles: Vec<Header> = rows().take(100).map(title).collect();
        let is_named = self.is_header(&titles, false);
        // No sweep has only two points, and few have more columns than points.
        let fit = if is_named { Fit::Header } else { Fit::Numbers };
        (is_named || titles.len() == 2 || 2 * titles.len() < numbers(first))
            .then_some(Across { labels, fit })
    }
}

/// The table, with its blocks unfolded and only the rows that are wanted.
pub fn table<S: Stimulus>(source: Source, part: &Part) -> Result<(Table, Keys, Reading)> {
    let mut table = find(
        source,
        &Pairs::<S>(PhantomData),
        S::SHEET_FLAG,
        &part.sheets,
    )?;
    // pandas numbers the columns that have no names.
    let is_count = |row: &Row| {
        row.texts()
            .zip(0..)
            .all(|(cell, at)| cell.parse() == Ok(at))
    };
    let is_odd = |row: &Row| {
        table.rows().skip(1).all(|below| !is_whole(below.cell(0))) || row.cell(0).is_empty()
    };
    let counted = table
        .rows()
        .next()
        .filter(|row| !table.has_header && is_count(row) && is_odd(row))
        .map(|row| row.line);
    if let Some(line) = counted {
        table.set_aside(|row| row.line == line);
    }
    let is_text = |cell: &str| cell.starts_with(char::is_alphabetic) && !is_number(cell);
    let is_summary = |cell: &str| Header::new(cell).rank(&SUMMARIES) < SUMMARIES.len();
    let prose = table.set_aside(|row| {
        row.flaw.is_none()
            && is_text(row.cell(0))
            && (row.texts().len() == 1 || (!is_number(row.cell(2)) && is_summary(row.cell(0))))
    });
    blocks::unfold::<S>(&mut table, part.set_column.as_deref())?;
    unmerge::<S>(&mut table, part);
    let mut reading = Reading::new(&table);
    reading.skipped(&prose);
    let keys = Keys::select(&mut table, &part.rows, &mut reading)?;
    take_units(&mut table)?;
    Ok((table, keys, reading))
}

/// Gives each row the labels of its series. They stand on the left, and are never what is read.
fn unmerge<S: Stimulus>(table: &mut Table, part: &Part) {
    let flags = [&part.set_column, &part.light_column].into_iter().flatten();
    let named = Vec::from_iter(flags.flat_map(|name| table.called("", name)).flatten());
    let is_label = |column: &&Column| {
        named.iter().all(|named| named.at != column.at)
            && claim(&column.header).or(S::claim(&column.header)).is_none()
            && series::is_merged(table, column)
    };
    let labels = table.columns.iter().take(8).filter(is_label);
    for at in Vec::from_iter(labels.map(|column| column.at)) {
        table.fill_down(at);
    }
}

/// Adds the unit that a column has on every row to the header of the column before it.
fn take_units(table: &mut Table) -> Result {
    for at in 1..table.columns.len() {
        if let Some(unit) = sole_unit(table, &table.columns[at])? {
            let title = format!("{} ({unit})", table.columns[at - 1].title);
            table.columns[at - 1].header = Header::new(&title);
        }
    }
    Ok(())
}

fn sole_unit<'a>(table: &'a Table, column: &Column) -> Result<Option<&'a str>> {
    let is_unit = |cell: &&str| !is_number(cell) && Header::new(cell).is_unit();
    let mut cells = table.cells(column);
    let Some(unit) = cells.next().filter(is_unit) else {
        return Ok(None);
    };
    match cells.find(|cell| *cell != unit) {
        None => Ok(
            Some(unit).filter(|_| column.header.has(&[Sense::Units]) || column.title.is_empty())
        ),
        Some(other) if is_unit(&other) => Err(bad_input!(
            "{} has {} and {}; convert the values to one unit",
            table.describe(column),
            quoted(unit),
            quoted(other)
        )),
        Some(_) => Ok(None),
    }
}

/// The column of what was set, and that of the light or several with its repeats.
pub fn columns<'a, S: Stimulus>(
    table: &'a Table,
    part: &Part,
    reading: &mut Reading,
) -> Result<(&'a Column, Vec<&'a Column>)> {
    let mut chosen = |flag, wanted: &Option<String>| {
        reading.guess(wanted.as_deref().is_some_and(is_whole));
        wanted
            .as_ref()
            .map(|wanted| table.chosen(flag, wanted))
            .transpose()
    };
    let set = chosen(S::FLAG, &part.set_column)?.or_else(|| S::evident(table));
    let light = chosen(rivals::FLAG, &part.light_column)?;
    let but = |taken: Option<&Column>| -> Vec<&'a Column> {
        let is_free = |column: &&Column| taken.is_none_or(|taken| taken.at != column.at);
        table.columns.iter().filter(is_free).collect()
    };
    let (set, lights) = match (set, light) {
        (Some(set), Some(light)) if set.at == light.at => {
            return Err(bad_input!(
                "{} and --light-column are both {}",
                S::FLAG,
                table.describe(set)
            ));
        }
        (Some(set), Some(light)) => (set, vec![light]),
        _ if !table.has_header => {
            let (set, light) = by_order(table, but(set.or(light)), set, light, S::FLAG)?;
            (set, vec![light])
        }
        _ => {
            let set = set.map_or_else(|| S::choose(table, &but(light), reading), Ok)?;
            let mut others = but(Some(set));
            if matches!(table.form(), Form::Cgats { .. }) {
                others.retain(|column| claim(&column.header) == Some(Claim::Photometric));
            }
            match light {
                Some(light) => (set, vec![light]),
                None => (set, rivals::choose(table, &others, reading)?),
            }
        }
    };
    let lights_too = lights.iter().filter(|_| part.light_column.is_none());
    for column in lights_too.chain([&set].into_iter().filter(|_| part.set_column.is_none())) {
        table.check_shown(column)?;
    }
    blocks::check_whole::<S>(table, set, lights[0])?;
    Ok((set, lights))
}

/// With no header, what was set comes first and the light second, if the numbers bear that out.
fn by_order<'a>(
    table: &Table,
    mut free: Vec<&'a Column>,
    set: Option<&'a Column>,
    light: Option<&'a Column>,
    flag: &str,
) -> Result<(&'a Column, &'a Column)> {
    free.retain(|column| table.has_numbers(column));
    let is_stepped = |column: &Column| are_stepped(&table.numbers(column));
    let rises = |column: &Column| table.numbers(column).is_sorted_by(|a, b| a < b);
    match (set, light, &free[..]) {
        (Some(set), None, &[light]) | (None, Some(light), &[set]) => Ok((set, light)),
        (Some(set), None, &[index, light]) if table.counts_rows(index) && !table.counts_rows(light) => Ok((set, light)),
        (None, None, &[set, light]) if is_stepped(set) || (rises(set) && !is_stepped(light)) => Ok((set, light)),
        (None, None, &[index, set, light]) if table.counts_rows(index) && is_stepped(set) => Ok((set, light)),
        _ => Err(bad_input!(
            "there is no header, and the numbers do not tell which {} has what; give {flag} and --light-column, by number",
            table.column_word()
        )),
    }
}

/// Each reading, with what `read` makes of its row, if all are of one series.
pub fn samples<'a>(
    table: &'a Table,
    (set, lights): (&Column, &[&'a Column]),
    (keys, scale): (&Keys, Option<Scale>),
    reading: &mut Reading,
    read: impl Fn(Row) -> Result<f64>,
) -> Result<Vec<Sample<'a>>> {
    let readers = lights
        .iter()
        .map(|column| Light::new(table, column, scale, reading));
    let readers: Vec<Light> = readers.collect::<Result<_>>()?;
    let mut samples = Vec::new();
    for row in table.rows() {
        table.check(row)?;
        let mut filled: Vec<&Light> = readers
            .iter()
            .filter(|light| !row.cell(light.column.at).is_empty())
            .collect();
        if filled.is_empty() && !row.cell(set.at).is_empty() {
            filled.push(&readers[0]);
        }
        for light in filled {
            let pair = read(row).and_then(|set| Ok((set, light.read(row)?)));
            let (set, light) = pair.map_err(|error| error.at(table.place(row)))?;
            // No level is -0.
            samples.push(Sample {
                set: set + 0.0,
                light,
                row,
                order: samples.len(),
            });
        }
    }
    keys.check(table, &samples, &[lights, &[set]].concat())?;
    Ok(samples)
}
