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
        let highest = f64::from(marks.map(|mark| mark.low).fold(1, u32::max));
        Self { range: -0.5..highest * (1.0 + HEADROOM) + 0.5, reach: 0.5 }
    }

    /// For cells that reach from one value to another.
    fn over(cells: impl Iterator<Item = (u32, u32)>) -> Self {
        let cells = cells.unique().sorted().collect_vec();
        let first = cells.first().map_or(0, |cell| cell.0);
        let last = cells.iter().map(|cell| cell.1).fold(first, u32::max);
        let gaps = cells.iter().tuple_windows().map(|(x, y)| y.0.saturating_sub(x.1));
        let closest = f64::from(gaps.min().unwrap_or(0));
        let room = (f64::from(last - first) * VISIBLE).min(closest * MOST_OF_GAP).max(1.0);
        let reach = room / 2.0;
        Self { range: f64::from(first) - reach..f64::from(last) + reach, reach }
    }

    /// The ends of a cell. Without a `last`, it goes on to the end of the axis.
    pub fn ends(&self, first: u32, last: Option<u32>) -> (f64, f64) {
        let end = last.map_or(self.range.end, |last| f64::from(last) + self.reach);
        (f64::from(first) - self.reach, end)
    }
}
