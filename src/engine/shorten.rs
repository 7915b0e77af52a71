//! Shortens a counterexample, to a proved minimum if the time allows.

use super::bmc::{LassoSearch, lasso_search};
use super::member::Setup;
use crate::base::bounds::{Bounds, Depth};
use crate::base::budget::{Budget, Stop};
use crate::encode::Span;
use crate::encode::lasso::LoopShape;
use crate::trace::lasso::Run;
use crate::trace::trim::trim;
use std::time::Duration;

/// Looks for a shorter counterexample to any of `choices` until `budget` is spent, which is to take
/// about `time`. Tells whether it proved that none is shorter than the result.
pub fn shorten(
    run: Run,
    choices: impl Iterator<Item = Setup>,
    bounds: Bounds,
    time: Duration,
    budget: &Budget,
) -> (Run, bool) {
    let mut best = run;
    for (nth, setup) in choices.enumerate() {
        let valid = |run: &Run| setup.problem.confirm(run, bounds).is_ok();
        if nth == 0 {
            best = trim(best, valid, &budget.within(Some(time / 8)));
        }
        let mut search = match lasso_search(&setup, Span::only(bounds), budget) {
            Ok(search) => search,
            Err(_) => return (best, false),
        };
        if descend(&mut best, &setup, &mut search, bounds, time / 8, budget).is_err() {
            return (best, false);
        }
    }
    (best, true)
}

/// Gallops up from below while `best` is far too long, then bisects. A length that is not decided
/// within `patience` is passed over, unless it is the one that stands between `best` and a proof.
fn descend(
    best: &mut Run,
    setup: &Setup,
    search: &mut LassoSearch,
    bounds: Bounds,
    patience: Duration,
    budget: &Budget,
) -> Result<(), Stop> {
    // No lasso is shorter than `proved`, and none is expected to be shorter than `likely`.
    let mut proved = LoopShape::of(&setup.problem.claim).shortest;
    let mut likely = proved;
    while proved < best.lasso.len() {
        let last = best.lasso.len() - 1;
        let length = likely.midpoint(last).min(2 * likely + 8).min(last);
        let time = if length == last { Duration::MAX } else { patience };
        match budget.slice(time, |budget| search.find(Depth(length), bounds, budget))? {
            Some(Some(lasso)) => {
                let valid = |run: &Run| setup.problem.confirm(run, bounds).is_ok();
                let run = Some(setup.problem.run(lasso)).filter(valid);
                *best = trim(
                    run.ok_or_else(|| Stop::Bug("a shortened run failed its replay".to_owned()))?,
                    valid,
                    budget,
                );
            }
            Some(None) => (proved, likely) = (length + 1, length + 1),
            None => likely = length + 1,
        }
    }
    Ok(())
}
