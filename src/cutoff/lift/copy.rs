//! Disjunctive systems: each new copy repeats the moves of an existing copy, right after it.
//!
//! Whoever satisfied the guard for the original is still there for the followers, and more processes
//! never disable a `some`.

use super::follow::{Follower, Made};
use crate::system::claim::Claim;
use crate::trace::lasso::Run;

pub fn copy(source: &Run, claim: Claim) -> Result<Made, String> {
    let (system, lasso) = (&source.claim.system, &source.lasso);
    let model =
        system.copies().rev().find(|copy| !claim.named.contains(copy)).unwrap_or(system.len() - 1);
    let mut start = lasso.steps[0].state.clone();
    start.local.resize(claim.system.len(), start.local[model]);
    let mut follower = Follower::new(source, start);
    let mut marks = vec![follower.mark()];
    for (at, step) in lasso.steps.iter().enumerate() {
        follower.follow(at)?;
        follower.out.repeat(step.mover, lasso.after(at), |process| process);
        if step.mover.processes().contains(&model) {
            (system.len()..claim.system.len())
                .for_each(|new| follower.out.step(new, lasso.after(at).local[model]));
        }
        marks.push(follower.mark());
    }
    follower.out.pumps =
        lasso.pumps.iter().map(|pump| marks[pump.start].0..marks[pump.end].0).collect();
    Ok(follower.finish(claim, marks[lasso.loop_start]))
}
