//! From "for every n" to a few sizes: classes, the cutoff table, hub graphs, and lifting.

pub mod hub;
pub mod info;
pub mod lift;
pub mod table;
