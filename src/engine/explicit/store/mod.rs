//! Enumerates the states of a machine, and stores them with the steps between them. Nothing here
//! knows b or k, so one graph of states serves every query about a system.
//!
//! A state is [packed](packing) into words. Its successors come from [guarded rules](rules), by way of a
//! [cache], and are [brought to their canonical form](expand) under the symmetry. The [table] gives each
//! state a number. A step between two numbered states is a [link](links), and [states] is the graph of
//! them. That graph is built either as far as a search asks ([space]), or whole and [breadth] first.

pub mod batch;
pub mod breadth;
pub mod cache;
pub mod catalogue;
pub mod chunk;
pub mod expand;
pub mod links;
pub mod packing;
pub mod rules;
pub mod shared;
pub mod space;
pub mod states;
pub mod table;

#[cfg(test)]
mod tests;
