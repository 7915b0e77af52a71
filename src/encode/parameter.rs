//! b and k as numbers that assumptions fix, so that one solver serves many bounds.

use super::circuit::{Circuit, Signal};

/// A number in unary.
#[derive(Clone, Debug)]
pub struct Parameter {
    /// Entry j says that the number is at least j.
    at_least: Vec<Signal>,
}

impl Parameter {
    pub fn new(circuit: &mut Circuit, (low, high): (u32, u32)) -> Self {
        Self {
            at_least: (0..=high)
                .map(|j| if j <= low { Signal::TRUE } else { circuit.parameter() })
                .collect(),
        }
    }

    pub fn most(&self) -> usize {
        self.at_least.len() - 1
    }

    pub fn at_least(&self, value: usize) -> Signal {
        self.at_least.get(value).copied().unwrap_or(Signal::FALSE)
    }

    /// The signals to assume so that the number is `value`.
    pub fn fixed_to(&self, value: u32) -> impl Iterator<Item = Signal> {
        let signals =
            self.at_least.iter().zip(0..).map(move |(&signal, j)| signal.equals(j <= value));
        signals.filter(|&signal| signal != Signal::TRUE)
    }
}
