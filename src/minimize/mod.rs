//! Shortens a counterexample, to a proved minimum if the time allows.
//!
//! A long run of a response is first cut down [without a solver](script). A SAT search then bisects on the
//! length, unless the run is still too long to unroll in that time.
//!
//! An abstraction that drops waits or processes shows each lasso with the same stem and the same loop. So
//! its shortest lasso whose loop has the system's [shape](crate::machine::shape) is a lower bound, and
//! often the outline of a real one. An abstraction that counts copies need not close its loop in the same
//! step, and is not used.

mod fill;
pub mod unfair;

use crate::abstraction::Abstraction;
use crate::base::bounds::{Bounds, Depth};
use crate::base::budget::{Budget, Stop, Work};
use crate::encode::Span;
use crate::engine::Setup;
use crate::engine::bmc::{LassoSearch, lasso_search};
use crate::engine::explicit::script;
use crate::machine::problem::{Measure, Problem};
use crate::sat::SatSolver;
use crate::system::Mover;
use crate::system::claim::Claim;
use crate::trace::lasso::{Lasso, Run};
use crate::trace::trim::trim;
use fill::Outline;
use itertools::Itertools;
use std::sync::Arc;
use unfair::Unfair;

/// An abstraction gets the time of this many attempts.
const ATTEMPTS_PER_ABSTRACTION: Work = 4;
/// Cutting moves out of a run gets the time of this many, if the run has more than this many steps.
const ATTEMPTS_FOR_CUTS: Work = 3;
const SHORT_RUN: usize = 64;
/// SAT is left out unless one attempt allows this much work for each pair of steps. With the default time
/// that is a run of 1,000 steps.
const WORK_PER_PAIR_OF_STEPS: Work = 250;

pub struct Shortening {
    pub bounds: Bounds,
    pub measure: Measure,
    /// The work for any one attempt that the result does not hinge on.
    pub patience: Work,
    pub budget: Budget,
}

/// The work on one choice of indices.
struct Descent<'a> {
    task: &'a Shortening,
    setup: &'a Setup,
    best: &'a mut Run,
    /// No lasso of this choice is shorter.
    proved: usize,
}

impl Shortening {
    /// Looks for a shorter counterexample to any of `choices` until the budget is spent. Tells
    /// whether it proved that none is shorter than the result.
    pub fn run(
        &self,
        mut best: Run,
        mut choices: impl Iterator<Item = Result<Setup, Stop>>,
    ) -> Result<(Run, bool), Stop> {
        match self.cut(&best) {
            Ok(shorter) => best = shorter.unwrap_or(best),
            Err(stop) => return stop.unless_bug().map(|_| (best, false)),
        }
        let proved = choices.try_for_each(|setup| {
            let setup = setup?;
            // Most of the work is to refute lengths, at which CaDiCaL is the faster.
            let setup = &Setup { solver: setup.solver.or(SatSolver::Cadical), ..setup };
            Descent {
                task: self,
                setup,
                best: &mut best,
                proved: setup.problem.machine.shape.shortest,
            }
            .run()
        });
        let stop = proved.err().map(Stop::unless_bug).transpose()?;
        Ok((best, stop.is_none()))
    }

    /// A shorter run about the same processes, with the moves left out that its wait can do without.
    fn cut(&self, run: &Run) -> Result<Option<Run>, Stop> {
        if run.lasso.len() <= SHORT_RUN || run.claim.formula.responses().is_none() {
            return Ok(None);
        }
        let problem = Problem::new(Arc::clone(&run.claim), self.measure, &self.budget)?;
        let work = self.patience.saturating_mul(ATTEMPTS_FOR_CUTS);
        let shorter = script::shorten(&problem, &run.lasso, self.bounds, work, &self.budget)?;
        let Some(shorter) = shorter.map(|lasso| run.with(lasso)) else { return Ok(None) };
        match self.measure.confirm(&shorter, self.bounds) {
            Ok(()) => Ok(Some(shorter)),
            Err(why) => Err(Stop::Bug(format!("a shortened run failed its replay: {why}"))),
        }
    }
}

