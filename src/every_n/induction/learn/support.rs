//! Finds the lemmas from which one claim follows at a small size, and drops those that no claim needs.

use super::atoms::{Cost, Kind};
use super::ground::Time;
use super::separate::{Target, separate};
use super::solver::{Counterexample, StepSolver};
use super::table::Row;
use super::{Learner, Small};
use crate::base::budget::{Budget, Stop, Work};
use itertools::Itertools;

/// No lemma costs more: about seven plain atoms.
const MOST_COST: Cost = 15;
/// A question to the solver that takes more is mostly about pigeonholes, and has no counterexample.
/// The check for every n has the last word on it anyway.
const WORK_PER_QUESTION: Work = 10_000_000;
/// A choosy learner looks at this many clauses that rule out a state, which cost at most this much
/// more than the cheapest.
const CANDIDATES: usize = 4;
const DEARER: Cost = 3;

impl Learner<'_> {
    fn may_support(&self, lemma: usize, id: usize) -> bool {
        let claim = &self.claims[lemma];
        let fits = claim.is_universal || self.claims[id].needs_existentials;
        lemma >= self.problem.goals.len() && !claim.is_refuted && fits
    }

    /// Whether a claim follows from itself and the `lemmas` at the `nth` size, and from which of them.
    /// `None` if that is too hard to tell.
    pub(super) fn ask(
        &mut self,
        id: usize,
        lemmas: &[usize],
        nth: usize,
        budget: &Budget,
    ) -> Result<Option<Result<Vec<usize>, Counterexample>>, Stop> {
        let claim = &self.claims[id];
        let usable = lemmas.iter().copied().chain([id]).filter(|&x| self.may_support(x, id));
        let order = |&x: &usize| (x != id, !claim.support.contains(&x), self.claims[x].cost, x);
        let lemmas =
            usable.sorted_by_key(order).dedup().map(|x| (x, &self.claims[x].cube)).collect_vec();
        let Small { size, solver, .. } = &mut self.sizes[nth];
        let is_symmetric = self.vocabulary.is_symmetric;
        let solver = solver
            .get_or_insert_with(|| StepSolver::new(size, self.problem, is_symmetric, self.solver));
        let claim = ((id, &claim.cube), claim.time);
        budget.slice(WORK_PER_QUESTION, |budget| solver.ask(size, &lemmas, claim, budget))
    }

    /// Adds to the `lemmas` until a claim follows from them at its next size, or the samples grow.
    pub(super) fn settle(
        &mut self,
        id: usize,
        mut lemmas: Vec<usize>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let nth = self.claims[id].settled;
        loop {
            let answer = self.ask(id, &lemmas, nth, budget)?;
            let all = || lemmas.iter().copied().filter(|&x| self.may_support(x, id)).collect();
            let found = match answer.unwrap_or_else(|| Ok(all())) {
                Ok(used) => {
                    let claim = &mut self.claims[id];
                    claim.support = claim.support.iter().copied().chain(used).unique().collect();
                    claim.settled += 1;
                    return Ok(());
                }
                Err(found) => found,
            };
            self.last = Some(found.clone());
            let rows = self.sizes[nth].size.rows_of(&found.state, budget)?;
            let mut lemma = self.rule_out(&rows, id, &lemmas, budget)?;
            if lemma.is_none() && !self.claims[id].needs_existentials {
                self.claims[id].needs_existentials = true;
                lemma = self.rule_out(&rows, id, &lemmas, budget)?;
                self.claims[id].needs_existentials = lemma.is_some();
            }
            let Some(lemma) = lemma else {
                self.admit(&found, nth, budget)?;
                return match self.claims[id].is_refuted {
                    true => Ok(()),
                    false => {
                        Err(Stop::Bug("a counterexample to induction breaks no claim".to_owned()))
                    }
                };
            };
            lemmas.push(lemma);
        }
    }

    /// A lemma, old or new, that may support the claim and is broken in the state with these rows.
    pub(super) fn rule_out(
        &mut self,
        rows: &[(Row, bool)],
        id: usize,
        lemmas: &[usize],
        budget: &Budget,
    ) -> Result<Option<usize>, Stop> {
        budget.spend((5 * rows.len() * self.claims.len()) as u64)?;
        let old = (0..self.claims.len()).filter(|&x| self.may_support(x, id));
        let old = old.filter(|&x| rows.iter().any(|row| self.claims[x].cube.matches(&row.0)));
        if let Some(old) = old.min_by_key(|&x| self.claims[x].cost) {
            return Ok(Some(old));
        }
        let any = self.claims[id].needs_existentials;
        let targets = rows.iter().filter(|row| row.1).map(|&(values, _)| {
            let atoms = self.vocabulary.atoms.iter().enumerate();
            let usable = atoms.filter(|(nth, atom)| {
                !matches!(atom.kind, Kind::Goal(_)) && (any || atom.is_universal(values.has(*nth)))
            });
            Target { values, usable: Row::of(usable.map(|x| x.0)) }
        });
        let (mut targets, mut most, mut best) = (targets.collect_vec(), MOST_COST, None);
        for _ in 0..CANDIDATES {
            let cube = separate(&targets, most, &self.table, self.vocabulary, budget)?;
            let Some(cube) = cube else { break };
            targets.iter_mut().for_each(|target| target.avoid(&cube));
            let new = self.add_claim(cube, Time::After);
            most = most.min(self.claims[new].cost + DEARER);
            if !self.is_choosy
                || self.is_inductive(new, lemmas, (self.claims[id].settled + 1).max(2), budget)?
            {
                best = Some(new);
                break;
            }
            // Only the cheapest is kept, in case none is inductive.
            self.claims[new].is_refuted = *best.get_or_insert(new) != new;
        }
        self.learnt += 1;
        // A goal that is about more copies than the atoms are has to be its own lemma.
        let itself = (any && id < self.problem.goals.len()).then(|| self.claims[id].cube.clone());
        Ok(best.or_else(|| itself.map(|cube| self.add_claim(cube, Time::After))))
    }

    /// Whether a lemma needs none but the `others`, at the first `sizes`.
    pub(super) fn is_inductive(
        &mut self,
        id: usize,
        others: &[usize],
        sizes: usize,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        for nth in 0..sizes.min(self.sizes.len()) {
            if let Some(Err(_)) = self.ask(id, others, nth, budget)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Drops the lemmas that the others make needless, the dearest first. Those are the ones most
    /// likely to be true of small sizes only, and each lemma adds to the work of the check.
    pub(super) fn prune(&mut self, goals: &[usize], budget: &Budget) -> Result<(), Stop> {
        let order =
            |&id: &usize| (self.claims[id].is_universal, std::cmp::Reverse(self.claims[id].cost));
        for lemma in self.needed(goals).into_iter().sorted_by_key(order).collect_vec() {
            if goals.contains(&lemma) || self.pinned.contains(&lemma) {
                continue;
            }
            let others = self.needed(goals).into_iter().filter(|&id| id != lemma).collect_vec();
            let users =
                others.iter().copied().filter(|&id| self.claims[id].support.contains(&lemma));
            'users: for id in users.collect_vec() {
                let mut support = Vec::new();
                for nth in 0..self.claims[id].settled {
                    let Some(Ok(used)) = self.ask(id, &others, nth, budget)? else { break 'users };
                    support.extend(used);
                }
                self.claims[id].support = support.into_iter().unique().collect();
            }
        }
        Ok(())
    }
}
