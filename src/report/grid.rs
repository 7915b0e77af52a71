//! The cells of a sweep, in their fixed order, and what is known of each. There may be a million,
//! and they count against the memory limit, so a cell takes four bytes and rows are made on demand.

use super::rows::{CellCaveat, Row};
use crate::base::bounds::{FairnessBound, PromptBound};
use crate::query::answer::Verdict;
use crate::query::question::Request;
use itertools::Itertools;
use std::num::NonZeroU32;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

/// Which cells there are.
pub struct Axes {
    /// Each property with each n, as far as this shard has them. A walk has a line for each b.
    pub walks: Vec<(Arc<Request>, usize)>,
    pub bs: Vec<Option<FairnessBound>>,
    /// Without them, a line is one cell, which asks for the least k.
    pub ks: Option<Vec<PromptBound>>,
}

impl Axes {
    fn cells_per_line(&self) -> usize {
        self.ks.as_ref().map_or(1, Vec::len)
    }

    pub fn cells(&self) -> usize {
        self.walks.len() * self.bs.len() * self.cells_per_line()
    }

    /// The numbers of the cells of a line.
    pub fn line(&self, walk: usize, line: usize) -> Range<usize> {
        let first = (walk * self.bs.len() + line) * self.cells_per_line();
        first..first + self.cells_per_line()
    }

    pub fn k(&self, cell: usize) -> Option<PromptBound> {
        self.ks.as_ref().map(|ks| ks[cell % ks.len()])
    }

    pub fn seeks_least_k(&self, cell: usize) -> bool {
        self.ks.is_none() && self.walks[cell / self.bs.len()].0.property.formula.is_prompt()
    }

    pub fn row(&self, cell: usize, outcome: Outcome) -> Row<&str> {
        let line = cell / self.cells_per_line();
        let (request, n) = &self.walks[line / self.bs.len()];
        Row {
            property: &request.property.name,
            fairness: request.fairness,
            n: *n,
            b: self.bs[line % self.bs.len()],
            k: self.k(cell),
            verdict: outcome.verdict,
            least_k: outcome.least_k,
            seconds: outcome.seconds,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Outcome {
    pub verdict: Verdict,
    pub least_k: Option<PromptBound>,
    pub seconds: f64,
}

pub struct Grid<'a> {
    pub axes: &'a Axes,
    /// A place in `outcomes`, from 1. Neighbours mostly share one.
    cells: Vec<Option<NonZeroU32>>,
    outcomes: Vec<Outcome>,
    pub caveats: Vec<CellCaveat>,
}

/// The results for one property and n.
pub struct Walk<'a> {
    pub request: &'a Request,
    pub n: usize,
    /// Those that were reached, by ascending b.
    pub lines: Vec<Line>,
}

/// The results for one b.
pub struct Line {
    pub b: Option<FairnessBound>,
    /// Each run of cells with one verdict, as places in [`Axes::ks`].
    pub stretches: Vec<(Verdict, Range<usize>)>,
    /// Where the least k lies, as far as the cells show it.
    pub least_k: Option<RangeInclusive<u32>>,
}

impl Line {
    pub fn exact_least_k(&self) -> Option<u32> {
        self.least_k.as_ref().filter(|range| range.start() == range.end()).map(|range| *range.end())
    }
}

impl<'a> Grid<'a> {
    pub fn new(axes: &'a Axes) -> Self {
        Self { axes, cells: vec![None; axes.cells()], outcomes: Vec::new(), caveats: Vec::new() }
    }

    /// `None` also past the last cell.
    pub fn get(&self, cell: usize) -> Option<Outcome> {
        Some(self.outcomes[(*self.cells.get(cell)?)?.get() as usize - 1])
    }

    pub fn set(&mut self, cell: usize, outcome: Outcome) {
        if self.outcomes.last() != Some(&outcome) {
            self.outcomes.push(outcome);
        }
        self.cells[cell] = NonZeroU32::new(self.outcomes.len() as u32);
    }

    /// The rows of those of `cells` that have one.
    pub fn rows(&self, cells: impl Iterator<Item = usize>) -> impl Iterator<Item = Row<&'a str>> {
        cells.filter_map(|cell| Some(self.axes.row(cell, self.get(cell)?)))
    }

    pub fn all_rows(&self) -> impl Iterator<Item = Row<&'a str>> {
        self.rows(0..self.cells.len())
    }

    /// How many cells are unknown or were not reached.
    pub fn undecided(&self) -> usize {
        (0..self.cells.len()).filter(|&cell| self.verdict(cell) == Verdict::Unknown).count()
    }

    /// Those that were reached.
    pub fn walks(&self) -> impl Iterator<Item = Walk<'a>> {
        let walks = self.axes.walks.iter().enumerate().map(|(walk, (request, n))| {
            let lines = (0..self.axes.bs.len()).filter_map(|line| self.line(walk, line));
            Walk { request, n: *n, lines: lines.collect() }
        });
        walks.filter(|walk| !walk.lines.is_empty())
    }

    fn verdict(&self, cell: usize) -> Verdict {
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
            _ if !self.axes.walks[walk].0.property.formula.is_prompt() => None,
            Some(ks) => boundary(&stretches, ks),
            None => reached.least_k.map(|k| k.0..=k.0),
        };
        Some(Line { b: self.axes.bs[line], stretches, least_k })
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
