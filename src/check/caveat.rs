//! The ways in which a `holds` can be true for the wrong reason. Each check is a question of its own.

use super::{command, decide};
use crate::base::budget::{Stop, Work};
use crate::base::tuning::PER_CAVEAT;
use crate::every_n::vacuity::{self, Larger};
use crate::logic::formula::{Binary, Formula, Unary};
use crate::query::answer::Answer;
use crate::query::caveat::{Caveat, CaveatKind};
use crate::query::context::{Attempt, Context, Finding};
use crate::query::question::Request;
use crate::query::size::Size;
use crate::spec::expr::{Expr, ExprKind, Operator, Quantifier};
use crate::spec::model::{Atom, Fairness, Place, Property};
use crate::system::facts;
use crate::trace::lasso::Run;
use itertools::Itertools;
use std::ops::RangeInclusive;

/// `blocked` and `deadlock` look at this many copies besides the named ones.
pub const SPARE_COPIES: usize = 2;

type Check = fn(&Request, &Context) -> Result<Vec<String>, Stop>;

const CHECKS: [(CaveatKind, Check); 6] = [
    (CaveatKind::InitialOnly, initial_only),
    (CaveatKind::Blocked, blocked),
    (CaveatKind::Deadlock, deadlock),
    (CaveatKind::Assumption, assumption),
    (CaveatKind::Trigger, triggers),
    (CaveatKind::Unreached, unreached),
];

/// What the check for one kind may spend. Even one that must run to its end gets a limit, out of all
/// reach: under a limit the engines take their turns in a fixed order, so the message repeats.
pub(super) fn allowance<'a>(kind: CaveatKind, cx: &Context<'a>) -> Context<'a> {
    match cx.options.fails_on(kind) {
        true => Context { budget: cx.budget.limited(Work::MAX / 2), ..cx.clone() },
        false => cx.limited(PER_CAVEAT),
    }
}

/// Lists a check that stopped early as `unchecked`. If it had to run to its end, this gives the
/// reason for an `unknown`. An error is an internal one.
pub(super) fn give_up(
    kind: CaveatKind,
    stop: Stop,
    answer: &mut Answer,
    cx: &Context,
) -> Result<Option<String>, Stop> {
    let (why, what) = (stop.unless_bug()?, if kind.is_note() { "note" } else { "caveat" });
    answer.unchecked.push(kind);
    let reason = || format!("the check for the {what} `{kind}` did not finish: {why}");
    Ok(cx.options.fails_on(kind).then(reason))
}

/// Adds all caveats but `sizes` to an answer that holds. If a check that had to run to its end did
/// not, it gives the reason. An error is an internal one.
pub fn add(request: &Request, answer: &mut Answer, cx: &Context) -> Result<Option<String>, Stop> {
    let request = &Request { n: answer.n, k: None, minds_faults: false, ..request.clone() };
    let mut unfinished = None;
    for (kind, check) in CHECKS {
        match check(request, &allowance(kind, cx)) {
            Ok(messages) => {
                answer.caveats.extend(messages.into_iter().map(|message| Caveat { kind, message }))
            }
            Err(stop) => unfinished = unfinished.or(give_up(kind, stop, answer, cx)?),
        }
    }
    let triggers = answer.caveats.iter().filter(|caveat| caveat.kind == CaveatKind::Trigger);
    answer.warnings = triggers.map(|caveat| caveat.message.clone()).collect();
    cx.budget.soundness().map(|()| unfinished)
}

/// Adds `sizes` to an answer that holds for every n. The verdict line speaks of it, so it comes first.
pub fn add_sizes(request: &Request, answer: &mut Answer, cx: &Context) -> Result<(), Stop> {
    let cx = &allowance(CaveatKind::Sizes, cx);
    let checked = answer.cutoff.unwrap_or(request.model.least_size(&request.property));
    let vacuous = answer.vacuous_sizes.clone().unwrap_or_default();
    let larger = vacuity::sizes(request, &vacuous, checked, cx);
    let message = match larger.or_else(|stop| stop.unless_bug().map(|_| Larger::Unsure(checked)))? {
        Larger::HaveRuns => return Ok(()),
        Larger::VacuousFrom(first) => {
            answer.vacuous_from = Some(first);
            format!(
                "No run counts from n = {first} on, so the verdict says nothing about those sizes."
            )
        }
        Larger::Unsure(last) => {
            format!(
                "It is not shown that any run counts above n = {last}, so the verdict may say nothing about those sizes."
            )
        }
    };
    answer.caveats.push(Caveat { kind: CaveatKind::Sizes, message });
    Ok(())
}

