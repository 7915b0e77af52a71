//! Counter abstraction (Pnueli, Xu and Zuck, CAV 2002): one finite machine with the runs of every
//! n.
//!
//! It keeps the single processes, the shared variables, the copies that the property names, and the
//! *pointees*: the copies that shared variables point at. It sorts the other copies into classes by
//! their state and their own variables, and counts each class up to a cap. It needs the facts in
//! [`scope`].
//!
//! Each class has a fairness constraint. That is met when a copy moves in the class or leaves it,
//! and while the class is empty or its copies are blocked. So a class waits no longer than a copy
//! does, and the same holds for a pointee.
//!
//! That is too weak where one copy could progress on behalf of its whole class. A finer [`Setting`]
//! then marks each copy once it has progressed, and has a single constraint, which is met whenever
//! all are marked. That too takes at most b + 1 steps.

mod counters;
mod representatives;
pub mod scope;
mod step;

use crate::base::budget::{Budget, Stop, Work};
use crate::logic::formula::Formula;
use crate::machine::problem::{Measure, Problem};
use crate::machine::shape::LoopShape;
use crate::machine::{FairnessConstraint, Machine, Move};
use crate::spec::model::{Atom, Covered, Fairness, Model, Subject};
use crate::system::extent::Extent;
use crate::system::ground::Grounder;
use crate::system::{Process, demanded, undefined};
use crate::term::Term;
use crate::term::estimate::Estimator;
use counters::StepCase;
use itertools::Itertools;
use representatives::Representatives;
use std::sync::Arc;
use step::CountedStep;

const WORK_PER_STEP: Work = 20_000;
/// Each move tests, for each class, whether its copies go to each other one.
const WORK_PER_PAIR_OF_CLASSES: Work = 100;

/// How finely to count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Setting {
    /// A counter saturates here: this value stands for itself and all larger ones.
    pub cap: usize,
    /// The machine need not have the runs of fewer copies.
    pub least_n: usize,
    /// Whether the copies that have progressed in this round are counted apart. It is sound only
    /// where b bounds the wait of every copy.
    pub marks_progress: bool,
}

impl Setting {
    /// Counts 0, 1 and many.
    pub const LEAST_CAP: usize = 2;
}

/// The counter abstraction of a spec, from which a problem is made for each formula.
pub struct Counting {
    reps: Representatives,
    steps: Vec<CountedStep>,
    fairness: Fairness,
    /// For each representative, whether it can start a step.
    enabled: Vec<Term>,
}

impl Counting {
    /// With `h` named copies.
    pub fn new(
        model: &Arc<Model>,
        h: usize,
        fairness: Fairness,
        setting: Setting,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let reps = Representatives::new(model, h, setting)?;
        let steps = step::all(&reps, budget)?;
        let mut guards = vec![Vec::new(); reps.classes.end];
        for step in &steps {
            guards[step.origin(&reps, step.commands[0].process)].push(step.guard());
        }
        Ok(Self { enabled: guards.into_iter().map(Term::or).collect(), reps, steps, fairness })
    }

