//! The end of a report on several properties: one line for each.

use super::{Screen, verdict};
use crate::base::error::Error;
use crate::base::text::count;
use crate::query::answer::Answer;
use crate::query::question::Request;
use console::{Alignment, Style, measure_text_width, pad_str, truncate_str};
use itertools::Itertools;

/// A longer name does not push the outcomes of the others to the right.
const NAME_COLUMNS: usize = 24;

pub struct Summary {
    screen: Screen,
    /// Each property's name and outcome.
    entries: Vec<(String, String)>,
}

impl Summary {
    pub fn new(screen: Screen) -> Self {
        Self { screen, entries: Vec::new() }
    }

    /// The lines that it takes for this many properties.
    pub fn height(properties: usize) -> usize {
        if properties > 1 { properties + 1 } else { 0 }
    }

    pub fn add(&mut self, request: &Request, answer: Result<&Answer, &Error>) {
        let outcome = match answer {
            Ok(answer) if answer.caveats.is_empty() => {
                let outcome = verdict::outcome(answer, request, self.screen);
                let kinds = answer.notes.iter().map(|note| note.kind).unique().join(", ");
                let notes = count(answer.notes.len(), "note");
                if kinds.is_empty() { outcome } else { format!("{outcome}; {notes}: {kinds}") }
            }
            // The bounds are left out, so that the caveats are never what is cut off.
            Ok(answer) => {
                let kinds = answer.caveats.iter().map(|caveat| caveat.kind).unique().join(", ");
                let doubted = format!(
                    "{}, with {}: {kinds}",
                    answer.verdict,
                    count(answer.caveats.len(), "caveat")
                );
                self.screen.paint(&doubted, Style::new().yellow().bold())
            }
            Err(error) => format!(
                "{}: {}",
                self.screen.paint("error", Style::new().red().bold()),
                error.message()
            ),
        };
        self.entries.push((request.property.name.clone(), outcome));
    }

    pub fn show(&self) -> String {
        if Self::height(self.entries.len()) == 0 {
            return String::new();
        }
        let names = self.entries.iter().map(|(name, _)| measure_text_width(name));
        let column = names.max().unwrap_or(0).min(NAME_COLUMNS);
        let line = |(name, outcome): &(String, String)| {
            let line = format!("  {}  {outcome}", pad_str(name, column, Alignment::Left, None));
            match measure_text_width(&line) > self.screen.hard_width() {
                true => truncate_str(&line, self.screen.width, "…").into_owned(),
                false => line,
            }
        };
        let title = self.screen.paint("Summary", Style::new().bold());
        format!("{title}\n{}\n", self.entries.iter().map(line).join("\n"))
    }
}
