//! Random specs with order, pointers, neighbours, counts and tokens.

use fastrand::Rng;

const STATES: [&str; 3] = ["a", "b", "c"];

pub struct Writer<'a> {
    rng: &'a mut Rng,
    /// 0: no order; 1: order; 2: also neighbours, numerals and n.
    level: u8,
    /// The pointers that are declared, of `p` (shared) and `q` (one for each copy).
    pointers: Vec<&'static str>,
    has_token: bool,
    has_single: bool,
    /// Each copy has a queue, and an array of two elements.
    has_rows: bool,
    /// How rarely a pointer that may be nobody is followed, and the like.
    care: u8,
    /// The names of copies in scope; `self` among them for a copy.
    copies: Vec<&'static str>,
    may_quantify: bool,
    is_property: bool,
}

impl Writer<'_> {
    fn one(&mut self, options: &[&str]) -> String {
        options[self.rng.usize(..options.len())].to_owned()
    }

    /// A copy, or seldom something that may be none.
    fn copy(&mut self) -> String {
        let name = match self.copies.clone() {
            names if names.is_empty() || !self.is_property && self.rng.u8(..self.care) == 0 => {
                return self.position();
            }
            names => self.one(&names),
        };
        match self.rng.u8(..5) {
            0 if self.level == 2 => format!("succ({name})"),
            1 if self.level == 2 => format!("pred({name})"),
            _ => name,
        }
    }

    fn position(&mut self) -> String {
        match self.rng.u8(..12) {
            0 if self.level == 2 => self.one(&["1", "2", "3", "n", "n - 1", "n + 1", "LAST"]),
            1 if self.level == 2 => {
                format!("{} {}", self.position(), self.one(&["+ 1", "- 1", "+ 2", "- 2"]))
            }
            2 if self.level == 2 && !self.is_property => {
                format!("{}({})", self.one(&["succ", "pred"]), self.copy())
            }
            3 => format!("({} ? {} : {})", self.atom(), self.position(), self.position()),
            4..=6 if self.pointers.contains(&"p") => "p".to_owned(),
            5..=8 if self.pointers.contains(&"q") && !self.copies.is_empty() => {
                format!("q[{}]", self.copy())
            }
            _ if self.copies.is_empty() || self.rng.u8(..8) == 0 => "nobody".to_owned(),
            _ => self.copy(),
        }
    }

    fn set(&mut self) -> String {
        if self.rng.bool() {
            let extra = if self.has_single { "b, on" } else { "b, c" };
            return format!("{{{}}}", self.one(&["a", "b", "c", "a, c", extra]));
        }
        self.may_quantify = false;
        self.copies.push("j");
        let body = self.condition(1);
        self.copies.pop();
        self.may_quantify = true;
        format!("{{j: {body}}}")
    }

    fn atom(&mut self) -> String {
        let all = ["==", "!=", "<", "<=", ">", ">="];
        match self.rng.u8(..12) {
            0 | 1 if self.may_quantify => {
                format!("{} {}", self.one(&["some", "none", "all"]), self.set())
            }
            2 if self.may_quantify => {
                let (set, sign, bound) =
                    (self.set(), self.one(&all), self.one(&["0", "1", "1", "2"]));
                self.one(&[
                    &format!("count {set} {sign} {bound}"),
                    &format!("{bound} {sign} count {set}"),
                ])
            }
            3..=5 => {
                let sign = self.one(&all[..if self.level == 0 { 2 } else { 6 }]);
                format!("{} {sign} {}", self.position(), self.position())
            }
            6 if self.has_token && !self.copies.is_empty() => format!("token[{}]", self.copy()),
            7 if self.has_rows && !self.copies.is_empty() => {
                let copy = self.copy();
                let items = format!("(len(box[{copy}]) > 0 & first(box[{copy}]))");
                let any = format!("some {{z in 0..1: pair[{copy}][z]}}");
                self.one(&[&format!("pair[{copy}][1]"), &items, &any])
            }
            6 if self.has_single => "on".to_owned(),
            7..=10 if !self.copies.is_empty() => {
                format!("{}[{}]", self.one(&["a", "b", "c", "x", "x"]), self.copy())
            }
            _ => "g".to_owned(),
        }
    }

    fn condition(&mut self, depth: u8) -> String {
        match self.rng.u8(..7) {
            0 => format!("!({})", self.condition(depth)),
            1..=3 if depth > 0 => {
                let sign = self.one(&["&", "&", "&", "|", "->", "<->"]);
                format!("({} {sign} {})", self.condition(depth - 1), self.condition(depth - 1))
            }
            _ => self.atom(),
        }
    }

    fn update(&mut self) -> String {
        match self.rng.u8(..8) {
            0 | 1 if self.pointers.contains(&"p") => format!("p := {}", self.position()),
            2 | 3 if self.pointers.contains(&"q") && !self.copies.is_empty() => {
                format!("q[{}] := {}", self.copy(), self.position())
            }
            4 => {
                self.may_quantify = false;
                self.copies.push("j");
                let update = match self.pointers.contains(&"q") && self.rng.bool() {
                    true => format!("q[j] := {}", self.position()),
                    false => format!("x[j] := ({})", self.condition(1)),
                };
                self.copies.pop();
                self.may_quantify = true;
                format!("each {{j: {update}}}")
            }
            5 if self.has_rows && !self.copies.is_empty() => {
                let (copy, value) = (self.copy(), self.atom());
                let set = format!("pair[{copy}][g ? 0 : 1] := ({value})");
                let all = format!("each {{y in 0..1: pair[{copy}][y] := g}}");
                self.one(&[
                    &set,
                    &all,
                    &format!("push(box[{copy}], g)"),
                    &format!("pop(box[{copy}])"),
                ])
            }
            5 | 6 if !self.copies.is_empty() => format!("x[{}] := ({})", self.copy(), self.atom()),
            _ => format!("g := ({})", self.atom()),
        }
    }

    fn transition(&mut self, from: &str, to: &str, action: &str) -> String {
        let (outer, mut text) = (self.copies.len(), format!("  {from} -> {to}"));
        for name in ["u", "v"] {
            if self.rng.u8(..4) > 0 {
                break;
            }
            let range = self
                .one(&["", "", " in 1..n", " in 0..n + 1"][..if self.care < 20 { 4 } else { 3 }]);
            text += &format!("{} {name}{range}", if name == "u" { " for" } else { "," });
            self.copies.push(name);
        }
        if self.rng.u8(..4) > 0 {
            text += &format!(" when {}", self.condition(1));
        }
        text += action;
        for nth in 0..self.rng.u8(..if self.care < 20 { 3 } else { 2 }) {
            text += &format!("{} {}", if nth == 0 { " do" } else { "," }, self.update());
        }
        self.copies.truncate(outer);
        text + "\n"
    }

    fn response(&mut self) -> String {
        self.copies = vec!["i"; self.rng.usize(..3).min(1)];
        let (state, goal) = (self.one(&STATES), self.condition(1));
        match (self.copies.len(), self.rng.u8(..3)) {
            (0, 0) => format!("G ({} -> Fp ({goal}))", self.atom().replace("some", "none")),
            (0, _) => format!("G (some {{b}} -> Fp (some {{c}} | {goal}))"),
            (_, 0) => format!("forall i. G ({state}[i] & {} -> Fp ({goal}))", self.atom()),
            _ => format!("forall i. G ({state}[i] -> Fp {}[i])", self.one(&STATES)),
        }
    }

    fn pointer(&mut self, name: &str, starts: &[&str]) -> String {
        if !self.pointers.contains(&name) {
            return String::new();
        }
        let start = self.one(&starts[..if self.level == 2 { starts.len() } else { 3 }]);
        let values = self.one(&["copy", "0..n + 1", "0..n + 1", "1..n"]);
        let values = if start == "nobody" && values == "1..n" { "copy" } else { &values };
        format!("var {name}: {values} = {start}\n")
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// An invariant, in a spec that often has a fault.
    Careless,
    Invariant,
    Response,
}

