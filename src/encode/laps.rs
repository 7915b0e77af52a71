//! Liveness as safety, by counting (k-liveness: Claessen and Sörensson, FMCAD 2012).
//!
//! A counterexample settles and then meets all of justice again and again, so it completes any
//! number of laps. If some number of laps is out of reach, there is none. Conversely, in a finite
//! system without a counterexample the laps are bounded, so counting up ends.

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
