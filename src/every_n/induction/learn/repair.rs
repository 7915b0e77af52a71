//! Extra lemmas, for where the check for every n gets stuck.
//!
//! A small size may do without a lemma that the check needs, because it runs out of copies. The models
//! on which the check got stuck then break that lemma. An extra lemma is only an offer: few
//! are learnt to support it, and it is withdrawn if the check cannot prove it.

use super::atoms::{Atom, Cost};
use super::cube::Cube;
use super::ground::Time;
use super::separate::{Target, separate};
use super::table::Row;
use super::{Learner, Vocabulary};
use crate::base::budget::{Budget, Stop, Work};
use crate::every_n::induction::check::{Failure, Obligation, PartialModel};
use itertools::Itertools;

/// The most lemmas that are offered together: one that rules out a model, and its support.
const MOST_IN_A_GROUP: usize = 4;
/// The clauses to try for one model.
const TRIES: usize = 3;
/// The choices of a model's elements for the bound names that are looked at.
const MOST_CHOICES: usize = 150;
const WORK_PER_ATOM: Work = 200;

impl Learner<'_> {
    /// Whether the check has failed at an extra lemma, which is then withdrawn.
    pub fn withdraw(&mut self, goals: &[usize], failure: &Failure) -> bool {
        let (Obligation::Initially { lemma } | Obligation::Kept { lemma, .. }) =
            &failure.obligation
        else {
            return false;
        };
        let needed = self.needed(goals);
        let is_it = |id: usize| {
            !needed.contains(&id) && self.claims[id].cube.lemma(self.vocabulary) == *lemma
        };
        let extra = self.extras.iter_mut().find(|extra| extra.1 && is_it(extra.0));
        extra.map(|extra| extra.1 = false).is_some()
    }

    /// Changes the extra lemmas in answer to a `failure`, by ones that cost no more than `most`.
    /// Returns whether it has found a change.
    pub fn repair(
        &mut self,
        goals: &[usize],
        failure: &Failure,
        most: Cost,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        if self.withdraw(goals, failure) {
            return Ok(true);
        }
        let known = self.extras.len();
        for model in [&failure.model].into_iter().chain(&failure.with_facts) {
            let mut targets = self.targets(model, budget)?;
            for _ in 0..TRIES {
                let cube = separate(&targets, most, &self.table, self.vocabulary, budget)?;
                let Some(cube) = cube else { break };
                targets.iter_mut().for_each(|target| target.avoid(&cube));
                let id = self.offer(cube, goals, budget)?;
                if self.extras[known..].iter().any(|extra| extra.0 == id) {
                    break;
                }
            }
        }
        Ok(self.extras.len() > known)
    }

    /// Offers a lemma if it is new, and can be made inductive at each small size.
    /// Returns its number.
    fn offer(&mut self, cube: Cube, goals: &[usize], budget: &Budget) -> Result<usize, Stop> {
        let (others, largest) = (self.offered(goals), self.sizes.len() - 1);
        // Two cubes that differ only in their names have the same instances.
        let size = &mut self.sizes[largest].size;
        let mut instances = |cube| {
            size.instances(cube, Time::Before, budget).map(|x| x.into_iter().sorted().collect_vec())
        };
        let own = instances(&cube)?;
        for id in others.iter().copied().chain(self.extras.iter().map(|extra| extra.0)) {
            let other = &self.claims[id].cube;
            if other.0.len() == cube.0.len() && instances(other)? == own {
                return Ok(id);
            }
        }
        let id = self.add_claim(cube, Time::After);
        let group = self.group(id, others, budget)?;
        self.claims[id].is_refuted = group.is_none();
        self.extras.extend(group.into_iter().flatten().map(|id| (id, true)));
        Ok(id)
    }

    /// A few lemmas, with `first` among them, that are inductive with the help of the `others`.
    fn group(
        &mut self,
        first: usize,
        mut others: Vec<usize>,
        budget: &Budget,
    ) -> Result<Option<Vec<usize>>, Stop> {
        let (start, mut done) = (others.len(), others.len());
        others.push(first);
        while let Some(&id) = others.get(done) {
            for nth in 0..self.sizes.len() {
                while let Some(Err(found)) = self.ask(id, &others, nth, budget)? {
                    let rows = self.sizes[nth].size.rows_of(&found.state, budget)?;
                    match self.rule_out(&rows, id, &others, budget)? {
                        Some(lemma) if others.len() < start + MOST_IN_A_GROUP => others.push(lemma),
                        _ => return Ok(None),
                    }
                }
            }
            done += 1;
        }
        Ok(Some(others.split_off(start)))
    }

    /// What a model says of the atoms, with its elements in the place of the copies.
    fn targets(&self, model: &PartialModel, budget: &Budget) -> Result<Vec<Target>, Stop> {
        let Vocabulary { names, atoms, copies, .. } = self.vocabulary;
        let formulas = atoms.iter().map(Atom::formula).collect_vec();
        let members = names.iter().map(|name| model.members(name.1).into_iter().enumerate());
        let choices =
            members.multi_cartesian_product().filter(|x| x[..*copies].is_sorted_by_key(|x| x.0));
        let nearest =
            choices.sorted_by_key(|choice| choice.iter().map(|(_, (_, depth))| *depth).max());
        let mut targets = Vec::new();
        for choice in nearest.take(MOST_CHOICES) {
            budget.spend(WORK_PER_ATOM * atoms.len() as Work)?;
            let bound = names.iter().zip(choice).map(|(name, (_, (element, _)))| (name.0, element));
            let bound = bound.collect_vec();
            let values = formulas.iter().map(|atom| model.holds(atom, &bound)).collect_vec();
            let known = values.iter().positions(Option::is_some);
            targets.push(Target {
                values: Row::of(values.iter().positions(|&value| value == Some(true))),
                usable: Row::of(known.filter(|&atom| atom >= self.problem.goals.len())),
            });
        }
        Ok(targets)
    }
}
