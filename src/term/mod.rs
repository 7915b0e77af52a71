//! Ground expressions: what is left of a spec's expressions once n, the constants and the moving
//! process are filled in.
//!
//! A state is a row of *slots*, each a variable with a finite range: the control state of a
//! process, a scalar variable, or one element of an array or a queue. A term is a number that
//! depends on the slots, and a condition is a term that is 0 or 1. Terms share their subterms, know
//! their range, and are built with constants folded.

pub mod build;
pub mod columns;
pub mod compile;
pub mod estimate;

use rustc_hash::FxBuildHasher;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

/// The position of a slot in a [`State`].
pub type SlotId = usize;

/// What a slot holds. It counts from 0, so a variable of the type `3..5` holds 4 as the value 1.
pub type Value = u16;

/// The value of each slot.
pub type State = Vec<Value>;

/// The outermost operation of a term.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TermNode {
    Number(i64),
    Slot(SlotId),
    /// Whether the slot has this value.
    Is(SlotId, Value),
    /// Any number from the first to the second. Only an abstraction has these, and it replaces them
    /// by [bounds](estimate) before an engine sees it.
    Unknown(i64, i64),
    Not(Term),
    And(Vec<Term>),
    Or(Vec<Term>),
    /// How many of these conditions hold.
    Count(Vec<Term>),
    /// The term plus a constant.
    Offset(Term, i64),
    Add(Term, Term),
    Multiply(Term, Term),
    /// Rounds down. The divisor is positive, as is that of `Remainder`.
    Quotient(Term, i64),
    Remainder(Term, i64),
    Equal(Term, Term),
    AtMost(Term, Term),
    /// The condition, then the two values.
    Select(Term, Term, Term),
    /// The element at an index from 0; the first one if there is no such element.
    Pick(Term, Vec<Term>),
}

#[derive(Debug)]
struct Shared {
    node: TermNode,
    hash: u64,
    low: i64,
    high: i64,
}

/// An immutable expression over the slots. Clones are cheap, and equality is structural.
#[derive(Clone, Debug)]
pub struct Term(Arc<Shared>);

impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || (self.0.hash == other.0.hash
                && self.range() == other.range()
                && self.node() == other.node())
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl Term {
    /// `node`, whose values lie from `low` to `high`.
    fn new(node: TermNode, low: i64, high: i64) -> Self {
        let node = if low == high { TermNode::Number(low) } else { node };
        Self(Arc::new(Shared { hash: FxBuildHasher.hash_one(&node), node, low, high }))
    }

    pub fn node(&self) -> &TermNode {
        &self.0.node
    }

    pub fn low(&self) -> i64 {
        self.0.low
    }

    pub fn high(&self) -> i64 {
        self.0.high
    }

    pub fn range(&self) -> (i64, i64) {
        (self.low(), self.high())
    }

    pub fn constant(&self) -> Option<i64> {
        (self.low() == self.high()).then_some(self.low())
    }

    pub fn is_false(&self) -> bool {
        self.constant() == Some(0)
    }

    pub fn is_true(&self) -> bool {
        self.constant() == Some(1)
    }

    pub fn operands(&self) -> Vec<&Term> {
        match self.node() {
            TermNode::Number(_) | TermNode::Slot(_) | TermNode::Is(..) | TermNode::Unknown(..) => {
                Vec::new()
            }
            TermNode::Not(x)
            | TermNode::Offset(x, _)
            | TermNode::Quotient(x, _)
            | TermNode::Remainder(x, _) => {
                vec![x]
            }
            TermNode::And(parts) | TermNode::Or(parts) | TermNode::Count(parts) => {
                parts.iter().collect()
            }
            TermNode::Add(x, y)
            | TermNode::Multiply(x, y)
            | TermNode::Equal(x, y)
            | TermNode::AtMost(x, y) => {
                vec![x, y]
            }
            TermNode::Select(test, yes, no) => vec![test, yes, no],
            TermNode::Pick(index, elements) => std::iter::once(index).chain(elements).collect(),
        }
    }

    /// The conditions that must all hold for this one to.
    pub fn conjuncts(&self) -> &[Term] {
        match self.node() {
            TermNode::And(parts) => parts,
            _ => std::slice::from_ref(self),
        }
    }

    /// The slot and the value, if this condition is just `slot == value`.
    pub fn as_test(&self) -> Option<(SlotId, Value)> {
        if let TermNode::Is(slot, value) = *self.node() { Some((slot, value)) } else { None }
    }

    /// The conjuncts of the form `slot == value`.
    pub fn fixed(&self) -> impl Iterator<Item = (SlotId, Value)> {
        self.conjuncts().iter().filter_map(Term::as_test)
    }

    /// The value that a conjunct of this condition requires of `slot`.
    pub fn fixes(&self, slot: SlotId) -> Option<Value> {
        self.fixed().find(|fixed| fixed.0 == slot).map(|fixed| fixed.1)
    }

    /// The slots that the term reads, in ascending order.
    pub fn slots(&self) -> Vec<SlotId> {
        Self::slots_of([self])
    }

    pub fn slots_of<'a>(terms: impl IntoIterator<Item = &'a Term>) -> Vec<SlotId> {
        let (mut seen, mut open) = (rustc_hash::FxHashSet::default(), Vec::from_iter(terms));
        let mut slots = std::collections::BTreeSet::new();
        while let Some(term) = open.pop() {
            match *term.node() {
                TermNode::Slot(slot) | TermNode::Is(slot, _) => _ = slots.insert(slot),
                _ if seen.insert(term) => open.extend(term.operands()),
                _ => {}
            }
        }
        slots.into_iter().collect()
    }

    pub fn holds(&self, state: &[Value]) -> bool {
        self.value(state) != 0
    }

    /// The value in a state. This defines what a term means; the faster evaluators are tested
    /// against it.
    pub fn value(&self, state: &[Value]) -> i64 {
        let value = |term: &Term| term.value(state);
        let holds = |term: &Term| term.holds(state);
        match self.node() {
            TermNode::Number(number) | TermNode::Unknown(number, _) => *number,
            TermNode::Slot(slot) => state[*slot].into(),
            TermNode::Is(slot, wanted) => (state[*slot] == *wanted).into(),
            TermNode::Not(x) => (!holds(x)).into(),
            TermNode::And(parts) => parts.iter().all(holds).into(),
            TermNode::Or(parts) => parts.iter().any(holds).into(),
            TermNode::Count(parts) => parts.iter().map(value).sum(),
            TermNode::Offset(x, offset) => value(x) + offset,
            TermNode::Add(x, y) => value(x) + value(y),
            TermNode::Multiply(x, y) => value(x) * value(y),
            TermNode::Quotient(x, divisor) => value(x).div_euclid(*divisor),
            TermNode::Remainder(x, divisor) => value(x).rem_euclid(*divisor),
            TermNode::Equal(x, y) => (value(x) == value(y)).into(),
            TermNode::AtMost(x, y) => (value(x) <= value(y)).into(),
            TermNode::Select(test, yes, no) => value(if holds(test) { yes } else { no }),
            TermNode::Pick(index, elements) => value(element(elements, value(index))),
        }
    }
}

/// What [`TermNode::Pick`] picks.
fn element<T>(elements: &[T], index: i64) -> &T {
    usize::try_from(index).ok().and_then(|index| elements.get(index)).unwrap_or(&elements[0])
}

#[cfg(test)]
pub mod tests;
