//! Hints for what a program would say with statements and channels, and for the forms that take
//! their place: transitions, queues, definitions and clocks.

use super::{Site, Word, word_before};
use crate::base::error::Error;
use crate::spec::clock::FORMS;
use crate::spec::syntax::{Rule, word_at};

const BRANCH: &str =
    "a branch is a transition for each case: `a -> b when CONDITION`, and `a -> c else`";
const LOOP: &str =
    "a loop is a transition back to its state: `a -> a when CONDITION do …`, and `a -> b else`";
const QUEUE: &str = "declare a queue as `var q: queue[2] of bool`, with its room and its items";

/// What to write for a statement that starts with this word.
fn instead_of(word: &str) -> Option<&'static str> {
    Some(match word {
        "if" | "fi" | "elif" | "elsif" | "switch" | "case" | "either" => BRANCH,
        "while" | "loop" | "repeat" | "od" | "break" => LOOP,
        "goto" => "a jump is a transition: `a -> b`",
        "await" | "wait" => "a process waits at a guard: `a -> b when CONDITION`",
        "atomic" | "d_step" => {
            "one transition is atomic: `a -> b when CONDITION do x := 1, y := 2`"
        }
        "with" => "a choice stands in a transition: `a -> b for v in 0..3 do x := v`",
        "active" | "run" => "write `process P[n] { … }`; every process runs from the start",
        _ => return None,
    })
}

impl Site<'_> {
    pub(super) fn statement(&self) -> Option<Error> {
        let starts_line = |word: &Word| {
            self.source.text[..word.start].trim_end_matches([' ', '\t']).ends_with(['\n', ';', '{'])
        };
        // After a transition on the same line, `if` stands for `when`.
        let stray = self.stray_word().filter(|word| word.text != "if" || starts_line(word));
        let before = |word: Word| word_before(self.source.text, word.start);
        let is_update =
            |word: &Word| matches!(word.text, "if" | "while") && before(*word).text == "do";
        let word = [self.previous, before(self.previous)].into_iter().find(is_update).or(stray)?;
        self.reject(word, "not part of the language", instead_of(word.text)?)
    }

    pub(super) fn channel(&self) -> Option<Error> {
        if let Some(word) =
            self.stray_word().filter(|x| matches!(x.text, "chan" | "channel" | "queue"))
        {
            return self.reject(word, "not a keyword here", QUEUE);
        }
        let in_step = self.after_stray_word() || self.expects(Rule::assign);
        let sign = self.sign(&["!", "?"]).filter(|_| in_step && !self.previous.text.is_empty())?;
        let queue = self.previous.text;
        let help = match sign.text {
            "!" => format!("to send, write `a -> b when len({queue}) < ROOM do push({queue}, v)`"),
            _ => format!(
                "to receive, write `a -> b when len({queue}) > 0 do x := first({queue}), pop({queue})`"
            ),
        };
        self.reject(sign, "not an operator on a queue", help)
    }

    pub(super) fn transition(&self) -> Option<Error> {
        let follows_target = self.expects(Rule::for_word) && !self.previous.text.is_empty();
        let target = self.previous.text;
        if let Some(arrow) = self.sign(&["->", "→"]).filter(|_| follows_target) {
            let next = word_at(self.after(arrow), 0);
            let help = format!("end this one at `{target}`, and add `{target} -> {next}`");
            return self.error(arrow, "a transition has one arrow", help);
        }
        if let Some(comma) = self.sign(&[","]).filter(|_| follows_target) {
            return self.error(
                comma,
                "a transition has one target",
                "write one transition for each; only sources can be listed",
            );
        }
        let is_stray = self.found.text == "when" || self.after_stray_word();
        let word = Some(self.previous).filter(|word| is_stray && word.text == "else")?;
        let help =
            "write `a -> b else` or `a -> b when CONDITION`: `else` stands in place of a guard";
        self.reject(word, "out of place", help)
    }

    pub(super) fn queue(&self) -> Option<Error> {
        let of = [self.found, self.previous].into_iter().find(|word| word.text == "of");
        let before_of = of.map(|of| word_before(self.source.text, of.start));
        if let Some(word) = before_of.filter(|word| word.text == "queue") {
            return self.error(word, "this queue has no room", QUEUE);
        }
        self.expects(Rule::of_word).then_some(())?;
        self.error(self.found, "expected `of` and the type of the items", QUEUE)
    }

    pub(super) fn definition(&self) -> Option<Error> {
        let head = self.before(self.found).strip_suffix('(').filter(|_| self.found.text == ")")?;
        let word = word_before(self.source.text, head.len());
        (!word.text.is_empty()).then_some(())?;
        self.error(
            self.found,
            "expected an argument, found `)`",
            format!("a `def` without parameters has no brackets: write `{}`", word.text),
        )
    }

    pub(super) fn clock(&self) -> Option<Error> {
        let is_kind = word_before(self.source.text, self.previous.start).text == "clock";
        let lacks_states =
            is_kind && self.previous.text == "entries" && self.expects(Rule::open_brace);
        if lacks_states || self.expects(Rule::clock) {
            return self.error(self.found, "this is not a clock", FORMS);
        }
        None
    }
}
