//! Everything about "for every n", with a method in each file.

mod counting;
pub mod cutoff;
mod decide;
pub mod hubs;
pub mod info;
pub mod lift;
mod no_cutoff;
mod reduced_graph;
mod sizes;
pub mod vacuity;

pub use decide::{decide, factor};
