//! The shortest lasso that breaks `G (p -> Fp q)`, fair or not, from the graph of all states. Each
//! counterexample is such a lasso, so this is a lower bound; and where no process can be left out of
//! a cycle, as on a ring, it is often a counterexample too.
//!
//! The lasso has a *stretch* of k steps from a state with p, in whose states q is false. This needs
//! that every step ticks, and that no stretch can run round a cycle, so that it passes no position of
//! the lasso twice. Then the
//! loop starts before the stretch or inside it, and goes back there from its end; or the stretch runs
//! over the end of the loop, which goes from the stretch's end to its beginning; or the loop starts
//! after it. For each last state of a stretch, the first three are one search for a cheapest path.

use crate::base::budget::{Budget, Stop};
use crate::base::components::components;
use crate::base::paths::distances;
use crate::engine::walk::Graph;
use crate::machine::problem::Problem;
use crate::term::Term;
use crate::trace::lasso::{Lasso, Step};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The most slots in all states together.
const MOST_VALUES: usize = 1 << 21;

/// The states of a lasso, and the position at which its loop starts.
type Route = (Vec<usize>, usize);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Phase {
    Stem,
    /// The loop has started, and the way back from the end of the stretch is paid for.
    Loop,
    /// The path began with the stretch, in the loop, and the stem is yet to be paid for.
    Wrapping,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Place {
    node: usize,
    part: Phase,
    /// The steps since the stretch began.
    waited: Option<usize>,
}

struct UnfairSearch<'a> {
    graph: &'a Graph,
    /// For each number of steps up to k, the states that a stretch can be in.
    layers: Vec<FxHashSet<usize>>,
    from_start: Vec<Option<u32>>,
    shortest_loop: usize,
    best: Option<Route>,
    /// Only a lasso with fewer steps is of interest.
    limit: usize,
    budget: &'a Budget,
}

/// Where a wait begins and where it goes on, if the property is a response.
fn response(problem: &Problem) -> Option<[Term; 2]> {
    let [response] = &problem.responses()?[..] else { return None };
    (response.at_any_time && response.is_prompt)
        .then(|| [response.trigger.clone(), !&response.goal])
}

/// What is known of the lassos with fewer than `limit` steps that are late by `k` steps.
pub enum Unfair {
    Unknown,
    NoneShorter,
    Shortest(Lasso),
}

pub fn shortest(
    problem: &Problem,
    k: usize,
    limit: usize,
    budget: &Budget,
) -> Result<Unfair, Stop> {
    let Some(conditions) = response(problem).filter(|_| problem.machine.every_step_ticks) else {
        return Ok(Unfair::Unknown);
    };
    let most = MOST_VALUES / problem.machine.slots.len().max(1);
    let Some(graph) = &Graph::of(&problem.machine, most, budget)? else {
        return Ok(Unfair::Unknown);
    };
    let Some(layers) = layers(graph, &conditions, k) else { return Ok(Unfair::Unknown) };
    let from_start = distances(graph.states.len(), 0..graph.initial, |x| graph.successors(x));
    let ends = layers[k].iter().copied().sorted().collect_vec();
    let shortest_loop = problem.machine.shape.shortest;
    let mut search =
        UnfairSearch { graph, layers, from_start, shortest_loop, best: None, limit, budget };
    for end in ends {
        search.through(end)?;
    }
    let Some((nodes, loop_start)) = search.best else { return Ok(Unfair::NoneShorter) };
    let step = |(&node, &next): (&usize, &usize)| {
        let edge = graph.edges[node].iter().find(|edge| edge.0 == next)?;
        Some(Step { state: graph.states[node].clone(), mover: edge.1 })
    };
    let steps = nodes.iter().chain([&nodes[loop_start]]).tuple_windows().map(step).collect();
    Ok(match steps {
        Some(steps) => Unfair::Shortest(Lasso { steps, loop_start, pumps: Vec::new() }),
        None => Unfair::Unknown,
    })
}

