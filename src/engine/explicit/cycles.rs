//! The cycles of a product that are fair, or that can serve as pumps.
//!
//! An edge that asks for what its strongly connected component never gives is on no such cycle, so
//! it is removed, until none is left. It may ask that a party progress, or that a class which it
//! drains be filled.
//!
//! Under a symmetry the members change places along the way. The places that one member can come to
//! within a component form a *thread*, and it can progress if that is possible anywhere on its thread
//! (Emerson and Sistla, TOPLAS 1997). Members that have clocks need no threads: under a bound they
//! progress on any cycle, and otherwise on one where a round ends.

use super::explore::Explorer;
use super::monitor::STATE;
use super::space::{Mask, Space, mask};
use super::tableau::FIRST;
use crate::base::budget::{Budget, Stop};
use crate::base::paths::{components, shortest_path};
use rustc_hash::FxHashMap;
use std::cell::Cell;

/// Stands among the untils for the end of a round.
const TICK: u64 = FIRST;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Loop,
    Pump,
}

/// What steps give.
#[derive(Clone, Copy, Default)]
struct Yield {
    progress: Mask,
    filled: Mask,
    fulfilled: u64,
}

#[derive(Clone, Copy)]
pub struct Product<'a> {
    pub graph: &'a Explorer,
    pub space: &'a Space,
}

impl<'a> Product<'a> {
    /// The value of `test` for each edge, given its source.
    pub fn each_edge(self, test: impl Fn(usize, usize) -> bool) -> Vec<bool> {
        let mut values = vec![false; self.graph.edges.len()];
        for node in 0..self.graph.len() {
            for edge in self.graph.edges_from(node) {
                values[edge] = test(node, edge);
            }
        }
        values
    }

    fn gives(self, edge: usize) -> Yield {
        self.graph.step(edge).map_or_else(Yield::default, |(link, choice, tick)| {
            let (kind, untils) = (self.space.kind(link.kind), self.graph.monitor.tableau.untils);
            let fulfilled = untils & !choice.pending | if tick { TICK } else { 0 };
            Yield { progress: kind.progress, filled: kind.filled, fulfilled }
        })
    }

    fn drains(self, edge: usize) -> Mask {
        self.graph.step(edge).map_or(0, |(link, ..)| self.space.kind(link.kind).drained)
    }

    /// Empty if the edge renames nobody.
    fn order(self, edge: usize) -> &'a [usize] {
        self.graph.step(edge).map_or(&[], |(link, ..)| self.space.order(self.space.kind(link.kind)))
    }

    /// Where the member at `place` stands after an edge.
    fn follow(self, edge: usize, place: usize) -> usize {
        self.order(edge).iter().position(|&member| member == place).unwrap_or(place)
    }
}

pub struct Cycles {
    purpose: Purpose,
    /// The parties whose progress is asked about, and the untils to fulfil.
    watched: Mask,
    untils: u64,
    /// The edges on such cycles.
    alive: Vec<bool>,
    component: Vec<u32>,
    yields: FxHashMap<u32, Yield>,
    /// For each node in a component, the members that can progress; if threads are needed.
    threads: Option<FxHashMap<usize, Mask>>,
}

