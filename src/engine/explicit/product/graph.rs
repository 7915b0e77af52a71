//! The search of all states: the product of a machine, its waits and the tableau, and a fair cycle
//! in it. The product is searched for a cycle each time that it has doubled, so a violation near the
//! start is found early.

use super::accept::Accepting;

use super::explore::Explorer;
use super::monitor::Monitor;
use crate::abstraction::Abstraction;
use crate::abstraction::reduce::Reduced;
use crate::base::budget::{Budget, Stop};
use crate::engine::explicit::store::space::Space;
use crate::engine::{Engine, Query, Setup};
use crate::machine::problem::{Outcome, Problem};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

/// The rows that are expanded before the first search for a cycle.
const FIRST_QUOTA: usize = 256;
/// One search may take one part in this many of the memory.
const SHARE_OF_MEMORY: usize = 6;

pub struct GraphSearch {
    problem: Arc<Problem>,
    /// What does not depend on the values of b and k is kept from one query to the next.
    states: Option<(Abstraction, Reduced, Exploration)>,
}

/// The states of a problem that tracks just the constraints which its bounds need.
pub struct Exploration {
    problem: Problem,
    pub space: Space,
}

impl Exploration {
    pub fn new(problem: Problem, budget: &Budget) -> Result<Self, Stop> {
        Ok(Self { space: Space::new(&problem, budget)?, problem })
    }

    /// The product as far as it was explored, and its fair cycles; `None` if it has none.
    pub fn run(&mut self, query: &Query) -> Result<Option<(Explorer, Accepting)>, Stop> {
        let (budget, space) = (&query.budget, &mut self.space);
        let mut product = Explorer::new(Monitor::new(&self.problem, query.bounds)?);
        let room = budget.max_bytes() as usize / SHARE_OF_MEMORY;
        loop {
            product.advance(space, product.len().max(FIRST_QUOTA), room, budget)?;
            query.progress.states.store(product.len(), Relaxed);
            let accepting = Accepting::find(&product, space, budget)?;
            if accepting.is_some() || product.is_complete() {
                return Ok(Some(product).zip(accepting));
            }
        }
    }
}

impl GraphSearch {
    pub fn new(setup: Setup) -> Self {
        Self { problem: setup.problem, states: None }
    }
}

impl Engine for GraphSearch {
    fn decide(&mut self, query: &Query) -> Result<Outcome, Stop> {
        let (exact, budget) = (Abstraction::exact(&self.problem, query.bounds), &query.budget);
        self.states.take_if(|(kept, ..)| *kept != exact);
        let (_, reduced, states) = match &mut self.states {
            Some(states) => states,
            unset => {
                let reduced = Reduced::new(exact.apply(&self.problem, budget)?, budget)?;
                let states = Exploration::new(reduced.problem.clone(), budget)?;
                unset.insert((exact, reduced, states))
            }
        };
        let Some((product, accepting)) = states.run(query)? else { return Ok(Outcome::Safe) };
        if self.problem.claim.is_none() {
            return Ok(Outcome::Possible);
        }
        let plan = accepting.plan(&product, &states.space)?;
        let lasso = plan.unfold(&states.space, Some(&product.monitor.waits), budget)?;
        reduced.restore(lasso, budget).map(Outcome::Found)
    }
}

/// A quicker method, and the search of the product for the queries on which that one gives up.
pub struct OrElseGraph<E> {
    first: E,
    graph: GraphSearch,
}

impl<E> OrElseGraph<E> {
    pub fn new(first: fn(Setup) -> E, setup: Setup) -> Self {
        Self { first: first(setup.clone()), graph: GraphSearch::new(setup) }
    }
}

impl<E: Engine> Engine for OrElseGraph<E> {
    fn decide(&mut self, query: &Query) -> Result<Outcome, Stop> {
        match self.first.decide(query) {
            Err(Stop::GaveUp(_)) if !query.progress.is_hopeless.load(Relaxed) => {
                self.graph.decide(query)
            }
            result => result,
        }
    }
}
