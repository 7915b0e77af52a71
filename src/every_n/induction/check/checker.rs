//! Meets the obligations of a proof one by one, and keeps what it has found for the next call.
//!
//! It starts from the goals, and takes on the obligations of a lemma only once that lemma is used.
//! Nothing here needs trust: [`Proof::verify`] goes through all obligations again.

use super::kernel::Theory;
use super::kernel::flat::QuantifierId;
use super::language::{Formula, Name, Range, Term};
use super::problem::{Part, Problem};
use super::proof::{Obligation, Proof};
use super::search::{Found, PartialModel, Search};
use crate::base::budget::{Budget, Stop};
use crate::sat::SatSolver;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// How long to look for instances before an obligation counts as failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    Quick,
    Full,
}

impl Effort {
    /// The most points in each pass. The clauses of the order grow with their cube.
    fn passes(self) -> &'static [usize] {
        match self {
            Self::Quick => &[16, 26],
            Self::Full => &[16, 26, 42, 70],
        }
    }
}

/// An obligation that was not met. It may hold all the same.
pub struct Failure {
    pub obligation: Obligation,
    /// The state before the step, as far as the search had built it with all lemmas.
    pub model: PartialModel,
    /// The same for each search that also had a fact about finite sets.
    pub with_facts: Vec<PartialModel>,
}

pub struct Checker<'a> {
    problem: &'a Problem,
    solver: SatSolver,
    /// Made at the first call.
    theory: Option<Theory>,
    found: FxHashMap<Obligation, Found>,
    /// The facts about finite sets that have helped, the latest first.
    helpful: Vec<QuantifierId>,
}

impl<'a> Checker<'a> {
    pub fn new(problem: &'a Problem, solver: SatSolver) -> Self {
        Self { problem, solver, theory: None, found: FxHashMap::default(), helpful: Vec::new() }
    }

    /// Tries to prove these parts for every n, with some of these lemmas and the given ones.
    pub fn check(
        &mut self,
        lemmas: &[Formula],
        parts: &[Part],
        effort: Effort,
        budget: &Budget,
    ) -> Result<Result<Proof, Failure>, Stop> {
        let problem = self.problem;
        let mut theory = self.theory.take().map_or_else(|| Theory::new(&problem.system), Ok)?;
        let needed = self.meet_all(&mut theory, lemmas, parts, effort, budget);
        let theory = self.theory.insert(theory);
        let needed = match needed? {
            Ok(needed) => needed,
            Err(failure) => return Ok(Err(failure)),
        };
        let instances =
            |x: &Obligation| self.found.get(x).map(|x| x.instances.clone()).unwrap_or_default();
        let solver = self.solver.or(SatSolver::Varisat);
        let proof =
            Proof::verify(problem, theory.clone(), (needed, parts), instances, solver, budget)?;
        // The search may have known more of the distances between points than its instances show.
        Ok(proof.map_err(|obligation| Failure {
            obligation,
            model: PartialModel::default(),
            with_facts: Vec::new(),
        }))
    }

    /// Returns the lemmas that were used.
    fn meet_all(
        &mut self,
        theory: &mut Theory,
        lemmas: &[Formula],
        parts: &[Part],
        effort: Effort,
        budget: &Budget,
    ) -> Result<Result<Vec<Formula>, Failure>, Stop> {
        let problem = self.problem;
        let lemmas = problem.given.iter().chain(lemmas).collect_vec();
        let ids: Vec<_> = lemmas.iter().map(|lemma| theory.close(lemma, None)).try_collect()?;
        let mut is_needed = (0..ids.len()).map(|nth| nth < problem.given.len()).collect_vec();
        let given = problem.given.iter().flat_map(|lemma| Obligation::of_lemma(problem, lemma));
        let mut open: VecDeque<_> =
            Obligation::of_goals(problem, parts).into_iter().chain(given).collect();
        let facts = theory.facts.iter().map(|fact| fact.1);
        let known = ids.iter().copied().chain(facts).collect_vec();
        while let Some(obligation) = open.pop_front() {
            let implication = obligation.implication(problem, theory, &known)?;
            let is_valid =
                |found: &Found| found.used.iter().all(|x| implication.assumptions.contains(x));
            if implication.is_trivial() {
                let found = Found { used: vec![implication.conclusion], instances: [].into() };
                self.found.insert(obligation.clone(), found);
            } else if !self.found.get(&obligation).is_some_and(is_valid) {
                match self.meet(theory, &obligation, &ids, effort, budget)? {
                    Ok(found) => _ = self.found.insert(obligation.clone(), found),
                    Err(failure) => return Ok(Err(failure)),
                }
            }
            for used in &self.found[&obligation].used {
                let nth = ids.iter().position(|id| id == used);
                if let Some(nth) = nth.filter(|&nth| !std::mem::replace(&mut is_needed[nth], true))
                {
                    open.extend(Obligation::of_lemma(problem, lemmas[nth]));
                }
            }
        }
        Ok(Ok(lemmas.into_iter().zip(is_needed).filter(|x| x.1).map(|x| x.0.clone()).collect()))
    }

    /// A fact brings many terms, so each is tried by itself, and the searches take turns.
    fn meet(
        &mut self,
        theory: &mut Theory,
        obligation: &Obligation,
        lemmas: &[QuantifierId],
        effort: Effort,
        budget: &Budget,
    ) -> Result<Result<Found, Failure>, Stop> {
        let all = obligation.implication(self.problem, theory, lemmas)?;
        let own = match obligation {
            Obligation::Kept { lemma, .. } => Some(theory.close(lemma, None)?),
            _ => None,
        };
        let mut plain = Search::new(theory, &all, own, self.solver);
        let mut with_facts: Vec<(QuantifierId, Search)> = Vec::new();
        for &most in effort.passes() {
            if let Some(found) = plain.run(most, budget)? {
                return Ok(Ok(found));
            }
            if matches!(obligation, Obligation::Initially { .. }) {
                continue;
            }
            for fact in self.facts_to_try(theory, &plain.model) {
                if with_facts.iter().all(|tried| tried.0 != fact) {
                    let mut wider = all.clone();
                    wider.assumptions.push(fact);
                    with_facts.push((fact, Search::new(theory, &wider, own, self.solver)));
                }
            }
            for (fact, search) in &mut with_facts {
                if let Some(found) = search.run(most, budget)? {
                    self.helpful.retain(|other| other != fact);
                    self.helpful.insert(0, *fact);
                    return Ok(Ok(found));
                }
            }
        }
        let with_facts = with_facts.into_iter().map(|tried| tried.1.model).collect();
        Ok(Err(Failure { obligation: obligation.clone(), model: plain.model, with_facts }))
    }

    /// The facts about the states in which the model has a copy, those that have helped first.
    fn facts_to_try(&self, theory: &Theory, model: &PartialModel) -> Vec<QuantifierId> {
        let system = &self.problem.system;
        let copies = model.members(Range::COPIES);
        let copies_in = |state: u16| {
            let is_there =
                system.state_of(system.model.main(), &Term::Name(Name(0))).is(state.into());
            copies
                .iter()
                .filter(|x| model.holds(&is_there, &[(Name(0), x.0)]) == Some(true))
                .count()
        };
        let facts =
            theory.facts.iter().map(|(fact, id)| (fact.state.map_or(copies.len(), copies_in), *id));
        let likely = facts.filter(|x| x.0 > 0).sorted_by_key(|x| std::cmp::Reverse(x.0));
        self.helpful.iter().copied().chain(likely.map(|x| x.1)).unique().collect()
    }
}
