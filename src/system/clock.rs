//! The one definition of the steps that a clock counts. Such a step *ticks*.

use super::layout::Layout;
use super::{Process, TransitionInstance};
use crate::spec::clock::Clock;
use crate::spec::model::{Place, Property, StateId};

/// What one process does in a step: the process, the state that it leaves, and the state that it
/// enters.
pub type Participant = (Process, StateId, StateId);

/// Decides which steps tick, for a clock whose indices have been chosen.
#[derive(Clone, Debug)]
pub struct Ticks {
    /// Whether every step ticks, even one in which nobody moves. A shortcut that takes k for a
    /// number of steps needs this.
    pub every_step: bool,
    /// For each process, whether its moves can tick.
    watched: Vec<bool>,
    /// For `clock entries`, its states: only a move into them from outside ticks.
    entered: Option<Vec<Place>>,
}

impl Ticks {
    /// `named` has the process that each index names.
    pub fn new(layout: &Layout, clock: &Clock, named: &[Process]) -> Self {
        let row = |every_step, is_watched: &dyn Fn(Process) -> bool, entered| Self {
            every_step,
            watched: layout.processes().map(is_watched).collect(),
            entered,
        };
        match clock {
            Clock::Steps => row(true, &|_| true, None),
            Clock::Entries(places) => row(false, &|x| !named.contains(&x), Some(places.clone())),
            Clock::MovesOfIndex(index) => row(false, &|x| x == named[*index], None),
            Clock::MovesOfSingle(single) => {
                row(false, &|x| x == layout.members(*single).start, None)
            }
        }
    }

    /// Whether a step with these parts ticks. A token pass has two, and a deadlock has none.
    pub fn step(&self, layout: &Layout, parts: impl IntoIterator<Item = Participant>) -> bool {
        self.every_step || parts.into_iter().any(|part| self.part(layout, part))
    }

    /// Whether this part is a reason for its step to tick.
    pub fn part(&self, layout: &Layout, (process, from, to): Participant) -> bool {
        let is_entry = |places: &Vec<Place>| {
            let is_inside = |state| places.contains(&layout.template(process).place(state));
            !is_inside(from) && is_inside(to)
        };
        self.watched[process] && self.entered.as_ref().is_none_or(is_entry)
    }

    pub fn instance(&self, layout: &Layout, instance: TransitionInstance) -> bool {
        let parts = instance.commands().map(|command| {
            let transition = &layout.template(command.process).transitions[command.transition];
            (command.process, transition.from, transition.to)
        });
        self.step(layout, parts)
    }
}

/// Whether the property means what it would mean with the clock of steps.
pub fn counts_steps(property: &Property) -> bool {
    property.clock == Clock::Steps || !property.formula.is_prompt()
}
