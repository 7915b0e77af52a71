//! Strong liveness: in which states of its process the value of a variable can still matter.
//!
//! It matters where a guard, a fault or the formula reads it, where it goes into a variable that is
//! live afterwards, and before a step that leaves it as it is if it matters after. The copies of a
//! variable and the elements of an array are live together, so the reduction keeps every symmetry.

use super::target;
use crate::base::budget::{Budget, Stop, Work};
use crate::base::paths::reach;
use crate::machine::Move;
use crate::machine::problem::Problem;
use crate::system::{Process, State, System};
use crate::term::{SlotId, Term, TermNode, Value};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

const WORK_PER_MOVE: Work = 4000;

/// The facts about a variable are numbered in a row: that it is live somewhere, and then that it is
/// live in each state of its owner. Fact 0 always holds, and stands for the slots that are no variables.
#[derive(Clone, Copy, Default)]
struct Home {
    somewhere: usize,
    /// The process, and the number of its states.
    owner: Option<(Process, usize)>,
    /// What a dead value is set to; `None` if there is none that every renaming leaves as it is.
    blank: Option<Value>,
}

pub struct Liveness {
    homes: Vec<Home>,
    /// The variables of each process.
    owned: Vec<Vec<SlotId>>,
    facts: Vec<bool>,
}

impl Home {
    /// The facts for one state of the owner, or for all.
    fn at(self, state: impl FnOnce(Process) -> Option<Value>) -> Range<usize> {
        let Some((owner, states)) = self.owner else { return self.somewhere..self.somewhere + 1 };
        let own = state(owner).map_or(0..states, |x| usize::from(x)..usize::from(x) + 1);
        self.somewhere + 1 + own.start..self.somewhere + 1 + own.end
    }
}

impl Liveness {
    /// `None` if the problem is not that of a system, or nothing is ever dead.
    pub fn of(problem: &Problem, budget: &Budget) -> Result<Option<Self>, Stop> {
        let Some(claim) = problem.claim.as_ref().filter(|x| !x.system.variables().is_empty())
        else {
            return Ok(None);
        };
        let (machine, mut this) = (&problem.machine, Self::blank(&claim.system));
        let mut implied: FxHashSet<(usize, usize)> = FxHashSet::default();
        let mut imply = |causes: Range<usize>, effects: &[usize]| {
            implied.extend(causes.cartesian_product(effects.iter().copied()));
        };
        for home in this.homes.iter().unique_by(|home| home.somewhere) {
            imply(home.at(|_| None), &[home.somewhere]);
        }
        let asked = machine
            .constraints
            .iter()
            .flat_map(|constraint| [&constraint.excused, &constraint.demanded]);
        let asked = asked.chain([&machine.faulty, &machine.resting]).chain(problem.conditions());
        imply(0..1, &this.reads(asked.chain(machine.moves.iter().map(|x| &x.guard)), &[], budget)?);
        for step in machine.moves.iter() {
            budget.spend(WORK_PER_MOVE)?;
            let fixed = step.guard.fixed().collect_vec();
            for update in &step.updates {
                let read = this.reads([&update.when, &update.value], &fixed, budget)?;
                imply(this.after(update.slot, step), &read);
            }
            let is_written =
                |x: SlotId| step.updates.iter().any(|y| y.slot == x && y.when.is_true());
            for slot in this.movers_variables(step).filter(|&slot| !is_written(slot)) {
                let before = this.homes[slot].at(|owner| step.guard.fixes(owner)).collect_vec();
                imply(this.after(slot, step), &before);
            }
        }
        let effects = implied.into_iter().into_group_map();
        let implies = |fact| effects.get(&fact).into_iter().flatten().copied();
        this.facts = reach(this.facts.len(), [0], implies);
        Ok(this.facts.contains(&false).then_some(this))
    }

