//! Finds the counterexamples in the explored part of a product. One is a path to a fair cycle.
//!
//! Where the question is whether *some* k works, a wait of the formula counts as too long if it passes a
//! pump: a cycle that can be repeated at will. The path may then end a wait only at a node on such a cycle.

use super::cycles::{Cycles, Goal, Purpose};
use super::edges::{Action, CLOCK_TICKS, Product, ROUND_ENDS};
use super::explore::Explorer;
use super::monitor::Monitor;
use crate::base::budget::{Budget, Stop};
use crate::base::paths::{reach, shortest_path};
use crate::engine::explicit::store::states::{StateGraph, mask};
use crate::engine::explicit::unfold::{Plan, Segment};
use crate::machine::problem::Measure;
use itertools::Itertools;

pub struct Accepting {
    /// For each edge, whether a path may take it. Any step may be taken, and the end of a wait only on a pump.
    pub usable: Vec<bool>,
    pub fair: Cycles,
    /// For each wait, the cycles through which it runs on without beginning anew.
    pumps: Vec<Cycles>,
}

/// Members whose waits the monitor keeps are not watched: under a bound they progress on any cycle,
/// and otherwise on one where a round ends.
fn goal(monitor: &Monitor, space: &StateGraph, purpose: Purpose) -> Goal {
    let asked = space.machine().constraints.iter().positions(|constraint| match purpose {
        Purpose::Loop => !constraint.demanded.is_false(),
        Purpose::Pump => constraint.covered,
    });
    let waits = &monitor.waits;
    let implied = if waits.imply_fairness { &waits.members[..] } else { &[] };
    let implied = mask(implied.iter().map(|&at| waits.tracked[at]));
    let by_rounds = if implied != 0 && monitor.bounds.b.is_none() { ROUND_ENDS } else { 0 };
    let untils = match purpose {
        Purpose::Loop => monitor.tableau.untils,
        Purpose::Pump => CLOCK_TICKS,
    };
    Goal { purpose, watched: mask(asked) & !implied, untils: untils | by_rounds }
}

impl Accepting {
    pub fn find(
        explorer: &Explorer,
        space: &StateGraph,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let (product, graph, monitor) =
            (explorer.product(space), &explorer.graph, &explorer.monitor);
        if !explorer.settled.contains(&true) {
            return Ok(None);
        }
        let mut pumps = Vec::new();
        if monitor.measure == Measure::Pumps {
            for (timer, bit) in monitor.timers.clone().zip(&monitor.tableau.waits) {
                let runs_on = graph.each(|node, edge| {
                    explorer.row(node)[timer] > 0
                        && product.choice(edge).is_some_and(|choice| choice.begun & bit == 0)
                });
                let goal = goal(monitor, space, Purpose::Pump);
                pumps.push(Cycles::new(product, goal, runs_on, budget)?);
            }
        }
        let usable = graph.each(|node, edge| match graph.all[edge].action {
            Action::Step { .. } => true,
            Action::EndWait(wait) => pumps[usize::from(wait)].passes(node),
        });
        let targets =
            |node| graph.from(node).filter(|&edge| usable[edge]).map(|edge| graph.target(edge));
        let reached = (!pumps.is_empty())
            .then(|| reach(graph.len(), explorer.initial.iter().copied(), targets));
        let alive = graph.each(|node, edge| {
            explorer.settled[node]
                && usable[edge]
                && reached.as_ref().is_none_or(|reached| reached[node])
        });
        let fair = Cycles::new(product, goal(monitor, space, Purpose::Loop), alive, budget)?;
        Ok((!fair.is_empty()).then_some(Self { usable, fair, pumps }))
    }

    /// A shortest way to a fair cycle, and a short tour of it.
    pub fn plan(&self, explorer: &Explorer, space: &StateGraph) -> Result<Plan, Stop> {
        let product = explorer.product(space);
        let (graph, root) = (product.graph, product.graph.len());
        let edges = |node: usize| {
            let (starts, edges) = if node == root {
                (&explorer.initial[..], 0..0)
            } else {
                (&[][..], graph.from(node))
            };
            let onward =
                edges.filter(|&edge| self.usable[edge]).map(|edge| (edge, graph.target(edge)));
            starts.iter().map(|&start| (start, start)).chain(onward)
        };
        let plan = || {
            let path = shortest_path(root, edges, |_, node| self.fair.passes(node))?;
            let (start, stem) = (path[0], &path[1..]);
            let entry = stem.last().map_or(start, |&edge| graph.target(edge));
            Some(Plan {
                start: graph.states[start],
                stem: self.parts(product, start, stem)?,
                cycle: self.parts(product, entry, &self.fair.tour(product, entry)?)?,
            })
        };
        plan().ok_or_else(|| Stop::Bug("the graph search lost its counterexample".to_owned()))
    }

    fn parts(&self, product: Product, mut node: usize, path: &[usize]) -> Option<Vec<Segment>> {
        let mut parts = Vec::new();
        for &edge in path {
            parts.push(match product.graph.all[edge].action {
                Action::Step { counts, .. } => Segment::Step(product.graph.link(edge)?, counts),
                Action::EndWait(wait) => Segment::Pump(self.parts(
                    product,
                    node,
                    &self.pumps[usize::from(wait)].tour(product, node)?,
                )?),
            });
            node = product.graph.target(edge);
        }
        Some(parts)
    }
}