    /// The question whether the abstraction has a counterexample to `formula`. The fairness
    /// constraints of the single processes and of the named copies come first in its machine.
    pub fn problem(
        &self,
        formula: &Formula<Atom>,
        measure: Measure,
        budget: &Budget,
    ) -> Result<Problem, Stop> {
        let (reps, estimator) = (&self.reps, &mut Estimator::new(Some));
        let world = reps.world(&[]);
        let is_countable = |atom: &&Atom| matches!(atom, Atom::Condition(_) | Atom::Fault(_));
        let is_known = formula.atoms().iter().all(is_countable)
            && Extent::of(&reps.layout).check_formula(formula, reps.named.len()).is_ok();
        let (terms, hazards) = Grounder::within(&reps.layout, &world, budget, |grounder| {
            grounder.bound = reps.named.clone().map(|copy| reps.number(copy)).collect();
            let mut hazards = Vec::new();
            let terms = formula.map(&mut |atom| {
                let term = match atom {
                    Atom::Condition(expr) if is_known => grounder.term(expr),
                    Atom::Fault(Subject::Single(single)) => self.runs_into_fault(*single),
                    Atom::Fault(Subject::Named) => self.runs_into_fault(reps.named.start),
                    Atom::Condition(_) | Atom::Deadlock | Atom::Stalled(_) => Term::unknown(0, 1),
                };
                hazards.push(std::mem::take(&mut grounder.hazards));
                term
            });
            (terms, hazards)
        })?;
        if !is_known || undefined::first_hazard(&terms, hazards, budget)?.is_some() {
            return Err(Stop::GaveUp(
                "counting does not cover the atoms of this property".to_owned(),
            ));
        }
        let resting = match self.fairness.admits_deadlock() {
            _ if formula.atoms().iter().any(|atom| matches!(atom, Atom::Fault(_))) => {
                Term::truth(true)
            }
            true => Term::and(self.enabled.iter().map(|enabled| !enabled)),
            false => Term::truth(false),
        };
        let machine = Machine {
            // More ticks only add counterexamples, so a proof for steps is one for every clock.
            every_step_ticks: true,
            slots: reps.slots.as_slice().into(),
            moves: self.moves(budget)?.into(),
            faulty: Term::truth(false),
            resting: estimator.may(&resting),
            constraints: self
                .constraints()
                .iter()
                .map(|constraint| constraint.estimated(estimator))
                .collect(),
            classes: reps.locals.len() + 1,
            rounds_linger: false,
            group: None,
            shape: LoopShape::ANY,
            one_at_a_time: false,
        };
        Ok(Problem::on(machine.clone(), &terms, measure).estimated(machine, estimator))
    }

    fn runs_into_fault(&self, process: Process) -> Term {
        let own = self.steps.iter().filter(|step| step.commands[0].process == process);
        Term::or(own.map(CountedStep::is_faulty))
    }

    fn is_blocked(&self, process: Process) -> Term {
        if self.fairness.is_weak() { !&self.enabled[process] } else { Term::truth(false) }
    }

    fn constraints(&self) -> Vec<FairnessConstraint> {
        let (reps, fairness) = (&self.reps, self.fairness);
        let constraint = |process: Process, is_present: Term| {
            let covered = match fairness.covered() {
                Covered::Nobody => false,
                Covered::Observed => process < reps.named.end,
                Covered::Everyone => true,
            };
            FairnessConstraint {
                excused: Term::or([!&is_present, self.is_blocked(process)]),
                demanded: demanded(fairness, &self.enabled[process]),
                covered,
                tracked: covered && process < reps.drawn.start,
            }
        };
        let mut constraints = (0..reps.drawn.start)
            .map(|process| constraint(process, reps.is_present(process)))
            .collect_vec();
        let classes = reps
            .classes
            .clone()
            .zip(0..)
            .map(|(copy, class)| constraint(copy, reps.count(class).at_least(1)));
        if reps.phases == 1 {
            constraints.extend(classes);
        } else {
            // Every move sees to this constraint. In a deadlock all copies are blocked.
            let excused = Term::and(classes.map(|class| class.excused));
            constraints.push(FairnessConstraint {
                excused,
                demanded: Term::truth(true),
                covered: true,
                tracked: true,
            });
        }
        constraints
    }

    fn moves(&self, budget: &Budget) -> Result<Vec<Move>, Stop> {
        let (reps, estimator) = (&self.reps, &mut Estimator::new(Some));
        let excused =
            reps.classes.clone().map(|copy| estimator.may(&self.is_blocked(copy))).collect_vec();
        let mut moves = Vec::new();
        for step in &self.steps {
            let updates = step
                .commands
                .iter()
                .flat_map(|command| &command.updates)
                .map(|update| update.0.clone());
            let whole = Move { updates: updates.collect(), ..Move::stutter(step.guard()) };
            let credited = reps.layout.credited(step.mover(), self.fairness);
            budget.spend(WORK_PER_STEP)?;
            for outcome in whole.estimated(estimator, &reps.layout.slots)? {
                let draws = (2 * reps.phases as Work).saturating_pow(step.drawn.len() as u32);
                let work = draws
                    .saturating_mul((reps.locals.len() as Work).pow(2) * WORK_PER_PAIR_OF_CLASSES);
                budget.spend(work.min(Work::from(u32::MAX)))?;
                moves.extend(
                    StepCase { reps, step, updates: &outcome.updates, credited, excused: &excused }
                        .moves(&outcome.guard),
                );
            }
        }
        Ok(moves)
    }
}
