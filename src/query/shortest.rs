//! Shortens the run that goes with a verdict, over all choices of indices.

use super::choices::Choices;
use super::context::{Context, Evidence};
use crate::abstraction::Abstraction;
use crate::base::budget::Stop;
use crate::base::text::count;
use crate::engine::explicit::nearest::nearest_halt;
use crate::engine::member::Setup;
use crate::machine::problem::Measure;
use crate::minimize::Shortening;
use crate::trace::lasso::Run;
use std::sync::Arc;
use std::time::Duration;

/// An attempt that the result does not hinge on gets one part in so many of the time.
const ATTEMPTS: u32 = 8;

/// A run that is no longer, and whether it is proved shortest.
pub fn lasso(choices: &Choices, evidence: &Evidence, time: Duration, cx: &Context) -> (Run, bool) {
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
        methods: cx.options.engine.methods(),
        patience: time / ATTEMPTS,
        budget: budget.clone(),
    };
    let (run, proved) = shortening.run(evidence.run.clone(), setups);
    // The encoding of pumps is sufficient for breaking every k, but not necessary.
    (run, proved && evidence.measure != Measure::Pumps)
}

/// The same for a path to a deadlock or a fault, which is promised to be a shortest one.
pub fn halt(choices: &Choices, evidence: &Evidence, cx: &Context) -> (Run, bool) {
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
    match cx.options.engine.methods().map(|_| breadth_first()) {
        Some(Ok(run)) => (run, true),
        _ => lasso(choices, evidence, Duration::MAX, cx),
    }
}
