//! Liveness as safety, by saving a state (Biere, Artho and Schuppan, FMICS 2002).

use super::Encoding;
use super::circuit::{Role, Signal};

impl Encoding {
    /// A signal that can become true exactly if there is a counterexample. It says that the path
    /// has saved a settled state, made every justice signal true since, and reached a state that
    /// simulates the saved one.
    pub fn closed_loop(&mut self) -> Signal {
        let circuit = &mut self.circuit;
        let product = circuit.latches.clone();
        let (saves, flag) = (circuit.input(), circuit.latch(Some(false), Role::Exact));
        let saved = circuit.current(flag);
        let saving = circuit.and([saves, self.settled]);
        let inside = circuit.or([saved, saving]);
        circuit.latches[flag].next = inside;

        let mut closed = vec![saved];
        for latch in product {
            let copy = circuit.latch(Some(false), Role::Scratch);
            let earlier = circuit.current(copy);
            circuit.latches[copy].next = circuit.select(saved, earlier, latch.current);
            closed.extend(circuit.stands_in(latch.role, latch.current, earlier));
        }
        for &condition in &self.justice {
            let met = circuit.latch(Some(false), Role::Exact);
            let now = circuit.and([inside, condition]);
            circuit.latches[met].next = circuit.or([circuit.current(met), now]);
            closed.push(circuit.current(met));
        }
        circuit.and(closed)
    }
}
