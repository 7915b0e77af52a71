//! The verdict line: exactly what was asked, and what came out.

use super::Screen;
use super::quote::quote;
use super::ticks::Unit;
use crate::base::bounds::{FairnessBound, Law, PromptBound};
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
use std::collections::BTreeMap;

/// "n = 6, b = 20, global fairness".
pub fn asked(
    n: Option<usize>,
    b: Option<FairnessBound>,
    k: Option<PromptBound>,
    fairness: Fairness,
) -> String {
    asked_with((n, b, k), &BTreeMap::new(), fairness)
}

/// "n = 6, b = 20, BUG = 1, global fairness", with the `constants` that `-D` set.
pub fn asked_with(
    (n, b, k): (Option<usize>, Option<FairnessBound>, Option<PromptBound>),
    constants: &BTreeMap<String, i64>,
    fairness: Fairness,
) -> String {
    let constants = constants.iter().map(|(name, value)| format!("{name} = {value}"));
    let fairness = if fairness == Fairness::None {
        "no fairness".to_owned()
    } else {
        format!("{fairness} fairness")
    };
    bounds(n, b, k).chain(constants).chain([fairness]).join(", ")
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
    let asked = asked_with((answer.n, answer.b, answer.k), &answer.constants, answer.fairness)
        + &clock(answer.clock.as_deref());
    let line = format!("{name} ({asked}): {}{basis}", outcome(answer, request, screen));
    let remarks = [
        reason(answer),
        longest_wait(answer, request),
        law_in_b(answer),
        law_in_n(answer, request),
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
        _ => text.extend(unsettled(answer)),
    }
    text
}

/// The answer's reason, without the bounds on the least k if the verdict line gives them.
fn reason(answer: &Answer) -> Option<String> {
    let is_repeated =
        |clause: &&str| clause.starts_with("the least k is ") && unsettled(answer).is_some();
    Some(answer.reason.as_ref()?.split("; ").filter(|clause| !is_repeated(clause)).join("; "))
}

/// What is proved of a least k that the search did not settle.
fn unsettled(answer: &Answer) -> Option<String> {
    Some(match (answer.k_at_least, answer.k_at_most) {
        (None, None) => return None,
        (Some(least), None) => format!("; the least k, if there is one, is at least {least}"),
        (None, Some(most)) => format!("; the least k is at most {most}"),
        (Some(least), Some(most)) => {
            format!("; the least k is at least {least} and at most {most}")
        }
    })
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
    let in_b = answer.k_of_b.or(by_factor(answer)).map(|law| law.spell("b", 0));
    let bound = answer.k_of_n.map(|law| law.spell("n", first as u32)).or(in_b);
    let parts = [
        (!scope.is_empty()).then(|| format!(" for {scope}")),
        answer.least_k.map(|k| format!("; the least k is {k}")),
        bound.map(|bound| format!(", with {bound}")),
        answer.vacuous_from.map(|end| format!("; vacuous from n = {end}")),
    ];
    parts.into_iter().flatten().collect()
}

/// The bound that `k_factor` gives.
fn by_factor(answer: &Answer) -> Option<Law> {
    answer.k_factor.map(|factor| Law { slope: factor, offset: factor.into(), from: 0 })
}

/// Whether the law in b is the least k, and what suffices where it does not apply.
fn law_in_b(answer: &Answer) -> Option<String> {
    let law = answer.k_of_b.filter(|_| answer.verdict == Verdict::Holds)?;
    let exact = match answer.k_of_b_is_exact {
        Some(true) => "That is exactly the least k.",
        _ => "That k suffices; the least one may be smaller.",
    };
    let below = by_factor(answer).filter(|_| law.from > 0);
    let below = below.map(|law| format!(" For a smaller b, {} suffices.", law.term("b")));
    Some(exact.to_owned() + &below.unwrap_or_default())
}

/// What a law in n means.
fn law_in_n(answer: &Answer, request: &Request) -> Option<String> {
    let law = answer.k_of_n.filter(|_| answer.verdict == Verdict::Holds)?;
    let (model, property, term) = (&request.model, &request.property, law.term("n"));
    let is_from_first = law.from as usize <= model.least_size(property);
    let sizes = if is_from_first { String::new() } else { format!(" ≥ {}", law.from) };
    let claim = match (Unit::in_general(model, property), &answer.k_of_n_about, term.as_str()) {
        (Unit::Overtaking, Some(each), "0") => format!("No {each} is overtaken"),
        (Unit::Overtaking, Some(each), "1") => format!("Each {each} is overtaken at most once"),
        (Unit::Overtaking, Some(each), _) => {
            format!("Each {each} is overtaken at most {term} times")
        }
        (unit, _, _) => format!("The number of {} in a wait is at most {term}", unit.plural()?),
    };
    Some(format!("{claim}, for every n{sizes}."))
}

/// The lemmas of a proof by induction: how many there are, or else each of them.
pub fn lemmas(answer: &Answer, screen: Screen, lists_each: bool) -> Option<String> {
    let lemmas = count(answer.lemmas.len(), "lemma");
    let each = answer.lemmas.iter().map(|lemma| screen.line("    ", lemma, 6));
    (!answer.lemmas.is_empty()).then(|| match lists_each {
        true => screen.wrap(&format!("The proof has {lemmas}:")) + &each.collect::<String>(),
        false => screen.wrap(&format!("The proof has {lemmas}, which --full lists.")),
    })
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
    let has_bound = answer.k.is_some() || answer.k_factor.is_some() || answer.k_of_n.is_some();
    let lacks_bound = request.property.formula.is_prompt() && !has_bound;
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
