//! The methods that decide one problem at given bounds. The [portfolio](crate::portfolio) runs them.

pub mod bmc;
pub mod close;
mod exclusions;
pub mod explicit;
pub mod few;
pub mod kind;
pub mod pdr;
pub mod prefix;
mod query;
mod strengthen;
pub mod walk;

#[cfg(test)]
pub mod tests;

use crate::base::budget::Stop;
use crate::machine::problem::{Outcome, Problem};
use crate::trace::lasso::Lasso;
pub use query::{Progress, Query, Setup, Spanned};
use std::sync::Arc;

/// A method that can prove as well as refute, at work on one problem. It keeps what it has learnt from one query to the next.
pub trait Engine {
    /// Works until it has the outcome, and counts its work with [`Budget::spend`], which may hold it
    /// up while other engines have their turns. An error from the budget ends the query for good.
    ///
    /// [`Budget::spend`]: crate::base::budget::Budget::spend
    fn decide(&mut self, query: &Query) -> Result<Outcome, Stop>;
}

/// A method that only looks for counterexamples. It may leave out runs, since its type gives it no way
/// to say that there is none: where it finds nothing, it gives up.
pub trait Refuter {
    /// Works until it has a lasso of its problem that breaks the query's bounds. It is paused and
    /// stopped as [`Engine::decide`] is.
    fn refute(&mut self, query: &Query) -> Result<Lasso, Stop>;
}

/// Runs a [`Refuter`] among the engines.
pub struct Refuting<R> {
    problem: Arc<Problem>,
    refuter: R,
}

impl<R: Refuter> Refuting<R> {
    pub fn new(build: fn(Setup) -> R, setup: Setup) -> Self {
        Self { problem: Arc::clone(&setup.problem), refuter: build(setup) }
    }
}

impl<R: Refuter> Engine for Refuting<R> {
    fn decide(&mut self, query: &Query) -> Result<Outcome, Stop> {
        Ok(self.problem.outcome(self.refuter.refute(query)?))
    }
}
