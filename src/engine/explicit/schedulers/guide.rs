//! An explored abstraction as advice to a simulation: how far a real state seems from a counterexample.

use crate::base::paths::distances;
use crate::engine::explicit::product::accept::Accepting;
use crate::engine::explicit::product::explore::Explorer;
use crate::engine::explicit::product::monitor::{Monitor, PENDING};
use crate::engine::explicit::store::space::Space;
use crate::system::Process;
use crate::term::{SlotId, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outlook {
    /// This many steps from a fair cycle of the abstraction.
    Steps(u32),
    /// The abstraction has not come across this state.
    Unseen,
    /// The abstraction has found no counterexample from this state.
    Bleak,
}

pub struct Guide {
    explorer: Explorer,
    distance: Vec<Option<u32>>,
    /// The slots of the system that the abstraction has, and the processes that it tracks.
    slots: Vec<SlotId>,
    tracked: Vec<Process>,
}

impl Guide {
    /// The members of the abstraction's group, if it has one, must not be tracked.
    pub fn new(
        explorer: Explorer,
        accepting: &Accepting,
        slots: Vec<SlotId>,
        tracked: Vec<Process>,
    ) -> Self {
        let graph = &explorer.graph;
        // The edges into each node, as linked lists: the latest, and from each edge the one before.
        let (mut latest, mut before) = (vec![None; graph.len()], vec![(0, None); graph.all.len()]);
        for node in 0..graph.len() {
            for edge in graph.from(node).filter(|&edge| accepting.usable[edge]) {
                before[edge] = (node as u32, latest[graph.target(edge)].replace(edge as u32));
            }
        }
        let before = &before;
        let sources = |node: usize| {
            std::iter::successors(latest[node], |&edge| before[edge as usize].1)
                .map(|edge| before[edge as usize].0 as usize)
        };
        let distance = distances(
            graph.len(),
            (0..graph.len()).filter(|&node| accepting.fair.passes(node)),
            sources,
        );
        Self { explorer, distance, slots, tracked }
    }

    /// `state` and `row` are the system's, and `real` is their monitor.
    pub fn outlook(&self, space: &Space, real: &Monitor, state: &[Value], row: &[u32]) -> Outlook {
        let seen: Vec<Value> = self.slots.iter().map(|&slot| state[slot]).collect();
        let node = space.find(&seen).and_then(|id| {
            let clock = |process| {
                Some(row[real.clocks.start + real.waits.tracked.binary_search(process).ok()?])
            };
            let mut own = vec![id];
            own.extend_from_slice(&row[PENDING]);
            own.extend(self.tracked.iter().filter_map(clock));
            own.extend_from_slice(&row[real.timers.clone()]);
            self.explorer.find(&own)
        });
        node.map_or(Outlook::Unseen, |node| {
            self.distance[node].map_or(Outlook::Bleak, Outlook::Steps)
        })
    }
}
