//! `print`: the value of an expression in the state that the walk has come to.

use super::walk::Walk;
use crate::base::budget::Budget;
use crate::base::error::Error;
use crate::base::text::normal_name;
use crate::logic::formula::Formula;
use crate::report::{Screen, fill};
use crate::spec::Sort;
use crate::spec::expr::{Expr, ExprKind};
use crate::spec::lone_expression::LoneExpression;
use crate::spec::model::{Atom, Type};
use crate::system::State;
use crate::system::extent::Extent;
use crate::system::ground::{Grounder, World};
use crate::system::layout::Layout;
use crate::term::Term;
use crate::trace::narrate::name_for;
use crate::trace::reads::deciding;
use itertools::Itertools;
use std::sync::Arc;

pub fn print(walk: &Walk, text: &str, screen: Screen) -> Result<String, Error> {
    match whole_array(walk, &normal_name(text)) {
        elements if elements.is_empty() => {
            let value = value(walk, text).map_err(|error| error.added_by("print"))?;
            Ok(format!("{text} = {value}\n"))
        }
        elements => Ok(fill("", &elements, 2, screen.width)),
    }
}

/// Each element of the arrays, and of the copies' variables, that have this name.
fn whole_array(walk: &Walk, name: &str) -> Vec<String> {
    let (system, model) = (walk.system, &walk.system.model);
    let is_meant = |&slot: &usize| {
        let (variable, indices) = system.variable(slot);
        let owner = variable.owner.map(|owner| model.templates[owner].name.as_str());
        let unqualified = owner.and_then(|owner| name.strip_prefix(owner)?.strip_prefix('.'));
        !indices.is_empty() && unqualified.unwrap_or(name) == variable.name
    };
    let spell =
        |slot| format!("{}={}", name_for(system, None, slot), system.spell_in(walk.state(), slot));
    system.shown().filter(is_meant).map(spell).collect_vec()
}

fn value(walk: &Walk, text: &str) -> Result<String, Error> {
    let LoneExpression { expr, sort, model } = LoneExpression::parse(text, &walk.system.model)?;
    // These are the system's own slots, but errors can point into the expression.
    let (layout, state) = (Layout::new(&Arc::new(model), walk.system.n)?, walk.state());
    if let Sort::Queue(_) = sort {
        return queue(&layout, state, expr);
    }
    let number = ground(&layout, state, &expr)?.value(state);
    let declared =
        expr.source().map(|access| layout.model.variables[access.variable].values.item());
    let is_copy = matches!(declared, Some(Type::Copy)) || expr.kind == ExprKind::Nobody;
    Ok(match sort {
        Sort::Truth => (number != 0).to_string(),
        Sort::Symbol => layout.model.symbols[number as usize].clone(),
        _ if is_copy && number == 0 => "nobody".to_owned(),
        _ => number.to_string(),
    })
}

/// The items of a queue that `expr` names.
fn queue(layout: &Layout, state: &State, expr: Expr) -> Result<String, Error> {
    let refusal =
        layout.model.error(&expr.span, "only a queue that is a variable can be printed whole");
    let refusal = refusal.help("ask for its `len` or its `first`");
    if !matches!(expr.kind, ExprKind::Read(_)) {
        return Err(refusal);
    }
    let length = Expr { span: expr.span.clone(), kind: ExprKind::Length(Box::new(expr)) };
    // The queue's own length is read first, and then the indices that pick the queue.
    let first_read =
        deciding(&ground(layout, state, &length)?, state).first().map(|read| read.slot);
    first_read.map(|slot| layout.spell_in(state, slot)).ok_or(refusal)
}

/// The term for `expr`, if it has a value in `state`.
fn ground(layout: &Layout, state: &State, expr: &Expr) -> Result<Term, Error> {
    let atom = Formula::Atom(Atom::Condition(Arc::new(expr.clone())));
    Extent::of(layout).check_formula(&atom, 0)?;
    let (world, budget) = (World::concrete(layout), Budget::ample());
    let (term, hazards) = Grounder::within(layout, &world, &budget, |grounder| {
        (grounder.term(expr), std::mem::take(&mut grounder.hazards))
    })
    .map_err(|stop| Error::new(stop.to_string()))?;
    match hazards.iter().find(|hazard| hazard.happens.holds(state)) {
        Some(hazard) => Err(hazard.error(&layout.model, hazard.describe(layout, state))),
        None => Ok(term),
    }
}
