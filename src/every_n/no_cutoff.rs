//! Every n where no cutoff applies: the copies are counted, ever more finely, while small sizes are
//! searched for a violation.

use super::counting::Counter;
use super::sizes::{Sizes, at_size};
use crate::abstraction::counting::{Setting, scope};
use crate::base::budget::{Stop, Work};
use crate::base::limits;
use crate::base::tuning;
use crate::logic::formula::Formula;
use crate::query::answer::Answer;
use crate::query::context::{Attempt, Context, Finding, Proof};
use crate::query::question::Request;
use crate::query::size::Size;

const MOST_CAP: usize = 24;
/// This many sizes are searched before the copies are counted; this many unless one is too hard; and
/// this many more while the search is quick.
const FIRST_SIZES: usize = 2;
const SMALL_SIZES: usize = 6;
const MORE_SIZES: usize = 18;
/// The sizes that a proof by counting is searched at for a run that counts.
const SIZES_FOR_RUNS: usize = 4;

struct Search<'a> {
    request: &'a Request,
    cx: &'a Context<'a>,
    start: usize,
    sizes: Sizes,
    /// A size has run out of work, time or memory, and a larger one would too.
    is_spent: bool,
}

/// There is no cutoff for the reason `why`. The sizes up to `wanted` are searched in any case.
pub fn decide(
    request: &Request,
    why: &str,
    wanted: usize,
    answer: &mut Answer,
    cx: &Context,
) -> Attempt {
    let start = request.model.least_size(&request.property);
    let mut search = Search { request, cx, start, sizes: Sizes::default(), is_spent: false };
    let obstacle = scope::obstacle(&request.model, &request.property);
    let mut hindrance = obstacle
        .as_ref()
        .map(|what| format!("the copies cannot be counted, since the spec has {what}"));
    search.scan(start + FIRST_SIZES - 1, tuning::PER_FIRST_SIZE)?;
    let mut outcome = Ok(None);
    if obstacle.is_none() && !search.sizes.has_ended() {
        let half_the_time = cx.within(cx.budget.time_left().map(|left| left / 2));
        outcome = search.count(Setting::LEAST_CAP, &half_the_time.limited(tuning::COUNTING));
    }
    if !matches!(outcome, Ok(Some(_)) | Err(Stop::Bug(_))) {
        search.scan(wanted.max(start + SMALL_SIZES - 1), tuning::PER_LATER_SIZE)?;
    }
    if matches!(outcome, Err(Stop::Work | Stop::Timeout))
        && cx.options.timeout.is_some()
        && !search.sizes.has_ended()
    {
        outcome = search.count(Setting::LEAST_CAP, cx);
    }
    if obstacle.is_none() && matches!(outcome, Ok(None)) && !search.sizes.has_ended() {
        outcome = search.refine();
    }
    match outcome {
        Ok(Some(proof)) => return search.conclude(proof, answer),
        Ok(None) => {
            _ = hindrance.get_or_insert(
                "counting the copies shows a run that no size searched has".to_owned(),
            )
        }
        Err(stop @ Stop::Bug(_)) => return Err(stop),
        Err(stop) => hindrance = Some(format!("counting the copies did not finish: {stop}")),
    }
    search.sizes.without_cutoff(&format!("{why}; {}", hindrance.unwrap_or_default()), answer)
}

impl<'a> Search<'a> {
    /// A `--timeout` takes the place of the limit.
    fn limited(&self, work: Work) -> Context<'a> {
        if self.cx.options.timeout.is_some() { self.cx.clone() } else { self.cx.limited(work) }
    }

    /// Goes on up to the size `last`, unless one is too hard.
    fn scan(&mut self, last: usize, work: Work) -> Result<(), Stop> {
        while let Some(n) =
            self.sizes.next(self.start).filter(|&n| n <= last.min(limits::COPIES) && !self.is_spent)
        {
            let cx = self.limited(work);
            let (overruns, result) = (cx.budget.overruns(), at_size(self.request, n, 1, &cx));
            self.is_spent =
                result.is_err() && (cx.budget.check().is_err() || cx.budget.overruns() > overruns);
            self.sizes.insert(n, result)?;
        }
        Ok(())
    }

    /// A proof of the property under the question's bounds, and that there is no fault.
    fn count(&self, cap: usize, cx: &Context) -> Result<Option<Proof>, Stop> {
        let counter = Counter { request: self.request, cap, least_n: self.start };
        let Some(proof) = counter.prove(cx)? else { return Ok(None) };
        if self.request.property.formula.is_prompt()
            && let Some(k) = self.request.k
        {
            let needed = proof
                .k_factor
                .zip(self.request.b)
                .map(|(factor, b)| factor.saturating_mul(b.0 + 1));
            if needed.is_none_or(|needed| needed > k.0) {
                return Err(Stop::GaveUp(format!(
                    "it shows that some k works, but not that k = {k} does"
                )));
            }
        }
        Ok(counter.rules_out_faults(cx)?.then_some(proof))
    }

    /// The run of the count may be one of a larger size, or may go once the counts are higher.
    fn refine(&mut self) -> Result<Option<Proof>, Stop> {
        let (cx, mut cap) = (self.limited(tuning::HIGHER_CAPS), Setting::LEAST_CAP);
        let mut outcome = Ok(None);
        while cap < MOST_CAP && matches!(outcome, Ok(None)) {
            cap += cap / 2;
            outcome = self.count(cap, &cx);
        }
        if matches!(outcome, Ok(Some(_)) | Err(Stop::Bug(_))) {
            return outcome;
        }
        let cx = self.cx.limited(tuning::LARGER_SIZES);
        let last = limits::COPIES.min(self.start + SMALL_SIZES + MORE_SIZES - 1);
        while let Some(n) = self.sizes.next(self.start).filter(|&n| n <= last && !self.is_spent) {
            match at_size(self.request, n, 1, &cx) {
                Err(Stop::GaveUp(_) | Stop::Timeout | Stop::Memory | Stop::Work) => break,
                result => self.sizes.insert(n, result)?,
            }
        }
        outcome
    }

    /// No run that counts breaks the property at any n. It holds if some run counts.
    fn conclude(&self, proof: Proof, answer: &mut Answer) -> Attempt {
        let (request, mut vacuous, mut has_run) = (self.request, Vec::new(), false);
        let last = limits::COPIES.min(self.start + SIZES_FOR_RUNS - 1);
        for n in self.start..=last {
            let cx = self.limited(tuning::PER_LATER_SIZE);
            match Size::of(request, n, &cx.budget).and_then(|mut size| size.has_run(request.b, &cx))
            {
                Ok(true) => has_run = true,
                Ok(false) => vacuous.push(n),
                Err(stop @ (Stop::Bug(_) | Stop::Refused(_))) => return Err(stop),
                Err(_) => break,
            }
        }
        (answer.vacuous_sizes, answer.basis) = (Some(vacuous), Some("by counting".to_owned()));
        if has_run || self.sizes.has_proof() {
            return Ok(Finding::Holds(proof));
        }
        let counter = Counter { request, cap: Setting::LEAST_CAP, least_n: self.start };
        match (counter.proves(&Formula::Const(false), self.cx), self.sizes.why_vacuous()) {
            (Ok(Some(_)), Some(why)) => Ok(Finding::Vacuous(why.to_owned())),
            (Err(bug @ Stop::Bug(_)), _) => Err(bug),
            _ => Err(Stop::GaveUp(format!(
                "no run that counts breaks the property, but none was found up to n = {last}, and larger sizes may have none either"
            ))),
        }
    }
}
