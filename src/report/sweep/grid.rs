//! What is known of each cell of a sweep. There may be a million, and they count against the memory
//! limit, so a cell takes four bytes and rows are made on demand.

use super::axes::{Axes, Point};
use super::findings::{Findings, WalkLaw};
use super::rows::{Layout, Row};
use crate::base::bounds::{FairnessBound, PromptBound};
use crate::query::answer::Verdict;
use itertools::Itertools;
use std::io::{self, Write};
use std::num::NonZeroU32;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq)]
pub struct CellOutcome {
    pub verdict: Verdict,
    pub least_k: Option<PromptBound>,
    /// Where the least k is sought and is unknown: no smaller k works.
    pub k_at_least: Option<PromptBound>,
    pub why_unknown: Option<Arc<str>>,
    /// `None` if the file that it was resumed from had lost it.
    pub seconds: Option<f64>,
}

pub struct Grid<'a> {
    pub axes: &'a Axes,
    /// For each cell, its position in `outcomes`, from 1. Neighbouring cells mostly share one.
    cells: Vec<Option<NonZeroU32>>,
    outcomes: Vec<CellOutcome>,
    /// Whether CSV and TSV have the column for lower bounds.
    pub has_lower_bounds: bool,
    pub findings: Findings,
}

/// The results for one property, n and setting.
pub struct Walk<'a> {
    pub point: &'a Point,
    /// Its n, or its value of the constant that [takes the place of n](Axes::x_name).
    pub x: i64,
    /// The lines that have a row, by ascending b.
    pub lines: Vec<Line>,
    pub law: Option<WalkLaw>,
}

/// The results for one b.
pub struct Line {
    pub b: Option<FairnessBound>,
    /// Each run of cells with one verdict, as places in [`Axes::ks`].
    pub stretches: Vec<(Verdict, Range<usize>)>,
    /// Where the least k lies, as far as the cells show it.
    pub least_k: Option<RangeInclusive<u32>>,
    /// Where the least k was sought and is unknown: no smaller k works.
    pub k_at_least: Option<u32>,
}

impl Line {
    pub fn exact_least_k(&self) -> Option<u32> {
        self.least_k.as_ref().filter(|range| range.start() == range.end()).map(|range| *range.end())
    }
}

impl<'a> Grid<'a> {
    pub fn new(axes: &'a Axes, has_lower_bounds: bool) -> Self {
        Self {
            axes,
            cells: vec![None; axes.cells()],
            outcomes: Vec::new(),
            has_lower_bounds,
            findings: Findings::default(),
        }
    }

    /// `None` if the cell has no row yet, or is past the last one.
    pub fn get(&self, cell: usize) -> Option<&CellOutcome> {
        Some(&self.outcomes[(*self.cells.get(cell)?)?.get() as usize - 1])
    }

    /// A cell that stays unknown keeps the better of its lower bounds.
    pub fn set(&mut self, cell: usize, mut outcome: CellOutcome) {
        if let Some(earlier) = self.get(cell).filter(|_| outcome.verdict == Verdict::Unknown) {
            outcome.k_at_least = outcome.k_at_least.max(earlier.k_at_least);
        }
        if self.outcomes.last() != Some(&outcome) {
            self.outcomes.push(outcome);
        }
        self.cells[cell] = NonZeroU32::new(self.outcomes.len() as u32);
    }

