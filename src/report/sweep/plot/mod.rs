//! A sweep as SVG: panels side by side, on shared scales.

mod legend;
mod panel;
mod scale;

use super::axes::Axes;
use super::grid::Grid;
use crate::base::bounds::Law;
use crate::base::error::Error;
use crate::query::answer::Verdict;
use crate::report::Screen;
use itertools::Itertools;
use panel::{Panel, Quantity};
use plotters::coord::Shift;
use plotters::prelude::*;
use scale::Scale;
use std::collections::HashMap;

/// More make a picture that viewers cannot hold in memory.
const MOST_PANELS: usize = 400;
/// Up to this many panels stand in a row; more are arranged in a square.
const SHORT_ROW: usize = 3;

// In pixels.
const PANEL_WIDTH: u32 = 480;
const CHART_HEIGHT: u32 = 310;
const STRIP_HEIGHT: u32 = 100;
const TITLE_HEIGHT: u32 = 32;
const CAPTION_HEIGHT: u32 = 18;
const LEGEND_HEIGHT: u32 = 30;
const LEFT_MARGIN: i32 = 20;
/// A cell is never thinner than this.
const THINNEST: i32 = 2;

/// A law is drawn as this many straight lines.
const CURVE_PIECES: usize = 64;

const FONT: &str = "sans-serif";
/// The characters in a line of a caption, and the most lines above a panel.
const CAPTION_COLUMNS: usize = 62;
const CAPTION_LINES: usize = 8;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// Colours that stay apart for colour-blind readers.
fn colour(verdict: Verdict) -> RGBColor {
    match verdict {
        Verdict::Holds => RGBColor(107, 174, 214),
        Verdict::Violated => RGBColor(230, 126, 64),
        Verdict::Unknown => RGBColor(240, 228, 66),
        Verdict::Vacuous => RGBColor(190, 190, 190),
    }
}

/// Refuses a sweep whose plot would be too large.
pub fn check_size(axes: &Axes) -> Result<(), Error> {
    let panels = panel::count(axes);
    if panels > MOST_PANELS {
        return Err(Error::new(format!(
            "the plot would have {panels} panels, which is past the limit of {MOST_PANELS}"
        ))
        .help("sweep fewer properties or fewer n, or one b, which puts n on an axis"));
    }
    Ok(())
}

pub fn svg(grid: &Grid) -> Result<String, Error> {
    let mut text = String::new();
    draw(&panel::all(grid), grid.axes, &mut text)
        .map_err(|cause| Error::new(format!("cannot draw the plot: {cause}")))?;
    Ok(text)
}

fn draw(panels: &[Panel], axes: &Axes, text: &mut String) -> Drawn {
    let columns = panels.len().clamp(1, SHORT_ROW).max(panels.len().isqrt());
    let rows = panels.len().div_ceil(columns).max(1);
    let captions = panels.iter().map(caption).collect_vec();
    let head =
        TITLE_HEIGHT + CAPTION_HEIGHT * captions.iter().map(Vec::len).fold(0, usize::max) as u32;
    let height = (head + CHART_HEIGHT) * rows as u32;
    let signs = legend::signs(panels);
    let size = ((PANEL_WIDTH * columns as u32).max(legend::width(&signs)), height + LEGEND_HEIGHT);
    let root = SVGBackend::with_string(text, size).into_drawing_area();
    root.fill(&WHITE)?;
    let (top, bottom) = root.split_vertically(height);
    let (mut across, mut up) = (HashMap::new(), HashMap::new());
    for ((area, panel), caption) in
        top.split_evenly((rows, columns)).iter().zip(panels).zip(captions)
    {
        let (above, below) = area.split_vertically(head);
        heading(&above, &panel.title, &caption)?;
        let x = across.entry(panel.across).or_insert_with(|| Scale::across(panels, panel.across));
        let y = up.entry(panel.up).or_insert_with(|| Scale::up(panels, panel.up));
        chart(&root, &below, (panel, axes), (x, y))?;
    }
    legend::draw(&bottom, &signs)?;
    root.present()
}

/// The lines under a panel's title.
fn caption(panel: &Panel) -> Vec<String> {
    let page =
        Screen { width: CAPTION_COLUMNS, height: CAPTION_LINES, colour: false, is_terminal: false };
    let wrapped = panel.captions.iter().map(|caption| page.wrap(caption)).join("");
    let mut lines = wrapped.lines().map(|line| line.trim().to_owned()).collect_vec();
    if lines.len() > CAPTION_LINES {
        lines.truncate(CAPTION_LINES - 1);
        lines.push("… the table has the rest".to_owned());
    }
    lines
}

