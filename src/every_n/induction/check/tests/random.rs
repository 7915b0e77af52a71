//! Random specs.

use fastrand::Rng;
use itertools::Itertools;

const SIGNS: [&str; 6] = ["==", "!=", "<", "<=", ">", ">="];

fn one<'a>(rng: &mut Rng, options: &[&'a str]) -> &'a str {
    options[rng.usize(..options.len())]
}

/// Writes expressions over the variables of [`wild_spec`].
struct Writer<'a> {
    rng: &'a mut Rng,
    /// The bound names, and `self` where there is one.
    names: Vec<String>,
    /// In a property no index depends on a variable.
    is_property: bool,
}

impl Writer<'_> {
    fn one(&mut self, options: &[&str]) -> String {
        one(self.rng, options).to_owned()
    }

    /// Mostly the number of a copy.
    fn index(&mut self) -> String {
        match self.rng.choice(self.names.clone()) {
            Some(name) if self.is_property || self.rng.u8(..8) > 0 => name,
            _ if self.rng.u8(..4) == 0 => self.one(&["owner", "drawn", "small", "n", "1"]),
            _ => "turn".to_owned(),
        }
    }

    fn number(&mut self, depth: u8) -> String {
        let less = depth.saturating_sub(1);
        match self.rng.u8(..if depth == 0 { 5 } else { 12 }) {
            0 => self.one(&["0", "1", "2", "n", "LAST", "n + 1"]),
            1 => self.one(&["owner", "turn", "drawn", "small"]),
            2 => format!("{}[{}]", self.one(&["level", "next"]), self.index()),
            3 | 4 => self.index(),
            5 | 6 => format!("({} {})", self.number(less), self.one(&["+ 1", "- 1", "+ 2"])),
            7 => format!("{}({})", self.one(&["succ", "pred"]), self.index()),
            8 => {
                self.one(&["(drawn + 1) % n", "(drawn + n - 1) % n", "turn % n", "(small + 2) % 3"])
            }
            9 => self.one(&["small * small", "-small + 2", "drawn + small", "(small - 3) / 2 + 2"]),
            _ => format!("({} ? {} : {})", self.condition(less), self.number(0), self.number(0)),
        }
    }

    /// `j in R`, and what `write` makes with that name bound.
    fn bind(&mut self, write: impl FnOnce(&mut Self, &str) -> String) -> (String, String) {
        let name = format!("j{}", self.names.len());
        let domains = ["", "", "", " in 1..n", " in 2..n", " in 1..LAST", " in Helper", " in 1..1"];
        let binder = format!("{name}{}", self.one(&domains));
        self.names.push(name.clone());
        let body = write(self, &name);
        self.names.pop();
        (binder, body)
    }

    fn set(&mut self, depth: u8) -> String {
        if self.rng.bool() {
            return self.one(&[
                "{a}",
                "{b}",
                "{a, c}",
                "{b, on}",
                "{c, off, busy}",
                "{a, b, rest}",
            ]);
        }
        let (binder, body) = self.bind(|this, _| this.condition(depth));
        format!("{{{binder}: {body}}}")
    }

    fn condition(&mut self, depth: u8) -> String {
        let (less, sign) = (depth.saturating_sub(1), self.one(&SIGNS));
        match self.rng.u8(..if depth == 0 { 5 } else { 13 }) {
            0 => self.one(&["flag", "on", "colour == red", "colour != blue", "shade == colour"]),
            1 => format!("{}[{}]", self.one(&["a", "b", "c"]), self.index()),
            2 => format!("seen[{}][{}]", self.index(), self.index()),
            3..=5 => format!("({} {sign} {})", self.number(depth), self.number(0)),
            6 => format!("!({})", self.condition(less)),
            7 | 8 => {
                let operator = self.one(&["&", "|", "->", "<->"]);
                format!("({} {operator} {})", self.condition(less), self.condition(less))
            }
            9 | 10 => format!("{} {}", self.one(&["some", "none", "all"]), self.set(less)),
            kind => {
                let (total, other) = if kind == 11 {
                    (format!("count {}", self.set(0)), self.one(&["0", "1", "2"]))
                } else {
                    let (binder, body) = self.bind(|this, _| this.number(less));
                    (format!("{} {{{binder}: {body}}}", self.one(&["min", "max"])), self.number(0))
                };
                let sides = if self.rng.bool() { [total, other] } else { [other, total] };
                format!("({})", sides.join(&format!(" {sign} ")))
            }
        }
    }

    fn update(&mut self) -> String {
        match self.rng.u8(..9) {
            0 | 1 => format!("{} := {}", self.one(&["owner", "turn", "drawn"]), self.number(1)),
            2 => {
                format!("{}[{}] := {}", self.one(&["level", "next"]), self.index(), self.number(1))
            }
            3 => format!("flag := ({})", self.condition(1)),
            4 => self.one(&["colour := blue", "shade := colour", "small := (small + 1) % 3"]),
            5 => format!("seen[{}][{}] := flag", self.index(), self.index()),
            kind => {
                let (binder, body) = self.bind(|this, name| match kind {
                    6 => format!("next[{name}] := {}", this.number(1)),
                    7 => format!("seen[{}][{name}] := ({})", this.index(), this.condition(1)),
                    _ => {
                        let (binder, body) = this.bind(|this, row| {
                            format!("seen[{row}][{name}] := ({})", this.condition(0))
                        });
                        format!("each {{{binder}: {body}}}")
                    }
                });
                format!("each {{{binder}: {body}}}")
            }
        }
    }

    fn transition(&mut self, from: &str, to: &str) -> String {
        let rest = |this: &mut Self| {
            let guard = format!("when {}", this.condition(2));
            let guard = if this.rng.u8(..6) == 0 { "else" } else { &guard };
            let updates = (0..this.rng.u8(..3)).map(|_| this.update()).join(", ");
            format!("{guard}{}{updates}", if updates.is_empty() { "" } else { " do " })
        };
        if self.rng.u8(..3) > 0 {
            return format!("  {from} -> {to} {}\n", rest(self));
        }
        let (binder, rest) = self.bind(|this, _| rest(this));
        format!("  {from} -> {to} for {binder} {rest}\n")
    }
}

