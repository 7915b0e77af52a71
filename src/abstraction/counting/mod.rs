//! One finite machine that has the runs of every n (after Pnueli, Xu and Zuck, CAV 2002).
//!
//! It keeps the single processes, the shared variables, the named copies, and the copies that shared
//! variables point at. It sorts the others into classes by their state and their own variables, and
//! counts each class up to a cap. It needs the facts in [`scope`].
//!
//! A class is a party. It progresses when a copy moves in it or leaves it, and while it is empty or
//! its copies are blocked, so it waits no longer than a copy does. The same holds for a seat. Where
//! that says too little, each copy is marked once it has progressed, and one party progresses
//! whenever all are marked, which also takes no longer than b + 1 steps.

mod books;
mod cast;
mod scene;
pub mod scope;

use crate::base::budget::{Budget, Stop};
use crate::logic::formula::Formula;
use crate::machine::problem::{Measure, Problem};
use crate::machine::shape::LoopShape;
use crate::machine::{Machine, Move, Party};
use crate::spec::model::{Atom, Covered, Fairness, Model, Subject};
use crate::system::ground::Grounder;
use crate::system::{Process, demanded};
use crate::term::Term;
use crate::term::estimate::Estimator;
use books::Books;
use cast::Cast;
use itertools::Itertools;
use scene::Scene;
use std::sync::Arc;

/// How finely to count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Setting {
    /// The count that means "so many or more".
    pub cap: usize,
    /// The machine need not have the runs of fewer copies.
    pub least_n: usize,
    /// Only where b bounds the wait of every copy.
    pub marks_progress: bool,
}

impl Setting {
    /// Counts 0, 1 and many.
    pub const LEAST_CAP: usize = 2;
}

pub struct Counting {
    cast: Cast,
    scenes: Vec<Scene>,
    fairness: Fairness,
    /// For each stand-in, whether it can start a step.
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
        let cast = Cast::new(model, h, setting)?;
        let scenes = scene::all(&cast, budget)?;
        let mut guards = vec![Vec::new(); cast.classes.end];
        for scene in &scenes {
            guards[scene.origin(&cast, scene.commands[0].process)].push(scene.guard());
        }
        Ok(Self { enabled: guards.into_iter().map(Term::or).collect(), cast, scenes, fairness })
    }

    /// Its first parties are the single processes and the named copies.
    pub fn problem(
        &self,
        formula: &Formula<Atom>,
        measure: Measure,
        budget: &Budget,
    ) -> Result<Problem, Stop> {
        let (cast, estimator) = (&self.cast, &mut Estimator::new(Some));
        let world = cast.world(&[]);
        let mut grounder = Grounder::new(&cast.layout, &world);
        grounder.bound = cast.named.clone().map(|copy| cast.number(copy)).collect();
        let mut is_known = true;
        let terms = formula.map(&mut |atom| match atom {
            Atom::Condition(expr) => grounder.term(expr),
            Atom::Fault(subject) => {
                let process =
                    if let Subject::Single(single) = subject { *single } else { cast.named.start };
                Term::or(
                    self.scenes
                        .iter()
                        .filter(|x| x.commands[0].process == process)
                        .map(Scene::is_faulty),
                )
            }
            Atom::Deadlock | Atom::Stalled(_) => {
                is_known = false;
                Term::unknown(0, 1)
            }
        });
        if !is_known || !grounder.hazards.is_empty() {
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
            slots: cast.slots.as_slice().into(),
            moves: self.moves(budget)?.into(),
            faulty: Term::truth(false),
            resting: estimator.may(&resting),
            parties: self.parties().iter().map(|party| party.estimated(estimator)).collect(),
            classes: cast.locals.len() + 1,
            rounds_linger: false,
            group: None,
            shape: LoopShape::ANY,
            delays: None,
            one_at_a_time: false,
        };
        Ok(Problem::on(machine.clone(), &terms, measure).estimated(machine, estimator))
    }

    fn is_blocked(&self, process: Process) -> Term {
        if self.fairness.is_weak() { !&self.enabled[process] } else { Term::truth(false) }
    }

    fn parties(&self) -> Vec<Party> {
        let (cast, fairness) = (&self.cast, self.fairness);
        let party = |process: Process, is_present: Term| {
            let covered = match fairness.covered() {
                Covered::Nobody => false,
                Covered::Observed => process < cast.named.end,
                Covered::Everyone => true,
            };
            Party {
                excused: Term::or([!&is_present, self.is_blocked(process)]),
                demanded: demanded(fairness, &self.enabled[process]),
                covered,
                tracked: covered && process < cast.drawn.start,
            }
        };
        let mut parties = (0..cast.drawn.start)
            .map(|process| party(process, cast.is_present(process)))
            .collect_vec();
        let classes = cast
            .classes
            .clone()
            .zip(0..)
            .map(|(copy, class)| party(copy, cast.count(class).at_least(1)));
        if cast.phases == 1 {
            parties.extend(classes);
        } else {
            // Every move sees to this party. In a deadlock all copies are blocked.
            let excused = Term::and(classes.map(|class| class.excused));
            parties.push(Party {
                excused,
                demanded: Term::truth(true),
                covered: true,
                tracked: true,
            });
        }
        parties
    }

    fn moves(&self, budget: &Budget) -> Result<Vec<Move>, Stop> {
        let (cast, estimator) = (&self.cast, &mut Estimator::new(Some));
        let excused =
            cast.classes.clone().map(|copy| estimator.may(&self.is_blocked(copy))).collect_vec();
        let mut moves = Vec::new();
        for scene in &self.scenes {
            budget.spend(50_000)?;
            let updates = scene
                .commands
                .iter()
                .flat_map(|command| &command.updates)
                .map(|update| update.0.clone());
            let whole = Move { updates: updates.collect(), ..Move::stutter(scene.guard()) };
            let credited = cast.layout.credited(scene.mover(), self.fairness);
            for outcome in whole.estimated(estimator, &cast.layout.slots)? {
                moves.extend(
                    Books { cast, scene, updates: &outcome.updates, credited, excused: &excused }
                        .moves(&outcome.guard),
                );
            }
        }
        Ok(moves)
    }
}
