//! Reads a transition: its choices, its guard, its part in passing the token, and its updates.

use super::domain::Binding;
use super::expr::{Choice, Domain, Expr, ExprKind, Span, Update};
use super::model::{Action, StateId, Transition};
use super::names::Names;
use super::syntax::{Pair, Rule, child, children, name, span};
use super::tree::{self, SyntaxNode};
use super::typing::{Scope, Sort};
use super::{queue, words};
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
            let list = scope.tree(&child(&effect, Rule::updates))?;
            updates(&mut scope, &list)?
        }
        None => Vec::new(),
    };
    Ok(Transition { from, to, choices, guard, action, updates, span: Span::at(span(item)) })
}

/// The guard of a transition or of an `initial`; `true` if it has none.
pub fn guard(scope: &mut Scope, item: &Pair) -> Result<Expr, Error> {
    match children(item, Rule::guard).next() {
        Some(guard) => scope.row(&child(&guard, Rule::expression), Sort::Truth),
        None => Ok(Expr::new(ExprKind::Truth(true), span(item))),
    }
}

/// Reads the choices, and binds their names in `scope`.
pub fn choices(scope: &mut Scope, item: &Pair) -> Result<Vec<Choice>, Error> {
    let source = scope.names.source;
    let mut choices: Vec<Choice> = Vec::new();
    for choice in children(item, Rule::choices).flat_map(|x| children(&x, Rule::choice)) {
        let word = child(&choice, Rule::name);
        if choices.len() == FORMULA_DEPTH {
            return Err(tree::too_deep(source, &word));
        }
        if choices.iter().any(|earlier| earlier.name == name(&word)) {
            return Err(source.error(&word, format!("duplicate choice `{}`", name(&word))));
        }
        let domain = match (
            children(&choice, Rule::interval).next(),
            children(&choice, Rule::name).nth(1),
        ) {
            (Some(range), _) => Domain::Range(Box::new(scope.interval(&range)?)),
            (_, Some(template)) => scope.members(&template)?,
            _ => scope.require_copies(&word).map(|()| Domain::Copies)?,
        };
        scope.bound.push(Binding::new(&word, 0));
        choices.push(Choice { name: name(&word), domain, span: Span::at(span(&choice)) });
    }
    Ok(choices)
}

fn updates(scope: &mut Scope, list: &SyntaxNode) -> Result<Vec<Update>, Error> {
    let items =
        if list.rule() == Rule::comma { &list.operands[..] } else { std::slice::from_ref(list) };
    items.iter().map(|item| update(scope, item).map_err(|x| scope.with_use(x, item))).collect()
}

fn update(scope: &mut Scope, node: &SyntaxNode) -> Result<Update, Error> {
    let help = match (node.rule(), &node.operands[..]) {
        (Rule::assign, [target, value]) => {
            let target = scope.target(target)?;
            let value = scope.expect(value, scope.names.variables[target.variable].sort)?;
            scope.require_member(&value, target.variable)?;
            return Ok(Update::Assign(target, value));
        }
        (Rule::call, _) if queue::changed_by(node).is_some() => return scope.queue_update(node),
        (Rule::over | Rule::over_in, _) if child(&node.head, Rule::name).as_str() == "each" => {
            return scope.bind(node, updates).map(|(_, domain, body)| Update::Each(domain, body));
        }
        (Rule::over | Rule::over_in | Rule::among, _) => {
            "to update every other copy, write `each {j: x[j] := …}`"
        }
        (Rule::otherwise, _) => "write `x := (c ? a : b)`",
        (Rule::not, _) => "write `x := false`, or `x := !x`",
        _ => "write `x := VALUE`; a step that changes no variable needs no `do`",
    };
    let message = format!("expected an update, found `{}`", scope.quote(&node.span));
    Err(scope.error(&node.span, message).help(help))
}
