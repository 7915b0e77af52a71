//! Runs the pest grammar, and words its errors.

use super::habits;
use crate::base::error::Error;
use crate::base::text::normal_name;
use itertools::Itertools;
use pest::Parser as _;
use pest::error::{ErrorVariant, InputLocation};
use std::ops::Range;

#[derive(pest_derive::Parser)]
#[grammar = "spec/grammar.pest"]
struct Grammar;

pub type Pair<'a> = pest::iterators::Pair<'a, Rule>;

pub struct Source<'a> {
    pub origin: &'a str,
    pub text: &'a str,
}

impl<'a> Source<'a> {
    pub fn error_in(&self, span: Range<usize>, message: impl Into<String>) -> Error {
        Error::new(message).at(self.origin, self.text, span)
    }

    pub fn error(&self, pair: &Pair, message: impl Into<String>) -> Error {
        self.error_in(span(pair), message)
    }

    /// The top-level items.
    pub fn parse(&self) -> Result<Vec<Pair<'a>>, Error> {
        Grammar::parse(Rule::spec, self.text).map(Iterator::collect).map_err(|error| {
            let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
            let expected = match &error.variant {
                ErrorVariant::ParsingError { positives, .. } => positives.as_slice(),
                ErrorVariant::CustomError { .. } => &[],
            };
            habits::explain(self, at, expected).unwrap_or_else(|| self.unexpected(at, expected))
        })
    }

    fn unexpected(&self, at: usize, expected: &[Rule]) -> Error {
        let mut wanted = expected.iter().filter_map(|&rule| describe(rule)).unique().collect_vec();
        if wanted.contains(&"a formula") {
            wanted.retain(|&what| what != "a name");
        }
        let wanted = match wanted.split_last() {
            None => "something else".to_owned(),
            Some((last, [])) => (*last).to_owned(),
            Some((last, rest)) => format!("{} or {last}", rest.join(", ")),
        };
        match word_at(self.text, at) {
            "" => {
                let end = self.text.trim_end().len();
                self.error_in(end..end, format!("expected {wanted}, found the end of the file"))
            }
            found => {
                let shown: String = found.chars().take(40).flat_map(char::escape_debug).collect();
                self.error_in(at..at + found.len(), format!("expected {wanted}, found `{shown}`"))
            }
        }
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

/// Where a pair stands, without the white space that pest includes before an absent option.
pub fn span(pair: &Pair) -> Range<usize> {
    let start = pair.as_span().start();
    start..start + pair.as_str().trim_end().len()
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

fn describe(rule: Rule) -> Option<&'static str> {
    use Rule::*;
    Some(match rule {
        process | process_word => "`process`",
        topology | topology_word => "`topology`",
        fairness | fairness_word => "`fairness`",
        property | property_word => "`property`",
        initial | initial_word => "`initial`",
        guards | when_word => "`when`",
        action => "`sends`, `receives`",
        transition => "a transition",
        state | place => "a state",
        name => "a name",
        number => "a number",
        link => "a link such as `1 -> 2`",
        token_guard | token_word | set_guard | quantifier => "a guard",
        formula | atom | constant | open | promptly | always | eventually => "a formula",
        and | or | implies | iff | until | release | weak_until => "an operator",
        arrow => "`->`",
        open_brace => "`{`",
        close_brace => "`}`",
        close_index => "`]`",
        colon => "`:`",
        comma => "`,`",
        dot => "`.`",
        _ => return None,
    })
}
