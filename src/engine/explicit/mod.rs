//! The searches over explicit states, which use what a general solver cannot know.

mod accept;
mod breadth;
mod cache;
mod catalogue;
mod chunk;
mod cycles;
mod expand;
mod explore;
mod extend;
mod graph;
mod guide;
mod invariant;
mod links;
pub mod longest;
mod merge;
mod monitor;
pub mod nearest;
mod packing;
mod policy;
mod product;
mod rows;
mod rules;
mod shared;
mod simulate;
mod simulation;
mod space;
mod states;
mod stepper;
mod store;
mod tableau;
mod unfold;
mod waits;

pub use graph::{GraphSearch, OrElseGraph};
pub use invariant::Reachability;
pub use shared::Shared;
pub use simulation::Simulation;
