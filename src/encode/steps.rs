//! A machine as a circuit: latches for each slot, and an input for each move.

use super::circuit::{Circuit, LatchId, Role, Signal};
use super::terms::{Number, Terms};
use super::word;
use crate::base::budget::{Budget, Stop};
use crate::machine::{Machine, Move, PartyId};
use crate::system::layout::Slot;
use crate::system::{Mover, State};
use crate::term::{Term, Value};
use itertools::Itertools;
use std::ops::Range;
use std::rc::Rc;

/// A slot with more values is kept in binary, unless moves test it for one value after another, as
/// they do a process's state.
const MOST_ONE_HOT: usize = 40;

/// The latches of a slot.
#[derive(Clone, Debug)]
pub struct Cell {
    pub latches: Range<LatchId>,
    pub is_one_hot: bool,
}

/// A move, and the input that takes it.
#[derive(Clone, Debug)]
pub struct Firing {
    pub signal: Signal,
    pub mover: Mover,
    pub transitions: Vec<usize>,
    /// All that decides whether it can be taken and what it does; and the latches that it may change.
    pub reads: Vec<Signal>,
    pub writes: Vec<LatchId>,
    pub credits: Vec<PartyId>,
}

/// What happens to a class of copies in a step.
#[derive(Clone, Copy, Debug)]
pub struct Traffic {
    pub drained: Signal,
    pub filled: Signal,
}

/// A value that a slot gets if `active`. The move may tell which value the slot then `leaves`.
struct Write {
    active: Signal,
    value: Number,
    leaves: Option<Value>,
}

#[derive(Clone)]
pub struct Steps {
    pub cells: Vec<Cell>,
    pub firings: Vec<Firing>,
    /// For each party: it progresses by a move; without one; in either way; it is demanded.
    pub credited: Vec<Signal>,
    pub excused: Vec<Signal>,
    pub progress: Vec<Signal>,
    pub demanded: Vec<Signal>,
    pub traffic: Vec<Traffic>,
    /// Each condition that anything but a move reads in a step.
    pub observed: Vec<Signal>,
    terms: Terms,
}

impl Cell {
    fn new(circuit: &mut Circuit, slot: &Slot, is_tested: bool) -> Self {
        let starts = slot.starts.iter().map(|start| usize::from(start.value)).collect_vec();
        if slot.size > 2 && (slot.size <= MOST_ONE_HOT || is_tested) {
            return Self { latches: circuit.one_of(slot.size, &starts), is_one_hot: true };
        }
        let first = circuit.latches.len();
        for at in 0..word::width(slot.size as i64 - 1) {
            let agreed = starts.iter().map(|start| start >> at & 1 == 1).all_equal_value();
            circuit.latch(agreed.ok(), Role::Exact);
        }
        let cell = Self { latches: first..circuit.latches.len(), is_one_hot: false };
        let fits =
            circuit.at_most_bits(&cell.signals(circuit), &word::constant(slot.size as i64 - 1));
        circuit.require([fits]);
        if starts.len() != 1 && starts.len() < slot.size {
            let number = cell.number(circuit);
            let clause = starts.iter().map(|&start| number.is(circuit, start as i64)).collect();
            circuit.initial.push(clause);
        }
        cell
    }

    fn signals(&self, circuit: &Circuit) -> Vec<Signal> {
        self.latches.clone().map(|latch| circuit.current(latch)).collect()
    }

    fn number(&self, circuit: &Circuit) -> Number {
        let cases = match self.signals(circuit)[..] {
            [] => vec![Signal::TRUE],
            [bit] => vec![!bit, bit],
            ref bits if !self.is_one_hot => return Number::Binary(0, bits.to_vec()),
            ref cases => cases.to_vec(),
        };
        Number::Cases(Rc::new((0..).zip(cases).collect()))
    }

    /// Sets the next value of each latch. Writes that are active together agree.
    fn write(&self, circuit: &mut Circuit, writes: &[Write]) {
        let len = self.latches.len();
        let (mut setting, mut clearing) = (vec![Vec::new(); len], vec![Vec::new(); len]);
        let mut clearing_all = Vec::new();
        for write in writes {
            let set: Vec<(usize, Signal)> = match &write.value {
                Number::Cases(cases) if self.is_one_hot => {
                    cases.range(0..len as i64).map(|(&value, &is)| (value as usize, is)).collect()
                }
                value if self.is_one_hot => {
                    (0..len).map(|at| (at, value.is(circuit, at as i64))).collect()
                }
                value => value.bits(circuit, 0, len).into_iter().enumerate().collect(),
            };
            for (at, is) in set {
                setting[at].push(circuit.and([write.active, is]));
            }
            match write.leaves.filter(|_| self.is_one_hot) {
                Some(value) => clearing[usize::from(value)].push(write.active),
                None => clearing_all.push(write.active),
            }
        }
        let written = circuit.or(clearing_all);
        for ((latch, mut ways), clearing) in self.latches.clone().zip(setting).zip(clearing) {
            let untouched = clearing.into_iter().chain([written]).map(|active| !active);
            ways.push(circuit.and(untouched.chain([circuit.current(latch)])));
            circuit.latches[latch].next = circuit.or(ways);
        }
    }

