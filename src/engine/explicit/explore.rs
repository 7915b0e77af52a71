//! Explores the product of a space and a monitor, and can be paused and taken up again.
//!
//! Before a row has settled, it is left out if another owes no more and is otherwise the same: the
//! other can follow it step by step and settles no later. Every counterexample settles, and from
//! there on nothing is left out, so the cycles found are real and none is missed.
//!
//! The search is breadth first. A part of it dives from the settled rows, where cycles are long.

use super::monitor::{Monitor, STATE};
use super::rows::Rows;
use super::space::{Link, Space};
use super::tableau::Choice;
use crate::base::budget::{Budget, Stop};
use crate::machine::problem::Measure;
use std::ops::Range;

/// One in so many rows is expanded by the dive.
const DIVE_EVERY: usize = 4;
/// The rows that are expanded between two looks at the budget.
pub const BATCH: usize = 64;

#[derive(Clone, Copy, Debug)]
pub enum Action {
    /// A link of this kind, with this choice of the tableau.
    Step { kind: u32, choice: u32, tick: bool },
    /// No step, but the end of the wait with this number, which is right only after a pump.
    EndWait(u8),
}

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub to: u32,
    pub action: Action,
}

pub struct Explorer {
    pub monitor: Monitor,
    pub settled: Vec<bool>,
    pub initial: Vec<usize>,
    pub edges: Vec<Edge>,
    /// Where the edges of each row begin and end, once it is expanded.
    spans: Vec<Option<(u32, u32)>>,
    rows: Rows,
    /// How many initial states have been read; `None` once all have.
    starts: Option<usize>,
    /// All rows before this one are expanded.
    front: usize,
    dive: Vec<u32>,
}

impl Explorer {
    pub fn new(monitor: Monitor) -> Self {
        Self {
            rows: Rows::new(monitor.width()),
            monitor,
            settled: Vec::new(),
            initial: Vec::new(),
            edges: Vec::new(),
            spans: Vec::new(),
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
        self.len() * (4 * self.monitor.width() + BYTES_PER_ROW) + size_of_val(&self.edges[..])
    }

    pub fn row(&self, node: usize) -> &[u32] {
        self.rows.get(node as u32)
    }

    pub fn find(&self, row: &[u32]) -> Option<usize> {
        self.rows.find(row).map(|node| node as usize)
    }

    /// The numbers of the edges from `node`.
    pub fn edges_from(&self, node: usize) -> Range<usize> {
        self.spans[node].map_or(0..0, |(first, last)| first as usize..last as usize)
    }

    pub fn target(&self, edge: usize) -> usize {
        self.edges[edge].to as usize
    }

    /// The link of the space that an edge follows, the tableau's choice, and the tick.
    pub fn step(&self, edge: usize) -> Option<(Link, Choice, bool)> {
        let Action::Step { kind, choice, tick } = self.edges[edge].action else { return None };
        let link = Link { to: self.row(self.target(edge))[STATE], kind };
        Some((link, self.monitor.tableau.choices[choice as usize], tick))
    }

    fn node_for(&mut self, row: &[u32]) -> Option<u32> {
        self.rows.find(row).or_else(|| {
            let (settled, debts) = (self.monitor.is_settled(row), self.monitor.debts());
            // A pump is a cycle that may come before the run has settled.
            let comparable =
                !settled && self.monitor.measure != Measure::Pumps && debts < row.len();
            let node = self.rows.insert(row, comparable.then_some(debts))?;
            self.settled.push(settled);
            self.spans.push(None);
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
                budget.spend(3_000 * BATCH.min(done + 1) as u64).and(
                    if self.bytes() + space.bytes() > room { Err(Stop::Memory) } else { Ok(()) },
                )?;
                self.read_starts(space);
            }
            let dives = done % DIVE_EVERY == 0;
            let mut deep = std::iter::from_fn(|| self.dive.pop()).map(|node| node as usize);
            let deep = if dives { deep.find(|&node| self.spans[node].is_none()) } else { None };
            while self.spans.get(self.front).is_some_and(Option::is_some) {
                self.front += 1;
            }
            match deep.or((self.front < self.len()).then_some(self.front)) {
                Some(node) => self.expand(space, node, deep.is_some(), &mut scratch)?,
                None if self.starts.is_none() => break,
                None => {}
            }
        }
        Ok(())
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
        let first = self.edges.len();
        if !self.rows.is_outdone(node) {
            self.rows.get(node as u32).clone_into(&mut scratch[0]);
            self.add_steps(space, scratch)?;
            self.add_ends_of_waits(&scratch[0]);
        }
        self.spans[node] = Some((first as u32, self.edges.len() as u32));
        if diving || self.dive.is_empty() {
            // Serving those that have waited longest is the likeliest way to go on for ever.
            let urgency = |to: &u32| -> u64 {
                let clocks = &self.rows.get(*to)[self.monitor.clocks.clone()];
                clocks.iter().map(|&waited| u64::from(waited).pow(2)).sum()
            };
            let settled = self.edges[first..]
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
        if self.monitor.waits.are_doomed(&row[clocks.clone()], traits.delay_row) {
            return Ok(());
        }
        for (choice, link) in itertools::iproduct!(self.monitor.choices(row, traits.letter)?, links)
        {
            let link = space.link(link);
            let progress = space.kind(link.kind).progress;
            let progresses = |party: usize| progress >> party & 1 == 1;
            for &tick in self.monitor.ticks(row, progresses) {
                moved.clone_from(row);
                if !self.monitor.apply(
                    moved,
                    progresses,
                    self.monitor.tableau.choices[choice],
                    tick,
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
                self.add_edge(next, Action::Step { kind: link.kind, choice: choice as u32, tick });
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
            self.edges.push(Edge { to, action });
        }
    }
}
