// SPDX-License-Identifier: GPL-2.0

//! Makes one table of blocks that stand side by side.

use std::collections::BTreeSet;

use super::columns::{check_size, Column, Table};
use crate::error::Result;
use crate::grid::Grid;

impl Table {
    /// Puts the blocks below the first. `shifts` says how far to its right each stands, from 0 for
    /// itself. A column that is not in every block under one title is shared by all.
    pub fn unfold(&mut self, shifts: &[usize]) -> Result {
        let (mut columns, mut moved) = (Vec::new(), BTreeSet::new());
        for column in &self.columns {
            if moved.contains(&column.at) {
                continue;
            }
            let sequel = |shift: &usize| {
                let other = self.column_at(column.at + shift);
                other.filter(|other| other.title.eq_ignore_ascii_case(&column.title))
            };
            let sequels: Option<Vec<&Column>> = shifts[1..].iter().map(sequel).collect();
            let sequels = sequels.unwrap_or_default();
            moved.extend(sequels.iter().map(|sequel| sequel.at));
            columns.push(Column {
                sequels: sequels.iter().map(|sequel| sequel.number).collect(),
                ..column.clone()
            });
        }
        check_size(self.rows.len() * shifts.len(), columns.len())?;

        let mut grid = Grid::new(self.form().clone());
        for shift in shifts {
            let is_own = |column: &&Column| !column.sequels.is_empty();
            let from = |column: &Column| column.at + if is_own(&column) { *shift } else { 0 };
            for row in self.rows() {
                self.check(row)?;
                if columns
                    .iter()
                    .filter(is_own)
                    .any(|own| !row.cell(from(own)).is_empty())
                {
                    for column in &columns {
                        grid.add(
                            column.at,
                            row.cell(from(column)),
                            row.is_number(from(column)),
                        );
                    }
                    grid.end_row(row.line, row.width, false, None);
                }
            }
        }
        self.rows = (0..grid.height() as u32).collect();
        (self.grid, self.columns) = (grid, columns);
        Ok(())
    }
}