    /// The columns after those that every sweep has.
    pub fn more_columns(&self) -> Vec<&'a str> {
        self.axes.more_columns(self.has_lower_bounds)
    }

    /// The rows of those of `cells` that have one.
    pub fn rows(&self, cells: impl Iterator<Item = usize>) -> impl Iterator<Item = Row<&'a str>> {
        cells.filter_map(|cell| Some(self.axes.row(cell, self.get(cell)?)))
    }

    pub fn all_rows(&self) -> impl Iterator<Item = Row<&'a str>> {
        self.rows(0..self.cells.len())
    }

    /// The rows with all that comes before and after them.
    pub fn write(&self, out: &mut dyn Write, layout: Layout) -> io::Result<()> {
        out.write_all(layout.header(&self.more_columns()).as_bytes())?;
        layout.write(out, &self.more_columns(), self.all_rows(), &mut 0)?;
        out.write_all(layout.footer(&self.findings).as_bytes())
    }

    /// How many cells are unknown or were not reached.
    pub fn undecided(&self) -> usize {
        (0..self.cells.len()).filter(|&cell| self.verdict(cell) == Verdict::Unknown).count()
    }

    /// Why cells are unknown: one reason for each line that has such cells, with its walk and b.
    pub fn reasons(&self) -> impl Iterator<Item = (&'a Point, Option<FairnessBound>, &str)> {
        let lines = (0..self.axes.walks.len()).cartesian_product(0..self.axes.bs.len());
        lines.filter_map(|(walk, line)| {
            let mut cells = self.axes.line(walk, line);
            let reason = cells.find_map(|cell| self.get(cell)?.why_unknown.as_deref())?;
            Some((&self.axes.walks[walk], self.axes.bs[line], reason))
        })
    }

    /// The walks that have a row.
    pub fn walks(&self) -> impl Iterator<Item = Walk<'a>> {
        let walks = self.axes.walks.iter().enumerate().map(|(walk, point)| {
            let lines = (0..self.axes.bs.len()).filter_map(|line| self.line(walk, line));
            let law = self.findings.laws.get(&walk).cloned();
            Walk { point, law, x: self.axes.locate(point).1, lines: lines.collect() }
        });
        walks.filter(|walk| !walk.lines.is_empty())
    }

    /// The walks in *series*: of one property, differing in [x](Axes::x_name) alone, and in its order.
    pub fn series(&self) -> Vec<Vec<Walk<'a>>> {
        let by_property = self.walks().chunk_by(|walk| Arc::as_ptr(&walk.point.request));
        let split = |walks: Vec<Walk<'a>>| {
            let groups = walks.into_iter().sorted_by_key(|walk| walk.x);
            let groups = groups.into_group_map_by(|walk| self.axes.locate(walk.point).0);
            groups.into_iter().sorted_by_key(|group| group.0).map(|group| group.1)
        };
        by_property.into_iter().flat_map(|(_, walks)| split(walks.collect())).collect()
    }

    /// A cell that was not reached is unknown too.
    pub fn verdict(&self, cell: usize) -> Verdict {
        self.get(cell).map_or(Verdict::Unknown, |outcome| outcome.verdict)
    }

    fn line(&self, walk: usize, line: usize) -> Option<Line> {
        let cells = self.axes.line(walk, line);
        let reached = cells.clone().find_map(|cell| self.get(cell))?;
        let (mut stretches, mut start) = (Vec::new(), 0);
        for (length, verdict) in cells.map(|cell| self.verdict(cell)).dedup_with_count() {
            stretches.push((verdict, start..start + length));
            start += length;
        }
        let least_k = match &self.axes.ks {
            _ if !self.axes.walks[walk].request.property.formula.is_prompt() => None,
            Some(ks) => boundary(&stretches, ks),
            None => reached.least_k.map(|k| k.0..=k.0),
        };
        Some(Line {
            b: self.axes.bs[line],
            stretches,
            least_k,
            k_at_least: reached.k_at_least.map(|k| k.0),
        })
    }
}

/// From just above the last k that is violated to the first that holds.
fn boundary(
    stretches: &[(Verdict, Range<usize>)],
    ks: &[PromptBound],
) -> Option<RangeInclusive<u32>> {
    let holds = stretches.iter().position(|(verdict, _)| *verdict == Verdict::Holds)?;
    let violated = stretches[..holds].iter().rfind(|(verdict, _)| *verdict == Verdict::Violated);
    let low = violated.map_or(0, |(_, places)| ks[places.end - 1].0 + 1);
    Some(low..=ks[stretches[holds].1.start].0)
}
