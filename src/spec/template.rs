//! Reads a `process`: first its states, then, once all states are known, its transitions.

use super::expr::{Expr, ExprKind};
use super::model::{Place, StateId, Template, TokenGuard};
use super::names::Names;
use super::syntax::{Pair, Rule, Source, child, children, name, span};
use super::typing::Scope;
use super::{otherwise, step};
use crate::base::error::Error;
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
        // Any expression will do until the constants are known.
        size: children(process, Rule::copies).next().map(|x| Expr::new(ExprKind::Size, span(&x))),
        states: states.iter().map(name).collect(),
        spans: states.iter().map(span).collect(),
        first_place,
        is_final: vec![false; states.len()],
        initial: Vec::new(),
        transitions: Vec::new(),
        outgoing: Vec::new(),
    })
}

/// The template that was declared as `owner`, with its initial and final states and its transitions.
pub fn define(names: &Names, owner: usize, process: &Pair) -> Result<Template, Error> {
    let (source, declared) = (names.source, &names.templates[owner]);
    let ids: FxHashMap<&str, StateId> =
        declared.states.iter().map(String::as_str).zip(0..).collect();
    let states =
        |item: &Pair| children(item, Rule::state).map(|x| ids[name(&x).as_str()]).collect_vec();
    let mut template = declared.clone();
    for item in children(process, Rule::initial) {
        let token = initial_guard(names, owner, &item)?;
        if !names.has_token && !template.initial.is_empty() {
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
    for state in children(process, Rule::finals).flat_map(|item| states(&item)) {
        template.is_final[usize::from(state)] = true;
    }
    let mut written = Vec::new();
    for item in children(process, Rule::transition) {
        let mut sources = states(&item);
        let to = sources.pop().expect("a transition has a target");
        for (nth, from) in sources.into_iter().unique().enumerate() {
            if nth > 0 {
                names.definitions.charge(
                    source,
                    item.clone().into_inner().flatten().count(),
                    &span(&item),
                )?;
            }
            written.push((step::read(names, owner, &item, from, to)?, item.clone()));
        }
    }
    written.sort_by_key(|x| x.0.from);
    for rivals in written.chunk_by(|x, y| x.0.from == y.0.from) {
        template.transitions.extend(otherwise::resolve(names, owner, rivals)?.into_iter().unique());
    }
    let start = |state: StateId| template.transitions.partition_point(|x| x.from < state);
    template.outgoing = template.state_ids().map(|state| start(state)..start(state + 1)).collect();
    Ok(template)
}

fn initial_guard(names: &Names, owner: usize, item: &Pair) -> Result<TokenGuard, Error> {
    let guard = step::guard(&mut Scope::new(names, Some(owner)), item)?;
    let wanted: Option<Vec<bool>> =
        guard.conjuncts().into_iter().map(Expr::as_token_guard).collect();
    let Some(wanted) = wanted else {
        let message = match names.has_token {
            true => "the only guards of an initial state are `token` and `!token`",
            false => "an initial state takes no guard",
        };
        return Err(names.source.error(&child(item, Rule::guard), message));
    };
    Ok(TokenGuard { without: !wanted.contains(&true), with: !wanted.contains(&false) })
}