fn initial_only(request: &Request, _: &Context) -> Result<Vec<String>, Stop> {
    let message = "The formula has no temporal operator, so it speaks of the initial states alone. \
        For all times, write `G (…)`.";
    Ok(Vec::from_iter((request.property.formula.temporal_depth() == 0).then(|| message.to_owned())))
}

/// The sizes up to h + 2, and no more than the question's own.
pub(super) fn small_sizes(request: &Request) -> RangeInclusive<usize> {
    let (model, most) = (&request.model, request.property.indices.len() + SPARE_COPIES);
    let least = model.fixed_size().unwrap_or(model.least_size(&request.property));
    least..=request.n.map_or(most, |n| n.min(most))
}

/// A counterexample to `other` at the least of the small sizes that has one.
fn at_small_sizes(request: &Request, other: &Request, cx: &Context) -> Result<Option<Run>, Stop> {
    for n in small_sizes(request) {
        match Size::of(other, n, &cx.budget).and_then(|mut size| size.answer(None, None, 1, cx)) {
            Ok(Finding::Violated(evidence)) => return Ok(Some(evidence.run)),
            Ok(_) | Err(Stop::Refused(_)) => {}
            Err(stop) => return Err(stop),
        }
    }
    Ok(None)
}

/// The modes that make every process move drop the runs on which one stays blocked. `bounded-weak` counts them.
fn blocked(request: &Request, cx: &Context) -> Result<Vec<String>, Stop> {
    if !request.fairness.demands_moves() {
        return Ok(Vec::new());
    }
    let weak = Request { fairness: Fairness::BoundedWeak, b: None, ..request.clone() };
    let describe = |run: Run| {
        let (system, fairness) = (&run.claim.system, request.fairness);
        let command = command::check(&weak, system.n);
        let who = match run.most_blocked() {
            Some((process, at)) => {
                let state = system.template(process).state_name(run.lasso.steps[at].state[process]);
                format!("{} is blocked in {state}", system.name(process))
            }
            None if system.token.is_some() => "the token is not passed on".to_owned(),
            // The run may need a larger b or fewer copies than were asked for, or a block that ends.
            None => {
                return format!(
                    "It fails under bounded-weak fairness for some b. To see it: `{command}`"
                );
            }
        };
        format!(
            "It fails on a run on which {who}, and which {fairness} fairness discards or cuts short. To see it: `{command}`"
        )
    };
    Ok(Vec::from_iter(at_small_sizes(request, &weak, cx)?.map(describe)))
}

/// Strong fairness counts infinite runs alone, and so none that ends in a deadlock.
fn deadlock(request: &Request, cx: &Context) -> Result<Vec<String>, Stop> {
    let property =
        Property::built_in(Property::DEADLOCK_FREE, &request.model, request.model.least_n)
            .filter(|_| request.fairness == Fairness::Strong);
    let Some(property) = property else { return Ok(Vec::new()) };
    let describe = |run: Run| {
        format!(
            "The protocol can deadlock, and strong fairness does not count those runs. To see one: `{}`",
            command::start("deadlock", &request.model, run.claim.system.n)
        )
    };
    let free = Request { property, fairness: Fairness::None, ..request.clone() };
    Ok(Vec::from_iter(at_small_sizes(request, &free, cx)?.map(describe)))
}

fn ask(request: &Request, cx: &Context) -> Attempt {
    decide(request, &mut Answer::open(request), cx)
}

/// Whether all runs that count for the question satisfy another formula with the same indices.
fn is_certain(request: &Request, formula: Formula<Atom>, cx: &Context) -> Result<bool, Stop> {
    let other =
        Request { property: Property { formula, ..request.property.clone() }, ..request.clone() };
    let is_kept =
        |other: &Request, cx: &Context| Ok(!matches!(ask(other, cx)?, Finding::Violated(_)));
    // Without b there are more runs but no counters, and mostly the same answer.
    if other.b.is_some() && !other.property.formula.is_prompt() {
        let unbounded = Request { b: None, ..other.clone() };
        let kept = is_kept(&unbounded, &cx.limited(PER_CAVEAT / 2));
        if matches!(kept, Ok(true) | Err(Stop::Bug(_))) {
            return kept;
        }
    }
    is_kept(&other, cx)
}

fn show(request: &Request, formula: &Formula<Atom>) -> String {
    const MOST_CHARS: usize = 200;
    let text = formula.show(&|atom| request.model.atom_name(&request.property.indices, atom));
    console::truncate_str(&text, MOST_CHARS, "…").into_owned()
}

