// SPDX-License-Identifier: GPL-2.0

//! A profile's column of values: its unit, and each of its cells.

use super::layout::Block;
use super::name::Name;
use crate::code;
use crate::error::{bad_input, quoted, Result};
use crate::grid::Row;
use crate::header::{Header, Sense};
use crate::number::{is_number, marked, measurement, split_unit, Unit};
use crate::reading::Reading;
use crate::table::{ungrouped, Column, Remark, Table};
use crate::value::Value;

const UNIT_FLAG: &str = "give --unit V, mV, dec or hex";

/// A number above this, with no unit anywhere, is not taken for volts.
const MOST_BARE_VOLTS: f64 = 30.0;

pub struct Values<'a> {
    table: &'a Table,
    pub column: &'a Column,
    /// The column that has each row's unit.
    units: Option<&'a Column>,
    /// The unit of a row that has none of its own.
    unit: Unit,
    /// Whether the header or the user has said so, and a row may not differ.
    is_stated: bool,
    thousands: Option<char>,
    /// Whether the user has named the unit.
    is_forced: bool,
    /// Whether another column has the same values.
    is_confirmed: bool,
}

impl<'a> Values<'a> {
    /// `all` are the block's columns of values, and `forced` is the user's unit.
    pub fn new(
        table: &'a Table,
        block: &Block<'a>,
        column: &'a Column,
        all: &[&Column],
        forced: Option<Unit>,
        reading: &mut Reading,
    ) -> Result<Self> {
        let stated = stated(column, forced).map_err(|error| error.at(table.describe(column)))?;
        let mut values = Self {
            table,
            column,
            units: block.units(table, column),
            unit: stated.unwrap_or(Unit::Volts),
            is_stated: stated.is_some(),
            thousands: None,
            is_forced: forced.is_some(),
            is_confirmed: all.len() > 1,
        };
        // Those of the channels' rows that have no unit beside them.
        let is_bare = |row: &Row| {
            Name::parse(row.cell(block.channels.at))
                .is_none_or(|(name, unit)| name != Name::Supply && unit.is_none())
        };
        let cells: Vec<&str> = table
            .rows()
            .filter(is_bare)
            .map(|row| row.cell(column.at))
            .collect();
        let mut shown = values.unit.to_string();
        if let (None, Some(units)) = (stated, values.units) {
            let wanted = table
                .rows()
                .filter(is_bare)
                .map(|row| Header::new(row.cell(units.at)).unit);
            values.unit = sole(wanted.flatten()).unwrap_or(Unit::Volts);
            shown = "each row's unit".into();
        } else if let Some((place, unit)) = unit_of_title(table).filter(|_| stated.is_none()) {
            values.unit = unit;
            shown = unit.to_string();
            reading.assume(format!("taking the unit from {place}"));
        } else if stated.is_none() && !column.header.has(&[Sense::Voltage]) {
            values.unit =
                inferred(column, &cells).map_err(|error| error.at(table.describe(column)))?;
            shown = values.unit.to_string();
            reading.guess(true);
        }
        if values.unit == Unit::Code {
            values.check_radix(&cells)?;
        }
        let next_is_read = all.iter().any(|other| other.at == column.at + 1);
        table.check_commas(column, values.unit == Unit::Volts && !next_is_read)?;
        values.thousands = table.thousands_mark(column, values.unit);

        let role = if values.unit.is_code() {
            "code"
        } else {
            "voltage"
        };
        reading.used(table, column, role, Some(&shown));
        if let (false, Some(units)) = (values.is_stated, values.units) {
            reading.used(table, units, "unit", None);
        }
        Ok(values)
    }

    /// A code with no radix is decimal, unless something in the file speaks against that.
    fn check_radix(&self, cells: &[&str]) -> Result {
        let Some(bare) = cells
            .iter()
            .find(|cell| cell.len() > 1 && is_number(cell) && marked(cell).is_none())
        else {
            return Ok(());
        };
        let says_hex =
            |header: &Header| header.rank(&["dec", "decimal", "hex", "hexadecimal"]) / 2 == 1;
        let remark = self
            .table
            .remarks
            .iter()
            .find(|remark| says_hex(&remark.header) && !self.is_confirmed);
        let marked = cells.iter().find(|cell| code::has_other_mark(cell));
        match remark.map(|remark| &*remark.text).or(marked.copied()) {
            Some(other) => Err(bad_input!(
                "beside {}, the code {} may be decimal or hex; give --unit dec or --unit hex",
                quoted(other),
                quoted(bare)
            )),
            None => Ok(()),
        }
    }

    pub fn is_empty(&self, row: Row) -> bool {
        row.cell(self.column.at).is_empty()
    }

    /// `own` is the unit that follows the channel's name.
    pub fn read(&self, row: Row, own: Option<Unit>) -> Result<Value> {
        let text = ungrouped(row.cell(self.column.at), self.thousands);
        let unit = match own.map_or_else(|| self.unit_beside(row), |own| Ok(Some(own)))? {
            Some(own) if !self.is_stated || (self.unit == Unit::Code && own.is_code()) => own,
            // With volts and codes side by side, it is the other column's.
            Some(own)
                if self.is_confirmed
                    || own == self.unit
                    || (own == Unit::Code && self.unit.is_code()) =>
            {
                self.unit
            }
            Some(own) => {
                return Err(bad_input!(
                    "the row's unit is {own}, but the column's is {}",
                    self.unit
                ))
            }
            None => self.unit,
        };
        let is_retyped = unit == Unit::Hex
            && row.is_number(self.column.at)
            && !self.is_forced
            && !self.is_confirmed;
        if let Some(typed) = code::before_spreadsheet(&text).filter(|_| is_retyped) {
            return Err(bad_input!(
                "the cell is the number {text}, which is also what a spreadsheet makes of {typed}; write 0x \
                 before each code, or give --unit hex if {text} is right"
            ));
        }
        Value::parse(&text, unit, self.table.has_decimal_point(row, self.column))
    }

