// SPDX-License-Identifier: GPL-2.0

//! Finds the table in a file: its sheet or its separator, its header, and the way that it runs.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::columns::{
    check_size, line_name, numbered, Column, Remark, Table, MOST_COLUMNS, MOST_REMARKS,
};
use crate::error::{bad_input, listed, quoted, Result};
use crate::grid::{cgats, Form, Grid, Row, Way};
use crate::header::{Header, Sense};
use crate::number::{is_number, may_be_number};
use crate::source::Source;
use crate::workbook::{self, Sheet};

/// How many rows and cells may stand above the header.
const TITLE_ROWS: usize = 1000;
const TITLE_CELLS: usize = 20_000;
/// So many bytes of a text, and so many characters of a line, tell how its cells are parted.
const SAMPLE: usize = 1 << 17;
const SAMPLE_OF_LINE: usize = 1 << 13;

/// What a kind of table looks like.
pub trait Shape {
    /// A header that would do, for the message when there is none.
    const EXAMPLE: &'static str;
    /// What a table is worth that was found by its rows alone.
    const WITHOUT_HEADER: Fit;

    /// Whether these titles name the columns that are needed; if `plainly`, beyond doubt.
    fn is_header(&self, titles: &[Header], plainly: bool) -> bool;
    /// Whether a row is one of such a table, whatever the header.
    fn is_record(&self, row: Row) -> bool;
    /// Whether records that stand above the header are a table too, and no mere titles.
    fn is_table(&self, records: &[Row]) -> bool;
    /// Whether a cell is meant as the name of a record.
    fn is_name(&self, _cell: &str) -> bool {
        false
    }
    /// Whether a table runs across from this row on, and how.
    fn across(&self, grid: &Grid, at: usize) -> Option<Across>;
}

/// How well a table shows that it is the one wanted.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    /// It has no row that can be read.
    Empty,
    Numbers,
    Contents,
    Header,
}

/// A table whose records are the grid's columns.
pub struct Across {
    /// The grid's columns that name its rows.
    pub labels: BTreeSet<usize>,
    pub fit: Fit,
}

/// Where a table is in its grid.
struct Found {
    grid: Grid,
    layout: Layout,
    score: Score,
}

/// The greater, the likelier: the fit, names with separators, the rows with numbers, a header,
/// and the lack of broken numbers.
type Score = (Fit, bool, usize, bool, Reverse<usize>);

enum Layout {
    /// The rows of the header, which may be none, are `top..data`.
    Upright {
        top: usize,
        data: usize,
    },
    Across {
        top: usize,
        labels: BTreeSet<usize>,
    },
}

/// What to do with the rows and columns that a sheet hides.
#[derive(Clone, Copy, PartialEq)]
pub enum Hidden {
    Read,
    Skip,
}

/// Which part of a workbook is read.
#[derive(Clone, Default)]
pub struct Sheets {
    /// A sheet's name or number.
    pub sheet: Option<String>,
    /// With no word on it, a hidden cell that would be used is refused.
    pub hidden: Option<Hidden>,
}

/// Finds the one table of a shape. `flag` is the one that chooses a sheet.
pub fn find<S: Shape>(source: Source, shape: &S, flag: &str, part: &Sheets) -> Result<Table> {
    let text = match source {
        Source::Workbook(bytes) => return in_workbook(&bytes, shape, flag, part),
        Source::Text(_) if part.sheet.is_some() => {
            return Err(bad_input!("{flag} is for a workbook, and this is text"))
        }
        Source::Text(text) => text,
    };
    let best = match cgats::cut(&text) {
        Some(grid) => Found::search(grid, shape),
        None => in_text(&text, shape),
    };
    if let Some(best) = best {
        return best.into_table(shape);
    }
    let has_text = |line: &str| line.contains(char::is_alphanumeric) && !line.starts_with('#');
    Err(
        match text.lines().zip(1..).find(|(line, _)| has_text(line)) {
            None => bad_input!("the file is empty"),
            Some((line, number)) => {
                bad_input!(
                    "no header such as {} was found; line {number} is {}",
                    S::EXAMPLE,
                    quoted(line)
                )
            }
        },
    )
}

