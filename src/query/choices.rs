//! A property on one system, under each choice of its indices. The claims are made when they are
//! needed, since there can be very many.

use crate::base::budget::{Budget, Stop};
use crate::logic::formula::{Formula, Unary};
use crate::machine::problem::{Measure, Problem};
use crate::spec::model::{Fairness, Property};
use crate::system::claim::{Claim, bindings, condition};
use crate::system::{Process, System};
use crate::trace::lasso::Run;
use itertools::Itertools;
use std::sync::Arc;

const MOST_CHOICES: usize = 250_000;
/// The most choices of an invariant that are joined into one query: those of two indices at n = 32.
/// Beyond that the joined condition is so large that an abstraction around each choice is the better hope.
const MOST_JOINED: usize = 1000;

#[derive(Clone)]
pub struct Choices {
    pub system: Arc<System>,
    pub fairness: Fairness,
    pub property: Property,
    /// At least one.
    pub named: Vec<Vec<Process>>,
    /// The formula is `G` of a condition, and a run may stay in a state that breaks it.
    pub halts_once_broken: bool,
}

impl Choices {
    pub fn all(
        system: &Arc<System>,
        fairness: Fairness,
        property: &Property,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        system.model.check_indices(property, system.n)?;
        let each = bindings(system, property).take(MOST_CHOICES + 1);
        let named: Vec<_> = each.map(|named| budget.check().map(|()| named)).try_collect()?;
        if named.len() > MOST_CHOICES {
            return Err(Stop::GaveUp(format!(
                "there are over {MOST_CHOICES} ways to choose the indices"
            )));
        }
        Ok(Self {
            system: Arc::clone(system),
            fairness,
            property: property.clone(),
            named,
            halts_once_broken: false,
        })
    }

    pub fn len(&self) -> usize {
        self.named.len()
    }

    pub fn claim(&self, nth: usize, budget: &Budget) -> Result<Claim, Stop> {
        self.claim_about(self.named[nth].clone(), budget)
    }

    pub fn claim_about(&self, named: Vec<Process>, budget: &Budget) -> Result<Claim, Stop> {
        let mut claim = Claim::new(&self.system, self.fairness, &self.property, named, budget)?;
        if self.halts_once_broken
            && let Some(kept) = claim.formula.operands().into_iter().find_map(condition)
        {
            claim.halts_where = !&kept;
        }
        Ok(claim)
    }

    pub fn problem(&self, nth: usize, measure: Measure, budget: &Budget) -> Result<Problem, Stop> {
        budget.check()?;
        Problem::new(Arc::new(self.claim(nth, budget)?), measure, budget)
    }

    /// Whether one search can serve all choices: `G p` under each is `G` of their conjunction. It needs
    /// that the same runs count whoever is named, which is not so under local fairness.
    pub fn can_join(&self) -> bool {
        self.property.formula.is_invariant()
            && !self.fairness.depends_on_names()
            && (2..=MOST_JOINED).contains(&self.len())
    }

    /// That one search. It names each process that any choice does, so that no symmetry moves one.
    pub fn joined(&self, budget: &Budget) -> Result<Claim, Stop> {
        let claims: Vec<Claim> = (0..self.len()).map(|x| self.claim(x, budget)).try_collect()?;
        let bodies = claims.iter().map(|claim| claim.formula.invariant()).collect::<Option<_>>();
        let bodies = bodies.ok_or_else(|| Stop::Bug("only invariants can be joined".to_owned()))?;
        Ok(Claim {
            named: self.named.iter().flatten().copied().unique().collect(),
            formula: Formula::unary(Unary::Always, Formula::And(bodies)),
            ..claims[0].clone()
        })
    }

    /// A counterexample to the joined claim, as one to the first choice that it breaks.
    pub fn attribute(&self, run: Run, budget: &Budget) -> Result<Run, Stop> {
        for nth in 0..self.len() {
            let own = Run { claim: Arc::new(self.claim(nth, budget)?), ..run.clone() };
            if own.least_k().is_none() {
                return Ok(own);
            }
        }
        Err(Stop::Bug("a run breaks the invariant under no choice of indices".to_owned()))
    }

    /// The same choices for `false`, whose counterexamples are the runs that count. Only local
    /// fairness makes these depend on who is named.
    pub fn of_runs(&self) -> Self {
        let covered = |named: &&Vec<Process>| {
            self.fairness.depends_on_names().then(|| named.iter().copied().sorted().collect_vec())
        };
        Self {
            system: Arc::clone(&self.system),
            fairness: self.fairness,
            property: Property { formula: Formula::Const(false), ..self.property.clone() },
            named: self.named.iter().unique_by(covered).cloned().collect(),
            halts_once_broken: false,
        }
    }
}
