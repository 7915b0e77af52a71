//! Widens the state in a model to the states from which the same inputs have the same effect, by
//! following the gates back from that effect and from the constraints. A true gate needs all its
//! operands, and a false one needs one false operand.

use crate::encode::circuit::{Circuit, CircuitNode, Clause, LatchId, Signal};

pub struct Lifter {
    /// For each node, how many latches it reads, counting each path.
    cost: Vec<u32>,
    /// The constraints that read a latch.
    constraints: Vec<Clause>,
}

impl Lifter {
    pub fn new(circuit: &Circuit, constraints: &[Clause]) -> Self {
        let mut cost: Vec<u32> = Vec::new();
        for node in &circuit.nodes {
            cost.push(match node {
                CircuitNode::Latch(_) => 1,
                CircuitNode::And(operands) => {
                    operands.iter().fold(0, |sum: u32, x| sum.saturating_add(cost[x.node()]))
                }
                _ => 0,
            });
        }
        let reads_state = |clause: &&Clause| clause.iter().any(|x| cost[x.node()] > 0);
        Self { constraints: constraints.iter().filter(reads_state).cloned().collect(), cost }
    }

    /// The latch values that keep the `effects` and the constraints as they are in the model.
    pub fn causes(
        &self,
        circuit: &Circuit,
        is_true: impl Fn(Signal) -> bool,
        effects: Vec<Signal>,
    ) -> Vec<(LatchId, bool)> {
        let nodes = &circuit.nodes;
        let (mut is_needed, mut causes) = (vec![false; nodes.len()], Vec::new());
        let cheapest = |is_needed: &[bool], signals: &[Signal], value: bool| {
            let cost = |x: &Signal| if is_needed[x.node()] { 0 } else { self.cost[x.node()] };
            signals.iter().copied().filter(|&x| is_true(x) == value).min_by_key(cost)
        };
        let (mut open, mut constraints) = (effects, self.constraints.iter());
        while let Some(signal) =
            open.pop().or_else(|| cheapest(&is_needed, constraints.next()?, true))
        {
            let node = signal.node();
            if self.cost[node] == 0 || std::mem::replace(&mut is_needed[node], true) {
                continue;
            }
            let value = is_true(signal) == signal.is_positive();
            match &nodes[node] {
                CircuitNode::Latch(latch) => causes.push((*latch, value)),
                CircuitNode::And(operands) if value => open.extend(operands),
                CircuitNode::And(operands) => open.extend(cheapest(&is_needed, operands, false)),
                _ => {}
            }
        }
        causes
    }
}
