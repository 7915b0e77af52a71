//! Puts rows that were read from a file into their cells, and refuses those that do not fit.

use super::read::{self, Flaw};
use crate::base::text;
use crate::query::answer::Verdict;
use crate::report::sweep::axes::CLOCK_COLUMN;
use crate::report::sweep::grid::{CellOutcome, Grid};
use crate::report::sweep::rows::{Layout, Row};
use std::collections::HashMap;
use std::io::BufRead;

/// Enters the rows of the file into their cells.
pub fn restore(file: impl BufRead, layout: Layout, grid: &mut Grid) -> Result<(), Flaw> {
    let axes = grid.axes;
    let keys = axes.walks.iter().map(|x| (x.request.property.name.as_str(), x.n, x.setting));
    let walks: HashMap<(&str, usize, usize), usize> = keys.zip(0..).collect();
    let cell_of = |row: &Row<String>| {
        // pandas may write a whole number as `2.0`.
        let value_of = |name: &str| row.more.get(name).as_f64().filter(|x| x.fract() == 0.0);
        let setting = axes.constants.setting(|name| Some(value_of(name)? as i64))?;
        let walk = *walks.get(&(text::normal_name(&row.property).as_str(), row.n, setting))?;
        let column = match (&axes.ks, row.k) {
            (Some(ks), Some(k)) => ks.binary_search(&k).ok()?,
            (None, None) => 0,
            _ => return None,
        };
        let line = axes.line(walk, axes.bs.binary_search(&row.b).ok()?);
        let point = &axes.walks[walk];
        let has_clock =
            !axes.has_clock || axes.more(point).get(CLOCK_COLUMN) == row.more.get(CLOCK_COLUMN);
        (point.request.fairness == row.fairness && has_clock).then_some(line.start + column)
    };
    let mut enter = |row: Row<String>| {
        let flaw = |what| Flaw(format!("the row for {} at n = {} {what}", row.property, row.n));
        let cell = cell_of(&row).ok_or_else(|| flaw("is not a cell of this sweep"))?;
        let Row { verdict, least_k, k_at_least, seconds, .. } = row;
        let why_unknown = row.why_unknown.clone().filter(|_| verdict == Verdict::Unknown);
        if least_k.is_some() != (verdict == Verdict::Holds && axes.seeks_least_k(cell)) {
            return Err(flaw("has a `least_k` that does not fit its verdict"));
        }
        if k_at_least.is_some() && !(verdict == Verdict::Unknown && axes.seeks_least_k(cell)) {
            return Err(flaw("has a `k_at_least` that does not fit its verdict"));
        }
        // A cell that was tried again has several rows, of which all but the last are unknown.
        match grid.get(cell).filter(|earlier| earlier.verdict != Verdict::Unknown) {
            None => {
                grid.set(cell, CellOutcome { verdict, least_k, k_at_least, why_unknown, seconds })
            }
            Some(_) if verdict == Verdict::Unknown => {}
            Some(earlier) if (earlier.verdict, earlier.least_k) == (verdict, least_k) => {}
            Some(_) => return Err(flaw("contradicts an earlier one")),
        }
        Ok(())
    };
    let found = read::rows(file, layout, &axes.more_columns(true), &mut enter)?;
    // The rows are about to be written anew, and must not lose the column.
    grid.has_lower_bounds |= found.has_lower_bounds;
    Ok(())
}
