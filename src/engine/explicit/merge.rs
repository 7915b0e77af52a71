//! Takes the [local](crate::abstraction::reduce::local) steps that follow a move. They read and write
//! only the stable slots of their process, so where they lead is remembered by the values of those.

use super::store::cache::Label;
use super::store::packing::{Packed, Packing};
use super::unfold::Stem;
use crate::abstraction::reduce::local::Locality;
use crate::abstraction::reduce::target;
use crate::base::budget::{Budget, Stop};
use crate::engine::walk;
use crate::machine::problem::Problem;
use crate::machine::{Machine, Move};
use crate::system::{Mover, Process};
use crate::term::compile::{Code, Program, Slots};
use crate::term::{SlotId, Term, Value};
use crate::trace::lasso::{Lasso, Step};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::Cell;
use std::sync::Arc;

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
struct OwnPart {
    /// The bits of a state that no other process writes.
    stable: Vec<u64>,
    fault: Code,
    /// Those that make a difference.
    moves: Vec<OwnMove>,
    /// For those bits, the ones that the local steps flip.
    flips: FxHashMap<Box<[u64]>, Box<[u64]>>,
}

#[derive(Clone)]
pub struct Merger {
    program: Program,
    packing: Packing,
    movers: Vec<OwnPart>,
    /// For each move, the process that may have a local step after it.
    followed_by: Vec<Option<Process>>,
    merged: Arc<[bool]>,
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
    /// For the search for a `wanted` state. `None` if no step can be local.
    pub fn keeping_states(
        problem: &Problem,
        wanted: &Term,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let Some(locality) = Locality::of(problem, vec![wanted], budget)? else { return Ok(None) };
        let role = |x: &Move| (!x.updates.is_empty()).then(|| locality.is_invisible(x));
        Ok(Self::new(&problem.machine, &locality, role))
    }

    /// For the search for fair runs and their ticks. A transition is merged only if that will do for
    /// each copy, so that the choices of indices can share one graph.
    pub fn keeping_ticks(problem: &Problem, budget: &Budget) -> Result<Option<Self>, Stop> {
        let (machine, atoms) = (&problem.machine, problem.conditions().collect());
        let Some(claim) = problem.claim.as_ref().filter(|_| !machine.every_step_ticks) else {
            return Ok(None);
        };
        let Some(locality) = Locality::of(problem, atoms, budget)? else { return Ok(None) };
        let transition = |step: &Move| {
            (step.mover.starter().map(|x| claim.system.template_of(x)), step.transitions.clone())
        };
        let is_seen = |x: &&Move| x.ticks || x.updates.is_empty() || !locality.is_invisible(x);
        let seen: FxHashSet<_> = machine.moves.iter().filter(is_seen).map(transition).collect();
        Ok(Self::new(machine, &locality, |step| Some(!seen.contains(&transition(step)))))
    }

    /// `role` says whether a move is invisible; `None` if it makes no difference at all.
    fn new(
        machine: &Machine,
        locality: &Locality,
        role: impl Fn(&Move) -> Option<bool>,
    ) -> Option<Self> {
        let (packing, mut program) = (Packing::new(&machine.slots), Program::default());
        let merged: Arc<[bool]> = machine.moves.iter().map(|x| role(x) == Some(true)).collect();
        let invisible = machine.moves.iter().zip(&*merged).filter(|x| *x.1).map(|x| x.0);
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
            OwnPart {
                stable,
                fault: program.add(fault),
                moves: Vec::new(),
                flips: FxHashMap::default(),
            }
        };
        let mut movers = locality.faults.iter().enumerate().map(mover).collect_vec();
        for (step, is_invisible) in machine.moves.iter().filter_map(|x| Some((x, role(x)?))) {
            let guard = program.add(&step.guard);
            let updates =
                step.updates.iter().map(|x| (x.slot, program.add(&x.when), program.add(&x.value)));
            let updates = is_invisible.then(|| updates.collect());
            movers[step.mover.starter()?].moves.push(OwnMove { guard, updates });
        }
        let followed_by = machine
            .moves
            .iter()
            .map(|step| step.mover.starter().filter(|&x| sources.contains(&(x, target(step, x)))));
        let followed_by = followed_by.collect();
        Some(Self { followed_by, merged, program, packing, movers, key: Vec::new() })
    }

    /// For each move, whether it is invisible.
    pub fn merged(&self) -> Arc<[bool]> {
        Arc::clone(&self.merged)
    }

    /// The same path, with a step for each one that was merged.
    pub fn unmerge(&self, machine: &Machine, Stem { lasso, end }: Stem) -> Result<Stem, Stop> {
        let (mut steps, mut positions) = (Vec::new(), vec![0]);
        // Where two moves lead to one state, a tick can only make the run later.
        let moves = machine.moves.iter().zip(&self.followed_by).sorted_by_key(|x| !x.0.ticks);
        let (moves, mut targets) = (moves.collect_vec(), lasso.steps.iter().skip(1));
        for step in &lasso.steps {
            let target = self.packing.packed(targets.next().map_or(&end, |next| &next.state));
            let open =
                moves.iter().filter(|x| x.0.mover == step.mover && x.0.guard.holds(&step.state));
            let mut chains = open.map(|&(first, process)| {
                let next = self.packing.packed(&walk::after(first, &step.state));
                process.map_or_else(|| vec![next.clone()], |x| self.chain(x, &next).collect())
            });
            let chain = match chains.find(|chain| chain.last() == Some(&target)) {
                None if step.mover == Mover::Nobody => Vec::new(),
                chain => chain.ok_or_else(|| Stop::Bug("a merged step has no moves".to_owned()))?,
            };
            steps.push(step.clone());
            for words in chain.iter().dropping_back(1) {
                let mut state = Vec::new();
                self.packing.unpack(words, &mut state);
                steps.push(Step {
                    state,
                    mover: step.mover.starter().map_or(Mover::Nobody, Mover::One),
                });
            }
            positions.push(steps.len());
        }
        let pumps = lasso.pumps.iter().map(|x| positions[x.start]..positions[x.end]).collect();
        Ok(Stem { lasso: Lasso { steps, loop_start: positions[lasso.loop_start], pumps }, end })
    }

    /// This state, and those that the local steps of the process lead through.
    fn chain(&self, process: Process, state: &[u64]) -> impl Iterator<Item = Vec<u64>> + use<'_> {
        let next = move |at: &Vec<u64>| self.local_step(&self.movers[process], at);
        std::iter::successors(Some(state.to_vec()), next).take(MOST_STEPS + 1)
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
        let last = self.chain(process, state).last().unwrap_or_default();
        if mover.flips.len() < MOST_REMEMBERED {
            let flips = state.iter().zip(&last).map(|(x, y)| x ^ y).collect();
            self.movers[process].flips.insert(self.key[..].into(), flips);
        }
        state.copy_from_slice(&last);
    }

    fn local_step(&self, mover: &OwnPart, state: &[u64]) -> Option<Vec<u64>> {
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
