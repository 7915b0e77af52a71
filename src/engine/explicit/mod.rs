//! The searches over explicit states, which use what a general solver cannot know.

// What the searches are built from.
pub(super) mod store;
pub(super) mod unfold;

// The searches, by the kind of property that they serve.
mod invariant;
pub(super) mod product;
pub mod reachability;
pub mod response;
pub(super) mod schedulers;

pub use invariant::Reachability;
pub use product::graph::{GraphSearch, OrElseGraph};
pub use schedulers::script;
pub use schedulers::search::SchedulerSearch;
pub use schedulers::simulation::Simulation;
pub use store::shared::Shared;
pub use unfold::Stem;
