//! Finds the counterexamples in the explored part of a product: paths to a fair cycle that end a
//! wait only where a pump is at hand.

use super::cycles::{Cycles, Product, Purpose};
use super::explore::Action;
use super::monitor::STATE;
use super::unfold::{Part, Plan};
use crate::base::budget::{Budget, Stop};
use crate::base::paths::{reach, shortest_path};
use crate::machine::problem::Measure;

pub struct Accepting {
    /// For each edge, whether it is a step or ends a wait where a pump is at hand.
    pub usable: Vec<bool>,
    pub fair: Cycles,
    /// For each wait, the cycles through which it runs on without beginning anew.
    pumps: Vec<Cycles>,
}

impl Accepting {
    pub fn find(product: Product, budget: &Budget) -> Result<Option<Self>, Stop> {
        let (graph, monitor) = (product.graph, &product.graph.monitor);
        if !graph.settled.contains(&true) {
            return Ok(None);
        }
        let mut pumps = Vec::new();
        if monitor.measure == Measure::Pumps {
            for (timer, bit) in monitor.timers.clone().zip(&monitor.tableau.waits) {
                let runs_on = |node, edge| {
                    graph.row(node)[timer] > 0
                        && graph.step(edge).is_some_and(|x| x.1.begun & bit == 0)
                };
                pumps.push(Cycles::new(
                    product,
                    Purpose::Pump,
                    product.each_edge(runs_on),
                    budget,
                )?);
            }
        }
        let usable = product.each_edge(|node, edge| match graph.edges[edge].action {
            Action::Step { .. } => true,
            Action::EndWait(wait) => pumps[usize::from(wait)].passes(node),
        });
        let targets = |node| {
            graph.edges_from(node).filter(|&edge| usable[edge]).map(|edge| graph.target(edge))
        };
        let reached =
            (!pumps.is_empty()).then(|| reach(graph.len(), graph.initial.iter().copied(), targets));
        let alive = product.each_edge(|node, edge| {
            graph.settled[node]
                && usable[edge]
                && reached.as_ref().is_none_or(|reached| reached[node])
        });
        let fair = Cycles::new(product, Purpose::Loop, alive, budget)?;
        Ok((!fair.is_empty()).then_some(Self { usable, fair, pumps }))
    }

    /// A shortest way to a fair cycle, and a short tour of it.
    pub fn plan(&self, product: Product) -> Result<Plan, Stop> {
        let (graph, root) = (product.graph, product.graph.len());
        let edges = |node: usize| {
            let (starts, edges) = if node == root {
                (&graph.initial[..], 0..0)
            } else {
                (&[][..], graph.edges_from(node))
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
                start: graph.row(start)[STATE],
                stem: self.parts(product, start, stem)?,
                cycle: self.parts(product, entry, &self.fair.tour(product, entry)?)?,
            })
        };
        plan().ok_or_else(|| Stop::Bug("the graph search lost its counterexample".to_owned()))
    }

    fn parts(&self, product: Product, mut node: usize, path: &[usize]) -> Option<Vec<Part>> {
        let mut parts = Vec::new();
        for &edge in path {
            parts.push(match product.graph.edges[edge].action {
                Action::Step { tick, .. } => Part::Step(product.graph.step(edge)?.0, tick),
                Action::EndWait(wait) => Part::Pump(self.parts(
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
