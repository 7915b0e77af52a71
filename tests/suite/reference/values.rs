//! The value of an expression in a state.

use super::model::{Instance, State};
use super::syntax::{Binder, Domain, Expr, Name, Span, Word};
use std::ops::RangeInclusive;

/// A `copy` is a number, and `nobody` is 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Bool(bool),
    Number(i64),
    Symbol(Word),
    /// Its room and its items.
    Queue(usize, Vec<Value>),
}

/// An index or a value is out of range, a queue is full or empty, or a variable is given two values.
#[derive(Clone, Debug)]
pub struct Fault;

/// Where an expression is read.
#[derive(Clone)]
pub struct Scope<'a> {
    pub instance: &'a Instance<'a>,
    pub state: &'a State,
    /// The moving process. A property has none.
    pub mover: Option<usize>,
    /// Indices, choices and parameters, the innermost last.
    pub bound: Vec<(Word, Result<Value, Fault>)>,
}

impl Scope<'_> {
    pub fn with(&self, word: Word, number: i64) -> Self {
        let mut inner = self.clone();
        inner.bound.push((word, Ok(Value::Number(number))));
        inner
    }

    pub fn own_number(&self) -> Option<i64> {
        self.mover.and_then(|mover| self.instance.processes[mover].copy)
    }

    /// A scope for each value of a name. A template leaves out the mover, and a range nothing.
    pub fn each(&self, (word, domain): &Binder) -> Vec<Self> {
        let numbers: Vec<i64> = match domain {
            Domain::Range(ends) => self.range(ends).collect(),
            template => {
                let others = self.instance.members(template).filter(|&p| Some(p) != self.mover);
                others.map(|p| self.instance.processes[p].copy.unwrap()).collect()
            }
        };
        numbers.into_iter().map(|number| self.with(word, number)).collect()
    }

    pub fn truth(&self, expr: &Expr) -> Result<bool, Fault> {
        match self.value(expr)? {
            Value::Bool(truth) => Ok(truth),
            other => panic!("{expr} is {other:?}, not a truth value"),
        }
    }

    pub fn number(&self, expr: &Expr) -> Result<i64, Fault> {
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
            Expr::Name(name, indices) => self.look_up(name, &self.indices(indices)?)?,
            Expr::Call(word, arguments) => match self.expand(word, arguments) {
                Some(value) => value?,
                None => self.on_queue(word, arguments)?,
            },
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
            Expr::Over(op @ ("sum" | "min" | "max"), index, body) => {
                let numbers = self.each(index).into_iter().map(|scope| scope.number(body));
                let numbers = numbers.collect::<Result<Vec<_>, _>>()?.into_iter();
                Number(match *op {
                    "sum" => numbers.sum(),
                    "min" => numbers.min().unwrap_or(0),
                    _ => numbers.max().unwrap_or(0),
                })
            }
            Expr::Over(op, index, body) => {
                let truths = self.each(index).into_iter().map(|scope| scope.truth(body));
                summary(op, truths.collect::<Result<_, _>>()?)
            }
        })
    }

    /// The value of a definition, if there is one of this name. An argument stands in the place of
    /// its parameter, so its fault counts only if the parameter is read.
    fn expand(&self, word: Word, arguments: &[Expr]) -> Option<Result<Value, Fault>> {
        let protocol = self.instance.protocol;
        let own = self.mover.map(|mover| self.instance.processes[mover].template);
        let of_templates = own.into_iter().chain(&protocol.templates).flat_map(|x| &x.definitions);
        let definition = of_templates.chain(&protocol.definitions).find(|x| x.name == word)?;
        let values = arguments.iter().map(|argument| self.value(argument));
        let bound = definition.parameters.iter().copied().zip(values).collect();
        Some(Scope { bound, ..*self }.value(&definition.body))
    }

    fn on_queue(&self, op: Word, arguments: &[Expr]) -> Result<Value, Fault> {
        let Value::Queue(room, mut items) = self.value(&arguments[0])? else {
            panic!("{} is no queue", arguments[0])
        };
        match op {
            "len" => return Ok(Value::Number(items.len() as i64)),
            "first" => return items.first().cloned().ok_or(Fault),
            "pop" if !items.is_empty() => _ = items.remove(0),
            "push" if items.len() < room => items.push(self.value(&arguments[1])?),
            "pop" | "push" => return Err(Fault),
            _ => panic!("{op} names nothing"),
        }
        Ok(Value::Queue(room, items))
    }

    pub fn indices(&self, indices: &[Expr]) -> Result<Vec<i64>, Fault> {
        indices.iter().map(|index| self.number(index)).collect()
    }

    pub fn is_in(&self, process: usize, state: &Name) -> bool {
        self.state.local[process] == state.word
            && state
                .owner
                .is_none_or(|owner| owner == self.instance.processes[process].template.name)
    }

    /// The slot that a name stands for, or `None` if it is not a variable's.
    pub fn slot(&self, name: &Name, indices: &[i64]) -> Option<Result<usize, Fault>> {
        let slots = &self.instance.slots;
        let mut candidates = slots.iter().filter(|slot| {
            slot.variable.name == name.word && (name.owner.is_none() || name.owner == slot.owner)
        });
        let own = self.mover.map(|mover| self.instance.processes[mover].template.name);
        let first =
            candidates.clone().find(|slot| slot.owner == own).or_else(|| candidates.next())?;
        // One index too few means the mover's own.
        let copy = self.own_number().filter(|_| indices.len() < first.indices.len());
        let found = slots.iter().position(|slot| {
            std::ptr::eq(slot.variable, first.variable)
                && slot.indices.iter().eq(copy.iter().chain(indices))
        });
        Some(found.ok_or(Fault))
    }

    fn look_up(&self, name: &Name, indices: &[i64]) -> Result<Value, Fault> {
        let (instance, index) = (self.instance, indices.first().copied());
        let protocol = instance.protocol;
        if let Some((_, value)) = self.bound.iter().rfind(|bound| bound.0 == name.word) {
            return value.clone();
        }
        if let Some(slot) = self.slot(name, indices) {
            return Ok(self.state.values[slot?].clone());
        }
        if let Some((_, value)) = protocol.constants.iter().find(|constant| constant.0 == name.word)
        {
            return Scope { bound: Vec::new(), ..*self }.value(value);
        }
        if let Some(value) = self.expand(name.word, &[]) {
            return value;
        }
        let with_this_state = protocol.templates.iter().find(|template| {
            template.is_sized() == index.is_some()
                && name.owner.is_none_or(|owner| owner == template.name)
                && template.has_state(name.word)
        });
        if let Some(template) = with_this_state {
            let process = instance.process(template.name, index).ok_or(Fault)?;
            return Ok(Value::Bool(self.is_in(process, name)));
        }
        if instance.slots.iter().any(|slot| slot.domain.contains(&Value::Symbol(name.word))) {
            return Ok(Value::Symbol(name.word));
        }
        Ok(match name.word {
            "token" => {
                let node =
                    instance.process(protocol.templates[0].name, index.or(self.own_number()));
                Value::Bool(self.state.holder == Some(node.ok_or(Fault)?))
            }
            "n" => Value::Number(instance.n as i64),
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
