//! Why a process is blocked in one step of a run, read off that run alone.

use super::lasso::Run;
use super::reads::deciding;
use crate::spec::model::{Action, Transition};
use crate::spec::show::Speller;
use crate::system::Process;
use crate::system::ground::{Grounder, World};
use crate::term::{SlotId, State, Term};
use itertools::Itertools;

/// What keeps a process from taking one of its transitions.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Hindrance {
    /// It would send or receive the token, which another process has.
    NoToken { holder: Process },
    /// It has the token, and no successor can receive it.
    NoReceiver,
    /// The part of the guard that fails, the choices for all of which it does, and the slots that
    /// decide this.
    Guard { text: String, choices: Vec<String>, slots: Vec<SlotId> },
}

impl Run {
    pub fn is_blocked(&self, process: Process, at: usize) -> bool {
        !self.claim.system.enabled[process].holds(&self.lasso.steps[at].state)
    }

    /// Blocked, and not in a final state.
    pub fn is_stalled(&self, process: Process, at: usize) -> bool {
        self.is_blocked(process, at)
            && !self.claim.system.is_final(process).holds(&self.lasso.steps[at].state)
    }

    /// What hinders each transition out of the state in which `process` is blocked at step `at`.
    /// Those that this process can never take count only if there are no others.
    pub fn hindrances(&self, process: Process, at: usize) -> Vec<Hindrance> {
        let (system, state) = (&self.claim.system, &self.lasso.steps[at].state);
        let mut leaving =
            system.template(process).outgoing[usize::from(state[process])].clone().collect_vec();
        let is_possible =
            |nth: &usize| system.commands[process].iter().any(|x| x.transition == *nth);
        if leaving.iter().any(is_possible) {
            leaving.retain(is_possible);
        }
        leaving.into_iter().filter_map(|nth| self.hindrance(process, nth, state)).unique().collect()
    }

    fn hindrance(&self, process: Process, nth: usize, state: &State) -> Option<Hindrance> {
        let system = &self.claim.system;
        let transition = &system.template(process).transitions[nth];
        let elsewhere = system.holder(state).filter(|&holder| holder != process);
        match (transition.action, elsewhere) {
            (Action::Send | Action::Receive, Some(holder)) => Some(Hindrance::NoToken { holder }),
            (Action::Receive, None) => None,
            (action, _) => self
                .failing_guard(process, (nth, transition), state)
                .or((action == Action::Send).then_some(Hindrance::NoReceiver)),
        }
    }

    fn failing_guard(
        &self,
        process: Process,
        (nth, transition): (usize, &Transition),
        state: &State,
    ) -> Option<Hindrance> {
        let system = &self.claim.system;
        let (expr, term) = if transition.choices.is_empty() {
            let world = World::concrete(system);
            let mut grounder = Grounder::new(system, &world);
            grounder.mover = Some((process, transition.from));
            let mut parts = transition.guard.conjuncts().into_iter().map(|x| (x, grounder.term(x)));
            parts.find(|(_, term)| !term.holds(state))?
        } else {
            let commands = system.commands[process].iter().filter(|x| x.transition == nth);
            let term = Term::or(commands.map(|command| command.guard.clone()));
            (&transition.guard, Some(term).filter(|term| !term.holds(state))?)
        };
        let choices = transition.choices.iter().map(|choice| choice.name.clone()).collect_vec();
        let text = Speller { model: &system.model, bound: choices.clone() }.show(expr);
        let reads = deciding(&term, state).into_iter().filter(|read| !read.is_uncounted);
        let slots = reads
            .map(|read| system.cell(read.slot).start)
            .filter(|&slot| slot != process)
            .unique()
            .collect();
        Some(Hindrance::Guard { text, choices, slots })
    }

    /// The last step before `at` that changes a slot.
    pub fn last_change(&self, slot: SlotId, at: usize) -> Option<usize> {
        (0..at).rfind(|&step| self.changes(step, slot))
    }
}
