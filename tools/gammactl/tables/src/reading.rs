// SPDX-License-Identifier: GPL-2.0

//! How a file was understood, for the user and for the record.

use serde::Serialize;

use crate::error::{bad_input, quoted, Result};
use crate::grid::Form;
use crate::header::Header;
use crate::table::{Column, Table};

#[derive(Clone, Debug, Serialize)]
pub struct Reading {
    /// What messages call the file. It is left to the caller.
    pub file: String,
    form: &'static str,
    sheet: Option<String>,
    across: bool,
    columns: Vec<Used>,
    /// What was taken for granted, beyond the choice of columns.
    assumptions: Vec<String>,
    #[serde(rename = "guessed")]
    is_guess: bool,
    #[serde(skip)]
    warnings: Vec<String>,
}

/// A column that was read.
#[derive(Clone, Debug, Serialize)]
struct Used {
    role: &'static str,
    number: usize,
    name: String,
    unit: Option<String>,
    #[serde(skip)]
    phrase: String,
}

impl Reading {
    pub(crate) fn new(table: &Table) -> Self {
        let (form, sheet) = match table.form() {
            Form::Delimited(_) => ("delimited", None),
            Form::Pairs => ("pairs", None),
            Form::Aligned => ("aligned", None),
            Form::Cgats { .. } => ("cgats", None),
            Form::Sheet(name) => ("workbook", Some(name.clone())),
        };
        Self {
            file: String::new(),
            form,
            sheet,
            across: table.is_across,
            columns: Vec::new(),
            assumptions: table.guesses.clone(),
            warnings: Vec::new(),
            is_guess: table.is_across || !table.has_header || !table.guesses.is_empty(),
        }
    }

    /// Records that a column has `role`, such as `channel`.
    pub(crate) fn used(
        &mut self,
        table: &Table,
        column: &Column,
        role: &'static str,
        unit: Option<&str>,
    ) {
        let in_unit = unit.map(|unit| format!(" ({unit})")).unwrap_or_default();
        self.columns.push(Used {
            role,
            number: column.number,
            name: column.title.clone(),
            unit: unit.map(Into::into),
            phrase: format!("{role}{in_unit} from {}", table.describe(column)),
        });
    }

    /// Records that a column or a unit was not plainly named, if `is_guess`.
    pub(crate) fn guess(&mut self, is_guess: bool) {
        self.is_guess |= is_guess;
    }

    pub(crate) fn assume(&mut self, assumption: String) {
        self.is_guess = true;
        if !self.assumptions.contains(&assumption) {
            self.assumptions.push(assumption);
        }
    }

    /// Records that columns which might have served were not read.
    pub(crate) fn pass_over(&mut self, table: &Table, columns: &[&Column]) {
        if !columns.is_empty() {
            self.assume(format!("not reading {}", table.describe_all(columns)));
        }
    }

    /// Records the places of rows that had text, but no values.
    pub(crate) fn skipped(&mut self, places: &str) {
        if !places.is_empty() {
            self.warn(format!("skipping the text of {places}"));
        }
    }

    /// A title or a comment that passes `test` casts doubt on an assumption. That is a warning if
    /// the table has a header to go by, and a refusal if not.
    pub(crate) fn heed(
        &mut self,
        table: &Table,
        test: impl Fn(&Header) -> bool,
        assumption: &str,
        advice: &str,
    ) -> Result {
        let Some(remark) = table.remarks.iter().find(|remark| test(&remark.header)) else {
            return Ok(());
        };
        let doubt = format!("{} says {}", remark.place, quoted(&remark.text));
        if !table.has_header {
            return Err(bad_input!(
                "{doubt}, and no header tells the unit; {advice}"
            ));
        }
        self.warn(format!(
            "assuming that {assumption}, though {doubt}; if not, {advice}"
        ));
        Ok(())
    }

    pub(crate) fn warn(&mut self, warning: String) {
        self.warnings.push(warning);
    }

    /// What was guessed, a line each.
    pub fn notes(&self) -> Vec<String> {
        let phrases: Vec<&str> = self.columns.iter().map(|used| &*used.phrase).collect();
        let columns = self
            .is_guess
            .then(|| format!("reading {}", phrases.join(", ")));
        self.of_file(columns.iter().chain(&self.assumptions))
    }

    pub fn warnings(&self) -> Vec<String> {
        self.of_file(self.warnings.iter())
    }

    fn of_file<'a>(&self, lines: impl Iterator<Item = &'a String>) -> Vec<String> {
        lines.map(|line| format!("{}: {line}", self.file)).collect()
    }
}
