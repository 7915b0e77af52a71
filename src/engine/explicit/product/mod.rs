//! Decides any formula as Spin does: it builds the product of the states with an automaton for the
//! negated formula, and looks for a fair cycle in it.

pub mod accept;
pub mod cycles;
pub mod edges;
pub mod explore;
pub mod graph;
pub mod monitor;
pub mod rows;
pub mod tableau;
pub mod waits;