/// Tries each way to cut the start of the text, and cuts all of it in the best.
fn in_text(text: &str, shape: &impl Shape) -> Option<Found> {
    let mut sample = String::new();
    for line in text
        .lines()
        .skip_while(|line| !line.contains(char::is_alphanumeric))
    {
        sample.extend(line.chars().take(SAMPLE_OF_LINE).chain(['\n']));
        if sample.len() > SAMPLE {
            break;
        }
    }
    let mut best: Option<(Way, Score)> = None;
    for way in Way::all(&sample) {
        if best.is_some_and(|(_, score)| score.1) && !matches!(way, Way::Delimited(_)) {
            break;
        }
        let score = Found::search(way.cut(&sample), shape).map(|found| found.score);
        if score > best.map(|(_, score)| score) {
            best = score.map(|score| (way, score));
        }
    }
    Found::search(best?.0.cut(text), shape)
}

/// How many of a grid's rows may be titles, or the first of a table.
fn top_rows(grid: &Grid) -> usize {
    let mut cells = 0;
    let has_room = |row: &Row| {
        let above = cells;
        cells += row.cells().len();
        above < TITLE_CELLS
    };
    grid.rows().take(TITLE_ROWS).take_while(has_room).count()
}

fn in_workbook<S: Shape>(bytes: &[u8], shape: &S, flag: &str, part: &Sheets) -> Result<Table> {
    let wanted = part.sheet.as_deref();
    let mut sheets = workbook::sheets(bytes, wanted)?;
    let names: Vec<String> = sheets
        .iter()
        .zip(1..)
        .map(|(sheet, at)| numbered(at, &sheet.name))
        .collect();
    let chosen = wanted.map(|wanted| {
        let by_name = sheets
            .iter()
            .position(|sheet| sheet.name.to_lowercase() == wanted.to_lowercase());
        let by_number = (0..sheets.len()).find(|at| wanted.parse() == Ok(at + 1));
        by_name.or(by_number).ok_or_else(|| {
            bad_input!(
                "{flag} is {}, but the sheets are {}",
                quoted(wanted),
                listed(names.clone())
            )
        })
    });
    let chosen = chosen.transpose()?;
    let search =
        |sheet: &Sheet| Found::search(sheet.grid(part.hidden == Some(Hidden::Skip)), shape);
    let mut found: Vec<(usize, Found)> = (sheets.iter().enumerate())
        .filter(|(at, sheet)| chosen.map_or(!sheet.is_hidden, |chosen| chosen == *at))
        .filter_map(|(at, sheet)| Some((at, search(sheet)?)))
        .collect();
    // Bare numbers are no rival to a table that says what it is.
    let best = found.iter().map(|(_, found)| found.score.0).max();
    found.retain(|(_, found)| Some(found.score.0) >= best.min(Some(Fit::Contents)));
    if found.len() > 1 {
        return Err(bad_input!(
            "sheets {} each have such a table; choose one with {flag}, by name or number",
            listed(found.iter().map(|(at, _)| names[*at].clone()))
        ));
    }
    // A sheet that passes a limit matters only if it may be the one.
    let is_meant = |at: &usize| found.first().is_none_or(|found| found.0 == *at);
    for at in (0..sheets.len()).filter(is_meant) {
        if let Some(why) = &sheets[at].excess {
            return Err(bad_input!(
                "sheet {} {why}; save the table as CSV",
                names[at]
            ));
        }
    }
    let Some((at, found)) = found.pop() else {
        let searched = chosen.map_or(names.clone(), |at| vec![names[at].clone()]);
        return Err(bad_input!(
            "no header such as {} was found in sheet {}",
            S::EXAMPLE,
            listed(searched)
        ));
    };
    let mut table = found.into_table(shape)?;
    table.marks = sheets.swap_remove(at).marks;
    if part.hidden.is_some() {
        (table.marks.hidden_rows, table.marks.hidden_columns) = Default::default();
    }
    if table.is_across {
        table.marks = table.marks.turned();
    }
    if names.len() > 1 && chosen.is_none() {
        table
            .guesses
            .push(format!("the table is that of sheet {}", names[at]));
    }
    Ok(table)
}

