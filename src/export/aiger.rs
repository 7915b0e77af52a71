//! AIGER 1.9. Every latch starts at 0, so that no tool needs to be told about initial values.

use super::Instance;
use crate::encode::circuit::{Circuit, CircuitNode, Clause, Signal};
use itertools::Itertools;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// One justice property under one constraint. A witness is a counterexample.
    Justice,
    /// One bad state and nothing else. It is reachable exactly if there is a counterexample.
    Safety,
    /// One bad state, for a finite run that is late. That run may have no fair continuation.
    Prefix,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    /// `.aig`
    Binary,
    /// `.aag`
    Ascii,
}

/// Two-input gates over AIGER literals.
struct Gates {
    first: u32,
    operands: Vec<(u32, u32)>,
}

impl Gates {
    fn and(&mut self, operands: impl IntoIterator<Item = u32>) -> u32 {
        let gate = |x: u32, y: u32| match (x.max(y), x.min(y)) {
            (_, 0) => 0,
            (other, 1) => other,
            pair => {
                self.operands.push(pair);
                2 * (self.first + self.operands.len() as u32 - 1)
            }
        };
        operands.into_iter().tree_reduce(gate).unwrap_or(1)
    }

    fn or(&mut self, operands: impl IntoIterator<Item = u32>) -> u32 {
        self.and(operands.into_iter().map(|lit| lit ^ 1)) ^ 1
    }

    fn all(&mut self, clauses: &[Clause], lit: impl Fn(Signal) -> u32) -> u32 {
        let clauses =
            clauses.iter().map(|clause| self.or(clause.iter().copied().map(&lit))).collect_vec();
        self.and(clauses)
    }
}

pub fn write(mut instance: Instance, goal: Goal, syntax: Syntax) -> Vec<u8> {
    let bad = match goal {
        Goal::Justice => None,
        Goal::Safety => Some(instance.encoding.closed_loop()),
        Goal::Prefix => Some(instance.encoding.late),
    };
    let (circuit, justice) = (&instance.encoding.circuit, &instance.encoding.justice);
    let is_input = |node: &&CircuitNode| {
        matches!(node, CircuitNode::Input)
            || matches!(node, CircuitNode::Latch(id) if circuit.latches[*id].init.is_none())
    };
    let inputs = circuit.nodes.iter().filter(is_input).count() as u32;
    // Two more latches say that the first step is over, and that a constraint has been broken.
    let latches = circuit.latches.len() as u32 + 2;
    let (started, broken) = (2 * (inputs + latches - 1), 2 * (inputs + latches));
    let mut gates = Gates { first: inputs + latches + 1, operands: Vec::new() };
    let nodes = translate(circuit, inputs, started, &mut gates);
    let lit = |signal: Signal| nodes[signal.node()] ^ u32::from(!signal.is_positive());

    let (initial, step) = (gates.all(&circuit.initial, lit), gates.all(&circuit.constraints, lit));
    let well_started = gates.or([started, initial]);
    let legal = gates.and([well_started, step, broken ^ 1]);
    let next = circuit
        .latches
        .iter()
        .map(|latch| lit(latch.next) ^ u32::from(latch.init == Some(true)))
        .chain([1, legal ^ 1]);
    let (counts, properties) = match bad {
        Some(bad) => ("1", vec![gates.and([lit(bad), legal])]),
        None => (
            "0 1 1 0",
            [legal, justice.len().max(1) as u32]
                .into_iter()
                .chain(justice.iter().copied().map(lit).pad_using(1, |_| 1))
                .collect(),
        ),
    };

    let ands = gates.operands.len() as u32;
    let sizes = format!("{} {inputs} {latches} 0 {ands} {counts}", inputs + latches + ands);
    let mut out = match syntax {
        Syntax::Binary => binary(&sizes, next.chain(properties), &gates),
        Syntax::Ascii => ascii(&sizes, inputs, next, &properties, &gates),
    };
    out.extend(format!("c\n{}\n", instance.title).bytes());
    out
}

/// `lits` are the latches' next values, then the properties.
fn binary(sizes: &str, lits: impl Iterator<Item = u32>, gates: &Gates) -> Vec<u8> {
    let mut out = format!("aig {sizes}\n{}\n", lits.format("\n")).into_bytes();
    for (&(larger, smaller), gate) in gates.operands.iter().zip(gates.first..) {
        for mut delta in [2 * gate - larger, larger - smaller] {
            while delta >= 0x80 {
                out.push(delta as u8 | 0x80);
                delta >>= 7;
            }
            out.push(delta as u8);
        }
    }
    out
}

fn ascii(
    sizes: &str,
    inputs: u32,
    next: impl Iterator<Item = u32>,
    properties: &[u32],
    gates: &Gates,
) -> Vec<u8> {
    let latches = next.zip(inputs + 1..).map(|(next, latch)| format!("{} {next}", 2 * latch));
    let ands = gates.operands.iter().zip(gates.first..);
    let lines = (1..=inputs)
        .map(|input| (2 * input).to_string())
        .chain(latches)
        .chain(properties.iter().map(u32::to_string))
        .chain(ands.map(|((larger, smaller), gate)| format!("{} {larger} {smaller}", 2 * gate)));
    format!("aag {sizes}\n{}\n", lines.format("\n")).into_bytes()
}

/// The literal of each node. A latch that starts at 1 is stored negated, and one with a free start
/// is read from an input in the first step.
fn translate(circuit: &Circuit, inputs: u32, started: u32, gates: &mut Gates) -> Vec<u32> {
    let mut used_inputs = 0;
    let mut input = || {
        used_inputs += 1;
        2 * used_inputs
    };
    let mut nodes: Vec<u32> = Vec::with_capacity(circuit.nodes.len());
    for node in &circuit.nodes {
        nodes.push(match node {
            // An instance has one b and one k, and so no parameters.
            CircuitNode::False | CircuitNode::Parameter => 0,
            CircuitNode::Input => input(),
            CircuitNode::Latch(id) => {
                let stored = 2 * (inputs + 1 + *id as u32);
                match circuit.latches[*id].init {
                    Some(init) => stored ^ u32::from(init),
                    None => {
                        let chosen = gates.and([started ^ 1, input()]);
                        gates.or([stored, chosen])
                    }
                }
            }
            CircuitNode::And(operands) => {
                gates.and(operands.iter().map(|x| nodes[x.node()] ^ u32::from(!x.is_positive())))
            }
        });
    }
    nodes
}
