// SPDX-License-Identifier: GPL-2.0

//! Draws what a tuning measured, as SVG.

use plotters::prelude::*;

use super::gamma::{Goal, Level, Tuned};
use crate::error::Result;
use crate::plot::{axes, render, span, Area, Drawn, COLOURS, FONT, SIZE};
use crate::report::printable;

const RESULT: RGBColor = COLOURS[0];
const BEFORE: RGBColor = COLOURS[1];
const TARGET: RGBColor = COLOURS[5];
const LEGEND_HEIGHT: u32 = 30;

pub struct Flicker {
    /// Volts and flicker.
    pub readings: Vec<(f64, f64)>,
    /// The volts that were chosen, and how far the best may be from them.
    pub best: Option<(f64, f64)>,
    pub most: Option<f64>,
}

/// All the readings, and beside them those near the bottom.
pub fn flicker(flicker: &Flicker) -> Result<String> {
    let mut all = flicker.readings.clone();
    all.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut near = all.clone();
    if let Some((best, _)) = flicker.best {
        near.sort_by(|a, b| (a.0 - best).abs().total_cmp(&(b.0 - best).abs()));
        near.truncate((all.len() * 3).div_ceil(4));
        near.sort_by(|a, b| a.0.total_cmp(&b.0));
    }

    let mut legend = vec![(RESULT, format!("{} readings", all.len()))];
    legend.extend(
        flicker
            .best
            .map(|(best, doubt)| (BEFORE, format!("minimum, {best:.3} V \u{b1} {doubt:.3} V"))),
    );
    legend.extend(flicker.most.map(|most| (TARGET, format!("limit, {most}"))));
    page("Flicker against VCOM", &legend, |left, right| {
        for (area, readings) in [(left, &all), (right, &near)] {
            let band = flicker
                .best
                .map(|(best, doubt)| [best - doubt, best + doubt]);
            let x = span(
                readings
                    .iter()
                    .map(|r| r.0)
                    .chain(band.into_iter().flatten()),
            );
            // A limit far above the bottom would flatten it.
            let limit = flicker.most.filter(|_| readings.len() == all.len());
            let y = span(readings.iter().map(|r| r.1).chain(limit));
            let mut chart = axes(area, x.clone(), y.clone(), ["VCOM / V", "Flicker"])?;
            if let (Some([from, to]), Some((best, _))) = (band, flicker.best) {
                let shade = BEFORE.mix(0.15).filled();
                chart.draw_series([Rectangle::new([(from, y.start), (to, y.end)], shade)])?;
                let line = [(best, y.start), (best, y.end)];
                chart.draw_series(LineSeries::new(line, BEFORE.stroke_width(2)))?;
            }
            if let Some(most) = flicker.most.filter(|most| y.contains(most)) {
                let line = [(x.start, most), (x.end, most)];
                chart.draw_series(DashedLineSeries::new(line, 8, 6, TARGET.stroke_width(2)))?;
            }
            // The line goes through the mean of the readings at each code.
            let means = readings.chunk_by(|a, b| a.0 == b.0).map(|same| {
                (
                    same[0].0,
                    same.iter().map(|r| r.1).sum::<f64>() / same.len() as f64,
                )
            });
            chart.draw_series(LineSeries::new(means, RESULT.mix(0.5)))?;
            chart.draw_series(
                readings
                    .iter()
                    .map(|&at| Circle::new(at, 4, RESULT.filled())),
            )?;
        }
        Ok(())
    })
}

/// Each level's light before and after, and beside that its errors.
pub fn gamma(tuned: &Tuned, goal: &Goal) -> Result<String> {
    let [before, after] = tuned.gammas(goal).map(|gamma| match gamma {
        Some(gamma) => format!(", gamma {gamma:.2}"),
        None => String::new(),
    });
    let legend = [
        (BEFORE, format!("before{before}")),
        (RESULT, format!("after{after}")),
        (TARGET, printable(&format!("target, {}", goal.target))),
    ];
    let points = |y: fn(&Level) -> f64| -> Vec<(f64, f64)> {
        tuned
            .levels
            .iter()
            .map(|l| (l.level.into(), y(l)))
            .collect()
    };
    let (before, after) = (points(|level| level.before), points(|level| level.after));
    let errors = [
        points(|level| 100.0 * level.error_of(level.before)),
        points(|level| 100.0 * level.error()),
    ];
    let white = after[after.len() - 1].0;

    page("Luminance against grey level", &legend, |left, right| {
        let x = span([0.0, white].into_iter());
        let y = span(before.iter().chain(&after).map(|p| p.1).chain([0.0]));
        let mut chart = axes(left, x.clone(), y, ["Grey level", "Luminance"])?;
        let greys = (0..=25).map(|step| f64::from(step) / 25.0);
        let target = greys.map(|grey| (grey * white, goal.target.light(grey, tuned.range)));
        chart.draw_series(LineSeries::new(target, TARGET.stroke_width(2)))?;
        chart.draw_series(LineSeries::new(before.clone(), BEFORE.mix(0.5)))?;
        for (points, radius, colour) in [(&before, 5, BEFORE), (&after, 4, RESULT)] {
            chart.draw_series(
                points
                    .iter()
                    .map(|&at| Circle::new(at, radius, colour.filled())),
            )?;
        }

        let all = errors.iter().flatten().map(|p| p.1);
        let y = span(all.filter(|error| error.is_finite()).chain([-2.0, 2.0]));
        let mut chart = axes(right, x.clone(), y, ["Grey level", "Error / %"])?;
        let zero = [(x.start, 0.0), (x.end, 0.0)];
        chart.draw_series(LineSeries::new(zero, TARGET.stroke_width(2)))?;
        chart.draw_series(LineSeries::new(errors[0].clone(), BEFORE.mix(0.5)))?;
        for (points, radius, colour) in [(&errors[0], 5, BEFORE), (&errors[1], 4, RESULT)] {
            chart.draw_series(
                points
                    .iter()
                    .map(|&at| Circle::new(at, radius, colour.filled())),
            )?;
        }
        Ok(())
    })
}

/// Two charts under a title, and a legend below them.
fn page(
    title: &str,
    legend: &[(RGBColor, String)],
    draw: impl for<'a> FnOnce(&Area<'a>, &Area<'a>) -> Drawn,
) -> Result<String> {
    render(SIZE, |page| {
        let (top, bottom) = page.split_vertically(SIZE.1 - LEGEND_HEIGHT);
        let (left, right) = top
            .titled(title, (FONT, 22))?
            .split_horizontally(SIZE.0 / 2);
        draw(&left, &right)?;
        let mut x = 80;
        for (colour, text) in legend {
            bottom.draw(&Circle::new((x, 10), 5, colour.filled()))?;
            bottom.draw(&Text::new(text.as_str(), (x + 14, 4), (FONT, 16)))?;
            x += 60 + 7 * text.chars().count() as i32;
        }
        Ok(())
    })
}
