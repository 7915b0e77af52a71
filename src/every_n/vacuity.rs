//! Whether runs still count at the sizes above those that were checked.
//!
//! They do if a run of a small size can take in any number of new copies: copies that idle, that
//! follow an old one, that take turns in playing an old one, or that all move as one flock.

use super::counting::Counter;
use crate::abstraction::counting::{Setting, scope};
use crate::base::budget::Stop;
use crate::base::limits;
use crate::every_n::cutoff::Class;
use crate::every_n::lift::share::blocking;
use crate::logic::formula::{Formula, Unary};
use crate::query::context::{Context, Finding};
use crate::query::question::Request;
use crate::query::size::Size;
use crate::spec::expr::{Domain, Expr, ExprKind, Quantifier, Update};
use crate::spec::model::{Fairness, Model, Property, Template, Transition, Type};
use crate::system::facts;
use std::sync::Arc;

/// This many sizes are tried for a run that can be shared, and this many more for one that is vacuous.
const SIZES_TO_SHARE: usize = 2;
const SIZES_BEYOND: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Larger {
    HaveRuns,
    VacuousFrom(usize),
    /// Nothing is known past this size.
    Unsure(usize),
}

/// For a property that holds for every n, and is `vacuous` at these of the sizes up to `checked`.
pub fn sizes(
    request: &Request,
    vacuous: &[usize],
    checked: usize,
    cx: &Context,
) -> Result<Larger, Stop> {
    let (model, start) = (&request.model, request.model.least_size(&request.property));
    let class = facts::protocol_beyond_paper(model).is_none().then(|| Class::of(model));
    let class = class.filter(|_| request.fairness.demands_moves());
    // Dropping a copy from a conjunctive system only enables more.
    let shrinks = class == Some(Class::Conjunctive);
    if let (true, Some(&first)) = (shrinks, vacuous.first()) {
        return Ok(Larger::VacuousFrom(first));
    }
    // Whether a node can relay the token for ever does not depend on the graph.
    let grows = request.fairness.admits_deadlock()
        || matches!(class, Some(Class::Disjunctive | Class::Token));
    if request.b.is_none()
        && (grows || can_idle(model) || can_share(request, cx)? || can_flock(request, cx)?)
    {
        return Ok(Larger::HaveRuns);
    }
    let (mut first, last) = (None, limits::COPIES.min(checked + SIZES_BEYOND));
    for n in start..=last {
        let has_run =
            !vacuous.contains(&n) && Size::of(request, n, &cx.budget)?.has_run(request.b, cx)?;
        first = if has_run { None } else { first.or(Some(n)) };
        if shrinks && first.is_some() {
            break;
        }
    }
    let Some(first) = first else { return Ok(Larger::Unsure(last)) };
    let counter = Counter { request, cap: first.max(Setting::LEAST_CAP), least_n: first };
    let is_proved = shrinks
        || (scope::obstacle(model, &request.property).is_none()
            && counter.proves(&Formula::Const(false), cx)?.is_some());
    Ok(if is_proved { Larger::VacuousFrom(first) } else { Larger::Unsure(last) })
}

fn can_idle(model: &Model) -> bool {
    let is_idle = |x: &Transition| {
        x.from == x.to
            && x.guard.conjuncts().is_empty()
            && x.choices.is_empty()
            && x.updates.is_empty()
    };
    model.topology.is_none()
        && model
            .templates
            .iter()
            .all(|template| template.leaving(template.initial[0].0).iter().any(is_idle))
}

fn is_violated(request: &Request, n: usize, cx: &Context) -> Result<bool, Stop> {
    Ok(matches!(Size::of(request, n, &cx.budget)?.answer(None, None, 1, cx)?, Finding::Violated(_)))
}

/// Copies that wait in their initial state must be invisible, and some copy must keep coming back there.
fn can_share(request: &Request, cx: &Context) -> Result<bool, Stop> {
    let (model, template) = (&request.model, request.model.replicated());
    let ignores_copies = |expr: &Expr| {
        let sees = |x: &Expr| {
            matches!(
                x.kind,
                ExprKind::Size
                    | ExprKind::Me
                    | ExprKind::Among(..)
                    | ExprKind::Over(..)
                    | ExprKind::InState { copy: Some(_), .. }
            )
        };
        !expr.walk().any(sees)
    };
    let is_blind = |transition: &Transition| {
        transition.choices.iter().all(|choice| matches!(choice.domain, Domain::Range(_)))
            && transition
                .guard
                .conjuncts()
                .into_iter()
                .all(|x| x.as_state_guard().is_some() || ignores_copies(x))
            && transition.updates.iter().all(|update| match update {
                Update::Assign(access, value) => {
                    access.indices.iter().chain([value]).all(ignores_copies)
                }
                Update::Each(..) => false,
            })
    };
    let initial = template.initial[0].0;
    let applies = model.topology.is_none()
        && scope::is_met(model, std::iter::empty())
        && model
            .variables
            .iter()
            .all(|x| x.owner != Some(model.main()) && !matches!(x.values.item(), Type::Copy))
        && model.transitions().all(is_blind)
        && blocking(model, [template.place(initial)]).is_none();
    let mut property = Property::never_in(model, model.main(), initial);
    property.formula = Formula::unary(Unary::Eventually, property.formula);
    let returns = Request {
        property,
        fairness: Fairness::Unconditional,
        minds_faults: false,
        ..request.clone()
    };
    for n in (model.least_n..).take(if applies { SIZES_TO_SHARE } else { 0 }) {
        if is_violated(&returns, n, cx)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// One copy stands for all of them if it takes only steps whose guards let the others be at either end.
fn can_flock(request: &Request, cx: &Context) -> Result<bool, Stop> {
    if request.model.topology.is_some() || facts::protocol_beyond_paper(&request.model).is_some() {
        return Ok(false);
    }
    let mut model = Model { least_n: 1, ..Model::clone(&request.model) };
    let Some(Template { transitions, first_place, .. }) = model.templates.last_mut() else {
        return Ok(false);
    };
    for transition in transitions {
        let ends = [transition.from, transition.to].map(|state| *first_place + usize::from(state));
        let allows_flock = |(quantifier, places): (Quantifier, &[usize])| {
            quantifier == Quantifier::Some
                || ends.iter().all(|end| places.contains(end) == (quantifier == Quantifier::All))
        };
        if !transition.state_guards().all(allows_flock) {
            transition.guard.kind = ExprKind::Truth(false);
        }
    }
    let property = Property::of_nobody("", Formula::Const(false));
    is_violated(
        &Request {
            model: Arc::new(model),
            property,
            fairness: Fairness::Unconditional,
            ..request.clone()
        },
        1,
        cx,
    )
}
