//! A backward dynamic slice of a run: the steps on which some facts depend, through the slots that
//! steps read and wrote.
//!
//! A read depends on the last step that assigned the slot, even if that left the value as it was.
//! That a process is not in some state depends on the last step that took it out of there. A step
//! depends on what decided its guard, and on what its assignments that matter read.

use super::lasso::Run;
use super::reads::deciding;
use crate::system::ground::Assignment;
use crate::system::{Process, State, TransitionInstance};
use crate::term::{SlotId, Term, Value};
use itertools::Itertools;
use rustc_hash::FxHashSet;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// What is to be explained. Times count steps from the start, and may lie in a later lap.
#[derive(Default)]
pub struct Criterion {
    /// The values that terms have at these times.
    pub values: Vec<(Term, Range<usize>)>,
    /// That these steps are taken.
    pub steps: BTreeSet<usize>,
}

/// Nobody reads more rows than this, so a larger slice keeps the details of its last steps only.
pub const MOST_DETAILED: usize = 1000;

#[derive(Default)]
pub struct Slice {
    /// For each position of the lasso, whether its step is in the slice. An empty slice may have none.
    members: Vec<bool>,
    /// The positions of the last steps in the slice, each with the slots whose assignment there matters.
    pub latest: BTreeMap<usize, BTreeSet<SlotId>>,
}

impl Slice {
    /// How many of these steps are in the slice.
    pub fn count_in(&self, steps: Range<usize>) -> usize {
        self.members.get(steps).unwrap_or_default().iter().filter(|&&is_in| is_in).count()
    }
}

/// The reads whose cause has not been reached yet.
#[derive(Default)]
struct Pending {
    slots: FxHashSet<SlotId>,
    absences: FxHashSet<(Process, Value)>,
}

impl Pending {
    fn add(&mut self, term: &Term, state: &State, processes: usize) {
        for read in deciding(term, state) {
            match read.lacks.filter(|_| read.slot < processes) {
                Some(value) => self.absences.insert((read.slot, value)),
                None => self.slots.insert(read.slot),
            };
        }
    }

    /// Whether an assignment from `state` is the cause of a read, which is then no longer pending.
    fn is_settled_by(&mut self, update: &Assignment, state: &State) -> bool {
        self.slots.remove(&update.slot) | self.absences.remove(&(update.slot, state[update.slot]))
    }
}

/// `instances` are [those of the run](Run::instances).
pub fn backward(
    run: &Run,
    instances: &[Option<TransitionInstance>],
    criterion: &Criterion,
) -> Slice {
    let (lasso, processes) = (&run.lasso, run.claim.system.len());
    let ends = criterion.values.iter().map(|(_, times)| times.end);
    let end = ends.chain(criterion.steps.last().map(|time| time + 2)).max().unwrap_or(0);
    let mut pending = Pending::default();
    let mut slice = Slice { members: vec![false; lasso.len()], latest: BTreeMap::new() };
    for time in (1..end).rev() {
        for (term, _) in criterion.values.iter().filter(|(_, times)| times.contains(&time)) {
            pending.add(term, &lasso.steps[run.position(time)].state, processes);
        }
        let at = run.position(time - 1);
        let (Some(instance), state) = (instances[at], &lasso.steps[at].state) else { continue };
        let made = instance.updates().filter(|update| update.when.holds(state));
        let causes = made.filter(|update| pending.is_settled_by(update, state)).collect_vec();
        if causes.is_empty() && !criterion.steps.contains(&(time - 1)) {
            continue;
        }
        slice.members[at] = true;
        if slice.latest.len() < MOST_DETAILED {
            slice.latest.entry(at).or_default().extend(causes.iter().map(|update| update.slot));
        }
        let guards = instance.commands().flat_map(|command| [&command.ready, &command.guard]);
        for term in guards.chain(causes.iter().flat_map(|update| [&update.when, &update.value])) {
            pending.add(term, state, processes);
        }
    }
    slice
}
