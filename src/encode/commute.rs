//! Partial-order reduction: of two neighbouring steps that commute, the earlier move comes first
//! (peephole reduction: Wang, Yang, Kahlon and Gupta, TACAS 2008). That spares the solver from
//! refuting each interleaving by itself.
//!
//! Two moves commute if neither writes a latch that the other reads or writes, and both are *silent*:
//! they write nothing that the formula or fairness reads, credit no constraint whose waits are counted,
//! and do not tick unless every step does. Swapping them keeps the state after both, every signal
//! that an obligation reads in between, and the moves taken. So sorting a stretch of a path keeps its
//! length, its last state and what it does for justice. It does not keep the step in which justice
//! is met, which laps, cycles and pumps depend on.

use super::Encoding;
use super::circuit::{Circuit, CircuitNode, Signal};
use super::unroll::Unroller;
use crate::machine::problem::{Measure, Problem};
use crate::sat::{Lit, Sink};
use itertools::Itertools;

/// The analysis takes time in proportion to the square of this.
const MOST_MOVES: usize = 1000;

/// Which moves of an encoding commute.
pub struct Commuting {
    /// Each move that commutes with a later one, and the later ones with which it does not.
    rules: Vec<(usize, Vec<usize>)>,
}

/// For each latch, whether one of `signals` reads it.
fn support(circuit: &Circuit, signals: &[Signal]) -> Vec<bool> {
    let (mut is_read, mut open) = (vec![false; circuit.latches.len()], signals.to_vec());
    let mut is_seen = vec![false; circuit.nodes.len()];
    while let Some(signal) = open.pop() {
        match &circuit.nodes[signal.node()] {
            _ if std::mem::replace(&mut is_seen[signal.node()], true) => {}
            CircuitNode::Latch(latch) => is_read[*latch] = true,
            CircuitNode::And(operands) => open.extend(operands),
            _ => {}
        }
    }
    is_read
}

impl Commuting {
    /// `None` if no two moves are known to commute.
    pub fn of(problem: &Problem, encoding: &Encoding) -> Option<Self> {
        let counts_waits = encoding.span.most_b().is_some() || problem.measure == Measure::Rounds;
        let timed = if counts_waits { problem.machine.tracked() } else { Vec::new() };
        let (circuit, firings) = (&encoding.circuit, &encoding.steps.firings);
        if matches!(problem.measure, Measure::Cycles | Measure::Pumps) || firings.len() > MOST_MOVES
        {
            return None;
        }
        let is_observed = support(circuit, &encoding.steps.observed);
        // What each silent move reads.
        let reads = firings.iter().map(|firing| {
            let is_timed = firing.credits.iter().any(|constraint| timed.contains(constraint))
                || firing.ticks && !problem.machine.every_step_ticks;
            let is_seen = firing.writes.iter().any(|&latch| is_observed[latch]);
            (!is_timed && !is_seen).then(|| support(circuit, &firing.reads))
        });
        let reads = reads.collect_vec();
        let is_undisturbed = |reader: usize, writer: usize| {
            reads[reader].as_ref().is_some_and(|is_read| {
                let touches = |latch| is_read[latch] || firings[reader].writes.contains(&latch);
                !firings[writer].writes.iter().copied().any(touches)
            })
        };
        let rule = |nth: usize| {
            let later = nth + 1..firings.len();
            let commutes = |other| is_undisturbed(nth, other) && is_undisturbed(other, nth);
            let others = later.clone().filter(|&other| !commutes(other)).collect_vec();
            (others.len() < later.len()).then_some((nth, others))
        };
        let rules = (0..firings.len()).filter_map(rule).collect_vec();
        (!rules.is_empty()).then_some(Self { rules })
    }

    /// Adds clauses that forbid step `time` and the one before it to be commuting moves in
    /// descending order, unless one of `excuses` is true.
    pub fn sort<S: Sink>(&self, unroller: &mut Unroller<S>, time: usize, excuses: &[Lit]) {
        let Some(before) = time.checked_sub(1) else { return };
        let firings = &unroller.encoding.steps.firings;
        let [first, second] = [before, time]
            .map(|at| firings.iter().map(|x| unroller.at(x.signal, at)).collect_vec());
        let (mut up_to_here, mut done) = (Lit::FALSE, 0);
        for (nth, others) in &self.rules {
            up_to_here = unroller.or(first[done..=*nth].iter().copied().chain([up_to_here]));
            done = nth + 1;
            let allowed = others.iter().map(|&other| first[other]).chain([up_to_here]);
            unroller.add(allowed.chain([!second[*nth]]).chain(excuses.iter().copied()));
        }
    }
}

/// Applies the reduction to a prefix of an unrolling, whose length an assumption chooses.
pub struct Sorting {
    commuting: Commuting,
    /// Entry j is the activation literal for the first j + 1 steps.
    switches: Vec<Lit>,
}

impl Sorting {
    pub fn of(problem: &Problem, encoding: &Encoding) -> Option<Self> {
        Some(Self { commuting: Commuting::of(problem, encoding)?, switches: Vec::new() })
    }

    /// The assumption that sorts the first `steps` steps, which must have their frames.
    pub fn select<S: Sink>(&mut self, unroller: &mut Unroller<S>, steps: usize) -> Lit {
        for time in self.switches.len()..steps {
            let switch = unroller.fresh();
            unroller.add([!switch, self.switches.last().copied().unwrap_or(Lit::TRUE)]);
            self.commuting.sort(unroller, time, &[!switch]);
            self.switches.push(switch);
        }
        self.switches[..steps].last().copied().unwrap_or(Lit::TRUE)
    }
}
