//! Refuses a property that may have no value in a state: one that indexes out of range, or looks
//! into a queue that may be empty. A fault belongs to a step, so a property has to rule these out by
//! its own form, as `len(q) > 0 -> first(q) == 1` does.

use super::fault::{Hazard, Mishap, Misuse};
use super::layout::Layout;
use crate::base::budget::{Budget, Stop, Work};
use crate::base::error::Error;
use crate::logic::formula::{Binary, Formula, Unary};
use crate::term::{SlotId, Term, TermNode, Value};
use rustc_hash::FxHashMap;

/// The first hazard that the tests to its left in the formula do not rule out. `hazards` has those
/// of each atom, from left to right.
pub fn first_hazard(
    formula: &Formula<Term>,
    hazards: Vec<Vec<Hazard>>,
    budget: &Budget,
) -> Result<Option<Hazard>, Stop> {
    let mut paths = Vec::new();
    if hazards.iter().any(|own| !own.is_empty()) {
        value_of(formula, &Term::truth(true), &mut paths);
    }
    for (hazards, path) in hazards.into_iter().zip(paths) {
        for hazard in hazards {
            if is_possible(&hazard, &path, budget)? {
                return Ok(Some(hazard));
            }
        }
    }
    Ok(None)
}

/// The value of a formula, if one state decides it. Notes for each atom under which condition it is
/// evaluated, given that `&`, `|` and `->` stop once their value is known.
fn value_of(formula: &Formula<Term>, path: &Term, paths: &mut Vec<Term>) -> Option<Term> {
    let mut conjoin = |parts: &mut dyn Iterator<Item = (&Formula<Term>, bool)>| {
        let (mut so_far, mut is_known) = (Term::truth(true), true);
        for (part, positive) in parts {
            match value_of(part, &Term::and([path.clone(), so_far.clone()]), paths) {
                Some(own) => so_far = Term::and([so_far, own.equals_truth(positive)]),
                None => is_known = false,
            }
        }
        (is_known || so_far.is_false()).then_some(so_far)
    };
    match formula {
        Formula::Const(value) => Some(Term::truth(*value)),
        Formula::Atom(term) => {
            paths.push(path.clone());
            Some(term.clone())
        }
        Formula::And(parts) => conjoin(&mut parts.iter().map(|part| (part, true))),
        Formula::Or(parts) => conjoin(&mut parts.iter().map(|part| (part, false))).map(|x| !&x),
        Formula::Binary(Binary::Implies, left, right) => {
            conjoin(&mut [(&**left, true), (&**right, false)].into_iter()).map(|x| !&x)
        }
        Formula::Binary(Binary::Iff, left, right) => {
            let (left, right) = (value_of(left, path, paths), value_of(right, path, paths));
            Some(left?.equals(&right?))
        }
        Formula::Unary(Unary::Not, body) => value_of(body, path, paths).map(|value| !&value),
        // What held in this state says nothing of the later ones.
        Formula::Unary(..) | Formula::Binary(..) => {
            for operand in formula.operands() {
                value_of(operand, &Term::truth(!path.is_false()), paths);
            }
            None
        }
    }
}

/// Whether the hazard may occur under the condition `path`. The answer is false only if folding
/// constants shows it; for a queue, each length is tried in turn.
fn is_possible(hazard: &Hazard, path: &Term, budget: &Budget) -> Result<bool, Stop> {
    const WORK_PER_PART: Work = 200;
    let happens = Term::and([hazard.happens.clone(), path.clone()]);
    let Mishap::Queue { length, .. } = &hazard.mishap else { return Ok(!happens.is_false()) };
    let stored = if let TermNode::Offset(inner, _) = length.node() { inner } else { length };
    let TermNode::Slot(slot) = *stored.node() else { return Ok(!happens.is_false()) };
    for length in 0..=stored.high() {
        let mut done = FxHashMap::default();
        let is_false = given(&happens, slot, length as Value, &mut done).is_false();
        budget.spend(done.len() as Work * WORK_PER_PART)?;
        if !is_false {
            return Ok(true);
        }
    }
    Ok(false)
}

/// `term` where `slot` has `value`.
fn given(term: &Term, slot: SlotId, value: Value, done: &mut FxHashMap<Term, Term>) -> Term {
    match *term.node() {
        TermNode::Slot(own) if own == slot => Term::number(value.into()),
        TermNode::Is(own, wanted) if own == slot => Term::truth(wanted == value),
        _ => done.get(term).cloned().unwrap_or_else(|| {
            let result = term.rebuilt(
                term.operands().into_iter().map(|x| given(x, slot, value, done)).collect(),
            );
            done.insert(term.clone(), result.clone());
            result
        }),
    }
}

/// The error for what [`first_hazard`] has found in a system.
pub fn describe(layout: &Layout, hazard: &Hazard) -> Error {
    let (model, blank) = (&layout.model, vec![0; layout.slots.len()]);
    let name = |slot: &Term| layout.variable_name(slot.value(&blank) as SlotId);
    let (why, help) = match &hazard.mishap {
        Mishap::Queue { queue, misuse: Misuse::First | Misuse::Pop, .. } => (
            format!("the queue `{}` may be empty here", name(queue)),
            "a property has to test the length first, as in `len(q) > 0 -> first(q) == v`",
        ),
        Mishap::Queue { queue, misuse: Misuse::Push | Misuse::Overflow, .. } => (
            format!("the queue `{}` may be full here", name(queue)),
            "a property has to test the length first, as in `len(q) < ROOM -> …`",
        ),
        Mishap::Value { target, .. } => (
            format!("this may be outside the type of the items of `{}`", name(target)),
            "in a property, push only what always fits",
        ),
        Mishap::Index { .. } | Mishap::Conflict { .. } => {
            return model
                .error(&hazard.span, model.at_size(layout.n, hazard.describe(layout, &blank)));
        }
    };
    model.error(&hazard.span, why).help(help)
}
