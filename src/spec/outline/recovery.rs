//! Finds the items of a text that may have syntax errors.
//!
//! The grammar reads one item at a time. Where it cannot, reading goes on at the start of a later
//! line (panic-mode recovery), so an error costs only the item in which it stands.

use super::Item;
use super::declarations::Reader;
use crate::spec::syntax::{Grammar, Pair, Rule};
use pest::Parser as _;
use pest::error::InputLocation;

impl<'a> Reader<'a> {
    pub fn read_items(&mut self) {
        // An unfinished expression must not take the next line's `process` or `var` for an operand.
        let headings = (0..self.outline.code.len()).filter(|&token| self.is_heading(token));
        let cuts: Vec<usize> = headings.map(|token| self.outline.code[token].span.start).collect();
        let mut token = 0;
        while token < self.outline.code.len() {
            let start = self.outline.code[token].span.start;
            let cut = cuts.get(cuts.partition_point(|&cut| cut <= start));
            let rest = &self.text[start..cut.copied().unwrap_or(self.text.len())];
            self.base = start;
            let resume = self.read_item(token, rest).unwrap_or_else(|error_at| {
                let next_line = rest.find('\n').unwrap_or(rest.len());
                start + rest[..error_at].rfind('\n').unwrap_or(next_line)
            });
            token = self.outline.token_from(resume).max(token + 1);
        }
    }

    /// Whether a line starts here with a keyword and the name that it declares.
    fn is_heading(&self, token: usize) -> bool {
        let code = &self.outline.code;
        let breaks_before = |token: usize| {
            token == 0 || self.text[code[token - 1].span.end..code[token].span.start].contains('\n')
        };
        let headings = ["process", "property", "const", "var", "def", "fairness", "topology"];
        headings.contains(&self.outline.spelling(token))
            && self.is_name(token + 1)
            && breaks_before(token)
            && !breaks_before(token + 1)
    }

    /// Reads the item at the start of `rest`. Returns its end, or else where in `rest` the error is.
    fn read_item(&mut self, token: usize, rest: &'a str) -> Result<usize, usize> {
        let rule = match self.outline.spelling(token) {
            ";" => return Ok(self.base + 1),
            "}" => {
                self.is_in_process = false;
                self.outline.items.push(Item { start: self.base + 1, owner: None });
                return Ok(self.base + 1);
            }
            "process" if self.is_name(token + 1) => return Ok(self.read_process(token, rest)),
            "const" => Rule::constant,
            "var" => Rule::variable,
            "def" => Rule::definition,
            "property" => Rule::property,
            "fairness" => Rule::fairness,
            "topology" => Rule::topology,
            "initial" => Rule::initial,
            "final" => Rule::finals,
            _ => Rule::transition,
        };
        // Most keywords may also name the source of a transition.
        match parse(rule, rest).or_else(|_| parse(Rule::transition, rest)) {
            Ok(item) => Ok(self.record(&item)),
            Err(_) if matches!(rule, Rule::constant | Rule::definition | Rule::property) => {
                self.record_unfinished(rule, token);
                Err(0)
            }
            Err(error_at) => Err(error_at),
        }
    }
}

/// What `rule` matches at the start of `text`, or else the position of the error.
pub fn parse(rule: Rule, text: &str) -> Result<Pair<'_>, usize> {
    match Grammar::parse(rule, text) {
        Ok(mut pairs) => pairs.next().ok_or(0),
        Err(error) => {
            let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
            Err(at)
        }
    }
}
