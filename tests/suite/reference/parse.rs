//! Reads a correct spec in its ASCII spellings, and panics on anything else.

use super::print::{LEVELS, PREFIX, SUM};
use super::syntax::{
    Action, Expr, Name, Protocol, Span, Template, Topology, Transition, Type, Update, Variable,
    Word, one, two,
};
use std::collections::VecDeque;

pub struct Reader {
    words: VecDeque<Word>,
    /// Whether `G`, `U` and their like are operators here.
    in_formula: bool,
}

/// Reads all of `text` as one part of a spec, such as [`Reader::formula`].
pub fn read<T>(text: &str, part: impl FnOnce(&mut Reader) -> T) -> T {
    let mut reader = Reader { words: VecDeque::new(), in_formula: false };
    for line in text.to_owned().leak().lines() {
        let mut rest = line.trim_start();
        while !(rest.is_empty() || rest.starts_with('#') || rest.starts_with("//")) {
            let mut signs = ["<->", "->", ":=", "==", "!=", "<=", ">=", ".."].into_iter();
            let letters =
                rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
            let length = signs.find(|sign| rest.starts_with(sign)).map_or(letters.max(1), str::len);
            reader.words.push_back(&rest[..length]);
            rest = rest[length..].trim_start();
        }
    }
    let found = part(&mut reader);
    assert!(reader.words.is_empty(), "{:?} is left of {text}", reader.words);
    found
}

pub fn protocol(text: &str, property: &str) -> Protocol {
    read(text, |reader| reader.protocol(property))
}

impl Reader {
    fn peek(&self, ahead: usize) -> Word {
        self.words.get(ahead).copied().unwrap_or("")
    }

    fn word(&mut self) -> Word {
        self.words.pop_front().unwrap()
    }

    fn skip(&mut self, word: Word) -> bool {
        self.peek(0) == word && self.words.pop_front().is_some()
    }

    /// A word before `->` is a state.
    fn keyword(&mut self, word: Word) -> bool {
        self.peek(1) != "->" && self.skip(word)
    }

    fn expect(&mut self, word: Word) -> &mut Self {
        assert!(self.skip(word), "no {word} at {:?}", self.words);
        self
    }

    fn until<T>(&mut self, part: impl FnOnce(&mut Self) -> T, end: Word) -> T {
        let found = part(self);
        self.expect(end);
        found
    }

    fn list<T>(&mut self, item: impl Fn(&mut Self) -> T) -> Vec<T> {
        let mut items = Vec::new();
        while self.peek(0) != "}" && (items.is_empty() || self.skip(",")) {
            items.push(item(self));
        }
        items
    }

    fn number(&mut self) -> usize {
        self.word().parse().unwrap()
    }

    fn protocol(&mut self, property: &str) -> Protocol {
        let (mut constants, mut variables, mut templates) = (Vec::new(), Vec::new(), Vec::new());
        let (mut topology, mut chosen) = (None, None);
        while let Some(keyword) = self.words.pop_front() {
            match keyword {
                "topology" => topology = Some(self.topology()),
                "const" => constants.push((self.word(), self.expect("=").expression())),
                "var" => variables.push(self.variable()),
                "process" => templates.push(self.template()),
                // The question gives the mode.
                "fairness" => _ = (self.word(), self.skip("-") && self.skip("weak")),
                "property" => {
                    let name = self.until(Self::word, ":");
                    let indices =
                        self.skip("forall").then(|| self.until(|own| own.list(Self::word), "."));
                    let formula = self.formula();
                    if name == property {
                        chosen = Some((indices.unwrap_or_default(), formula));
                    }
                }
                other => panic!("{other} starts nothing"),
            }
        }
        let (quantified, formula) = chosen.unwrap();
        Protocol { topology, constants, variables, templates, quantified, formula }
    }

    fn topology(&mut self) -> Topology {
        let link = |own: &mut Self| (own.number() - 1, own.expect("->").number() - 1);
        match self.word() {
            "graph" => Topology::Graph(self.expect("{").until(|own| own.list(link), "}")),
            name => Topology::Named(name),
        }
    }

    fn span(&mut self) -> Span {
        (self.level(SUM), self.expect("..").level(SUM))
    }

    /// What follows `var`.
    pub fn variable(&mut self) -> Variable {
        let name = self.word();
        let indices = self.skip("[").then(|| self.until(Self::span, "]"));
        let kind = if self.expect(":").skip("bool") {
            Type::Bool
        } else if self.skip("copy") {
            Type::Copy
        } else if self.skip("{") {
            Type::Enumeration(self.until(|own| own.list(Self::word), "}"))
        } else {
            Type::Range(self.span())
        };
        let initial = (!self.expect("=").skip("any")).then(|| self.expression());
        Variable { name, indices, kind, initial }
    }

