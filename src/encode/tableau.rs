//! A symbolic tableau for the negated property.
//!
//! Each subformula gets a signal that says it is *needed*: it must hold from this step on. A need
//! is met in the present state, or passed on to subformulas, or kept in an obligation latch for the
//! next step. The negation of `Fp φ` is a *wait*, in which φ stays false for k ticks.

use super::circuit::{Circuit, LatchId, Role, Signal};
use super::parameter::Parameter;
use super::steps::Steps;
use crate::base::budget::{Budget, Stop};
use crate::logic::negation::{Negation, NnfNode};
use crate::term::Term;

/// A wait without a counter. It must go on until it has spanned a pump, or for ever.
pub struct OpenWait {
    pub latch: LatchId,
    /// It is needed anew in this step.
    pub begins: Signal,
}

/// A wait of k steps that the unroller enforces: `latch` is set in the k states after each beginning.
#[derive(Clone)]
pub struct Stretch {
    pub latch: LatchId,
    pub begins: Signal,
}

/// How the waits of `Fp` are measured.
#[derive(Clone, Copy)]
pub enum Timer<'a> {
    /// By latches: a wait ends in the state after the k-th step with this signal.
    Periods(&'a Parameter, Signal),
    /// By latches: a wait has k steps with this signal, and ends in the state before one more.
    Ticks(&'a Parameter, Signal),
    /// By the unroller. It needs that every step ticks.
    Stretches,
    /// Not at all: only a pump ends one.
    Pumps,
}

/// Builds the tableau, and collects the signals and latches that the [`Encoding`](super::Encoding)
/// needs.
pub struct Tableau<'a> {
    steps: &'a mut Steps,
    timer: Timer<'a>,
    /// Whether a wait may last for ever, as it does where the clock stops.
    may_stop: bool,
    pub justice: Vec<Signal>,
    /// The latches that are eventually always clear on every counterexample.
    pub transient: Vec<LatchId>,
    /// The latches that are eventually always clear on a counterexample whose waits all end.
    pub finite: Vec<LatchId>,
    pub waits: Vec<OpenWait>,
    pub stretches: Vec<Stretch>,
    /// Invariant clauses: no counter exceeds the chosen k.
    pub within_k: Vec<[Signal; 2]>,
}

impl<'a> Tableau<'a> {
    pub fn new(steps: &'a mut Steps, timer: Timer<'a>, may_stop: bool) -> Self {
        Self {
            steps,
            timer,
            may_stop,
            finite: Vec::new(),
            justice: Vec::new(),
            transient: Vec::new(),
            waits: Vec::new(),
            stretches: Vec::new(),
            within_k: Vec::new(),
        }
    }

    /// Makes `negation` hold wherever `root` is true.
    pub fn add(
        &mut self,
        circuit: &mut Circuit,
        negation: &Negation<Term>,
        root: Signal,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let values = self.values(circuit, negation);
        let [transient, finite] = [self.may_stop, false].map(|x| negation.transient(x));
        let mut requests = vec![Vec::new(); negation.nodes.len()];
        requests[negation.root].push(root);
        for (id, node) in negation.nodes.iter().enumerate().rev() {
            budget.check()?;
            let need = circuit.or(std::mem::take(&mut requests[id]));
            if let Some(value) = values[id] {
                circuit.require([!need, value]);
                continue;
            }
            // A subformula about this state alone is used whenever it holds; for others, an input chooses.
            let choice = |circuit: &mut Circuit, operand: usize| {
                values[operand].unwrap_or_else(|| circuit.input())
            };
            let first_latch = circuit.latches.len();
            match *node {
                NnfNode::Const(_) | NnfNode::Literal(..) => {}
                NnfNode::And(ref parts) => {
                    for &part in parts {
                        requests[part].push(need);
                    }
                }
                NnfNode::Or(ref parts) => {
                    let choices: Vec<Signal> =
                        parts.iter().map(|&part| choice(circuit, part)).collect();
                    circuit.require(choices.iter().copied().chain([!need]));
                    for (&part, chosen) in parts.iter().zip(choices) {
                        requests[part].push(circuit.and([need, chosen]));
                    }
                }
                NnfNode::Until(left, right) | NnfNode::Release(left, right) => {
                    let is_until = matches!(node, NnfNode::Until(..));
                    let latch = circuit.latch(Some(false), Role::Obligation);
                    let due = circuit.or([need, circuit.current(latch)]);
                    let ends = choice(circuit, if is_until { right } else { left });
                    let (ending, postponed) = (circuit.and([due, ends]), circuit.and([due, !ends]));
                    circuit.latches[latch].next = postponed;
                    requests[left].push(if is_until { postponed } else { ending });
                    requests[right].push(if is_until { ending } else { due });
                    if is_until {
                        self.justice.push(!postponed);
                    }
                }
                NnfNode::Lasts(operand) => {
                    requests[operand].push(self.lasts(circuit, need, budget)?)
                }
            }
            if first_latch < circuit.latches.len() {
                if transient[id] {
                    self.transient.push(first_latch);
                }
                if finite[id] {
                    self.finite.push(first_latch);
                }
            }
        }
        Ok(())
    }

