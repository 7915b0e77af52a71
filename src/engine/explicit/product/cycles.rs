//! The cycles of a product that are fair, or that can serve as pumps.
//!
//! An edge that asks for what its strongly connected component never gives is on no such cycle, so
//! it is removed, until none is left. It may ask that a constraint progress, or that a class which it
//! drains be filled.
//!
//! Under a symmetry the members change places along the way. The places that one member can come to
//! within a component form a *thread*, and it can progress if that is possible anywhere on its thread
//! (Emerson and Sistla, TOPLAS 1997).

use super::edges::{Product, Yield};
use crate::base::budget::{Budget, Stop, Work};
use crate::base::components::components;
use crate::engine::explicit::store::states::{Mask, mask};
use rustc_hash::FxHashMap;

const WORK_PER_EDGE: Work = 40;
const WORK_PER_MEMBER: Work = 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Loop,
    Pump,
}

/// What a cycle has to give.
#[derive(Clone, Copy)]
pub struct Goal {
    pub purpose: Purpose,
    /// The constraints whose progress is asked about: in a loop where it is demanded, in a pump always.
    pub watched: Mask,
    pub untils: u64,
}

pub struct Cycles {
    pub goal: Goal,
    /// The edges on such cycles.
    pub alive: Vec<bool>,
    component: Vec<u32>,
    yields: FxHashMap<u32, Yield>,
    /// For each node in a component, the members that can progress; if threads are needed.
    threads: Option<FxHashMap<usize, Mask>>,
}

impl Cycles {
    /// Among the edges that are `alive`.
    pub fn new(
        product: Product,
        goal: Goal,
        alive: Vec<bool>,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut cycles = Self {
            goal,
            alive,
            component: Vec::new(),
            yields: FxHashMap::default(),
            threads: None,
        };
        loop {
            cycles.split(product, budget)?;
            let kept = product
                .graph
                .each(|node, edge| cycles.alive[edge] && cycles.is_served(product, node, edge));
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
        const WORK_PER_CHECK: Work = 200_000;
        let (graph, mut work, mut stopped) = (product.graph, 0, None);
        self.component = components(graph.len(), |node| {
            work += WORK_PER_EDGE * (graph.from(node).len() as Work + 1);
            if work >= WORK_PER_CHECK && stopped.is_none() {
                stopped = budget.spend(std::mem::take(&mut work)).err();
            }
            let edges = if stopped.is_some() { 0..0 } else { graph.from(node) };
            edges.filter(|&edge| self.alive[edge]).map(|edge| graph.target(edge))
        });
        stopped.map_or_else(|| budget.spend(work), Err)?;
        self.yields.clear();
        for node in 0..graph.len() {
            for edge in graph.from(node) {
                self.alive[edge] &= self.component[graph.target(edge)] == self.component[node];
                if self.alive[edge] {
                    let (all, own) = (
                        self.yields.entry(self.component[node]).or_default(),
                        product.gives(node, edge),
                    );
                    all.progress |= own.progress;
                    all.filled |= own.filled;
                    all.fulfilled |= own.fulfilled;
                }
            }
        }
        let needs_threads = mask(product.space.members().iter().copied()) & self.goal.watched != 0;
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
                budget.spend(
                    WORK_PER_MEMBER * (members.len() * (graph.from(node).len() + 1)) as Work,
                )?;
                let here = names[&node].clone();
                for edge in graph.from(node).filter(|&edge| self.alive[edge]) {
                    let progress = product.gives(node, edge).progress;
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
                granted.insert(node, mask(able.map(|(&constraint, _)| constraint)));
            }
        }
        Ok(granted)
    }

    /// The constraints that can progress on a cycle through `node`.
    pub fn granted(&self, product: Product, node: usize) -> Mask {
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
        let demanded = match self.goal.purpose {
            Purpose::Loop => product.space.traits(product.graph.states[node]).demanded,
            Purpose::Pump => Mask::MAX,
        };
        demanded & self.goal.watched & !self.granted(product, node) == 0
            && self.goal.untils & !all.fulfilled == 0
            && product.drains(edge) & !all.filled == 0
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
