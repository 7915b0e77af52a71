//! Pumps: cycles of the whole product that may be repeated at will (after Kupferman, Piterman and
//! Vardi's pumpable paths). A pump has a tick, so a wait that began before it and lasts through it
//! outlasts any k.

use super::circuit::{Circuit, Role, Signal};
use super::steps::Steps;
use super::tableau::OpenWait;

/// The signals by which a path marks its pumps. The solver chooses where they begin and end.
#[derive(Clone)]
pub struct Pump {
    /// This step is the first of a pump.
    pub begins: Signal,
    /// This step is the last of a pump.
    pub ends: Signal,
    /// A pump has begun before this step and is not over.
    pub under_way: Signal,
}

impl Pump {
    /// Must be added once all latches of the product exist.
    pub fn new(
        circuit: &mut Circuit,
        steps: &Steps,
        covered: &[Signal],
        tick: Signal,
        waits: &[OpenWait],
    ) -> Self {
        let product = circuit.latches.clone();
        let (begins, ends) = (circuit.input(), circuit.input());
        let flag = circuit.latch(Some(false), Role::Exact);
        let under_way = circuit.current(flag);
        let inside = circuit.or([begins, under_way]);
        circuit.require([!begins, !under_way]);
        circuit.require([!ends, inside]);
        circuit.latches[flag].next = circuit.and([inside, !ends]);

        // The state after the last step must be able to stand in for the one before the first.
        for latch in product {
            let saved = circuit.latch(Some(false), Role::Scratch);
            let at_start = circuit.select(under_way, circuit.current(saved), latch.current);
            circuit.latches[saved].next = at_start;
            for condition in circuit.stands_in(latch.role, latch.next, at_start) {
                circuit.require([!ends, condition]);
            }
        }
        let happened = |circuit: &mut Circuit, event: Signal| {
            let latch = circuit.latch(Some(false), Role::Scratch);
            let before = circuit.and([under_way, circuit.current(latch)]);
            circuit.latches[latch].next = circuit.or([before, event]);
            circuit.latches[latch].next
        };
        for (&progress, &covered) in
            steps.progress.iter().zip(covered).filter(|(_, x)| **x != Signal::FALSE)
        {
            let progressed = happened(circuit, progress);
            circuit.require([!ends, !covered, progressed]);
        }
        if tick != Signal::TRUE {
            let ticked = happened(circuit, tick);
            circuit.require([!ends, ticked]);
        }
        for traffic in &steps.traffic {
            let [drained, filled] = [traffic.drained, traffic.filled].map(|x| happened(circuit, x));
            circuit.require([!ends, !drained, filled]);
        }
        for wait in waits {
            let begun_inside = happened(circuit, wait.begins);
            let not_over = circuit.or([!ends, begun_inside]);
            circuit.latches[wait.latch].next =
                circuit.and([circuit.latches[wait.latch].next, not_over]);
        }
        Self { begins, ends, under_way }
    }
}
