//! When the copies can be counted: no part of the spec may tell them apart, and what one class of
//! copies does may depend on n only through numbers that are added up and compared.

use crate::spec::expr::{Access, Domain, Expr, ExprKind, Interval, Operator, Quantifier, Update};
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
            .or_else(|| too_large(model))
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

/// What would make the counting machine too large to build, in words that follow "the spec has".
pub fn too_large(model: &Model) -> Option<String> {
    const MOST_CLASSES: u64 = 256;
    const MOST_POINTERS: u64 = 8;
    let values = model.values_at(1);
    let len =
        |range: &Interval| values.interval(range).map_or(0, |(x, y)| (y - x + 1).max(0) as u64);
    let power =
        |base: u64, exponent: u64| base.saturating_pow(exponent.min(u64::BITS.into()) as u32);
    let (mut classes, mut pointers) =
        (model.replicated().states.len() as u64, u64::from(model.topology.is_some()));
    for variable in &model.variables {
        let room = variable.values.room().map(|room| values.of(room, 0).unwrap_or(0).max(0) as u64);
        let cells = variable.indices.iter().map(len).fold(1, u64::saturating_mul);
        let items = cells.saturating_mul(room.unwrap_or(1));
        let size = match variable.values.item() {
            Type::Range(range) => len(range),
            Type::Enumeration(symbols) => symbols.len() as u64,
            Type::Bool | Type::Copy | Type::Queue(..) => 2,
        };
        if variable.owner == Some(model.main()) {
            let lengths = power(room.unwrap_or(0) + 1, cells);
            classes = classes.saturating_mul(power(size, items)).saturating_mul(lengths);
        }
        if matches!(variable.values.item(), Type::Copy) {
            pointers = pointers.saturating_add(items);
        }
    }
    match classes > MOST_CLASSES {
        true => Some(format!(
            "over {MOST_CLASSES} classes of copies, by their states and own variables"
        )),
        false => {
            (pointers > MOST_POINTERS).then(|| format!("over {MOST_POINTERS} `copy` variables"))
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
        && too_large(&claim.system.model).is_none()
}

/// Whether nothing stands in the way, in a spec that is known to treat its copies alike.
pub fn is_met<'a>(model: &'a Model, atoms: impl Iterator<Item = &'a Expr>) -> bool {
    in_declarations(model).or_else(|| in_expressions(model, atoms)).is_none()
}

fn grows(model: &Model, interval: &Interval) -> bool {
    model.uses_n(&interval.low) || model.uses_n(&interval.high)
}

/// A range that is the same for every n is as good as written out.
fn in_domain(model: &Model, domain: &Domain, ranging: bool) -> Option<&'static str> {
    match domain {
        Domain::Copies => ranging.then_some("one quantifier over the copies inside another"),
        Domain::Template(_) => Some("a second template with a size"),
        Domain::Range(range) => grows(model, range).then_some("a range that depends on n"),
    }
}

fn in_declarations(model: &Model) -> Option<Obstacle> {
    let size = model.replicated().size.as_ref().filter(|size| size.kind != ExprKind::Size);
    let size = size.map(|size| Obstacle::new(&size.span, "a template of fixed size"));
    let variable = model.variables.iter().find_map(|variable| {
        let what = match variable.values.item() {
            Type::Range(interval) if grows(model, interval) => "a type that depends on n",
            Type::Copy if variable.owner == Some(model.main()) => "a `copy` variable in each copy",
            _ if variable.indices.iter().any(|x| grows(model, x)) => {
                "an array whose length depends on n"
            }
            _ if variable.values.room().is_some_and(|x| model.uses_n(x)) => {
                "a queue whose room depends on n"
            }
            _ if variable.initial.as_ref().is_some_and(|x| model.uses_n(x)) => {
                "an initial value that depends on n"
            }
            _ => return None,
        };
        Some(Obstacle::new(&variable.span, what))
    });
    let mut choices = model.transitions().flat_map(|transition| &transition.choices);
    let choice = choices.find(|choice| in_domain(model, &choice.domain, false).is_some());
    let choice = choice.map(|x| Obstacle::new(&x.span, "a choice whose range depends on n"));
    size.or_else(|| facts::further_template(model)).or(variable).or(choice)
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

fn first_target(update: &Update) -> Option<&Access> {
    match update {
        Update::Assign(access, _) => Some(access),
        Update::Each(_, inner) => first_target(inner.first()?),
    }
}

/// `ranging` says that a name around this place ranges over the copies.
fn in_updates(model: &Model, updates: &[Update], ranging: bool) -> Option<Obstacle> {
    let is_pointer = |x: &Access| matches!(model.variables[x.variable].values.item(), Type::Copy);
    updates.iter().find_map(|update| {
        let what = match update {
            Update::Each(Domain::Copies, _) if ranging => "an `each` inside another",
            Update::Each(domain, inner) => match in_domain(model, domain, ranging) {
                Some(what) => what,
                None => return in_updates(model, inner, ranging || *domain == Domain::Copies),
            },
            Update::Assign(access, _) if ranging && is_pointer(access) => {
                "a `copy` variable that is set inside `each`"
            }
            Update::Assign(access, value) => {
                let mut parts = access.indices.iter().chain([value]);
                return parts.find_map(|x| in_expression(model, x, ranging));
            }
        };
        Some(Obstacle::new(&first_target(update)?.span, what))
    })
}

fn in_expression(model: &Model, expr: &Expr, ranging: bool) -> Option<Obstacle> {
    let is_unbounded = |part: &Expr| {
        matches!(
            part.kind,
            ExprKind::Size
                | ExprKind::Among(Quantifier::Count, _)
                | ExprKind::Over(Quantifier::Count, _, Domain::Copies, _)
        )
    };
    let what = match &expr.kind {
        ExprKind::Constant(_) if model.uses_n(expr) => Some("a constant that depends on n"),
        ExprKind::Over(Quantifier::Sum | Quantifier::Min | Quantifier::Max, _, domain, body)
            if *domain == Domain::Copies || body.walk().any(is_unbounded) =>
        {
            Some("`sum`, `min` or `max` over the copies, or of a count")
        }
        ExprKind::Over(_, _, domain, _) => in_domain(model, domain, ranging),
        ExprKind::Binary(Operator::Multiply | Operator::Divide | Operator::Remainder, ..)
            if expr.walk().any(is_unbounded) =>
        {
            Some("`*`, `/` or `%` on n or a count")
        }
        _ => None,
    };
    let ranging = ranging || matches!(expr.kind, ExprKind::Over(_, _, Domain::Copies, _));
    what.map(|what| Obstacle::new(&expr.span, what))
        .or_else(|| expr.operands().into_iter().find_map(|x| in_expression(model, x, ranging)))
}
