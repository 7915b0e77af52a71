//! Answers, traces and sweeps as text, JSON and plots.

pub mod grid;
pub mod info;
pub mod json;
mod laws;
pub mod plot;
pub mod rows;
pub mod run;
mod screen;
mod story;
pub mod sweep;
mod table;
pub mod verdict;

pub use screen::Screen;