impl Found {
    fn search<S: Shape>(grid: Grid, shape: &S) -> Option<Self> {
        let declared = matches!(grid.form, Form::Cgats { .. }) && grid.height() > 0;
        let (layout, fit) = declared
            .then_some((Layout::Upright { top: 0, data: 1 }, Fit::Header))
            .or_else(|| by_header(&grid, shape, true))
            .or_else(|| by_header(&grid, shape, false))
            .or_else(|| across(&grid, shape))
            .or_else(|| by_records(&grid, shape))?;
        let (Layout::Upright { data: first, .. } | Layout::Across { top: first, .. }) = layout;
        let rows = || grid.rows().skip(first).filter(|row| !row.is_comment);
        let records = rows()
            .filter(|row| {
                row.flaw.is_none() && row.texts().len() > 1 && row.texts().any(may_be_number)
            })
            .count();
        let is_named = match (&layout, fit) {
            (Layout::Across { .. }, Fit::Contents) => true,
            _ => fit == Fit::Header && 2 * records > rows().count(),
        };
        let is_separated = is_named && matches!(grid.form, Form::Delimited(_));
        let records = match layout {
            Layout::Across { .. } => rows()
                .map(|row| row.texts().filter(|cell| may_be_number(cell)).count())
                .fold(records, usize::max),
            Layout::Upright { .. } => records,
        };
        let is_broken =
            |cell: &&str| cell.starts_with(|c: char| c.is_ascii_digit()) && !may_be_number(cell);
        let broken = rows().flat_map(Row::texts).filter(is_broken).count();
        let score = (
            if records > 0 { fit } else { Fit::Empty },
            is_separated,
            records,
            fit == Fit::Header,
            Reverse(broken),
        );
        Some(Self {
            grid,
            layout,
            score,
        })
    }

    fn into_table(self, shape: &impl Shape) -> Result<Table> {
        let (Layout::Upright { top, .. } | Layout::Across { top, .. }) = self.layout;
        let above = self
            .grid
            .rows()
            .take(top)
            .skip(top.saturating_sub(MOST_REMARKS));
        let remark = |row: Row| Remark::new(line_name(&self.grid.form, row.line), row);
        let remarks: Vec<Remark> = above.clone().map(remark).collect();
        let skipped: Vec<Row> = above
            .filter(|row| !row.is_comment && shape.is_record(*row))
            .collect();
        let places = listed(
            skipped
                .iter()
                .map(|row| line_name(&self.grid.form, row.line)),
        );
        if shape.is_table(&skipped) {
            return Err(bad_input!(
                "there is another table above the header, on {places}; keep one"
            ));
        }
        let guesses = Vec::from_iter(
            (!skipped.is_empty()).then(|| format!("not reading {places}, above the table")),
        );
        let mut table = match self.layout {
            Layout::Upright { top, data } => upright(self.grid, top, data)?,
            Layout::Across { top, labels } => turned(&self.grid, top, &labels)?,
        };
        (table.remarks, table.guesses) = (remarks, guesses);
        Ok(table)
    }
}

fn has_number(row: Row) -> bool {
    row.texts().any(is_number)
}

fn titles(row: Row) -> Vec<Header> {
    row.texts().take(MOST_COLUMNS).map(Header::new).collect()
}

/// Whether a row goes on with the header above it: with units, or with `Min`, `Typ` and `Max`.
fn is_subheader(row: Row, shape: &impl Shape) -> bool {
    if row.flaw.is_some()
        || row
            .texts()
            .any(|cell| is_number(cell) || shape.is_name(cell))
    {
        return false;
    }
    let titles = titles(row);
    let goes_on = |title: &Header| title.has_unit() || title.has(&[Sense::Typical]);
    let is_short = titles.iter().all(|title| title.words().count() < 4);
    is_short
        && (titles.iter().any(goes_on)
            || row.texts().all(|cell| cell == "-")
            || row.cell(0).is_empty())
}

fn by_header(grid: &Grid, shape: &impl Shape, plainly: bool) -> Option<(Layout, Fit)> {
    let is_header = |at: usize| {
        let row = grid.row(at);
        let has_words = row.texts().filter(|cell| !is_number(cell)).nth(1).is_some();
        row.flaw.is_none()
            && has_words
            && !shape.is_record(row)
            && shape.is_header(&titles(row), plainly)
    };
    let mut top = (0..top_rows(grid)).find(|&at| is_header(at))?;
    // What looks like a header is a title if another follows before the first number.
    let below = (top + 1..top_rows(grid))
        .take_while(|&at| grid.row(at).is_comment || !has_number(grid.row(at)));
    for at in below {
        let is_units = !grid.row(top).is_comment
            && titles(grid.row(at))
                .iter()
                .all(|title| title.is_empty() || title.is_unit());
        if is_header(at) && !is_units && (grid.row(top).is_comment || !grid.row(at).is_comment) {
            top = at;
        }
    }
    let is_more = |&at: &usize| !grid.row(at).is_comment && is_subheader(grid.row(at), shape);
    let comments = (top + 1..grid.height())
        .take_while(|&at| grid.row(at).is_comment)
        .count();
    let more = (top + 1 + comments..grid.height())
        .take(2)
        .take_while(is_more)
        .count();
    Some((
        Layout::Upright {
            top,
            data: top + 1 + comments + more,
        },
        Fit::Header,
    ))
}

