//! The verdict line: exactly what was asked, and what came out.

use super::Screen;
use crate::base::bounds::{FairnessBound, PromptBound};
use crate::search::answer::{Answer, Caveat, Verdict};
use crate::search::question::Posed;
use crate::spec::model::{Fairness, Property};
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

pub fn line(answer: &Answer, posed: &Posed, screen: Screen) -> String {
    let mut text = screen.paint(&answer.verdict.to_string(), style(answer.verdict).bold());
    let every_b = answer.b.is_none() && answer.fairness.is_bounded();
    match (answer.verdict, &answer.counterexample) {
        (Verdict::Holds, _) if answer.property == Property::DEADLOCK_FREE => {
            text += ": there is no deadlock"
        }
        (Verdict::Holds, _) => {
            let every_n = answer
                .n
                .is_none()
                .then(|| format!("every n ≥ {}", posed.model.least_size(&posed.property)));
            let scope =
                every_n.into_iter().chain(every_b.then(|| "every b".to_owned())).join(" and ");
            text.extend((!scope.is_empty()).then(|| format!(" for {scope}")));
            text.extend(answer.least_k.map(|k| format!("; the least k is {k}")));
            text.extend(answer.k_factor.map(|c| {
                if c == 1 {
                    ", with k ≤ b + 1".to_owned()
                } else {
                    format!(", with k ≤ {c}(b + 1)")
                }
            }));
        }
        (_, Some(trace)) => {
            text.extend(answer.n.is_none().then(|| format!(" at n = {}", trace.n)));
            text.extend(answer.least_b.map(|b| format!("; the least b that breaks it is {b}")));
            text.extend(
                (answer.k.is_none() && posed.property.formula.is_prompt())
                    .then_some(": no k works"),
            );
        }
        (Verdict::Vacuous, _) => {
            text += if answer.n.is_none() { ": no run counts, at any n" } else { ": no run counts" }
        }
        _ => {}
    }
    text.extend(answer.basis.iter().map(|basis| format!(" ({basis})")));
    let name = screen.paint(&answer.property, Style::new().bold());
    let mut text =
        format!("{name} ({}): {text}\n", asked(answer.n, answer.b, answer.k, answer.fairness));
    text.extend(answer.reason.iter().map(|reason| screen.wrap(reason)));
    if let (Some(sizes @ [.., last]), false) =
        (answer.vacuous_sizes.as_deref(), answer.verdict == Verdict::Vacuous)
    {
        // In a conjunctive system, a fair run of a larger size would give one of the cutoff size.
        let beyond = if answer.cutoff == Some(*last) && answer.verdict == Verdict::Holds {
            " and above"
        } else {
            ""
        };
        text += &screen.wrap(&format!(
            "It is vacuous at n = {}{beyond}: no run counts there.",
            sizes.iter().join(", ")
        ));
    }
    text
}
