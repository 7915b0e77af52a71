//! Reads a `process`: first its states, then, once all states are known, its transitions.

use super::expr::{Expr, Kind, Quantifier, Span};
use super::model::{Action, Place, StateId, Template, TokenGuard, Transition};
use super::names::Names;
use super::syntax::{Pair, Rule, Source, child, children, name, span};
use crate::base::error::{Error, suggest};
use crate::base::limits;
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// A template that has its states and nothing else yet.
pub fn declare(source: &Source, process: &Pair, first_place: Place) -> Result<Template, Error> {
    let mentions = process.clone().into_inner().flat_map(|item| children(&item, Rule::state));
    let states = mentions.unique_by(name).take(limits::TEMPLATE_STATES + 1).collect_vec();
    if let Some(extra) = states.get(limits::TEMPLATE_STATES) {
        return Err(
            source.error(extra, "this state is past the limit of 1,000 states in a template")
        );
    }
    Ok(Template {
        name: name(&child(process, Rule::name)),
        states: states.iter().map(name).collect(),
        spans: states.iter().map(span).collect(),
        first_place,
        is_final: vec![false; states.len()],
        initial: Vec::new(),
        transitions: Vec::new(),
        outgoing: Vec::new(),
    })
}

/// `declared` with its initial states and transitions.
pub fn define(
    names: &Names,
    declared: &Template,
    process: &Pair,
    has_token: bool,
) -> Result<Template, Error> {
    let source = names.source;
    let ids: FxHashMap<&str, StateId> =
        declared.states.iter().map(String::as_str).zip(0..).collect();
    let states =
        |item: &Pair| children(item, Rule::state).map(|x| ids[name(&x).as_str()]).collect_vec();
    let mut template = declared.clone();
    for item in children(process, Rule::initial) {
        let guards = read_guards(names, &item, has_token)?;
        let allows = |has: bool| guards.iter().all(|guard| guard.as_token_guard() == Some(has));
        let token = TokenGuard { without: allows(false), with: allows(true) };
        if guards.iter().any(|guard| guard.as_token_guard().is_none()) {
            return Err(
                source.error(&child(&item, Rule::guards), "an initial state takes no guard")
            );
        }
        if !has_token && !template.initial.is_empty() {
            let message = format!("`{}` has a second `initial`", template.name);
            return Err(source
                .error(&item, message)
                .help("only a token-passing template may have several"));
        }
        template.initial.push((states(&item)[0], token));
    }
    if template.initial.is_empty() {
        let error = source.error(
            &child(process, Rule::name),
            format!("`{}` has no initial state", template.name),
        );
        return Err(error.help("add a line such as `initial idle`"));
    }
    for item in children(process, Rule::transition) {
        let guards = read_guards(names, &item, has_token)?;
        let guard = if guards.is_empty() { Kind::Truth(true) } else { Kind::And(guards) };
        let action = match children(&item, Rule::action).next() {
            None => Action::Internal,
            Some(action) if !has_token => return Err(needs_topology(source, &action)),
            Some(action) if action.as_str() == "sends" => Action::Send,
            Some(_) => Action::Receive,
        };
        let ends = states(&item);
        template.transitions.push(Transition {
            from: ends[0],
            to: ends[1],
            choices: Vec::new(),
            guard: Expr::new(guard, span(&item)),
            action,
            updates: Vec::new(),
            span: Span(span(&item)),
        });
    }
    template.transitions =
        template.transitions.into_iter().unique().sorted_by_key(|x| x.from).collect();
    let start = |state: StateId| template.transitions.partition_point(|x| x.from < state);
    template.outgoing = template.state_ids().map(|state| start(state)..start(state + 1)).collect();
    Ok(template)
}

pub fn needs_topology(source: &Source, pair: &Pair) -> Error {
    source
        .error(pair, format!("`{}` needs a token-passing system", pair.as_str().trim_end()))
        .help("add a line such as `topology ring`")
}

fn read_guards(names: &Names, item: &Pair, has_token: bool) -> Result<Vec<Expr>, Error> {
    let mut guards = Vec::new();
    for guard in children(item, Rule::guards).flat_map(Pair::into_inner) {
        match guard.as_rule() {
            Rule::token_guard if !has_token => return Err(needs_topology(names.source, &guard)),
            Rule::token_guard => {
                let here = |kind| Expr::new(kind, span(&guard));
                let holds = here(Kind::HasToken(Box::new(here(Kind::Me))));
                let negated = children(&guard, Rule::not).next().is_some();
                guards.push(if negated { here(Kind::Not(Box::new(holds))) } else { holds });
            }
            Rule::set_guard if has_token => {
                let message = "the only guards of a token-passing system are `token` and `!token`";
                return Err(names.source.error(&guard, message));
            }
            Rule::set_guard => guards.push(read_set_guard(names, &guard)?),
            _ => {}
        }
    }
    Ok(guards)
}

fn read_set_guard(names: &Names, guard: &Pair) -> Result<Expr, Error> {
    let word = child(guard, Rule::quantifier);
    let quantifier = match word.as_str() {
        "some" => Quantifier::Some,
        "none" => Quantifier::None,
        "all" => Quantifier::All,
        other => {
            let help = match other.to_lowercase().as_str() {
                "exists" | "any" => "write `some {…}`".to_owned(),
                "forall" | "every" => "write `all {…}`".to_owned(),
                "no" | "not" => "write `none {…}`".to_owned(),
                _ => suggest(other, ["some", "none", "all"]),
            };
            return Err(names.source.error(&word, format!("unknown guard `{other}`")).help(help));
        }
    };
    let place =
        |pair: Pair| names.resolve(&pair).map(|(owner, state)| names.templates[owner].place(state));
    let places: Vec<Place> = children(guard, Rule::place).map(place).try_collect()?;
    Ok(Expr::new(
        Kind::Among(quantifier, places.into_iter().sorted_unstable().dedup().collect()),
        span(guard),
    ))
}
