//! Explores the product of the states with a [monitor](super::monitor), a number of rows at a time.
//!
//! A row has *settled* once it is past each obligation that a counterexample has only for a while, such
//! as the wait that is too long. Before that, a row is left out if another has no larger debts and is
//! otherwise the same: the other can follow it step by step and settles no later. Every counterexample
//! settles, and from there on nothing is left out, so the cycles found are real and none is missed.
//!
//! The search is breadth first. A share of it goes depth first from the settled rows, since a cycle
//! through them may be long.

use super::edges::{Action, Edge, Edges, Product};
use super::monitor::{Monitor, STATE};
use super::rows::Rows;
use crate::base::budget::{Budget, Stop, Work};
use crate::engine::explicit::store::space::Space;
use crate::engine::explicit::store::states::StateGraph;
use crate::machine::problem::Measure;

/// One in this many rows is expanded by the dive.
const DIVE_EVERY: usize = 4;
/// The rows that are expanded between two looks at the budget.
pub const BATCH: usize = 64;

/// For each step that is tried, and for each number in its row.
const WORK_PER_STEP: Work = 100;
const WORK_PER_NUMBER: Work = 8;

pub struct Explorer {
    pub monitor: Monitor,
    pub settled: Vec<bool>,
    pub initial: Vec<usize>,
    pub graph: Edges,
    rows: Rows,
    /// How many initial states have been read; `None` once all have.
    starts: Option<usize>,
    /// All rows before this one are expanded.
    front: usize,
    dive: Vec<u32>,
    /// The steps that were tried and are not yet accounted for.
    tried: Work,
}

