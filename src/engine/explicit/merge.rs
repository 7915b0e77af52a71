//! Takes the [local](crate::abstraction::reduce::local) steps that follow a move. They read and write
//! only the stable slots of their process, so where they lead is remembered by the values of those.

use super::cache::Label;
use super::packing::{Packed, Packing};
use crate::abstraction::reduce::local::Locality;
use crate::abstraction::reduce::target;
use crate::machine::{Machine, Move};
use crate::system::Process;
use crate::term::compile::{Code, Program, Slots};
use crate::term::{SlotId, Value};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::Cell;

/// The most steps that are merged into a move. It ends a cycle of local steps.
const MOST_STEPS: usize = 16;
const MOST_REMEMBERED: usize = 1 << 14;

#[derive(Clone)]
struct OwnMove {
    guard: Code,
    /// The slot, the condition and the value; `None` if others can see the move.
    updates: Option<Vec<(SlotId, Code, Code)>>,
}

#[derive(Clone)]
struct Mover {
    /// The bits of a state that no other process writes.
    stable: Vec<u64>,
    fault: Code,
    /// Those that change something.
    moves: Vec<OwnMove>,
    /// For those bits, the ones that the local steps flip.
    flips: FxHashMap<Box<[u64]>, Box<[u64]>>,
}

#[derive(Clone)]
pub struct Merger {
    program: Program,
    packing: Packing,
    movers: Vec<Mover>,
    /// For each move, the process that may have a local step after it.
    followed_by: Vec<Option<Process>>,
    key: Vec<u64>,
}

/// A state that notes whether anything is read outside some of its bits.
#[derive(Clone, Copy)]
struct Fenced<'a> {
    state: Packed<'a>,
    allowed: Packed<'a>,
    packing: &'a Packing,
    has_strayed: &'a Cell<bool>,
}

impl Slots for Fenced<'_> {
    fn get(self, slot: u32) -> Value {
        if self.allowed.get(slot) != self.packing.field(slot as usize).mask {
            self.has_strayed.set(true);
        }
        self.state.get(slot)
    }
}

impl Merger {
    /// `None` if no step can be local.
    pub fn new(machine: &Machine, locality: &Locality) -> Option<Self> {
        let (packing, mut program) = (Packing::new(&machine.slots), Program::default());
        let changing = || machine.moves.iter().filter(|step| !step.updates.is_empty());
        let invisible = changing().filter(|step| locality.is_invisible(step));
        let source = |process, step: &Move| (process, step.guard.fixes(process));
        let sources: FxHashSet<_> =
            invisible.filter_map(|x| Some(source(x.mover.starter()?, x))).collect();
        if sources.is_empty() {
            return None;
        }
        let mover = |(process, fault)| {
            let mut stable = vec![0; packing.width()];
            for slot in (0..machine.slots.len()).filter(|&slot| locality.is_stable(slot, process)) {
                packing.field(slot).set(&mut stable, Value::MAX);
            }
            Mover {
                stable,
                fault: program.add(fault),
                moves: Vec::new(),
                flips: FxHashMap::default(),
            }
        };
        let mut movers = locality.faults.iter().enumerate().map(mover).collect_vec();
        for step in changing() {
            let guard = program.add(&step.guard);
            let updates =
                step.updates.iter().map(|x| (x.slot, program.add(&x.when), program.add(&x.value)));
            let updates = locality.is_invisible(step).then(|| updates.collect());
            movers[step.mover.starter()?].moves.push(OwnMove { guard, updates });
        }
        let followed_by = machine
            .moves
            .iter()
            .map(|step| step.mover.starter().filter(|&x| sources.contains(&(x, target(step, x)))));
        Some(Self { followed_by: followed_by.collect(), program, packing, movers, key: Vec::new() })
    }

    /// Takes `state`, which this move has led to, through the local steps of the same process.
    #[inline]
    pub fn follow(&mut self, step: Label, state: &mut [u64]) {
        if let Some(&Some(process)) = self.followed_by.get(step as usize) {
            self.follow_process(process, state);
        }
    }

    fn follow_process(&mut self, process: Process, state: &mut [u64]) {
        let mover = &self.movers[process];
        self.key.clear();
        self.key.extend(state.iter().zip(&mover.stable).map(|(word, stable)| word & stable));
        if let Some(flips) = mover.flips.get(&self.key[..]) {
            state.iter_mut().zip(flips).for_each(|(word, flips)| *word ^= flips);
            return;
        }
        let chain = std::iter::successors(Some(state.to_vec()), |at| self.local_step(mover, at));
        let last = chain.take(MOST_STEPS + 1).last().unwrap_or_default();
        if mover.flips.len() < MOST_REMEMBERED {
            let flips = state.iter().zip(&last).map(|(x, y)| x ^ y).collect();
            self.movers[process].flips.insert(self.key[..].into(), flips);
        }
        state.copy_from_slice(&last);
    }

    fn local_step(&self, mover: &Mover, state: &[u64]) -> Option<Vec<u64>> {
        let (packing, has_strayed, mut next) = (&self.packing, &Cell::new(false), state.to_vec());
        let (state, allowed) = (packing.read(state), packing.read(&mover.stable));
        let values = self.program.over(Fenced { state, allowed, packing, has_strayed });
        let only = mover.moves.iter().filter(|step| values.holds(step.guard)).exactly_one().ok()?;
        for &(slot, _, value) in only.updates.as_ref()?.iter().filter(|x| values.holds(x.1)) {
            packing.field(slot).set(&mut next, values.value(value) as Value);
        }
        (!values.holds(mover.fault) && !has_strayed.get()).then_some(next)
    }
}
