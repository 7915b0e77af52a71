//! Warns of what loads and is unlikely to be meant.

use super::expr::{Expr, ExprKind, Operator};
use super::model::{Model, Property, StateId, Template};
use super::syntax::Source;
use super::typing::varies;
use super::words::macros;
use crate::base::error::{Error, suggest};
use crate::base::limits;
use crate::base::text::count;
use crate::logic::formula::Formula;

const MOST_WARNINGS: usize = 20;

pub fn warnings(model: &Model, source: &Source) -> Vec<Error> {
    let numbers = macros(source).filter(|found| found.value.parse::<i64>().is_ok());
    let comments = numbers.take(MOST_WARNINGS).map(|found| {
        source.error_in(found.span.clone(), "this line defines nothing").help(found.advice())
    });
    comments.chain(failing_constant(model)).chain(odd_states(model, source)).collect()
}

/// A constant that has no value at some n. An answer for every n need not come across it.
fn failing_constant(model: &Model) -> Option<Error> {
    /// Sizes are tried until this many parts of expressions have been evaluated.
    const MOST_PARTS: usize = 200_000;
    let parts = || model.constants.iter().flat_map(|constant| constant.value.walk());
    let can_fail = |x: &Expr| {
        matches!(
            x.kind,
            ExprKind::Binary(Operator::Multiply | Operator::Divide | Operator::Remainder, ..)
        )
    };
    let uses_n = parts().any(|part| part.kind == ExprKind::Size);
    if model.fixed_size().is_some() || !uses_n || !parts().any(can_fail) {
        return None;
    }
    let least_n = model.least_size(&Property::of_nobody("", Formula::Const(true)));
    let mut sizes = (least_n..=limits::COPIES).take(MOST_PARTS / parts().count() + 1);
    let failure = sizes.find_map(|n| model.values_at(n).constants().err())?;
    Some(
        failure
            .help("the spec describes no system of that size, whatever an answer for every n says"),
    )
}

/// States that are unreachable or have no way out, since that is how a typo looks.
fn odd_states(model: &Model, source: &Source) -> Vec<Error> {
    let mut faults = model.templates.iter().flat_map(|template| {
        let (reachable, may_stop) = (template.reachable(), deliberate_stops(template));
        template.state_ids().filter_map(move |state| match reachable[usize::from(state)] {
            false => Some((template, state, "is unreachable")),
            true => {
                let is_trap = template.leaving(state).is_empty() && !may_stop[usize::from(state)];
                is_trap.then_some((template, state, "has no way out"))
            }
        })
    });
    let first = faults.by_ref().take(MOST_WARNINGS);
    let mut found: Vec<Error> =
        first.map(|(template, state, fault)| warn(source, template, state, fault)).collect();
    if let Some((template, state, _)) = faults.next() {
        let more = count(faults.count() + 1, "more state");
        let message = format!("{more}, from here on, cannot be reached or left");
        found.push(source.error_in(template.spans[usize::from(state)].clone(), message));
    }
    found
}

/// For each state, whether it is final, or entered only where a constant switches that on, as a
/// crash is.
fn deliberate_stops(template: &Template) -> Vec<bool> {
    let mut deliberate = vec![true; template.states.len()];
    let ordinary =
        template.transitions.iter().filter(|x| !x.guard.conjuncts().into_iter().any(is_switch));
    for state in ordinary.map(|x| x.to).chain(template.initial.iter().map(|x| x.0)) {
        deliberate[usize::from(state)] = template.is_final[usize::from(state)];
    }
    deliberate
}

fn is_switch(condition: &Expr) -> bool {
    !condition.walk().any(varies)
        && condition.walk().any(|x| matches!(x.kind, ExprKind::Constant(_)))
}

fn warn(source: &Source, template: &Template, state: StateId, fault: &str) -> Error {
    let name = template.state_name(state);
    let span = template.spans[usize::from(state)].clone();
    let warning = source.error_in(span, format!("state `{name}` of `{}` {fault}", template.name));
    let advice =
        suggest(name, template.states.iter().map(String::as_str).filter(|other| *other != name));
    // Very short names are all close to each other.
    if name.len() > 3 && advice.starts_with("did you mean") {
        warning.help(advice)
    } else {
        warning
    }
}
