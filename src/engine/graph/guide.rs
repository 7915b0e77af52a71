//! An explored view as advice to a simulation: how far a real state seems from a counterexample.

use super::accept::Accepting;
use super::explore::Explorer;
use super::product::{ELSEWHERE, HOLDER, LOCALS, Product};
use super::view::Rest;
use crate::base::paths::distances;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outlook {
    /// So many steps from a fair cycle of the view.
    Steps(u32),
    /// The view has not come across this state.
    Unseen,
    /// The view has found no counterexample from this state.
    Bleak,
}

pub struct Guide<'a> {
    graph: Explorer<'a>,
    distance: Vec<Option<u32>>,
}

impl<'a> Guide<'a> {
    /// `None` for a view with a group, to which a real state does not map in just one way.
    pub fn new(graph: Explorer<'a>, accepting: &Accepting) -> Option<Self> {
        if graph.product.view.group > 0 {
            return None;
        }
        // The edges into each node, as linked lists: the latest, and from each edge the one before.
        let (mut latest, mut before) =
            (vec![None; graph.len()], vec![(0, None); graph.edges.len()]);
        for node in 0..graph.len() {
            for edge in graph.edges_from(node).filter(|&edge| accepting.usable[edge]) {
                before[edge] =
                    (node as u32, latest[graph.edges[edge].to as usize].replace(edge as u32));
            }
        }
        let before = &before;
        let sources = |node: usize| {
            std::iter::successors(latest[node], |&edge| before[edge as usize].1)
                .map(|edge| before[edge as usize].0 as usize)
        };
        let distance =
            distances(graph.len(), (0..graph.len()).filter(|&node| accepting.nodes[node]), sources);
        Some(Self { graph, distance })
    }

    /// `row` is one of `real`, which keeps every process; `seen` is scratch space.
    pub fn outlook(&self, real: &Product, row: &[u32], seen: &mut Vec<u32>) -> Outlook {
        let own = &self.graph.product;
        seen.clear();
        seen.extend_from_slice(&row[..HOLDER]);
        seen.push(
            own.slot_of
                .get(row[HOLDER] as usize)
                .copied()
                .flatten()
                .map_or(ELSEWHERE, |slot| slot as u32),
        );
        seen.extend(own.view.kept.iter().map(|&process| row[LOCALS + process]));
        seen.resize(own.counts.end, 0);
        if let Rest::Counted { cap, .. } = own.view.rest {
            for copy in own.system.copies().filter(|&copy| own.slot_of[copy].is_none()) {
                let count = &mut seen[own.counts.start + row[LOCALS + copy] as usize];
                *count = cap.min(*count + 1);
            }
        }
        seen.extend(
            own.view.tracked.iter().filter_map(|&process| Some(row[real.clock_of[process]?])),
        );
        seen.extend_from_slice(&row[real.timers.clone()]);
        match self.graph.find(seen) {
            None => Outlook::Unseen,
            Some(node) => self.distance[node].map_or(Outlook::Bleak, Outlook::Steps),
        }
    }
}
