//! Closes a path to a lasso.
//!
//! Most searches find only the path on which a property breaks. It is a counterexample only if a run
//! that counts goes on from it for ever, so it has to be continued into a fair loop. How that is best
//! done depends on what the search has at hand:
//!
//! | At hand | Method | Finds a loop whenever there is one |
//! | --- | --- | --- |
//! | The path alone | [`round_robin`] | No |
//! | The graph of states, and no b | A [`tour`] of a fair component | Yes |
//! | The graph of states, and a b | A search for rounds [`within_b`] | Yes |
//! | An unrolling | A lasso from its last state, [`by_sat`] | No |
//!
//! The search over schedulers needs none of them, since it plays each scheduler on until its run loops.

pub mod by_sat;
pub mod round_robin;
mod tour;
pub mod within_b;
