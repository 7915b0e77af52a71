//! The graph in which cycles are sought. Each node belongs to a state of the machine, and each edge to
//! a link between states. It is the product with a monitor, or just a part of the graph of states.

use super::tableau::{Choice, FIRST};
use crate::engine::explicit::store::states::{Link, Mask, StateGraph};
use std::ops::Range;

/// A cycle has to fulfil each until of the formula, and each has a bit for that. These two further bits
/// let a search demand in the same way that a round ends on the cycle, or that the clock ticks.
pub const ROUND_ENDS: u64 = FIRST;
pub const CLOCK_TICKS: u64 = FIRST >> 1;

#[derive(Clone, Copy, Debug)]
pub enum Action {
    /// A link of this kind, with this choice of the tableau. It `counts` if k counts it: as a tick,
    /// or as the end of a round.
    Step { kind: u32, choice: u32, counts: bool, ticks: bool },
    /// No step, but the end of the wait with this number, which is right only after a pump.
    EndWait(u8),
}

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub to: u32,
    pub action: Action,
}

#[derive(Default)]
pub struct Edges {
    /// The state of each node.
    pub states: Vec<u32>,
    /// Where the edges of each node begin and end, once it is expanded.
    pub spans: Vec<Option<(u32, u32)>>,
    pub all: Vec<Edge>,
}

impl Edges {
    pub fn len(&self) -> usize {
        self.states.len()
    }

    /// The numbers of the edges from `node`.
    pub fn from(&self, node: usize) -> Range<usize> {
        self.spans[node].map_or(0..0, |(first, last)| first as usize..last as usize)
    }

    pub fn target(&self, edge: usize) -> usize {
        self.all[edge].to as usize
    }

    /// The link that an edge follows, if it is a step.
    pub fn link(&self, edge: usize) -> Option<Link> {
        let Action::Step { kind, .. } = self.all[edge].action else { return None };
        Some(Link { to: self.states[self.target(edge)], kind })
    }

    /// The value of `test` for each edge, given its source.
    pub fn each(&self, test: impl Fn(usize, usize) -> bool) -> Vec<bool> {
        let mut values = vec![false; self.all.len()];
        for node in 0..self.len() {
            for edge in self.from(node) {
                values[edge] = test(node, edge);
            }
        }
        values
    }
}

/// What one or more steps contribute to a cycle: the constraints that progress, the classes of counted
/// copies that gain a copy, and the untils that are fulfilled.
#[derive(Clone, Copy, Default)]
pub struct Yield {
    pub progress: Mask,
    pub filled: Mask,
    pub fulfilled: u64,
}

#[derive(Clone, Copy)]
pub struct Product<'a> {
    pub graph: &'a Edges,
    pub space: &'a StateGraph,
    pub choices: &'a [Choice],
}

impl<'a> Product<'a> {
    pub fn choice(self, edge: usize) -> Option<Choice> {
        let Action::Step { choice, .. } = self.graph.all[edge].action else { return None };
        Some(self.choices[choice as usize])
    }

    pub fn gives(self, node: usize, edge: usize) -> Yield {
        let Edge { to, action: Action::Step { kind, choice, counts, ticks } } =
            self.graph.all[edge]
        else {
            return Yield::default();
        };
        let link = Link { to: self.graph.states[to as usize], kind };
        Yield {
            progress: self.space.progress(self.graph.states[node], link),
            filled: self.space.kind(link).filled,
            fulfilled: !(self.choices[choice as usize].pending | ROUND_ENDS | CLOCK_TICKS)
                | if counts { ROUND_ENDS } else { 0 }
                | if ticks { CLOCK_TICKS } else { 0 },
        }
    }

    pub fn drains(self, edge: usize) -> Mask {
        self.graph.link(edge).map_or(0, |link| self.space.kind(link).drained)
    }

    /// Empty if the edge renames nobody.
    pub fn order(self, edge: usize) -> &'a [usize] {
        self.graph.link(edge).map_or(&[], |link| self.space.order(link))
    }

    /// Where the member at `place` stands after an edge.
    pub fn follow(self, edge: usize, place: usize) -> usize {
        self.order(edge).iter().position(|&member| member == place).unwrap_or(place)
    }
}
