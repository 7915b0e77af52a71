//! The parameterized question: the sizes up to a cutoff, or small sizes where there is none.

use super::answer::Answer;
use super::context::{Attempt, Context, Evidence, Finding, Proof};
use super::hubs::Hubs;
use super::question::Posed;
use super::size::Size;
use crate::base::budget::Stop;
use crate::base::limits;
use crate::cutoff::table::{self, Class, Cutoff};
use crate::spec::model::Fairness;
use itertools::Itertools;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::time::Duration;

/// Where no cutoff applies: how many sizes are searched, and for how long each if there is no timeout.
const SMALL_SIZES: usize = 6;
const TIME_PER_SMALL_SIZE: Duration = Duration::from_secs(10);

/// Fills in the parts of `answer` that speak of sizes.
pub fn decide(posed: &Posed, answer: &mut Answer, cx: &Context) -> Attempt {
    let (model, start) = (&posed.model, posed.model.least_size(&posed.property));
    let (cutoff, why) = table::cutoff(model, &posed.property, posed.fairness);
    let class = Class::of(model);
    let (Cutoff::At(size) | Cutoff::Open(size) | Cutoff::Fixed(size)) = cutoff else {
        let patience = cx.options.timeout.is_none().then_some(TIME_PER_SMALL_SIZE);
        let sizes = start..=limits::COPIES.min(start + SMALL_SIZES - 1);
        return Sizes::scan(sizes, false, cx, |n, _| at_size(posed, n, 1, &cx.within(patience)))
            .without_cutoff(&why, answer);
    };
    if posed.b.is_some() || posed.k.is_some() {
        // A cutoff transfers no particular b or k.
        answer.n = Some(size);
        answer.reason = Some(format!(
            "n = {size} is the cutoff system; with b or k given, the answer is about this n alone"
        ));
        return at_size(posed, size, 1, cx);
    }
    answer.cutoff = Some(size);
    answer.basis = Some(format!("{}, cutoff {size}", class.name()));
    if let Some(mut hubs) = Hubs::new(posed) {
        return Sizes::scan(table::token_sizes(model, &posed.property), false, cx, |n, _| {
            hubs.answer(n, cx)
        })
        .with_cutoff(answer);
    }
    // In a disjunctive system a new copy can follow an old one, so whatever run there is, there is
    // at every larger size too.
    let scan = |posed: &Posed| {
        Sizes::scan(start..=size, class == Class::Disjunctive, cx, |n, factor| {
            at_size(posed, n, factor, cx)
        })
    };
    if cutoff == Cutoff::At(size) {
        return scan(posed).with_cutoff(answer);
    }
    // A globally fair run is locally fair, so a proof under local fairness is one here.
    if let local @ Ok(Finding::Holds(_) | Finding::Vacuous(_)) =
        scan(&Posed { fairness: Fairness::Local, ..posed.clone() }).with_cutoff(answer)
    {
        answer.basis =
            Some(format!("disjunctive, proved under local fairness at its cutoff {size}"));
        return local;
    }
    (answer.cutoff, answer.basis) = (None, None);
    let open = "no cutoff is known for Fp in a disjunctive system under global fairness, and the property is not proved under local fairness";
    let patience = cx.options.timeout.is_none().then_some(TIME_PER_SMALL_SIZE);
    Sizes::scan(start..=size, true, cx, |n, factor| at_size(posed, n, factor, &cx.within(patience)))
        .without_cutoff(open, answer)
}

fn at_size(posed: &Posed, n: usize, least_factor: u32, cx: &Context) -> Attempt {
    Size::of(posed, n, &cx.budget)?.answer(posed.b, posed.k, least_factor, cx)
}

/// The result at each size, up to the first violation.
struct Sizes(BTreeMap<usize, Attempt>);

