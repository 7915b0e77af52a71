//! A problem compiled for following one run: which moves a state has, and what each of them does.
//! Unlike the searches of all states, it has no limit on the number of processes.

use crate::base::budget::{Budget, Stop};
use crate::engine::explicit::store::rules::{MoveId, alphabet};
use crate::machine::problem::Problem;
use crate::machine::{ConstraintId, Move};
use crate::system::Mover;
use crate::term::compile::{Code, Evaluation, Program};
use crate::term::{SlotId, Term, Value};
use itertools::Itertools;
use std::collections::BTreeMap;

struct Compiled {
    /// What the guard needs, but for the value under which the move is filed.
    needs: Vec<Code>,
    /// The slot, the condition and the value.
    updates: Vec<(SlotId, Code, Code)>,
    credits: Vec<(ConstraintId, Code)>,

    mover: Mover,
    ticks: bool,
}

pub struct Stepper {
    program: Program,
    /// Those of the machine, and then the step in which nobody moves.
    moves: Vec<Compiled>,
    /// The moves that need one value in a slot, for each such slot and value.
    filed: Vec<(SlotId, Vec<Vec<MoveId>>)>,
    unfiled: Vec<MoveId>,
    faulty: Code,
    conditions: Vec<Code>,
    excused: Vec<(ConstraintId, Code)>,
    demanded: Vec<(ConstraintId, Code)>,
}

/// A stepper in one state.
#[derive(Clone, Copy)]
pub struct Standing<'a> {
    stepper: &'a Stepper,
    values: Evaluation<'a>,
    state: &'a [Value],
}

fn compile(program: &mut Program, step: &Move, needs: &[&Term]) -> Compiled {
    Compiled {
        needs: needs.iter().map(|need| program.add(need)).collect(),
        updates: step
            .updates
            .iter()
            .map(|x| (x.slot, program.add(&x.when), program.add(&x.value)))
            .collect(),
        credits: step
            .credits
            .iter()
            .map(|(constraint, when)| (*constraint, program.add(when)))
            .collect(),
        mover: step.mover,
        ticks: step.ticks,
    }
}

impl Stepper {
    pub fn new(problem: &Problem, budget: &Budget) -> Result<Self, Stop> {
        let (machine, mut program) = (&problem.machine, Program::default());
        let (mut moves, mut unfiled) = (Vec::new(), Vec::new());
        let mut filed: BTreeMap<SlotId, Vec<Vec<MoveId>>> = BTreeMap::new();
        for (step, id) in machine.moves.iter().zip(0..) {
            budget.spend(3_000)?;
            let mut needs = step.guard.conjuncts().iter().collect_vec();
            if let Some((at, (slot, value))) =
                needs.iter().enumerate().find_map(|(at, x)| Some((at, x.as_test()?)))
            {
                let by_value = filed.entry(slot).or_default();
                by_value.resize(by_value.len().max(usize::from(value) + 1), Vec::new());
                by_value[usize::from(value)].push(id);
                needs.remove(at);
            } else {
                unfiled.push(id);
            }
            moves.push(compile(&mut program, step, &needs));
        }
        moves.push(compile(&mut program, &machine.rest(), &[&machine.resting]));
        let mut of_constraints = |terms: Vec<&Term>| {
            let possible = terms.into_iter().enumerate().filter(|(_, term)| !term.is_false());
            possible.map(|(constraint, term)| (constraint, program.add(term))).collect()
        };
        Ok(Self {
            excused: of_constraints(
                machine.constraints.iter().map(|constraint| &constraint.excused).collect(),
            ),
            demanded: of_constraints(
                machine.constraints.iter().map(|constraint| &constraint.demanded).collect(),
            ),
            conditions: alphabet(problem)?.into_iter().map(|term| program.add(term)).collect(),
            faulty: program.add(&machine.faulty),
            filed: filed.into_iter().collect(),
            program,
            moves,
            unfiled,
        })
    }

    pub fn mover(&self, step: MoveId) -> Mover {
        self.moves[step as usize].mover
    }

    pub fn ticks(&self, step: MoveId) -> bool {
        self.moves[step as usize].ticks
    }

    pub fn at<'a>(&'a self, state: &'a [Value]) -> Standing<'a> {
        Standing { stepper: self, values: self.program.at(state), state }
    }
}

impl<'a> Standing<'a> {
    /// Replaces `found` with the moves that can be taken.
    #[inline]
    pub fn moves(self, found: &mut Vec<MoveId>) {
        let stepper = self.stepper;
        let passes =
            |id: &MoveId| stepper.moves[*id as usize].needs.iter().all(|&x| self.values.holds(x));
        found.clear();
        if !self.values.holds(stepper.faulty) {
            for (slot, by_value) in &stepper.filed {
                let candidates = by_value.get(usize::from(self.state[*slot]));
                found.extend(candidates.into_iter().flatten().copied().filter(passes));
            }
            found.extend(stepper.unfiled.iter().copied().filter(passes));
        }
        found.extend(Some(stepper.moves.len() as MoveId - 1).filter(passes));
    }

    pub fn letter(self) -> u64 {
        self.stepper.conditions.iter().positions(|&x| self.values.holds(x)).map(|at| 1 << at).sum()
    }

    fn those(
        self,
        constraints: &'a [(ConstraintId, Code)],
    ) -> impl Iterator<Item = ConstraintId> + 'a {
        constraints
            .iter()
            .filter(move |(_, when)| self.values.holds(*when))
            .map(|(constraint, _)| *constraint)
    }

    pub fn excused(self) -> impl Iterator<Item = ConstraintId> + 'a {
        self.those(&self.stepper.excused)
    }

    pub fn demanded(self) -> impl Iterator<Item = ConstraintId> + 'a {
        self.those(&self.stepper.demanded)
    }

    pub fn credited(self, step: MoveId) -> impl Iterator<Item = ConstraintId> + 'a {
        self.those(&self.stepper.moves[step as usize].credits)
    }

    /// The slots that a move writes, with their new values.
    #[inline]
    pub fn changes(self, step: MoveId) -> impl Iterator<Item = (SlotId, Value)> + 'a {
        let updates = self.stepper.moves[step as usize].updates.iter();
        let made = updates.filter(move |update| self.values.holds(update.1));
        made.map(move |&(slot, _, value)| (slot, self.values.value(value) as Value))
    }

    /// Writes the state after a move to `next`.
    pub fn take(self, step: MoveId, next: &mut [Value]) {
        next.copy_from_slice(self.state);
        for (slot, value) in self.changes(step) {
            next[slot] = value;
        }
    }
}
