//! Meets the obligations of a proof one by one, and keeps what it has found for the next call.
//!
//! It starts from the goals, and takes on the obligations of a lemma only once that lemma is used.
//! Nothing here needs trust: [`Proof::verify`] goes through all obligations again.

use super::kernel::flat::QuantifierId;
use super::kernel::{Implication, Theory};
use super::language::{Formula, Name, Range, Term};
use super::problem::{Part, Problem};
use super::proof::{Obligation, Proof};
use super::search::{Found, PartialModel, Search};
use super::system::Role;
use crate::base::budget::{Budget, Stop};
use crate::sat::SatSolver;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// The most points in a search that only steers others.
const FEW_POINTS: usize = 8;
/// The searches with this many facts, and with those that have helped, are a pass ahead of the rest.
const LIKELY_FACTS: usize = 2;

/// How long to look for instances before an obligation counts as failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    Quick,
    Full,
}

impl Effort {
    /// The most points in each pass. The clauses of the order grow with their cube. The last
    /// comes twice, for the searches that lag a pass behind.
    fn passes(self) -> &'static [usize] {
        match self {
            Self::Quick => &[16, 26, 26],
            Self::Full => &[16, 26, 36, 50, 70, 70],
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
    /// Those that cannot help with the lemmas of this call, once some fact is looked for.
    trivial: Option<Vec<QuantifierId>>,
}

impl<'a> Checker<'a> {
    pub fn new(problem: &'a Problem, solver: SatSolver) -> Self {
        Self {
            problem,
            solver,
            theory: None,
            found: FxHashMap::default(),
            helpful: Vec::new(),
            trivial: None,
        }
    }

    /// Tries to prove these parts for every n, with some of these lemmas and the given ones.
    pub fn check(
        &mut self,
        lemmas: &[Formula],
        parts: &[Part],
        effort: Effort,
        budget: &Budget,
    ) -> Result<Result<Proof, Failure>, Stop> {
        self.trivial = None;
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
        let numbered = lemmas.iter().copied().zip(ids.iter().copied()).collect_vec();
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
                match self.meet(theory, &obligation, &numbered, effort, budget)? {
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
        lemmas: &[(&Formula, QuantifierId)],
        effort: Effort,
        budget: &Budget,
    ) -> Result<Result<Found, Failure>, Stop> {
        let (problem, solver) = (self.problem, self.solver);
        let (subject, own) = match obligation {
            Obligation::Initially { lemma } => (lemma, None),
            Obligation::Kept { lemma, .. } => (lemma, Some(theory.close(lemma, None)?)),
            Obligation::Goal { goal } => (&problem.goals[*goal].formula, None),
        };
        let all =
            obligation.implication(problem, theory, &lemmas.iter().map(|x| x.1).collect_vec())?;
        let passes = effort.passes();
        if let Some(found) = Search::new(theory, &all, own, solver).run(passes[0], budget)? {
            return Ok(Ok(found));
        }
        // What is said of the wait hardly helps with the protocol itself, and brings further copies.
        let is_near = |lemma: &Formula| self.is_about_wait(subject) || !self.is_about_wait(lemma);
        let near = lemmas.iter().filter(|x| is_near(x.0)).map(|x| x.1).collect_vec();
        let near = obligation.implication(problem, theory, &near)?;
        if !matches!(obligation, Obligation::Initially { .. }) {
            self.find_trivial_facts(theory, lemmas, budget)?;
        }
        let mut plain = Search::new(theory, &all, own, solver);
        let mut with_facts: Vec<(QuantifierId, Search)> = Vec::new();
        for (nth, &most) in passes.iter().enumerate() {
            let fewer = passes[nth.saturating_sub(1)];
            if let Some(found) = plain.run(fewer, budget)? {
                return Ok(Ok(found));
            }
            if matches!(obligation, Obligation::Initially { .. }) {
                continue;
            }
            for fact in self.facts_to_try(theory, &plain.model) {
                if with_facts.iter().all(|tried| tried.0 != fact) {
                    let mut wider = near.clone();
                    wider.assumptions.push(fact);
                    with_facts.push((fact, Search::new(theory, &wider, own, solver)));
                }
            }
            for (rank, (fact, search)) in with_facts.iter_mut().enumerate() {
                let is_likely = rank < LIKELY_FACTS || self.helpful.contains(fact);
                if let Some(found) = search.run(if is_likely { most } else { fewer }, budget)? {
                    self.helpful.retain(|other| other != fact);
                    self.helpful.insert(0, *fact);
                    return Ok(Ok(found));
                }
            }
        }
        let with_facts = with_facts.into_iter().map(|tried| tried.1.model).collect();
        Ok(Err(Failure { obligation: obligation.clone(), model: plain.model, with_facts }))
    }

    fn is_about_wait(&self, formula: &Formula) -> bool {
        let mut found = false;
        formula.visit(&mut |term| {
            if let Term::Read(symbol, _) = term {
                let role = self.problem.system.symbols[*symbol].role;
                found |= matches!(role, Role::Index(_) | Role::Waits | Role::Entries(_));
            }
        });
        found
    }

    /// Notes the facts of which these lemmas leave nothing to say, unless it has done so before.
    fn find_trivial_facts(
        &mut self,
        theory: &mut Theory,
        lemmas: &[(&Formula, QuantifierId)],
        budget: &Budget,
    ) -> Result<(), Stop> {
        if self.trivial.is_some() {
            return Ok(());
        }
        let mut trivial = Vec::new();
        for (fact, id) in theory.facts.clone() {
            let (assumptions, conclusion) =
                (lemmas.iter().map(|x| x.1).collect(), theory.close(&fact.is_trivial, None)?);
            let implication = Implication { step: None, assumptions, conclusion };
            let found =
                Search::new(theory, &implication, None, self.solver).run(FEW_POINTS, budget)?;
            trivial.extend(found.map(|_| id));
        }
        self.trivial = Some(trivial);
        Ok(())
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
        let facts = theory
            .facts
            .iter()
            .map(|(fact, id)| (fact.state.map_or(copies.len().max(1), copies_in), *id));
        let likely = facts.filter(|x| x.0 > 0).sorted_by_key(|x| std::cmp::Reverse(x.0));
        let is_trivial = |id: &QuantifierId| self.trivial.as_ref().is_some_and(|x| x.contains(id));
        let likely = likely.map(|x| x.1).filter(|id| !is_trivial(id));
        self.helpful.iter().copied().chain(likely).unique().collect()
    }
}
