//! Finds the fair cycles, and the pumps, in the explored part of a product; and a lasso through them.

use super::concrete::{Part, Plan, Turn};
use super::explore::Explorer;
use super::marks::Label;
use crate::base::budget::{Budget, Stop};
use crate::base::paths::{components, reach, shortest_path};
use crate::encode::problem::Clock;
use rustc_hash::FxHashMap;
use std::cell::Cell;

/// The strongly connected components of the edges that are `alive`.
struct Cycles {
    alive: Vec<bool>,
    component: Vec<u32>,
    /// The labels inside each component that has a cycle, joined.
    labels: FxHashMap<u32, Label>,
}

impl Cycles {
    fn new(graph: &Explorer, mut alive: Vec<bool>, budget: &Budget) -> Result<Self, Stop> {
        let stopped = Cell::new(false);
        let component = components(graph.len(), |node| {
            stopped.set(stopped.get() || (node % 1024 == 0 && budget.check().is_err()));
            let edges = if stopped.get() { 0..0 } else { graph.edges_from(node) };
            edges.filter(|&edge| alive[edge]).map(|edge| graph.edges[edge].to as usize)
        });
        if stopped.get() {
            return Err(budget.check().err().unwrap_or(Stop::Memory));
        }
        let mut labels: FxHashMap<u32, Label> = FxHashMap::default();
        for node in 0..graph.len() {
            for edge in graph.edges_from(node) {
                alive[edge] &= component[graph.edges[edge].to as usize] == component[node];
                if alive[edge] {
                    labels.entry(component[node]).or_default().join(graph.label(edge));
                }
            }
        }
        Ok(Self { alive, component, labels })
    }

    fn label_at(&self, node: usize) -> Option<&Label> {
        self.labels.get(&self.component[node])
    }

    /// A cycle from `start` with the marks that `wanted` grants and the untils that it fulfils.
    fn tour(&self, graph: &Explorer, start: usize, mut wanted: Label) -> Option<Vec<usize>> {
        let inside = |node: usize| {
            graph
                .edges_from(node)
                .filter(|&edge| self.alive[edge])
                .map(|edge| (edge, graph.edges[edge].to as usize))
        };
        let mut tour: Vec<usize> = Vec::new();
        let end = |tour: &[usize]| tour.last().map_or(start, |&edge| graph.edges[edge].to as usize);
        while wanted.granted != 0 || wanted.fulfilled != 0 {
            let helps = |label: &Label| {
                label.granted & wanted.granted != 0 || label.fulfilled & wanted.fulfilled != 0
            };
            for edge in shortest_path(end(&tour), inside, |edge, _| helps(graph.label(edge)))? {
                wanted.granted &= !graph.label(edge).granted;
                wanted.fulfilled &= !graph.label(edge).fulfilled;
                tour.push(edge);
            }
        }
        if tour.is_empty() || end(&tour) != start {
            tour.extend(shortest_path(end(&tour), inside, |_, node| node == start)?);
        }
        Some(tour)
    }
}

/// The value of `test` for each edge, given its source.
fn each_edge(graph: &Explorer, test: impl Fn(usize, usize) -> bool) -> Vec<bool> {
    (0..graph.len())
        .flat_map(|node| graph.edges_from(node).map(move |edge| (node, edge)))
        .map(|(node, edge)| test(node, edge))
        .collect()
}

pub struct Accepting {
    /// For each edge, whether it is a step or ends a wait where a pump is at hand.
    pub usable: Vec<bool>,
    /// For each node, whether it is reachable and on a fair cycle.
    pub nodes: Vec<bool>,
    fair: Cycles,
    /// For each wait, the cycles through which it runs on without beginning anew.
    pumps: Vec<Cycles>,
}

