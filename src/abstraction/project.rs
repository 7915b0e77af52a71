//! Existential abstraction: a machine with some of its processes and slots hidden.
//!
//! A move is allowed wherever its guard may pass for some values of the hidden slots, and gives
//! each visible slot any value that it may get. A fairness constraint is excused wherever it may
//! be, and demanded only where it must be. So each fair run of the machine is a fair run of the
//! abstraction.

use crate::base::budget::{Budget, Stop};
use crate::machine::shape::LoopShape;
use crate::machine::{ConstraintId, FairnessConstraint, Machine, Move};
use crate::system::Mover;
use crate::system::ground::Assignment;
use crate::system::layout::{Slot, Start};
use crate::term::estimate::Estimator;
use crate::term::{SlotId, Term};
use itertools::Itertools;
use std::sync::Arc;

/// The most moves into which the unknown values of one may branch.
const MOST_BRANCHES: usize = 256;

/// The position of `old` among those that are `kept`, which are in ascending order.
pub fn renumber(kept: &[usize]) -> impl Fn(usize) -> Option<usize> {
    move |old| kept.binary_search(&old).ok()
}

impl Machine {
    /// The abstraction that keeps these slots and these fairness constraints, both in ascending
    /// order.
    pub fn project(
        &self,
        slots: &[SlotId],
        constraints: &[ConstraintId],
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let (estimator, new_constraint) =
            (&mut Estimator::new(renumber(slots)), renumber(constraints));
        let kept_slots: Arc<[Slot]> = slots
            .iter()
            .map(|&id| {
                let start = |start: &Start| Start { when: estimator.may(&start.when), ..*start };
                Slot { starts: self.slots[id].starts.iter().map(start).collect(), ..self.slots[id] }
            })
            .collect();
        let mut moves = Vec::new();
        for step in self.moves.iter() {
            budget.spend(4_000)?;
            let movers = step.mover.processes();
            let are_kept = movers.iter().all(|&mover| new_constraint(mover).is_some());
            let credit = |(constraint, when): &(ConstraintId, Term)| {
                Some((new_constraint(*constraint)?, when.clone()))
            };
            let update =
                |x: &Assignment| Some(Assignment { slot: renumber(slots)(x.slot)?, ..x.clone() });
            let visible = Move {
                guard: step.guard.clone(),
                updates: step.updates.iter().filter_map(update).collect(),
                credits: step.credits.iter().filter_map(credit).collect(),
                flows: Vec::new(),
                ticks: step.ticks,
                mover: match are_kept {
                    true => step.mover.renamed(|mover| new_constraint(mover).unwrap_or_default()),
                    false => Mover::Nobody,
                },
                transitions: if are_kept { step.transitions.clone() } else { Vec::new() },
            };
            moves.extend(visible.estimated(estimator, &kept_slots)?);
        }
        Ok(Self {
            slots: kept_slots,
            moves: moves.into_iter().unique().collect(),
            faulty: estimator.must(&self.faulty),
            resting: estimator.may(&self.resting),
            constraints: constraints
                .iter()
                .map(|&constraint| self.constraints[constraint].estimated(estimator))
                .collect(),
            every_step_ticks: self.every_step_ticks,
            classes: 0,
            rounds_linger: self.rounds_linger,
            group: None,
            shape: LoopShape::ANY,
            one_at_a_time: self.one_at_a_time,
        })
    }
}

impl FairnessConstraint {
    pub fn estimated(&self, estimator: &mut Estimator<impl Fn(SlotId) -> Option<SlotId>>) -> Self {
        Self {
            excused: estimator.may(&self.excused),
            demanded: estimator.must(&self.demanded),
            ..*self
        }
    }
}

impl Move {
    /// Moves over the visible slots that together over-approximate this one. An update whose value
    /// depends on a hidden slot branches into a move for each possible value.
    ///
    /// The targets of the updates and the credits must already be numbered as in the abstraction,
    /// and the flows must read no hidden slot.
    pub fn estimated(
        self,
        estimator: &mut Estimator<impl Fn(SlotId) -> Option<SlotId>>,
        slots: &[Slot],
    ) -> Result<Vec<Self>, Stop> {
        let credits =
            self.credits.iter().map(|(constraint, when)| (*constraint, estimator.may(when)));
        let (credits, guard) = (credits.collect(), estimator.may(&self.guard));
        let mut branches = vec![Self { guard, updates: Vec::new(), credits, ..self }];
        for update in &self.updates {
            branches.retain(|branch| !branch.guard.is_false());
            let (when, value) =
                (estimator.estimate(&update.when), estimator.estimate(&update.value));
            let most = slots[update.slot].size as i64 - 1;
            let assign =
                |when: Term, value: Term| Some(Assignment { slot: update.slot, when, value });
            // A faulty state may go unnoticed here, so each step keeps to the slot's size by itself.
            let mut cases: Vec<(Term, Option<Assignment>)> = match value.is_exact() {
                true => vec![(value.low.within(0, most), value.low.clone())],
                false => (value.low.low().max(0)..=value.high.high().min(most))
                    .take(MOST_BRANCHES + 1)
                    .map(|number| (value.may_be(number), Term::number(number)))
                    .collect(),
            }
            .into_iter()
            .map(|(fits, value)| match when.is_exact() {
                true => (Term::or([!&when.low, fits]), assign(when.low.clone(), value)),
                false => (Term::and([when.high.clone(), fits]), assign(Term::truth(true), value)),
            })
            .collect();
            if !when.is_exact() {
                cases.push((!&when.low, None));
            }
            if branches.len() * cases.len() > MOST_BRANCHES {
                return Err(Stop::GaveUp("too many values are unknown in one step".to_owned()));
            }
            let extend = |(branch, (condition, update)): (&Self, &(Term, Option<Assignment>))| {
                let mut branch = branch.clone();
                let agree =
                    branch.updates.iter().cartesian_product(update).map(|(x, y)| agreement(x, y));
                branch.guard =
                    Term::and([branch.guard.clone(), condition.clone()].into_iter().chain(agree));
                branch.updates.extend(update.clone().filter(|update| !update.when.is_false()));
                branch
            };
            branches = branches.iter().cartesian_product(&cases).map(extend).collect();
        }
        branches.retain(|branch| !branch.guard.is_false());
        Ok(branches)
    }
}

/// The condition that two assignments do not give one slot different values.
fn agreement(first: &Assignment, second: &Assignment) -> Term {
    match first.slot == second.slot {
        true => Term::or([!&first.when, !&second.when, first.value.equals(&second.value)]),
        false => Term::truth(true),
    }
}
