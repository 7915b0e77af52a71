//! The searches over explicit states, which use what a general solver cannot know.

mod accept;
mod cycles;
mod explore;
mod graph;
mod guide;
pub mod longest;
mod monitor;
pub mod nearest;
mod policy;
mod relay;
mod rows;
mod simulate;
mod simulation;
mod space;
mod stepper;
mod store;
mod tableau;
mod unfold;
mod waits;

pub use graph::GraphSearch;
pub use simulation::Simulation;
