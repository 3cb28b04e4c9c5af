// SPDX-License-Identifier: GPL-2.0

//! Draws a log's figures as SVG.

use plotters::prelude::*;

use super::summary::{Spread, Summary};
use crate::error::Result;
use crate::plot::{axes, render, span, Area, Drawn, COLOURS, FONT, SIZE};
use crate::report::printable;

const BINS: usize = 21;
const MOST_BARS: usize = 10;
const LONGEST_SERIAL: usize = 16;

pub fn svg(summary: &Summary) -> Result<String> {
    let failures = (summary.failures.iter()).map(|failures| {
        let text = format!("{} ({})", failures.reason, failures.runs);
        (text, failures.runs as f64)
    });
    let most = summary.failures.first().map_or(1.0, |f| f.runs as f64);
    let burns = summary.most_burned.iter().map(|wear| {
        let serial = String::from_iter(wear.serial.chars().take(LONGEST_SERIAL));
        let (part, burns, limit) = (wear.part, wear.burns, wear.lifetime_burns);
        let text = format!("{serial}, {part} ({burns} of {limit})");
        (text, wear.percent())
    });
    render((SIZE.0, 720), |page| {
        let page = page.titled(&summary.first_pass(), (FONT, 22))?;
        let quarters = page.split_evenly((2, 2));
        histogram(&quarters[0], &summary.vcom_volts, "VCOM / V")?;
        histogram(
            &quarters[1],
            &summary.gamma_error_percent,
            "Gamma error / %",
        )?;
        bars(&quarters[2], "Failed runs", failures, most)?;
        bars(&quarters[3], "Burns, of the part's limit", burns, 100.0)
    })
}

fn histogram(area: &Area, spread: &Option<Spread>, name: &str) -> Drawn {
    let Some(spread) = spread else {
        return Ok(());
    };
    let x = span([spread.min, spread.max].into_iter());
    let width = (x.end - x.start) / BINS as f64;
    if !width.is_normal() {
        return Ok(());
    }
    let mut counts = [0.0; BINS];
    for value in &spread.values {
        counts[(((value - x.start) / width) as usize).min(BINS - 1)] += 1.0;
    }
    let top = counts.into_iter().fold(8.0, f64::max) * 1.05;
    let mut chart = axes(area, x.clone(), 0.0..top, [name, "Units that passed"])?;
    let bins = (counts.iter().enumerate()).filter(|(_, &count)| count > 0.0);
    chart.draw_series(bins.map(|(bin, &count)| {
        let left = x.start + width * bin as f64;
        let corners = [(left + 0.05 * width, 0.0), (left + 0.95 * width, count)];
        Rectangle::new(corners, COLOURS[0].filled())
    }))?;
    Ok(())
}

/// Each bar has its text on it, and fills its track at `full`.
fn bars(area: &Area, title: &str, bars: impl Iterator<Item = (String, f64)>, full: f64) -> Drawn {
    let area = area.margin(14, 14, 24, 14).titled(title, (FONT, 18))?;
    let width = area.dim_in_pixel().0 as i32;
    for (row, (text, value)) in (0..).zip(bars.take(MOST_BARS)) {
        let (top, end) = (8 + 28 * row, f64::from(width) * (value / full).min(1.0));
        for (end, opacity) in [(width, 0.08), (end.ceil() as i32, 0.5)] {
            let style = COLOURS[1].mix(opacity).filled();
            area.draw(&Rectangle::new([(0, top), (end, top + 23)], style))?;
        }
        area.draw(&Text::new(printable(&text), (6, top + 6), (FONT, 16)))?;
    }
    Ok(())
}
