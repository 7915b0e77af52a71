//! Why a transition never fires although its source is reached: which part of its guard is in the way.

use super::goal::{Goal, TransitionId};
use crate::spec::expr::{Expr, ExprKind};
use crate::spec::model::{Action, Model};
use crate::spec::show::Speller;
use itertools::Itertools;
use std::ops::Range;

/// Of a longer guard only this many conjuncts are looked at.
const MOST_CONJUNCTS: usize = 12;
const MOST_CHARS: usize = 100;

/// The goals whose answers tell the cause: each conjunct alone, and each with all before it.
pub fn goals(model: &Model, id: TransitionId) -> Vec<Goal> {
    let transition = id.get(model);
    let parts = transition.guard.conjuncts().len();
    let choices = (!transition.choices.is_empty()).then_some(0..0);
    let ranges = (1..=parts.min(MOST_CONJUNCTS)).flat_map(|end| [0..end, end - 1..end]);
    // Nothing but its guard holds back an internal step, so the whole guard is known to fail.
    let is_known = |range: &Range<usize>| {
        *range == (0..parts) && parts > 0 && transition.action == Action::Internal
    };
    let ranges = choices.into_iter().chain(ranges).dedup().filter(|range| !is_known(range));
    ranges.map(|range| Goal::Passes(id, range)).collect()
}

/// The cause in words. `is_met` answers for each of the [`goals`], and for no other.
pub fn describe(
    model: &Model,
    id: TransitionId,
    is_met: impl Fn(&Goal) -> Option<bool>,
) -> Option<String> {
    let transition = id.get(model);
    let (conjuncts, is_internal) =
        (transition.guard.conjuncts(), transition.action == Action::Internal);
    let passes = |range: Range<usize>| match is_met(&Goal::Passes(id, range.clone())) {
        None if range.is_empty() && transition.choices.is_empty() => Some(true),
        None if range == (0..conjuncts.len()) && is_internal => Some(false),
        answer => answer,
    };
    let quote = |parts: &[&Expr]| {
        let bound = transition.choices.iter().map(|choice| choice.name.clone()).collect();
        let whole = match parts {
            [only] => (*only).clone(),
            _ => Expr::new(ExprKind::And(parts.iter().copied().cloned().collect()), 0..0),
        };
        let text = Speller { model, bound }.show(&whole);
        format!("`{}`", console::truncate_str(&text, MOST_CHARS, "…"))
    };
    let source = model.templates[id.template].state_name(transition.from);
    if passes(0..0) == Some(false) {
        return Some("its `for` has nothing to choose".to_owned());
    } else if &model.source[transition.guard.span.0.clone()] == "else" {
        return Some(format!("another transition from {source} is always enabled"));
    } else if let Some(nth) = (0..conjuncts.len()).find(|&x| passes(x..x + 1) == Some(false)) {
        return Some(format!("{} always fails in {source}", quote(&conjuncts[nth..=nth])));
    }
    let Some(end) = (1..=conjuncts.len()).find(|&end| passes(0..end) == Some(false)) else {
        return (passes(0..conjuncts.len()) == Some(true)).then(|| match transition.action {
            Action::Send => "it never has both the token and a receiver".to_owned(),
            _ => "nobody sends it the token at that moment".to_owned(),
        });
    };
    Some(match passes(0..end - 1) {
        Some(true) => {
            let (part, given) = (quote(&conjuncts[end - 1..end]), quote(&conjuncts[..end - 1]));
            format!("in {source}, {part} fails whenever {given} holds")
        }
        _ => format!("{} always fails in {source}", quote(&conjuncts[..end])),
    })
}
