//! Syntax errors that come from other languages' notation, answered with ours.

use super::syntax::{Rule, Source, is_name_char, trim_gap, without_comment, word_at};
use super::words::{CHOICE_HELP, NO_NEXT, NO_NEXT_HELP, TEMPORAL_HELP, TYPES, prefix_word};
use crate::base::error::Error;

const TOP_KEYWORDS: [&str; 6] = ["process", "topology", "fairness", "property", "const", "var"];
const INNER_KEYWORDS: [(&str, Rule); 7] = [
    ("initial", Rule::initial_word),
    ("final", Rule::final_word),
    ("when", Rule::when_word),
    ("sends", Rule::action),
    ("receives", Rule::action),
    ("do", Rule::do_word),
    ("forall", Rule::forall_word),
];

/// The operators that other logics give a bound.
const TIMED: [&str; 5] = ["F", "Fp", "F_p", "F_", "G"];
const BOUND_HELP: &str = "write `Fp`, and give the bound with -k";
const ORDER_HELP: &str = "a transition is `FROM -> TO for … when … sends do …`, in this order";
const ARRAY_HELP: &str =
    "declare an array as `var a[1..n]: bool = false`; all its elements start alike";

/// Symbols, longest first, and what to write instead.
const SYMBOLS: [(&[&str], &str); 12] = [
    (&["<=>", "⇔", "⟺"], "write `<->`"),
    (&["==>", "=>", "-->", "⇒", "⟹"], "write `->`"),
    (&["~>"], "write `G (p -> F q)`, or `G (p -> Fp q)` for a prompt response"),
    (&["/\\"], "write `&`"),
    (&["\\/"], "write `|`"),
    (&["!==", "/=", "~=", "<>", "^"], "for \"differs from\", write `!=`"),
    (&["==="], "write `==`"),
    (&["=<"], "write `<=`"),
    (&["~"], "write `!`"),
    (&["/*", "(*", "--"], "comments start with `#` or `//`"),
    (&["<<", ">>", "**"], "the arithmetic operators are `+`, `-`, `*`, `/` and `%`"),
    (&["∃"], "indices are quantified by `forall` only; in a condition, write `some {…}`"),
];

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

