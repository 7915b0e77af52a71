//! The methods that decide one problem at given bounds. The [portfolio](crate::portfolio) runs them.

pub mod bmc;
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
mod tests;

use crate::base::budget::Stop;
use crate::machine::problem::Outcome;
pub use query::{Progress, Query, Setup, Spanned};

/// A method at work on one problem. It keeps what it has learnt from one query to the next.
pub trait Engine {
    /// Works until it has the outcome, and counts its work with [`Budget::spend`], which may hold it
    /// up while other engines have their turns. An error from the budget ends the query for good.
    ///
    /// [`Budget::spend`]: crate::base::budget::Budget::spend
    fn decide(&mut self, query: &Query) -> Result<Outcome, Stop>;
}
