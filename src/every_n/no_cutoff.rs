//! Every n where no cutoff applies. Three methods can give a proof: counting the copies, views and
//! induction. They are tried one after another, between searches of ever larger sizes for a violation.

use super::counting::Counter;
use super::induction;
use super::prover::{Method, Proved, Prover};
use super::sizes::{Sizes, at_size};
use crate::abstraction::counting::Setting;
use crate::base::budget::{Stop, Work};
use crate::base::limits;
use crate::base::tuning;
use crate::logic::formula::Formula;
use crate::query::answer::Answer;
use crate::query::context::{Attempt, Context, Finding};
use crate::query::question::Request;
use crate::query::size::Size;
use crate::spec::expr::{Expr, ExprKind};
use crate::spec::model::Type;
use crate::system::facts;
use itertools::Itertools;

/// This many sizes are searched before an abstraction is tried; this many unless one is too hard; and
/// this many while the search is quick.
const FIRST_SIZES: usize = 2;
const SMALL_SIZES: usize = 6;
const LARGER_SIZES: usize = 24;
/// The sizes that a proof is searched at for a run that counts.
const SIZES_FOR_RUNS: usize = 4;

#[derive(Clone, Copy)]
enum Stage {
    /// This many sizes, each within this work.
    Sizes(usize, Work),
    /// As many of these sizes as this work suffices for.
    Glance(usize, Work),
    /// A method that has not finished yet, within this work.
    Try(Method, Work),
    /// The same for as long as `--timeout` allows.
    Persist(Method),
    /// A method that has failed, at higher precisions, within this work in all.
    Refine(Method, Work),
}

struct SearchForEveryN<'a> {
    request: &'a Request,
    cx: &'a Context<'a>,
    start: usize,
    sizes: Sizes,
    /// A size has run out of work, time or memory, and a larger one would too.
    is_spent: bool,
    /// For each [`Method`].
    provers: [Prover<'a>; 3],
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
    let provers = [Method::Counting, Method::Views, Method::Induction]
        .map(|method| Prover::new(method, request, cx));
    let mut search =
        SearchForEveryN { request, cx, start, sizes: Sizes::default(), is_spent: false, provers };
    for stage in stages(request, (wanted + 1).saturating_sub(start)) {
        if let Some(proved) = search.run(stage)? {
            return search.conclude(proved, answer);
        } else if search.sizes.has_ended() {
            break;
        }
    }
    let hindrances = search.provers.iter().filter_map(Prover::hindrance);
    search.sizes.without_cutoff(&[why.to_owned()].into_iter().chain(hindrances).join("; "), answer)
}

/// What to try, in its order. At least `wanted` sizes are searched.
fn stages(request: &Request, wanted: usize) -> Vec<Stage> {
    let is_invariant = request.property.formula.is_invariant();
    let views = if is_invariant { tuning::VIEWS } else { tuning::RESPONSE_BY_VIEWS };
    let caps =
        if counts_far(request) { tuning::HIGHER_CAPS } else { tuning::HIGHER_CAPS_ON_CHANCE };
    let counting = Stage::Try(Method::Counting, tuning::COUNTING);
    let induction = Stage::Try(Method::Induction, induction::WORK);
    let glance = Stage::Glance(SMALL_SIZES, tuning::GLANCE_AT_SIZES);
    let by_views = Stage::Try(Method::Views, views);
    let mut stages = vec![Stage::Sizes(FIRST_SIZES, tuning::PER_FIRST_SIZE)];
    if is_invariant {
        let quickly = Stage::Try(Method::Counting, tuning::QUICK_COUNTING);
        stages.extend([quickly, glance, induction, by_views, counting]);
    } else if induction::counts_entries(&request.property) && !request.fairness.is_bounded() {
        // Induction alone gives a bound here.
        stages.extend([glance, induction, counting, by_views]);
    } else if induction::counts_entries(&request.property) {
        // Induction is tried for its bound even after a proof by views, so it may as well go first.
        stages.extend([glance, counting, induction, by_views]);
    } else {
        // Counting alone gives a factor, and a worse one if it is cut short. Views are quicker to
        // prove a response than induction is to give up on one.
        stages.extend([glance, counting, by_views, induction]);
    }
    stages.extend([
        Stage::Sizes(SMALL_SIZES.max(wanted), tuning::PER_LATER_SIZE),
        Stage::Persist(Method::Views),
        Stage::Persist(Method::Counting),
        Stage::Refine(Method::Counting, caps),
        Stage::Refine(Method::Views, views / 4),
        Stage::Glance(LARGER_SIZES, tuning::LARGER_SIZES),
    ]);
    stages
}

/// Whether a constant, a type or a condition has a number beyond the least cap.
fn counts_far(request: &Request) -> bool {
    let model = &request.model;
    let ranges = model.variables.iter().filter_map(|variable| match variable.values.item() {
        Type::Range(range) => Some(&range.high),
        _ => None,
    });
    let constants = model.constants.iter().map(|constant| &constant.value);
    let guards = model.transitions().map(|transition| &transition.guard);
    let all = ranges.chain(constants).chain(guards).chain(facts::conditions(&request.property));
    all.flat_map(Expr::walk)
        .any(|x| matches!(x.kind, ExprKind::Number(x) if x > Setting::LEAST_CAP as i64))
}