/// A better message for the syntax error at `at`, if it looks like a known habit.
pub fn explain(source: &Source, at: usize, expected: &[Rule]) -> Option<Error> {
    let found = Word { start: at, text: word_at(source.text, at) };
    let site = Site { source, expected, found, previous: word_before(source.text, at) };
    let habits = [
        Site::time_bound,
        Site::quantifier,
        Site::braces,
        Site::conditional,
        Site::compound_assignment,
        Site::array,
        Site::declaration,
        Site::symbol,
        Site::equals_sign,
        Site::operator_word,
        Site::keyword,
        Site::punctuation,
    ];
    habits.iter().find_map(|habit| habit(&site))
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
        self.expected == [Rule::arrow]
    }

    fn at_top_level(&self) -> bool {
        self.expects(Rule::EOI) || self.expects(Rule::process)
    }

    fn before(&self, word: Word) -> &'a str {
        trim_gap(&self.source.text[..word.start])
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

    fn time_bound(&self) -> Option<Error> {
        // `F[0,5]` and `F[<=5]` are first taken for a state called F with an index.
        let is_numeral = self.previous.text.chars().all(|c| c.is_ascii_digit());
        let operator = match self.before(self.previous).strip_suffix('[') {
            Some(head) if is_numeral => word_before(self.source.text, head.len()),
            _ => self.sign(&["<", "≤", "[", "{"]).map(|_| self.previous)?,
        };
        TIMED.contains(&operator.text).then_some(())?;
        self.error(operator, "a formula carries no bound", BOUND_HELP)
    }

    fn quantifier(&self) -> Option<Error> {
        const ONE_FORALL: &str = "list all indices at the start: `forall i, j.`";
        let is_late =
            |word: Word| matches!(word.text, "forall" | "∀") && !self.before(word).ends_with(':');
        if self.expects(Rule::dot) {
            let help = match self.found.text {
                _ if self.sign(&["!=", "≠", "<>", "/="]).is_some() => {
                    "write `forall i, j.`: the indices are distinct already"
                }
                "in" => "write `forall i.`: an index ranges over all copies",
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

    fn braces(&self) -> Option<Error> {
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

    fn conditional(&self) -> Option<Error> {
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

    fn compound_assignment(&self) -> Option<Error> {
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

    fn array(&self) -> Option<Error> {
        let before = self.before(self.found);
        let head = self.before(self.previous);
        if self.expects(Rule::dots) && head.ends_with('[') && self.found.text == "]" {
            let message = "an array is declared with its first and its last index";
            return self.error(
                self.previous,
                message,
                format!("write `[1..{}]`", self.previous.text),
            );
        }
        let is_list = before.ends_with('=') && self.sign(&["[", "{"]).is_some();
        if is_list && self.expects(Rule::expression) {
            return self.error(self.found, "expected one value, found a list", ARRAY_HELP);
        }
        // `bool[n]` and `array[1..n]` are first taken for the lower end of a range.
        let bracket = before.rfind('[').filter(|&at| !before[at..].contains('\n'))?;
        let word = word_before(self.source.text, bracket);
        let is_type = ["bool", "copy", "int", "array"].contains(&word.text)
            && self.before(word).ends_with(':');
        is_type.then_some(())?;
        self.error(word, "an array's indices follow its name", ARRAY_HELP)
    }

    fn declaration(&self) -> Option<Error> {
        if self.expects(Rule::values) {
            return self.error(self.found, "expected a type", TYPES);
        }
        let word = match self.after_stray_word() {
            true => self.previous,
            false => self.at_top_level().then_some(self.found)?,
        };
        let help = match word.text.to_lowercase().as_str() {
            "int" | "byte" | "short" | "let" | "shared" | "local" | "global" | "variable" => {
                "declare a variable as `var x: 0..3 = 0`"
            }
            "bool" | "boolean" | "bit" => "declare a variable as `var x: bool = false`",
            "enum" | "mtype" | "type" => "declare a variable as `var x: {red, green} = red`",
            "const" | "define" | "constant" | "param" => "write `const K = 3`, outside any process",
            _ => return None,
        };
        self.reject(word, "not a keyword here", help)
    }

    fn symbol(&self) -> Option<Error> {
        let (sign, help) =
            SYMBOLS.iter().find_map(|(signs, help)| Some((self.sign(signs)?, *help)))?;
        self.reject(sign, "not part of the language", help)
    }

    fn equals_sign(&self) -> Option<Error> {
        let sign = self.sign(&[":=", "==", "="])?;
        let (is, help) = match sign.text {
            ":=" | "==" if self.expects(Rule::equals) => {
                ("not how a declaration gives a value", "write `=`")
            }
            "=" if self.expects(Rule::assign) => {
                ("not an operator", "write `:=` to assign, or `==` to compare")
            }
            "=" if self.after_operand() => ("not an operator", "write `==`"),
            ":=" if self.after_operand() => ("not a comparison", "write `==`; updates follow `do`"),
            ":=" | "=" if self.after_stray_word() => {
                ("outside a `do`", "write `a -> b do x := 1, y := 2`, or declare with `var`")
            }
            _ => return None,
        };
        self.reject(sign, is, help)
    }

    fn operator_word(&self) -> Option<Error> {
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

    fn keyword(&self) -> Option<Error> {
        let all = || TOP_KEYWORDS.into_iter().chain(INNER_KEYWORDS.map(|x| x.0));
        if self.after_stray_word() && self.previous.text == "for" {
            return self.reject(self.previous, "out of place", ORDER_HELP);
        }
        if self.after_stray_word()
            && let Some(keyword) = keyword_for(self.previous.text, all())
        {
            let help = match keyword == self.previous.text {
                true if TOP_KEYWORDS.contains(&keyword) => "is a `}` missing before it?".to_owned(),
                true => ORDER_HELP.to_owned(),
                false => format!("write `{keyword}`"),
            };
            return self.reject(self.previous, "not a keyword here", help);
        }
        let top = TOP_KEYWORDS.into_iter().filter(|_| self.at_top_level());
        let inner = INNER_KEYWORDS.into_iter().filter(|x| self.expects(x.1)).map(|x| x.0);
        if let Some(keyword) = keyword_for(self.found.text, top.chain(inner)) {
            return self.reject(self.found, "not a keyword", format!("write `{keyword}`"));
        }
        match self.found.text {
            "when" | "sends" | "receives"
                if self.expects(Rule::close_brace) && self.after_operand() =>
            {
                self.reject(self.found, "out of place", ORDER_HELP)
            }
            word @ ("initial" | "when" | "sends" | "receives" | "token" | "true" | "false")
                if self.expects(Rule::state) =>
            {
                let message = format!("expected a state, found the reserved word `{word}`");
                self.error(self.found, &message, "choose another name")
            }
            _ => None,
        }
    }

    fn punctuation(&self) -> Option<Error> {
        let (message, help) = match self.found.text {
            ";" if self.expects(Rule::balanced) => {
                ("`;` cannot stand inside brackets", "separate updates with commas")
            }
            ";" if self.at_top_level() => ("`;` ends items inside a process only", "remove it"),
            "," if self.expects(Rule::equals) => {
                ("a declaration has one name", "declare each by itself")
            }
            ":" if self.expected == [Rule::equals] => {
                ("expected `=`, found `:`", "write `const K = 3` or `var x: 0..3 = 0`")
            }
            "," if self.after_operand() => (
                "`,` cannot stand inside an expression",
                "conditions join with `&`; for a minimum or a maximum, write `a < b ? a : b`",
            ),
            "{" if self.expects(Rule::updates) => {
                ("updates take no braces", "write `do x := 1, y := 2`")
            }
            ">" if self.expects(Rule::close_index) => {
                ("expected `>=` or `]`", "give the least n: `[n >= 2]`")
            }
            "[" if self.after_operand() && self.before(self.found).ends_with(']') => {
                ("an array has one index", "number the pairs: `a[(i - 1) * n + j]`")
            }
            "." if self.after_operand() && self.before(self.found).ends_with(']') => {
                ("the index follows the variable or the state", "write `x[i]`, or `P.x[i]`")
            }
            _ => return None,
        };
        self.error(self.found, message, help)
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

/// The one of `keywords` that `word` stands for.
fn keyword_for(
    word: &str,
    mut keywords: impl Iterator<Item = &'static str>,
) -> Option<&'static str> {
    const LONGEST_TYPO: usize = 11;
    const LETTERS_PER_TYPO: usize = 4;
    let lower = word.to_lowercase();
    let meant = match lower.as_str() {
        "init" | "start" => "initial",
        "end" | "terminal" | "accept" => "final",
        "if" | "where" | "guard" => "when",
        "then" | "set" | "effect" => "do",
        "proctype" | "module" | "template" => "process",
        "ltl" | "ltlspec" | "spec" | "assert" => "property",
        other if other.len() > LONGEST_TYPO => return None,
        other => other,
    };
    keywords.find(|x| strsim::damerau_levenshtein(meant, x) <= x.len() / LETTERS_PER_TYPO)
}
