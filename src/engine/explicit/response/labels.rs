//! The two searches of [labels](super::front) that measure a response: one for the ways in which a
//! trigger can be reached, and one for the paths on which it then stays unanswered.

use super::front::{Front, Labelling, NOWHERE, Path, prefixes};
use super::graph::WaitGraph;
use super::region::Region;
use crate::base::budget::Stop;
use crate::engine::Query;
use crate::engine::explicit::store::states::Link;
use crate::engine::explicit::unfold::Plan;
use rustc_hash::FxHashMap;
use std::hash::Hash;

/// Past this length of a wait, the numbers in a label might overflow.
const LONGEST_WAIT: i32 = 1 << 30;

/// A labelling of the paths from a trigger on, which measures how long they are.
pub trait Timer: Labelling {
    /// What is known of the processes' waits on a path that repeats no cycle.
    type Waits: Copy + Eq + Hash;

    /// The label at a trigger that is reached with these waits.
    fn begin(&self, waits: &Self::Waits, state: u32) -> Self::Label;

    fn elapsed(label: &Self::Label) -> i32;

    fn waits(label: &Self::Label) -> Self::Waits;
}

/// The undominated paths from the initial states, whose label is `start`. It expands each state that
/// they reach.
pub fn reach<R: Labelling>(
    graph: &mut WaitGraph,
    labelling: &R,
    start: R::Label,
    query: &Query,
) -> Result<Vec<Path<R::Label>>, Stop> {
    let mut front = Front::new(labelling);
    for nth in 0.. {
        let Some(state) = graph.space.start(nth) else { break };
        if front.offer(Path::at(state, start, NOWHERE)) {
            front.queue.push_back(state);
        }
        front.spend(graph.space.take_work(), graph, query)?;
    }
    while let Some(state) = front.queue.pop_front() {
        graph.expand(state);
        front.serve(graph, state, |_| Some(true));
        front.spend(graph.space.take_work(), graph, query)?;
    }
    front.finish(query)
}

/// A path from an initial state, which waits for an answer from some step on.
pub struct Route {
    pub start: u32,
    pub links: Vec<Link>,
    /// How many links come before the trigger.
    pub trigger: usize,
}

impl Route {
    /// The state after this many links.
    pub fn state(&self, links: usize) -> u32 {
        links.checked_sub(1).map_or(self.start, |last| self.links[last].to)
    }

    pub fn end(&self) -> u32 {
        self.state(self.links.len())
    }
}

/// The undominated paths from the triggers of a response through its waiting states.
pub struct Waiting<'a, T: Timer> {
    reached: &'a [Path<T::Waits>],
    pub log: Vec<Path<T::Label>>,
}

impl<'a, T: Timer> Waiting<'a, T> {
    /// Takes one component of `region` after another. The inner error is a lasso whose loop stays in
    /// the region, and lets each tracked process progress in time.
    pub fn search(
        graph: &WaitGraph,
        region: &Region,
        reached: &'a [Path<T::Waits>],
        timer: &T,
        query: &Query,
    ) -> Result<Result<Self, Plan>, Stop> {
        let mut front = Front::new(timer);
        for (path, origin) in reached.iter().zip(0..) {
            if region.is_trigger(graph, path.state(), path.is_empty()) {
                front.offer(Path::at(path.state(), timer.begin(&path.label, path.state()), origin));
                front.spend(0, graph, query)?;
            }
        }
        // Only a cycle lets paths grow without end, so each record by a quarter is searched for one.
        let mut record = 0;
        for (number, states) in region.components() {
            front.queue.extend(states);
            while let Some(state) = front.queue.pop_front() {
                let first = front.log.len();
                front.serve(graph, state, |to| Some(region.component(to)? == number));
                front.spend(1, graph, query)?;
                for at in first..front.log.len() {
                    let elapsed = T::elapsed(&front.log[at].label);
                    if elapsed <= record {
                        continue;
                    } else if let Some(lasso) = Self::lasso(reached, &front.log, at) {
                        return Ok(Err(lasso));
                    } else if elapsed > LONGEST_WAIT {
                        return Err(Stop::GaveUp("a wait is too long to count".to_owned()));
                    }
                    record = elapsed + elapsed / 4;
                }
            }
            states.iter().for_each(|&state| front.forget(state));
        }
        Ok(Ok(Self { reached, log: front.finish(query)? }))
    }

    /// The whole of a logged path.
    pub fn route(&self, at: usize) -> Route {
        route(self.reached, &prefixes(&self.log, at))
    }

    /// The first cycle on a logged path that brings the waits back as well as the state.
    fn lasso(reached: &[Path<T::Waits>], log: &[Path<T::Label>], at: usize) -> Option<Plan> {
        let (paths, mut seen) = (prefixes(log, at), FxHashMap::default());
        let (from, to) = paths.iter().enumerate().find_map(|(time, path)| {
            Some((seen.insert((path.state(), T::waits(&path.label)), time)?, time))
        })?;
        let Route { start, links, trigger } = route(reached, &paths[..=to]);
        Some(Plan::along(start, links, trigger + from))
    }
}

fn route<W, L>(reached: &[Path<W>], waiting: &[&Path<L>]) -> Route {
    let before = prefixes(reached, waiting[0].parent as usize);
    let links = before[1..].iter().map(|x| x.link).chain(waiting[1..].iter().map(|x| x.link));
    Route { start: before[0].state(), links: links.collect(), trigger: before.len() - 1 }
}
