//! k-liveness (Claessen and Sörensson, FMCAD 2012): liveness as safety, by counting.
//!
//! A path completes a *lap* each time that all justice signals have been true since the last lap. A
//! counterexample [settles](Encoding::settled) and then completes infinitely many. So if some
//! number of laps is unreachable, there is no counterexample. Conversely, a finite system without
//! one has a bound on its laps, so raising the number ends with a proof.

use super::Encoding;
use super::circuit::{Role, Signal};

impl Encoding {
    /// Adds latches, after all others, until `laps[count]` exists.
    pub fn count_laps(&mut self, count: usize) {
        let circuit = &mut self.circuit;
        let conditions = if self.justice.is_empty() { &[Signal::TRUE][..] } else { &self.justice };
        while self.laps.len() <= count {
            let started = self.laps[self.laps.len() - 1];
            let met = conditions
                .iter()
                .zip(self.owners.iter().copied().chain(std::iter::repeat(None)))
                .map(|(&condition, owner)| {
                    let owed = circuit.owned_by(owner, |x| x.latch(Some(true), Role::Obligation));
                    let paid = circuit.and([started, condition]);
                    circuit.latches[owed].next = circuit.and([circuit.current(owed), !paid]);
                    !circuit.current(owed)
                })
                .collect::<Vec<_>>();
            self.laps.push(circuit.and(met));
        }
    }
}
