//! Disjunctive systems: each new copy repeats the moves of an existing copy, right after it.
//!
//! Whoever satisfied the guard for the original is still there for the followers, and more processes
//! never disable a `some`.

use super::follow::{Follower, Made};
use crate::system::claim::Claim;
use crate::trace::lasso::Run;
use crate::trace::replay::Flaw;

pub fn copy(source: &Run, claim: Claim) -> Result<Made, Flaw> {
    let (system, lasso) = (&source.claim.system, &source.lasso);
    let model =
        system.copies().rev().find(|copy| !claim.named.contains(copy)).unwrap_or(system.len() - 1);
    let mut start = lasso.steps[0].state.clone();
    start.splice(system.len()..system.len(), vec![start[model]; claim.system.len() - system.len()]);
    let mut follower = Follower::new(source, start);
    let mut marks = vec![follower.mark()];
    for (at, step) in lasso.steps.iter().enumerate() {
        follower.follow(at)?;
        follower.out.repeat(step.mover, lasso.after(at), |process| process);
        if step.mover.processes().contains(&model) {
            for new in system.len()..claim.system.len() {
                follower.out.step(new, lasso.after(at)[model]);
            }
        }
        marks.push(follower.mark());
    }
    follower.out.pumps =
        lasso.pumps.iter().map(|pump| marks[pump.start].0..marks[pump.end].0).collect();
    Ok(follower.finish(claim, marks[lasso.loop_start]))
}
