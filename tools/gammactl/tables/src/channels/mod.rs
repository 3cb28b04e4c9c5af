// SPDX-License-Identifier: GPL-2.0

//! From a table's columns to the rows of a profile.

mod choice;
mod layout;
mod name;
mod values;

use std::collections::BTreeMap;

pub use choice::Choice;
pub use name::Name;

use crate::error::{bad_input, listed, quoted, Result};
use crate::grid::Row;
use crate::header::{Header, Sense};
use crate::number::{is_number, is_whole, Unit};
use crate::pin::Pin;
use crate::reading::Reading;
use crate::source::Source;
use crate::table::{find, Column, Table};
use crate::value::Value;
use layout::Block;
use values::Values;

/// The limit of a profile's rows times its columns.
const MOST_CELLS: usize = 1 << 16;

/// How the line starts that `show` prints below its table.
const SHOWN_LIMITS: &str = "VCOM limits:";

/// What a row sets.
pub struct Setting {
    /// Such as `line 3`.
    pub place: String,
    /// The voltage, if the row has one, or else the code.
    pub value: Value,
    pub also_code: Option<Value>,
    /// Whether it is a formula whose saved result is 0.
    is_zero_formula: bool,
}

pub fn read(source: Source, choice: &Choice) -> Result<(BTreeMap<Name, Setting>, Reading)> {
    let mut table = find(source, choice, "--sheet", &choice.sheets)?;
    if table.rows().count() * table.columns.len() > MOST_CELLS {
        return Err(bad_input!(
            "the table has more than the limit of {MOST_CELLS} cells for a profile"
        ));
    }
    table.set_aside(|row| row.cell(0).starts_with(SHOWN_LIMITS));
    let prose = table.set_aside(is_prose);
    let mut reading = Reading::new(&table);
    reading.skipped(&prose);

    let (mut settings, mut supplies) = (BTreeMap::new(), Vec::new());
    let blocks = layout::blocks(&table, choice, &mut reading)?;
    let from_zero = starts_at_zero(&table, &blocks);
    if let Some(zero) = from_zero {
        reading.assume(format!("taking {} for GMA1, and so on", quoted(zero)));
    }
    for block in &blocks {
        let columns = block.values(&table, &blocks, choice, &mut reading)?;
        reading.used(&table, block.channels, "channel", None);
        let values = columns
            .iter()
            .map(|column| Values::new(&table, block, column, &columns, choice.unit, &mut reading));
        let rows = Rows::new(
            &table,
            block,
            values.collect::<Result<_>>()?,
            from_zero.is_some(),
        );
        for row in table.rows() {
            table.check(row)?;
            let place = || table.place(row);
            match rows
                .name(row, &mut reading)
                .map_err(|error| error.at(place()))?
            {
                None => {}
                Some((Name::Supply, _)) => supplies.push(row.cell(block.channels.at)),
                Some((name, unit)) => {
                    let setting = rows.setting(row, unit).map_err(|error| error.at(place()))?;
                    if let Some(first) = settings.insert(name, setting) {
                        return Err(bad_input!(
                            "{}: duplicate channel: {name} is on {} too",
                            place(),
                            first.place
                        ));
                    }
                }
            }
        }
        rows.check_letters()?;
    }
    // Some writers save 0 for a formula that they have not worked out. Only the last tap is near 0 V.
    let last = settings
        .keys()
        .rfind(|name| matches!(name, Name::Pin(Pin::Tap(2..))));
    if let Some((name, setting)) = settings
        .iter()
        .find(|(name, setting)| setting.is_zero_formula && Some(*name) != last)
    {
        return Err(bad_input!(
            "{}: {name} is a formula with 0 for its result, so it may be one that was never calculated; \
             have a spreadsheet calculate it, or type 0",
            setting.place
        ));
    }
    if !supplies.is_empty() {
        let (count, names) = (supplies.len(), listed(supplies.into_iter().map(Into::into)));
        reading.warn(match count {
            1 => format!("{names} is a supply, not a channel, and is skipped"),
            _ => format!("{names} are supplies, not channels, and are skipped"),
        });
    }
    Ok((settings, reading))
}

/// The name of tap 0, if the taps are numbered from it. Taps come in pairs, so where one is missing or
/// one is over, `V0` is something else.
fn starts_at_zero<'a>(table: &'a Table, blocks: &[Block]) -> Option<&'a str> {
    let cells = || blocks.iter().flat_map(|block| table.cells(block.channels));
    let zero = cells().find(|cell| Pin::is_zero(cell))?;
    let number = |cell: &str| match Name::parse(cell)?.0 {
        Name::Pin(Pin::Tap(tap)) => {
            Some(Some(tap).filter(|_| cell.starts_with(zero.trim_end_matches('0'))))
        }
        _ => None,
    };
    let mut taps: Vec<u8> = cells().filter_map(number).collect::<Option<_>>()?;
    taps.sort_unstable();
    let is_whole = taps.iter().copied().eq((1..u8::MAX).take(taps.len()));
    (is_whole && taps.len() % 2 == 1 && taps.len() > 1).then_some(zero)
}

