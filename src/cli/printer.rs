//! Prints the answers of `check` and `deadlock` one at a time, so that their runs need not all be kept.

use super::args::{Format, ShowArgs};
use super::exit::Failure;
use super::terminal;
use crate::base::error::Error;
use crate::query::answer::Answer;
use crate::query::question::Request;
use crate::report::answer::Said;
use crate::report::run::Detail;
use crate::report::summary::Summary;
use crate::report::{self, Screen, json};
use crate::spec::Spec;
use std::collections::HashSet;

pub struct Printer<'a> {
    spec: &'a Spec,
    questions: &'a [Request],
    /// `None` for JSON.
    pub screen: Option<Screen>,
    full: bool,
    summary: Summary,
    said: Said,
    /// The places of the errors that were shown. All properties tend to run into the same fault.
    shown_errors: HashSet<(usize, usize)>,
}

impl<'a> Printer<'a> {
    pub fn new(spec: &'a Spec, questions: &'a [Request], show: &ShowArgs) -> Self {
        let screen = terminal::screen();
        Self {
            spec,
            questions,
            screen: (show.format == Format::Text).then_some(screen),
            full: show.full,
            summary: Summary::new(screen),
            said: Said::default(),
            shown_errors: HashSet::new(),
        }
    }

    /// Writes to standard error what belongs there.
    pub fn warn(&mut self, result: Result<&Answer, &Error>) {
        match result {
            Err(error) if error.position().is_none_or(|place| self.shown_errors.insert(place)) => {
                terminal::complain(error)
            }
            // A text report has the warnings among its caveats.
            Ok(answer) if self.screen.is_none() || !terminal::shows_both_streams() => {
                for warning in &answer.warnings {
                    terminal::warn(&Error::new(warning));
                }
            }
            _ => {}
        }
    }

    /// All that the report says of a question but for its verdict line.
    pub fn print(&mut self, nth: usize, result: Result<&Answer, &Error>) -> Result<(), Failure> {
        let (request, is_last) = (&self.questions[nth], nth + 1 == self.questions.len());
        let Some(screen) = self.screen else { return self.print_json(nth, result) };
        self.summary.add(request, result);
        let summary_lines = Summary::height(self.questions.len());
        let gap = if summary_lines > 0 { "\n" } else { "" };
        let mut text = String::new();
        if let Ok(answer) = result {
            let below = if is_last { gap.len() + summary_lines } else { 0 };
            let detail = Detail::new(self.full, below);
            let doubts = report::answer::doubts(answer, &mut self.said, screen);
            text = report::answer::details(doubts, self.spec, (request, answer), screen, detail)?
                + gap;
        }
        text.extend(is_last.then(|| self.summary.show()));
        terminal::print(text)
    }

    /// A property that ended in an error is `unknown`, with the error as its reason.
    fn print_json(&self, nth: usize, result: Result<&Answer, &Error>) -> Result<(), Failure> {
        let answer = match result {
            Ok(answer) => answer,
            Err(error) => &Answer {
                reason: Some(format!("error: {}", error.message())),
                ..Answer::open(&self.questions[nth])
            },
        };
        let end = if nth + 1 == self.questions.len() { json::REPORT_END } else { "" };
        terminal::print_with(|out| {
            json::write_result(out, &self.spec.model, answer, nth)?;
            out.write_all(end.as_bytes())
        })
    }
}
