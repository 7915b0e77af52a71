//! Breadth-first exploration of a product, which can be paused and taken up again.
//!
//! Before a row has settled, it is left out if another owes no more and is otherwise the same: the
//! other can follow it step by step and settles no later. Every counterexample settles, and from
//! there on nothing is left out, so the cycles found are real and none is missed.

use super::marks::{Label, Marks};
use super::moves::Moves;
use super::product::{Move, Product};
use super::rows::Rows;
use crate::base::budget::{Budget, Stop};
use crate::encode::problem::Clock;
use rustc_hash::FxHashMap;
use std::ops::Range;

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub to: u32,
    label: u32,
}

pub struct Explorer<'a> {
    pub product: Product<'a>,
    pub marks: Marks,
    pub settled: Vec<bool>,
    /// The first so many rows are initial.
    pub initial: usize,
    pub edges: Vec<Edge>,
    /// Where the edges of each expanded row begin, and where those of the last one end.
    first_edge: Vec<u32>,
    labels: Vec<Label>,
    label_ids: FxHashMap<Label, u32>,
    rows: Rows,
    moves: Moves,
}

impl<'a> Explorer<'a> {
    /// `None` if the view has too many processes or initial states for this search.
    pub fn new(product: Product<'a>) -> Option<Self> {
        const MOST_INITIAL: usize = 1 << 16;
        let mut explorer = Self {
            marks: Marks::new(&product)?,
            moves: Moves::new(&product),
            settled: Vec::new(),
            initial: 0,
            edges: Vec::new(),
            first_edge: vec![0],
            labels: Vec::new(),
            label_ids: FxHashMap::default(),
            rows: Rows::new(product.width()),
            product,
        };
        explorer.product.initial().take(MOST_INITIAL).for_each(|row| _ = explorer.node_for(&row));
        explorer.initial = explorer.len();
        (explorer.initial < MOST_INITIAL).then_some(explorer)
    }

    pub fn len(&self) -> usize {
        self.settled.len()
    }

    pub fn is_complete(&self) -> bool {
        self.first_edge.len() > self.len()
    }

    pub fn bytes(&self) -> usize {
        self.len() * (4 * self.product.width() + 32) + self.edges.len() * size_of::<Edge>()
    }

    pub fn row(&self, node: usize) -> &[u32] {
        self.rows.get(node as u32)
    }

    pub fn find(&self, row: &[u32]) -> Option<usize> {
        self.rows.find(row).map(|node| node as usize)
    }

    /// The numbers of the edges from `node`.
    pub fn edges_from(&self, node: usize) -> Range<usize> {
        self.first_edge.get(node..node + 2).map_or(0..0, |ends| ends[0] as usize..ends[1] as usize)
    }

    pub fn label(&self, edge: usize) -> &Label {
        &self.labels[self.edges[edge].label as usize]
    }

    fn node_for(&mut self, row: &[u32]) -> Option<u32> {
        self.rows.find(row).or_else(|| {
            let settled = self.product.is_settled(row);
            // A pump is a cycle that may come before the run has settled.
            let comparable = !settled
                && self.product.problem.clock != Clock::Pumps
                && self.product.debts() < row.len();
            let node = self.rows.insert(row, comparable.then(|| self.product.debts()))?;
            self.settled.push(settled);
            Some(node)
        })
    }

    /// Expands up to `quota` more rows, in at most `room` bytes.
    pub fn advance(&mut self, quota: usize, room: usize, budget: &Budget) -> Result<(), Stop> {
        let (mut row, mut next) = (Vec::new(), Vec::new());
        for done in 0..quota {
            if self.is_complete() {
                break;
            }
            if done % 64 == 0 {
                budget.check().and(if self.bytes() > room { Err(Stop::Memory) } else { Ok(()) })?;
            }
            let node = self.first_edge.len() - 1;
            if !self.rows.is_outdone(node) {
                row.clear();
                row.extend_from_slice(self.row(node));
                self.successors(&row, &mut next, |explorer, _, label, next| {
                    explorer.add_edge(label, next)
                })?;
            }
            self.first_edge.push(self.edges.len() as u32);
        }
        Ok(())
    }

    fn add_edge(&mut self, label: Label, row: &[u32]) {
        if let Some(to) = self.node_for(row) {
            let label = self.label_ids.get(&label).copied().unwrap_or_else(|| {
                self.label_ids.insert(label, self.labels.len() as u32);
                self.labels.push(label);
                self.labels.len() as u32 - 1
            });
            self.edges.push(Edge { to, label });
        }
    }

    /// Visits each step from `row`. One without a move ends a wait, which is right only after a pump.
    pub fn successors(
        &mut self,
        row: &[u32],
        next: &mut Vec<u32>,
        mut visit: impl FnMut(&mut Self, Option<Move>, Label, &[u32]),
    ) -> Result<(), Stop> {
        self.moves.fill(&self.product, row);
        let choices = self.product.choices(row, self.moves.stuck)?;
        let at_row = self.marks.of_row(&self.product, row, &self.moves.list);
        for (choice, nth) in itertools::iproduct!(choices, 0..self.moves.list.len()) {
            let (choice, step) = (self.product.tableau.choices[choice], self.moves.list[nth]);
            for &tick in self.product.ticks(row, step) {
                if self.product.apply(row, step, choice, tick, next) {
                    visit(
                        self,
                        Some(step),
                        self.marks.of_step(&self.product, at_row, step, choice, tick),
                        next,
                    );
                }
            }
        }
        if self.product.problem.clock == Clock::Pumps {
            for (wait, at) in self.product.timers.clone().enumerate().filter(|(_, at)| row[*at] > 0)
            {
                next.clear();
                next.extend_from_slice(row);
                next[at] = 0;
                visit(self, None, Label { ends_wait: Some(wait as u8), ..Label::default() }, next);
            }
        }
        Ok(())
    }
}
