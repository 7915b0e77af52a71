//! Shortens the run that goes with a verdict, over all choices of indices.

use super::choices::Choices;
use super::context::{Context, Evidence};
use crate::abstraction::Abstraction;
use crate::base::budget::{Stop, Work};
use crate::base::text::count;
use crate::engine::Setup;
use crate::engine::explicit::reachability::nearest_halt;
use crate::machine::problem::Measure;
use crate::minimize::Shortening;
use crate::portfolio::stats::Activity;
use crate::trace::lasso::Run;
use std::sync::Arc;
use std::time::Duration;

/// An attempt that the result does not hinge on gets one part in this many of the time, at a unit of work for each nanosecond.
const ATTEMPTS: Work = 8;

/// A run that is no longer, and whether it is proved shortest.
pub fn lasso(
    choices: &Choices,
    evidence: &Evidence,
    time: Duration,
    cx: &Context,
) -> Result<(Run, bool), Stop> {
    cx.listener.status(&format!("shortening a run of {}", count(evidence.run.lasso.len(), "step")));
    let budget = cx.budget.within(Some(time));
    let setups = (0..choices.len()).map(|nth| {
        Ok(Setup {
            problem: Arc::new(choices.problem(nth, evidence.measure, &budget)?),
            solver: cx.options.solver,
        })
    });
    let shortening = Shortening {
        bounds: evidence.bounds,
        measure: evidence.measure,
        patience: Work::try_from(time.as_nanos()).unwrap_or(Work::MAX) / ATTEMPTS,
        budget: budget.clone(),
    };
    let subject = Activity { n: Some(choices.system.n), method: "shortening", on: "the run" };
    let (run, proved) = cx.account(subject, || shortening.run(evidence.run.clone(), setups))?;
    // The encoding of pumps is sufficient for breaking every k, but not necessary.
    Ok((run, proved && evidence.measure != Measure::Pumps))
}

/// The same for a path to a deadlock or a fault, which is promised to be a shortest one.
pub fn halt(choices: &Choices, evidence: &Evidence, cx: &Context) -> Result<(Run, bool), Stop> {
    let breadth_first = || {
        let mut best = evidence.run.clone();
        for nth in 0..choices.len() {
            let problem = choices.problem(nth, Measure::Ticks, &cx.budget)?;
            let problem =
                Abstraction::exact(&problem, evidence.bounds).apply(&problem, &cx.budget)?;
            let found = nearest_halt(&problem, best.lasso.len() - 1, &cx.budget)?;
            best = found.and_then(|lasso| problem.run(lasso)).unwrap_or(best);
        }
        Ok::<Run, Stop>(best)
    };
    match (!cx.options.engine.is_sat_alone()).then(breadth_first) {
        Some(Ok(run)) => Ok((run, true)),
        Some(Err(bug @ Stop::Bug(_))) => Err(bug),
        _ => lasso(choices, evidence, Duration::MAX, cx),
    }
}
