//! The ways in which a guard or an update can go wrong.

use super::ground::Assignment;
use super::layout::Layout;
use crate::spec::expr::Span;
use crate::spec::model::Type;
use crate::term::{SlotId, State, Term};
use itertools::Itertools;

#[derive(Clone, Debug)]
pub enum Mishap {
    Index {
        value: Term,
        first: i64,
        last: i64,
    },
    /// `target` is the number of the slot.
    Value {
        target: Term,
        value: Term,
    },
    Conflict {
        slot: SlotId,
        values: [Term; 2],
    },
}

/// A state in which this `happens` is faulty.
#[derive(Clone, Debug)]
pub struct Hazard {
    pub happens: Term,
    pub span: Span,
    pub mishap: Mishap,
}

impl Hazard {
    /// The hazard of an evaluation that takes place only if `reached`.
    pub fn given(&self, reached: &[Term]) -> Option<Self> {
        let happens = Term::and(reached.iter().chain([&self.happens]).cloned());
        (!happens.is_false()).then(|| Self { happens, ..self.clone() })
    }

    /// What goes wrong in a state in which it happens.
    pub fn describe(&self, layout: &Layout, state: &State) -> String {
        match &self.mishap {
            Mishap::Index { value, first, last } => {
                format!("the index {} is outside {first}..{last}", value.value(state))
            }
            Mishap::Value { target, value } => {
                let slot = target.value(state) as SlotId;
                let (low, size) = (layout.slots[slot].low, layout.slots[slot].size as i64);
                let values = match &layout.variable(slot).0.values {
                    Type::Enumeration(symbols) => {
                        format!(
                            "{{{}}}",
                            symbols.iter().map(|&x| &layout.model.symbols[x]).join(", ")
                        )
                    }
                    _ => format!("{low}..{}", low + size - 1),
                };
                let (name, value) =
                    (layout.variable_name(slot), layout.spell(slot, value.value(state)));
                format!("`{name}` would become {value}, which is outside its type {values}")
            }
            Mishap::Conflict { slot, values } => {
                let number = |value: &Term| layout.slots[*slot].low + value.value(state);
                let [first, second] = values.each_ref().map(|x| layout.spell(*slot, number(x)));
                format!("`{}` would become both {first} and {second}", layout.variable_name(*slot))
            }
        }
    }
}

/// For each slot that is assigned more than once, the hazard that a later value differs from the
/// one before it.
pub fn conflicts<'a>(made: impl Iterator<Item = &'a (Assignment, Span)>) -> Vec<Hazard> {
    let mut hazards = Vec::new();
    let sorted = made.sorted_by_key(|(assignment, _)| assignment.slot).collect_vec();
    for rivals in sorted.chunk_by(|x, y| x.0.slot == y.0.slot) {
        for (nth, (later, span)) in rivals.iter().enumerate().skip(1) {
            // Once some value is sure to be assigned, it is enough to agree with that one.
            let sure = rivals[..nth].iter().position(|(earlier, _)| earlier.when.is_true());
            for (earlier, _) in &rivals[sure.map_or(0..nth, |at| at..at + 1)] {
                let differ = match earlier.value == later.value {
                    true => continue,
                    false => !&earlier.value.equals(&later.value),
                };
                let values = [earlier.value.clone(), later.value.clone()];
                hazards.push(Hazard {
                    happens: Term::and([earlier.when.clone(), later.when.clone(), differ]),
                    span: span.clone(),
                    mishap: Mishap::Conflict { slot: later.slot, values },
                });
            }
        }
    }
    hazards
}
