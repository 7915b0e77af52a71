//! The least k of a response as one longest path, with no timer in the state and no bisection.
//!
//! Without a b it is the [heaviest] path through the components of the unanswered states. Under a b,
//! and where a symmetry renames the processes that rounds wait for, it is a search of [labels].

mod continuation;
mod fairness;
mod front;
mod heaviest;
mod labels;
mod letters;
mod packed;
mod pass;
mod rounds;
mod witness;

use super::product::waits::Waits;
use super::store::space::Space;
use crate::abstraction::Abstraction;
use crate::abstraction::reduce::Reduced;
use crate::base::bounds::FairnessBound;
use crate::base::budget::Stop;
use crate::engine::{Engine, Query, Setup};
use crate::machine::FairnessConstraint;
use crate::machine::problem::{Measure, Outcome, Problem};
use crate::trace::lasso::Lasso;
pub use heaviest::{Heaviest, Passes};
use labels::LabelSearch;
use packed::WaitTables;
use std::sync::Arc;

/// The least k that no run breaks, and a run that breaks every smaller one.
struct Worst {
    least_k: u32,
    run: Option<Lasso>,
}

/// The least k where no k works.
const ENDLESS: u32 = u32::MAX;

/// Whether the problem is about responses in a system.
fn is_response(problem: &Problem) -> bool {
    problem.claim.is_some() && letters::responses(problem).is_ok_and(|all| all.is_some())
}

pub struct Longest {
    problem: Arc<Problem>,
    states: Option<(Reduced, Space)>,
    /// For the b that was asked about last.
    b: Option<FairnessBound>,
    search: Option<LabelSearch>,
    worst: Option<Worst>,
}

impl Longest {
    /// Whether the search of labels applies to the problem under such a b.
    pub fn applies(problem: &Problem, b: Option<FairnessBound>) -> bool {
        let has_waits = match problem.measure {
            Measure::Ticks => b.is_some(),
            Measure::Rounds => problem.machine.every_step_ticks,
            Measure::Cycles | Measure::Pumps => false,
        };
        let is_implied =
            |constraint: &FairnessConstraint| constraint.demanded.is_false() || constraint.tracked;
        has_waits && problem.machine.constraints.iter().all(is_implied) && is_response(problem)
    }

    pub fn new(setup: Setup) -> Self {
        Self { problem: setup.problem, states: None, b: None, search: None, worst: None }
    }

    fn measure(&mut self, query: &Query) -> Result<Worst, Stop> {
        let (bounds, budget) = (query.bounds, &query.budget);
        let unfit =
            || Stop::GaveUp("the waits are too many or too long for a longest path".to_owned());
        let responses = letters::responses(&self.problem)?.ok_or_else(unfit)?;
        let (reduced, space) = match &mut self.states {
            Some(states) => states,
            unset => {
                let exact =
                    Abstraction::exact(&self.problem, bounds).apply(&self.problem, budget)?;
                let reduced = Reduced::new(exact, budget)?;
                let space = Space::new(&reduced.problem, budget)?;
                unset.insert((reduced, space))
            }
        };
        let search = match &mut self.search {
            Some(search) => search,
            unset => {
                let tables = WaitTables::new(Waits::new(&reduced.problem, bounds.b));
                unset.insert(LabelSearch::new(tables.ok_or_else(unfit)?))
            }
        };
        search.run(space, &responses, query)?;
        let run = search.worst.run.clone().map(|run| reduced.restore(run, budget)).transpose()?;
        Ok(Worst { least_k: search.worst.least_k, run })
    }
}

impl Engine for Longest {
    fn decide(&mut self, query: &Query) -> Result<Outcome, Stop> {
        if self.b != query.bounds.b {
            (self.b, self.search, self.worst) = (query.bounds.b, None, None);
        }
        if self.worst.is_none() {
            (self.worst, self.search) = (Some(self.measure(query)?), None);
        }
        let worst = self.worst.as_ref().ok_or_else(witness::lost)?;
        if query.bounds.k.0 >= worst.least_k {
            return Ok(Outcome::Safe);
        }
        worst.run.clone().map(Outcome::Found).ok_or_else(witness::lost)
    }
}