fn heading(area: &Area, title: &str, caption: &[String]) -> Drawn {
    area.draw(&Text::new(title, (LEFT_MARGIN, 12), (FONT, 20)))?;
    for (line, y) in caption.iter().zip((TITLE_HEIGHT..).step_by(CAPTION_HEIGHT as usize)) {
        area.draw(&Text::new(line.as_str(), (LEFT_MARGIN, y as i32 + 4), (FONT, 15)))?;
    }
    Ok(())
}

fn chart(
    root: &Area,
    area: &Area,
    (panel, axes): (&Panel, &Axes),
    (x, y): (&Scale, &Scale),
) -> Drawn {
    let height = if panel.up == Quantity::Nothing { STRIP_HEIGHT } else { CHART_HEIGHT };
    let (area, _) = area.split_vertically(height);
    let mut chart = ChartBuilder::on(&area)
        .margin(10)
        .margin_right(20)
        .x_label_area_size(38)
        .y_label_area_size(56)
        .build_cartesian_2d(x.range.clone(), y.range.clone())?;
    let (x_label, y_label) = (|value: &f64| x.label(*value), |value: &f64| y.label(*value));
    let mut mesh = chart.configure_mesh();
    mesh.disable_mesh()
        .label_style((FONT, 14))
        .x_label_formatter(&x_label)
        .y_label_formatter(&y_label);
    mesh.x_labels(most_labels(x)).y_labels(most_labels(y));
    if panel.up == Quantity::Nothing {
        mesh.disable_y_axis();
    }
    mesh.x_desc(panel.across.name(axes)).y_desc(panel.up.name(axes)).draw()?;

    // Of cells that fall on the same pixels, one is drawn.
    let cells = panel.marks.iter().map(|mark| {
        let (left, right) = x.ends(mark.column, Some(mark.column));
        let (low, high) = y.ends(mark.low, mark.high);
        let (from, to) = (chart.backend_coord(&(left, high)), chart.backend_coord(&(right, low)));
        ([from, (to.0.max(from.0 + THINNEST), to.1.max(from.1 + THINNEST))], colour(mark.verdict))
    });
    for (corners, colour) in cells.unique() {
        root.draw(&Rectangle::new(corners, colour.filled()))?;
    }
    if let Some(fit) = &panel.fit {
        let (first, last) = (fit.xs[0] as f64, fit.xs[fit.xs.len() - 1] as f64);
        let xs =
            (0..=CURVE_PIECES).map(|nth| first + (last - first) * nth as f64 / CURVE_PIECES as f64);
        let curve = xs.map(|x| chart.backend_coord(&(x, fit.at(x)))).collect_vec();
        root.draw(&PathElement::new(curve, BLACK))?;
    }
    if let Some(ends) = panel.law.and_then(|law| visible_part(law, x, y)) {
        let line = ends.map(|point| chart.backend_coord(&point));
        root.draw(&PathElement::new(line, BLACK.stroke_width(2)))?;
    }
    let pixel = |&(column, k): &(i64, u32)| chart.backend_coord(&(column as f64, k.into()));
    for point in panel.boundary.iter().map(pixel).dedup() {
        root.draw(&Circle::new(point, 2, BLACK.filled()))?;
    }
    for point in panel.lower_bounds.iter().map(pixel).dedup() {
        root.draw(&TriangleMarker::new(point, 4, BLACK.filled()))?;
    }
    Ok(())
}

/// The ends of that part of a law's line which is proved and lies within the axes.
fn visible_part(law: Law, x: &Scale, y: &Scale) -> Option<[(f64, f64); 2]> {
    let (slope, offset) = (f64::from(law.slope), law.offset as f64);
    let (mut first, mut last) = (x.range.start.max(law.from.into()), x.range.end);
    if slope > 0.0 {
        first = first.max((y.range.start - offset) / slope);
        last = last.min((y.range.end - offset) / slope);
    }
    let is_visible = first < last && (slope > 0.0 || y.range.contains(&offset));
    is_visible.then(|| [first, last].map(|b| (b, slope * b + offset)))
}

/// Few enough that none falls between two whole numbers.
fn most_labels(scale: &Scale) -> usize {
    const MOST: usize = 10;
    ((scale.range.end - scale.range.start) as usize).clamp(1, MOST)
}
