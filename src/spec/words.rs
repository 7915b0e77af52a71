//! Errors for words that parse but mean nothing here, with our spelling where the word is known from
//! another language.

use super::names::Names;
use super::syntax::{Pair, Source, name, span, without_comment, word_at};
use crate::base::error::{Error, suggest};
use itertools::Itertools;
use std::ops::Range;

pub const TYPES: &str =
    "a type is `bool`, `copy`, a range such as `0..n`, `{red, green}`, or `queue[2] of bool`";
pub const CHOICE_HELP: &str = "write `c ? a : b` for a value, or `when c` on a transition";
pub const TEMPORAL_HELP: &str = "temporal operators stand in properties only";
pub const NO_NEXT: &str = "the next-step operator `X` is not part of Prompt-LTL\\X";
pub const NO_NEXT_HELP: &str =
    "cutoffs hold only for properties that cannot count other processes' steps; use `Fp` or `U`";

/// Our spelling of a word that stands where a prefix operator would.
pub fn prefix_word(word: &str) -> Option<String> {
    let plain = match word.to_lowercase().as_str() {
        "g" | "always" | "globally" => "G",
        "f" | "eventually" | "finally" => "F",
        "fp" | "f_p" => "Fp",
        "not" => "!",
        "forall" | "all" => "forall i.",
        "exists" => return Some("indices are quantified by `forall` only".into()),
        _ if word.starts_with(['A', 'E']) && matches!(&word[1..], "G" | "F" | "Fp" | "X" | "") => {
            return Some(
                "a property speaks of all fair runs: write `G`, `F` or `Fp` with no `A` or `E`"
                    .into(),
            );
        }
        _ => return spaced(word),
    };
    Some(format!("write `{plain}`"))
}

/// `GFp` as `G Fp`.
fn spaced(word: &str) -> Option<String> {
    let marked = word.replace("F_p", "P").replace("Fp", "P");
    let all_operators =
        marked.len() > 1 && !word.contains('P') && marked.chars().all(|c| "GFP".contains(c));
    all_operators
        .then(|| format!("write `{}`, with spaces", marked.chars().join(" ").replace('P', "Fp")))
}

/// A comment that C would take for `#define NAME VALUE`.
pub struct Macro<'a> {
    pub span: Range<usize>,
    pub name: &'a str,
    pub value: &'a str,
}

impl Macro<'_> {
    pub fn advice(&self) -> String {
        let word = if self.value.parse::<i64>().is_ok() { "const" } else { "def" };
        format!("`#` starts a comment; write `{word} {} = {}`", self.name, self.value)
    }
}

pub fn macros<'a>(source: &Source<'a>) -> impl Iterator<Item = Macro<'a>> {
    let text = source.text;
    let starts = text.match_indices("#define ").filter(move |(at, _)| {
        text[..*at].trim_end_matches([' ', '\t']).chars().next_back().is_none_or(|c| c == '\n')
    });
    starts.filter_map(move |(at, word)| {
        let line = text[at + word.len()..].lines().next()?.trim_start();
        let name = word_at(line, 0);
        let value = without_comment(&line[name.len()..]).split("/*").next()?.trim();
        Some(Macro { span: at..at + word.trim_end().len(), name, value })
    })
}

pub fn needs_topology(source: &Source, pair: &Pair) -> Error {
    let word = source.quote(&span(pair));
    source
        .error(pair, format!("`{word}` needs a token-passing system"))
        .help("add a line such as `topology ring`")
}

pub fn unknown_name<'a>(
    source: &Source,
    word: &Pair,
    known: impl Iterator<Item = &'a str>,
) -> Error {
    let written = name(word);
    let known = known.collect_vec();
    let error = source.error(word, format!("unknown name `{written}`"));
    if let Some(found) = macros(source).find(|found| found.name == written) {
        return error.help(found.advice());
    }
    let lower = written.to_lowercase();
    let is_built_in = matches!(lower.as_str(), "true" | "false" | "token");
    if !is_built_in && known.iter().any(|other| other.to_lowercase() == lower) {
        return error.help(suggest(&written, known));
    }
    match (written.as_str(), lower.as_str()) {
        ("X", _) => source.error(word, NO_NEXT).help(NO_NEXT_HELP),
        ("G" | "F" | "Fp" | "F_p", _) => {
            error.help("as an operator, it stands in a property and before a formula")
        }
        _ if is_built_in => error.help(format!("write `{lower}`")),
        (_, "null" | "nil" | "none" | "nullptr" | "undefined") => error.help("write `nobody`"),
        ("else", _) => error.help("write `a -> b else`, without `when`"),
        (_, "me" | "this" | "pid" | "_pid" | "myself") => error.help("write `self`"),
        (_, "any" | "nondet" | "random") => error.help(
            "`any` is a whole initial value; in a transition, choose with `for v in LOW..HIGH`",
        ),
        _ => error.help(suggest(&written, known)),
    }
}

