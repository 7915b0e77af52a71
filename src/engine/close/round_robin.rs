//! Extends a path to a run that counts, by round-robin scheduling.
//!
//! The choice of a step depends only on the state and on whose turn it is, so the run closes a loop.
//! That loop is weakly fair. Whether it counts under another mode, and keeps b, the replay decides.

use crate::abstraction::reduce::Reduced;
use crate::base::bounds::FairnessBound;
use crate::base::budget::{Budget, Stop, Work};
use crate::engine::explicit::schedulers::stepper::Stepper;
use crate::engine::explicit::unfold::Stem;
use crate::trace::lasso::{Lasso, Step};
use crate::trace::replay;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::BuildHasher;

/// The ways to choose among the moves of a process that are tried.
const ATTEMPTS: u64 = 6;
/// A loop that closes later than this would be of little use.
const MOST_STEPS: usize = 1 << 14;
const WORK_PER_SLOT: Work = 40;

/// A run of the real system that begins as `prefix` does in the reduced one; `None` if none was found.
pub fn extend(
    reduced: &Reduced,
    prefix: &Stem,
    b: Option<FairnessBound>,
    budget: &Budget,
) -> Result<Option<Lasso>, Stop> {
    let Some(claim) = &reduced.problem.claim else { return Ok(None) };
    let stepper = Stepper::new(&reduced.problem, budget)?;
    for seed in 0..ATTEMPTS {
        let Some(lasso) = round_robin(&stepper, claim.system.len(), prefix, seed, budget)? else {
            continue;
        };
        let run = reduced.problem.run(reduced.restore(lasso, budget)?);
        if let Some(run) = run.filter(|run| replay::check_run(run, b).is_ok()) {
            return Ok(Some(run.lasso));
        }
    }
    Ok(None)
}

/// Seed 0 lets a process idle wherever it can, which soon brings the run to rest.
fn round_robin(
    stepper: &Stepper,
    processes: usize,
    prefix: &Stem,
    seed: u64,
    budget: &Budget,
) -> Result<Option<Lasso>, Stop> {
    let (mut lasso, mut state, mut turn) = (prefix.lasso.clone(), prefix.end.clone(), 0);
    let (mut seen, mut moves) = (FxHashMap::default(), Vec::new());
    while seen.len() < MOST_STEPS && !Lasso::is_too_long(lasso.len(), state.len()) {
        budget.spend(WORK_PER_SLOT * (state.len() as Work + 8))?;
        if let Some(loop_start) = seen.insert((state.clone(), turn), lasso.len()) {
            return Ok(Some(Lasso { loop_start, ..lasso }));
        }
        let here = stepper.at(&state);
        here.moves(&mut moves);
        let rank = |&step: &u32| {
            let process = stepper.mover(step).starter().unwrap_or(turn);
            let choice = match seed {
                0 => u64::from(here.changes(step).next().is_some()),
                _ => FxBuildHasher.hash_one((seed, step, (seed > 2).then_some(&state))),
            };
            ((process + processes - turn) % processes, choice)
        };
        let Some(step) = moves.iter().copied().min_by_key(rank) else { break };
        let (mover, mut next) = (stepper.mover(step), state.clone());
        here.take(step, &mut next);
        turn = mover.starter().map_or(turn, |process| (process + 1) % processes);
        lasso.steps.push(Step { state: std::mem::replace(&mut state, next), mover });
    }
    Ok(None)
}
