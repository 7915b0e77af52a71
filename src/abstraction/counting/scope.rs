//! When the copies can be counted: no part of the spec may tell them apart, and what one class of
//! copies does may depend on n only through numbers that are added up and compared.

use crate::spec::expr::{Expr, Interval, Kind, Operator, Quantifier, Update};
use crate::spec::model::{Atom, Model, Property, Topology, Type};
use crate::system::claim::Claim;
use crate::system::facts::{self, Likeness, Obstacle, Symmetry};

/// What stands in the way, in words that follow "the spec has".
pub fn obstacle(model: &Model, property: &Property) -> Option<String> {
    let described = || {
        let in_text = in_declarations(model).or_else(|| Likeness::of(model, property).obstacle);
        in_text
            .or_else(|| in_expressions(model, facts::conditions(property)))
            .map(|x| x.describe(model))
    };
    match &model.topology {
        None | Some(Topology::Clique) => described(),
        Some(other) => {
            let at = Obstacle::new(&model.topology_span, "").describe(model);
            Some(format!(
                "a {} topology, in which the copies have different neighbours{at}",
                other.name()
            ))
        }
    }
}

/// Whether the counting machine has the runs of this claim's system, and knows its atoms.
pub fn covers(claim: &Claim) -> bool {
    let atoms = claim.formula.atoms().into_iter().map(|fact| &fact.atom);
    let conditions = atoms
        .clone()
        .filter_map(|atom| if let Atom::Condition(expr) = atom { Some(&**expr) } else { None });
    claim.symmetry == Symmetry::Full
        && atoms.clone().all(|atom| matches!(atom, Atom::Condition(_) | Atom::Fault(_)))
        && is_met(&claim.system.model, conditions)
}

/// Whether nothing stands in the way, in a spec that is known to treat its copies alike.
pub fn is_met<'a>(model: &'a Model, atoms: impl Iterator<Item = &'a Expr>) -> bool {
    in_declarations(model).or_else(|| in_expressions(model, atoms)).is_none()
}

fn uses_n(model: &Model, expr: &Expr) -> bool {
    // A constant uses only earlier ones, so one pass backwards finds all that this depends on.
    let (mut is_used, mut found) = (vec![false; model.constants.len()], false);
    let mut note = |expr: &Expr, is_used: &mut [bool]| {
        for part in expr.walk() {
            found |= part.kind == Kind::Size;
            if let Kind::Constant(constant) = part.kind {
                is_used[constant] = true;
            }
        }
    };
    note(expr, &mut is_used);
    for (nth, constant) in model.constants.iter().enumerate().rev() {
        if is_used[nth] {
            note(&constant.value, &mut is_used);
        }
    }
    found
}

fn in_declarations(model: &Model) -> Option<Obstacle> {
    let grows = |interval: &Interval| uses_n(model, &interval.low) || uses_n(model, &interval.high);
    let variable = model.variables.iter().find_map(|variable| {
        let what = match &variable.values {
            Type::Range(interval) if grows(interval) => "a type that depends on n",
            Type::Copy if variable.owner == Some(model.singles()) => {
                "a `copy` variable in each copy"
            }
            _ if variable.indices.as_ref().is_some_and(grows) => {
                "an array whose length depends on n"
            }
            _ if variable.initial.as_ref().is_some_and(|x| uses_n(model, x)) => {
                "an initial value that depends on n"
            }
            _ => return None,
        };
        Some(Obstacle::new(&variable.span, what))
    });
    let mut choices = model.transitions().flat_map(|transition| &transition.choices);
    let choice = choices.find(|choice| choice.range.as_ref().is_some_and(grows));
    variable
        .or(choice.map(|choice| Obstacle::new(&choice.span, "a choice whose range depends on n")))
}

fn in_expressions<'a>(
    model: &'a Model,
    mut atoms: impl Iterator<Item = &'a Expr>,
) -> Option<Obstacle> {
    let in_protocol = model.transitions().find_map(|transition| {
        in_expression(model, &transition.guard, false)
            .or_else(|| in_updates(model, &transition.updates, false))
    });
    in_protocol.or_else(|| atoms.find_map(|atom| in_expression(model, atom, false)))
}

/// `ranging` says that a name around this place ranges over the copies.
fn in_updates(model: &Model, updates: &[Update], ranging: bool) -> Option<Obstacle> {
    updates.iter().find_map(|update| match update {
        Update::Each(inner) if ranging => {
            let mut first = inner.first()?;
            while let Update::Each(deeper) = first {
                first = deeper.first()?;
            }
            let Update::Assign(access, _) = first else { return None };
            Some(Obstacle::new(&access.span, "an `each` inside another"))
        }
        Update::Each(inner) => in_updates(model, inner, true),
        Update::Assign(access, _)
            if ranging && matches!(model.variables[access.variable].values, Type::Copy) =>
        {
            Some(Obstacle::new(&access.span, "a `copy` variable that is set inside `each`"))
        }
        Update::Assign(access, value) => access
            .index
            .as_deref()
            .into_iter()
            .chain([value])
            .find_map(|x| in_expression(model, x, ranging)),
    })
}

fn in_expression(model: &Model, expr: &Expr, ranging: bool) -> Option<Obstacle> {
    let is_unbounded = |part: &Expr| {
        matches!(
            part.kind,
            Kind::Size | Kind::Among(Quantifier::Count, _) | Kind::Over(Quantifier::Count, ..)
        )
    };
    let what = match &expr.kind {
        Kind::Constant(_) if uses_n(model, expr) => "a constant that depends on n",
        Kind::Over(..) if ranging => "one quantifier over the copies inside another",
        Kind::Binary(Operator::Multiply | Operator::Divide | Operator::Remainder, ..)
            if expr.walk().any(is_unbounded) =>
        {
            "`*`, `/` or `%` on n or a count"
        }
        kind => {
            let ranging = ranging || matches!(kind, Kind::Over(..));
            return expr
                .operands()
                .into_iter()
                .find_map(|operand| in_expression(model, operand, ranging));
        }
    };
    Some(Obstacle::new(&expr.span, what))
}