pub fn unknown_type(source: &Source, word: &Pair) -> Error {
    let written = name(word);
    let lower = written.to_lowercase();
    let help = match lower.trim_end_matches(|c: char| c.is_ascii_digit()) {
        "int" | "integer" | "nat" | "byte" | "short" | "long" | "unsigned" | "uint" | "usize"
        | "number" | "i" | "u" => "a number needs its range: write `0..3`, or `0..n`",
        "bool" | "boolean" | "bit" => "write `bool`",
        "copy" | "pid" | "process" | "proc" | "id" | "thread" => "write `copy`",
        "queue" | "chan" | "channel" | "fifo" | "seq" | "list" => {
            "write `queue[2] of bool`, with its room and its items"
        }
        _ => TYPES,
    };
    source.error(word, format!("unknown type `{written}`")).help(help)
}

pub fn unknown_quantifier(source: &Source, word: &Pair) -> Error {
    let written = name(word);
    let help = match written.to_lowercase().as_str() {
        "exists" | "any" => "write `some {…}`".to_owned(),
        "forall" | "every" | "each" => "write `all {…}`".to_owned(),
        "no" | "not" => "write `none {…}`".to_owned(),
        "card" | "size" => "write `count {…}`".to_owned(),
        _ => suggest(&written, ["some", "none", "all", "count", "sum", "min", "max"]),
    };
    source.error(word, format!("unknown quantifier `{written}`")).help(help)
}

/// The error for a word before `(`.
pub fn unknown_function(names: &Names, word: &Pair) -> Error {
    let (source, written) = (names.source, names.source.quote(&span(word)));
    let is_declared =
        !names.variables_called(&written).is_empty() || !names.states_called(&written).is_empty();
    let help = match written.as_str() {
        _ if macros(source).any(|found| found.name == written) => {
            format!("`#` starts a comment; write `def {written}(…) = …`")
        }
        _ if is_declared => format!("an index stands in square brackets: `{written}[i]`"),
        "X" => return source.error(word, NO_NEXT).help(NO_NEXT_HELP),
        "G" | "F" | "Fp" | "F_p" => TEMPORAL_HELP.to_owned(),
        "some" | "none" | "all" | "count" => format!("write `{written} {{…}}`, with braces"),
        "sum" | "min" | "max" => {
            format!(
                "over processes or a range, write `{written} {{j: …}}`; for two numbers `c ? a : b`, as in `a < b ? a : b`"
            )
        }
        "length" | "size" | "Len" => "write `len(q)`".to_owned(),
        "empty" => "write `len(q) == 0`".to_owned(),
        "nempty" => "write `len(q) > 0`".to_owned(),
        "full" | "nfull" => "compare `len(q)` with the queue's room".to_owned(),
        "head" | "Head" | "front" | "peek" => "write `first(q)`".to_owned(),
        "tail" | "Tail" | "dequeue" | "recv" | "receive" => "write `pop(q)`".to_owned(),
        "append" | "Append" | "enqueue" | "send" => "write `push(q, v)`".to_owned(),
        "abs" | "if" | "ite" => CHOICE_HELP.to_owned(),
        "next" => {
            "write `x := …` for a variable's next value, and `succ(j)` for the next copy".into()
        }
        "prev" => "write `pred(j)`".to_owned(),
        other => prefix_word(other).unwrap_or_else(|| {
            let built_in = ["succ", "pred", "len", "first", "pop", "push"];
            suggest(other, names.definitions.names().chain(built_in))
        }),
    };
    source.error(word, format!("`{written}` is not an operator or a function here")).help(help)
}
