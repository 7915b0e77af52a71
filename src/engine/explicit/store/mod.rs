//! Enumerates the states of a machine, and stores them with the steps between them. Nothing here
//! knows b or k, so one graph of states serves every query about a system.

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
