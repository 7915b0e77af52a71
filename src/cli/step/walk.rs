//! A path through a system, and a place on it. Its steps are those that [`System`] defines.

use crate::system::fault::Hazard;
use crate::system::{Mover, Process, State, System, TransitionInstance};
use crate::trace::history::History;
use crate::trace::lasso::{Lasso, Step};
use itertools::Itertools;

pub struct Walk<'a> {
    pub system: &'a System,
    /// It goes on past `at` after going back. The mover of its last step means nothing.
    pub path: Vec<Step>,
    pub at: usize,
}

impl<'a> Walk<'a> {
    pub fn from_state(system: &'a System, state: State) -> Self {
        Self { system, path: vec![Step { state, mover: Mover::Nobody }], at: 0 }
    }

    pub fn state(&self) -> &State {
        &self.path[self.at].state
    }

    pub fn history(&self) -> History<'_> {
        History::at(self.system, &self.path, self.at)
    }

    /// The last step that the path has.
    pub fn end(&self) -> usize {
        self.path.len() - 1
    }

    /// What makes the state faulty, and the process whose step runs into it.
    pub fn fault(&self) -> Option<(Process, &'a Hazard)> {
        let of = |process: Process| self.system.hazards[process].iter().map(move |x| (process, x));
        self.system.processes().flat_map(of).find(|(_, hazard)| hazard.happens.holds(self.state()))
    }

    /// The enabled moves, by the process that starts them. No run leaves a faulty state.
    pub fn moves(&self) -> Vec<TransitionInstance<'a>> {
        if self.fault().is_some() {
            return Vec::new();
        }
        let all = self.system.processes().flat_map(|process| self.system.instances(process));
        all.filter(|instance| instance.guard().holds(self.state())).collect_vec()
    }

    /// Whether the path stays within the length that a run may have, with this many more steps.
    pub fn has_room_for(&self, steps: usize) -> bool {
        u32::try_from(steps).is_ok()
            && !Lasso::is_too_long(self.at + steps, self.system.slots.len())
    }

    /// Takes one of the enabled moves. What lay ahead is kept only if this is its next step.
    pub fn take(&mut self, instance: TransitionInstance) {
        let Some(state) = instance.take(self.state()) else { return };
        let is_known = self.path[self.at].mover == instance.mover()
            && self.path.get(self.at + 1).is_some_and(|next| next.state == state);
        if !is_known {
            self.path.truncate(self.at + 1);
            self.path[self.at].mover = instance.mover();
            self.path.push(Step { state, mover: Mover::Nobody });
        }
        self.at += 1;
    }
}
