//! The verdict line: exactly what was asked, and what came out.

use super::Screen;
use super::quote::quote;
use super::ticks::Unit;
use crate::base::bounds::{FairnessBound, PromptBound};
use crate::base::text::count;
use crate::logic::formula::Formula;
use crate::query::answer::{Answer, Verdict};
use crate::query::caveat::Caveat;
use crate::query::question::Request;
use crate::spec::clock::Clock;
use crate::spec::expr::ExprKind;
use crate::spec::model::{Atom, Fairness, Property};
use console::Style;
use itertools::Itertools;

/// "n = 6, b = 20, global fairness".
pub fn asked(
    n: Option<usize>,
    b: Option<FairnessBound>,
    k: Option<PromptBound>,
    fairness: Fairness,
) -> String {
    let fairness = if fairness == Fairness::None {
        "no fairness".to_owned()
    } else {
        format!("{fairness} fairness")
    };
    bounds(n, b, k).chain([fairness]).join(", ")
}

/// ", clock entries {crit}", to follow what was [`asked`].
pub fn clock(name: Option<&str>) -> String {
    name.map(|name| format!(", clock {name}")).unwrap_or_default()
}

/// "n = 6", "b = 20". A spec without copies has n = 0, which is left out.
pub fn bounds(
    n: Option<usize>,
    b: Option<FairnessBound>,
    k: Option<PromptBound>,
) -> impl Iterator<Item = String> {
    let bounds = [
        n.filter(|&n| n > 0).map(|n| format!("n = {n}")),
        b.map(|b| format!("b = {b}")),
        k.map(|k| format!("k = {k}")),
    ];
    bounds.into_iter().flatten()
}

pub fn caveat(caveat: &Caveat, screen: Screen) -> String {
    let label = screen.paint(&format!("Caveat ({}):", caveat.kind), Style::new().yellow().bold());
    screen.wrap(&format!("{label} {}", caveat.message))
}

/// For the kinds of caveat whose checks ran out of work.
pub fn unchecked(answer: &Answer, screen: Screen) -> Option<String> {
    let kinds = answer.unchecked.iter().join(", ");
    let text = format!("Caveats not checked to the end: {kinds} (--strict finishes them).");
    (!kinds.is_empty()).then(|| screen.wrap(&text))
}

pub fn style(verdict: Verdict) -> Style {
    match verdict {
        Verdict::Holds => Style::new().green(),
        Verdict::Violated => Style::new().red(),
        Verdict::Unknown => Style::new().yellow(),
        Verdict::Vacuous => Style::new().magenta(),
    }
}

/// The verdict line, and the sentences that qualify it.
pub fn line(answer: &Answer, request: &Request, screen: Screen) -> String {
    let name = screen.paint(&answer.property, Style::new().bold());
    let basis = answer.basis.iter().map(|basis| format!(" ({basis})")).join("");
    let asked =
        asked(answer.n, answer.b, answer.k, answer.fairness) + &clock(answer.clock.as_deref());
    let line = format!("{name} ({asked}): {}{basis}", outcome(answer, request, screen));
    let remarks = [
        answer.reason.clone(),
        longest_wait(answer, request),
        own_k(answer, request),
        vacuous_sizes(answer),
    ];
    screen.line("", &line, 2) + &remarks.iter().flatten().map(|x| screen.wrap(x)).join("")
}

/// "holds; the least k is 47".
pub fn outcome(answer: &Answer, request: &Request, screen: Screen) -> String {
    let mut text = screen.paint(&answer.verdict.to_string(), style(answer.verdict).bold());
    match (answer.verdict, &answer.counterexample) {
        (Verdict::Holds, _) => text += &what_holds(answer, request),
        (_, Some(trace)) => {
            text.extend(answer.n.is_none().then(|| format!(" at n = {}", trace.n)));
            text.extend(answer.least_b.map(|b| format!("; the least b that breaks it is {b}")));
            text.extend(
                (answer.k.is_none() && request.property.formula.is_prompt())
                    .then_some(": no k works"),
            );
        }
        (Verdict::Vacuous, _) => {
            text += if answer.n.is_none() { ": no run counts, at any n" } else { ": no run counts" }
        }
        _ => {}
    }
    text
}