impl Explorer {
    pub fn new(monitor: Monitor) -> Self {
        Self {
            rows: Rows::new(monitor.width()),
            monitor,
            settled: Vec::new(),
            initial: Vec::new(),
            graph: Edges::default(),
            tried: 0,
            starts: Some(0),
            front: 0,
            dive: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.settled.len()
    }

    pub fn is_complete(&self) -> bool {
        self.starts.is_none() && self.front == self.len()
    }

    pub fn bytes(&self) -> usize {
        const BYTES_PER_ROW: usize = 48;
        self.len() * (4 * self.monitor.width() + BYTES_PER_ROW) + size_of_val(&self.graph.all[..])
    }

    pub fn row(&self, node: usize) -> &[u32] {
        self.rows.get(node as u32)
    }

    pub fn product<'a>(&'a self, space: &'a StateGraph) -> Product<'a> {
        Product { graph: &self.graph, space, choices: &self.monitor.tableau.choices }
    }

    fn node_for(&mut self, row: &[u32]) -> Option<u32> {
        self.rows.find(row).or_else(|| {
            let (settled, debts) = (self.monitor.is_settled(row), self.monitor.debts());
            // A pump is a cycle that may come before the run has settled.
            let comparable =
                !settled && self.monitor.measure != Measure::Pumps && debts < row.len();
            let node = self.rows.insert(row, comparable.then_some(debts))?;
            self.settled.push(settled);
            self.graph.spans.push(None);
            self.graph.states.push(row[STATE]);
            Some(node)
        })
    }

    /// Expands up to `quota` more rows, in at most `room` bytes together with the space.
    pub fn advance(
        &mut self,
        space: &mut Space,
        quota: usize,
        room: usize,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let mut scratch = [const { Vec::new() }; 3];
        for done in 0..quota {
            if done % BATCH == 0 {
                self.account(space, budget)?;
                if self.bytes() + space.bytes() > room {
                    return Err(Stop::Memory);
                }
                self.read_starts(space);
            }
            let dives = done % DIVE_EVERY == 0;
            let mut deep = std::iter::from_fn(|| self.dive.pop()).map(|node| node as usize);
            let deep =
                if dives { deep.find(|&node| self.graph.spans[node].is_none()) } else { None };
            while self.graph.spans.get(self.front).is_some_and(Option::is_some) {
                self.front += 1;
            }
            match deep.or((self.front < self.len()).then_some(self.front)) {
                Some(node) => self.expand(space, node, deep.is_some(), &mut scratch)?,
                None if self.starts.is_none() => break,
                None => {}
            }
        }
        self.account(space, budget)
    }

    fn account(&mut self, space: &mut Space, budget: &Budget) -> Result<(), Stop> {
        let per_step = WORK_PER_STEP + WORK_PER_NUMBER * self.monitor.width() as Work;
        budget.spend(space.take_work() + per_step * std::mem::take(&mut self.tried))
    }

    fn read_starts(&mut self, space: &mut Space) {
        for _ in 0..BATCH {
            let Some(state) = self.starts.and_then(|nth| space.start(nth)) else {
                self.starts = None;
                return;
            };
            self.starts = self.starts.map(|nth| nth + 1);
            let node = self.node_for(&self.monitor.first_row(state));
            self.initial.extend(node.map(|node| node as usize));
        }
    }

    fn expand(
        &mut self,
        space: &mut Space,
        node: usize,
        diving: bool,
        scratch: &mut [Vec<u32>; 3],
    ) -> Result<(), Stop> {
        let first = self.graph.all.len();
        if !self.rows.is_outdone(node) {
            self.rows.get(node as u32).clone_into(&mut scratch[0]);
            self.add_steps(space, scratch)?;
            self.add_ends_of_waits(&scratch[0]);
        }
        self.graph.spans[node] = Some((first as u32, self.graph.all.len() as u32));
        if diving || self.dive.is_empty() {
            // Serving those that have waited longest is the likeliest way to go on for ever.
            let urgency = |to: &u32| -> u64 {
                let clocks = &self.rows.get(*to)[self.monitor.clocks.clone()];
                clocks.iter().map(|&waited| u64::from(waited).pow(2)).sum()
            };
            let settled = self.graph.all[first..]
                .iter()
                .map(|edge| edge.to)
                .filter(|&to| self.settled[to as usize]);
            let depth = self.dive.len();
            self.dive.extend(settled);
            self.dive[depth..].sort_by_cached_key(|to| std::cmp::Reverse(urgency(to)));
        }
        Ok(())
    }

    fn add_steps(
        &mut self,
        space: &mut Space,
        [row, moved, next]: &mut [Vec<u32>; 3],
    ) -> Result<(), Stop> {
        let (links, clocks) = (space.expand(row[STATE]), self.monitor.clocks.clone());
        let traits = space.traits(row[STATE]);
        for (choice, link) in itertools::iproduct!(self.monitor.choices(row, traits.letter)?, links)
        {
            let link = space.link(link);
            let (progresses, ticks) = (space.progresses(row[STATE], link), space.kind(link).ticks);
            self.tried += 1;
            for &counts in self.monitor.counts(row, progresses) {
                moved.clone_from(row);
                if !self.monitor.apply(
                    moved,
                    progresses,
                    self.monitor.tableau.choices[choice],
                    counts,
                ) {
                    continue;
                }
                moved[STATE] = link.to;
                next.clone_from(moved);
                self.monitor.waits.rename(
                    &moved[clocks.clone()],
                    &mut next[clocks.clone()],
                    (space, link),
                    |_| {},
                );
                self.add_edge(
                    next,
                    Action::Step { kind: link.kind, choice: choice as u32, counts, ticks },
                );
            }
        }
        Ok(())
    }

    fn add_ends_of_waits(&mut self, row: &[u32]) {
        let timers =
            if self.monitor.measure == Measure::Pumps { self.monitor.timers.clone() } else { 0..0 };
        for (at, wait) in timers.zip(0..).filter(|(at, _)| row[*at] > 0) {
            let mut next = row.to_vec();
            next[at] = 0;
            self.add_edge(&next, Action::EndWait(wait));
        }
    }

    fn add_edge(&mut self, row: &[u32], action: Action) {
        if let Some(to) = self.node_for(row) {
            self.graph.all.push(Edge { to, action });
        }
    }
}
