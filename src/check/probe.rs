//! Asks the engines about conditions that no spec can write, such as "this transition is enabled".

use crate::base::bounds::{Bounds, FairnessBound};
use crate::base::budget::Stop;
use crate::logic::formula::Formula;
use crate::machine::problem::{Measure, Outcome, Problem};
use crate::portfolio::Portfolio;
use crate::query::context::Context;
use crate::spec::model::Atom;
use crate::system::claim::{Claim, Fact};
use crate::term::Term;
use crate::trace::lasso::Run;
use std::sync::Arc;

/// `term` as an atom of a claim, whose symmetry must keep it.
///
/// The counter abstraction grounds the atoms of a claim anew, and so must not be used on this one.
/// It leaves alone a claim about deadlocks, which is why the term is labelled as one.
pub fn condition(term: Term) -> Formula<Fact> {
    Formula::Atom(Fact { atom: Atom::Deadlock, term })
}

/// A run that counts under `b` and breaks a claim without `Fp`, if there is one.
pub fn counterexample(
    claim: Claim,
    b: Option<FairnessBound>,
    cx: &Context,
) -> Result<Option<Run>, Stop> {
    let problem = Arc::new(Problem::new(Arc::new(claim), Measure::Ticks, &cx.budget)?);
    let mut portfolio = Portfolio::new(Arc::clone(&problem), &cx.config);
    match portfolio.decide(Bounds::any_k(b), &cx.budget, |_| {})?.outcome {
        Outcome::Safe => Ok(None),
        Outcome::Found(lasso) => Ok(problem.run(lasso)),
        Outcome::Possible => Err(Stop::Bug("an engine gave no run for a system".to_owned())),
    }
}
