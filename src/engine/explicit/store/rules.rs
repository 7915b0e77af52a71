//! All that a search wants to know of a state, as guarded rules. A rule either takes a move, or marks
//! the state as one in which some condition holds. The rules are grouped by process, since those of one
//! process read much the same slots, and so can share a tree in the [cache](super::cache).

use super::states::Mask;
use crate::base::budget::{Budget, Stop};
use crate::machine::problem::Problem;
use crate::machine::{ConstraintId, Machine, Move};
use crate::term::compile::{Code, Program};
use crate::term::{SlotId, Term, TermNode};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// A move's place among those of its machine.
pub type MoveId = u32;

/// The distinct conditions of the formula. Bit j of a *letter* says that the one at j holds.
pub fn alphabet(problem: &Problem) -> Result<Vec<&Term>, Stop> {
    let conditions = problem.conditions().unique().collect_vec();
    match conditions.len() <= u64::BITS as usize {
        true => Ok(conditions),
        false => Err(Stop::GaveUp("the search without SAT is limited to 64 atoms".to_owned())),
    }
}

/// The conditions that hold in a state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Marks {
    /// Bit j says that the condition at j holds.
    pub letter: u64,
    pub is_faulty: bool,
    pub may_rest: bool,
    pub excused: Mask,
    pub demanded: Mask,
}

impl std::ops::BitOrAssign<&Marks> for Marks {
    #[inline]
    fn bitor_assign(&mut self, other: &Marks) {
        self.letter |= other.letter;
        self.is_faulty |= other.is_faulty;
        self.may_rest |= other.may_rest;
        self.excused |= other.excused;
        self.demanded |= other.demanded;
    }
}

/// What a search asks about, besides the next states and the faults.
#[derive(Clone, Copy)]
pub struct Interest<'a> {
    /// The conditions of the letter; at most 64.
    pub conditions: &'a [&'a Term],
    /// Who progresses, and where a run may rest. The constraints must fit a [`Mask`].
    pub fairness: bool,
}

#[derive(Clone)]
pub enum Effect {
    Mark(Marks),
    Step {
        step: MoveId,
        /// The slot, the condition and the value.
        updates: Vec<(SlotId, Code, Code)>,
        /// These two are empty unless they depend on the state.
        credits: Vec<(ConstraintId, Code)>,
        /// The classes left and entered, and the condition.
        flows: Vec<(usize, usize, Code)>,
    },
}

#[derive(Clone)]
pub struct Rule {
    /// The tests of one slot come first.
    pub needs: Vec<Code>,
    pub effect: Effect,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    Process(ConstraintId),
    Slot(SlotId),
    Alone(usize),
}

#[derive(Clone, Default)]
pub struct Rules {
    pub program: Program,
    pub groups: Vec<Vec<Rule>>,
    /// What holds in every state.
    pub always: Marks,
}

impl Rules {
    /// The step in which nobody moves is not among them, but leaves a mark. That rule is the last
    /// group, so that a search can skip it.
    pub fn new(machine: &Machine, interest: Interest, budget: &Budget) -> Result<Self, Stop> {
        const WORK_PER_MOVE: u64 = 2000;
        let mut builder = Builder::default();
        for (step, id) in machine.moves.iter().zip(0..) {
            budget.spend(WORK_PER_MOVE)?;
            // A step that changes nothing matters only to fairness.
            if interest.fairness || !step.updates.is_empty() {
                builder.step(step, id, interest.fairness);
            }
        }
        let hazards = match machine.faulty.node() {
            TermNode::Or(parts) => &parts[..],
            _ => std::slice::from_ref(&machine.faulty),
        };
        for hazard in hazards {
            builder.mark(hazard, None, Marks { is_faulty: true, ..Marks::default() });
        }
        for (id, constraint) in machine.constraints.iter().enumerate().filter(|_| interest.fairness)
        {
            builder.mark(
                &constraint.excused,
                Some(id),
                Marks { excused: 1 << id, ..Marks::default() },
            );
            builder.mark(
                &constraint.demanded,
                Some(id),
                Marks { demanded: 1 << id, ..Marks::default() },
            );
        }
        builder.letter(interest.conditions);
        let resting = if interest.fairness { machine.resting.clone() } else { Term::truth(false) };
        let rest =
            builder.rule(&resting, Effect::Mark(Marks { may_rest: true, ..Marks::default() }));
        let mut rules = builder.finish();
        rules.groups.push(vec![rest]);
        Ok(rules)
    }
}

#[derive(Default)]
struct Builder {
    rules: Rules,
    groups: BTreeMap<Key, Vec<Rule>>,
    /// The group of the first move whose guard begins with a test of this slot.
    homes: FxHashMap<SlotId, Key>,
}

impl Builder {
    fn rule(&mut self, guard: &Term, effect: Effect) -> Rule {
        let needs = guard.conjuncts().iter().sorted_by_key(|need| need.as_test().is_none());
        Rule { needs: needs.map(|need| self.rules.program.add(need)).collect(), effect }
    }

    fn file(&mut self, guard: &Term, process: Option<ConstraintId>, effect: Effect) {
        let slot = guard.fixed().next().map(|(slot, _)| slot);
        let by_slot = slot.map(|slot| self.homes.get(&slot).copied().unwrap_or(Key::Slot(slot)));
        let key = process.map(Key::Process).or(by_slot).unwrap_or(Key::Alone(self.groups.len()));
        if let (Some(slot), Effect::Step { .. }) = (slot, &effect) {
            self.homes.entry(slot).or_insert(key);
        }
        let rule = self.rule(guard, effect);
        self.groups.entry(key).or_default().push(rule);
    }

    fn step(&mut self, step: &Move, id: MoveId, fairness: bool) {
        let mut add = |term: &Term| self.rules.program.add(term);
        let updates = step.updates.iter().map(|x| (x.slot, add(&x.when), add(&x.value))).collect();
        let varies = !step.flows.is_empty() || step.credits.iter().any(|(_, when)| !when.is_true());
        let (mut credits, mut flows) = (Vec::new(), Vec::new());
        if varies && fairness {
            credits.extend(step.credits.iter().map(|(constraint, when)| (*constraint, add(when))));
            flows.extend(step.flows.iter().map(|flow| (flow.from, flow.to, add(&flow.when))));
        }
        let effect = Effect::Step { step: id, updates, credits, flows };
        self.file(&step.guard, step.mover.starter(), effect);
    }

    fn mark(&mut self, condition: &Term, process: Option<ConstraintId>, marks: Marks) {
        match condition.constant() {
            Some(0) => {}
            Some(_) => self.rules.always |= &marks,
            None => self.file(condition, process, Effect::Mark(marks)),
        }
    }

    fn letter(&mut self, conditions: &[&Term]) {
        for (bit, condition) in conditions.iter().enumerate() {
            self.mark(condition, None, Marks { letter: 1 << bit, ..Marks::default() });
        }
    }

    fn finish(self) -> Rules {
        Rules { groups: self.groups.into_values().collect(), ..self.rules }
    }
}
