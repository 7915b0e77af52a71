//! A state together with the steps that led to it, which tell who last changed each variable.

use super::lasso::{Run, Step};
use crate::system::{State, System};
use crate::term::SlotId;

#[derive(Clone, Copy)]
pub struct History<'a> {
    pub system: &'a System,
    /// The steps from the initial state up to `state`.
    pub earlier: &'a [Step],
    pub state: &'a State,
}

impl<'a> History<'a> {
    /// The state of step `at` of a path.
    pub fn at(system: &'a System, path: &'a [Step], at: usize) -> Self {
        Self { system, earlier: &path[..at], state: &path[at].state }
    }

    /// The last step that changed a slot, or any other slot of the same queue.
    pub fn last_change(self, slot: SlotId) -> Option<usize> {
        let cell = self.system.cell(slot);
        self.earlier.iter().rposition(|step| step.state[cell.clone()] != self.state[cell.clone()])
    }
}

impl Run {
    pub fn history(&self, at: usize) -> History<'_> {
        History::at(&self.claim.system, &self.lasso.steps, at)
    }
}