impl<'a> SearchForEveryN<'a> {
    /// A `--timeout` takes the place of the limit.
    fn limited(&self, work: Work) -> Context<'a> {
        if self.cx.options.timeout.is_some() { self.cx.clone() } else { self.cx.limited(work) }
    }

    fn run(&mut self, stage: Stage) -> Result<Option<Proved>, Stop> {
        let cx = self.cx;
        match stage {
            Stage::Sizes(sizes, work) => self.scan(sizes, work).map(|()| None),
            // Where no abstraction applies, nothing hints at a violation beyond the small sizes.
            Stage::Glance(..) if !self.provers.iter().any(Prover::applies) => Ok(None),
            Stage::Glance(sizes, work) => self.glance(sizes, &cx.limited(work)).map(|()| None),
            Stage::Try(method, work) => {
                self.provers[method as usize].attempt(&self.sizes, &cx.limited(work))
            }
            Stage::Persist(_) if cx.options.timeout.is_none() => Ok(None),
            Stage::Persist(method) => self.provers[method as usize].attempt(&self.sizes, cx),
            // Induction has tried lemmas about three copies.
            Stage::Refine(Method::Views, _)
                if self.request.property.formula.is_invariant()
                    && self.provers[Method::Induction as usize].applies() =>
            {
                Ok(None)
            }
            Stage::Refine(method, work) => {
                self.provers[method as usize].refine(&self.sizes, &cx.limited(work))
            }
        }
    }

    /// The next size, if it is among the first `sizes` and worth trying.
    fn next(&self, sizes: usize) -> Option<usize> {
        let next = self.sizes.next(self.start);
        next.filter(|&n| n < self.start + sizes && n <= limits::COPIES && !self.is_spent)
    }

    fn scan(&mut self, sizes: usize, work: Work) -> Result<(), Stop> {
        while let Some(n) = self.next(sizes) {
            let cx = self.limited(work);
            let (overruns, result) = (cx.budget.overruns(), at_size(self.request, n, 1, &cx));
            self.is_spent =
                result.is_err() && (cx.budget.check().is_err() || cx.budget.overruns() > overruns);
            self.sizes.insert(n, result)?;
        }
        Ok(())
    }

    /// A search that is cut short leaves no result, since its bounds or its path may not be the least.
    /// If it has come upon something, it gets the usual work.
    fn glance(&mut self, sizes: usize, cx: &Context) -> Result<(), Stop> {
        while let Some(n) = self.next(sizes) {
            match (at_size(self.request, n, 1, cx), cx.budget.check()) {
                (Ok(Finding::Violated(_)) | Err(Stop::Refused(_)), Err(Stop::Work)) => {
                    return self.scan(n + 1 - self.start, tuning::PER_LATER_SIZE);
                }
                (Err(Stop::GaveUp(_) | Stop::Timeout | Stop::Memory | Stop::Work), _)
                | (Ok(_), Err(Stop::Work)) => break,
                (result, _) => self.sizes.insert(n, result)?,
            }
        }
        Ok(())
    }

    /// No run that counts breaks the property at any n, and there is no fault.
    fn conclude(&mut self, proved: Proved, answer: &mut Answer) -> Attempt {
        let finding = self.unless_vacuous(proved, answer)?;
        if let Finding::Holds(_) = finding {
            // Induction may bound the entries even if it took another method to show that waits end.
            if induction::counts_entries(&self.request.property) {
                self.run(Stage::Try(Method::Induction, induction::WORK))?;
            }
            self.provers[Method::Induction as usize].findings.enter(self.request, answer);
            let other = answer.basis.as_mut().filter(|basis| *basis != induction::BASIS);
            if let Some(basis) = other.filter(|_| answer.k_of_n.is_some()) {
                *basis = format!("{basis}, and {}", induction::BASIS);
            }
        }
        Ok(finding)
    }

    /// What is proved holds if some run counts.
    fn unless_vacuous(&self, Proved { proof, basis }: Proved, answer: &mut Answer) -> Attempt {
        let (request, mut vacuous) = (self.request, Vec::new());
        // Without a fault, serving the processes in turn gives a run, whoever is blocked.
        let is_plain = request.b.is_none()
            && request.fairness.admits_deadlock()
            && request.model.topology.is_none();
        let (mut has_run, last) = (is_plain, limits::COPIES.min(self.start + SIZES_FOR_RUNS - 1));
        for n in (self.start..=last).filter(|_| !is_plain) {
            let cx = self.limited(tuning::PER_LATER_SIZE);
            match Size::of(request, n, &cx.budget).and_then(|mut size| size.has_run(request.b, &cx))
            {
                Ok(true) => has_run = true,
                Ok(false) => vacuous.push(n),
                Err(stop @ (Stop::Bug(_) | Stop::Refused(_))) => return Err(stop),
                Err(_) => break,
            }
        }
        (answer.vacuous_sizes, answer.basis) = (Some(vacuous), Some(basis));
        if has_run || self.sizes.has_proof() {
            return Ok(Finding::Holds(proof));
        }
        let counter = Counter { request, cap: Setting::LEAST_CAP, least_n: self.start };
        let no_run = match self.provers[Method::Counting as usize].applies() {
            true => counter.proves(&Formula::Const(false), self.cx),
            false => Ok(None),
        };
        match (no_run, self.sizes.why_vacuous()) {
            (Ok(Some(_)), Some(why)) => Ok(Finding::Vacuous(why.to_owned())),
            (Err(bug @ Stop::Bug(_)), _) => Err(bug),
            _ => Err(Stop::GaveUp(format!(
                "no run that counts breaks the property, but none was found up to n = {last}, and larger sizes may have none either"
            ))),
        }
    }
}
