//! The least k of a response as one longest path, with no timer in the state and no bisection.
//!
//! Without a b it is the [heaviest] path through the components of the unanswered states. Under a b,
//! and where a symmetry renames the processes that rounds wait for, it is the [longest] path by a
//! search of [labels]. The same search gives the least k as a [law] in b.

mod fairness;
mod front;
pub(in crate::engine) mod graph;
mod heaviest;
mod labels;
mod late;
mod law;
mod letters;
pub(in crate::engine) mod line;
mod longest;
mod pass;
mod region;
mod round_labels;
mod rounds;
mod stalls;
mod witness;
pub(in crate::engine) mod zone;

use crate::machine::problem::Problem;
pub use heaviest::{Heaviest, Passes};
pub use law::Lines;
pub use longest::{LabelSearch, Longest, Worst};

/// The least k where no k works.
const ENDLESS: u32 = u32::MAX;

/// Whether the problem is about responses in a system.
fn is_response(problem: &Problem) -> bool {
    problem.claim.is_some() && letters::responses(problem).is_ok_and(|all| all.is_some())
}
