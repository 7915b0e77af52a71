//! A problem as one sequential circuit, and that circuit unrolled into SAT.
//!
//! The circuit is the product of the machine, the counters of fairness and the tableau of the
//! negated property. A counterexample is an infinite path that satisfies the constraints and makes
//! each *justice* signal true infinitely often, as in the AIGER format.
//!
//! The latches of the counters and of the tableau are *obligations*: setting one can only forbid
//! paths. So a state simulates every state that differs from it only by having more obligations
//! set.

pub mod cell;
pub mod circuit;
pub mod commute;
mod fairness;
mod laps;
pub mod lasso;
mod parameter;
pub mod partition;
mod pump;
mod renaming;
mod safety;
pub mod steps;
mod tableau;
mod terms;
pub mod unroll;
mod word;

use crate::base::bounds::{Bounds, FairnessBound, PromptBound};
use crate::base::budget::{Budget, Stop};
use crate::machine::problem::{Measure, Problem};
use crate::machine::{ConstraintId, FairnessConstraint};
use circuit::{Circuit, LatchId, Role, Signal};
use parameter::Parameter;
use steps::Steps;
use tableau::{Stretch, Tableau, Timer};

/// The ranges of b and k that one encoding serves. Assumptions choose the values within them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    b: Option<(u32, u32)>,
    k: (u32, u32),
}

impl Span {
    pub fn only(bounds: Bounds) -> Self {
        Self { b: bounds.b.map(|b| (b.0, b.0)), k: (bounds.k.0, bounds.k.0) }
    }

    pub fn contains(self, bounds: Bounds) -> bool {
        self.towards(bounds) == self
    }

    /// This span, widened to contain `bounds`. A search that has left the span once is likely to go
    /// on, so the new one has room to spare.
    pub fn towards(self, bounds: Bounds) -> Self {
        let widen = |(low, high): (u32, u32), to: u32| match to {
            _ if (low..=high).contains(&to) => (low, high),
            _ => (0, high.max(to + to / 2 + 2)),
        };
        let b = bounds.b.map(|b| widen(self.b.unwrap_or((b.0, b.0)), b.0));
        Self { b, k: widen(self.k, bounds.k.0) }
    }

    /// The largest b.
    pub fn most_b(self) -> Option<usize> {
        self.b.map(|(_, high)| high as usize)
    }
}

/// How b is enforced, and k if every step ticks. Under another clock, k always has latches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Counters {
    /// By latches that count each wait.
    Latched,
    /// By clauses that the unroller adds: for b, one for each window of b + 1 steps, and for k, one
    /// for each step of each wait. That is far smaller, but works only for paths whose start is
    /// known.
    Windows,
}

/// The circuit of a problem, with the signals that the SAT engines ask about.
#[derive(Clone)]
pub struct Encoding {
    pub circuit: Circuit,
    pub span: Span,
    /// A counterexample makes each of these true infinitely often.
    pub justice: Vec<Signal>,
    /// For each of the first signals in `justice`, the fairness constraint that it stands for, if
    /// any.
    owners: Vec<Option<ConstraintId>>,
    /// True once the path has met every obligation that a counterexample must meet in finite time,
    /// such as reaching the trigger of a response. It then stays true.
    pub settled: Signal,
    /// True once the path has settled and each wait of `Fp` has lasted its k ticks. If every step
    /// ticks, this is `settled`. Under another clock, a counterexample may wait for ever without
    /// ticks, and never be late.
    pub late: Signal,
    /// `late` is true exactly if all of these latches are clear.
    pub overdue: Vec<LatchId>,
    /// For k-liveness. Entry l is true once the path has settled, and has then made all justice
    /// signals true l times over.
    pub laps: Vec<Signal>,
    /// The fairness constraints whose bound b the unroller enforces. Each also has a signal in
    /// `justice`.
    pub windows: Vec<ConstraintId>,
    stretches: Vec<Stretch>,
    /// Invariant clauses: no counter of `Fp` exceeds the chosen k.
    within_k: Vec<[Signal; 2]>,
    pub steps: Steps,
    pump: Option<pump::Pump>,
    b: Option<Parameter>,
    k: Parameter,
}

impl Encoding {
    pub fn new(
        problem: &Problem,
        span: Span,
        counters: Counters,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        Self::any_of(&[problem], span, counters, budget)
    }

