//! Fairness as justice signals, wait counters and rounds.

use super::circuit::{Circuit, Role, Signal};
use super::parameter::Parameter;
use super::steps::Steps;
use crate::base::budget::{Budget, Stop};
use crate::machine::ConstraintId;

/// The justice signals of fairness, each with the constraint that it stands for. A bound b implies
/// those of the constraints that it covers. They are stated all the same, so that a proof can count
/// laps, which are far fewer than steps.
pub fn justice(circuit: &mut Circuit, steps: &Steps) -> (Vec<Signal>, Vec<Option<ConstraintId>>) {
    let constraints =
        (0..steps.progress.len()).map(|x| (steps.demanded[x], steps.progress[x], Some(x)));
    let classes = steps.traffic.iter().map(|traffic| (traffic.drained, traffic.filled, None));
    let duties = constraints.chain(classes).filter(|(demand, ..)| *demand != Signal::FALSE);
    let signal = |(demand, supply, owner)| {
        (circuit.owned_by(owner, |circuit| answered(circuit, demand, supply)), owner)
    };
    duties.map(signal).unzip()
}

/// For each constraint whose signal in `chosen` is not constantly false: its number, its signal of
/// progress, and that signal in `chosen`.
fn among<'a>(
    steps: &'a Steps,
    chosen: &'a [Signal],
) -> impl Iterator<Item = (ConstraintId, Signal, Signal)> {
    let constraints = (0..chosen.len()).filter(|&constraint| chosen[constraint] != Signal::FALSE);
    constraints.map(|constraint| (constraint, steps.progress[constraint], chosen[constraint]))
}

/// Turns the compassion requirement "if `demand` is true infinitely often, so is `supply`" into a
/// justice signal. The path may guess that `demand` will never be true again, and a constraint then
/// holds it to that guess.
fn answered(circuit: &mut Circuit, demand: Signal, supply: Signal) -> Signal {
    if demand == Signal::TRUE {
        return supply;
    }
    let (vouches, vouched) = (circuit.input(), circuit.latch(Some(false), Role::Obligation));
    let bound = circuit.or([vouches, circuit.current(vouched)]);
    circuit.latches[vouched].next = bound;
    circuit.require([!bound, !demand]);
    circuit.or([supply, vouches])
}

/// Enforces b by a unary counter for each covered process. Its latch j says that the process has
/// waited more than j steps.
pub fn count_waits(
    circuit: &mut Circuit,
    steps: &Steps,
    covered: &[Signal],
    b: &Parameter,
    budget: &Budget,
) -> Result<(), Stop> {
    budget.reserve((among(steps, covered).count() * b.most()) as u64 * Circuit::BYTES_PER_LATCH)?;
    for (constraint, progress, covered) in among(steps, covered) {
        budget.check()?;
        let counter = circuit.owned_by(Some(constraint), |circuit| circuit.counter(b.most()));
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

/// The signal that a round ends in this step: since the last round ended, each covered process has
/// progressed and some step has ticked.
pub fn end_of_round(
    circuit: &mut Circuit,
    steps: &Steps,
    covered: &[Signal],
    ticks: Signal,
    may_end: Signal,
) -> Signal {
    let mut latches = Vec::new();
    for (constraint, progress, covered) in among(steps, covered) {
        let latch = circuit.owned_by(Some(constraint), |x| x.latch(Some(false), Role::Exact));
        latches.push((latch, circuit.or([circuit.current(latch), progress, !covered])));
    }
    if ticks != Signal::TRUE {
        let latch = circuit.latch(Some(false), Role::Exact);
        latches.push((latch, circuit.or([circuit.current(latch), ticks])));
    }
    let tick = circuit.and(latches.iter().map(|&(_, done)| done).chain([may_end]));
    for (latch, done) in latches {
        circuit.latches[latch].next = circuit.and([done, !tick]);
    }
    tick
}

/// True at the end of a stretch that could be a cycle at some n: each covered constraint progresses in
/// it, and it fills each class that it drains. The path chooses where each stretch begins.
pub fn end_of_cycle(circuit: &mut Circuit, steps: &Steps, covered: &[Signal]) -> Signal {
    let goes_on = circuit.input();
    let mut latches = Vec::new();
    let mut since_start = |circuit: &mut Circuit, event: Signal| {
        let latch = circuit.latch(Some(false), Role::Exact);
        let before = circuit.and([goes_on, circuit.current(latch)]);
        latches.push((latch, circuit.or([before, event])));
        circuit.or([before, event])
    };
    let mut needs = Vec::new();
    for (constraint, progress, _) in among(steps, covered) {
        needs.push(circuit.owned_by(Some(constraint), |circuit| since_start(circuit, progress)));
    }
    for traffic in steps.traffic.iter().filter(|traffic| traffic.drained != Signal::FALSE) {
        let balanced =
            [!since_start(circuit, traffic.drained), since_start(circuit, traffic.filled)];
        needs.push(circuit.or(balanced));
    }
    let tick = circuit.and(needs);
    for (latch, happened) in latches {
        circuit.latches[latch].next = circuit.and([happened, !tick]);
    }
    tick
}
