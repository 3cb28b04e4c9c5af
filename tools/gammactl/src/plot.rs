// SPDX-License-Identifier: GPL-2.0

//! Draws taps and VCOM as SVG, and has the page and the axes of the other charts.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::Path;

use plotters::coord::ranged1d::ValueFormatter;
use plotters::coord::Shift;
use plotters::prelude::*;

use crate::channel::Pin;
use crate::error::{bad_input, Result};
use crate::report::printable;

pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub type Drawn<T = ()> = std::result::Result<T, DrawingAreaErrorKind<std::io::Error>>;

pub const SIZE: (u32, u32) = (800, 440);
pub const FONT: &str = "sans-serif";
const LEGEND_ROW: u32 = 22;
const LONGEST_NAME: usize = 70;

/// Told apart by colour-blind readers too.
pub const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(60, 60, 60),
];

/// One chip, bank or file.
pub struct Series {
    pub name: String,
    pub volts: Vec<(Pin, f64)>,
}

impl Series {
    fn taps(&self) -> impl Iterator<Item = (u8, f64)> + Clone + '_ {
        self.volts.iter().filter_map(|&(pin, volts)| match pin {
            Pin::Tap(number) => Some((number, volts)),
            _ => None,
        })
    }

    /// Its name, and the voltages that are not taps.
    fn caption(&self) -> String {
        let name = printable(&self.name);
        let excess = name.chars().count().saturating_sub(LONGEST_NAME);
        let dots = if excess > 0 { "..." } else { "" };
        let mut caption: String = dots.chars().chain(name.chars().skip(excess)).collect();
        for (pin, volts) in self.volts.iter().filter(|(pin, _)| !pin.is_tap()) {
            let style = if *pin == Pin::Vcom { " (dashed)" } else { "" };
            caption += &format!(", {pin} {volts:.3} V{style}");
        }
        caption
    }
}

/// Fails if the name promises another format.
pub fn check_name(path: &Path) -> Result {
    match path
        .extension()
        .is_none_or(|end| end.eq_ignore_ascii_case("svg"))
    {
        true => Ok(()),
        false => Err(bad_input!(
            "{}: a plot is SVG; name it *.svg",
            path.display()
        )),
    }
}

/// A white page of this size, with what `draw` puts on it.
pub fn render(size: (u32, u32), draw: impl FnOnce(&Area) -> Drawn) -> Result<String> {
    let mut svg = String::new();
    let fill = |page: Area| {
        page.fill(&WHITE)?;
        draw(&page)?;
        page.present()
    };
    fill(SVGBackend::with_string(&mut svg, size).into_drawing_area())
        .map_err(|error| bad_input!("cannot draw the plot: {error}"))?;
    Ok(svg)
}

pub fn svg(title: &str, series: &[Series]) -> Result<String> {
    // The legend is below the chart, where it hides nothing however long it is.
    let size = (SIZE.0, SIZE.1 + LEGEND_ROW * series.len() as u32 + 10);
    render(size, |page| draw(page, title, series))
}

fn draw(page: &Area, title: &str, series: &[Series]) -> Drawn {
    let (top, legend) = page.split_vertically(SIZE.1);
    let taps: BTreeSet<u8> = series
        .iter()
        .flat_map(Series::taps)
        .map(|(tap, _)| tap)
        .collect();
    let last_tap = f64::from(taps.last().copied().unwrap_or(1));
    let drawn = series
        .iter()
        .flat_map(|one| &one.volts)
        .filter(|(pin, _)| *pin != Pin::Pref);
    let highest = drawn.map(|&(_, volts)| volts).fold(1.0, f64::max);
    let (left, right) = (0.5, last_tap + 0.5);

    let mut chart = ChartBuilder::on(&top)
        .caption(printable(title), (FONT, 22))
        .margin(14)
        .x_label_area_size(44)
        .y_label_area_size(52)
        .build_cartesian_2d(left..right, 0.0..(highest * 1.02).ceil())?;
    chart
        .configure_mesh()
        .x_labels(if taps.is_empty() {
            0
        } else {
            last_tap.min(20.0) as usize + 1
        })
        .x_label_formatter(&|x| {
            if x.fract() == 0.0 {
                format!("{x}")
            } else {
                String::new()
            }
        })
        .y_label_formatter(&|y| format!("{}", (y * 10.0).round() / 10.0))
        .x_desc(if taps.is_empty() { "" } else { "Tap" })
        .y_desc("Volts")
        .max_light_lines(0)
        .bold_line_style(RGBColor(226, 226, 226))
        .label_style((FONT, 16))
        .draw()?;

    for (at, (one, colour)) in series.iter().zip(COLOURS.iter().cycle()).enumerate() {
        let line = colour.stroke_width(2);
        // Later series have smaller marks, so that equal voltages do not hide each other.
        let radius = (2 + series.len() - at).min(6) as u32;
        let points = one.taps().map(|(tap, volts)| (f64::from(tap), volts));
        chart.draw_series(LineSeries::new(points.clone(), line))?;
        chart.draw_series(points.map(|point| Circle::new(point, radius, colour.filled())))?;
        for &(_, volts) in one.volts.iter().filter(|(pin, _)| *pin == Pin::Vcom) {
            let ends = [(left, volts), (right, volts)];
            chart.draw_series(DashedLineSeries::new(ends, 14 + 5 * at as u32, 8, line))?;
        }

        let y = (LEGEND_ROW as usize * at + 8) as i32;
        legend.draw(&PathElement::new([(66, y), (94, y)], line))?;
        legend.draw(&Circle::new((80, y), radius, colour.filled()))?;
        legend.draw(&Text::new(one.caption(), (104, y - 6), (FONT, 16)))?;
    }
    Ok(())
}

type Axis = plotters::coord::types::RangedCoordf64;

pub fn axes<'a, 'b>(
    area: &'a Area<'b>,
    x: Range<f64>,
    y: Range<f64>,
    [x_name, y_name]: [&str; 2],
) -> Drawn<ChartContext<'a, SVGBackend<'b>, Cartesian2d<Axis, Axis>>> {
    let mut chart = ChartBuilder::on(area)
        .margin(14)
        .x_label_area_size(44)
        .y_label_area_size(60)
        .build_cartesian_2d(x, y)?;
    let label = |value: &f64| Axis::format(value).trim_end_matches(".0").to_owned();
    chart
        .configure_mesh()
        .x_labels(6)
        .y_labels(9)
        .x_label_formatter(&label)
        .y_label_formatter(&label)
        .x_desc(x_name)
        .y_desc(y_name)
        .max_light_lines(0)
        .bold_line_style(RGBColor(226, 226, 226))
        .label_style((FONT, 16))
        .draw()?;
    Ok(chart)
}

/// An axis that holds these values with room to spare, also if they are all the same.
pub fn span(values: impl Iterator<Item = f64>) -> Range<f64> {
    let (low, high) = values.fold((f64::MAX, f64::MIN), |(a, b), v| (a.min(v), b.max(v)));
    let room = match high - low > 1e-6 * high.abs() {
        true => 0.05 * (high - low),
        false => 0.05 * high.abs().max(1.0),
    };
    low - room..high + room
}