    fn blank(system: &System) -> Self {
        let own = |process| system.slots_of(process).into_iter().filter(move |&x| x != process);
        let owned = system.processes().map(|process| own(process).collect_vec()).collect_vec();
        let mut homes = vec![Home::default(); system.slots.len()];
        for (process, slots) in owned.iter().enumerate() {
            for &slot in slots {
                homes[slot].owner = Some((process, system.slots[process].size));
            }
        }
        let (mut facts, mut firsts) = (1, FxHashMap::default());
        for id in system.variables() {
            let (slot, home) = (&system.slots[id], &mut homes[id]);
            let variable = std::ptr::from_ref(system.variable(id).0);
            home.somewhere = *firsts.entry(variable).or_insert_with(|| {
                let next = facts + 1 + home.owner.map_or(0, |(_, states)| states);
                std::mem::replace(&mut facts, next)
            });
            home.blank = match slot.is_pointer {
                true => (slot.low == 0).then_some(0),
                false => slot.starts.first().map(|start| start.value),
            };
        }
        Self { homes, owned, facts: vec![false; facts] }
    }

    /// The facts that these terms make true by reading, where some slots have `fixed` values. A
    /// conjunction that fixes the state of a process reads its variables in that state only.
    fn reads<'a>(
        &self,
        terms: impl IntoIterator<Item = &'a Term>,
        fixed: &[(SlotId, Value)],
        budget: &Budget,
    ) -> Result<Vec<usize>, Stop> {
        const WORK_PER_TERM: Work = 60;
        const TERMS_PER_CHECK: usize = 1 << 12;
        let mut contexts = vec![fixed.to_vec()];
        let mut open = terms.into_iter().map(|term| (term, 0)).collect_vec();
        let (mut seen, mut facts) = (FxHashSet::default(), FxHashSet::default());
        while let Some((term, mut context)) = open.pop() {
            if let TermNode::Slot(slot) | TermNode::Is(slot, _) = *term.node() {
                let state = |owner| contexts[context].iter().find(|x| x.0 == owner).map(|x| x.1);
                facts.extend(self.homes[slot].at(state));
            } else if seen.insert((term, context)) {
                if seen.len().is_multiple_of(TERMS_PER_CHECK) {
                    budget.spend(WORK_PER_TERM * TERMS_PER_CHECK as Work)?;
                }
                let states = term.fixed().filter(|(slot, _)| *slot < self.owned.len());
                // Only the outermost one counts, or a shared part would be read in very many contexts.
                if let states @ [_, ..] = &states.collect_vec()[..]
                    && contexts[context].is_empty()
                {
                    context = contexts.len();
                    contexts.push(states.to_vec());
                }
                open.extend(term.operands().into_iter().map(|operand| (operand, context)));
            }
        }
        Ok(facts.into_iter().collect())
    }

    /// The variables of the processes that a step takes to another state.
    fn movers_variables<'a>(&'a self, step: &'a Move) -> impl Iterator<Item = SlotId> + 'a {
        step.updates.iter().filter_map(|update| self.owned.get(update.slot)).flatten().copied()
    }

    /// The facts of which one holds if a slot is live after a step.
    fn after(&self, slot: SlotId, step: &Move) -> Range<usize> {
        self.homes[slot].at(|owner| target(step, owner))
    }

    pub fn is_live_after(&self, slot: SlotId, step: &Move) -> bool {
        self.facts[self.after(slot, step)].contains(&true)
    }

    /// The slots that a step has to reset, with their values.
    pub fn dying<'a>(&'a self, step: &'a Move) -> impl Iterator<Item = (SlotId, Value)> + 'a {
        let dead = self.movers_variables(step).filter(|&slot| !self.is_live_after(slot, step));
        let dead = dead.filter(|&slot| self.facts[self.homes[slot].somewhere]);
        dead.filter_map(|slot| Some((slot, self.homes[slot].blank?)))
    }

    /// Whether two states differ only in what is dead.
    pub fn agree(&self, one: &State, other: &State) -> bool {
        let is_live = |home: &Home| self.facts[home.at(|owner| Some(one[owner])).start];
        itertools::izip!(one, other, &self.homes).all(|(x, y, home)| x == y || !is_live(home))
    }
}
