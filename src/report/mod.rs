//! Answers, traces and sweeps as text, JSON and plots.

pub mod answer;
pub mod grid;
pub mod info;
pub mod json;
mod laws;
pub mod plot;
pub mod rows;
pub mod run;
mod screen;
mod starvation;
mod story;
pub mod summary;
pub mod sweep;
mod table;
pub mod verdict;

pub use screen::Screen;

/// The start of a formula or a guard that is too long to quote.
fn excerpt(text: &str) -> String {
    const MOST_CHARS: usize = 200;
    console::truncate_str(text, MOST_CHARS, "…").into_owned()
}
