//! Everything about "for every n", with a method in each file.

mod counting;
pub mod cutoff;
mod decide;
pub mod hubs;
mod induction;
pub mod info;
pub mod lift;
mod no_cutoff;
mod one_size;
mod prover;
mod reduced_graph;
mod sizes;
pub mod vacuity;
mod views;

pub use decide::{decide, factor};
pub use one_size::at_one_size;
