// SPDX-License-Identifier: GPL-2.0

//! Text with a mark between its cells: CSV, a Markdown table, or `name = value`.

use super::cells::{is_rule, Flaw, Form, Grid};

pub fn cut(text: &str, separator: char) -> Grid {
    let mut grid = Grid::new(Form::Delimited(separator));
    let (mut rest, mut line) = (text, 1);
    while !rest.is_empty() {
        let (first, after) = rest.split_once('\n').unwrap_or((rest, ""));
        if is_rule(first) {
            (rest, line) = (after, line + 1);
            continue;
        }
        if separator == '|' {
            // The border of a table.
            rest = rest
                .trim_start_matches(' ')
                .strip_prefix('|')
                .unwrap_or(rest);
        }
        let (start, mut width, mut flaw) = (line, 0, None);
        loop {
            let padded = rest.trim_start_matches(' ');
            let mut cell = String::new();
            if let Some(inside) = padded.strip_prefix('"') {
                match closing_quote(inside, separator) {
                    Some(end) => {
                        cell = inside[..end].replace("\"\"", "\"");
                        line += cell.matches('\n').count();
                        rest = &inside[end + 1..];
                    }
                    None => flaw = Some(Flaw::OpenQuote),
                }
            }
            let end = rest.find([separator, '\n']).unwrap_or(rest.len());
            match cell.is_empty() {
                true => grid.add(width, &rest[..end], false),
                false => grid.add(width, &(cell + &rest[..end]), false),
            }
            width += 1;
            match rest[end..].strip_prefix(separator) {
                Some(more) => rest = more,
                None => {
                    rest = rest.get(end + 1..).unwrap_or("");
                    break;
                }
            }
        }
        grid.end_row(start, width, false, flaw);
        line += 1;
    }
    grid
}

/// Where a quoted cell ends. One of several lines must end as a cell does, so that the inch mark of
/// a title swallows no rows.
fn closing_quote(inside: &str, separator: char) -> Option<usize> {
    let mut end = inside.find('"')?;
    while inside[end + 1..].starts_with('"') {
        end += 2 + inside[end + 2..].find('"')?;
    }
    let next = inside[end + 1..].trim_start_matches(' ').chars().next();
    let ends_cell = next.is_none_or(|next| next == separator || next == '\n');
    (ends_cell || !inside[..end].contains('\n')).then_some(end)
}

/// Makes a row of each `name = value`. A line may have several.
pub fn pairs(text: &str, mark: char) -> Grid {
    let mut grid = Grid::new(Form::Pairs);
    for (above, line) in text.lines().enumerate().filter(|(_, line)| !is_rule(line)) {
        let mut row = |name: &str, value: &str| {
            grid.add(0, name.trim_start().trim_start_matches(['-', '*']), false);
            grid.add(1, value.trim_end_matches([' ', '\t', ',', ';']), false);
            grid.end_row(above + 1, 2, false, None);
        };
        if line.trim_start().starts_with('#') {
            row(line, "");
            continue;
        }
        let line = line.split_once(" #").map_or(line, |(line, _comment)| line);
        let mut pieces = line.split(mark).map(str::trim).peekable();
        let mut name = pieces.next().unwrap_or_default();
        if pieces.peek().is_none() {
            row(name, "");
        }
        while let Some(piece) = pieces.next() {
            // Between two marks stand a value and the next name.
            let (value, next) = match pieces.peek() {
                Some(_) => piece
                    .rsplit_once([' ', '\t', ',', ';'])
                    .unwrap_or(("", piece)),
                None => (piece, ""),
            };
            row(name, value);
            name = next;
        }
    }
    grid
}
