//! The slots to which a term owes its value in one state. Any state that agrees on these reads gives
//! a condition the same truth value.

use crate::term::{SlotId, State, Term, TermNode, Value};
use rustc_hash::FxHashSet;

#[derive(Clone, Copy)]
pub struct Read {
    pub slot: SlotId,
    /// A value of which it only matters that the slot does not have it.
    pub lacks: Option<Value>,
    /// It matters only because a count leaves it out.
    pub is_uncounted: bool,
}

impl Read {
    /// The slot's whole value matters.
    pub fn exactly(slot: SlotId) -> Self {
        Self { slot, lacks: None, is_uncounted: false }
    }
}

/// What has to be explained of a number.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Why {
    Exactly,
    NoLess,
    NoMore,
}

/// From left to right, perhaps with repeats.
pub fn deciding(term: &Term, state: &State) -> Vec<Read> {
    let (mut open, mut seen) = (vec![(term, Why::Exactly, false)], FxHashSet::default());
    let mut reads = Vec::new();
    while let Some((term, why, is_uncounted)) = open.pop() {
        match *term.node() {
            _ if !seen.insert((term, why, is_uncounted)) => {}
            TermNode::Slot(slot) => reads.push(Read { slot, lacks: None, is_uncounted }),
            TermNode::Is(slot, value) => {
                let lacks = (state[slot] != value).then_some(value);
                reads.push(Read { slot, lacks, is_uncounted });
            }
            _ => {
                let is_count = matches!(term.node(), TermNode::Count(_));
                open.extend(operands(term, why, state).into_iter().rev().map(|(part, why)| {
                    (part, why, is_uncounted || (is_count && !part.holds(state)))
                }));
            }
        }
    }
    reads
}

/// Those that decide, each with what has to be explained of it.
fn operands<'a>(term: &'a Term, why: Why, state: &State) -> Vec<(&'a Term, Why)> {
    let exactly = |part| (part, Why::Exactly);
    let with_value = |parts: &'a [Term], value: bool| {
        parts.iter().filter(move |part| part.holds(state) == value).map(exactly)
    };
    match term.node() {
        TermNode::And(parts) if !term.holds(state) => with_value(parts, false).take(1).collect(),
        TermNode::Or(parts) if term.holds(state) => with_value(parts, true).take(1).collect(),
        TermNode::Count(parts) if why != Why::Exactly => {
            with_value(parts, why == Why::NoLess).collect()
        }
        TermNode::AtMost(x, y) if term.holds(state) => vec![(x, Why::NoMore), (y, Why::NoLess)],
        TermNode::AtMost(x, y) => vec![(x, Why::NoLess), (y, Why::NoMore)],
        TermNode::Offset(x, _) => vec![(x, why)],
        TermNode::Add(x, y) => vec![(x, why), (y, why)],
        TermNode::Select(test, yes, no) => {
            vec![exactly(test), (if test.holds(state) { yes } else { no }, why)]
        }
        TermNode::Pick(index, elements) => {
            let element = elements.get(index.value(state) as usize);
            element.map(|element| (element, why)).into_iter().chain([exactly(index)]).collect()
        }
        _ => term.operands().into_iter().map(exactly).collect(),
    }
}