fn across(grid: &Grid, shape: &impl Shape) -> Option<(Layout, Fit)> {
    (0..top_rows(grid)).find_map(|top| {
        let Across { labels, fit } = shape.across(grid, top)?;
        let first = grid.row(top).texts();
        let names = first
            .clone()
            .filter(|cell| shape.is_name(cell) || is_number(cell))
            .count();
        let fills = |cells: usize| cells > 1 && 4 * cells >= 3 * names;
        let above = (0..top).rev().filter(|&at| !grid.row(at).is_comment);
        let cells = |at: &usize| grid.row(*at).texts();
        // Full rows above are the table's: all if the rows have titles, or else up to their values.
        let highest = match fit {
            Fit::Header => above.take_while(|at| cells(at).len() == first.len()).last(),
            Fit::Contents => above
                .take_while(|at| fills(cells(at).len()))
                .filter(|at| fills(cells(at).filter(|cell| is_number(cell)).count()))
                .last(),
            _ => None,
        };
        let top = highest.unwrap_or(top);
        Some((Layout::Across { top, labels }, fit))
    })
}

/// Finds a table by its first record. The header, if there is one, is in words that are not known.
fn by_records<S: Shape>(grid: &Grid, shape: &S) -> Option<(Layout, Fit)> {
    let mut data = grid
        .rows()
        .take(top_rows(grid))
        .position(|row| !row.is_comment && shape.is_record(row))?;
    // A row with a mistake in it is still the table's, and must not pass for a title.
    let names = [Sense::Channel, Sense::Voltage, Sense::Unit, Sense::Level];
    for at in (0..data).rev().filter(|&at| !grid.row(at).is_comment) {
        let row = grid.row(at);
        let lines = 1 + row
            .texts()
            .map(|cell| cell.matches('\n').count())
            .sum::<usize>();
        // Some files have an empty line after each row.
        let spacing = grid
            .rows()
            .nth(at + 2)
            .map_or(1, |next| next.line - grid.row(at + 1).line)
            .min(2);
        let adjoins = grid.row(at + 1).line < row.line + lines + spacing
            && row.flaw.is_none()
            && row.texts().len() > 1;
        let is_header = row
            .texts()
            .any(|cell| !is_number(cell) && Header::new(cell).is_all(&names));
        let is_data = match has_number(row) {
            true => (adjoins && !is_header) || row.texts().any(|cell| shape.is_name(cell)),
            false => row.texts().next().is_some_and(|cell| {
                shape.is_name(cell) && (row.texts().len() > 1 || !cell.contains(' '))
            }),
        };
        if !is_data {
            break;
        }
        data = at;
    }
    let is_titles = |at: usize| {
        let row = grid.row(at);
        let spans = row.flaw.is_none() && row.cells().any(|(column, _)| column > 0);
        let adjoins = grid.row(at + 1).line <= row.line + 1;
        match row.is_comment {
            true => {
                spans
                    && row.width == grid.row(data).width
                    && titles(row).iter().any(|title| {
                        title.has_unit()
                            || title.is_all(&[Sense::Other, Sense::Voltage, Sense::Light])
                    })
            }
            false => spans && (adjoins || !has_number(row)),
        }
    };
    let mut top = data;
    if top > 0 && is_titles(top - 1) {
        top -= 1;
        let is_group = |row: Row| row.texts().len() > 1 && !row.is_comment && !has_number(row);
        if top > 0
            && is_subheader(grid.row(top), shape)
            && is_titles(top - 1)
            && is_group(grid.row(top - 1))
        {
            top -= 1;
        }
    }
    Some((Layout::Upright { top, data }, S::WITHOUT_HEADER))
}

