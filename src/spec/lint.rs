//! Warns of states that are unreachable or have no way out, since that is how a typo looks.

use super::model::{Model, StateId, Template};
use super::syntax::Source;
use crate::base::error::{Error, suggest};
use crate::base::text::count;

const MOST_WARNINGS: usize = 20;

pub fn warnings(model: &Model, source: &Source) -> Vec<Error> {
    let mut faults = model.templates.iter().flat_map(|template| {
        let reachable = template.reachable();
        template.state_ids().filter_map(move |state| match reachable[usize::from(state)] {
            false => Some((template, state, "is unreachable")),
            true => {
                template.leaving(state).is_empty().then_some((template, state, "has no way out"))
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
