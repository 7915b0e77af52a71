//! Decides any formula as Spin does: it builds the product of the states with an automaton for the
//! negated formula, and looks for a fair cycle in it.
//!
//! The automaton is the [monitor], which has a [tableau] for the formula and a counter for each
//! process's [wait](waits). The product is [explored](explore) on the fly, and searched for
//! [cycles] that make a [counterexample](accept). [`graph`] is the engine that drives this.

pub mod accept;
pub mod cycles;
pub mod edges;
pub mod explore;
pub mod graph;
pub mod monitor;
pub mod rows;
pub mod tableau;
pub mod waits;
