//! Why a process cannot take a transition in a given state.

use super::lasso::Run;
use super::reads::deciding;
use crate::spec::expr::{Choice, Expr};
use crate::spec::model::{Action, Transition};
use crate::spec::show::Speller;
use crate::system::ground::{Grounder, World};
use crate::system::{Process, State, System};
use crate::term::SlotId;
use itertools::Itertools;
use std::collections::BTreeMap;

/// What keeps a process from taking one of its transitions.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Hindrance {
    /// It would send or receive the token, which another process has.
    NoToken {
        holder: Process,
    },
    /// It would receive the token, and has it already.
    HasToken,
    /// It has the token, and no successor can receive it.
    NoReceiver,
    /// A `for` has nothing to choose from.
    NoChoice(Choice),
    Guard(FailedTest),
}

/// One of the parts that `&` joins in a guard: the first that fails, for some values of the choices.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FailedTest {
    pub test: Expr,
    /// The names of the transition's choices.
    pub names: Vec<String>,
    /// The values of those choices for which this is the first part to fail; `None` for all values.
    pub choices: Option<Vec<Vec<i64>>>,
    /// The states and variables that make it fail.
    pub slots: Vec<SlotId>,
}

impl FailedTest {
    pub fn text(&self, system: &System) -> String {
        Speller { model: &system.model, bound: self.names.clone() }.show(&self.test)
    }
}

impl Run {
    pub fn is_blocked(&self, process: Process, at: usize) -> bool {
        !self.claim.system.enabled[process].holds(&self.lasso.steps[at].state)
    }

    /// Blocked, and not in a final state.
    pub fn is_stalled(&self, process: Process, at: usize) -> bool {
        let state = usize::from(self.lasso.steps[at].state[process]);
        !self.claim.system.template(process).is_final[state] && self.is_blocked(process, at)
    }
}

/// What hinders each transition out of the state in which `process` is blocked. The transitions
/// that a constant or the process's number rules out count only if there are no others.
pub fn all_hindrances(system: &System, state: &State, process: Process) -> Vec<Hindrance> {
    let mut leaving =
        system.template(process).outgoing[usize::from(state[process])].clone().collect_vec();
    let is_possible = |nth: &usize| system.commands[process].iter().any(|x| x.transition == *nth);
    if leaving.iter().any(is_possible) {
        leaving.retain(is_possible);
    }
    let all = leaving.into_iter().flat_map(|nth| hindrances(system, state, process, nth));
    all.filter(|hindrance| *hindrance != Hindrance::HasToken).unique().collect()
}

/// What keeps `process` from taking the `nth` transition of its template. The process must be at
/// the source of that transition, and unable to take it.
pub fn hindrances(system: &System, state: &State, process: Process, nth: usize) -> Vec<Hindrance> {
    let transition = &system.template(process).transitions[nth];
    let elsewhere = system.holder(state).filter(|&holder| holder != process);
    match (transition.action, elsewhere) {
        (Action::Send | Action::Receive, Some(holder)) => vec![Hindrance::NoToken { holder }],
        (Action::Receive, None) => vec![Hindrance::HasToken],
        (action, _) => match of_guard(system, state, process, transition) {
            none if none.is_empty() && action == Action::Send => vec![Hindrance::NoReceiver],
            found => found,
        },
    }
}

/// Why the guard fails for every value of the choices, the latest failing part first. It is empty
/// if the guard passes for one of them.
pub fn of_guard(
    system: &System,
    state: &State,
    process: Process,
    transition: &Transition,
) -> Vec<Hindrance> {
    let world = World::concrete(system);
    let mut grounder = Grounder::new(system, &world);
    grounder.mover = Some((process, transition.from));
    let values = |choice: &Choice| grounder.members(&choice.domain).map(|x| x.0).collect_vec();
    let domains = transition.choices.iter().map(values).collect_vec();
    if let Some(empty) = domains.iter().position(Vec::is_empty) {
        return vec![Hindrance::NoChoice(transition.choices[empty].clone())];
    }
    let tests = transition.guard.conjuncts();
    let mut failures: BTreeMap<usize, (Vec<Vec<i64>>, Vec<SlotId>)> = BTreeMap::new();
    for choices in domains.into_iter().multi_cartesian_product() {
        grounder.bound = choices.clone();
        let mut terms = tests.iter().map(|test| grounder.term(test)).enumerate();
        let Some((nth, term)) = terms.find(|(_, term)| !term.holds(state)) else {
            return Vec::new();
        };
        grounder.hazards.clear();
        let reads = deciding(&term, state).into_iter().filter(|read| !read.is_uncounted);
        let failure = failures.entry(nth).or_default();
        failure.0.push(choices);
        failure.1.extend(reads.map(|read| system.cell(read.slot).start));
    }
    let is_one_test = failures.len() == 1;
    let hindrance = |(nth, (choices, slots)): (usize, (Vec<Vec<i64>>, Vec<SlotId>))| {
        Hindrance::Guard(FailedTest {
            test: tests[nth].clone(),
            names: transition.choices.iter().map(|choice| choice.name.clone()).collect(),
            choices: (!is_one_test).then_some(choices),
            slots: slots.into_iter().filter(|&slot| slot != process).unique().collect(),
        })
    };
    failures.into_iter().rev().map(hindrance).collect()
}
