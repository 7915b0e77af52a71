//! Warns of states that are unreachable or have no way out, since that is how a typo looks.

use super::expr::{Expr, Kind};
use super::model::{Model, StateId, Template};
use super::syntax::Source;
use super::typing::varies;
use crate::base::error::{Error, suggest};
use crate::base::text::count;

const MOST_WARNINGS: usize = 20;

pub fn warnings(model: &Model, source: &Source) -> Vec<Error> {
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
    !condition.walk().any(varies) && condition.walk().any(|x| matches!(x.kind, Kind::Constant(_)))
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
