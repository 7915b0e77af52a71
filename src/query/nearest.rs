//! A shortest path to a state that breaks an invariant, for a person to read. A shortest lasso may
//! take a longer way there, if that lets it close its loop sooner.
//!
//! The path is sought without fairness, as one that halts at the broken state. A round-robin
//! schedule then carries it on until it loops. Only a run that passes the replay is kept, and no run
//! that counts gets there sooner, since the search was over all paths.

use super::choices::Choices;
use super::context::{Context, Evidence};
use super::shortest;
use crate::abstraction::reduce::Reduced;
use crate::base::bounds::{Bounds, FairnessBound};
use crate::base::budget::Stop;
use crate::engine::close::round_robin::extend;
use crate::engine::explicit::Stem;
use crate::logic::formula::{Formula, Unary};
use crate::machine::Machine;
use crate::machine::problem::{Measure, Problem};
use crate::spec::model::{Fairness, Property};
use crate::system::Mover;
use crate::system::claim::Claim;
use crate::trace::lasso::{Lasso, Run};
use std::sync::Arc;

/// A counterexample that keeps `b`, and than which none breaks the invariant sooner. `None` for other
/// properties, or if none is found in time.
pub fn counterexample(
    choices: &Choices,
    evidence: &Evidence,
    b: Option<FairnessBound>,
    cx: &Context,
) -> Result<Option<Run>, Stop> {
    search(choices, evidence, b, cx).or_else(|stop| stop.unless_bug().map(|_| None))
}

fn search(
    choices: &Choices,
    evidence: &Evidence,
    b: Option<FairnessBound>,
    cx: &Context,
) -> Result<Option<Run>, Stop> {
    let Some(body) = choices.property.formula.invariant() else { return Ok(None) };
    let property =
        Property { formula: Formula::unary(Unary::Always, body), ..choices.property.clone() };
    let halting =
        Choices { property, fairness: Fairness::None, halts_once_broken: true, ..choices.clone() };
    let claim = halting.claim_about(evidence.run.claim.named.clone(), &cx.budget)?;
    let Some(run) = halted(Arc::new(claim), &evidence.run.lasso) else { return Ok(None) };
    let path = Evidence { run, bounds: Bounds::any_k(None), ..evidence.clone() };
    let (path, true) = shortest::halt(&halting, &path, cx)? else { return Ok(None) };
    let Some(path) = halted(Arc::clone(&path.claim), &path.lasso) else { return Ok(None) };

    let claim = Arc::new(choices.claim_about(path.claim.named.clone(), &cx.budget)?);
    let problem =
        Problem::about(Arc::clone(&claim), Machine::of(&claim, &cx.budget)?, Measure::Ticks);
    let mut lasso = Lasso { loop_start: 0, ..path.lasso };
    let Some(last) = lasso.steps.pop() else { return Ok(None) };
    let stem = Stem { lasso, end: last.state };
    let closed = extend(&Reduced::new(problem, &cx.budget)?, &stem, b, &cx.budget)?;
    Ok(closed.map(|lasso| Run { claim, lasso }))
}

/// The lasso up to its first state at which the claim lets it halt.
fn halted(claim: Arc<Claim>, lasso: &Lasso) -> Option<Run> {
    let end = lasso.steps.iter().position(|step| claim.halts_where.holds(&step.state))?;
    let mut steps = lasso.steps[..=end].to_vec();
    steps[end].mover = Mover::Nobody;
    Some(Run { claim, lasso: Lasso { steps, loop_start: end, pumps: Vec::new() } })
}