impl Descent<'_> {
    fn run(mut self) -> Result<(), Stop> {
        let (problem, bounds, budget) = (&self.setup.problem, self.task.bounds, &self.task.budget);
        *self.best = self.trimmed(self.best.clone());
        let pairs = (self.best.lasso.len() as Work).pow(2);
        if !self.is_done() && pairs * WORK_PER_PAIR_OF_STEPS > self.task.patience {
            return Err(Stop::GaveUp("the run is too long for SAT to shorten".to_owned()));
        }
        let exact = Abstraction::exact(problem, bounds);
        let mut abstractions = Abstraction::coarse_to_fine(problem, bounds);
        abstractions.retain(|_| problem.measure == Measure::Ticks);
        let work = self.task.patience.saturating_mul(ATTEMPTS_PER_ABSTRACTION);
        if !self.is_done()
            && abstractions.iter().any(|x| x.has_everyone(problem) && x.tracked.is_empty())
        {
            budget.slice(work, |budget| self.disregard_fairness(budget))?;
        }
        for abstraction in abstractions.iter().filter(|abstraction| **abstraction != exact) {
            if self.is_done() {
                break;
            }
            match budget.slice(work, |budget| self.consult(abstraction, budget)) {
                Ok(_) | Err(Stop::GaveUp(_)) => {}
                Err(stop) => return Err(stop),
            }
        }
        if !self.is_done() {
            let mut search = lasso_search(self.setup, Span::only(bounds), budget)?;
            search.sort_steps(problem);
            if self.bisect(&mut search, problem, budget)?.is_some() {
                return Err(Stop::Bug("a shortened run failed its replay".to_owned()));
            }
        }
        Ok(())
    }

    fn is_done(&self) -> bool {
        self.proved >= self.best.lasso.len()
    }

    fn is_valid(&self, run: &Run) -> bool {
        self.setup.problem.measure.confirm(run, self.task.bounds).is_ok()
    }

    fn trimmed(&self, run: Run) -> Run {
        trim(run, |run| self.is_valid(run), &self.task.budget.limited(self.task.patience))
    }

    /// Takes a lasso that is shorter than the best, if it is a counterexample.
    fn offer(&mut self, lasso: &Lasso) -> bool {
        let run = self.setup.problem.run(lasso.clone());
        let Some(run) = run.filter(|run| self.is_valid(run)) else { return false };
        *self.best = self.trimmed(run);
        true
    }

    fn disregard_fairness(&mut self, budget: &Budget) -> Result<(), Stop> {
        let (k, limit) = (self.task.bounds.k.0 as usize, self.best.lasso.len());
        match unfair::shortest(&self.setup.problem, k, limit, budget)? {
            Unfair::Unknown => {}
            Unfair::NoneShorter => self.proved = limit,
            Unfair::Shortest(lasso) => {
                self.proved = self.proved.max(lasso.len());
                self.offer(&lasso);
            }
        }
        Ok(())
    }

    /// Raises the lower bound as far as `abstraction` can, and tries to meet it.
    fn consult(&mut self, abstraction: &Abstraction, budget: &Budget) -> Result<(), Stop> {
        let (problem, bounds) = (&self.setup.problem, self.task.bounds);
        let mut abstracted = abstraction.apply(problem, budget)?;
        if abstracted.machine.classes > 0 {
            return Ok(());
        }
        Arc::make_mut(&mut abstracted.machine).shape = problem.machine.shape;
        let setup = Setup { problem: Arc::new(abstracted), ..*self.setup };
        let mut search = lasso_search(&setup, Span::only(bounds), budget)?;
        search.sort_steps(&setup.problem);
        match (self.bisect(&mut search, &setup.problem, budget)?, &problem.claim) {
            (Some(lasso), Some(claim))
                if !abstraction.has_everyone(problem) && claim.system.token.is_none() =>
            {
                self.follow(lasso, (abstraction, claim), &mut search, budget)
            }
            _ => Ok(()),
        }
    }

    /// Tries to fill in a lasso of an abstraction; and failing that, for each move of a kept process, one of
    /// the same length that does without it.
    fn follow(
        &mut self,
        first: Lasso,
        (abstraction, claim): (&Abstraction, &Claim),
        search: &mut LassoSearch,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let (bounds, length) = (self.task.bounds, first.len());
        let (slots, b) = (abstraction.slots(claim), bounds.b.map_or(usize::MAX, |b| b.0 as usize));
        let firings = search.unroller.encoding.steps.firings.iter();
        let own = firings.filter(|x| x.mover != Mover::Nobody).map(|x| x.signal);
        let mut bans = own.collect_vec().into_iter();
        let mut outline = Some(first);
        loop {
            if let Some(lasso) = &outline {
                let outline = Outline { lasso, kept: &abstraction.kept, slots: &slots };
                let system = (&*self.setup.problem.machine, claim);
                if fill::attempts(outline, system, b, budget).any(|lasso| self.offer(&lasso)) {
                    return Ok(());
                }
            }
            let Some(banned) = bans.next() else { return Ok(()) };
            let never = (0..length).map(|time| !search.unroller.at(banned, time)).collect_vec();
            let find = |budget: &Budget| search.find_with(Depth(length), bounds, &never, budget);
            outline = budget.slice(self.task.patience, find)?.flatten();
        }
    }

    /// Gallops up from below while the best is far too long, then bisects. A length that is not
    /// decided soon is passed over, unless it is the one that stands in the way of a proof. Gives the
    /// shortest lasso of `search`, if that is shorter than the best and no counterexample.
    fn bisect(
        &mut self,
        search: &mut LassoSearch,
        searched: &Problem,
        budget: &Budget,
    ) -> Result<Option<Lasso>, Stop> {
        let bounds = self.task.bounds;
        // No lasso is expected to be shorter than `likely`.
        let (mut likely, mut stride, mut spurious) = (self.proved, 1, None::<Lasso>);
        loop {
            spurious.take_if(|lasso| lasso.len() >= self.best.lasso.len());
            let last = spurious.as_ref().unwrap_or(&self.best.lasso).len() - 1;
            if self.proved > last {
                return Ok(spurious);
            }
            let length = likely.midpoint(last).min(likely + stride).min(last);
            stride = last.min(2 * stride + 1);
            let work = if length == last { Work::MAX } else { self.task.patience };
            match budget.slice(work, |budget| search.find(Depth(length), bounds, budget))? {
                Some(Some(lasso)) if searched.claim.is_some() && self.offer(&lasso) => {}
                Some(Some(lasso)) => spurious = Some(lasso),
                Some(None) => (self.proved, likely) = (length + 1, length + 1),
                None => likely = length + 1,
            }
        }
    }
}