impl Accepting {
    pub fn find(graph: &Explorer, budget: &Budget) -> Result<Option<Self>, Stop> {
        let product = &graph.product;
        if !graph.settled.contains(&true) {
            return Ok(None);
        }
        let mut pumps = Vec::new();
        if product.problem.clock == Clock::Pumps {
            for (timer, bit) in product.timers.clone().zip(&product.tableau.waits) {
                let runs_on = |node, label: &Label| {
                    graph.row(node)[timer] > 0
                        && label.ends_wait.is_none()
                        && label.begun & bit == 0
                };
                pumps.push(Cycles::new(
                    graph,
                    each_edge(graph, |node, edge| runs_on(node, graph.label(edge))),
                    budget,
                )?);
            }
        }
        let can_pump = |node, wait: u8| {
            pumps[usize::from(wait)]
                .label_at(node)
                .is_some_and(|x| graph.marks.for_pumps & !x.granted == 0)
        };
        let usable = each_edge(graph, |node, edge| {
            graph.label(edge).ends_wait.is_none_or(|wait| can_pump(node, wait))
        });
        let mut candidates = graph.settled.clone();
        if !pumps.is_empty() {
            let targets = |node| {
                graph
                    .edges_from(node)
                    .filter(|&edge| usable[edge])
                    .map(|edge| graph.edges[edge].to as usize)
            };
            candidates
                .iter_mut()
                .zip(reach(graph.len(), 0..graph.initial, targets))
                .for_each(|(x, reached)| *x &= reached);
        }
        // An edge that demands a mark which its component never grants is on no fair cycle.
        let mut alive = each_edge(graph, |node, edge| candidates[node] && usable[edge]);
        loop {
            let fair = Cycles::new(graph, alive, budget)?;
            let fulfils = |label: &Label| label.fulfilled == product.tableau.untils;
            let is_fair = |label: &Label| fulfils(label) && label.demanded & !label.granted == 0;
            alive = each_edge(graph, |node, edge| {
                fair.alive[edge]
                    && fair
                        .label_at(node)
                        .is_some_and(|x| fulfils(x) && graph.label(edge).demanded & !x.granted == 0)
            });
            if fair.labels.values().any(is_fair) {
                let nodes =
                    (0..graph.len()).map(|node| fair.label_at(node).is_some_and(is_fair)).collect();
                return Ok(Some(Self { usable, nodes, fair, pumps }));
            }
            if !alive.contains(&true) {
                return Ok(None);
            }
        }
    }

    /// A shortest way to a fair cycle, and a short tour of it.
    pub fn plan(&self, graph: &mut Explorer, budget: &Budget) -> Result<Plan, Stop> {
        let lost = || Stop::Bug("the graph search lost its counterexample".to_owned());
        let root = graph.len();
        let edges = |node: usize| {
            let starts =
                (0..if node == root { graph.initial } else { 0 }).map(|start| (start, start));
            starts.chain(
                graph
                    .edges_from(node)
                    .filter(|&edge| self.usable[edge])
                    .map(|edge| (edge, graph.edges[edge].to as usize)),
            )
        };
        let path = shortest_path(root, edges, |_, node| self.nodes[node]).ok_or_else(lost)?;
        let (start, stem) = (path[0], &path[1..]);
        let entry = stem.last().map_or(start, |&edge| graph.edges[edge].to as usize);
        let all = *self.fair.label_at(entry).ok_or_else(lost)?;
        let cycle = self
            .fair
            .tour(graph, entry, Label { granted: all.demanded, ..all })
            .ok_or_else(lost)?;
        budget.check()?;
        Ok(Plan {
            start: graph.row(start).to_vec(),
            stem: self.parts(graph, start, stem).ok_or_else(lost)?,
            cycle: self.parts(graph, entry, &cycle).ok_or_else(lost)?,
        })
    }

    fn parts(&self, graph: &mut Explorer, mut node: usize, path: &[usize]) -> Option<Vec<Part>> {
        let mut parts = Vec::new();
        for &edge in path {
            let (label, to) = (*graph.label(edge), graph.edges[edge].to as usize);
            parts.push(match label.ends_wait {
                None => Part::Step(turn(graph, node, label, to)?),
                Some(wait) => {
                    let wanted = Label { granted: graph.marks.for_pumps, ..Label::default() };
                    let pump = self.pumps[usize::from(wait)].tour(graph, node, wanted)?;
                    Part::Pump(self.parts(graph, node, &pump)?)
                }
            });
            node = to;
        }
        Some(parts)
    }
}

/// Edges do not store their moves, so this finds one again.
fn turn(graph: &mut Explorer, from: usize, label: Label, to: usize) -> Option<Turn> {
    let (row, mut found) = (graph.row(from).to_vec(), None);
    let searched = graph.successors(&row, &mut Vec::new(), |graph, step, other, next| {
        found = found.or(step.filter(|_| other == label && next == graph.row(to)));
    });
    searched.ok().and(found).map(|step| Turn::of(&graph.product.view, &row, step))
}
