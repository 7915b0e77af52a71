//! An axis of a plot: its range, which all panels with the same quantity share, and the room that
//! each value takes on it.

use super::panel::{Panel, Quantity};
use itertools::Itertools;
use std::ops::Range;

/// The part of a least-k axis that is added above the highest point.
const HEADROOM: f64 = 0.1;
/// A cell with gaps beside it grows to this part of the axis, so that it can be seen.
const VISIBLE: f64 = 0.02;
/// It takes no more than this part of the way to the next one, so that the gap stays plain.
const MOST_OF_GAP: f64 = 0.4;

pub struct Scale {
    pub range: Range<f64>,
    /// Half of the room that one value takes.
    reach: f64,
    /// No label is below this.
    least: i64,
}

impl Scale {
    pub fn across(panels: &[Panel], quantity: Quantity) -> Self {
        let marks = panels.iter().filter(|x| x.across == quantity).flat_map(|x| &x.marks);
        Self::over(marks.map(|mark| (mark.column, mark.column)))
    }

    pub fn up(panels: &[Panel], quantity: Quantity) -> Self {
        let marks = panels.iter().filter(|x| x.up == quantity).flat_map(|x| &x.marks);
        if quantity != Quantity::LeastK {
            return Self::over(marks.map(|mark| (mark.low, mark.high.unwrap_or(mark.low))));
        }
        // A law that is not exact lies above the points.
        let at_last_b = |panel: &Panel| panel.law?.at(panel.marks.last()?.column as u32);
        let laws = panels.iter().filter(|x| x.up == quantity).filter_map(at_last_b);
        let heights = marks.map(|mark| mark.low).chain(laws.map(|k| k.0.into()));
        let highest = heights.fold(1, i64::max) as f64;
        Self { range: -0.5..highest * (1.0 + HEADROOM) + 0.5, reach: 0.5, least: 0 }
    }

    /// For cells that reach from one value to another.
    fn over(cells: impl Iterator<Item = (i64, i64)>) -> Self {
        let cells = cells.unique().sorted().collect_vec();
        let first = cells.first().map_or(0, |cell| cell.0);
        let last = cells.iter().map(|cell| cell.1).fold(first, i64::max);
        let gaps = cells.iter().tuple_windows().map(|(x, y)| (y.0 - x.1).max(0));
        let closest = gaps.min().unwrap_or(0) as f64;
        let room = ((last - first) as f64 * VISIBLE).min(closest * MOST_OF_GAP).max(1.0);
        let reach = room / 2.0;
        Self { range: first as f64 - reach..last as f64 + reach, reach, least: first.min(0) }
    }

    /// Only whole numbers have one.
    pub fn label(&self, value: f64) -> String {
        let is_labelled = value.fract() == 0.0 && value as i64 >= self.least;
        if is_labelled { (value as i64).to_string() } else { String::new() }
    }

    /// The ends of a cell. Without a `last`, it goes on to the end of the axis.
    pub fn ends(&self, first: i64, last: Option<i64>) -> (f64, f64) {
        let end = last.map_or(self.range.end, |last| last as f64 + self.reach);
        (first as f64 - self.reach, end)
    }
}