fn column(at: usize, number: usize, names: Vec<String>, title: String) -> Column {
    Column {
        at,
        number,
        sequels: Vec::new(),
        names,
        header: Header::new(&title),
        title,
    }
}

fn upright(grid: Grid, top: usize, data: usize) -> Result<Table> {
    let head: Vec<Row> = (top..data)
        .filter(|&at| at == top || !grid.row(at).is_comment)
        .map(|at| grid.row(at))
        .collect();
    let is_kept = |&at: &u32| {
        let row = grid.row(at as usize);
        !row.is_comment && !head.iter().any(|head| head.cells().eq(row.cells()))
    };
    let rows: Vec<u32> = (data as u32..grid.height() as u32)
        .filter(is_kept)
        .collect();
    let body = || rows.iter().map(|&at| grid.row(at as usize));
    if rows.is_empty() {
        let place = line_name(&grid.form, grid.row(top).line);
        return Err(bad_input!("{place}: the header has no rows below it"));
    }
    let mut used = BTreeSet::new();
    for (at, _) in head.iter().copied().chain(body()).flat_map(Row::cells) {
        used.insert(at);
        check_size(rows.len(), used.len())?;
    }

    let mut group = "";
    let named = |at: usize| {
        let mut cells = head.iter().map(|row| row.cell(at));
        let own = cells.next().unwrap_or_default();
        let lower: Vec<&str> = cells.filter(|cell| !["", "-"].contains(cell)).collect();
        // A merged cell has its text in the first of its columns.
        if !own.is_empty() || lower.is_empty() {
            group = own;
        }
        let mut title = group.to_owned();
        for cell in &lower {
            let is_one_word = !cell.contains([' ', '(', '[']);
            title += &if is_one_word {
                format!(" ({cell})")
            } else {
                format!(" {cell}")
            };
        }
        let names = [group]
            .into_iter()
            .chain(lower)
            .filter(|name| !name.is_empty());
        column(
            at,
            at + 1,
            names.map(Into::into).collect(),
            title.trim().into(),
        )
    };
    let columns = used.into_iter().map(named).collect();
    let narrowest = body()
        .filter(|row| has_number(*row))
        .map(|row| row.width)
        .min();
    let width = head
        .first()
        .map(|row| row.width)
        .or(narrowest)
        .unwrap_or_default();
    let has_header = !head.is_empty();
    Ok(Table {
        grid,
        rows,
        columns,
        is_across: false,
        has_header,
        width,
        remarks: Vec::new(),
        guesses: Vec::new(),
        marks: Default::default(),
    })
}

/// Makes rows of the grid's columns.
fn turned(grid: &Grid, top: usize, labels: &BTreeSet<usize>) -> Result<Table> {
    let first = grid.row(top);
    let lines = || {
        [first]
            .into_iter()
            .chain(grid.rows().skip(top + 1).filter(|row| !row.is_comment))
    };
    let extent = |row: Row| row.cells().map(|(at, _)| at + 1).max().unwrap_or_default();
    check_size(
        lines().map(extent).max().unwrap_or_default(),
        lines().count(),
    )?;
    let mut records: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    let mut columns = Vec::new();
    for (at, row) in lines().enumerate() {
        let place = line_name(&grid.form, row.line);
        row.flaw
            .map_or(Ok(()), |flaw| Err(flaw.error().at(&place)))?;
        let (names, cells): (Vec<_>, Vec<_>) =
            row.cells().partition(|(column, _)| labels.contains(column));
        for (column, _) in cells {
            records.entry(column).or_default().push(at);
        }
        let names: Vec<String> = names.into_iter().map(|(_, name)| name.into()).collect();
        let title = names.join(" ");
        columns.push(column(at, row.line, names, title));
    }

    let lines: Vec<Row> = lines().collect();
    let mut turned = Grid::new(grid.form.clone());
    for (column, filled) in records {
        for at in filled {
            turned.add(at, lines[at].cell(column), lines[at].is_number(column));
        }
        turned.end_row(column + 1, lines.len(), false, None);
    }
    Ok(Table {
        rows: (0..turned.height() as u32).collect(),
        grid: turned,
        has_header: !labels.is_empty(),
        width: columns.len(),
        columns,
        is_across: true,
        remarks: Vec::new(),
        guesses: Vec::new(),
        marks: Default::default(),
    })
}