/// A spec with the one property `p`.
pub fn spec(rng: &mut Rng, kind: Kind) -> String {
    let (level, has_token) = (rng.u8(..4).min(2), rng.u8(..5) == 0);
    let has_single = !has_token && rng.u8(..4) == 0;
    let has_rows = kind == Kind::Careless && rng.u8(..4) == 0;
    let pointers = ["p", "q"].into_iter().filter(|_| rng.bool()).collect();
    let (care, copies) = (if kind == Kind::Careless { 4 } else { 30 }, Vec::new());
    let (may_quantify, is_property) = (true, false);
    let mut w = Writer {
        rng,
        level,
        pointers,
        has_token,
        has_single,
        has_rows,
        care,
        copies,
        may_quantify,
        is_property,
    };
    let mut text = "const LAST = n\nvar g: bool = false\n".to_owned();
    text += &w.pointer("p", &["nobody", "nobody", "any", "1", "n", "n - 1"]);
    if has_token {
        text += &format!("topology {}\n", w.one(&["clique", "ring", "ring", "biring", "star"]));
    }
    if has_single {
        let (first, second) = (w.transition("off", "on", ""), w.transition("on", "off", ""));
        text += &format!("process S {{\n  initial off\n{first}{second}}}\n");
    }
    let starts = ["false", "false", "any", "(self == 1)", "(self + 2 == n)", "(self > 3)"];
    let (start, is_shared) = (w.one(&starts[..if level == 2 { 6 } else { 3 }]), w.rng.bool());
    let is_shared = is_shared && !start.contains("self");
    text += &if is_shared { format!("var x[1..n]: bool = {start}\n") } else { String::new() };
    text += if has_rows { "var box[1..n]: queue[2] of bool\n" } else { "" };
    text += "process P[n >= 2] {\n";
    text += if has_rows { "var pair[0..1]: bool = false\n" } else { "" };
    text += &if is_shared { String::new() } else { format!("var x: bool = {start}\n") };
    text += &w.pointer("q", &["nobody", "nobody", "self", "succ(self)", "pred(self)", "n"]);
    text += if has_token {
        "  initial a when !token\n  initial b when token\n"
    } else {
        "  initial a\n"
    };
    w.copies.push("self");
    for nth in 0..w.rng.usize(3..=4) {
        let action = if has_token { [" receives", " sends", "", ""][nth] } else { "" };
        let to = if nth < 2 { STATES[nth + 1].to_owned() } else { w.one(&STATES) };
        text += &w.transition(STATES[nth % 3], &to, action);
    }
    w.is_property = true;
    if kind == Kind::Response {
        return format!("{text}}}\nproperty p: {} clock entries {{c}}\n", w.response());
    }
    let h = w.rng.usize(..4);
    w.copies = ["i", "k", "l"][..h].to_vec();
    let named: String =
        w.copies.clone().iter().map(|x| format!("{}[{x}] & ", w.one(&STATES))).collect();
    let broken = format!("{named}{}", w.condition(1));
    let property = match h {
        0 => format!("G !({broken})"),
        1 if w.rng.bool() => format!("G !(b[{}] & c[{}])", w.rng.u8(1..3), w.rng.u8(3..5)),
        _ => format!("forall {}. G !({broken})", w.copies.join(", ")),
    };
    text + &format!("}}\nfairness none\nproperty p: {property}\n")
}