    /// The signal of each subformula that speaks of the present state alone.
    fn values(&mut self, circuit: &mut Circuit, negation: &Negation<Term>) -> Vec<Option<Signal>> {
        let mut values: Vec<Option<Signal>> = Vec::new();
        for node in &negation.nodes {
            let all = |parts: &[usize]| {
                parts.iter().map(|&part| values[part]).collect::<Option<Vec<_>>>()
            };
            values.push(match node {
                NnfNode::Const(value) => Some(Signal::TRUE.equals(*value)),
                NnfNode::Literal(term, value) => {
                    Some(self.steps.condition(circuit, term).equals(*value))
                }
                NnfNode::And(parts) => all(parts).map(|parts| circuit.and(parts)),
                NnfNode::Or(parts) => all(parts).map(|parts| circuit.or(parts)),
                _ => None,
            });
        }
        values
    }

    /// Encodes a wait that starts wherever `begins` is true, and returns the signal that its
    /// operand is needed. The counter runs down from k: its latch j says that the operand is needed
    /// now and for j more ticks.
    fn lasts(
        &mut self,
        circuit: &mut Circuit,
        begins: Signal,
        budget: &Budget,
    ) -> Result<Signal, Stop> {
        let (Timer::Ticks(k, tick) | Timer::Periods(k, tick)) = self.timer else {
            let latch = circuit.latch(Some(false), Role::Obligation);
            let needed = circuit.or([begins, circuit.current(latch)]);
            if let Timer::Pumps = self.timer {
                circuit.latches[latch].next = needed;
                self.waits.push(OpenWait { latch, begins });
            } else {
                let goes_on = circuit.input();
                circuit.latches[latch].next = circuit.and([needed, goes_on]);
                self.stretches.push(Stretch { latch, begins });
            }
            return Ok(needed);
        };
        // A step that does not tick leaves a wait as it is, if it has at least this many ticks to come.
        let least = usize::from(matches!(self.timer, Timer::Periods(..)));
        // If every step ticks, no state is left with all k ticks still to come.
        let len = k.most() + usize::from(tick != Signal::TRUE && k.most() >= least);
        budget.reserve((circuit.latches.len() + len) as u64 * Circuit::BYTES_PER_LATCH)?;
        let counter = circuit.counter(len);
        let owed: Vec<Signal> = (0..=len)
            .map(|ticks| {
                let held = counter
                    .clone()
                    .nth(ticks)
                    .map_or(Signal::FALSE, |latch| circuit.current(latch));
                let anew = circuit.and([begins, k.at_least(ticks)]);
                circuit.or([held, anew])
            })
            .collect();
        for (ticks, latch) in counter.enumerate() {
            let unticked = circuit.and([!tick, owed[ticks.max(least)]]);
            circuit.latches[latch].next = circuit.or([owed[ticks + 1], unticked]);
            let needs = k.at_least(ticks + usize::from(tick == Signal::TRUE));
            if needs != Signal::TRUE {
                self.within_k.push([!circuit.current(latch), needs]);
            }
        }
        Ok(owed[0])
    }
}
