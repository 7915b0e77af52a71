//! What an engine is asked: is there a run that counts and satisfies the negated property?

use super::Machine;
use crate::base::bounds::Bounds;
use crate::base::budget::{Budget, Stop};
use crate::logic::formula::{Binary, Formula, Unary};
use crate::logic::negation::{Negation, NnfNode};
use crate::logic::shape::{Literals, Response};
use crate::system::claim::Claim;
use crate::term::estimate::Estimator;
use crate::term::{SlotId, Term};
use crate::trace::lasso::{Lasso, Run};
use crate::trace::replay::{self, Flaw};
use std::sync::Arc;

/// What the k of `Fp` counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    /// The ticks of the property's clock: the plain k.
    Ticks,
    /// Rounds. One ends once each tracked constraint has progressed since the last, so under b it
    /// takes at most b + 1 steps, and a response within k rounds comes within k·(b + 1) steps.
    Rounds,
    /// Stretches that could be cycles at some n. At any one n and b, a long wait has many of them,
    /// so a response within k of them comes within some number of steps.
    Cycles,
    /// Nothing: a wait is too long only if it is endless or spans a pump, which breaks every k.
    Pumps,
}

impl Measure {
    /// Replays a run as an answer under this clock. A run that is late by rounds only sends the
    /// search on to a larger k and is never shown, so it need only be a fair run.
    pub fn confirm(self, run: &Run, bounds: Bounds) -> Result<(), Flaw> {
        match self {
            Measure::Ticks => replay::check(run, bounds.b, Some(bounds.k)),
            Measure::Rounds | Measure::Cycles => replay::check_run(run, bounds.b),
            Measure::Pumps => replay::check_plain_pumps(run, bounds.b),
        }
    }
}

/// What an engine has found out.
pub enum Outcome {
    Found(Lasso),
    /// An abstraction has a counterexample, which may be spurious.
    Possible,
    /// Proved: no run that counts breaks the property. There may be no run that counts.
    Safe,
}

#[derive(Clone, Debug)]
pub struct Problem {
    pub machine: Arc<Machine>,
    pub negation: Negation<Term>,
    pub measure: Measure,
    /// How deeply `Fp` is nested.
    pub prompt_depth: usize,
    /// `None` for an abstraction whose lassos are not those of a system.
    pub claim: Option<Arc<Claim>>,
}

impl Problem {
    pub fn new(claim: Arc<Claim>, measure: Measure, budget: &Budget) -> Result<Self, Stop> {
        let machine = Machine::of(&claim, budget)?.without_dead_ends(&claim);
        Ok(Self::about(claim, machine, measure))
    }

    /// `machine` is that of the claim.
    pub fn about(claim: Arc<Claim>, machine: Machine, measure: Measure) -> Self {
        let formula = claim.formula.map(&mut |fact| fact.term.clone());
        Self { claim: Some(claim), ..Self::on(machine, &formula, measure) }
    }

    pub fn on(machine: Machine, formula: &Formula<Term>, measure: Measure) -> Self {
        Self {
            machine: Arc::new(machine),
            negation: negate(formula),
            measure,
            prompt_depth: formula.prompt_depth(),
            claim: None,
        }
    }

    /// The same question about an abstraction, in which a counterexample may take any condition
    /// to be as it needs it, unless that is known to be wrong.
    pub fn estimated(
        &self,
        machine: Machine,
        estimator: &mut Estimator<impl Fn(SlotId) -> Option<SlotId>>,
    ) -> Self {
        let mut negation = self.negation.clone();
        for node in &mut negation.nodes {
            if let NnfNode::Literal(term, value) = node {
                *node = NnfNode::Literal(estimator.may(&term.equals_truth(*value)), true);
            }
        }
        Self { machine: Arc::new(machine), negation, claim: None, ..*self }
    }

    /// What the formula says about single states.
    pub fn conditions(&self) -> impl Iterator<Item = &Term> {
        self.negation.nodes.iter().filter_map(|node| match node {
            NnfNode::Literal(term, _) => Some(term),
            _ => None,
        })
    }

    /// The states that break the formula, if it is an invariant.
    pub fn invariant(&self) -> Option<Term> {
        Some(Term::or(self.negation.bad_states()?.into_iter().map(all_of)))
    }

    /// The responses that the formula joins with `&`; `None` if it says anything else.
    pub fn responses(&self) -> Option<Vec<Response<Term>>> {
        Some(self.negation.responses()?.into_iter().map(|response| response.map(all_of)).collect())
    }

    /// What it means to have found this lasso.
    pub fn outcome(&self, lasso: Lasso) -> Outcome {
        if self.claim.is_some() { Outcome::Found(lasso) } else { Outcome::Possible }
    }

    pub fn run(&self, lasso: Lasso) -> Option<Run> {
        Some(Run { claim: Arc::clone(self.claim.as_ref()?), lasso })
    }
}

fn all_of(literals: Literals<Term>) -> Term {
    Term::and(literals.iter().map(|(term, value)| term.equals_truth(*value)))
}

pub fn negate(formula: &Formula<Term>) -> Negation<Term> {
    Negation::of(&condensed(formula))
}

/// The formula with each part that speaks of one state alone as a single atom.
fn condensed(formula: &Formula<Term>) -> Formula<Term> {
    let mut parts: Vec<Formula<Term>> = formula.operands().into_iter().map(condensed).collect();
    let atom = |part: &Formula<Term>| match part {
        Formula::Atom(term) => Some(term.clone()),
        _ => None,
    };
    let terms: Option<Vec<Term>> = parts.iter().map(atom).collect();
    Formula::Atom(match (formula, terms) {
        (Formula::Const(value), _) => Term::truth(*value),
        (Formula::Atom(term), _) => term.clone(),
        (Formula::And(_), Some(terms)) => Term::and(terms),
        (Formula::Or(_), Some(terms)) => Term::or(terms),
        (Formula::Unary(Unary::Not, _), Some(terms)) => !&terms[0],
        (Formula::Binary(Binary::Implies, ..), Some(terms)) => {
            Term::or([!&terms[0], terms[1].clone()])
        }
        (Formula::Binary(Binary::Iff, ..), Some(terms)) => terms[0].equals(&terms[1]),
        (Formula::And(_), _) => return Formula::And(parts),
        (Formula::Or(_), _) => return Formula::Or(parts),
        (Formula::Unary(op, _), _) => return Formula::unary(*op, parts.remove(0)),
        (Formula::Binary(op, ..), _) => {
            return Formula::Binary(*op, Box::new(parts.remove(0)), Box::new(parts.remove(0)));
        }
    })
}
