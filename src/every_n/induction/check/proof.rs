//! What a proof by induction has to show, and the one way to come by a [`Proof`].
//!
//! The lemmas hold in each initial state; if they hold and a step is taken, they hold after it; and
//! they imply the goals. So the goals hold in each reachable state, for every n.

use super::kernel::flat::QuantifierId;
use super::kernel::{Implication, Instantiation, Theory};
use super::language::Formula;
use super::problem::{Part, Problem};
use crate::base::budget::{Budget, Stop};
use crate::sat::SatSolver;
use std::rc::Rc;

/// One thing to show.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Obligation {
    Initially {
        lemma: Formula,
    },
    /// `transition` is a position among those of the system.
    Kept {
        lemma: Formula,
        transition: usize,
    },
    /// A position among the goals of the problem.
    Goal {
        goal: usize,
    },
}

impl Obligation {
    pub(super) fn of_goals(problem: &Problem, parts: &[Part]) -> Vec<Self> {
        let is_asked = |&goal: &usize| parts.contains(&problem.goals[goal].part);
        (0..problem.goals.len()).filter(is_asked).map(|goal| Self::Goal { goal }).collect()
    }

    pub(super) fn of_lemma(problem: &Problem, lemma: &Formula) -> Vec<Self> {
        let transitions = 0..problem.system.transitions.len();
        let kept = transitions.map(|transition| Self::Kept { lemma: lemma.clone(), transition });
        [Self::Initially { lemma: lemma.clone() }].into_iter().chain(kept).collect()
    }

    /// What it asks, with `known` for what holds in the state before the step: lemmas, and facts
    /// about finite sets.
    pub(super) fn implication(
        &self,
        problem: &Problem,
        theory: &mut Theory,
        known: &[QuantifierId],
    ) -> Result<Implication, Stop> {
        let (step, assumptions, conclusion) = match self {
            Self::Initially { lemma } => {
                (None, theory.initial.iter().map(|x| x.1).collect(), theory.close(lemma, None)?)
            }
            Self::Kept { lemma, transition } => {
                let after =
                    theory.close(&lemma.next(), Some(&problem.system.transitions[*transition]))?;
                (Some(*transition), [known, &[theory.steps[*transition].is_taken]].concat(), after)
            }
            Self::Goal { goal } => {
                (None, known.to_vec(), theory.close(&problem.goals[*goal].formula, None)?)
            }
        };
        Ok(Implication { step, assumptions, conclusion })
    }
}

/// That some parts of a problem hold, for every n from [`Self::least_n`] on.
pub struct Proof {
    lemmas: Vec<Formula>,
    parts: Vec<Part>,
    is_complete: bool,
    ticks: Option<(i64, i64)>,
    pub(super) theory: Theory,
    /// For each lemma.
    pub(super) quantifiers: Vec<QuantifierId>,
    pub(super) met: Vec<(Obligation, Implication, Rc<[Instantiation]>)>,
}

impl Proof {
    /// Verifies each obligation with the instances that `instances` offers for it.
    pub(super) fn verify(
        problem: &Problem,
        mut theory: Theory,
        (mut lemmas, parts): (Vec<Formula>, &[Part]),
        instances: impl Fn(&Obligation) -> Rc<[Instantiation]>,
        solver: SatSolver,
        budget: &Budget,
    ) -> Result<Result<Self, Obligation>, Stop> {
        // The facts about the order of arrival rest on the given lemmas.
        lemmas.retain(|lemma| !problem.given.contains(lemma));
        lemmas.extend(problem.given.iter().cloned());
        let quantifiers: Vec<QuantifierId> =
            lemmas.iter().map(|lemma| theory.close(lemma, None)).collect::<Result<_, _>>()?;
        let facts = theory.facts.iter().map(|fact| fact.1);
        let known: Vec<QuantifierId> = quantifiers.iter().copied().chain(facts).collect();
        let of_lemmas = lemmas.iter().flat_map(|lemma| Obligation::of_lemma(problem, lemma));
        let mut met = Vec::new();
        for obligation in of_lemmas.chain(Obligation::of_goals(problem, parts)) {
            let implication = obligation.implication(problem, &mut theory, &known)?;
            let instances = instances(&obligation);
            if !implication.is_trivial()
                && !theory.verify(&implication, &instances, solver, budget)?
            {
                return Ok(Err(obligation));
            }
            met.push((obligation, implication, instances));
        }
        let waits_end = problem.endless.is_none() && parts.contains(&Part::Bound);
        let is_proved =
            |part: &Part| parts.contains(part) && (*part != Part::WaitsEnd || waits_end);
        let parts: Vec<Part> = problem.parts.iter().copied().filter(is_proved).collect();
        let ticks = problem.ticks.filter(|_| parts.contains(&Part::Bound));
        let is_complete = parts == problem.parts;
        Ok(Ok(Self { lemmas, parts, is_complete, ticks, theory, quantifiers, met }))
    }

    pub fn proves(&self, part: Part) -> bool {
        self.parts.contains(&part)
    }

    /// Whether it proves all parts: no fault is reachable, and the property holds on each run that
    /// counts. It does not say that there is such a run.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    pub fn least_n(&self) -> usize {
        self.theory.least_n
    }

    /// Under a clock of entries: no wait has more than `slope * n + offset` ticks, as that pair.
    pub fn ticks(&self) -> Option<(i64, i64)> {
        self.ticks
    }

    /// The lemmas that it uses, with the given ones last.
    pub fn lemmas(&self) -> &[Formula] {
        &self.lemmas
    }
}
