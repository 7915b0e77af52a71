//! A counter for each process whose waits are tracked, called its *clock*. Under a bound b it has the
//! steps since the process last progressed. Where k counts rounds, it says whether the process has
//! progressed in this round.

use crate::base::bounds::FairnessBound;
use crate::engine::explicit::store::states::{CLOCK, Link, StateGraph};
use crate::machine::problem::{Measure, Problem};
use crate::machine::{ConstraintId, Machine};
use std::sync::Arc;

pub struct Waits {
    machine: Arc<Machine>,
    pub b: Option<FairnessBound>,
    /// If rounds wait for a tick, the last is [`CLOCK`].
    pub tracked: Vec<ConstraintId>,
    /// The position of the clock of each member of the group; empty if they are not tracked.
    pub members: Vec<usize>,
    /// Whether each fair cycle keeps b or ends a round. One need not if rounds wait for a tick.
    pub imply_fairness: bool,
}

impl Waits {
    pub fn new(problem: &Problem, b: Option<FairnessBound>) -> Self {
        let (machine, mut tracked) = (&problem.machine, problem.machine.tracked());
        let waits_for_tick = problem.measure == Measure::Rounds && !machine.every_step_ticks;
        tracked.extend(waits_for_tick.then_some(CLOCK));
        let members = machine.group.iter().flat_map(|group| &group.members);
        let members = members.filter_map(|member| tracked.binary_search(member).ok()).collect();
        Self { machine: Arc::clone(machine), b, tracked, members, imply_fairness: !waits_for_tick }
    }

    pub fn len(&self) -> usize {
        self.tracked.len()
    }

    /// Whether each tracked constraint has progressed in this round once the step is over.
    pub fn complete_round(
        &self,
        clocks: &[u32],
        progresses: impl Fn(ConstraintId) -> bool,
    ) -> bool {
        clocks
            .iter()
            .zip(&self.tracked)
            .all(|(&done, &constraint)| done == 1 || progresses(constraint))
    }

    /// Moves the clocks on by a step; false if that breaks the bound, or is sure to.
    pub fn advance(
        &self,
        clocks: &mut [u32],
        progresses: impl Fn(ConstraintId) -> bool,
        ends_round: bool,
    ) -> bool {
        for (clock, &constraint) in clocks.iter_mut().zip(&self.tracked) {
            *clock = match (self.b, progresses(constraint)) {
                (Some(_), true) => 0,
                (Some(_), false) => *clock + 1,
                (None, progresses) => u32::from(!ends_round && (progresses || *clock == 1)),
            };
        }
        let (Some(b), Some(&longest)) = (self.b, clocks.iter().max()) else { return true };
        // If at most one process progresses in a step, those with the same deadline cannot all meet it.
        let rivals = || clocks.iter().filter(|&&waited| waited == longest).count() as u32 - 1;
        longest + if self.machine.one_at_a_time { rivals() } else { 0 } <= b.0
    }

    /// Renames the members as a link does, and then sorts twins by their clocks. `swapped` hears of
    /// each member that changes places with the one before it.
    pub fn rename<T: Copy + Ord>(
        &self,
        before: &[T],
        clocks: &mut [T],
        (space, link): (&StateGraph, Link),
        mut swapped: impl FnMut(usize),
    ) {
        for (&at, &member) in self.members.iter().zip(space.order(link)) {
            clocks[at] = before[self.members[member]];
        }
        // The search for a fair cycle can follow a member through a link's renaming, but not through this.
        let twins = if self.imply_fairness { space.twins(link.to) } else { 0 };
        for mut member in (1..self.members.len()).filter(|member| twins >> member & 1 == 1) {
            while twins >> member & 1 == 1
                && clocks[self.members[member - 1]] > clocks[self.members[member]]
            {
                clocks.swap(self.members[member - 1], self.members[member]);
                swapped(member);
                member -= 1;
            }
        }
    }
}
