//! Answers, traces and sweeps as text, JSON and plots.

pub mod account;
pub mod answer;
mod causes;
mod delay;
pub mod info;
pub mod json;
mod law;
mod quote;
pub mod reasons;
pub mod run;
mod screen;
mod starvation;
pub mod stats;
pub mod story;
pub mod summary;
pub mod sweep;
mod table;
mod ticks;
pub mod verdict;
mod waiter;

pub use screen::{Screen, fill};
