//! Hints for errors inside expressions and formulas.

use super::{Site, Word, word_before};
use crate::base::error::Error;
use crate::spec::syntax::{Rule, is_name_char, without_comment, word_at};
use crate::spec::words::{CHOICE_HELP, NO_NEXT, NO_NEXT_HELP, TEMPORAL_HELP, prefix_word};

/// The operators that other logics give a bound.
const TIMED: [&str; 5] = ["F", "Fp", "F_p", "F_", "G"];
const BOUND_HELP: &str = "write `Fp`, and give the bound with -k";

/// Symbols, longest first, and what to write instead.
const SYMBOLS: [(&[&str], &str); 12] = [
    (&["<=>", "⇔", "⟺"], "write `<->`"),
    (&["==>", "=>", "-->", "⇒", "⟹"], "write `->`"),
    (&["~>"], "write `G (p -> F q)`, or `G (p -> Fp q)` for a prompt response"),
    (&["/\\"], "write `&`"),
    (&["\\/"], "write `|`"),
    (&["!==", "/=", "~=", "<>"], "for \"differs from\", write `!=`"),
    (&["==="], "write `==`"),
    (&["=<"], "write `<=`"),
    (&["~"], "write `!`"),
    (&["/*", "(*", "--"], "comments start with `#` or `//`"),
    (&["<<", ">>", "**"], "the arithmetic operators are `+`, `-`, `*`, `/` and `%`"),
    (&["∃"], "indices are quantified by `forall` only; in a condition, write `some {…}`"),
];

