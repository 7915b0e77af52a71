//! Shortens a counterexample, to a proved minimum if the time allows.

use super::bmc::lasso_search;
use super::member::Setup;
use crate::base::bounds::{Bounds, Depth};
use crate::base::budget::{Budget, Stop};
use crate::encode::Span;
use crate::explicit::{Accelerator, Methods};
use crate::machine::problem::{Clock, Outcome, Problem};
use crate::system::claim::Claim;
use crate::trace::lasso::Run;
use crate::trace::trim::trim;
use std::sync::Arc;
use std::time::Duration;

pub struct Shortening {
    pub bounds: Bounds,
    /// The accelerators that may help.
    pub methods: Option<Methods>,
    /// The time for any one attempt that the result does not hinge on.
    pub patience: Duration,
    pub budget: Budget,
}

impl Shortening {
    /// Looks for a shorter counterexample to any of `choices` until the budget is spent. Tells
    /// whether it proved that none is shorter than the result.
    pub fn run(
        &self,
        mut best: Run,
        mut choices: impl Iterator<Item = Result<Setup, Stop>>,
    ) -> (Run, bool) {
        let proved = choices.try_for_each(|setup| self.descend(&mut best, &setup?));
        (best, proved.is_ok())
    }

    /// A number of steps that every counterexample has.
    fn lower_bound(&self, setup: &Setup) -> usize {
        let (shortest_loop, k) = (setup.problem.machine.shape.shortest, self.bounds.k.0 as usize);
        let Some(claim) = &setup.problem.claim else { return shortest_loop };
        // On a lasso of at most k + 1 steps, `Fp` means `F`. So if the property holds with `F` in
        // its place, every counterexample is longer.
        let holds_unbounded = |methods| {
            let claim = Claim { formula: claim.formula.clone().unbounded(), ..Claim::clone(claim) };
            let budget = self.budget.within(Some(self.patience / 2));
            let problem = Problem::new(Arc::new(claim), Clock::Steps, &budget);
            let outcome = problem
                .and_then(|x| Accelerator::new(Arc::new(x), methods).decide(self.bounds, &budget));
            matches!(outcome, Ok((Outcome::Safe, _)))
        };
        let may_help = claim.formula.is_prompt()
            && setup.problem.clock == Clock::Steps
            && k + 2 > shortest_loop;
        if may_help && self.methods.is_some_and(holds_unbounded) { k + 2 } else { shortest_loop }
    }

    /// Gallops up from below while `best` is far too long, then bisects. A length that is not
    /// decided soon is passed over, unless it is the one that stands between `best` and a proof.
    fn descend(&self, best: &mut Run, setup: &Setup) -> Result<(), Stop> {
        let valid = |run: &Run| setup.problem.clock.confirm(run, self.bounds).is_ok();
        let trimmed = |run: Run| trim(run, valid, &self.budget.within(Some(self.patience)));
        *best = trimmed(best.clone());
        // No lasso is shorter than `proved`, and none is expected to be shorter than `likely`.
        let mut proved = self.lower_bound(setup);
        let mut likely = proved;
        let mut search = lasso_search(setup, Span::only(self.bounds), &self.budget)?;
        while proved < best.lasso.len() {
            let last = best.lasso.len() - 1;
            let length = likely.midpoint(last).min(2 * likely + 8).min(last);
            let time = if length == last { Duration::MAX } else { self.patience };
            match self
                .budget
                .slice(time, |budget| search.find(Depth(length), self.bounds, budget))?
            {
                Some(Some(lasso)) => {
                    let run = setup.problem.run(lasso).filter(valid);
                    *best = trimmed(run.ok_or_else(|| {
                        Stop::Bug("a shortened run failed its replay".to_owned())
                    })?);
                }
                Some(None) => (proved, likely) = (length + 1, length + 1),
                None => likely = length + 1,
            }
        }
        Ok(())
    }
}
