//! Sets of states as conjunctions of latch values.
//!
//! A cube never demands that an obligation be set: whatever a state can reach, one that owes less
//! can reach too. So a cube bounds each counter from above, by one literal.

use crate::encode::circuit::{Circuit, LatchId, Role};
use crate::sat::Lit;
use std::ops::Range;

/// Sorted by latch.
pub type Cube = Vec<(LatchId, bool)>;

pub fn lits<'a>(cube: &'a Cube, state: &'a [Lit]) -> impl Iterator<Item = Lit> + 'a {
    cube.iter().map(|&(latch, value)| state[latch].equals(value))
}

/// How the latches of a circuit hang together.
pub struct Layout {
    /// The counter that each latch is part of; a latch that is part of none stands alone.
    pub counter: Vec<Range<LatchId>>,
    /// Whether a cube mentions the latch when it is set. A one-hot group is described by where it
    /// is not, so that dropping literals widens a state to a set of states.
    said_when_set: Vec<bool>,
}

impl Layout {
    pub fn of(circuit: &Circuit) -> Self {
        let mut layout = Self {
            counter: (0..circuit.latches.len()).map(|latch| latch..latch + 1).collect(),
            said_when_set: circuit.latches.iter().map(|latch| latch.role == Role::Exact).collect(),
        };
        circuit
            .counters
            .iter()
            .for_each(|counter| layout.counter[counter.clone()].fill(counter.clone()));
        circuit.one_hot.iter().for_each(|group| layout.said_when_set[group.clone()].fill(false));
        layout
    }

    /// The state with these latch values, and all that owe less.
    pub fn cube(&self, is_set: impl Fn(LatchId) -> bool) -> Cube {
        let said = |&(latch, set): &(LatchId, bool)| match set {
            true => self.said_when_set[latch],
            false => latch == self.counter[latch].start || is_set(latch - 1),
        };
        (0..self.counter.len()).map(|latch| (latch, is_set(latch))).filter(said).collect()
    }

    /// Whether every state of `narrow` is in `wide`.
    pub fn includes(&self, wide: &Cube, narrow: &Cube) -> bool {
        let mut rest = narrow.iter();
        wide.len() <= narrow.len()
            && wide.iter().all(|&(latch, value)| {
                let same_counter = rest.find(|(other, _)| *other >= self.counter[latch].start);
                same_counter
                    .is_some_and(|&(other, other_value)| other <= latch && other_value == value)
            })
    }
}
