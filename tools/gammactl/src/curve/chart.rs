// SPDX-License-Identifier: GPL-2.0

//! Draws a sweep, the curve that was made of it, and the taps.

use std::f64::consts::PI;

use plotters::coord::Shift;
use plotters::prelude::*;

use super::point::{extremes, Point};
use super::Cell;
use crate::error::{bad_input, Result};
use crate::plot::{COLOURS, FONT, SIZE};
use crate::report::printable;

/// Of a denser sweep, only some points are drawn.
const MOST_POINTS: usize = 2000;
const LEGEND: u32 = 30;

/// A grey level's place on the curve.
pub struct Tap {
    pub level: u32,
    pub point: Point,
    /// See [`Cell::doubt`].
    pub doubt: f64,
}

pub fn svg(title: &str, points: &[Point], cell: &Cell, taps: &[Tap]) -> Result<String> {
    let mut svg = String::new();
    let size = (SIZE.0, SIZE.1 + LEGEND);
    draw(
        &SVGBackend::with_string(&mut svg, size).into_drawing_area(),
        title,
        points,
        cell,
        taps,
    )
    .map_err(|error| bad_input!("cannot draw the plot: {error}"))?;
    Ok(svg)
}

fn draw(
    page: &DrawingArea<SVGBackend, Shift>,
    title: &str,
    points: &[Point],
    cell: &Cell,
    taps: &[Tap],
) -> std::result::Result<(), DrawingAreaErrorKind<std::io::Error>> {
    // Light is in percent of the way from black to white, whatever the meter's unit.
    let (black, white) = (cell.point(0.0).light, cell.point(1.0).light);
    let percent = |light: f64| 100.0 * (light - black) / (white - black);
    let place = |point: &Point| (point.volts, percent(point.light));
    let (low, high) = extremes(points);
    let volts = || points.iter().map(|point| point.volts);
    let (left, right) = (
        volts().fold(f64::MAX, f64::min),
        volts().fold(f64::MIN, f64::max),
    );
    let margin = (right - left) / 25.0;

    page.fill(&WHITE)?;
    let (top, legend) = page.split_vertically(SIZE.1);
    let mut chart = ChartBuilder::on(&top)
        .caption(printable(title), (FONT, 22))
        .margin(14)
        .x_label_area_size(44)
        .y_label_area_size(52)
        .build_cartesian_2d(
            left - margin..right + margin,
            percent(low).min(0.0) - 9.0..percent(high).max(100.0) + 9.0,
        )?;
    let label = |number: &f64| format!("{}", (number * 1e3).round() / 1e3 + 0.0);
    chart
        .configure_mesh()
        .x_label_formatter(&label)
        .y_label_formatter(&label)
        .x_desc("Volts on the cell")
        .y_desc("Light, % from black to white")
        .max_light_lines(0)
        .bold_line_style(RGBColor(226, 226, 226))
        .label_style((FONT, 16))
        .draw()?;

    let (dot, line, ring) = (
        COLOURS[5].mix(0.55).filled(),
        COLOURS[0].stroke_width(2),
        COLOURS[1].stroke_width(2),
    );
    let shown = points.iter().step_by(points.len().div_ceil(MOST_POINTS));
    let radius = if points.len() > 100 { 2 } else { 3 };
    chart.draw_series(shown.map(|point| Circle::new(place(point), radius, dot)))?;
    // The steps are closest at the ends, where the curve is flat.
    let curve =
        (0..=150).map(|step| cell.point((1.0 - (PI * f64::from(step) / 150.0).cos()) / 2.0));
    chart.draw_series(LineSeries::new(curve.map(|point| place(&point)), line))?;
    for (at, tap) in taps.iter().enumerate() {
        let (x, y) = place(&tap.point);
        let bar = [(x - tap.doubt).max(left), (x + tap.doubt).min(right)].map(|x| (x, y));
        chart.draw_series([PathElement::new(bar, ring)])?;
        // Labels take turns on the two sides of the curve, so that neighbours can be read.
        let text = tap.level.to_string();
        let (is_above, before) = (at % 2 == 0, -6 - 8 * text.len() as i32);
        let offset = (
            if is_above == cell.normally_white() {
                6
            } else {
                before
            },
            if is_above { -19 } else { 8 },
        );
        let text = Text::new(text, offset, (FONT, 16).into_font().color(&COLOURS[1]));
        chart.draw_series([EmptyElement::at((x, y)) + Circle::new((0, 0), 6, ring) + text])?;
    }

    let how = if cell.noise().is_some() {
        "fitted"
    } else {
        "interpolated"
    };
    legend.draw(&Circle::new((80, 8), 3, dot))?;
    legend.draw(&PathElement::new([(216, 8), (244, 8)], line))?;
    legend.draw(&PathElement::new([(386, 8), (414, 8)], ring))?;
    legend.draw(&Circle::new((400, 8), 6, ring))?;
    for (text, x) in [
        ("measured", 94),
        (how, 254),
        ("tap, with its level and how far it may be off", 424),
    ] {
        legend.draw(&Text::new(text, (x, 2), (FONT, 16)))?;
    }
    page.present()
}
