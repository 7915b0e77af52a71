//! Reads a correct spec in its ASCII spellings, and panics on anything else.

use super::print::{LEVELS, PREFIX, SUM};
use super::syntax::{
    Action, Binder, Clock, Definition, Domain, Expr, Name, Protocol, Span, Template, Topology,
    Transition, Type, Update, Variable, Word, name, one, two,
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

    /// A word before `->` or `,` is a state.
    fn keyword(&mut self, word: Word) -> bool {
        !["->", ","].contains(&self.peek(1)) && self.skip(word)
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

    /// Any number of `[item]`.
    fn indices<T>(&mut self, item: impl Fn(&mut Self) -> T) -> Vec<T> {
        std::iter::from_fn(|| self.skip("[").then(|| self.until(&item, "]"))).collect()
    }

    fn arguments<T>(&mut self, item: impl Fn(&mut Self) -> T) -> Vec<T> {
        if self.skip("(") { self.until(|own| own.list(item), ")") } else { Vec::new() }
    }

    fn number(&mut self) -> usize {
        self.word().parse().unwrap()
    }

    fn protocol(&mut self, property: &str) -> Protocol {
        let (mut constants, mut variables, mut templates) = (Vec::new(), Vec::new(), Vec::new());
        let (mut topology, mut chosen, mut definitions) = (None, None, Vec::new());
        while let Some(keyword) = self.words.pop_front() {
            match keyword {
                "topology" => topology = Some(self.topology()),
                "const" => constants.push((self.word(), self.expect("=").expression())),
                "var" => variables.push(self.variable()),
                "def" => definitions.push(self.definition()),
                "process" => templates.push(self.template()),
                // The question gives the mode.
                "fairness" => _ = (self.word(), self.skip("-") && self.skip("weak")),
                "property" => {
                    let name = self.until(Self::word, ":");
                    let indices =
                        self.skip("forall").then(|| self.until(|own| own.list(Self::binder), "."));
                    let formula = self.formula();
                    let clock = if self.skip("clock") { self.clock() } else { Clock::Steps };
                    if name == property {
                        chosen = Some((indices.unwrap_or_default(), formula, clock));
                    }
                }
                other => panic!("{other} starts nothing"),
            }
        }
        let (quantified, formula, clock) = chosen.unwrap();
        Protocol {
            topology,
            constants,
            variables,
            definitions,
            templates,
            quantified,
            formula,
            clock,
        }
    }

    fn clock(&mut self) -> Clock {
        match self.word() {
            "steps" => Clock::Steps,
            "moves" => Clock::Moves(self.word()),
            "entries" => Clock::Entries(self.expect("{").until(|own| own.list(Self::name), "}")),
            other => panic!("{other} is no clock"),
        }
    }

    fn definition(&mut self) -> Definition {
        let (name, parameters) = (self.word(), self.arguments(Self::word));
        Definition { name, parameters, body: self.expect("=").expression() }
    }

    fn binder(&mut self) -> Binder {
        let word = self.word();
        let domain = if !self.keyword("in") {
            Domain::Copies
        } else if ["..", "+", "-", "*", "/", "%", "("].contains(&self.peek(1))
            || !self.peek(0).starts_with(char::is_alphabetic)
        {
            Domain::Range(Box::new(self.span()))
        } else {
            Domain::Template(self.word())
        };
        (word, domain)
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
        let (name, indices, kind) =
            (self.word(), self.indices(Self::span), self.expect(":").kind());
        let has_value = !matches!(kind, Type::Queue(..)) && !self.expect("=").skip("any");
        Variable { name, indices, kind, initial: has_value.then(|| self.expression()) }
    }

    fn kind(&mut self) -> Type {
        if self.skip("bool") {
            Type::Bool
        } else if self.skip("copy") {
            Type::Copy
        } else if self.skip("{") {
            Type::Enumeration(self.until(|own| own.list(Self::word), "}"))
        } else if self.peek(1) == "[" {
            let room = self.expect("queue").expect("[").until(Self::expression, "]");
            Type::Queue(room, Box::new(self.expect("of").kind()))
        } else {
            Type::Range(self.span())
        }
    }

    fn template(&mut self) -> Template {
        let mut template = Template { name: self.word(), ..Template::default() };
        if self.skip("[") {
            match self.level(SUM) {
                size if size != name("n") => template.size = Some(size),
                _ => template.least_n = Some(if self.skip(">=") { self.number() } else { 1 }),
            }
            self.expect("]");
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
            } else if self.keyword("def") {
                template.definitions.push(self.definition());
            } else {
                template.transitions.push(self.transition());
            }
            self.skip(";");
        }
        template
    }

    pub fn transition(&mut self) -> Transition {
        let (from, to) = (self.list(Self::word), self.expect("->").word());
        let choices = if self.keyword("for") { self.list(Self::binder) } else { Vec::new() };
        let is_else = self.keyword("else");
        let guard = self.skip("when").then(|| self.expression());
        let action = if self.skip("sends") {
            Action::Sends
        } else if self.skip("receives") {
            Action::Receives
        } else {
            Action::Internal
        };
        let updates = if self.keyword("do") { self.list(Self::update) } else { Vec::new() };
        Transition { from, to, choices, guard, is_else, action, updates }
    }

    fn update(&mut self) -> Update {
        if self.peek(1) == "{" {
            let index = self.expect("each").expect("{").binder();
            Update::Each(index, self.expect(":").until(|own| own.list(Self::update), "}"))
        } else if self.peek(1) == "(" {
            Update::Apply(self.primary())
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
            (word, "(") if word.starts_with(char::is_alphabetic) => {
                Expr::Call(self.word(), self.arguments(Self::expression))
            }
            ("some" | "none" | "all" | "count" | "sum" | "min" | "max", "{")
                if self.peek(2) != "}" && [":", "in"].contains(&self.peek(3)) =>
            {
                let (op, index) = (self.word(), self.expect("{").binder());
                Expr::Over(op, index, Box::new(self.expect(":").until(Self::expression, "}")))
            }
            ("some" | "none" | "all" | "count", "{") => {
                Expr::Among(self.word(), self.expect("{").until(|own| own.list(Self::name), "}"))
            }
            (word, _) if word.starts_with(|c: char| c.is_ascii_digit()) => {
                Expr::Number(self.number() as i64)
            }
            _ => Expr::Name(self.name(), self.indices(Self::expression)),
        }
    }
}
