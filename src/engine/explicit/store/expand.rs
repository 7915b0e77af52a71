//! The successors of a few states at a time, up to symmetry. Each thread has an expander of its own,
//! and it allocates nothing once its buffers have grown.

use super::cache::{Cache, Label, SHORT};
use super::chunk::Chunk;
use super::packing::{Packing, width};
use super::rules::{Interest, Marks, Rules};
use super::table::Store;
use crate::base::budget::{Budget, Stop, Work};
use crate::machine::problem::Problem;
use crate::machine::symmetry::{Group, Order};
use crate::term::State;
use std::ops::Range;
use std::sync::Arc;

const WORK_PER_SUCCESSOR: Work = 12;
/// For each slot of a successor, under a symmetry.
const WORK_PER_RENAMED_SLOT: Work = 12;

/// Symmetry reduction: turns a state into the one that represents all its renamings.
#[derive(Clone)]
pub struct Canonical {
    group: Arc<Group>,
    state: State,
    renamed: State,
    order: Order,
    scratch: Order,
}

impl Canonical {
    pub fn new(group: &Arc<Group>) -> Self {
        let (state, order) = (State::new(), Order::new());
        let (renamed, scratch) = (state.clone(), order.clone());
        Self { group: Arc::clone(group), state, renamed, order, scratch }
    }

    /// Makes the packed state in `words` canonical. Item i of the result is the member of the symmetry
    /// group that has become member i.
    pub fn apply(&mut self, packing: &Packing, words: &mut [u64]) -> &[usize] {
        packing.unpack(words, &mut self.state);
        self.group.sort(&self.state, &mut self.order, &mut self.scratch);
        if !self.order.is_sorted() {
            self.renamed.resize(self.state.len(), 0);
            self.group.rename(&self.state, &self.order, &mut self.renamed);
            packing.pack(&self.renamed, words);
        }
        &self.order
    }
}

#[derive(Clone)]
pub struct Expander {
    pub packing: Packing,
    pub cache: Cache,
    canonical: Option<Canonical>,
    fairness: bool,
    /// Whether the step in which nobody moves needs a state without any move. That is so in a system, and
    /// not in an abstraction, which may have moves that the system lacks.
    rests_if_stuck: bool,
    /// The label of the step in which nobody moves.
    rest: Label,
    work_per_successor: Work,
    /// The states that were expanded last, and their words.
    pub chunk: Chunk,
    pub states: Vec<u64>,
}

impl Expander {
    pub fn new(problem: &Problem, interest: Interest, budget: &Budget) -> Result<Self, Stop> {
        let (machine, packing) = (&problem.machine, Packing::new(&problem.machine.slots));
        let renamed = machine.group.as_ref().map_or(0, |_| machine.slots.len() as Work);
        Ok(Self {
            cache: Cache::new(Rules::new(machine, interest, budget)?, &packing),
            canonical: machine.group.as_ref().map(Canonical::new),
            fairness: interest.fairness,
            rests_if_stuck: problem.claim.is_some() || !interest.fairness,
            rest: machine.moves.len() as Label,
            work_per_successor: WORK_PER_SUCCESSOR * packing.width() as Work
                + WORK_PER_RENAMED_SLOT * renamed,
            packing,
            states: Vec::new(),
            chunk: Chunk::default(),
        })
    }

    /// Makes each of these packed states canonical, and returns the work that this took.
    pub fn rename(&mut self, words: &mut [u64]) -> Work {
        let states = words.chunks_exact_mut(self.packing.width());
        let work = self.work_per_successor * states.len() as Work;
        if let Some(canonical) = &mut self.canonical {
            states.for_each(|state| _ = canonical.apply(&self.packing, state));
        }
        work
    }

    /// Copies the states that are to be expanded.
    pub fn fetch(&mut self, store: &Store, ids: Range<u32>) {
        self.chunk.first = ids.start;
        self.states.clear();
        store.read(ids, &mut self.states);
    }

    /// Computes the successors of the fetched states, and returns the work that this took. A faulty state has no move.
    pub fn expand(&mut self) -> Work {
        if self.packing.width() == 1 {
            self.step::<1>()
        } else {
            self.step::<0>()
        }
        let (Chunk { found, orders, marks, .. }, width) = (&mut self.chunk, self.packing.width());
        self.cache.copy_variants(found);
        orders.clear();
        if let Some(canonical) = &mut self.canonical {
            for words in found.words.chunks_exact_mut(width) {
                let order = canonical.apply(&self.packing, words);
                orders.extend_from_slice(if self.fairness { order } else { &[] });
            }
        }
        self.cache.take_work(marks.len()) + self.work_per_successor * found.labels.len() as Work
    }

    fn step<const W: usize>(&mut self) {
        /// Room is made for this many states at once.
        const AT_ONCE: usize = 8;
        let (cache, Chunk { found, marks: all_marks, ends, any, .. }) =
            (&mut self.cache, &mut self.chunk);
        let (width, room) = (width::<W>(self.packing.width()), SHORT * cache.groups());
        all_marks.clear();
        ends.clear();
        *any = Marks::default();
        cache.look_up::<W>(&self.states);
        let mut first = 0;
        for (nth, state) in self.states.chunks_exact(width).enumerate() {
            let (mut steps, mut marks, mut is_done) = (0, cache.always(), false);
            if W == 1 {
                if found.labels.len() < first + room {
                    found.resize(first + room * AT_ONCE.min(self.states.len()), 1);
                }
                let (words, labels) = (&mut found.words[first..], &mut found.labels[first..]);
                (steps, marks, is_done) = cache.apply_short((nth, state[0]), words, labels);
            }
            if !is_done {
                found.resize(first + steps, width);
                marks |= &cache.apply_long(nth, state, found);
                steps = found.labels.len() - first;
            }
            steps = if marks.is_faulty { 0 } else { steps };
            if (steps == 0 || !self.rests_if_stuck) && cache.may_rest(state) {
                found.resize(first + steps, width);
                found.labels.push(self.rest);
                found.words.extend_from_slice(state);
                (steps, marks.may_rest) = (steps + 1, true);
            }
            first += steps;
            *any |= &marks;
            all_marks.push(marks);
            ends.push(first as u32);
        }
        found.resize(first, width);
    }
}
