//! Finds counterexamples by following single runs, in systems that are too large to store. It proves nothing.

pub mod guide;
pub mod policy;
pub mod simulate;
pub mod simulation;
pub mod stepper;