/// `A -> B` says nothing if no run that counts meets A.
fn assumption(request: &Request, cx: &Context) -> Result<Vec<String>, Stop> {
    let Formula::Binary(Binary::Implies, assumed, promised) = &request.property.formula else {
        return Ok(Vec::new());
    };
    if !is_certain(request, Formula::unary(Unary::Not, Formula::clone(assumed)), cx)? {
        return Ok(Vec::new());
    }
    let advice = match &**assumed {
        Formula::Unary(Unary::Always, trigger) => {
            let response = Formula::Binary(Binary::Implies, trigger.clone(), promised.clone());
            format!(
                " `G` binds more tightly than `->`: did you mean `G ({})`?",
                show(request, &response)
            )
        }
        _ => String::new(),
    };
    Ok(vec![format!(
        "No run that counts meets the assumption `{}`, so the rest is never checked.{advice}",
        show(request, assumed)
    )])
}

/// `G (p -> Fp q)` says nothing if p never occurs.
fn triggers(request: &Request, cx: &Context) -> Result<Vec<String>, Stop> {
    let (triggers, mut messages) = (request.property.formula.triggers(), Vec::new());
    let which = if triggers.len() == 1 {
        "holds only because its"
    } else {
        "holds in part only because the"
    };
    for trigger in &triggers {
        if is_certain(request, trigger.clone().never(), cx)? {
            let (name, shown) = (&request.property.name, show(request, trigger));
            messages.push(format!("`{name}` {which} trigger `{shown}` occurs on no fair run: that response is vacuously true"));
        }
    }
    Ok(messages)
}

/// The states, of any template, that an expression names.
fn places_in(request: &Request, expr: &Expr) -> Vec<Place> {
    match &expr.kind {
        ExprKind::InState { template, state, .. } => {
            vec![request.model.templates[*template].place(*state)]
        }
        ExprKind::Among(_, places) => places.clone(),
        _ => Vec::new(),
    }
}

/// The states that are empty wherever `expr` has this `value`, as far as its form shows.
fn denied_by(request: &Request, expr: &Expr, value: bool) -> Vec<Place> {
    match (&expr.kind, value) {
        (ExprKind::InState { .. } | ExprKind::Among(Quantifier::Some, _), false)
        | (ExprKind::Among(Quantifier::None, _), true) => places_in(request, expr),
        (ExprKind::Not(body), _)
        | (ExprKind::Over(Quantifier::All, .., body), true)
        | (ExprKind::Over(Quantifier::Some, .., body), false) => {
            denied_by(request, body, value != matches!(expr.kind, ExprKind::Not(_)))
        }
        (ExprKind::Over(Quantifier::None, .., body), true) => denied_by(request, body, false),
        (ExprKind::Binary(operator, count, bound), _) => match (operator, &bound.kind, value) {
            (Operator::Equal | Operator::AtMost, ExprKind::Number(0), true)
            | (Operator::Less, ExprKind::Number(1), true)
            | (Operator::Greater | Operator::Unequal, ExprKind::Number(0), false)
            | (Operator::AtLeast, ExprKind::Number(1), false) => {
                count.walk().flat_map(|x| places_in(request, x)).collect()
            }
            _ => Vec::new(),
        },
        _ => Vec::new(),
    }
}

/// A state that the property names and that is never reached, unless that is just what it claims.
fn unreached(request: &Request, cx: &Context) -> Result<Vec<String>, Stop> {
    let (model, property) = (&request.model, &request.property);
    let denied = property.formula.constants().into_iter().flat_map(|(atom, value)| match atom {
        Atom::Condition(expr) => denied_by(request, expr, value),
        _ => Vec::new(),
    });
    let denied = denied.collect_vec();
    let named =
        facts::conditions(property).flat_map(Expr::walk).flat_map(|expr| places_in(request, expr));
    let mut messages = Vec::new();
    for place in named.unique().filter(|place| !denied.contains(place)) {
        let (template, state) = model.locate(place);
        let never =
            Request { property: Property::never_in(model, template, state), ..request.clone() };
        // Reachability may have no proof for every n, where the question's own fairness has a cutoff.
        let (finding, how) =
            match ask(&Request { fairness: Fairness::None, b: None, ..never.clone() }, cx) {
                Err(Stop::GaveUp(_)) if request.n.is_none() => {
                    (ask(&never, cx)?, "on a run that counts")
                }
                finding => (finding?, "at all"),
            };
        if !matches!(finding, Finding::Violated(_)) {
            messages.push(format!("The property names the state `{}`, which is never reached {how}. Check the guards that lead there.", model.place_name(place)));
        }
    }
    Ok(messages)
}
