//! Sets of states as conjunctions of latch values.
//!
//! A cube never demands that an obligation be set: whatever a state can reach, one that owes less
//! can reach too. So a cube bounds each counter from above, by one literal.

use crate::encode::circuit::{Circuit, LatchId, Role};
use crate::sat::Lit;
use std::ops::Range;

/// Sorted by latch.
pub type Cube = Vec<(LatchId, bool)>;

/// A cube includes another only if the other's summary has all its bits.
pub type Summary = u128;

pub fn lits<'a>(cube: &'a Cube, state: &'a [Lit]) -> impl Iterator<Item = Lit> + 'a {
    cube.iter().map(|&(latch, value)| state[latch].equals(value))
}

#[derive(Clone)]
enum LiteralKind {
    Bit,
    /// Such a group is described by where it is not, so that dropping literals widens a state to a
    /// set of states.
    OneHot,
    /// A unary counter, which may have just one latch.
    Owed,
}

/// How the latches of a circuit hang together.
pub struct Layout {
    /// The one-hot group or the counter that each latch is part of; any other stands alone.
    pub group: Vec<Range<LatchId>>,
    kinds: Vec<LiteralKind>,
}

impl Layout {
    pub fn of(circuit: &Circuit) -> Self {
        Self::owing(circuit, |latch| circuit.latches[latch].role == Role::Obligation)
    }

    /// Only the waits count as obligations. Where some others must stay as they are, a state that
    /// owes less may lack a step.
    pub fn owing_waits(circuit: &Circuit) -> Self {
        let is_counted = |latch| circuit.counters.iter().any(|counter| counter.contains(&latch));
        Self::owing(circuit, |latch| circuit.latches[latch].owner.is_some() && is_counted(latch))
    }

    pub fn is_owed(&self, latch: LatchId) -> bool {
        matches!(self.kinds[latch], LiteralKind::Owed)
    }

    fn owing(circuit: &Circuit, is_owed: impl Fn(LatchId) -> bool) -> Self {
        let kind = |latch| if is_owed(latch) { LiteralKind::Owed } else { LiteralKind::Bit };
        let mut layout = Self {
            group: (0..circuit.latches.len()).map(|latch| latch..latch + 1).collect(),
            kinds: (0..circuit.latches.len()).map(kind).collect(),
        };
        let counters = circuit.counters.iter().filter(|x| !x.is_empty() && is_owed(x.start));
        for group in counters.chain(&circuit.one_hot) {
            layout.group[group.clone()].fill(group.clone());
        }
        for group in &circuit.one_hot {
            layout.kinds[group.clone()].fill(LiteralKind::OneHot);
        }
        layout
    }

    /// The latches of which a cube mentions one at most, from this one on.
    pub fn counter(&self, latch: LatchId) -> Range<LatchId> {
        match self.kinds[latch] {
            LiteralKind::Owed => self.group[latch].clone(),
            _ => latch..latch + 1,
        }
    }

    /// The states with these latch values, and all that owe less.
    pub fn cube(&self, values: impl IntoIterator<Item = (LatchId, bool)>) -> Cube {
        let mut cube = Cube::new();
        for (latch, is_set) in values {
            match self.kinds[latch] {
                LiteralKind::OneHot if is_set => {
                    let others = self.group[latch].clone().filter(|&other| other != latch);
                    cube.extend(others.map(|other| (other, false)));
                }
                LiteralKind::Owed if is_set => {}
                _ => cube.push((latch, is_set)),
            }
        }
        cube.sort_unstable();
        cube.dedup_by_key(|(latch, value)| (self.counter(*latch).start, *value));
        cube
    }

    pub fn summary(&self, cube: &Cube) -> Summary {
        let bit = |&(latch, _): &(LatchId, bool)| self.counter(latch).start as u32 % Summary::BITS;
        cube.iter().fold(0, |summary, literal| summary | 1 << bit(literal))
    }

    /// Whether every state of `narrow` is in `wide`.
    pub fn includes(&self, wide: &Cube, narrow: &Cube) -> bool {
        let mut rest = narrow.iter();
        wide.len() <= narrow.len()
            && wide.iter().all(|&(latch, value)| {
                let same_counter = rest.find(|(other, _)| *other >= self.counter(latch).start);
                same_counter
                    .is_some_and(|&(other, other_value)| other <= latch && other_value == value)
            })
    }
}
