// SPDX-License-Identifier: GPL-2.0

//! What sweeps and tables of greys share: each has a column of what was set, and one of light.

use std::collections::BTreeSet;
use std::marker::PhantomData;

use crate::error::{bad_input, Result};
use crate::grid::{Grid, Row, Source};
use crate::header::Header;
use crate::light::{self, are_stepped, claim, Claim, Light, Scale};
use crate::number::{is_number, is_whole};
use crate::reading::Reading;
use crate::table::{find, Across, Column, Fit, Shape, Table};

/// How the rows start that people put below their measurements.
const SUMMARIES: [&str; 8] = [
    "min", "minimum", "max", "maximum", "mean", "average", "total", "contrast",
];

/// What was set, and the user's choices.
pub trait Stimulus {
    const EXAMPLE: &'static str;
    const FLAG: &'static str;
    const SHEET_FLAG: &'static str;

    /// The user's sheet, column of what was set, and column of light.
    fn choices(&self) -> [Option<&str>; 3];
    /// How surely a title names what was set.
    fn claim(header: &Header) -> Option<Claim>;
    /// The column of what was set among `columns`, by their titles.
    fn choose<'a>(
        table: &'a Table,
        columns: &[&'a Column],
        reading: &mut Reading,
    ) -> Result<&'a Column>;
}

struct Pairs<S>(PhantomData<S>);

impl<S: Stimulus> Shape for Pairs<S> {
    const EXAMPLE: &'static str = S::EXAMPLE;
    const WITHOUT_HEADER: Fit = Fit::Numbers;

    fn is_header(&self, titles: &[Header], plainly: bool) -> bool {
        let is_enough =
            |claim: Option<Claim>| claim.is_some_and(|claim| !plainly || claim == Claim::Plain);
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

    fn across(&self, grid: &Grid, at: usize) -> Option<Across> {
        let numbers = |row: Row| row.texts().filter(|cell| is_number(cell)).count();
        let is_long = |row: &Row| !row.is_comment && numbers(*row) > 2;
        let first = Some(grid.row(at)).filter(is_long)?;
        let rows = || grid.rows().skip(at).filter(|row| !row.is_comment);
        if at > 0 && is_long(&grid.row(at - 1)) || !rows().nth(1).is_some_and(|row| is_long(&row)) {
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

pub fn table<S: Stimulus>(source: Source, choice: &S) -> Result<(Table, Reading)> {
    let mut table = find(
        source,
        &Pairs::<S>(PhantomData),
        S::SHEET_FLAG,
        choice.choices()[0],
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
    let mut reading = Reading::new(&table);
    reading.skipped(&prose);
    Ok((table, reading))
}

/// The column of what was set, and that of the light.
pub fn columns<'a, S: Stimulus>(
    table: &'a Table,
    choice: &S,
    reading: &mut Reading,
) -> Result<[&'a Column; 2]> {
    let [_, set, light] = choice.choices();
    reading.guess([set, light].into_iter().flatten().any(is_whole));
    let set = set
        .map(|wanted| table.chosen(S::FLAG, wanted))
        .transpose()?;
    let light = light
        .map(|wanted| table.chosen("--light-column", wanted))
        .transpose()?;
    let but = |taken: Option<&Column>| -> Vec<&'a Column> {
        table
            .columns
            .iter()
            .filter(|column| taken.is_none_or(|taken| taken.at != column.at))
            .collect()
    };
    let (set, light) = match (set, light) {
        (Some(set), Some(light)) if set.at == light.at => {
            return Err(bad_input!(
                "{} and --light-column are both {}",
                S::FLAG,
                table.describe(set)
            ));
        }
        (Some(set), Some(light)) => (set, light),
        _ if !table.has_header => by_order(table, but(set.or(light)), set, light, S::FLAG)?,
        _ => {
            let set = set.map_or_else(|| S::choose(table, &but(light), reading), Ok)?;
            (
                set,
                light.map_or_else(|| light::choose(table, &but(Some(set)), reading), Ok)?,
            )
        }
    };
    Ok([set, light])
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
        (None, None, &[set, light]) if is_stepped(set) || (rises(set) && !is_stepped(light)) => Ok((set, light)),
        (None, None, &[index, set, light]) if table.counts_rows(index) && is_stepped(set) => Ok((set, light)),
        _ => Err(bad_input!(
            "there is no header, and the numbers do not tell which {} has what; give {flag} and --light-column, by number",
            table.column_word()
        )),
    }
}

/// What `read` makes of each row that has something in either column, and that row's light.
pub fn read<T>(
    table: &Table,
    [set, light]: [&Column; 2],
    scale: Option<Scale>,
    reading: &mut Reading,
    read: impl Fn(Row) -> Result<T>,
) -> Result<Vec<(T, f64)>> {
    let light = Light::new(table, light, scale, reading)?;
    let mut pairs = Vec::new();
    for row in table.rows() {
        table.check(row)?;
        if !row.cell(set.at).is_empty() || !row.cell(light.column.at).is_empty() {
            let pair = read(row).and_then(|set| Ok((set, light.read(row)?)));
            pairs.push(pair.map_err(|error| error.at(table.place(row)))?);
        }
    }
    Ok(pairs)
}
