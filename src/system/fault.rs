//! The ways in which a guard or an update can go wrong.

use super::ground::Assignment;
use super::layout::Layout;
use crate::base::error::Error;
use crate::base::text::count;
use crate::spec::expr::Span;
use crate::spec::model::{Model, Type};
use crate::term::{SlotId, State, Term};
use itertools::Itertools;

/// The kind of a fault, with the terms that an error message needs to describe it.
#[derive(Clone, Debug)]
pub enum Mishap {
    /// An index lies outside `first..=last`.
    Index { value: Term, first: i64, last: i64 },
    /// A value lies outside the type of its variable. `target` is the number of the slot.
    Value { target: Term, value: Term },
    /// Two updates give one slot different values.
    Conflict {
        slot: SlotId,
        values: [Term; 2],
        /// Of the update that gives the first value.
        earlier: Span,
    },
    /// A queue is empty or full. `queue` is the number of its first slot.
    Queue { queue: Term, length: Term, misuse: Misuse },
}

#[derive(Clone, Copy, Debug)]
pub enum Misuse {
    First,
    Pop,
    Push,
    /// It is assigned a longer queue than it has room for.
    Overflow,
}

/// A possible fault at one place in the spec. It occurs in the states where `happens` holds.
#[derive(Clone, Debug)]
pub struct Hazard {
    pub happens: Term,
    pub span: Span,
    pub mishap: Mishap,
    /// The choices of the transition, by their place in the source and their value.
    pub choices: Vec<(Span, i64)>,
}

impl Hazard {
    /// This hazard, restricted to the states where all of `reached` hold. `None` if folding
    /// constants shows that there are none.
    pub fn given(&self, reached: &[Term]) -> Option<Self> {
        let happens = Term::and(reached.iter().chain([&self.happens]).cloned());
        (!happens.is_false()).then(|| Self { happens, ..self.clone() })
    }

    /// An error that points at all that has a part in it.
    pub fn error(&self, model: &Model, message: String) -> Error {
        let mark = |error: Error, span: &Span, label: &str| {
            error.and_at(&model.origin, &model.source, span.0.clone(), label)
        };
        let mut error = model.error(&self.span, message);
        if let Mishap::Conflict { earlier, .. } = &self.mishap {
            error = mark(error, earlier, "the other update");
        }
        self.choices.iter().fold(error, |error, (span, value)| {
            let name = model.source[span.0.clone()]
                .split(|c: char| c.is_whitespace() || "#/".contains(c))
                .next();
            mark(error, span, &format!("{} = {value}", name.unwrap_or_default()))
        })
    }

    /// What goes wrong in a state in which it happens.
    pub fn describe(&self, layout: &Layout, state: &State) -> String {
        match &self.mishap {
            Mishap::Index { value, first, last } => {
                format!("the index {} is outside {first}..{last}", value.value(state))
            }
            Mishap::Value { target, value } => {
                let slot = layout.cell(target.value(state) as SlotId).end - 1;
                let (low, size) = (layout.slots[slot].low, layout.slots[slot].size as i64);
                let values = match layout.values(slot).item() {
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
                match layout.values(slot).room() {
                    Some(_) => format!(
                        "the queue `{name}` would get {value}, which is outside the type {values} of its items"
                    ),
                    None => {
                        format!("`{name}` would become {value}, which is outside its type {values}")
                    }
                }
            }
            Mishap::Queue { queue, misuse, .. } => {
                let slot = queue.value(state) as SlotId;
                let (name, room) = (layout.variable_name(slot), layout.cell(slot).len() - 1);
                match misuse {
                    Misuse::First => format!("the queue `{name}` is empty, so it has no `first`"),
                    Misuse::Pop => {
                        format!("the queue `{name}` is empty, so `pop` has nothing to take")
                    }
                    Misuse::Push => format!(
                        "the queue `{name}` is full with {}, so `push` has no room",
                        count(room, "item")
                    ),
                    Misuse::Overflow => format!(
                        "the queue `{name}` would get more than the {} that it has room for",
                        count(room, "item")
                    ),
                }
            }
            Mishap::Conflict { slot, .. } if layout.values(*slot).room().is_some() => format!(
                "the queue `{}` would get two different values; to change it twice, write `q := push(pop(q), v)`",
                layout.variable_name(*slot)
            ),
            Mishap::Conflict { slot, values, .. } => {
                let number = |value: &Term| layout.slots[*slot].low + value.value(state);
                let [first, second] = values.each_ref().map(|x| layout.spell(*slot, number(x)));
                format!("`{}` would become both {first} and {second}", layout.variable_name(*slot))
            }
        }
    }
}

/// The hazards that two assignments give one slot different values. `proceeds` is told how many
/// pairs are about to be compared, and ends the work by returning false.
pub fn conflicts<'a>(
    made: impl Iterator<Item = &'a (Assignment, Span)>,
    mut proceeds: impl FnMut(usize) -> bool,
) -> Vec<Hazard> {
    let mut hazards = Vec::new();
    let sorted = made.sorted_by_key(|(assignment, _)| assignment.slot).collect_vec();
    for rivals in sorted.chunk_by(|x, y| x.0.slot == y.0.slot) {
        for (nth, (later, span)) in rivals.iter().enumerate().skip(1) {
            // Once some value is sure to be assigned, it is enough to agree with that one.
            let sure = rivals[..nth].iter().position(|(earlier, _)| earlier.when.is_true());
            if !proceeds(sure.map_or(nth, |_| 1)) {
                return hazards;
            }
            for (earlier, first) in &rivals[sure.map_or(0..nth, |at| at..at + 1)] {
                let differ = match earlier.value == later.value {
                    true => continue,
                    false => !&earlier.value.equals(&later.value),
                };
                let values = [earlier.value.clone(), later.value.clone()];
                hazards.push(Hazard {
                    happens: Term::and([earlier.when.clone(), later.when.clone(), differ]),
                    span: span.clone(),
                    mishap: Mishap::Conflict { slot: later.slot, values, earlier: first.clone() },
                    choices: Vec::new(),
                });
            }
        }
    }
    hazards
}
