//! Answers, traces and sweeps as text, JSON and plots.

pub mod grid;
pub mod info;
pub mod json;
mod laws;
pub mod plot;
pub mod rows;
pub mod run;
mod story;
pub mod sweep;
mod table;
pub mod verdict;

use console::Style;

/// What the text has to fit into.
#[derive(Clone, Copy, Debug)]
pub struct Screen {
    pub width: usize,
    pub height: usize,
    pub colour: bool,
}

impl Screen {
    pub fn paint(self, text: &str, style: Style) -> String {
        style.force_styling(self.colour).apply_to(text).to_string()
    }

    /// Breaks a paragraph into indented lines.
    pub fn wrap(self, text: &str) -> String {
        let mut lines = vec![String::new()];
        for word in text.split(' ') {
            match lines.last_mut() {
                Some(line)
                    if line.is_empty()
                        || console::measure_text_width(line)
                            + console::measure_text_width(word)
                            + 2
                            <= self.width =>
                {
                    line.push(' ');
                    line.push_str(word);
                }
                _ => lines.push(format!(" {word}")),
            }
        }
        lines.iter().map(|line| format!(" {line}\n")).collect()
    }
}
