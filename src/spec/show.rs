//! An expression as a spec would spell it.

use super::expr::{Access, Expr, Kind, Operator, Quantifier};
use super::model::Model;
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

    fn above(&mut self, weakest: Strength, expr: &Expr) -> String {
        match self.spell(expr) {
            (text, strength) if strength > weakest => text,
            (text, _) => format!("({text})"),
        }
    }

    fn index(&mut self, index: Option<&Expr>) -> String {
        let foreign = index.filter(|index| index.kind != Kind::Me);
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
        match (&variable.indices, &access.index) {
            (Some(_), Some(index)) => format!("{name}[{}]", self.show(index)),
            (_, index) => name + &self.index(index.as_deref()),
        }
    }

    fn spell(&mut self, expr: &Expr) -> (String, Strength) {
        let model = self.model;
        let mut joined = |parts: &[Expr], sign: &str, strength: Strength| {
            (parts.iter().map(|part| self.above(strength, part)).join(sign), strength)
        };
        let atom = match &expr.kind {
            Kind::And(parts) => return joined(parts, " & ", Strength::And),
            Kind::Or(parts) => return joined(parts, " | ", Strength::Or),
            Kind::Not(inner) => return (format!("!{}", self.show_operand(inner)), Strength::Not),
            Kind::Binary(operator, left, right) => {
                let (sign, strength) = sign_of(*operator);
                let (left, right) = (self.above(strength, left), self.above(strength, right));
                return (format!("{left} {sign} {right}"), strength);
            }
            Kind::Choose(parts) => {
                let [test, yes, no] = parts.each_ref().map(|x| self.above(Strength::Choice, x));
                return (format!("{test} ? {yes} : {no}"), Strength::Choice);
            }
            Kind::Number(number) => number.to_string(),
            Kind::Truth(value) => value.to_string(),
            Kind::Symbol(symbol) => model.symbols[*symbol].clone(),
            Kind::Nobody => "nobody".to_owned(),
            Kind::Constant(constant) => model.constants[*constant].name.clone(),
            Kind::Size => "n".to_owned(),
            Kind::Me => "self".to_owned(),
            Kind::Bound(level) => self.bound[*level].clone(),
            Kind::Read(access) => self.access(access),
            Kind::InState { template, state, copy } => {
                let name = model.place_name(model.templates[*template].place(*state));
                name + &copy.as_ref().map(|x| format!("[{}]", self.show(x))).unwrap_or_default()
            }
            Kind::HasToken(copy) => format!("token{}", self.index(Some(copy))),
            Kind::Negate(inner) if matches!(inner.kind, Kind::Negate(_)) => {
                format!("-({})", self.show(inner))
            }
            Kind::Negate(inner) => format!("-{}", self.show_operand(inner)),
            Kind::Successor(copy) => format!("succ({})", self.show(copy)),
            Kind::Predecessor(copy) => format!("pred({})", self.show(copy)),
            Kind::Among(quantifier, places) => {
                let names = places.iter().map(|&place| model.place_name(place)).join(", ");
                format!("{} {{{names}}}", word_of(*quantifier))
            }
            Kind::Over(quantifier, name, body) => {
                self.bound.push(name.clone());
                let body = self.show(body);
                self.bound.pop();
                format!("{} {{{name}: {body}}}", word_of(*quantifier))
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
