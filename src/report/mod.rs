//! Answers, traces and sweeps as text, JSON and plots.

pub mod answer;
pub mod axes;
mod causes;
mod delay;
pub mod grid;
mod growth;
pub mod info;
pub mod json;
mod laws;
pub mod plot;
mod quote;
pub mod rows;
pub mod run;
mod screen;
mod starvation;
pub mod stats;
mod story;
pub mod summary;
pub mod sweep;
mod table;
mod ticks;
pub mod verdict;

pub use screen::Screen;
