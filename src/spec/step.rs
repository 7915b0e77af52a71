//! Reads a transition: its choices, its guard, its part in passing the token, and its updates.

use super::expr::{Choice, Expr, Kind, Span, Update};
use super::model::{Action, StateId, Transition};
use super::names::Names;
use super::syntax::{Pair, Rule, child, children, name, span};
use super::tree::{self, Node};
use super::typing::{Scope, Sort};
use super::words;
use crate::base::error::Error;
use crate::base::limits::FORMULA_DEPTH;

pub fn read(
    names: &Names,
    owner: usize,
    item: &Pair,
    from: StateId,
    to: StateId,
) -> Result<Transition, Error> {
    let mut scope = Scope::new(names, Some(owner));
    let choices = choices(&mut scope, item)?;
    let guard = guard(&mut scope, item)?;
    let action = match children(item, Rule::action).next() {
        None => Action::Internal,
        Some(action) if !names.has_token => {
            return Err(words::needs_topology(names.source, &action));
        }
        Some(action) if action.as_str() == "sends" => Action::Send,
        Some(_) => Action::Receive,
    };
    let updates = match children(item, Rule::effect).next() {
        Some(effect) => {
            updates(&mut scope, &tree::read(names.source, &child(&effect, Rule::updates))?)?
        }
        None => Vec::new(),
    };
    Ok(Transition { from, to, choices, guard, action, updates, span: Span(span(item)) })
}

/// The guard of a transition or of an `initial`; `true` if it has none.
pub fn guard(scope: &mut Scope, item: &Pair) -> Result<Expr, Error> {
    match children(item, Rule::guard).next() {
        Some(guard) => scope.row(&child(&guard, Rule::expression), Sort::Truth),
        None => Ok(Expr::new(Kind::Truth(true), span(item))),
    }
}

/// Reads the choices, and binds their names in `scope`.
fn choices(scope: &mut Scope, item: &Pair) -> Result<Vec<Choice>, Error> {
    let source = scope.names.source;
    let mut choices = Vec::new();
    for choice in children(item, Rule::choices).flat_map(|x| children(&x, Rule::choice)) {
        let word = child(&choice, Rule::name);
        if choices.len() == FORMULA_DEPTH {
            return Err(tree::too_deep(source, &word));
        }
        if scope.bound.contains(&name(&word)) {
            return Err(source.error(&word, format!("duplicate choice `{}`", name(&word))));
        }
        let range = children(&choice, Rule::interval).next();
        let range = range.map(|range| scope.interval(&range)).transpose()?;
        if range.is_none() {
            scope.require_copies(&word)?;
        }
        scope.bound.push(name(&word));
        choices.push(Choice { name: name(&word), range, span: Span(span(&choice)) });
    }
    Ok(choices)
}

fn updates(scope: &mut Scope, list: &Node) -> Result<Vec<Update>, Error> {
    let items =
        if list.rule() == Rule::comma { &list.operands[..] } else { std::slice::from_ref(list) };
    items.iter().map(|item| update(scope, item)).collect()
}

fn update(scope: &mut Scope, node: &Node) -> Result<Update, Error> {
    let help = match (node.rule(), &node.operands[..]) {
        (Rule::assign, [target, value]) => {
            let target = scope.target(target)?;
            let value = scope.expect(value, scope.names.variables[target.variable].sort)?;
            scope.require_member(&value, target.variable)?;
            return Ok(Update::Assign(target, value));
        }
        (Rule::over, _) if child(&node.head, Rule::name).as_str() == "each" => {
            return scope.bind(node, updates).map(|(_, body)| Update::Each(body));
        }
        (Rule::over | Rule::among, _) => "to update every other copy, write `each {j: x[j] := …}`",
        (Rule::otherwise, _) => "write `x := (c ? a : b)`",
        (Rule::not, _) => "write `x := false`, or `x := !x`",
        _ => "write `x := VALUE`; a step that changes no variable needs no `do`",
    };
    let message = format!("expected an update, found `{}`", scope.quote(&node.span));
    Err(scope.error(&node.span, message).help(help))
}
