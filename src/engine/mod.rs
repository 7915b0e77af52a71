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
    /// Works until it has the outcome, counting its work in the query's budget. When its turn is
    /// over, the budget either holds it up until the next one or stops it with [`Stop::Work`]. In that
    /// case the next call with the same bounds goes on with whatever it has kept.
    fn decide(&mut self, query: &Query) -> Result<Outcome, Stop>;
}
