//! Fairness as justice signals, wait counters and rounds.

use super::circuit::{Circuit, Role, Signal};
use super::parameter::Parameter;
use super::steps::Steps;
use crate::base::budget::{Budget, Stop};
use crate::spec::model::Fairness;

/// What must happen infinitely often. A bound b implies its part of this, and stating it all the
/// same lets a proof count laps in place of steps.
pub fn justice(circuit: &mut Circuit, steps: &Steps, fairness: Fairness) -> Vec<Signal> {
    match fairness {
        Fairness::None => Vec::new(),
        // A process may vouch, in place of a move, that it will never be enabled again.
        Fairness::Strong => {
            let excused = steps.progress.iter().zip(&steps.enabled).map(|(&moves, &enabled)| {
                let (vouches, vouched) =
                    (circuit.input(), circuit.latch(Some(false), Role::Obligation));
                let bound = circuit.or([vouches, circuit.current(vouched)]);
                circuit.latches[vouched].next = bound;
                circuit.require([!bound, !enabled]);
                circuit.or([moves, vouches])
            });
            excused.collect()
        }
        _ => steps.progress.clone(),
    }
}

/// Latch j of a process's counter says that it has waited more than j steps.
pub fn count_waits(
    circuit: &mut Circuit,
    steps: &Steps,
    covered: &[Signal],
    b: &Parameter,
    budget: &Budget,
) -> Result<(), Stop> {
    let counted =
        || steps.progress.iter().zip(covered).filter(|(_, covered)| **covered != Signal::FALSE);
    budget.reserve((counted().count() * b.most()) as u64 * Circuit::BYTES_PER_LATCH)?;
    for (&progress, &covered) in counted() {
        budget.check()?;
        let counter = circuit.counter(b.most());
        let mut waited = Signal::TRUE;
        for wait in 0..=b.most() {
            circuit.require([!covered, !waited, progress, b.at_least(wait + 1)]);
            if let Some(latch) = counter.clone().nth(wait) {
                circuit.latches[latch].next = circuit.and([waited, !progress]);
                waited = circuit.current(latch);
            }
        }
    }
    Ok(())
}

/// True in a step by which each covered process has progressed since the last such step.
pub fn end_of_round(circuit: &mut Circuit, steps: &Steps, covered: &[Signal]) -> Signal {
    let mut latches = Vec::new();
    for (&progress, &covered) in
        steps.progress.iter().zip(covered).filter(|(_, covered)| **covered != Signal::FALSE)
    {
        let latch = circuit.latch(Some(false), Role::Exact);
        latches.push((latch, circuit.or([circuit.current(latch), progress, !covered])));
    }
    let tick = circuit.and(latches.iter().map(|&(_, done)| done));
    for (latch, done) in latches {
        circuit.latches[latch].next = circuit.and([done, !tick]);
    }
    tick
}
