//! A sweep as SVG, with a panel for each property and n: the b × k map, or the least k against b.

use super::rows::Row;
use super::sweep::{least_k, lines, observations, title, walks};
use crate::search::answer::Verdict;
use itertools::Itertools;
use plotters::coord::Shift;
use plotters::prelude::*;
use std::ops::Range;

const PANEL: (u32, u32) = (480, 360);
const LEGEND_HEIGHT: u32 = 30;
const FONT: &str = "sans-serif";

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// Colours that stay apart for colour-blind readers.
fn colour(verdict: Verdict) -> RGBColor {
    match verdict {
        Verdict::Holds => RGBColor(158, 202, 225),
        Verdict::Violated => RGBColor(230, 126, 64),
        Verdict::Unknown => RGBColor(240, 228, 66),
        Verdict::Vacuous => RGBColor(200, 200, 200),
    }
}

pub fn svg(rows: &[Row]) -> Result<String, String> {
    let mut text = String::new();
    draw(rows, &mut text).map_err(|cause| cause.to_string())?;
    Ok(text)
}

fn draw(rows: &[Row], text: &mut String) -> Drawn {
    let panels = walks(rows).collect_vec();
    let across = panels.len().clamp(1, 3);
    let down = panels.len().div_ceil(across).max(1);
    let root = SVGBackend::with_string(
        text,
        (PANEL.0 * across as u32, PANEL.1 * down as u32 + LEGEND_HEIGHT),
    )
    .into_drawing_area();
    root.fill(&WHITE)?;
    let (top, legend) = root.split_vertically(PANEL.1 * down as u32);
    for (area, walk) in top.split_evenly((down, across)).iter().zip(panels) {
        panel(area, walk)?;
    }
    // Below a least k, the plot has the colour of `violated`.
    let below = rows.iter().find_map(|row| row.least_k).map(|_| Verdict::Violated);
    let verdicts = rows.iter().map(|row| row.verdict).dedup().chain(below);
    for (verdict, x) in verdicts.sorted_by_key(ToString::to_string).dedup().zip((60..).step_by(100))
    {
        legend.draw(&Rectangle::new([(x, 6), (x + 14, 20)], colour(verdict).filled()))?;
        legend.draw(&Text::new(verdict.to_string(), (x + 20, 7), (FONT, 16)))?;
    }
    root.present()
}

/// The stretch of an axis for each of `values`, reaching half way to its neighbours.
fn cells(values: &[f64]) -> Vec<Range<f64>> {
    let border = |at: usize| match (at.checked_sub(1).map(|before| values[before]), values.get(at))
    {
        (Some(before), Some(after)) => before.midpoint(*after),
        (Some(last), None) => last + 0.5,
        (None, first) => first.unwrap_or(&0.0) - 0.5,
    };
    (0..values.len()).map(|at| border(at)..border(at + 1)).collect()
}

fn panel(area: &Area, walk: &[Row]) -> Drawn {
    let b_of = |line: &[Row]| line[0].b.map_or(0.0, |b| f64::from(b.0));
    let columns = cells(&lines(walk).map(b_of).collect_vec());
    let boundary =
        lines(walk).filter_map(|line| Some((b_of(line), f64::from(least_k(line)?)))).collect_vec();
    let ks =
        walk.iter().filter_map(|row| row.k).sorted().dedup().map(|k| f64::from(k.0)).collect_vec();
    let heights = cells(&ks);
    let vertical = match (heights.first(), heights.last()) {
        (Some(first), Some(last)) => first.start..last.end,
        _ => 0.0..boundary.iter().map(|point| point.1).fold(1.0, f64::max) * 1.1,
    };
    let area = area.titled(&title(walk), (FONT, 20))?;
    let mut chart = ChartBuilder::on(&area)
        .caption(observations(walk).iter().take(2).join("; "), (FONT, 15))
        .margin(10)
        .x_label_area_size(38)
        .y_label_area_size(52)
        .build_cartesian_2d(columns[0].start..columns[columns.len() - 1].end, vertical.clone())?;
    let whole =
        |value: &f64| if value.fract() == 0.0 { format!("{}", value.abs()) } else { String::new() };
    let mut mesh = chart.configure_mesh();
    mesh.disable_mesh().label_style((FONT, 14)).x_label_formatter(&whole).y_label_formatter(&whole);
    mesh.x_desc(if walk[0].b.is_some() { "b" } else { "no bound b" })
        .y_desc(if ks.is_empty() { "least k" } else { "k" })
        .draw()?;

    for (line, column) in lines(walk).zip(&columns) {
        let bands = match line {
            [Row { k: None, least_k: Some(k), .. }] => vec![
                (Verdict::Violated, 0.0..f64::from(k.0)),
                (Verdict::Holds, f64::from(k.0)..vertical.end),
            ],
            [Row { k: None, verdict, .. }] => vec![(*verdict, vertical.clone())],
            _ => {
                let cells = line.iter().map(|row| row.verdict).zip(heights.iter().cloned());
                cells
                    .coalesce(
                        |x, y| if x.0 == y.0 { Ok((x.0, x.1.start..y.1.end)) } else { Err((x, y)) },
                    )
                    .collect()
            }
        };
        let band = |(verdict, height): (Verdict, Range<f64>)| {
            Rectangle::new(
                [(column.start, height.start), (column.end, height.end)],
                colour(verdict).filled(),
            )
        };
        chart.draw_series(bands.into_iter().map(band))?;
    }
    chart.draw_series(LineSeries::new(boundary, BLACK.filled().stroke_width(2)).point_size(2))?;
    Ok(())
}
