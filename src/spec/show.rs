//! An expression as a spec would spell it.

use super::expr::{Access, Domain, Expr, ExprKind, Interval, Operator, Quantifier};
use super::model::{Model, Type};
use itertools::Itertools;

/// How tightly each form binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Strength {
    Choice,
    Implication,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Atom,
}

/// Prints expressions, with no more brackets than it needs to be unambiguous.
pub struct Speller<'a> {
    pub model: &'a Model,
    /// What to write for each bound name.
    pub bound: Vec<String>,
}

impl Speller<'_> {
    pub fn show(&mut self, expr: &Expr) -> String {
        self.spell(expr).0
    }

    /// As the operand of `!`, `G` or `&`.
    pub fn show_operand(&mut self, expr: &Expr) -> String {
        self.above(Strength::Product, expr)
    }

    /// Prints `expr`, in brackets unless it binds more tightly than `weakest`.
    fn above(&mut self, weakest: Strength, expr: &Expr) -> String {
        match self.spell(expr) {
            (text, strength) if strength > weakest => text,
            (text, _) => format!("({text})"),
        }
    }

    fn index(&mut self, index: Option<&Expr>) -> String {
        let foreign = index.filter(|index| index.kind != ExprKind::Me);
        foreign.map(|index| format!("[{}]", self.show(index))).unwrap_or_default()
    }

    fn access(&mut self, access: &Access) -> String {
        let variable = &self.model.variables[access.variable];
        let is_unique =
            self.model.variables.iter().filter(|x| x.name == variable.name).count() == 1;
        let name = match variable.owner.filter(|_| !is_unique) {
            Some(owner) => format!("{}.{}", self.model.templates[owner].name, variable.name),
            None => variable.name.clone(),
        };
        let (copy, elements) =
            access.indices.split_at(access.indices.len() - variable.indices.len());
        let copy = self.index(copy.first());
        name + &copy + &elements.iter().map(|index| format!("[{}]", self.show(index))).join("")
    }

    pub fn interval(&mut self, interval: &Interval) -> String {
        format!("{}..{}", self.show(&interval.low), self.show(&interval.high))
    }

    pub fn values(&mut self, values: &Type) -> String {
        match values {
            Type::Bool => "bool".to_owned(),
            Type::Copy => "copy".to_owned(),
            Type::Range(interval) => self.interval(interval),
            Type::Enumeration(symbols) => {
                format!("{{{}}}", symbols.iter().map(|&x| &self.model.symbols[x]).join(", "))
            }
            Type::Queue(room, item) => {
                format!("queue[{}] of {}", self.show(room), self.values(item))
            }
        }
    }

    /// `j`, or `j in R`.
    pub fn binder(&mut self, name: &str, domain: &Domain) -> String {
        match domain {
            Domain::Copies => name.to_owned(),
            Domain::Template(template) => {
                format!("{name} in {}", self.model.templates[*template].name)
            }
            Domain::Range(range) => format!("{name} in {}", self.interval(range)),
        }
    }

    /// `{j in R: BODY}`. A name that a `def` has brought inside one of the same spelling is changed.
    pub fn braces(
        &mut self,
        name: &str,
        domain: &Domain,
        body: impl FnOnce(&mut Self) -> String,
    ) -> String {
        let mut name = name.to_owned();
        while self.bound.contains(&name) {
            name.push('_');
        }
        let binder = self.binder(&name, domain);
        self.bound.push(name);
        let body = body(self);
        self.bound.pop();
        format!("{{{binder}: {body}}}")
    }

    fn spell(&mut self, expr: &Expr) -> (String, Strength) {
        let model = self.model;
        let mut joined = |parts: &[Expr], sign: &str, strength: Strength| {
            (parts.iter().map(|part| self.above(strength, part)).join(sign), strength)
        };
        let atom = match &expr.kind {
            ExprKind::And(parts) => return joined(parts, " & ", Strength::And),
            ExprKind::Or(parts) => return joined(parts, " | ", Strength::Or),
            ExprKind::Not(inner) => {
                return (format!("!{}", self.show_operand(inner)), Strength::Not);
            }
            ExprKind::Binary(operator, left, right) => {
                let (sign, strength) = sign_of(*operator);
                let (left, right) = (self.above(strength, left), self.above(strength, right));
                return (format!("{left} {sign} {right}"), strength);
            }
            ExprKind::Choose(parts) => {
                let [test, yes, no] = parts.each_ref().map(|x| self.above(Strength::Choice, x));
                return (format!("{test} ? {yes} : {no}"), Strength::Choice);
            }
            ExprKind::Number(number) => number.to_string(),
            ExprKind::Truth(value) => value.to_string(),
            ExprKind::Symbol(symbol) => model.symbols[*symbol].clone(),
            ExprKind::Nobody => "nobody".to_owned(),
            ExprKind::Constant(constant) => model.constants[*constant].name.clone(),
            ExprKind::Size => "n".to_owned(),
            ExprKind::Me => "self".to_owned(),
            ExprKind::Bound(level) => self.bound[*level].clone(),
            ExprKind::Read(access) => self.access(access),
            ExprKind::InState { template, state, copy } => {
                let name = model.place_name(model.templates[*template].place(*state));
                name + &copy.as_ref().map(|x| format!("[{}]", self.show(x))).unwrap_or_default()
            }
            ExprKind::HasToken(copy) => format!("token{}", self.index(Some(copy))),
            ExprKind::Negate(inner) if matches!(inner.kind, ExprKind::Negate(_)) => {
                format!("-({})", self.show(inner))
            }
            ExprKind::Negate(inner) => format!("-{}", self.show_operand(inner)),
            ExprKind::Successor(copy) => format!("succ({})", self.show(copy)),
            ExprKind::Predecessor(copy) => format!("pred({})", self.show(copy)),
            ExprKind::Among(quantifier, places) => {
                let names = places.iter().map(|&place| model.place_name(place)).join(", ");
                format!("{} {{{names}}}", word_of(*quantifier))
            }
            ExprKind::Over(quantifier, name, domain, body) => {
                format!("{} {}", word_of(*quantifier), self.braces(name, domain, |x| x.show(body)))
            }
            ExprKind::Length(queue) => format!("len({})", self.show(queue)),
            ExprKind::First(queue) => format!("first({})", self.show(queue)),
            ExprKind::Pop(queue) => format!("pop({})", self.show(queue)),
            ExprKind::Push(queue, item) => {
                format!("push({}, {})", self.show(queue), self.show(item))
            }
        };
        (atom, Strength::Atom)
    }
}

fn word_of(quantifier: Quantifier) -> &'static str {
    match quantifier {
        Quantifier::Some => "some",
        Quantifier::None => "none",
        Quantifier::All => "all",
        Quantifier::Count => "count",
        Quantifier::Sum => "sum",
        Quantifier::Min => "min",
        Quantifier::Max => "max",
    }
}

fn sign_of(operator: Operator) -> (&'static str, Strength) {
    match operator {
        Operator::Add => ("+", Strength::Sum),
        Operator::Subtract => ("-", Strength::Sum),
        Operator::Multiply => ("*", Strength::Product),
        Operator::Divide => ("/", Strength::Product),
        Operator::Remainder => ("%", Strength::Product),
        Operator::Equal => ("==", Strength::Comparison),
        Operator::Unequal => ("!=", Strength::Comparison),
        Operator::Less => ("<", Strength::Comparison),
        Operator::AtMost => ("<=", Strength::Comparison),
        Operator::Greater => (">", Strength::Comparison),
        Operator::AtLeast => (">=", Strength::Comparison),
        Operator::Implies => ("->", Strength::Implication),
    }
}