impl Site<'_> {
    pub(super) fn time_bound(&self) -> Option<Error> {
        // `F[0,5]` and `F[<=5]` are first taken for a state called F with an index.
        let head = self
            .before(self.found)
            .trim_end_matches(|c: char| c.is_ascii_digit() || " ,.]".contains(c));
        let operator = match head.strip_suffix('[') {
            Some(head) => word_before(self.source.text, head.len()),
            None => self.sign(&["<", "≤", "[", "{"]).map(|_| self.previous)?,
        };
        TIMED.contains(&operator.text).then_some(())?;
        self.error(operator, "a formula carries no bound", BOUND_HELP)
    }

    pub(super) fn quantifier(&self) -> Option<Error> {
        const ONE_FORALL: &str = "list all indices at the start: `forall i, j.`";
        let is_late =
            |word: Word| matches!(word.text, "forall" | "∀") && !self.before(word).ends_with(':');
        if self.previous.text == "in"
            && self.expected.iter().all(|x| matches!(x, Rule::name | Rule::index))
        {
            let help = "write `forall i.` for the copies, `forall w in Writer.` for another template, or `all {i in 1..3: …}` in a condition";
            return self.error(self.previous, "an index ranges over a template", help);
        }
        if self.expects(Rule::dot) {
            let help = match self.found.text {
                _ if self.sign(&["!=", "≠", "<>", "/="]).is_some() => {
                    "write `forall i, j.`: the indices are distinct already"
                }
                "<" | ">" => "write `forall i, j. i < j -> …`",
                "forall" | "∀" => ONE_FORALL,
                _ => return None,
            };
            return self.error(self.found, "expected `,` or `.` after an index", help);
        }
        let in_formula =
            self.expects(Rule::until) || self.expects(Rule::always) || self.expects(Rule::formula);
        let late =
            [self.previous, self.found].into_iter().find(|word| in_formula && is_late(*word))?;
        self.error(late, "a property has one `forall`, before its formula", ONE_FORALL)
    }

    pub(super) fn braces(&self) -> Option<Error> {
        const FORMS: &str = "write `some {a, b}` for states, or `some {j: CONDITION}` for copies; likewise `all`, `none` and `count`";
        if self.after_stray_word() {
            if self.previous.text == "in" {
                return self.reject(self.previous, "not an operator", "write `x == 1 | x == 2`");
            }
            let word = word_before(self.source.text, self.previous.start);
            let is_quantifier =
                ["some", "none", "all", "count", "forall", "exists"].contains(&word.text);
            self.sign(&[":", ".", "in"]).filter(|_| is_quantifier)?;
            return self.error(word, "a quantifier needs braces", FORMS);
        }
        let is_in_list = self.expects(Rule::close_brace)
            && self.expects(Rule::comma)
            && !self.expects(Rule::state);
        self.sign(&["in ", "[", "|", "&"]).filter(|_| is_in_list)?;
        self.error(self.found, "expected `,` or `}` in a list of names", FORMS)
    }

    pub(super) fn conditional(&self) -> Option<Error> {
        let text = self.source.text;
        let line_start = text[..self.previous.start].rfind('\n').map_or(0, |at| at + 1);
        let line = without_comment(text[line_start..].lines().next()?);
        let first = |word: &'static str| {
            let starts = line.match_indices(word).map(|(at, _)| line_start + at);
            let is_whole =
                |&at: &usize| !text[..at].ends_with(is_name_char) && word_at(text, at) == word;
            starts.into_iter().find(is_whole).map(|start| Word { start, text: word })
        };
        let word = first("if").filter(|word| word.start <= self.found.start)?;
        first("then").or_else(|| first("else")).filter(|later| later.start > word.start)?;
        self.reject(word, "not part of the language", CHOICE_HELP)
    }

    pub(super) fn compound_assignment(&self) -> Option<Error> {
        let sign = self.sign(&["++", "--", "+=", "-=", "*=", "/=", "%=", "'"])?;
        let touches = self.before(sign).len() == sign.start
            && !self.source.text[sign.start..].starts_with("-->");
        let is_plain = self.previous.text.starts_with(char::is_alphabetic);
        let target = if is_plain { self.previous.text } else { "x" };
        let value = match sign.text {
            "--" | "'" if !touches => return None,
            "/=" if !self.expects(Rule::assign) => return None,
            "'" => "…".to_owned(),
            "++" | "--" => format!("{target} {} 1", &sign.text[..1]),
            other => format!("{target} {} …", &other[..1]),
        };
        self.reject(sign, "not part of the language", format!("write `{target} := {value}`"))
    }

    /// The first bracket that another kind of bracket closes, if that comes before the error.
    pub(super) fn mismatched_bracket(&self) -> Option<Error> {
        let (mut open, mut line_start) = (Vec::new(), 0);
        for line in self.source.text[..self.found.start].split_inclusive('\n') {
            for (at, text) in without_comment(line).match_indices(['(', '[', '{', ')', ']', '}']) {
                let closer = [("(", ")"), ("[", "]"), ("{", "}")].into_iter().find(|x| x.0 == text);
                match closer {
                    Some((_, closer)) => open.push((Word { start: line_start + at, text }, closer)),
                    None => match open.pop()? {
                        (_, closer) if closer == text => {}
                        (opener, _) if opener.text == "{" => return None,
                        (opener, closer) => {
                            let message = format!("this `{}` is never closed", opener.text);
                            return self.error(opener, &message, format!("add a `{closer}`"));
                        }
                    },
                }
            }
            line_start += line.len();
        }
        None
    }

    pub(super) fn caret(&self) -> Option<Error> {
        let sign = self.sign(&["^"])?;
        let (left, right) = (self.previous.text, word_at(self.after(sign), 0));
        let help = match (left.is_empty(), right) {
            (false, "1") => format!("to flip a number that is 0 or 1, write `1 - {left}`"),
            _ => "for truth values, write `a != b`; for numbers that are 0 or 1, `(a + b) % 2`; for a square, `a * a`".to_owned(),
        };
        self.reject(sign, "not part of the language", help)
    }

    pub(super) fn symbol(&self) -> Option<Error> {
        let (sign, help) =
            SYMBOLS.iter().find_map(|(signs, help)| Some((self.sign(signs)?, *help)))?;
        self.reject(sign, "not part of the language", help)
    }

    pub(super) fn operator_word(&self) -> Option<Error> {
        if self.found.text == "○" {
            return self.error(self.found, NO_NEXT, NO_NEXT_HELP);
        }
        // The last operand, and the word that was expected to be an operator.
        let (operand, next) = match self.after_stray_word() {
            true => (word_before(self.source.text, self.previous.start), self.previous),
            false => self.after_operand().then_some((self.previous, self.found))?,
        };
        if let Some(sign) = infix_word(next.text) {
            let is_temporal = matches!(sign, "U" | "R" | "W");
            if !is_temporal || self.expects(Rule::until) {
                return self.reject(next, "not an operator", format!("write `{sign}`"));
            }
        }
        if !self.expects(Rule::until) {
            let is_guard = word_before(self.source.text, operand.start).text == "when";
            return match operand.text {
                "not" | "NOT" => self.reject(operand, "not an operator", "write `!`"),
                "G" | "F" | "Fp" if is_guard => {
                    self.reject(operand, "not allowed in a guard", TEMPORAL_HELP)
                }
                _ => None,
            };
        }
        match operand.text {
            "X" => self.error(operand, NO_NEXT, NO_NEXT_HELP),
            "U" | "R" | "W" => {
                let name = word_before(self.source.text, operand.start);
                TIMED.contains(&name.text).then_some(())?;
                let help = format!("for a state or a value of this name, write `({})`", name.text);
                self.reject(name, "read as an operator here", help)
            }
            word => self.reject(operand, "not an operator", prefix_word(word)?),
        }
    }
}

fn infix_word(word: &str) -> Option<&'static str> {
    Some(match word.to_lowercase().as_str() {
        "and" => "&",
        "or" => "|",
        "xor" => "!=",
        "is" => "==",
        "mod" => "%",
        "div" => "/",
        "implies" => "->",
        "iff" => "<->",
        "u" | "until" => "U",
        "r" | "v" | "release" => "R",
        "w" | "unless" => "W",
        _ => return None,
    })
}
