//! A machine as a circuit: latches for each slot, and an input for each move.

use super::cell::{Cell, Write};
use super::circuit::{Circuit, LatchId, Signal};
use super::terms::Terms;
use crate::base::budget::{Budget, Stop, Work};
use crate::machine::{ConstraintId, Machine, Move};
use crate::system::{Mover, State};
use crate::term::Term;
use itertools::Itertools;

/// The work to make the gates.
const WORK_PER_MOVE: Work = 4000;
const WORK_PER_UPDATE: Work = 2000;

/// A move, and the input that takes it.
#[derive(Clone, Debug)]
pub struct Firing {
    pub signal: Signal,
    pub mover: Mover,
    /// The signals that decide whether the move can be taken, and what it does.
    pub reads: Vec<Signal>,
    /// The latches that it may change.
    pub writes: Vec<LatchId>,
    pub credits: Vec<ConstraintId>,
    pub ticks: bool,
}

/// In counter abstraction: whether a copy leaves a class in this step, and whether one enters it.
#[derive(Clone, Copy, Debug)]
pub struct Traffic {
    pub drained: Signal,
    pub filled: Signal,
}

/// The latches and the signals of a machine in a circuit.
#[derive(Clone)]
pub struct Steps {
    pub cells: Vec<Cell>,
    pub firings: Vec<Firing>,
    /// For each fairness constraint, whether the move of this step meets it.
    pub credited: Vec<Signal>,
    /// For each fairness constraint, whether this step meets it, by its move or by an excuse such
    /// as being blocked.
    pub progress: Vec<Signal>,
    /// For each fairness constraint, whether the state demands it.
    pub demanded: Vec<Signal>,
    pub traffic: Vec<Traffic>,
    /// The conditions that the property and fairness read. A move that changes one is visible to
    /// the partial-order reduction.
    pub observed: Vec<Signal>,
    terms: Terms,
}

impl Steps {
    pub fn new(circuit: &mut Circuit, machine: &Machine, budget: &Budget) -> Result<Self, Stop> {
        let moves = machine.steps().collect_vec();
        let cells = Cell::all(circuit, machine, &moves, budget)?;
        let mut steps = Self {
            terms: Terms::new(cells.iter().map(|cell| cell.number(circuit)).collect()),
            cells,
            firings: Vec::new(),
            credited: Vec::new(),
            progress: Vec::new(),
            demanded: Vec::new(),
            traffic: Vec::new(),
            observed: Vec::new(),
        };
        steps.terms.restrict_starts(circuit, machine);
        steps.add_moves(circuit, &moves, budget)?;
        steps.add_progress(circuit, machine, &moves);
        Ok(steps)
    }

    /// The signal of a condition, which is noted as observed.
    pub fn condition(&mut self, circuit: &mut Circuit, term: &Term) -> Signal {
        let signal = self.terms.condition(circuit, term);
        self.observed.push(signal);
        signal
    }

    /// Encodes one move, and adds its assignments to the `writes` of their slots.
    fn add_move(
        &mut self,
        circuit: &mut Circuit,
        step: &Move,
        writes: &mut [Vec<Write>],
    ) -> Firing {
        let mut firing = Firing {
            signal: circuit.input(),
            mover: step.mover,
            reads: Vec::new(),
            writes: Vec::new(),
            credits: step.credits.iter().map(|credit| credit.0).collect(),
            ticks: step.ticks,
        };
        for need in step.guard.conjuncts() {
            let need = self.terms.condition(circuit, need);
            circuit.require([!firing.signal, need]);
            firing.reads.push(need);
        }
        for update in &step.updates {
            let when = self.terms.condition(circuit, &update.when);
            let write = Write {
                active: circuit.and([firing.signal, when]),
                value: self.terms.number(circuit, &update.value),
                leaves: step.guard.fixes(update.slot),
            };
            firing.reads.extend(write.value.signals().into_iter().chain([when]));
            firing
                .writes
                .extend(self.cells[update.slot].changed_by(write.leaves, update.value.constant()));
            writes[update.slot].push(write);
        }
        firing
    }

    fn add_moves(
        &mut self,
        circuit: &mut Circuit,
        moves: &[Move],
        budget: &Budget,
    ) -> Result<(), Stop> {
        let mut writes: Vec<Vec<Write>> = self.cells.iter().map(|_| Vec::new()).collect();
        for step in moves {
            budget.spend(WORK_PER_MOVE + WORK_PER_UPDATE * step.updates.len() as Work)?;
            let firing = self.add_move(circuit, step, &mut writes);
            self.firings.push(firing);
        }
        for (cell, writes) in self.cells.iter().zip(&writes) {
            budget.check()?;
            for (latch, next) in cell.after(circuit, writes) {
                circuit.latches[latch].next = next;
            }
        }
        // The moves of one mover mostly exclude each other already, but saying so helps the solver.
        let mut movers = Vec::new();
        for own in self.firings.chunk_by(|x, y| x.mover == y.mover) {
            let signals = own.iter().map(|firing| firing.signal).collect_vec();
            circuit.require_at_most_one(&signals);
            movers.push(circuit.or(signals));
        }
        circuit.require_at_most_one(&movers);
        circuit.require(movers);
        Ok(())
    }

    fn add_progress(&mut self, circuit: &mut Circuit, machine: &Machine, moves: &[Move]) {
        let mut credits = vec![Vec::new(); machine.constraints.len()];
        let (mut leaving, mut entering) =
            (vec![Vec::new(); machine.classes], vec![Vec::new(); machine.classes]);
        for (step, firing) in moves.iter().zip(&mut self.firings) {
            let mut happens = |when: &Term| {
                let when = self.terms.condition(circuit, when);
                firing.reads.push(when);
                circuit.and([firing.signal, when])
            };
            for (constraint, when) in &step.credits {
                credits[*constraint].push(happens(when));
            }
            for flow in &step.flows {
                leaving[flow.from].push(happens(&flow.when));
                entering[flow.to].push(happens(&flow.when));
            }
        }
        for (constraint, credits) in machine.constraints.iter().zip(credits) {
            let credited = circuit.or(credits);
            let [excused, demanded] =
                [&constraint.excused, &constraint.demanded].map(|x| self.condition(circuit, x));
            self.credited.push(credited);
            self.progress.push(circuit.or([credited, excused]));
            self.demanded.push(demanded);
        }
        let traffic = |(leaving, entering)| Traffic {
            drained: circuit.or(leaving),
            filled: circuit.or(entering),
        };
        self.traffic = leaving.into_iter().zip(entering).map(traffic).collect();
    }

    /// The state in which the latches have these values.
    pub fn state(&self, is_set: impl Fn(LatchId) -> bool) -> State {
        self.cells.iter().map(|cell| cell.value(&is_set)).collect()
    }

    /// Who moves in a step in which the signals have these values.
    pub fn mover(&self, is_true: impl Fn(Signal) -> bool) -> Mover {
        self.firings.iter().find(|firing| is_true(firing.signal)).map_or(Mover::Nobody, |x| x.mover)
    }
}
