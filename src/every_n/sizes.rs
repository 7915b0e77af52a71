//! The results at several sizes, and what they add up to.

use crate::base::budget::Stop;
use crate::query::answer::Answer;
use crate::query::context::{Attempt, Context, Evidence, Finding, Proof};
use crate::query::question::Request;
use crate::query::size::Size;
use itertools::Itertools;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

pub fn at_size(request: &Request, n: usize, least_factor: u32, cx: &Context) -> Attempt {
    Size::of(request, n, &cx.budget)?.answer(request.b, request.k, least_factor, cx)
}

/// The result at each size, up to the first violation.
#[derive(Default)]
pub struct Sizes(BTreeMap<usize, Attempt>);

impl Sizes {
    /// `check` gets a size and the k factor that the sizes so far need. If the results are
    /// `monotone` (vacuous, then holding, then violated), those between equal ones are inferred.
    pub fn scan(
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
            if matches!(result, Err(Stop::Refused(_) | Stop::Bug(_))) {
                results.0.retain(|&other, _| other < n);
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

    /// An internal error is no result, and comes back.
    pub fn insert(&mut self, n: usize, result: Attempt) -> Result<(), Stop> {
        self.0.insert(n, result.map(Ok).or_else(|stop| stop.unless_bug().map(Err))?);
        Ok(())
    }

    /// Whether the last size has a violation or a fault.
    pub fn has_ended(&self) -> bool {
        matches!(
            self.0.values().next_back(),
            Some(Ok(Finding::Violated(_)) | Err(Stop::Refused(_)))
        )
    }

    /// The size after the last one, unless that has ended the search.
    pub fn next(&self, start: usize) -> Option<usize> {
        match self.0.last_key_value() {
            None => Some(start),
            Some((n, _)) => (!self.has_ended()).then_some(n + 1),
        }
    }

    /// Whether it is known that no run which counts breaks the property at this size.
    pub fn is_safe(&self, n: usize) -> bool {
        matches!(self.0.get(&n), Some(Ok(Finding::Holds(_) | Finding::Vacuous(_))))
    }

    pub fn has_proof(&self) -> bool {
        self.proofs().next().is_some()
    }

    pub fn why_vacuous(&self) -> Option<&str> {
        self.0.values().find_map(|result| {
            if let Ok(Finding::Vacuous(why)) = result { Some(why.as_str()) } else { None }
        })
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
        if let Some(Err(refused @ (Stop::Refused(_) | Stop::Bug(_)))) = self.0.values().next_back()
        {
            return refused.clone();
        }
        let holding = self.those(|result| matches!(result, Ok(Finding::Holds(_))));
        let factors: Option<Vec<u32>> = self.proofs().map(|proof| proof.k_factor).collect();
        let factors =
            factors.map(|all| format!(", with k ≤ c(b + 1) for c = {}", all.iter().join(", ")));
        let least: Option<Vec<_>> = self.proofs().map(|proof| proof.least_k).collect();
        let factors = factors
            .or(least.map(|all| format!(", where the least k is {}", all.iter().join(", "))));
        let factors = factors.unwrap_or_default();
        let sizes = match holding[..] {
            [first, _, _, .., last] if factors.is_empty() && last - first + 1 == holding.len() => {
                format!("{first} to {last}")
            }
            _ => holding.iter().join(", "),
        };
        let holding = (!holding.is_empty()).then(|| format!("it holds at n = {sizes}{factors}"));
        Stop::GaveUp(
            why.map(str::to_owned).into_iter().chain(holding).chain(self.undecided()).join("; "),
        )
    }

    pub fn with_cutoff(&self, answer: &mut Answer) -> Attempt {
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

    pub fn without_cutoff(&self, why: &str, answer: &mut Answer) -> Attempt {
        self.violation(answer).map(Finding::Violated).ok_or_else(|| self.unknown(Some(why)))
    }
}
