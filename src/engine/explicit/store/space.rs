//! A graph of states that is built as far as a search asks for it.

use super::expand::Expander;
use super::rules::Interest;
use super::rules::alphabet;
use super::states::StateGraph;
use crate::base::budget::{Budget, Stop, Work};
use crate::machine::problem::Problem;
use crate::machine::starts::Starts;
use crate::term::State;
use std::ops::Range;

/// What it costs to enter one state alone, besides its successors.
const WORK_PER_STATE: Work = 100;

pub struct Space {
    graph: StateGraph,
    expander: Expander,
    starts: Starts,
    initial: Vec<u32>,
    needs_twins: bool,
    scratch: State,
    /// The work that nobody has accounted for yet.
    work: Work,
}

impl std::ops::Deref for Space {
    type Target = StateGraph;

    fn deref(&self) -> &StateGraph {
        &self.graph
    }
}

impl Space {
    pub fn new(problem: &Problem, budget: &Budget) -> Result<Self, Stop> {
        let (machine, conditions) = (&problem.machine, &alphabet(problem)?);
        let graph = StateGraph::new(machine)?;
        let is_tracked =
            |member: &usize| machine.constraints.get(*member).is_some_and(|x| x.tracked);
        Ok(Self {
            expander: Expander::new(problem, Interest { conditions, fairness: true }, budget)?,
            starts: Starts::new(&machine.slots),
            initial: Vec::new(),
            needs_twins: graph.members().iter().any(is_tracked),
            scratch: State::new(),
            work: 0,
            graph,
        })
    }

    /// The initial states in turn, perhaps with repeats; `None` past the last.
    pub fn start(&mut self, nth: usize) -> Option<u32> {
        while self.initial.len() <= nth {
            let mut words = self.graph.packing.packed(self.starts.advance()?);
            self.expander.rename(&mut words);
            let id = self.add(&words);
            self.initial.push(id);
        }
        Some(self.initial[nth])
    }

    /// The number of a packed state, which is added if it is new.
    pub fn add(&mut self, words: &[u64]) -> u32 {
        let id = self.graph.store.add(words);
        self.work += WORK_PER_STATE;
        self.find_twins();
        id
    }

    /// Works out the links from a state, unless that has been done; and gives their numbers.
    #[inline]
    pub fn expand(&mut self, id: u32) -> Range<usize> {
        if !self.is_expanded(id) {
            self.add_links(id);
        }
        self.span(id)
    }

    /// The work since the last call.
    pub fn take_work(&mut self) -> Work {
        std::mem::take(&mut self.work)
    }

    fn add_links(&mut self, id: u32) {
        let (expander, StateGraph { store, links, .. }) = (&mut self.expander, &mut self.graph);
        expander.fetch(store, id..id + 1);
        self.work += WORK_PER_STATE + expander.expand();
        store.reserve(store.len() + expander.chunk.found.labels.len(), 1);
        expander.chunk.store(store, true);
        links.absorb(&expander.chunk);
        self.find_twins();
    }

    fn find_twins(&mut self) {
        let Some(group) = self.machine().group.clone().filter(|_| self.needs_twins) else { return };
        let (graph, words) = (&mut self.graph, &mut self.expander.states);
        words.clear();
        graph.store.read(graph.twins.len() as u32..graph.len() as u32, words);
        for state in words.chunks_exact(graph.packing.width()) {
            graph.packing.unpack(state, &mut self.scratch);
            graph.twins.push(group.twins(&self.scratch));
        }
    }
}
