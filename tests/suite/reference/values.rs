//! The value of an expression in a state.

use super::model::{Instance, State};
use super::syntax::{Expr, Name, Span, Type, Word};
use std::ops::RangeInclusive;

/// A `copy` is a number, and `nobody` is 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Bool(bool),
    Number(i64),
    Symbol(Word),
}

/// An index or a value is out of range, or a variable is given two values.
#[derive(Debug)]
pub struct Fault;

/// Where an expression is read.
#[derive(Clone)]
pub struct Scope<'a> {
    pub instance: &'a Instance<'a>,
    pub state: &'a State,
    /// The moving process. A property has none.
    pub mover: Option<usize>,
    /// Indices and choices, the innermost last.
    pub bound: Vec<(Word, i64)>,
}

impl Scope<'_> {
    pub fn with(&self, word: Word, number: i64) -> Self {
        let mut inner = self.clone();
        inner.bound.push((word, number));
        inner
    }

    fn own_number(&self) -> Option<i64> {
        self.mover.and_then(|mover| self.instance.processes[mover].copy)
    }

    /// The numbers of the copies, without the mover's.
    pub fn other_copies(&self) -> Vec<i64> {
        (1..=self.instance.n as i64).filter(|&copy| Some(copy) != self.own_number()).collect()
    }

    pub fn truth(&self, expr: &Expr) -> Result<bool, Fault> {
        match self.value(expr)? {
            Value::Bool(truth) => Ok(truth),
            other => panic!("{expr} is {other:?}, not a truth value"),
        }
    }

    fn number(&self, expr: &Expr) -> Result<i64, Fault> {
        match self.value(expr)? {
            Value::Number(number) => Ok(number),
            other => panic!("{expr} is {other:?}, not a number"),
        }
    }

    pub fn range(&self, (low, high): &Span) -> RangeInclusive<i64> {
        self.number(low).unwrap()..=self.number(high).unwrap()
    }

    pub fn value(&self, expr: &Expr) -> Result<Value, Fault> {
        use Value::{Bool, Number};
        let n = self.instance.n as i64;
        Ok(match expr {
            Expr::Bool(truth) => Bool(*truth),
            Expr::Number(number) => Number(*number),
            Expr::Name(name, index) => self.look_up(name, self.index(index)?)?,
            Expr::One("!", body) => Bool(!self.truth(body)?),
            Expr::One("-", body) => Number(-self.number(body)?),
            Expr::One(op, body) => match (*op, self.number(body)?) {
                (_, copy) if copy < 1 || copy > n => return Err(Fault),
                ("succ", copy) => Number(if copy == n { 1 } else { copy + 1 }),
                (_, copy) => Number(if copy == 1 { n } else { copy - 1 }),
            },
            Expr::Two("&", x, y) => Bool(self.truth(x)? && self.truth(y)?),
            Expr::Two("|", x, y) => Bool(self.truth(x)? || self.truth(y)?),
            Expr::Two("->", x, y) => Bool(!self.truth(x)? || self.truth(y)?),
            Expr::Two("==" | "<->", x, y) => Bool(self.value(x)? == self.value(y)?),
            Expr::Two("!=", x, y) => Bool(self.value(x)? != self.value(y)?),
            Expr::Two(op, x, y) => match (*op, self.number(x)?, self.number(y)?) {
                ("<", x, y) => Bool(x < y),
                ("<=", x, y) => Bool(x <= y),
                (">", x, y) => Bool(x > y),
                (">=", x, y) => Bool(x >= y),
                ("+", x, y) => Number(x + y),
                ("-", x, y) => Number(x - y),
                ("*", x, y) => Number(x * y),
                ("/", x, y) => Number(x.div_euclid(y)),
                ("%", x, y) => Number(x.rem_euclid(y)),
                _ => panic!("{expr} has no value in a state"),
            },
            Expr::If(parts) => self.value(&parts[if self.truth(&parts[0])? { 1 } else { 2 }])?,
            Expr::Among(op, states) => {
                let others = (0..self.instance.processes.len()).filter(|&p| Some(p) != self.mover);
                summary(
                    op,
                    others.map(|p| states.iter().any(|state| self.is_in(p, state))).collect(),
                )
            }
            Expr::Over(op, index, body) => {
                let copies = self.other_copies().into_iter();
                summary(
                    op,
                    copies
                        .map(|copy| self.with(index, copy).truth(body))
                        .collect::<Result<_, _>>()?,
                )
            }
        })
    }

    pub fn index(&self, index: &Option<Box<Expr>>) -> Result<Option<i64>, Fault> {
        index.as_ref().map(|index| self.number(index)).transpose()
    }

    fn is_in(&self, process: usize, state: &Name) -> bool {
        self.state.local[process] == state.word
            && state
                .owner
                .is_none_or(|owner| owner == self.instance.processes[process].template.name)
    }

    /// The slot that a name stands for, or `None` if it is not a variable's.
    pub fn slot(&self, name: &Name, index: Option<i64>) -> Option<Result<usize, Fault>> {
        let slots = &self.instance.slots;
        let mut candidates = slots.iter().filter(|slot| {
            slot.variable.name == name.word && (name.owner.is_none() || name.owner == slot.owner)
        });
        let own = self.mover.map(|mover| self.instance.processes[mover].template.name);
        let first =
            candidates.clone().find(|slot| slot.owner == own).or_else(|| candidates.next())?;
        let index = first.index.and(index.or(self.own_number()));
        let found = slots
            .iter()
            .position(|slot| std::ptr::eq(slot.variable, first.variable) && slot.index == index);
        Some(found.ok_or(Fault))
    }

    fn look_up(&self, name: &Name, index: Option<i64>) -> Result<Value, Fault> {
        let (protocol, processes) = (self.instance.protocol, &self.instance.processes);
        let copy = |number: Option<i64>| {
            processes.iter().position(|process| process.copy == number).ok_or(Fault)
        };
        if let Some((_, number)) = self.bound.iter().rfind(|bound| bound.0 == name.word) {
            return Ok(Value::Number(*number));
        }
        if let Some(slot) = self.slot(name, index) {
            return Ok(self.state.values[slot?]);
        }
        if let Some((_, value)) = protocol.constants.iter().find(|constant| constant.0 == name.word)
        {
            return self.value(value);
        }
        let with_this_state = processes.iter().position(|process| {
            process.copy.is_some() == index.is_some()
                && name.owner.is_none_or(|owner| owner == process.template.name)
                && process.template.has_state(name.word)
        });
        if let Some(first) = with_this_state {
            return Ok(Value::Bool(
                self.is_in(if index.is_some() { copy(index)? } else { first }, name),
            ));
        }
        let mut types = self.instance.slots.iter().map(|slot| &slot.variable.kind);
        if types.any(|kind| matches!(kind, Type::Enumeration(words) if words.contains(&name.word)))
        {
            return Ok(Value::Symbol(name.word));
        }
        Ok(match name.word {
            "token" => Value::Bool(self.state.holder == Some(copy(index.or(self.own_number()))?)),
            "n" => Value::Number(self.instance.n as i64),
            "self" => Value::Number(self.own_number().unwrap()),
            "nobody" => Value::Number(0),
            _ => panic!("{name} names nothing"),
        })
    }
}

fn summary(op: Word, truths: Vec<bool>) -> Value {
    match op {
        "some" => Value::Bool(truths.contains(&true)),
        "none" => Value::Bool(!truths.contains(&true)),
        "all" => Value::Bool(!truths.contains(&false)),
        _ => Value::Number(truths.iter().filter(|&&truth| truth).count() as i64),
    }
}
