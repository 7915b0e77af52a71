//! Whether a fair run can go on for ever within the bound b, from a state with given waits.
//!
//! It adds one round after another, until two rounds end in the same state with the same waits. Each
//! round is a best-first search that drops dominated paths, so its cost does not grow with b. If no
//! round can be completed, all that this search has met is doomed, and the round before is chosen
//! anew. So a run is found whenever there is one.

use crate::base::budget::{Budget, Stop, Work};
use crate::engine::explicit::response::graph::{Step, WaitGraph};
use crate::engine::explicit::response::line::LONGEST_PATH;
use crate::engine::explicit::response::zone::{WaitVector, advance, are_at_most};
use crate::engine::explicit::store::states::{Link, Mask, mask};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

const WORK_PER_LINK: Work = 150;

/// A state, and the waits there.
pub type Point<const N: usize> = (u32, WaitVector<N>);

/// The end of a lasso.
pub struct Tail {
    pub links: Vec<Link>,
    /// The position among the links at which the loop starts.
    pub loop_start: usize,
}

/// A path within a round.
#[derive(Clone, Copy)]
struct Visit<const N: usize> {
    point: Point<N>,
    /// The processes that have yet to progress.
    owed: Mask,
    steps: usize,
    /// The visit that it continues, and the link from there.
    parent: Option<(usize, Link)>,
}

pub struct Continuation<'a, const N: usize> {
    graph: &'a WaitGraph,
    /// For each state, whether a fair run goes on from it under some b.
    live: &'a [bool],
    /// Without a b, all waits stay 0.
    b: Option<i32>,
    /// For each state, waits with which no run goes on from it. Nor does one with longer waits.
    doomed: FxHashMap<u32, Vec<WaitVector<N>>>,
    budget: &'a Budget,
}

impl<'a, const N: usize> Continuation<'a, N> {
    pub fn new(graph: &'a WaitGraph, live: &'a [bool], b: Option<i32>, budget: &'a Budget) -> Self {
        Self { graph, live, b, doomed: FxHashMap::default(), budget }
    }

    /// A run whose first step ticks, which is how a wait ends.
    pub fn with_tick(&mut self, point: Point<N>) -> Result<Option<Tail>, Stop> {
        let (graph, here) = (self.graph, Visit { point, owed: 0, steps: 0, parent: None });
        self.budget.spend(WORK_PER_LINK * (1 + graph.space.span(point.0).len() as Work))?;
        let steps = graph.space.links_from(point.0).map(|link| graph.step(point.0, link));
        let ticking = steps.filter(|step| step.ticks);
        let mut options =
            Vec::from_iter(ticking.filter_map(|x| Some((x.link, self.take(&here, &x)?))));
        options.sort_by_key(|(_, next)| next.rank());
        for (link, next) in options {
            if let Some(tail) = self.round_after_round(vec![link], next.point)? {
                return Ok(Some(tail));
            }
        }
        Ok(None)
    }

    /// `links` lead to `start`.
    fn round_after_round(
        &mut self,
        mut links: Vec<Link>,
        start: Point<N>,
    ) -> Result<Option<Tail>, Stop> {
        let mut starts = vec![start];
        let mut positions = FxHashMap::from_iter([(start, links.len())]);
        while let Some(&start) = starts.last() {
            links.truncate(positions[&start]);
            let Some(end) = self.round(start, &mut links)? else {
                starts.pop();
                positions.remove(&start);
                continue;
            };
            if let Some(loop_start) = positions.insert(end, links.len()) {
                return Ok(Some(Tail { links, loop_start }));
            }
            starts.push(end);
        }
        Ok(None)
    }

    /// Adds the links of a round that does not end in a point known to be doomed, and gives its end.
    fn round(&mut self, start: Point<N>, links: &mut Vec<Link>) -> Result<Option<Point<N>>, Stop> {
        let (graph, owed) = (self.graph, mask(0..self.graph.space.machine().constraints.len()));
        let mut visits = vec![Visit { point: start, owed, steps: 0, parent: None }];
        let mut rivals = FxHashMap::from_iter([(start.0, vec![0])]);
        let mut queue = BinaryHeap::from([Reverse((visits[0].rank(), 0))]);
        while let Some(Reverse((_, at))) = queue.pop() {
            let here = visits[at];
            let state = here.point.0;
            if here.owed == 0 {
                let back = std::iter::successors(here.parent, |&(at, _)| visits[at].parent);
                let first = links.len();
                links.extend(back.map(|(_, link)| link));
                links[first..].reverse();
                return Ok(Some(here.point));
            } else if here.steps > LONGEST_PATH {
                return Err(Stop::GaveUp("a round is too long to search for".to_owned()));
            }
            self.budget.spend(WORK_PER_LINK * (1 + graph.space.span(state).len() as Work))?;
            for link in graph.space.links_from(state) {
                let Some(next) = self.take(&here, &graph.step(state, link)) else { continue };
                let rivals = rivals.entry(link.to).or_default();
                if !rivals.iter().any(|&rival| visits[rival].dominates(&next)) {
                    rivals.push(visits.len());
                    queue.push(Reverse((next.rank(), visits.len())));
                    visits.push(Visit { parent: Some((at, link)), ..next });
                }
            }
        }
        for Visit { point: (state, waits), .. } in visits {
            let doomed = self.doomed.entry(state).or_default();
            doomed.retain(|other| !are_at_most(&waits, other));
            doomed.push(waits);
        }
        Ok(None)
    }

    /// One step further; `None` if that breaks the bound, or is known to be doomed.
    fn take(&self, from: &Visit<N>, step: &Step) -> Option<Visit<N>> {
        let (space, link, (state, waits)) = (&self.graph.space, step.link, from.point);
        let mut waits = self.b.map_or(Some(waits), |b| advance(&waits, step, b))?;
        let (members, left) = (space.members(), from.owed & !space.progress(state, link));
        let mut owed = left;
        for (&place, &member) in members.iter().zip(space.order(link)) {
            owed = owed & !(1 << place) | (left >> members[member] & 1) << place;
        }
        if step.renames {
            step.rename(&mut waits, |member| {
                let pair = mask([members[member - 1], members[member]]);
                owed ^= if (owed & pair).count_ones() == 1 { pair } else { 0 };
            });
        }
        let mut doomed = self.doomed.get(&link.to).into_iter().flatten();
        let is_open = self.live[link.to as usize] && !doomed.any(|x| are_at_most(x, &waits));
        is_open.then_some(Visit { point: (link.to, waits), owed, steps: from.steps + 1, ..*from })
    }
}

impl<const N: usize> Visit<N> {
    fn dominates(&self, other: &Self) -> bool {
        self.owed & !other.owed == 0 && are_at_most(&self.point.1, &other.point.1)
    }

    /// The least is tried first. Among equals, an early state is the likeliest to come again.
    fn rank(&self) -> impl Ord + use<N> {
        let (state, waits) = self.point;
        (self.owed.count_ones(), waits.into_iter().max(), self.steps, state)
    }
}
