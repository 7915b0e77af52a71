//! Where a scheduler can use up time. A *stall* goes round a cycle of waiting states again and again.
//!
//! The search takes a stall in one jump, as time in which nobody progresses. The real steps do let
//! someone progress, which only shortens waits, so a jump by whole laps stands for a real path. The
//! search also follows each link of the cycle as a step of its own, so it loses no path either.

use super::region::Region;
use crate::base::budget::{Budget, Stop, Work};
use crate::base::paths::{gcd, shortest_path};
use crate::engine::explicit::store::states::{Link, StateGraph};
use crate::engine::explicit::unfold::Plan;
use rustc_hash::FxHashMap;

const WORK_PER_STATE: Work = 200;
/// The search for one cycle looks at no more states than this.
const MOST_VISITED: usize = 4096;

#[derive(Clone)]
pub struct Stalls {
    /// Each jump takes a multiple of this many steps, which is a whole number of laps of each cycle.
    pub stride: i32,
    /// For each state, whether a jump may start there.
    is_allowed: Vec<bool>,
    /// The cycle from each such state, unless it is a single step.
    cycles: FxHashMap<u32, Vec<Link>>,
    /// Whether a step that does not tick is of use.
    counts_every_step: bool,
}

impl Stalls {
    /// The stalls that repeat a single step.
    pub fn of_one_step(graph: &StateGraph, region: &Region, counts_every_step: bool) -> Self {
        let is_allowed = vec![false; graph.len()];
        let mut stalls =
            Self { stride: 1, is_allowed, cycles: FxHashMap::default(), counts_every_step };
        for state in region.on_cycles() {
            stalls.is_allowed[state as usize] = stalls.self_loop(graph, state).is_some();
        }
        stalls
    }

    /// Adds longer cycles, as far as the stride stays within `most_stride`. The search goes round the
    /// others lap by lap, which is as exact, and slower.
    pub fn with_cycles(
        mut self,
        graph: &StateGraph,
        region: &Region,
        most_stride: usize,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let rest = region.only(graph, |state| !self.allows(state), budget)?;
        let mut is_tried = vec![false; graph.len()];
        for start in rest.on_cycles() {
            if is_tried[start as usize] {
                continue;
            }
            let (cycle, visited) = self.shortest_cycle(graph, &rest, start);
            budget.spend(WORK_PER_STATE * visited.len() as Work)?;
            let Some(mut cycle) = cycle else {
                visited.into_iter().for_each(|state| is_tried[state] = true);
                continue;
            };
            // A lap may leave the processes renamed. The real cycle lasts until its state is back.
            let period = |state, cycle: &[Link]| {
                Plan::along(state, cycle.to_vec(), 0).unfold(graph, None, budget).map(|x| x.len())
            };
            let steps = period(start, &cycle)?;
            let stride = self.stride as usize / gcd(self.stride as usize, steps) * steps;
            if stride > most_stride {
                cycle.iter().for_each(|link| is_tried[link.to as usize] = true);
                continue;
            }
            self.stride = stride as i32;
            for _ in 0..cycle.len() {
                let state = cycle[0].to;
                cycle.rotate_left(1);
                // A state that tells more processes apart than `start` does may take more laps.
                if graph.members().is_empty() || stride.is_multiple_of(period(state, &cycle)?) {
                    is_tried[state as usize] = true;
                    self.is_allowed[state as usize] = true;
                    self.cycles.insert(state, cycle.clone());
                }
            }
        }
        Ok(self)
    }

    /// Allows a jump of any length on each cycle that has none so far; `None` if there is no such
    /// cycle. Those jumps may stand for no real path, so they give an upper bound and no run.
    pub fn on_every_cycle(
        &self,
        graph: &StateGraph,
        region: &Region,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let rest = region.only(graph, |state| !self.allows(state), budget)?;
        let mut stalls = self.clone();
        rest.on_cycles().for_each(|state| stalls.is_allowed[state as usize] = true);
        Ok(rest.on_cycles().next().map(|_| stalls))
    }

    #[inline]
    pub fn allows(&self, state: u32) -> bool {
        self.is_allowed[state as usize]
    }

    /// The links that a stall in this state repeats.
    pub fn cycle(&self, graph: &StateGraph, state: u32) -> Option<Vec<Link>> {
        self.cycles.get(&state).cloned().or_else(|| Some(vec![self.self_loop(graph, state)?]))
    }

    /// Whether a step adds to the length of a wait.
    #[inline]
    pub fn counts(&self, ticks: bool) -> bool {
        ticks || self.counts_every_step
    }

    /// A step that changes nothing, not even the names of the processes.
    fn self_loop(&self, graph: &StateGraph, state: u32) -> Option<Link> {
        graph.links_from(state).find(|&link| {
            link.to == state && self.counts(graph.kind(link).ticks) && graph.order(link).is_sorted()
        })
    }

    /// A shortest cycle through `start` of which each step counts, and the states that were visited.
    fn shortest_cycle(
        &self,
        graph: &StateGraph,
        region: &Region,
        start: u32,
    ) -> (Option<Vec<Link>>, Vec<usize>) {
        let mut visited = Vec::new();
        let links = |state: usize| {
            visited.push(state);
            let has_room = visited.len() <= MOST_VISITED;
            let is_of_use = move |link: &Link| {
                has_room
                    && region.component(link.to) == region.component(start)
                    && self.counts(graph.kind(*link).ticks)
            };
            graph.links_from(state as u32).filter(is_of_use).map(|link| (link, link.to as usize))
        };
        (shortest_path(start as usize, links, |link, _| link.to == start), visited)
    }
}
