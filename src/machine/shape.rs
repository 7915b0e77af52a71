//! What the templates say about the length of any loop. A solver would have to find this out by
//! pigeonhole and parity arguments.

use crate::base::paths::gcd;
use crate::system::claim::Claim;
use crate::system::cycles;
use itertools::Itertools;

/// The loop of a fair lasso has at least `shortest` steps, and its length is a multiple of
/// `period`.
#[derive(Clone, Copy, Debug)]
pub struct LoopShape {
    pub shortest: usize,
    pub period: usize,
}

impl LoopShape {
    pub const ANY: Self = Self { shortest: 1, period: 1 };

    /// The argument needs every process to move in the loop. Under the weak modes a blocked one
    /// need not, so nothing is known there.
    pub fn of(claim: &Claim) -> Self {
        let (system, model) = (&claim.system, &claim.system.model);
        if !claim.fairness.demands_moves() {
            return Self::ANY;
        }
        if system.token.is_some() {
            return Self { shortest: system.n, period: 1 };
        }
        // Each process goes round cycles of its own, at least one, and each step belongs to one.
        let cycle = model.templates.iter().map(|x| cycles::shortest(x).unwrap_or(1)).collect_vec();
        Self {
            shortest: system.processes().map(|process| cycle[system.template_of(process)]).sum(),
            period: system.templates().map(cycles::period).fold(0, gcd).max(1),
        }
    }

    pub fn allows(self, steps: usize) -> bool {
        steps >= self.shortest && steps.is_multiple_of(self.period)
    }
}