fn what_holds(answer: &Answer, request: &Request) -> String {
    let has_finals =
        request.model.templates.iter().any(|template| template.is_final.contains(&true));
    let finals = if has_finals { " outside the final states" } else { "" };
    match answer.property.as_str() {
        Property::DEADLOCK_FREE => return format!(": there is no deadlock{finals}"),
        Property::STALL_FREE => return format!(": no process stays blocked for ever{finals}"),
        _ => {}
    }
    let first = request.model.least_size(&request.property);
    let sizes = answer.n.is_none().then(|| match answer.vacuous_from {
        None => format!("every n ≥ {first}"),
        Some(end) if end == first + 1 => format!("n = {first}"),
        Some(end) => format!("n = {first} to {}", end - 1),
    });
    let every_b =
        (answer.b.is_none() && answer.fairness.is_bounded()).then(|| "every b".to_owned());
    let scope = sizes.into_iter().chain(every_b).join(" and ");
    let parts = [
        (!scope.is_empty()).then(|| format!(" for {scope}")),
        answer.least_k.map(|k| format!("; the least k is {k}")),
        answer.k_factor.map(|c| match c {
            1 => ", with k ≤ b + 1".to_owned(),
            _ => format!(", with k ≤ {c}(b + 1)"),
        }),
        answer.vacuous_from.map(|end| format!("; vacuous from n = {end}")),
    ];
    parts.into_iter().flatten().collect()
}

/// What the least k means, where the property is a plain response.
fn longest_wait(answer: &Answer, request: &Request) -> Option<String> {
    let (model, property) = (&request.model, &request.property);
    let (k, unit) = (answer.least_k?.0 as usize, Unit::in_general(model, property));
    let [response] = &property.formula.responses()?[..] else { return None };
    if !(response.at_any_time && response.is_prompt) {
        return None;
    }
    let trigger = Some(&response.trigger).filter(|x| !matches!(x, Formula::Const(true)));
    let wanted = &response.goal;
    let show = |x: &Formula<Atom>| quote(model, &property.indices, x);
    let states = trigger.and_then(|x| own_state(request, x)).zip(own_state(request, wanted));
    let each = property.templates.first().map_or("", |&first| &model.templates[first].name);
    let amount = unit.amount(k);
    let times = if k == 1 { "once".to_owned() } else { count(k, "time") };
    Some(match (states, &unit) {
        (Some((from, to)), Unit::Overtaking) if k == 0 => {
            format!("No {each} is overtaken between {from} and {to}.")
        }
        (Some((from, to)), Unit::Overtaking) => {
            format!("Each {each} is overtaken at most {times} between {from} and {to}.")
        }
        (Some((from, to)), _) if property.clock == Clock::MovesOfIndex(0) => {
            let steps = if k == 1 { "1 step of its own" } else { &format!("{k} of its own steps") };
            format!("Each {each} takes at most {steps} to get from {from} to {to}.")
        }
        (Some((from, to)), _) => {
            format!("Each {each} waits at most {amount} to get from {from} to {to}.")
        }
        (None, _) => match trigger {
            Some(trigger) => format!(
                "After `{}`, the wait for `{}` is at most {amount}.",
                show(trigger),
                show(wanted)
            ),
            None => format!("The wait for `{}` is always at most {amount}.", show(wanted)),
        },
    })
}

/// The state, if the formula just says that the first quantified copy is in one.
fn own_state<'a>(request: &'a Request, formula: &Formula<Atom>) -> Option<&'a str> {
    let Formula::Atom(Atom::Condition(expr)) = formula else { return None };
    let ExprKind::InState { template, state, copy: Some(copy) } = &expr.kind else { return None };
    let is_quantified = request.property.literals.is_none()
        && copy.kind == ExprKind::Bound(0)
        && request.property.templates[0] == *template;
    is_quantified.then(|| request.model.templates[*template].state_name(*state))
}

/// For a proof without a cutoff that gives no factor, and no bound in its reason.
fn own_k(answer: &Answer, request: &Request) -> Option<String> {
    let is_counted =
        answer.verdict == Verdict::Holds && answer.n.is_none() && answer.cutoff.is_none();
    let lacks_bound =
        request.property.formula.is_prompt() && answer.k.is_none() && answer.k_factor.is_none();
    let text = "Each n has its own k: the proof gives no bound that serves them all.";
    (is_counted && lacks_bound && answer.reason.is_none()).then(|| text.to_owned())
}

/// Those that the verdict line does not cover.
fn vacuous_sizes(answer: &Answer) -> Option<String> {
    let sizes = answer.vacuous_sizes.iter().flatten();
    let sizes = sizes.filter(|&&n| answer.vacuous_from.is_none_or(|end| n < end)).join(", ");
    (!sizes.is_empty() && answer.verdict != Verdict::Vacuous)
        .then(|| format!("It is vacuous at n = {sizes}: no run counts there."))
}
