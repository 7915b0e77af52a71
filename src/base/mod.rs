//! What every stage shares: bounds, limits, errors, budgets, graph search and text decoding.

pub mod arrays;
pub mod bounds;
pub mod budget;
mod cgroup;
pub mod components;
pub mod cores;
pub mod error;
pub mod heap;
pub mod limits;
pub mod locks;
pub mod memory;
pub mod paths;
pub mod text;
pub mod tuning;
