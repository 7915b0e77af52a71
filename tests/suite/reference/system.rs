//! The reachable states of an instance, and the steps between them.

use super::fairness::{Step, steps};
use super::model::{Instance, State};
use super::syntax::Protocol;
use promptmc::Fairness;
use rustc_hash::FxHashMap;
use std::hash::Hash;

/// Numbers things in the order in which they are first seen.
pub struct Numbering<T> {
    pub items: Vec<T>,
    numbers: FxHashMap<T, usize>,
}

impl<T: Clone + Eq + Hash> Numbering<T> {
    pub fn new() -> Self {
        Self { items: Vec::new(), numbers: FxHashMap::default() }
    }

    pub fn number(&mut self, item: T) -> usize {
        *self.numbers.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            self.items.len() - 1
        })
    }
}

pub struct System<'a> {
    pub instance: Instance<'a>,
    pub fairness: Fairness,
    /// The first `starts` of them are initial.
    pub states: Vec<State>,
    pub starts: usize,
    /// From each state. A faulty one has none, so no run passes through it.
    pub steps: Vec<Vec<Step<usize>>>,
    /// The length of a shortest path to a faulty state.
    pub fault_steps: Option<usize>,
    /// The most nodes of a product that a question may build.
    pub budget: usize,
}

impl<'a> System<'a> {
    /// `None` if there are more states than a tenth of the budget.
    pub fn explore(
        protocol: &'a Protocol,
        fairness: Fairness,
        n: usize,
        budget: usize,
    ) -> Option<Self> {
        let (instance, mut states) = (Instance::new(protocol, n), Numbering::new());
        let mut depths: Vec<usize> =
            instance.starts().into_iter().map(|start| states.number(start)).map(|_| 0).collect();
        let (starts, mut all_steps, mut fault_steps) = (depths.len(), Vec::new(), None);
        while let Some(state) = states.items.get(all_steps.len()) {
            let depth = depths[all_steps.len()];
            let found = steps(&instance, fairness, state).unwrap_or_else(|_| {
                fault_steps.get_or_insert(depth);
                Vec::new()
            });
            let numbered = found.into_iter().map(|Step { movers, progressing, entitled, next }| {
                Step { movers, progressing, entitled, next: states.number(next) }
            });
            all_steps.push(numbered.collect());
            depths.resize(states.items.len(), depth + 1);
            if states.items.len() > budget / 10 {
                return None;
            }
        }
        Some(Self {
            instance,
            fairness,
            states: states.items,
            starts,
            steps: all_steps,
            fault_steps,
            budget,
        })
    }
}