    /// A counterexample to any of `problems`, which differ only in their choice of indices.
    pub fn any_of(
        problems: &[&Problem],
        span: Span,
        counters: Counters,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let (machine, measure) = (&problems[0].machine, problems[0].measure);
        let mut circuit = Circuit::new();
        let mut steps = Steps::new(&mut circuit, machine, budget)?;
        let b = span.b.map(|range| Parameter::new(&mut circuit, range));
        let k = Parameter::new(&mut circuit, span.k);
        let chosen = circuit.choose_once(problems.len());
        let (mut justice, owners) = fairness::justice(&mut circuit, &steps);

        // For each fairness constraint, the signal that it passes `test` in the chosen problem.
        let mut those = |test: fn(&FairnessConstraint) -> bool| -> Vec<Signal> {
            let choices = || problems.iter().zip(&chosen);
            let passing = |constraint: ConstraintId| {
                choices().filter(move |x| test(&x.0.machine.constraints[constraint]))
            };
            (0..machine.constraints.len())
                .map(|constraint| circuit.or(passing(constraint).map(|x| *x.1)))
                .collect()
        };
        let (covered, tracked) =
            (those(|constraint| constraint.covered), those(|constraint| constraint.tracked));
        // A pump has to compare the counters at its two ends, so it needs them as latches.
        let latched = counters == Counters::Latched || measure == Measure::Pumps;
        if latched && let Some(b) = &b {
            fairness::count_waits(&mut circuit, &steps, &tracked, b, budget)?;
        }
        let tick = tick(&mut circuit, &steps, problems, &chosen);
        let timer = match measure {
            Measure::Ticks if counters == Counters::Windows && tick == Signal::TRUE => {
                Timer::Stretches
            }
            Measure::Ticks => Timer::Ticks(&k, tick),
            Measure::Rounds => {
                let may_end = if machine.rounds_linger { circuit.input() } else { Signal::TRUE };
                let ends = fairness::end_of_round(&mut circuit, &steps, &tracked, tick, may_end);
                Timer::Periods(&k, ends)
            }
            Measure::Cycles => {
                Timer::Periods(&k, fairness::end_of_cycle(&mut circuit, &steps, &covered))
            }
            Measure::Pumps => Timer::Pumps,
        };

        let first = circuit.latch(Some(true), Role::Obligation);
        let may_stop = measure == Measure::Pumps || tick != Signal::TRUE;
        let mut tableau = Tableau::new(&mut steps, timer, may_stop);
        for (problem, &chosen) in problems.iter().zip(&chosen) {
            let root = circuit.and([circuit.current(first), chosen]);
            tableau.add(&mut circuit, &problem.negation, root, budget)?;
        }
        let Tableau {
            justice: eventualities, transient, finite, waits, stretches, within_k, ..
        } = tableau;
        justice.extend(eventualities);
        let pump = (measure == Measure::Pumps)
            .then(|| pump::Pump::new(&mut circuit, &steps, &covered, tick, &waits));
        let [unsettled, overdue] = [transient, finite].map(|owed| [owed, vec![first]].concat());
        let [settled, late] = [&unsettled, &overdue].map(|owed| {
            let cleared = owed.iter().map(|&latch| !circuit.current(latch));
            circuit.and(cleared.collect::<Vec<_>>())
        });
        let windows = if b.is_some() && !latched { machine.tracked() } else { Vec::new() };
        for &constraint in &windows {
            if !justice.contains(&steps.progress[constraint]) {
                justice.push(steps.progress[constraint]);
            }
        }
        Ok(Self {
            circuit,
            span,
            justice,
            owners,
            settled,
            late,
            overdue,
            laps: vec![settled],
            windows,
            stretches,
            within_k,
            steps,
            pump,
            b,
            k,
        })
    }

    /// Adds known invariants as constraints on every step: a one-hot slot has exactly one value, no
    /// counter of `Fp` exceeds k, and the two latch values in each of `exclusions` never occur
    /// together. The initial state implies them, but a solver would have to derive them again in
    /// each frame.
    pub fn knowing(mut self, exclusions: impl IntoIterator<Item = [(LatchId, bool); 2]>) -> Self {
        let circuit = &mut self.circuit;
        for group in circuit.one_hot.clone() {
            let signals: Vec<Signal> = group.map(|latch| circuit.current(latch)).collect();
            circuit.require_at_most_one(&signals);
            circuit.require(signals);
        }
        self.within_k.iter().for_each(|&clause| circuit.require(clause));
        for values in exclusions {
            circuit.require(values.map(|(latch, value)| circuit.current(latch).equals(!value)));
        }
        self
    }

    /// The values of the parameters that select these bounds.
    fn selecting(&self, b: Option<FairnessBound>, k: PromptBound) -> Vec<Signal> {
        let b = self.b.iter().zip(b).flat_map(|(parameter, b)| parameter.fixed_to(b.0));
        b.chain(self.k.fixed_to(k.0)).collect()
    }
}

/// The signal that the step ticks. Which moves tick depends on the problem that is `chosen`.
fn tick(circuit: &mut Circuit, steps: &Steps, problems: &[&Problem], chosen: &[Signal]) -> Signal {
    if problems[0].machine.every_step_ticks {
        return Signal::TRUE;
    }
    let mut ways = Vec::new();
    for (problem, &chosen) in problems.iter().zip(chosen) {
        let ticking = problem.machine.steps().zip(&steps.firings).filter(|(step, _)| step.ticks);
        let fires = circuit.or(ticking.map(|(_, firing)| firing.signal));
        ways.push(circuit.and([chosen, fires]));
    }
    circuit.or(ways)
}
