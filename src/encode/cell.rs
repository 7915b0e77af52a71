//! The encoding of a slot in latches: one-hot, or in binary.

use super::circuit::{Circuit, LatchId, Role, Signal};
use super::terms::Number;
use super::word;
use crate::base::budget::{Budget, Stop};
use crate::machine::{Machine, Move};
use crate::system::layout::Slot;
use crate::term::Value;
use itertools::Itertools;
use std::ops::Range;
use std::rc::Rc;

/// The latches of a slot.
#[derive(Clone, Debug)]
pub struct Cell {
    pub latches: Range<LatchId>,
    pub is_one_hot: bool,
}

/// An assignment to a slot, as signals.
pub struct Write {
    /// Whether it takes place in this step.
    pub active: Signal,
    pub value: Number,
    /// The slot's old value, if the guard of the move fixes it. Then only that latch has to be
    /// cleared.
    pub leaves: Option<Value>,
}

impl Cell {
    /// A slot with more values is kept in binary, unless moves test it for one value after another, as
    /// they do a process's state.
    pub const MOST_ONE_HOT: usize = 40;

    /// The cell of each slot. `moves` must be the machine's steps, so that all circuits of one
    /// machine number their latches alike.
    pub fn all(
        circuit: &mut Circuit,
        machine: &Machine,
        moves: &[Move],
        budget: &Budget,
    ) -> Result<Vec<Self>, Stop> {
        let latches: usize =
            machine.slots.iter().map(|slot| slot.size.min(Self::MOST_ONE_HOT)).sum();
        budget.reserve((latches + moves.len()) as u64 * Circuit::BYTES_PER_LATCH / 2)?;
        let mut tests = vec![0; machine.slots.len()];
        for (slot, _) in moves.iter().flat_map(|step| step.guard.fixed()) {
            tests[slot] += 2;
        }
        let slots = machine.slots.iter().zip(tests);
        Ok(slots.map(|(slot, tests)| Self::new(circuit, slot, tests >= slot.size)).collect())
    }

    fn new(circuit: &mut Circuit, slot: &Slot, is_tested: bool) -> Self {
        let starts = slot.starts.iter().map(|start| usize::from(start.value)).collect_vec();
        if slot.size > 2 && (slot.size <= Self::MOST_ONE_HOT || is_tested) {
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

    pub fn number(&self, circuit: &Circuit) -> Number {
        let cases = match self.signals(circuit)[..] {
            [] => vec![Signal::TRUE],
            [bit] => vec![!bit, bit],
            ref bits if !self.is_one_hot => return Number::Binary(0, bits.to_vec()),
            ref cases => cases.to_vec(),
        };
        Number::Cases(Rc::new((0..).zip(cases).collect()))
    }

    /// The next value of each latch. Writes that are active together agree.
    pub fn after(&self, circuit: &mut Circuit, writes: &[Write]) -> Vec<(LatchId, Signal)> {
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
        let mut after = Vec::new();
        for ((latch, mut ways), clearing) in self.latches.clone().zip(setting).zip(clearing) {
            let untouched = clearing.into_iter().chain([written]).map(|active| !active);
            ways.push(circuit.and(untouched.chain([circuit.current(latch)])));
            after.push((latch, circuit.or(ways)));
        }
        after
    }

    /// The latches that a write may change, given what is known of the old value and the new one.
    pub fn changed_by(&self, old: Option<Value>, new: Option<i64>) -> Vec<LatchId> {
        let may_change = |&latch: &LatchId| match old.zip(new) {
            Some((old, new)) => self.sets(latch, old) != self.sets(latch, new as Value),
            None => true,
        };
        self.latches.clone().filter(may_change).collect()
    }

    /// Whether `latch` is set when the slot has `value`.
    pub fn sets(&self, latch: LatchId, value: Value) -> bool {
        let at = latch - self.latches.start;
        if self.is_one_hot { at == usize::from(value) } else { value >> at & 1 == 1 }
    }

    pub fn value(&self, is_set: impl Fn(LatchId) -> bool) -> Value {
        let mut set = self.latches.clone().positions(is_set);
        if self.is_one_hot { set.next().unwrap_or(0) as Value } else { set.map(|at| 1 << at).sum() }
    }
}
