//! Answers, traces and sweeps as text, JSON and plots.

pub mod answer;
mod causes;
pub mod grid;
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
pub mod verdict;

pub use screen::Screen;
