//! The pest grammar, and ways to read and point at the parts that it finds.

use crate::base::error::Error;
use crate::base::text::normal_name;
use std::ops::Range;

#[derive(pest_derive::Parser)]
#[grammar = "spec/grammar.pest"]
pub struct Grammar;

pub type Pair<'a> = pest::iterators::Pair<'a, Rule>;

/// The text of a spec, and the name by which errors call it.
pub struct Source<'a> {
    pub origin: &'a str,
    pub text: &'a str,
}

impl Source<'_> {
    pub fn error_in(&self, span: Range<usize>, message: impl Into<String>) -> Error {
        Error::new(message).at(self.origin, self.text, span)
    }

    pub fn error(&self, pair: &Pair, message: impl Into<String>) -> Error {
        self.error_in(span(pair), message)
    }

    /// Adds the use of the `def` inside which `error` arose, if it did.
    pub fn with_use(&self, error: Error, used_at: &Option<Range<usize>>) -> Error {
        match used_at {
            Some(span) => error.and_at(self.origin, self.text, span.clone(), "used here"),
            None => error,
        }
    }

    /// The text at `span`, shortened to fit into a message.
    pub fn quote(&self, span: &Range<usize>) -> String {
        const QUOTED_CHARS: usize = 40;
        let text = &self.text[span.clone()];
        let line = without_comment(text.lines().next().unwrap_or_default());
        let shown: String = line.chars().take(QUOTED_CHARS).collect();
        if shown.len() < text.len() { shown + "…" } else { shown }
    }

    /// A number that counts copies from 1, as a number from 0.
    pub fn copy_number(&self, pair: &Pair) -> Result<usize, Error> {
        match pair.as_str().parse::<usize>() {
            Ok(0) => Err(self.error(pair, "copies are numbered from 1")),
            Ok(number) if number <= crate::base::limits::COPIES => Ok(number - 1),
            _ => Err(self.error(pair, "this number is past the limit of 1,000 copies")),
        }
    }
}

pub fn is_name_char(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// The name, or else the one character, that starts at `at`.
pub fn word_at(text: &str, at: usize) -> &str {
    let rest = &text[at..];
    let len = rest.find(|c| !is_name_char(c)).unwrap_or(rest.len());
    &rest[..len.max(rest.chars().next().map_or(0, char::len_utf8))]
}

/// A line up to its comment.
pub fn without_comment(line: &str) -> &str {
    let start = [line.find('#'), line.find("//")].into_iter().flatten().min();
    &line[..start.unwrap_or(line.len())]
}

/// `text` without the white space and comments at its end.
pub fn trim_gap(mut text: &str) -> &str {
    loop {
        text = text.trim_end();
        let line_start = text.rfind('\n').map_or(0, |at| at + 1);
        let end = line_start + without_comment(&text[line_start..]).len();
        if end == text.len() {
            return text;
        }
        text = &text[..end];
    }
}

/// Where a pair stands. pest includes trailing white space and comments if an optional part is
/// absent, and these are cut off.
pub fn span(pair: &Pair) -> Range<usize> {
    let start = pair.as_span().start();
    start..start + trim_gap(pair.as_str()).len()
}

pub fn name(pair: &Pair) -> String {
    normal_name(pair.as_str())
}

pub fn children<'a>(pair: &Pair<'a>, rule: Rule) -> impl Iterator<Item = Pair<'a>> + use<'a> {
    pair.clone().into_inner().filter(move |child| child.as_rule() == rule)
}

/// A child that the grammar guarantees.
pub fn child<'a>(pair: &Pair<'a>, rule: Rule) -> Pair<'a> {
    children(pair, rule).next().expect("the grammar requires this part")
}
