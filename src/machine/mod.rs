//! A *machine* is what the engines search: a fair transition system, given by slots, guarded moves
//! and fairness constraints. An instance under a fairness mode is a machine, and so is each
//! abstraction of it, so every engine runs on all of them.

pub mod problem;
pub mod shape;
pub mod starts;
pub mod symmetry;

use crate::base::budget::{Budget, Stop};
use crate::spec::model::Demand;
use crate::system::claim::Claim;
use crate::system::ground::Assignment;
use crate::system::layout::Slot;
use crate::system::{Mover, Process, cycles};
use crate::term::Term;
use itertools::Itertools;
use shape::LoopShape;
use std::sync::Arc;
use symmetry::Group;

/// In the machine of a system, constraint p is that of process p.
pub type ConstraintId = usize;

/// What fairness asks of one process, or in an abstraction of one class of copies: that it progresses.
/// We say that the constraint *progresses* in a step that meets it, and *waits* in any other step.
#[derive(Clone, Debug)]
pub struct FairnessConstraint {
    /// The states in which the constraint counts as met whatever move is taken, such as those in
    /// which a process is blocked under weak fairness.
    pub excused: Term,
    /// If a run visits these states infinitely often, it must meet the constraint infinitely often.
    pub demanded: Term,
    /// Whether b bounds the time between two steps that meet it. If so, every pump must meet it.
    pub covered: bool,
    /// Whether this machine enforces that bound, and lets no round end before the constraint is
    /// met. An abstraction may leave a covered constraint untracked.
    pub tracked: bool,
}

/// In counter abstraction: the move takes a copy from one class to another, if `when` holds.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Flow {
    pub from: usize,
    pub to: usize,
    pub when: Term,
}

/// A guarded command of a machine. Each step of a run takes one move.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Move {
    pub guard: Term,
    /// All read the state before the move. Those that apply to one slot agree, and stay within its
    /// size.
    pub updates: Vec<Assignment>,
    /// The fairness constraints that this move meets, each if its condition holds before the move.
    pub credits: Vec<(ConstraintId, Term)>,
    /// Only in counter abstraction. At any fixed n, a cycle that takes a copy out of a class also
    /// puts one in, so a loop that does not is spurious.
    pub flows: Vec<Flow>,
    /// Whether the property's clock counts this step.
    pub ticks: bool,
    /// The processes that take part. It is `Nobody` also where an abstraction has hidden them.
    pub mover: Mover,
    /// The transition that each of them takes.
    pub transitions: Vec<usize>,
}

impl Move {
    pub fn stutter(guard: Term) -> Self {
        Self {
            guard,
            updates: Vec::new(),
            credits: Vec::new(),
            flows: Vec::new(),
            ticks: true,
            mover: Mover::Nobody,
            transitions: Vec::new(),
        }
    }
}

/// A fair transition system. Its initial states are given by the [starts](Slot::starts) of its
/// slots.
#[derive(Clone, Debug)]
pub struct Machine {
    pub slots: Arc<[Slot]>,
    /// No move may be taken in a faulty state, though the guards do not say so; see
    /// [`Self::steps`].
    pub moves: Arc<[Move]>,
    pub faulty: Term,
    /// The states that may repeat with nobody moving, faulty or not.
    pub resting: Term,
    /// Whether the clock is that of steps. Under any other, a step in which nobody moves does not tick.
    pub every_step_ticks: bool,
    pub constraints: Vec<FairnessConstraint>,
    /// How many classes the flows speak of.
    pub classes: usize,
    /// Whether a round must also wait for a process that this abstraction does not track. If so, a
    /// round may end at any time after the tracked ones have progressed.
    pub rounds_linger: bool,
    /// The symmetry group. This and the fields below are facts that a search may use or ignore.
    pub group: Option<Arc<Group>>,
    pub shape: LoopShape,
    /// At most one constraint progresses in a step.
    pub one_at_a_time: bool,
}

impl Machine {
    /// Roughly what a move takes, here and in an engine's own form.
    const BYTES_PER_MOVE: u64 = 1000;
    const WORK_PER_MOVE: u64 = 2000;

    pub fn of(claim: &Claim, budget: &Budget) -> Result<Self, Stop> {
        let (system, fairness) = (&*claim.system, claim.fairness);
        let mut moves = Vec::new();
        for instance in system.processes().flat_map(|process| system.instances(process)) {
            budget.spend(Self::WORK_PER_MOVE)?;
            budget.reserve(moves.len() as u64 * Self::BYTES_PER_MOVE)?;
            let credited = system
                .credited(instance.mover(), fairness)
                .filter(|_| fairness.demand() != Demand::Never);
            moves.push(Move {
                guard: instance.guard(),
                updates: instance.updates().cloned().collect(),
                credits: Vec::from_iter(credited.map(|process| (process, Term::truth(true)))),
                flows: Vec::new(),
                ticks: claim.ticks.instance(system, instance),
                mover: instance.mover(),
                transitions: instance.commands().map(|command| command.transition).collect(),
            });
        }
        let covered = claim.covered();
        let constraint = |process: Process| FairnessConstraint {
            excused: system.excused(process, fairness),
            demanded: system.demanded(process, fairness),
            covered: covered.binary_search(&process).is_ok(),
            tracked: covered.binary_search(&process).is_ok(),
        };
        Ok(Self {
            slots: system.slots.as_slice().into(),
            moves: moves.into(),
            faulty: system.faulty.clone(),
            resting: claim.resting(),
            every_step_ticks: claim.ticks.every_step,
            constraints: system.processes().map(constraint).collect(),
            classes: 0,
            rounds_linger: false,
            group: Group::of(claim, &claim.named).map(Arc::new),
            shape: LoopShape::of(claim),
            one_at_a_time: !fairness.is_weak(),
        })
    }

    /// Drops the moves into control states from which no cycle of the template can be reached. It
    /// applies only under the modes in which every process moves infinitely often, where no fair
    /// run enters such a state.
    pub fn without_dead_ends(self, claim: &Claim) -> Self {
        let model = &claim.system.model;
        let live = model.templates.iter().map(cycles::live).collect_vec();
        let is_viable = |step: &&Move| {
            step.mover.processes().into_iter().zip(&step.transitions).all(|(process, &nth)| {
                let template = claim.system.template_of(process);
                live[template][usize::from(model.templates[template].transitions[nth].to)]
            })
        };
        if !claim.fairness.demands_moves() || live.iter().flatten().all(|&is_live| is_live) {
            return self;
        }
        Self { moves: self.moves.iter().filter(is_viable).cloned().collect(), ..self }
    }

    /// The step in which nobody moves.
    pub fn rest(&self) -> Move {
        Move { ticks: self.every_step_ticks, ..Move::stutter(self.resting.clone()) }
    }

    /// The moves and, last, the step in which nobody moves, each with its whole guard.
    pub fn steps(&self) -> impl Iterator<Item = Move> {
        let guarded = |step: &Move| Move {
            guard: Term::and([step.guard.clone(), !&self.faulty]),
            ..step.clone()
        };
        self.moves.iter().map(guarded).chain([self.rest()]).filter(|step| !step.guard.is_false())
    }

    /// The same states and moves, without fairness and without symmetry.
    pub fn bare(self) -> Self {
        let moves =
            self.moves.iter().map(|step| Move { credits: Vec::new(), ..step.clone() }).collect();
        Self { moves, constraints: Vec::new(), group: None, ..self }
    }

    pub fn tracked(&self) -> Vec<ConstraintId> {
        self.constraints.iter().positions(|constraint| constraint.tracked).collect()
    }
}
