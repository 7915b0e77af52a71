//! Partial-order reduction by statement merging: a process takes its *local* steps right after the
//! step before them, and the states in between are not stored.
//!
//! A step is local in a state if it is the only one that its process has there, if all that this
//! depends on is written by no other process, and if it writes nothing that another process or the
//! formula can see. It then commutes with the steps of the others, so it can be moved up in any path.
//! Every stored state is expanded in full, so no step is put off for ever.
//!
//! This keeps which values of the formula's atoms can be reached, provided that no faulty state can;
//! and whether one can. It keeps no lengths. If no local step ticks, and a step that changes nothing
//! counts as a choice, it also keeps the fair runs and their ticks: a local step stays enabled until
//! it is taken, and taking it sooner blocks nobody else.

use crate::base::budget::{Budget, Stop, Work};
use crate::machine::Move;
use crate::machine::problem::Problem;
use crate::system::Process;
use crate::term::{SlotId, Term, TermNode, Value};
use itertools::Itertools;
use rustc_hash::FxHashSet;

const WORK_PER_MOVE: Work = 2000;

/// Who has access to a slot.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Users {
    Nobody,
    Only(Process),
    Several,
}

impl Users {
    /// `None` stands for the formula.
    fn add(&mut self, user: Option<Process>) {
        *self = user.filter(|&x| self.are_just(x)).map_or(Self::Several, Self::Only);
    }

    fn are_just(self, process: Process) -> bool {
        self == Self::Nobody || self == Self::Only(process)
    }
}

pub struct Locality {
    readers: Vec<Users>,
    writers: Vec<Users>,
    /// The states of a process that another one or the formula asks about.
    watched: FxHashSet<(Process, Value)>,
    /// For each process, when one of its steps is faulty.
    pub faults: Vec<Term>,
}

impl Locality {
    /// `None` if the problem is not that of a system. `atoms` are all that the formula reads.
    pub fn of(problem: &Problem, atoms: Vec<&Term>, budget: &Budget) -> Result<Option<Self>, Stop> {
        let Some(system) = problem.claim.as_ref().map(|claim| &claim.system) else {
            return Ok(None);
        };
        let mut this = Self {
            readers: vec![Users::Nobody; system.slots.len()],
            writers: vec![Users::Nobody; system.slots.len()],
            watched: FxHashSet::default(),
            faults: system.processes().map(|process| system.runs_into_fault(process)).collect(),
        };
        this.note_reads(None, atoms);
        for (process, fault) in this.faults.clone().iter().enumerate() {
            this.note_reads(Some(process), vec![fault]);
        }
        for (process, steps) in &problem.machine.moves.iter().chunk_by(|x| x.mover.starter()) {
            let mut terms = Vec::new();
            for step in steps {
                budget.spend(WORK_PER_MOVE)?;
                step.updates.iter().for_each(|update| this.writers[update.slot].add(process));
                terms.extend(step.updates.iter().flat_map(|x| [&x.when, &x.value]));
                terms.push(&step.guard);
            }
            this.note_reads(process, terms);
        }
        Ok(Some(this))
    }

    fn note_reads(&mut self, reader: Option<Process>, mut open: Vec<&Term>) {
        let mut seen = FxHashSet::default();
        while let Some(term) = open.pop() {
            match *term.node() {
                TermNode::Is(slot, value) if slot < self.faults.len() && reader != Some(slot) => {
                    self.watched.insert((slot, value));
                }
                TermNode::Slot(slot) | TermNode::Is(slot, _) => self.readers[slot].add(reader),
                _ if seen.insert(term) => open.extend(term.operands()),
                _ => {}
            }
        }
    }

    /// Whether no other process writes the slot.
    pub fn is_stable(&self, slot: SlotId, process: Process) -> bool {
        self.writers[slot].are_just(process)
    }

    /// Whether nobody else can tell that the move was taken.
    pub fn is_invisible(&self, step: &Move) -> bool {
        let Some(process) = step.mover.starter() else { return false };
        let is_hidden =
            |state: Option<Value>| state.is_some_and(|x| !self.watched.contains(&(process, x)));
        step.updates.iter().all(|update| {
            let ends = [step.guard.fixes(process), super::target(step, process)];
            self.is_stable(update.slot, process)
                && self.readers[update.slot].are_just(process)
                && (update.slot >= self.faults.len()
                    || update.slot == process && ends.into_iter().all(is_hidden))
        })
    }
}
