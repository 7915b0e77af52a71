//! The search of all states: the product of a machine, its waits and the tableau, and a fair cycle
//! in it. The product is searched for a cycle each time that it has doubled, so a violation near the
//! start is found early.

use super::accept::Accepting;
use super::cycles::Product;
use super::explore::Explorer;
use super::monitor::Monitor;
use super::space::Space;
use crate::abstraction::Abstraction;
use crate::base::bounds::Bounds;
use crate::base::budget::{Budget, Stop};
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
    states: Option<(Abstraction, Exploration)>,
}

/// The states of a problem that tracks just the parties which its bounds need.
pub struct Exploration {
    problem: Problem,
    pub space: Space,
    /// The product under the bounds that were asked about last, if its search was interrupted.
    product: Option<Explorer>,
}

impl Exploration {
    pub fn new(problem: Problem, budget: &Budget) -> Result<Self, Stop> {
        Ok(Self { space: Space::new(&problem, budget)?, problem, product: None })
    }

    /// The product as far as it was explored, and its fair cycles; `None` if it has none.
    pub fn run(&mut self, query: &Query) -> Result<Option<(Explorer, Accepting)>, Stop> {
        let (budget, space) = (&query.budget, &mut self.space);
        self.product.take_if(|product| product.monitor.bounds != query.bounds);
        let product = match &mut self.product {
            Some(product) => product,
            unset => unset.insert(Explorer::new(Monitor::new(&self.problem, query.bounds)?)),
        };
        let room = budget.max_bytes() as usize / SHARE_OF_MEMORY;
        loop {
            product.advance(space, product.len().max(FIRST_QUOTA), room, budget)?;
            query.progress.states.store(product.len(), Relaxed);
            let accepting = Accepting::find(Product { graph: product, space }, budget)?;
            if accepting.is_some() || product.is_complete() {
                return Ok(self.product.take().zip(accepting));
            }
        }
    }
}

impl GraphSearch {
    pub fn new(setup: Setup) -> Self {
        Self { problem: setup.problem, states: None }
    }

    fn states(&mut self, bounds: Bounds, budget: &Budget) -> Result<&mut Exploration, Stop> {
        let exact = Abstraction::exact(&self.problem, bounds);
        let states = match self.states.take().filter(|(kept, _)| *kept == exact) {
            Some((_, states)) => states,
            None => Exploration::new(exact.apply(&self.problem, budget)?, budget)?,
        };
        Ok(&mut self.states.insert((exact, states)).1)
    }
}

impl Engine for GraphSearch {
    fn decide(&mut self, query: &Query) -> Result<Outcome, Stop> {
        let states = self.states(query.bounds, &query.budget)?;
        let Some((graph, accepting)) = states.run(query)? else { return Ok(Outcome::Safe) };
        if states.problem.claim.is_none() {
            return Ok(Outcome::Possible);
        }
        let plan = accepting.plan(Product { graph: &graph, space: &states.space })?;
        Ok(Outcome::Found(plan.unfold(&states.space, &graph.monitor.waits, &query.budget)?))
    }
}