/// A spec that uses all of the language that has a first-order reading, and often has a fault. Its
/// property `p` is an invariant.
pub fn wild_spec(rng: &mut Rng) -> String {
    let mut w = Writer { rng, names: Vec::new(), is_property: false };
    let mut text = format!(
        "const LAST = n - 1\nvar flag: bool = any\nvar owner: copy = {}\nvar turn: 1..n = {}\n\
         var drawn: 0..LAST = 0\nvar small: 0..2 = any\n\
         var colour: {{red, green, blue}} = any\nvar shade: {{red, blue}} = red\n",
        w.one(&["nobody", "n", "any"]),
        w.one(&["1", "n", "any", "pred(1)", "(n == 3 ? 4 : 1)"]),
    );
    text += &format!(
        "process Single {{\n  initial off\n{}  on -> off\n}}\n",
        w.transition("off", "on")
    );
    w.names.push("self".to_owned());
    text += &format!(
        "process Copy[n] {{\n  var level: 0..n = {}\n  var next: copy = {}\n  \
         var seen[1..n]: bool = false\n  b -> c\n  initial a\n",
        w.one(&["0", "self - 1"]),
        w.one(&["nobody", "self", "succ(self)"]),
    );
    for (from, to) in [("a", "b"), ("a", "a"), ("b", "a"), ("c", "a")] {
        text += &w.transition(from, to);
    }
    let (size, step) = (w.one(&["1", "n - 1", "2"]), w.transition("rest", "busy"));
    text += &format!("}}\nprocess Helper[{size}] {{\n  initial rest\n{step}  busy -> rest\n}}\n");
    (w.names, w.is_property) = (vec!["i".to_owned()], true);
    format!("{text}property p: forall i. G (a[i] | {})\n", w.condition(2))
}