    /// The latches that a write may change, given what is known of the old value and the new one.
    fn changed_by(&self, old: Option<Value>, new: Option<i64>) -> Vec<LatchId> {
        let may_change = |&latch: &LatchId| match old.zip(new) {
            Some((old, new)) => self.sets(latch, old) != self.sets(latch, new as Value),
            None => true,
        };
        self.latches.clone().filter(may_change).collect()
    }

    /// Whether one of the latches is set if the slot has this value.
    pub fn sets(&self, latch: LatchId, value: Value) -> bool {
        let at = latch - self.latches.start;
        if self.is_one_hot { at == usize::from(value) } else { value >> at & 1 == 1 }
    }

    fn value(&self, is_set: impl Fn(LatchId) -> bool) -> Value {
        let mut set = self.latches.clone().positions(is_set);
        if self.is_one_hot { set.next().unwrap_or(0) as Value } else { set.map(|at| 1 << at).sum() }
    }
}

impl Steps {
    pub fn new(circuit: &mut Circuit, machine: &Machine, budget: &Budget) -> Result<Self, Stop> {
        let moves = machine.steps().collect_vec();
        let latches: usize = machine.slots.iter().map(|slot| slot.size.min(MOST_ONE_HOT)).sum();
        budget.reserve((latches + moves.len()) as u64 * Circuit::BYTES_PER_LATCH / 2)?;
        let mut tests = vec![0; machine.slots.len()];
        for (slot, _) in moves.iter().flat_map(|step| step.guard.fixed()) {
            tests[slot] += 2;
        }
        let slots = machine.slots.iter().zip(tests);
        let cells =
            slots.map(|(slot, tests)| Cell::new(circuit, slot, tests >= slot.size)).collect_vec();
        let mut steps = Self {
            terms: Terms::new(cells.iter().map(|cell| cell.number(circuit)).collect()),
            cells,
            firings: Vec::new(),
            credited: Vec::new(),
            excused: Vec::new(),
            progress: Vec::new(),
            demanded: Vec::new(),
            traffic: Vec::new(),
            observed: Vec::new(),
        };
        steps.restrict_starts(circuit, machine);
        steps.add_moves(circuit, &moves, budget)?;
        steps.add_progress(circuit, machine, &moves);
        Ok(steps)
    }

    pub fn condition(&mut self, circuit: &mut Circuit, term: &Term) -> Signal {
        let signal = self.terms.condition(circuit, term);
        self.observed.push(signal);
        signal
    }

    fn restrict_starts(&mut self, circuit: &mut Circuit, machine: &Machine) {
        for (id, slot) in machine.slots.iter().enumerate() {
            for start in slot.starts.iter().filter(|start| !start.when.is_true()) {
                let there = self
                    .terms
                    .condition(circuit, &Term::slot(id, slot.size).is(start.value.into()));
                let allowed = self.terms.condition(circuit, &start.when);
                circuit.initial.push(vec![!there, allowed]);
            }
        }
    }

    /// Adds to the `writes` of each slot.
    fn add_move(
        &mut self,
        circuit: &mut Circuit,
        step: &Move,
        writes: &mut [Vec<Write>],
    ) -> Firing {
        let mut firing = Firing {
            signal: circuit.input(),
            mover: step.mover,
            transitions: step.transitions.clone(),
            reads: Vec::new(),
            writes: Vec::new(),
            credits: step.credits.iter().map(|credit| credit.0).collect(),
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
            budget.check()?;
            let firing = self.add_move(circuit, step, &mut writes);
            self.firings.push(firing);
        }
        for (cell, writes) in self.cells.iter().zip(&writes) {
            budget.check()?;
            cell.write(circuit, writes);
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
        let mut credits = vec![Vec::new(); machine.parties.len()];
        let (mut leaving, mut entering) =
            (vec![Vec::new(); machine.classes], vec![Vec::new(); machine.classes]);
        for (step, firing) in moves.iter().zip(&mut self.firings) {
            let mut happens = |when: &Term| {
                let when = self.terms.condition(circuit, when);
                firing.reads.push(when);
                circuit.and([firing.signal, when])
            };
            for (party, when) in &step.credits {
                credits[*party].push(happens(when));
            }
            for flow in &step.flows {
                leaving[flow.from].push(happens(&flow.when));
                entering[flow.to].push(happens(&flow.when));
            }
        }
        for (party, credits) in machine.parties.iter().zip(credits) {
            let credited = circuit.or(credits);
            let [excused, demanded] =
                [&party.excused, &party.demanded].map(|x| self.condition(circuit, x));
            self.credited.push(credited);
            self.excused.push(excused);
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
