// SPDX-License-Identifier: GPL-2.0

//! CGATS, in which colour-measurement programs such as ArgyllCMS exchange their readings.

use super::aligned::words;
use super::cells::{Flaw, Form, Grid};

/// The first table of the file, below the names of its fields. A file that lacks one is not CGATS.
pub fn cut(text: &str) -> Option<Grid> {
    let mut lines = text.lines().map(str::trim).zip(1..);
    let (_, format_line) = lines.find(|(line, _)| *line == "BEGIN_DATA_FORMAT")?;
    let mut grid = Grid::new(Form::Cgats {
        argyll: text.trim_start().starts_with("CTI3"),
    });
    let mut width = 0;
    for (line, _) in lines
        .by_ref()
        .take_while(|(line, _)| *line != "END_DATA_FORMAT")
    {
        for name in line.split_whitespace() {
            grid.add(width, name, false);
            width += 1;
        }
    }
    grid.end_row(format_line + 1, width, false, None);

    lines.find(|(line, _)| *line == "BEGIN_DATA")?;
    let mut lines = lines.peekable();
    while let Some((line, number)) = lines.next().filter(|(line, _)| *line != "END_DATA") {
        let cells = words(line);
        for (column, cell) in cells.iter().enumerate() {
            grid.add(column, cell, false);
        }
        let flaw = match lines.peek() {
            None => Some(Flaw::CutOff),
            _ => (cells.len() != width).then_some(Flaw::Ragged),
        };
        grid.end_row(number, width, false, flaw);
    }
    // ArgyllCMS appends the calibration that was loaded, which has no measurements.
    let has_light = |line: &str| line.contains("XYZ_Y") || line.contains("XYY_CAPY");
    let mut rest = lines.skip_while(|(line, _)| *line != "BEGIN_DATA_FORMAT");
    if let Some((line, number)) = rest.find(|(line, _)| has_light(line)) {
        grid.add(0, line, false);
        grid.end_row(number, width, false, Some(Flaw::SecondTable));
    }
    Some(grid)
}
