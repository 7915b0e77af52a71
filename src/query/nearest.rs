//! A shortest path to a state that breaks an invariant, for a person to read. A shortest lasso may
//! take a longer way there, if that lets it close its loop sooner.
//!
//! The path is sought without fairness, as one that halts at the broken state. A round-robin
//! schedule then carries it on until it loops. Only a run that passes the replay is kept, and no run
//! that counts gets there sooner, since the search was over all paths.

use super::choices::Choices;
use super::context::{Context, Evidence};
use super::shortest;
use crate::base::bounds::{Bounds, FairnessBound};
use crate::base::budget::Stop;
use crate::logic::formula::{Formula, Unary};
use crate::spec::model::{Fairness, Property};
use crate::system::claim::Claim;
use crate::system::{Mover, State, TransitionInstance};
use crate::trace::lasso::{Lasso, Run, Step};
use crate::trace::replay;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A schedule that has not looped after this many rounds is given up.
const MOST_ROUNDS: usize = 2000;

/// A counterexample that keeps `b`, and than which none breaks the invariant sooner. `None` for other
/// properties, or if none is found in time.
pub fn counterexample(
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
    let lassos = [Pick::First, Pick::Last].into_iter().filter_map(|x| carried_on(&claim, &path, x));
    let mut runs = lassos.map(|lasso| Run { claim: Arc::clone(&claim), lasso });
    Ok(runs.find(|run| replay::check(run, b, None).is_ok()))
}

/// The lasso up to its first state at which the claim lets it halt.
fn halted(claim: Arc<Claim>, lasso: &Lasso) -> Option<Run> {
    let end = lasso.steps.iter().position(|step| claim.halts_where.holds(&step.state))?;
    let mut steps = lasso.steps[..=end].to_vec();
    steps[end].mover = Mover::Nobody;
    Some(Run { claim, lasso: Lasso { steps, loop_start: end, pumps: Vec::new() } })
}

/// Which of its open transitions a process takes on its turn.
#[derive(Clone, Copy)]
enum Pick {
    First,
    Last,
}

/// Gives each process a turn in each round, until a round starts in the same state as an earlier one.
fn carried_on(claim: &Claim, path: &Run, pick: Pick) -> Option<Lasso> {
    let (system, mut steps) = (&claim.system, path.lasso.steps.clone());
    let mut state = steps.pop()?.state;
    // The round begins after the last mover, which has waited least.
    let first = steps.last().and_then(|step| step.mover.starter()).map_or(0, |last| last + 1);
    let mut rounds: FxHashMap<State, usize> = FxHashMap::default();
    while rounds.len() < MOST_ROUNDS && !Lasso::is_too_long(steps.len(), state.len()) {
        if let Some(loop_start) = rounds.insert(state.clone(), steps.len()) {
            if loop_start == steps.len() {
                steps.push(Step { state, mover: Mover::Nobody });
            }
            return Some(Lasso { steps, loop_start, pumps: Vec::new() });
        }
        for process in (first..system.len()).chain(0..first) {
            let take =
                |instance: TransitionInstance| Some((instance.mover(), instance.take(&state)?));
            let open = system.instances(process).filter_map(take);
            let mut open = open.filter(|(_, next)| !system.faulty.holds(next));
            let taken = match pick {
                Pick::First => open.next(),
                Pick::Last => open.last(),
            };
            if let Some((mover, next)) = taken {
                steps.push(Step { state: std::mem::replace(&mut state, next), mover });
            }
        }
    }
    None
}