/// A small lock, often a wrong one, whose property `p` is a response.
pub fn lock_spec(rng: &mut Rng) -> String {
    let guards = [
        "",
        "",
        "",
        " when none {crit}",
        " when none {wait, crit}",
        " when turn == self",
        " when !shut",
        " when none {try}",
        " when all {j: j < self -> idle[j]}",
        " when tries < 1",
    ];
    let updates = [
        "",
        "",
        "",
        "",
        " do shut := true",
        " do shut := false",
        " do turn := succ(turn)",
        " do tries := 0",
    ];
    let mut text = "var shut: bool = false\nvar turn: 1..n = 1\nprocess P[n] {\n  \
                    var tries: 0..1 = 0\n  initial idle\n"
        .to_owned();
    let end = one(rng, &["crit -> idle", "crit -> idle", "crit -> done"]);
    for edge in ["idle -> try", "try -> wait", "wait -> crit", end] {
        text += &format!("  {edge}{}{}\n", one(rng, &guards), one(rng, &updates));
    }
    let extras = [
        "",
        "idle -> idle",
        "idle -> idle",
        "wait -> wait when shut",
        "wait -> try when shut",
        "wait -> try when tries < 1 do tries := tries + 1",
        "wait -> crit when none {crit}",
    ];
    text += &format!("  {}\n  {}\n}}\n", one(rng, &extras), one(rng, &extras));
    if rng.u8(..4) == 0 {
        let (guard, extra) =
            (one(rng, &["", "when shut"]), one(rng, &["", "on -> on", "on -> off"]));
        text +=
            &format!("process S {{ initial off  off -> on {guard} do shut := false  {extra} }}\n");
    }
    let properties = [
        "forall i. G (try[i] -> Fp crit[i]) clock entries {crit}",
        "forall i. G (wait[i] -> Fp crit[i]) clock entries {crit}",
        "G (wait[1] -> Fp crit[1]) clock entries {try}",
        "forall i. G (wait[i] -> Fp crit[i])",
        "forall i. G (try[i] -> F crit[i])",
        "forall i. F crit[i]",
        "G (some {wait} -> Fp some {crit})",
        "forall i, j. G (wait[i] & idle[j] -> (!crit[j] U crit[i]))",
        "forall i, j. G (wait[i] & idle[j] -> (!crit[j] W crit[i]))",
    ];
    format!("{text}property p: {}\n", one(rng, &properties))
}

/// A lock that is right, with a few changes. Some of those take effect only from six copies on.
pub fn changed_lock(rng: &mut Rng) -> String {
    let locks = [
        [
            "idle -> wait",
            "wait -> crit when owner == nobody do owner := self",
            "crit -> done do owner := nobody",
            "done -> done",
        ],
        [
            "idle -> wait when none {wait} do owner := self",
            "wait -> crit when none {crit}",
            "crit -> done",
            "done -> idle",
        ],
        [
            "idle -> wait when !shut",
            "wait -> crit when none {crit} & all {j: j < self -> !wait[j]} do shut := true",
            "crit -> done",
            "done -> idle when none {wait, crit} do shut := false",
        ],
    ];
    let mut lines = locks[rng.usize(..locks.len())].map(str::to_owned).to_vec();
    for _ in 0..rng.usize(1..=2) {
        let when = one(rng, &["n > 5", "self == 6", "self > 4 & self < n", "n == 6 & self == 1"]);
        let line = rng.usize(..lines.len());
        let (from, to) = (
            one(rng, &["idle", "wait", "crit", "done"]),
            one(rng, &["idle", "wait", "crit", "done"]),
        );
        let update =
            one(rng, &["", "", "do owner := nobody", "do owner := self + 1", "do shut := !shut"]);
        match rng.u8(..4) {
            0 => lines[line] = lines[line].replace("when ", &format!("when {when} | ")),
            1 => lines[line] = lines[line].replace("when ", &format!("when !({when}) & ")),
            _ => lines.push(format!("{from} -> {to} when {when} {update}")),
        }
    }
    let properties = [
        "G count {crit} <= 1",
        "forall i, j. G !(crit[i] & crit[j])",
        "forall i. G (wait[i] -> Fp crit[i]) clock entries {crit}",
        "forall i. G (wait[i] -> F crit[i])",
        "forall i, j. G (wait[i] & done[j] -> (!crit[j] W crit[i]))",
    ];
    format!(
        "var owner: copy = nobody\nvar shut: bool = false\nprocess P[n] {{\n  initial idle\n  {}\n}}\n\
         property p: {}\n",
        lines.join("\n  "),
        one(rng, &properties)
    )
}