    fn template(&mut self) -> Template {
        let mut template = Template { name: self.word(), ..Template::default() };
        if self.skip("[") {
            let least = |own: &mut Self| if own.skip(">=") { own.number() } else { 1 };
            template.least_n = Some(self.expect("n").until(least, "]"));
        }
        self.expect("{");
        while !self.skip("}") {
            if self.keyword("initial") {
                let state = self.word();
                let token = self.skip("when").then(|| self.until(|own| !own.skip("!"), "token"));
                template.initial.push((state, token));
            } else if self.keyword("final") {
                template.finals.extend(self.list(Self::word));
            } else if self.keyword("var") {
                template.variables.push(self.variable());
            } else {
                template.transitions.push(self.transition());
            }
            self.skip(";");
        }
        template
    }

    pub fn transition(&mut self) -> Transition {
        let (from, to) = (self.word(), self.expect("->").word());
        let choice = |own: &mut Self| (own.word(), own.keyword("in").then(|| own.span()));
        let choices = if self.keyword("for") { self.list(choice) } else { Vec::new() };
        let guard = self.skip("when").then(|| self.expression());
        let action = if self.skip("sends") {
            Action::Sends
        } else if self.skip("receives") {
            Action::Receives
        } else {
            Action::Internal
        };
        let updates = if self.keyword("do") { self.list(Self::update) } else { Vec::new() };
        Transition { from, to, choices, guard, action, updates }
    }

    fn update(&mut self) -> Update {
        if self.peek(1) == "{" {
            let index = self.expect("each").expect("{").word();
            Update::Each(index, self.expect(":").until(|own| own.list(Self::update), "}"))
        } else {
            Update::Assign(self.primary(), self.expect(":=").expression())
        }
    }

    pub fn formula(&mut self) -> Expr {
        self.in_formula = true;
        let formula = self.expression();
        self.in_formula = false;
        formula
    }

    pub fn expression(&mut self) -> Expr {
        let first = self.level(0);
        if self.skip("?") {
            Expr::If(Box::new([first, self.expression(), self.expect(":").expression()]))
        } else {
            first
        }
    }

    fn operator(&mut self, level: usize) -> Option<Word> {
        let is_a_name = !self.in_formula && self.peek(0).starts_with(char::is_alphabetic);
        (LEVELS[level].contains(&self.peek(0)) && !is_a_name).then(|| self.word())
    }

    fn level(&mut self, level: usize) -> Expr {
        if level == LEVELS.len() {
            return if self.skip("-") { one("-", self.level(level)) } else { self.primary() };
        }
        if level == PREFIX {
            return match self.operator(level) {
                Some(op) => one(op, self.level(level)),
                None => self.level(level + 1),
            };
        }
        let mut left = self.level(level + 1);
        while let Some(op) = self.operator(level) {
            let to_the_right = ["->", "U", "R", "W"].contains(&op);
            left = two(op, left, self.level(level + usize::from(!to_the_right)));
        }
        left
    }

    fn name(&mut self) -> Name {
        match (self.word(), self.skip(".")) {
            (owner, true) => Name { owner: Some(owner), word: self.word() },
            (word, false) => Name { owner: None, word },
        }
    }

    fn primary(&mut self) -> Expr {
        match (self.peek(0), self.peek(1)) {
            ("(", _) => self.expect("(").until(Self::expression, ")"),
            ("true" | "false", _) => Expr::Bool(self.word() == "true"),
            ("succ" | "pred", "(") => one(self.word(), self.primary()),
            ("some" | "none" | "all" | "count", "{") if self.peek(3) == ":" => {
                let (op, index) = (self.word(), self.expect("{").word());
                Expr::Over(op, index, Box::new(self.expect(":").until(Self::expression, "}")))
            }
            ("some" | "none" | "all" | "count", "{") => {
                Expr::Among(self.word(), self.expect("{").until(|own| own.list(Self::name), "}"))
            }
            (word, _) if word.starts_with(|c: char| c.is_ascii_digit()) => {
                Expr::Number(self.number() as i64)
            }
            _ => Expr::Name(
                self.name(),
                self.skip("[").then(|| Box::new(self.until(Self::expression, "]"))),
            ),
        }
    }
}
