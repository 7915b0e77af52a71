//! The states in which a response waits for its answer, and their strongly connected components.

use super::fairness::Fairness;
use super::graph::WaitGraph;
use super::letters::Response;
use crate::base::budget::{Budget, Stop};
use crate::base::components::{Mark, Tarjan};
use crate::engine::explicit::store::states::StateGraph;
use std::ops::Range;

/// For each state, whether it is expanded and a fair run goes on from it through such states.
/// Under a mode that `admits_deadlock`, only a fault can end a run.
pub fn live_states(
    graph: &StateGraph,
    admits_deadlock: bool,
    budget: &Budget,
) -> Result<Vec<bool>, Stop> {
    let mut marks = marks(graph, |state| graph.is_expanded(state));
    if !admits_deadlock || graph.all_traits().iter().any(|traits| traits.is_faulty) {
        Fairness::new(graph, &ticks(graph), budget).bar_doomed(&mut marks)?;
    }
    Ok(marks.into_iter().map(|mark| mark != Mark::BARRED).collect())
}

fn marks(graph: &StateGraph, is_open: impl Fn(u32) -> bool) -> Vec<Mark> {
    (0..graph.len() as u32).map(|x| if is_open(x) { Mark::UNSEEN } else { Mark::BARRED }).collect()
}

fn ticks(graph: &StateGraph) -> Vec<bool> {
    graph.kinds().iter().map(|kind| kind.ticks).collect()
}

pub struct Region {
    response: Response,
    /// For each state of the region, the number of its component.
    marks: Vec<Mark>,
    /// The states of one component after another. A component comes after those that it leads to.
    states: Vec<u32>,
    /// For each component, where its states stand, and whether it has a cycle.
    spans: Vec<(Range<u32>, bool)>,
}

impl Region {
    /// The unanswered states among those that `admits` accepts, which must be expanded.
    pub fn new(
        graph: &StateGraph,
        response: Response,
        admits: impl Fn(u32) -> bool,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let waits = |state| admits(state) && response.unanswered.passes(graph.traits(state).letter);
        let (mut marks, mut states, mut spans) = (marks(graph, waits), Vec::new(), Vec::new());
        let roots = 0..graph.len() as u32;
        Tarjan::default().run((graph, &ticks(graph), &mut marks), roots, budget, |component| {
            let first = states.len() as u32;
            states.extend(component.states);
            spans.push((first..states.len() as u32, component.has_cycle));
            Ok(Some(Mark::of(spans.len() as u32 - 1)))
        })?;
        Ok(Self { response, marks, states, spans })
    }

    /// What is left without the states that `admits` rejects.
    pub fn only(
        &self,
        graph: &StateGraph,
        admits: impl Fn(u32) -> bool,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        Self::new(graph, self.response, |x| self.component(x).is_some() && admits(x), budget)
    }

    /// The number of a state's component; `None` outside the region.
    #[inline]
    pub fn component(&self, state: u32) -> Option<u32> {
        self.marks[state as usize].value()
    }

    /// The components with their numbers, each before those that it leads to.
    pub fn components(&self) -> impl Iterator<Item = (u32, &[u32])> {
        let numbers = (0..self.spans.len() as u32).rev();
        numbers.map(|number| (number, self.states_in(&self.spans[number as usize].0)))
    }

    /// The states that lie on a cycle within the region.
    pub fn on_cycles(&self) -> impl Iterator<Item = u32> {
        let cyclic = self.spans.iter().filter(|(_, has_cycle)| *has_cycle);
        cyclic.flat_map(|(span, _)| self.states_in(span)).copied()
    }

    fn states_in(&self, span: &Range<u32>) -> &[u32] {
        &self.states[span.start as usize..span.end as usize]
    }

    /// Whether a wait begins in this state, which may be the first of the run.
    pub fn is_trigger(&self, graph: &WaitGraph, state: u32, is_first: bool) -> bool {
        (self.response.at_any_time || is_first)
            && self.component(state).is_some()
            && self.response.trigger.passes(graph.space.traits(state).letter)
    }
}
