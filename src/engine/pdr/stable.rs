//! Stabilizing constraints (Claessen and Sörensson, FMCAD 2012). A latch that can only rise, or only
//! fall, is constant from some time on. From then on further latches may be such, and so on. The
//! search for a cycle needs only the steps that change none of them.

use super::frames::OneStep;
use crate::base::budget::{Budget, Stop};
use crate::encode::circuit::LatchId;
use crate::sat::Lit;
use itertools::Itertools;

/// Whether no step with `switch` on can raise the latch, or none can lower it.
pub fn is_monotone(
    step: &mut OneStep,
    switch: Lit,
    latch: LatchId,
    budget: &Budget,
) -> Result<bool, Stop> {
    let (before, after) = (step.state(0)[latch], step.state(1)[latch]);
    Ok(!step.solver.solve(&[switch, before, !after], budget)?
        || !step.solver.solve(&[switch, !before, after], budget)?)
}

/// While `switch` is on, the step leaves the latch as it is.
pub fn freeze(step: &mut OneStep, switch: Lit, latch: LatchId) {
    let (before, after) = (step.state(0)[latch], step.state(1)[latch]);
    step.add([!switch, !before, after]);
    step.add([!switch, before, !after]);
}

/// The `latches` that a path of steps with `switch` on changes only finitely often, in the order in
/// which that was shown. Each is frozen.
pub fn find(
    step: &mut OneStep,
    switch: Lit,
    latches: impl Iterator<Item = LatchId>,
    budget: &Budget,
) -> Result<Vec<LatchId>, Stop> {
    let (mut stable, mut open) = (Vec::new(), latches.collect_vec());
    loop {
        let known = stable.len();
        for latch in std::mem::take(&mut open) {
            if is_monotone(step, switch, latch, budget)? {
                freeze(step, switch, latch);
                stable.push(latch);
            } else {
                open.push(latch);
            }
        }
        if stable.len() == known {
            return Ok(stable);
        }
    }
}
