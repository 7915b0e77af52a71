//! The words that the language provides, each with a sentence for an editor to show.

use crate::spec::model::Fairness;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Keyword,
    Type,
    Function,
    Value,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Word {
    pub spelling: &'static str,
    pub class: Class,
    /// In Markdown.
    pub meaning: &'static str,
}

const fn word(spelling: &'static str, class: Class, meaning: &'static str) -> Word {
    Word { spelling, class, meaning }
}

use Class::{Function, Keyword, Type, Value};

pub const WORDS: &[Word] = &[
    word(
        "process",
        Keyword,
        "`process P[n] { … }` is a template with n copies, or one without `[n]`.",
    ),
    word("const", Keyword, "`const NAME = NUMBER` declares a constant, which `-D` overrides."),
    word("var", Keyword, "`var NAME: TYPE = VALUE` declares a variable."),
    word("def", Keyword, "`def NAME(PARAMETERS) = EXPRESSION` names an expression."),
    word("property", Keyword, "`property NAME: forall i. FORMULA` is a property to check."),
    word("fairness", Keyword, "Says which runs count. The default is `global`."),
    word("topology", Keyword, "Says who can pass the token to whom."),
    word("initial", Keyword, "The state in which a process starts."),
    word("final", Keyword, "States in which a process may stop without a deadlock."),
    word("for", Keyword, "`for j` chooses another copy, and `for v in 0..3` a number."),
    word("in", Keyword, "What a bound name ranges over: a template, or a range such as `1..n`."),
    word("when", Keyword, "The guard of a transition."),
    word("else", Keyword, "Enabled if no transition without `else` from the same state is."),
    word("do", Keyword, "The updates of a transition. All read the state before the step."),
    word("sends", Keyword, "Passes the token, in one step with a `receives` of a successor."),
    word("receives", Keyword, "Takes the token, in one step with a `sends` of a predecessor."),
    word("each", Keyword, "`each {j: UPDATES}` makes these updates for every other copy."),
    word("some", Keyword, "Whether some process is in `{a, b}`, or meets `{j: CONDITION}`."),
    word("none", Keyword, "Whether no process is in `{a, b}`, or meets `{j: CONDITION}`."),
    word("all", Keyword, "Whether every process is in `{a, b}`, or meets `{j: CONDITION}`."),
    word("count", Keyword, "How many processes are in `{a, b}`, or meet `{j: CONDITION}`."),
    word("sum", Keyword, "The sum of `{j: NUMBER}`."),
    word("min", Keyword, "The least of `{j: NUMBER}`; 0 over nothing."),
    word("max", Keyword, "The greatest of `{j: NUMBER}`; 0 over nothing."),
    word("forall", Keyword, "`forall i, j.` ranges over pairwise distinct copies."),
    word("clock", Keyword, "Says which steps `Fp` counts. By default all do."),
    word("G", Keyword, "Always: at this position and every later one."),
    word("F", Keyword, "Eventually: at this position or a later one."),
    word("Fp", Keyword, "Promptly: within k steps, or k ticks of the property's clock."),
    word("U", Keyword, "`p U q`: q comes, and p holds until then."),
    word("R", Keyword, "`p R q`: q holds up to and including the first p, or for ever."),
    word("W", Keyword, "`p W q`: p holds until q comes, or for ever."),
    word("queue", Keyword, "`queue[ROOM] of TYPE` holds up to ROOM items, and starts empty."),
    word("of", Keyword, "The type of a queue's items."),
    word("bool", Type, "`true` and `false`."),
    word("copy", Type, "The numbers 1 to n, and `nobody`."),
    word("succ", Function, "`succ(j)` is the next number, going round 1..n."),
    word("pred", Function, "`pred(j)` is the previous number, going round 1..n."),
    word("len", Function, "`len(q)` is the number of items in a queue."),
    word("first", Function, "`first(q)` is the oldest item. An empty queue is a fault."),
    word("pop", Function, "`pop(q)` is q without its first item. An empty queue is a fault."),
    word("push", Function, "`push(q, v)` is q with v as its last item. A full queue is a fault."),
    word("true", Value, "A truth value."),
    word("false", Value, "A truth value."),
    word("n", Value, "The number of copies."),
    word("self", Value, "The number of the moving process, from 1."),
    word("nobody", Value, "The value of the type `copy` that names no copy. It is 0."),
    word("token", Value, "Whether the moving node holds the token; `token[j]` asks it of copy j."),
    word("any", Value, "As an initial value: every value of the type."),
];

pub fn find(spelling: &str) -> Option<&'static Word> {
    WORDS.iter().find(|word| word.spelling == spelling)
}

/// The words that may follow a keyword, if it takes one from a fixed list.
pub fn settings(keyword: &str) -> Vec<&'static str> {
    match keyword {
        "fairness" => Fairness::ALL.map(Fairness::name).to_vec(),
        "topology" => vec!["ring", "biring", "clique", "star", "graph"],
        "clock" => vec!["steps", "entries", "moves"],
        _ => Vec::new(),
    }
}