impl Sizes {
    /// `check` gets a size and the k factor that the sizes so far need. If the results are
    /// `monotone` (vacuous, then holding, then violated), those between equal ones are inferred.
    fn scan(
        sizes: RangeInclusive<usize>,
        monotone: bool,
        cx: &Context,
        mut check: impl FnMut(usize, u32) -> Attempt,
    ) -> Self {
        let (mut results, mut next, last) =
            (Self(BTreeMap::new()), Some(*sizes.start()), *sizes.end());
        let kind = |attempt: &Attempt| attempt.as_ref().ok().map(std::mem::discriminant);
        while let Some(n) = next {
            let result = check(n, results.k_factor().unwrap_or(1));
            if matches!(result, Err(Stop::Refused(_))) {
                results.0.insert(n, result);
                return results;
            }
            let violated = matches!(result, Ok(Finding::Violated(_)));
            results.0.retain(|&other, _| !violated || other < n);
            results.0.insert(n, result);
            let gap = results
                .0
                .iter()
                .tuple_windows()
                .find(|(x, y)| x.0 + 1 < *y.0 && kind(x.1) != kind(y.1));
            let top = results.0.iter().next_back().filter(|(top, result)| {
                **top < last && !matches!(result, Ok(Finding::Violated(_)))
            });
            let leap = |top: usize| {
                if top < 4 {
                    top + 1
                } else if 2 * top > last {
                    last
                } else {
                    top + top / 2
                }
            };
            next = gap
                .map(|(x, y)| x.0.midpoint(*y.0))
                .or(top.map(|(&top, _)| if monotone { leap(top) } else { top + 1 }));
            if let (Some(n), Err(stop)) = (next, cx.budget.check()) {
                results.0.insert(n, Err(stop));
                return results;
            }
        }
        for (from, to) in results.0.keys().copied().tuple_windows().collect_vec() {
            let result = results.0[&from].clone();
            results.0.extend((from + 1..to).map(|n| (n, result.clone())));
        }
        results
    }

    fn proofs(&self) -> impl Iterator<Item = &Proof> {
        self.0.values().filter_map(|result| {
            if let Ok(Finding::Holds(proof)) = result { Some(proof) } else { None }
        })
    }

    fn k_factor(&self) -> Option<u32> {
        self.proofs().filter_map(|proof| proof.k_factor).max()
    }

    fn those(&self, test: impl Fn(&Attempt) -> bool) -> Vec<usize> {
        self.0.iter().filter(|(_, result)| test(result)).map(|(&n, _)| n).collect()
    }

    fn undecided(&self) -> Option<String> {
        self.0
            .iter()
            .find_map(|(n, result)| result.as_ref().err().map(|why| format!("at n = {n}: {why}")))
    }

    fn violation(&self, answer: &mut Answer) -> Option<Evidence> {
        answer.vacuous_sizes = Some(self.those(|result| matches!(result, Ok(Finding::Vacuous(_)))));
        let Some(Ok(Finding::Violated(evidence))) = self.0.values().next_back() else {
            return None;
        };
        let open = self.undecided().map(|why| format!("a smaller size is undecided, {why}"));
        Some(Evidence { open: evidence.open.clone().or(open), ..evidence.clone() })
    }

    /// `why` there is no verdict, and the sizes that hold.
    fn unknown(&self, why: Option<&str>) -> Stop {
        if let Some(Err(refused @ Stop::Refused(_))) = self.0.values().next_back() {
            return refused.clone();
        }
        let holding = self.those(|result| matches!(result, Ok(Finding::Holds(_))));
        let holding =
            (!holding.is_empty()).then(|| format!("it holds at n = {}", holding.iter().join(", ")));
        Stop::GaveUp(
            why.map(str::to_owned).into_iter().chain(holding).chain(self.undecided()).join("; "),
        )
    }

    fn with_cutoff(&self, answer: &mut Answer) -> Attempt {
        if let Some(evidence) = self.violation(answer) {
            return Ok(Finding::Violated(evidence));
        }
        match (self.undecided(), self.proofs().last(), self.0.values().next_back()) {
            (None, Some(proof), _) => {
                Ok(Finding::Holds(Proof { k_factor: self.k_factor(), ..proof.clone() }))
            }
            (None, None, Some(vacuous)) => vacuous.clone(),
            _ => Err(self.unknown(None)),
        }
    }

    fn without_cutoff(&self, why: &str, answer: &mut Answer) -> Attempt {
        self.violation(answer).map(Finding::Violated).ok_or_else(|| self.unknown(Some(why)))
    }
}
