//! Syntax errors that come from other tools' notation, answered with ours.

use super::syntax::{Rule, Source, is_name_char, word_at};
use crate::base::error::Error;
use itertools::Itertools;

const KEYWORDS: [(&str, Rule); 9] = [
    ("process", Rule::process_word),
    ("topology", Rule::topology_word),
    ("fairness", Rule::fairness_word),
    ("property", Rule::property_word),
    ("initial", Rule::initial_word),
    ("when", Rule::when_word),
    ("sends", Rule::action),
    ("receives", Rule::action),
    ("forall", Rule::forall_word),
];

/// The operators that other logics give a bound.
const TIMED: [&str; 5] = ["F", "Fp", "F_p", "F_", "G"];
const GUARD_HELP: &str =
    "write `some {…}`, `none {…}` or `all {…}`; with a topology, `token` or `!token`";
const BOUND_HELP: &str = "write `Fp`, and give the bound with -k";
const ALTERNATIVE_HELP: &str = "write one transition for each alternative";

/// Symbols, longest first, and what to write instead.
const SYMBOLS: [(&[&str], &str); 9] = [
    (&["<=>", "⇔", "⟺"], "write `<->`"),
    (&["==>", "=>", "-->", "⇒", "⟹"], "write `->`"),
    (&["~>"], "write `G (p -> F q)`, or `G (p -> Fp q)` for a prompt response"),
    (&["/\\"], "write `&`"),
    (&["\\/"], "write `|`"),
    (&["~"], "write `!`"),
    (&["/*", "(*", "--"], "comments start with `#` or `//`"),
    (&["==", "!=", "="], "an atom is the name of a state: write `crit[i]` or `!crit[i]`"),
    (&["∃"], "indices are quantified by `forall` only; in a guard, write `some {…}`"),
];

/// A better message for the syntax error at `at`, if it looks like a known habit.
pub fn explain(source: &Source, at: usize, expected: &[Rule]) -> Option<Error> {
    let (text, found) = (source.text, word_at(source.text, at));
    let before = text[..at].trim_end();
    let previous = last_word(before);
    let here = |len: usize, message: String| source.error_in(at..at + len, message);
    let back =
        |message: String| source.error_in(before.len() - previous.len()..before.len(), message);
    let expects = |rule: Rule| expected.contains(&rule);
    let after_operand = expects(Rule::until);

    let bounded = ["<", "≤", "["].iter().any(|sign| text[at..].starts_with(sign));
    if TIMED.contains(&previous) && (bounded || found == "{") {
        return Some(back("a formula carries no bound".into()).help(BOUND_HELP));
    }
    // `F[0,5]` and `F[<=5]` are first taken for a state called F with an index.
    let ahead_of_previous = before[..before.len() - previous.len()].trim_end();
    if let Some(head) = ahead_of_previous.strip_suffix('[')
        && TIMED.contains(&last_word(head))
    {
        let operator = head.len() - last_word(head).len()..head.len();
        return Some(source.error_in(operator, "a formula carries no bound").help(BOUND_HELP));
    }
    let starts_guard = last_word(ahead_of_previous) == "when" || ahead_of_previous.ends_with('&');
    if starts_guard && expects(Rule::open_brace) && !matches!(previous, "some" | "none" | "all") {
        return Some(back(format!("`{previous}` is not a guard")).help(GUARD_HELP));
    }
    if found == "○" || (after_operand && previous == "X") {
        let error =
            if found == "○" { here(found.len(), NO_NEXT.into()) } else { back(NO_NEXT.into()) };
        return Some(error.help(NO_NEXT_HELP));
    }
    for (symbols, help) in SYMBOLS {
        if let Some(symbol) = symbols.iter().find(|symbol| text[at..].starts_with(**symbol)) {
            return Some(
                here(symbol.len(), format!("`{symbol}` is not part of the language")).help(help),
            );
        }
    }
    if found == "|" && expects(Rule::and) && !after_operand {
        return Some(here(1, "a guard has no alternatives".into()).help(ALTERNATIVE_HELP));
    }
    if after_operand && let Some(help) = prefix_word(previous) {
        return Some(back(format!("`{previous}` is not an operator")).help(help));
    }
    if after_operand && let Some(sign) = infix_word(found) {
        return Some(
            here(found.len(), format!("`{found}` is not an operator"))
                .help(format!("write `{sign}`")),
        );
    }
    // In a process, a misspelt keyword is first taken for the start of a transition.
    if expects(Rule::arrow)
        && let Some(help) = keyword_for(previous, |_| true)
    {
        return Some(back(format!("`{previous}` is not a keyword here")).help(help));
    }
    let top_level = expects(Rule::EOI) || expects(Rule::process);
    let wanted =
        |rule: Rule| expects(rule) || (top_level && KEYWORDS[..4].iter().any(|x| x.1 == rule));
    if let Some(help) = keyword_for(found, wanted) {
        return Some(here(found.len(), format!("`{found}` is not a keyword")).help(help));
    }
    if expects(Rule::state)
        && matches!(found, "initial" | "when" | "sends" | "receives" | "token" | "true" | "false")
    {
        return Some(here(
            found.len(),
            format!("expected a state, found the reserved word `{found}`"),
        ));
    }
    (found == ";" && top_level)
        .then(|| here(1, "`;` ends items inside a process only".into()).help("remove it"))
}

/// The name that `text` ends with, which may be empty.
fn last_word(text: &str) -> &str {
    &text[text.trim_end_matches(is_name_char).len()..]
}

pub const NO_NEXT: &str = "the next-step operator `X` is not part of Prompt-LTL\\X";
pub const NO_NEXT_HELP: &str =
    "cutoffs hold only for properties that cannot count other processes' steps; use `Fp` or `U`";

/// Our spelling of a word that stands where a prefix operator would.
fn prefix_word(word: &str) -> Option<String> {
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

fn infix_word(word: &str) -> Option<&'static str> {
    Some(match word.to_lowercase().as_str() {
        "and" => "&",
        "or" => "|",
        "implies" => "->",
        "iff" => "<->",
        "u" | "until" => "U",
        "r" | "v" | "release" => "R",
        "w" | "unless" => "W",
        _ => return None,
    })
}

/// The keyword that `word` stands for, among those that are `wanted` at this place.
fn keyword_for(word: &str, wanted: impl Fn(Rule) -> bool) -> Option<String> {
    let lower = word.to_lowercase();
    let meant = match lower.as_str() {
        "init" | "start" => "initial",
        "if" | "where" | "guard" => "when",
        "proctype" | "module" | "template" => "process",
        "ltl" | "ltlspec" | "spec" | "assert" => "property",
        "and" => return Some("guards join with `&`".into()),
        "or" => return Some(ALTERNATIVE_HELP.into()),
        other => other,
    };
    let close = |keyword: &str| {
        meant.len() < 12 && strsim::damerau_levenshtein(meant, keyword) <= keyword.len() / 4
    };
    let (keyword, _) = KEYWORDS.iter().find(|(keyword, rule)| wanted(*rule) && close(keyword))?;
    Some(if *keyword == word {
        "is a `}` missing before it?".into()
    } else {
        format!("write `{keyword}`")
    })
}