    fn unit_beside(&self, row: Row) -> Result<Option<Unit>> {
        let Some(cell) = self.units.map(|units| row.cell(units.at)) else {
            return Ok(None);
        };
        let header = Header::new(cell);
        if header.is_empty() {
            // Merged cells look like this. But 15.1 beside no unit is not 15.1 mV.
            let may_be_volts = measurement(row.cell(self.column.at))
                .is_ok_and(|(number, unit)| unit.is_empty() && number <= 100.0);
            return match may_be_volts && !self.is_stated && self.unit != Unit::Volts {
                true => Err(bad_input!("the unit is empty")),
                false => Ok(None),
            };
        }
        match header
            .unit
            .filter(|_| header.is_known() && odd_unit(&header).is_none())
        {
            Some(unit) => Ok(Some(unit)),
            // The unit under test is no unit of measure.
            None if self.is_forced || (self.is_stated && !header.is_unit()) => Ok(None),
            None => Err(bad_input!(
                "the unit {} is not understood; write V or mV",
                quoted(cell)
            )),
        }
    }
}

/// The unit that a line such as `Unit: mV` gives for the whole table, and that line.
fn unit_of_title(table: &Table) -> Option<(&str, Unit)> {
    table
        .remarks
        .iter()
        .find_map(|Remark { place, header, .. }| {
            let is_plain =
                header.has(&[Sense::Units]) && header.is_all(&[Sense::Units, Sense::Unit]);
            Some((place.as_str(), header.unit.filter(|_| is_plain)?))
        })
}

fn sole(mut units: impl Iterator<Item = Unit>) -> Option<Unit> {
    let first = units.next()?;
    // Of several, one that is not the volt keeps a row with none from being read.
    Some(
        units
            .find(|unit| *unit != first && first == Unit::Volts)
            .unwrap_or(first),
    )
}

fn odd_unit(header: &Header) -> Option<&str> {
    header
        .odd_for_volts()
        .or(header.has(&[Sense::PeakToPeak]).then_some("pp"))
}

/// The unit that the header or the user states.
fn stated(column: &Column, forced: Option<Unit>) -> Result<Option<Unit>> {
    let header = &column.header;
    let own = header
        .unit
        .filter(|unit| *unit != Unit::Decimal || !header.has(&[Sense::Voltage]));
    match (odd_unit(header), own, forced) {
        (Some(odd), _, None) => Err(bad_input!(
            "the unit {} is not understood; convert the values, or {UNIT_FLAG}",
            quoted(odd)
        )),
        (None, Some(own), Some(forced))
            if own != forced && !(own == Unit::Code && forced.is_code()) =>
        {
            Err(bad_input!("its unit is {own}, but --unit is {forced}"))
        }
        _ => Ok(forced.or(own)),
    }
}

/// The unit of a column whose header has none, as far as the cells show it.
fn inferred(column: &Column, cells: &[&str]) -> Result<Unit> {
    let numbers = || cells.iter().copied().filter(|cell| is_number(cell));
    let own_unit = |cell: &str| match marked(cell) {
        Some(_) => Some(Unit::Hex),
        None => Unit::from_word(split_unit(cell).1),
    };
    let bare: Vec<f64> = numbers()
        .filter_map(|cell| {
            Some(
                measurement(cell)
                    .ok()
                    .filter(|(_, unit)| unit.is_empty())?
                    .0,
            )
        })
        .collect();
    let own: Vec<Unit> = numbers().filter_map(own_unit).collect();
    if bare.is_empty() {
        return Ok(if own.contains(&Unit::Hex) {
            Unit::Hex
        } else {
            Unit::Volts
        });
    }
    let highest = bare.iter().copied().fold(f64::MIN, f64::max);
    if own.iter().any(|unit| *unit != Unit::Volts)
        || highest > MOST_BARE_VOLTS
        || (own.is_empty() && !numbers().any(|cell| cell.contains(['.', ','])))
    {
        return Err(bad_input!(
            "numbers with no unit may be volts, millivolts or codes; {UNIT_FLAG}"
        ));
    }
    // Under a title that is not known may stand ratios or resistors. Taps fall, and VCOM may not.
    let is_known = column.header.is_empty()
        || column
            .header
            .has(&[Sense::Value, Sense::Typical, Sense::Index]);
    let rises = bare.windows(2).filter(|pair| pair[1] > pair[0]).count();
    let are_shares = highest <= 1.0 && (bare.len() > 2 || !is_known);
    if own.is_empty() && (are_shares || (!is_known && rises.min(bare.len() - 1 - rises) > 2)) {
        return Err(bad_input!(
            "neither the title nor the numbers say that these are volts; {UNIT_FLAG}"
        ));
    }
    Ok(Unit::Volts)
}
