//! Finds counterexamples by following single runs, in systems that are too large to store. It proves nothing.
//!
//! Against a response, [`search`] looks for the scheduler that makes the wait longest. Any other formula
//! is left to [`simulation`], a depth-first search with restarts.

// One run under one scheduler.
mod cursor;
mod deadlines;
mod play;
mod player;
mod stalls;
mod visits;

// The search over schedulers.
mod climb;
mod features;
mod mutate;
mod rules;
pub mod search;

// Shortening a run by playing it again with moves left out.
pub mod script;

// Simulation.
mod policy;
mod simulate;
pub mod simulation;
pub mod stepper;
