//! Syntax errors that come from other languages' notation, answered with ours.

mod expressions;
mod items;
mod statements;

use super::syntax::{Rule, Source, is_name_char, trim_gap, word_at};
use crate::base::error::Error;

/// A stretch of the source.
#[derive(Clone, Copy)]
struct Word<'a> {
    start: usize,
    text: &'a str,
}

/// The place of a syntax error.
struct Site<'a> {
    source: &'a Source<'a>,
    expected: &'a [Rule],
    /// The name, or else the character, that the grammar refused.
    found: Word<'a>,
    /// The name before it, which may be empty.
    previous: Word<'a>,
}

/// A better message for the syntax error at `at`, if it looks like another language's notation.
pub fn explain(source: &Source, at: usize, expected: &[Rule]) -> Option<Error> {
    let found = Word { start: at, text: word_at(source.text, at) };
    let site = Site { source, expected, found, previous: word_before(source.text, at) };
    let hints = [
        Site::mismatched_bracket,
        Site::time_bound,
        Site::quantifier,
        Site::braces,
        Site::conditional,
        Site::statement,
        Site::channel,
        Site::transition,
        Site::queue,
        Site::definition,
        Site::clock,
        Site::compound_assignment,
        Site::array,
        Site::declaration,
        Site::caret,
        Site::symbol,
        Site::equals_sign,
        Site::operator_word,
        Site::keyword,
        Site::punctuation,
    ];
    hints.iter().find_map(|hint| hint(&site))
}

/// The name that stands last before `at`, which is empty if something else does.
fn word_before(text: &str, at: usize) -> Word<'_> {
    let before = trim_gap(&text[..at]);
    let start = before.trim_end_matches(is_name_char).len();
    Word { start, text: &before[start..] }
}

impl<'a> Site<'a> {
    fn expects(&self, rule: Rule) -> bool {
        self.expected.contains(&rule)
    }

    fn after_operand(&self) -> bool {
        self.expects(Rule::plus)
    }

    /// In a process, a stray word is first taken for the start of a transition.
    fn after_stray_word(&self) -> bool {
        self.expects(Rule::arrow)
            && self.expected.iter().all(|x| matches!(x, Rule::arrow | Rule::comma))
    }

    fn at_top_level(&self) -> bool {
        self.expects(Rule::EOI) || self.expects(Rule::process)
    }

    fn before(&self, word: Word) -> &'a str {
        trim_gap(&self.source.text[..word.start])
    }

    /// What follows `word`, from the next thing that is not a space.
    fn after(&self, word: Word) -> &'a str {
        self.source.text[word.start + word.text.len()..].trim_start()
    }

    /// The word that is out of place at the start of an item, at the top level or in a process.
    fn stray_word(&self) -> Option<Word<'a>> {
        if self.after_stray_word() {
            Some(self.previous)
        } else {
            self.at_top_level().then_some(self.found)
        }
    }

    /// The one of `signs` that stands at the error.
    fn sign(&self, signs: &[&'static str]) -> Option<Word<'a>> {
        let start = self.found.start;
        let text = signs.iter().find(|sign| self.source.text[start..].starts_with(**sign))?;
        Some(Word { start, text })
    }

    fn error(&self, word: Word, message: &str, help: impl Into<String>) -> Option<Error> {
        Some(self.source.error_in(word.start..word.start + word.text.len(), message).help(help))
    }

    /// Says of `word` that it `is` something.
    fn reject(&self, word: Word, is: &str, help: impl Into<String>) -> Option<Error> {
        self.error(word, &format!("`{}` is {is}", word.text), help)
    }
}