/// `None` if a stretch can run round a cycle.
fn layers(graph: &Graph, conditions: &[Term; 2], k: usize) -> Option<Vec<FxHashSet<usize>>> {
    let [begins, goes_on] = conditions
        .each_ref()
        .map(|x| graph.states.iter().map(|state| x.holds(state)).collect_vec());
    let (len, goes_on) = (graph.states.len(), &goes_on);
    let onward =
        |node: usize| graph.successors(node).filter(move |&next| goes_on[node] && goes_on[next]);
    let first = (0..len).filter(|&node| begins[node] && goes_on[node]);
    let (component, is_met) = (components(len, onward), distances(len, first.clone(), onward));
    let is_cyclic = |node: usize| onward(node).any(|next| component[next] == component[node]);
    if (0..len).any(|node| is_met[node].is_some() && is_cyclic(node)) {
        return None;
    }
    let mut layers = vec![FxHashSet::from_iter(first)];
    for waited in 0..k {
        layers.push(layers[waited].iter().flat_map(|&node| onward(node)).collect());
    }
    for waited in (0..k).rev() {
        let (earlier, later) = layers.split_at_mut(waited + 1);
        earlier[waited].retain(|&node| onward(node).any(|next| later[0].contains(&next)));
    }
    Some(layers)
}