impl Cycles {
    /// Among the edges that are `alive`.
    pub fn new(
        product: Product,
        purpose: Purpose,
        alive: Vec<bool>,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let (monitor, parties) = (&product.graph.monitor, &product.space.machine().parties);
        let asked = parties.iter().enumerate().filter(|(_, party)| match purpose {
            Purpose::Loop => !party.demanded.is_false(),
            Purpose::Pump => party.covered,
        });
        let clocked = mask(monitor.waits.members.iter().map(|&at| monitor.waits.tracked[at]));
        let by_rounds = if clocked != 0 && monitor.bounds.b.is_none() { TICK } else { 0 };
        let mut cycles = Self {
            purpose,
            watched: mask(asked.map(|(party, _)| party)) & !clocked,
            untils: by_rounds | if purpose == Purpose::Loop { monitor.tableau.untils } else { 0 },
            alive,
            component: Vec::new(),
            yields: FxHashMap::default(),
            threads: None,
        };
        loop {
            cycles.split(product, budget)?;
            let kept = product.each_edge(|node, edge| {
                cycles.alive[edge] && cycles.is_served(product, node, edge)
            });
            if !kept.contains(&true) {
                cycles.yields.clear();
            }
            if std::mem::replace(&mut cycles.alive, kept) == cycles.alive
                || cycles.yields.is_empty()
            {
                return Ok(cycles);
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.yields.is_empty()
    }

    pub fn passes(&self, node: usize) -> bool {
        self.yields.contains_key(&self.component[node])
    }

    /// Finds the components, drops the edges between them, and adds up what each gives.
    fn split(&mut self, product: Product, budget: &Budget) -> Result<(), Stop> {
        const NODES_PER_CHECK: usize = 1024;
        let (graph, stopped) = (product.graph, Cell::new(false));
        self.component = components(graph.len(), |node| {
            stopped.set(
                stopped.get()
                    || (node % NODES_PER_CHECK == 0
                        && budget.spend(300 * graph.len().min(NODES_PER_CHECK) as u64).is_err()),
            );
            let edges = if stopped.get() { 0..0 } else { graph.edges_from(node) };
            edges.filter(|&edge| self.alive[edge]).map(|edge| graph.target(edge))
        });
        if stopped.get() {
            return Err(budget.check().err().unwrap_or(Stop::Memory));
        }
        self.yields.clear();
        for node in 0..graph.len() {
            for edge in graph.edges_from(node) {
                self.alive[edge] &= self.component[graph.target(edge)] == self.component[node];
                if self.alive[edge] {
                    let (all, own) =
                        (self.yields.entry(self.component[node]).or_default(), product.gives(edge));
                    all.progress |= own.progress;
                    all.filled |= own.filled;
                    all.fulfilled |= own.fulfilled;
                }
            }
        }
        let needs_threads = mask(product.space.members().iter().copied()) & self.watched != 0;
        self.threads = needs_threads.then(|| self.trace_threads(product, budget)).transpose()?;
        Ok(())
    }

    /// Names the places at each node after those at the first node of its component, along a
    /// spanning tree. Each other edge then joins threads.
    fn trace_threads(
        &self,
        product: Product,
        budget: &Budget,
    ) -> Result<FxHashMap<usize, Mask>, Stop> {
        let (graph, members) = (product.graph, product.space.members());
        let mut granted = FxHashMap::default();
        for root in (0..graph.len()).filter(|&node| self.passes(node)) {
            if granted.contains_key(&root) {
                continue;
            }
            let mut thread: Vec<Mask> = (0..members.len()).map(|name| 1 << name).collect();
            let mut names = FxHashMap::from_iter([(root, Vec::from_iter(0..members.len() as u8))]);
            let (mut open, mut progressing) = (vec![root], 0);
            while let Some(node) = open.pop() {
                budget.spend(1_000)?;
                let here = names[&node].clone();
                for edge in graph.edges_from(node).filter(|&edge| self.alive[edge]) {
                    let progress = product.gives(edge).progress;
                    let active = members.iter().zip(&here).filter(|x| progress >> x.0 & 1 == 1);
                    progressing |= mask(active.map(|(_, &name)| name.into()));
                    let order = product.order(edge);
                    let arriving = || {
                        (0..here.len())
                            .map(|place| here[order.get(place).copied().unwrap_or(place)])
                    };
                    let there = names.entry(graph.target(edge)).or_insert_with(|| {
                        open.push(graph.target(edge));
                        arriving().collect()
                    });
                    for (x, &y) in arriving().zip(there.iter()) {
                        join(&mut thread, x.into(), y.into());
                    }
                }
            }
            for (node, names) in names {
                let able = members
                    .iter()
                    .zip(names)
                    .filter(|x| thread[usize::from(x.1)] & progressing != 0);
                granted.insert(node, mask(able.map(|(&party, _)| party)));
            }
        }
        Ok(granted)
    }

    /// The parties that can progress on a cycle through `node`.
    fn granted(&self, product: Product, node: usize) -> Mask {
        let progress = self.yields[&self.component[node]].progress;
        match &self.threads {
            Some(threads) => {
                progress & !mask(product.space.members().iter().copied()) | threads[&node]
            }
            None => progress,
        }
    }

    fn is_served(&self, product: Product, node: usize, edge: usize) -> bool {
        let all = &self.yields[&self.component[node]];
        let demanded = match self.purpose {
            Purpose::Loop => product.space.traits(product.graph.row(node)[STATE]).demanded,
            Purpose::Pump => Mask::MAX,
        };
        demanded & self.watched & !self.granted(product, node) == 0
            && self.untils & !all.fulfilled == 0
            && product.drains(edge) & !all.filled == 0
    }

    /// A cycle from `start` that fulfils the untils, and on which each party progresses that can.
    pub fn tour(&self, product: Product, start: usize) -> Option<Vec<usize>> {
        let (graph, members) = (product.graph, product.space.members());
        let (places, others) = (members.len().max(1), !mask(members.iter().copied()));
        let (mut wanted, mut untils) = (self.granted(product, start) & self.watched, self.untils);
        let (mut tour, mut at) = (Vec::new(), start);
        // The search follows one member, so its nodes are a node of the product and a place there.
        let onward = |from: usize| {
            let edges = graph.edges_from(from / places).filter(|&edge| self.alive[edge]);
            edges.map(move |edge| {
                (
                    (edge, from % places),
                    graph.target(edge) * places + product.follow(edge, from % places),
                )
            })
        };
        while wanted != 0 || untils != 0 {
            let followed = members.iter().position(|member| wanted >> member & 1 == 1);
            let helps = |(edge, place): (usize, usize), _| {
                let (gives, member) =
                    (product.gives(edge), followed.map_or(0, |_| 1 << members[place]));
                gives.progress & (wanted & others | member) != 0 || gives.fulfilled & untils != 0
            };
            for (edge, _) in shortest_path(at * places + followed.unwrap_or(0), onward, helps)? {
                (wanted, untils) = (
                    wanted & !product.gives(edge).progress,
                    untils & !product.gives(edge).fulfilled,
                );
                let waiting = (0..members.len()).filter(|&place| wanted >> members[place] & 1 == 1);
                wanted = wanted & others
                    | mask(waiting.map(|place| members[product.follow(edge, place)]));
                at = graph.target(edge);
                tour.push(edge);
            }
        }
        if tour.is_empty() || at != start {
            let inside = |node| {
                graph
                    .edges_from(node)
                    .filter(|&edge| self.alive[edge])
                    .map(|edge| (edge, graph.target(edge)))
            };
            tour.extend(shortest_path(at, inside, |_, node| node == start)?);
        }
        Some(tour)
    }
}

/// `thread` has, for each name, all the names on its thread.
fn join(thread: &mut [Mask], x: usize, y: usize) {
    if thread[x] != thread[y] {
        let both = thread[x] | thread[y];
        for names in thread.iter_mut().filter(|names| **names & both != 0) {
            *names = both;
        }
    }
}
