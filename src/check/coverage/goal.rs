//! What the search for coverage looks for, first in the terms of the spec and then in those of one system.

use crate::base::budget::{Budget, Stop, Work};
use crate::spec::expr::Expr;
use crate::spec::model::{Model, StateId, Transition};
use crate::system::ground::{Grounder, World};
use crate::system::{Process, System};
use crate::term::Term;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// A transition of the spec, by the position of its template and its own position there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TransitionId {
    pub template: usize,
    pub nth: usize,
}

impl TransitionId {
    pub fn all(model: &Model) -> impl Iterator<Item = Self> {
        let templates = model.templates.iter().enumerate();
        templates.flat_map(|(template, x)| {
            (0..x.transitions.len()).map(move |nth| Self { template, nth })
        })
    }

    pub fn get(self, model: &Model) -> &Transition {
        &model.templates[self.template].transitions[self.nth]
    }
}

/// A set of states. Each speaks of any process of a template, so every symmetry of the system keeps it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Goal {
    /// Some process can take one of these transitions.
    Fires(Vec<TransitionId>),
    /// Some process is at the transition's source, and has a choice that passes these conjuncts of its guard.
    Passes(TransitionId, Range<usize>),
}

/// One way to meet a goal.
pub struct Case {
    pub process: Process,
    /// The condition needs the process to be in this state.
    pub source: StateId,
    pub condition: Term,
}

pub type Cases = Vec<Case>;

/// The cases of each goal in this system.
pub fn ground(system: &System, goals: &[Goal], budget: &Budget) -> Result<Vec<Cases>, Stop> {
    const WORK_PER_INSTANCE: Work = 200;
    let mut firing: FxHashMap<TransitionId, Cases> = FxHashMap::default();
    for instance in system.processes().flat_map(|process| system.instances(process)) {
        budget.spend(WORK_PER_INSTANCE)?;
        let guard = instance.guard();
        for command in instance.commands().filter(|_| !guard.is_false()) {
            let template = system.template_of(command.process);
            let id = TransitionId { template, nth: command.transition };
            let (process, source) = (command.process, id.get(&system.model).from);
            firing.entry(id).or_default().push(Case { process, source, condition: guard.clone() });
        }
    }
    Grounder::within(system, &World::concrete(system), budget, |grounder| {
        let cases = |goal: &Goal| match goal {
            Goal::Fires(ids) => ids.iter().filter_map(|id| firing.remove(id)).flatten().collect(),
            Goal::Passes(id, parts) => passing(system, grounder, *id, parts),
        };
        goals.iter().map(cases).collect()
    })
}

fn passing(
    system: &System,
    grounder: &mut Grounder,
    id: TransitionId,
    parts: &Range<usize>,
) -> Cases {
    let transition = id.get(&system.model);
    let conjuncts = &transition.guard.conjuncts()[..parts.end];
    let mut cases = Vec::new();
    for process in system.members(id.template) {
        grounder.mover = Some((process, transition.from));
        let options = transition.choices.iter().map(|x| grounder.members(&x.domain).map(|x| x.0));
        for choices in options.collect_vec().into_iter().multi_cartesian_product() {
            if !grounder.proceeds(1) {
                return cases;
            }
            grounder.bound = choices;
            let wanted = until_one_fails(grounder, conjuncts).into_iter().skip(parts.start);
            let condition = Term::and(wanted.chain([grounder.is_in(process, transition.from)]));
            cases.extend((!condition.is_false()).then_some(Case {
                process,
                source: transition.from,
                condition,
            }));
        }
    }
    cases
}

/// What follows a conjunct that plainly fails is never evaluated, and may have no value.
fn until_one_fails(grounder: &mut Grounder, conjuncts: &[&Expr]) -> Vec<Term> {
    let terms = conjuncts.iter().map(|conjunct| grounder.term(conjunct));
    let terms = terms.take_while_inclusive(|term| !term.is_false()).collect();
    grounder.hazards.clear();
    terms
}