impl UnfairSearch<'_> {
    /// The states of a shortest path from one of `starts` to just before `goal`, of fewer than `limit` steps.
    fn path(
        &self,
        starts: impl Iterator<Item = usize>,
        goal: usize,
        limit: usize,
    ) -> Option<Vec<usize>> {
        let mut parents: FxHashMap<usize, Option<usize>> = starts.map(|x| (x, None)).collect();
        let mut front = parents.keys().copied().collect_vec();
        for _ in 0..limit.min(self.graph.states.len() + 1) {
            if let Some(&last) = parents.get(&goal) {
                return Some(
                    std::iter::successors(last, |x| parents[x])
                        .collect_vec()
                        .into_iter()
                        .rev()
                        .collect(),
                );
            }
            for node in std::mem::take(&mut front) {
                for next in self.graph.successors(node) {
                    parents.entry(next).or_insert_with(|| {
                        front.push(next);
                        Some(node)
                    });
                }
            }
        }
        None
    }

    /// The states strictly between `from` and `to` on a shortest path of at least one step.
    fn between(&self, from: usize, to: usize, limit: usize) -> Option<Vec<usize>> {
        self.path(self.graph.successors(from), to, limit)
    }

    fn consider(&mut self, route: Route) {
        if route.0.len() < self.limit {
            (self.limit, self.best) = (route.0.len(), Some(route));
        }
    }

    /// Considers the lassos whose stretch ends in `end`.
    fn through(&mut self, end: usize) -> Result<(), Stop> {
        let graph = self.graph;
        let from_end =
            distances(graph.states.len(), graph.successors(end), |x| graph.successors(x));
        let from_end = from_end.into_iter().map(|steps| Some(steps? as usize + 1)).collect_vec();
        let [late, looping] = self.cheapest(end, &from_end)?;
        let lost = || Stop::Bug("a path in the graph of states was lost".to_owned());
        if let Some(places) = looping {
            self.consider(self.route(&places).ok_or_else(lost)?);
        }
        let Some(late) = late.map(|places| nodes(&places)) else { return Ok(()) };
        for (anchor, steps) in from_end.into_iter().enumerate() {
            let stem = steps.map(|steps| late.len() - 1 + steps);
            let Some(stem) = stem.filter(|stem| stem + self.shortest_loop < self.limit) else {
                continue;
            };
            self.budget.spend(10_000)?;
            if let Some(round) = self.between(anchor, anchor, self.limit - stem - 1) {
                let onward = self.between(end, anchor, self.limit).ok_or_else(lost)?;
                self.consider(([&late[..], &onward, &[anchor], &round].concat(), stem));
            }
        }
        Ok(())
    }

    /// The cheapest paths to the stretch's `end`: one that is all stem, and one with a loop.
    fn cheapest(
        &self,
        end: usize,
        from_end: &[Option<usize>],
    ) -> Result<[Option<Vec<Place>>; 2], Stop> {
        let start = |node| (Reverse(0), Place { node, part: Phase::Stem, waited: None }, None);
        let wrapping = |&node: &usize| {
            Some((
                Reverse(from_end[node]?),
                Place { node, part: Phase::Wrapping, waited: Some(0) },
                None,
            ))
        };
        let starts = (0..self.graph.initial).map(start);
        let mut open: BinaryHeap<_> =
            starts.chain(self.layers[0].iter().filter_map(wrapping)).collect();
        let mut parents: FxHashMap<Place, Option<Place>> = FxHashMap::default();
        while let Some((Reverse(cost), place, parent)) = open.pop() {
            if parents.contains_key(&place) {
                continue;
            }
            self.budget.spend(10_000)?;
            parents.insert(place, parent);
            for (more, next) in self.instances(place, from_end) {
                let to_wait = self.layers.len() - 1 - next.waited.unwrap_or(0);
                if cost + more + to_wait < self.limit && !parents.contains_key(&next) {
                    open.push((Reverse(cost + more), next, Some(place)));
                }
            }
        }
        Ok([Phase::Stem, Phase::Loop].map(|part| {
            let goal = Place { node: end, part, waited: Some(self.layers.len() - 1) };
            let back = std::iter::successors(Some(goal), |place| parents[place]);
            parents.contains_key(&goal).then(|| back.collect_vec().into_iter().rev().collect())
        }))
    }

    /// Each with its cost: to start the loop here, to begin the stretch here, or to take a step.
    fn instances(
        &self,
        place: Place,
        from_end: &[Option<usize>],
    ) -> impl Iterator<Item = (usize, Place)> {
        let closing = match place.part {
            Phase::Stem => from_end[place.node],
            Phase::Wrapping => self.from_start[place.node].map(|steps| steps as usize),
            Phase::Loop => None,
        };
        let waited = place.waited.map(|steps| steps + 1);
        let steps =
            self.graph.successors(place.node).map(move |node| (1, Place { node, waited, ..place }));
        let begins = place.waited.is_none().then_some((0, Place { waited: Some(0), ..place }));
        let is_viable = |(_, next): &(usize, Place)| {
            next.waited.is_none_or(|x| self.layers.get(x).is_some_and(|x| x.contains(&next.node)))
        };
        let closes = closing.map(|cost| (cost, Place { part: Phase::Loop, ..place }));
        steps.chain(begins).chain(closes).filter(is_viable)
    }

    /// The lasso that a path with a loop stands for.
    fn route(&self, places: &[Place]) -> Option<Route> {
        let (before, after) = places.split_at(places.iter().position(|x| x.part == Phase::Loop)?);
        let (mut head, tail) = (nodes(before), nodes(after));
        let (anchor, end) = (head.pop()?, *tail.last()?);
        let (stem, rest) = match places[0].part {
            Phase::Wrapping => (
                self.path(0..self.graph.initial, anchor, usize::MAX)?,
                [self.between(end, places[0].node, usize::MAX)?, head].concat(),
            ),
            _ => (head, self.between(end, anchor, usize::MAX)?),
        };
        Some(([&stem[..], &tail, &rest].concat(), stem.len()))
    }
}

/// The states of a path. A change of part, or the beginning of the stretch, is no step.
fn nodes(places: &[Place]) -> Vec<usize> {
    let is_no_step =
        |x: &&Place, y: &&Place| x.part != y.part || x.waited.is_none() != y.waited.is_none();
    let mut nodes = Vec::from_iter(places.first().map(|place| place.node));
    nodes.extend(
        places.iter().tuple_windows().filter(|(x, y)| !is_no_step(x, y)).map(|(_, y)| y.node),
    );
    nodes
}