/// Whether a row is a footnote or a heading.
fn is_prose(row: Row) -> bool {
    let is_text = |cell: &str| !is_number(cell) && !Name::is_meant(cell) && !cell.starts_with('#');
    row.flaw.is_none() && row.texts().len() == 1 && is_text(row.cell(0)) && !row.cell(0).is_empty()
}

/// Reads the rows of a block.
struct Rows<'a> {
    table: &'a Table,
    block: &'a Block<'a>,
    values: Vec<Values<'a>>,
    /// Whether a bare number names a tap, as it does unless other taps have names.
    is_numbered: bool,
    from_zero: bool,
}

impl<'a> Rows<'a> {
    fn new(table: &'a Table, block: &'a Block, values: Vec<Values<'a>>, from_zero: bool) -> Self {
        let is_numbered = !table
            .cells(block.channels)
            .any(|cell| Pin::parse(cell).is_ok_and(Pin::is_tap));
        Self {
            table,
            block,
            values,
            is_numbered,
            from_zero,
        }
    }

    /// The row's name and the unit in it, or nothing if the row is blank.
    fn name(&self, row: Row, reading: &mut Reading) -> Result<Option<(Name, Option<Unit>)>> {
        let cell = row.cell(self.block.channels.at);
        if cell.is_empty() {
            // A row that slipped into other columns is not blank.
            let slipped = self
                .block
                .others
                .iter()
                .any(|other| Name::is_wanted(row.cell(other.at)));
            return match slipped || !self.values.iter().all(|values| values.is_empty(row)) {
                true => Err(bad_input!("the channel is empty")),
                false => Ok(None),
            };
        }
        if self.from_zero && Pin::is_zero(cell) {
            return Ok(Some((Name::Pin(Pin::Tap(1)), None)));
        }
        let number = cell.strip_suffix(".0").unwrap_or(cell);
        if let Ok(tap @ 1..) = number.parse() {
            if self.is_numbered && is_whole(number) {
                reading.assume("taking channel 1 for GMA1, and so on".into());
                return Ok(Some((Name::Pin(Pin::Tap(tap)), None)));
            }
        }
        // A data sheet lists currents and times among the voltages.
        let is_other_unit = |other: &&Column| {
            other.header.is_all(&[Sense::Units]) && {
                let unit = Header::new(&format!("({})", row.cell(other.at)));
                unit.is_unit() && unit.unit.is_none()
            }
        };
        if !Name::is_meant(cell) && !is_number(cell) && self.block.others.iter().any(is_other_unit)
        {
            return Ok(Some((Name::Supply, None)));
        }
        let name = Name::parse(cell)
            .map_or_else(|| Pin::parse(cell).map(|pin| (Name::Pin(pin), None)), Ok)?;
        if Pin::letter(cell).is_some() {
            reading.assume("taking output A for GMA1, and so on".into());
        }
        Ok(Some(match name {
            (Name::Pin(Pin::Tap(tap)), unit) if self.from_zero => {
                (Name::Pin(Pin::Tap(tap + 1)), unit)
            }
            name => name,
        }))
    }

    fn setting(&self, row: Row, unit: Option<Unit>) -> Result<Setting> {
        let name = row.cell(self.block.channels.at);
        let (mut volts, mut code) = (None, None);
        for values in &self.values {
            let value = values.read(row, unit).map_err(|error| error.at(name))?;
            let slot = if value.volts().is_some() {
                &mut volts
            } else {
                &mut code
            };
            if let Some((other, first)) = slot
                .replace((value, values))
                .filter(|(other, _)| *other != value)
            {
                let (word, both) = (
                    self.table.column_word(),
                    self.table.describe_all(&[first.column, values.column]),
                );
                return Err(bad_input!(
                    "{name} is {other} in one {word} and {value} in another; choose between {both} with --{word}"
                ));
            }
        }
        let (value, _) = volts
            .or(code)
            .ok_or_else(|| bad_input!("the value is empty"))?;
        Ok(Setting {
            place: self.table.place(row),
            value,
            also_code: volts.and(code).map(|(code, _)| code),
            is_zero_formula: self
                .values
                .iter()
                .any(|values| self.table.is_zero_formula(row, values.column)),
        })
    }

    /// Some makers leave out the letters I and O, and then no later letter tells its tap.
    fn check_letters(&self) -> Result {
        let cells = || {
            self.table
                .columns
                .iter()
                .flat_map(|column| self.table.cells(column))
        };
        for gap in ['I', 'O'] {
            let later = self
                .table
                .cells(self.block.channels)
                .find(|cell| Pin::letter(cell) > Some(gap));
            if let Some(later) =
                later.filter(|_| cells().all(|cell| Pin::letter(cell) != Some(gap)))
            {
                return Err(bad_input!(
                    "there is no output {gap}, so {} may be one of two taps; number them from GMA1 on",
                    quoted(later)
                ));
            }
        }
        Ok(())
    }
}
