//! Writes out `else`: the guard that passes where no other transition from the state is enabled.
//!
//! Negation is pushed inwards, so that the guard has the form that its author would have given it,
//! and is within the same methods. It evaluates only what the other guards do, so it adds no fault.

use super::domain::Binding;
use super::expr::{Expr, ExprKind, Operator, Quantifier, Span};
use super::model::{Action, Transition};
use super::names::Names;
use super::step;
use super::syntax::{Pair, Rule, children, span};
use super::typing::Scope;
use crate::base::error::Error;

/// Takes all transitions from one state, each as it is written. Those with `else` come back with
/// their guards, or not at all if another is always enabled.
pub fn resolve(
    names: &Names,
    owner: usize,
    all: &[(Transition, Pair)],
) -> Result<Vec<Transition>, Error> {
    let else_in = |item: &Pair| children(item, Rule::else_word).next().map(|word| span(&word));
    let rivals: Vec<&Pair> = all.iter().map(|x| &x.1).filter(|x| else_in(x).is_none()).collect();
    let mut resolved = Vec::new();
    for (transition, item) in all {
        let Some(word) = else_in(item) else {
            resolved.push(transition.clone());
            continue;
        };
        if all.iter().any(|x| x.0.action != Action::Internal) {
            let state = names.templates[owner].state_name(transition.from);
            let message = format!("`else` cannot leave `{state}`, which sends or receives");
            let help =
                "whether a token can pass depends on two processes; write the guard with `when`";
            return Err(names.source.error_in(word, message).help(help));
        }
        let mut parts = Vec::new();
        for rival in &rivals {
            let enabled = is_enabled(names, owner, rival, transition.choices.len())?;
            names.definitions.charge(names.source, enabled.walk().count(), &word)?;
            parts.push(negated(names, enabled));
        }
        if parts.iter().all(|part| part.kind != ExprKind::Truth(false)) {
            let kind = match parts.len() {
                0 => ExprKind::Truth(true),
                1 => parts.remove(0).kind,
                _ => ExprKind::And(parts),
            };
            resolved.push(Transition { guard: Expr::new(kind, word), ..transition.clone() });
        }
    }
    Ok(resolved)
}

/// That some choices pass the guard of `item`, at a place where `depth` names are bound already.
fn is_enabled(names: &Names, owner: usize, item: &Pair, depth: usize) -> Result<Expr, Error> {
    let mut scope = Scope::new(names, Some(owner));
    scope.bound = (0..depth).map(|_| Binding::unseen(String::new())).collect();
    let choices = step::choices(&mut scope, item)?;
    Ok(choices.into_iter().rfold(step::guard(&mut scope, item)?, |body, choice| Expr {
        kind: ExprKind::Over(Quantifier::Some, choice.name, choice.domain, Box::new(body)),
        span: choice.span,
    }))
}

fn negated(names: &Names, Expr { kind, span }: Expr) -> Expr {
    let each = |parts: Vec<Expr>| parts.into_iter().map(|part| negated(names, part)).collect();
    let not =
        |kind: ExprKind, span: &Span| ExprKind::Not(Box::new(Expr { kind, span: span.clone() }));
    let kind = match kind {
        ExprKind::Truth(value) => ExprKind::Truth(!value),
        ExprKind::Not(inner) => return *inner,
        ExprKind::And(parts) => ExprKind::Or(each(parts)),
        ExprKind::Or(parts) => ExprKind::And(each(parts)),
        ExprKind::Among(Quantifier::Some, places) => ExprKind::Among(Quantifier::None, places),
        ExprKind::Among(Quantifier::None, places) => ExprKind::Among(Quantifier::Some, places),
        ExprKind::Among(Quantifier::All, places) => {
            let all = 0..names.templates.iter().map(|template| template.states.len()).sum();
            ExprKind::Among(
                Quantifier::Some,
                all.filter(|x| places.binary_search(x).is_err()).collect(),
            )
        }
        ExprKind::Over(Quantifier::Some, name, over, body) => {
            ExprKind::Over(Quantifier::None, name, over, body)
        }
        ExprKind::Over(Quantifier::None, name, over, body) => {
            ExprKind::Over(Quantifier::Some, name, over, body)
        }
        ExprKind::Over(Quantifier::All, name, over, body) => {
            ExprKind::Over(Quantifier::Some, name, over, Box::new(negated(names, *body)))
        }
        ExprKind::Binary(operator, left, right) => match opposite(operator) {
            Some(opposite) => ExprKind::Binary(opposite, left, right),
            None => not(ExprKind::Binary(operator, left, right), &span),
        },
        other => not(other, &span),
    };
    Expr { kind, span }
}

fn opposite(comparison: Operator) -> Option<Operator> {
    Some(match comparison {
        Operator::Equal => Operator::Unequal,
        Operator::Unequal => Operator::Equal,
        Operator::Less => Operator::AtLeast,
        Operator::AtLeast => Operator::Less,
        Operator::Greater => Operator::AtMost,
        Operator::AtMost => Operator::Greater,
        _ => return None,
    })
}
