//! Terms compiled for the explicit search, which evaluates them in very many states. A subterm that
//! several terms share is evaluated at most once in each state.

use super::{Term, TermNode, Value, element};
use rustc_hash::FxHashMap;
use std::cell::Cell;
use std::sync::Arc;

/// A compiled term. The commonest forms are evaluated in place, and the rest refer to an entry of
/// the [`Program`].
#[derive(Clone, Copy, Debug)]
pub enum Code {
    Number(i64),
    /// The value of a slot plus a constant.
    Slot(u32, i64),
    Is(u32, Value),
    IsNot(u32, Value),
    /// Whether two slots are equal, if the flag is true, or else whether they differ.
    Same(u32, u32, bool),
    Call(u32),
    CallNot(u32),
}

#[derive(Clone)]
enum Operation {
    And(Arc<[Code]>),
    Or(Arc<[Code]>),
    Sum(Arc<[Code]>),
    Multiply(Code, Code),
    Quotient(Code, i64),
    Remainder(Code, i64),
    Equal(Code, Code),
    AtMost(Code, Code),
    Select(Code, Code, Code),
    Pick(Code, Arc<[Code]>),
}

#[derive(Clone)]
struct Entry {
    operation: Operation,
    /// The [generation](Program::generation) in which the value was last computed, and that value.
    known: Cell<(u64, i64)>,
}

/// A set of compiled terms, with a cache of their values in the current state.
#[derive(Clone, Default)]
pub struct Program {
    entries: Vec<Entry>,
    codes: FxHashMap<Term, Code>,
    /// Counts the evaluations. Raising it invalidates every cached value at once.
    generation: Cell<u64>,
}

/// Read access to a state, in whatever form it is stored.
pub trait Slots: Copy {
    fn get(self, slot: u32) -> Value;
}

impl Slots for &[Value] {
    #[inline]
    fn get(self, slot: u32) -> Value {
        self[slot as usize]
    }
}

/// Evaluates the terms of a [`Program`] in one state.
#[derive(Clone, Copy)]
pub struct Evaluation<'a, S = &'a [Value]> {
    entries: &'a [Entry],
    state: S,
    generation: u64,
}

impl Program {
    pub fn add(&mut self, term: &Term) -> Code {
        match *term.node() {
            TermNode::Number(number) | TermNode::Unknown(number, _) => Code::Number(number),
            TermNode::Slot(slot) => Code::Slot(slot as u32, 0),
            TermNode::Is(slot, value) => Code::Is(slot as u32, value),
            _ => self.codes.get(term).copied().unwrap_or_else(|| {
                let code = self.translate(term);
                self.codes.insert(term.clone(), code);
                code
            }),
        }
    }

    fn translate(&mut self, term: &Term) -> Code {
        let codes: Vec<Code> = term.operands().into_iter().map(|part| self.add(part)).collect();
        let operation = match (term.node(), codes[0]) {
            (TermNode::Not(_), Code::Is(slot, value)) => return Code::IsNot(slot, value),
            (TermNode::Not(_), Code::Slot(slot, 0)) => return Code::Is(slot, 0),
            (TermNode::Not(_), Code::Same(x, y, wanted)) => return Code::Same(x, y, !wanted),
            (TermNode::Not(_), Code::Call(entry)) => return Code::CallNot(entry),
            (TermNode::Not(_), code) => Operation::Equal(code, Code::Number(0)),
            (TermNode::Offset(_, by), Code::Slot(slot, own)) => return Code::Slot(slot, own + by),
            (TermNode::Offset(_, by), code) => Operation::Sum([code, Code::Number(*by)].into()),
            (TermNode::And(_), _) => Operation::And(codes.into()),
            (TermNode::Or(_), _) => Operation::Or(codes.into()),
            (TermNode::Multiply(..), first) => Operation::Multiply(first, codes[1]),
            (TermNode::Quotient(_, divisor), code) => Operation::Quotient(code, *divisor),
            (TermNode::Remainder(_, divisor), code) => Operation::Remainder(code, *divisor),
            (TermNode::Equal(..), first) => match (first, codes[1]) {
                (Code::Slot(x, own), Code::Slot(y, other)) if own == other => {
                    return Code::Same(x, y, true);
                }
                (x, y) => Operation::Equal(x, y),
            },
            (TermNode::AtMost(..), first) => Operation::AtMost(first, codes[1]),
            (TermNode::Select(..), test) => Operation::Select(test, codes[1], codes[2]),
            (TermNode::Pick(..), index) => Operation::Pick(index, codes[1..].into()),
            _ => Operation::Sum(codes.into()),
        };
        self.entries.push(Entry { operation, known: Cell::new((0, 0)) });
        Code::Call(self.entries.len() as u32 - 1)
    }

    pub fn at<'a>(&'a self, state: &'a [Value]) -> Evaluation<'a> {
        self.over(state)
    }

    /// Starts an evaluation with an empty cache. So it reads from `state` each slot that a value
    /// depends on, and a caller can record those reads.
    pub fn over<S: Slots>(&self, state: S) -> Evaluation<'_, S> {
        self.generation.set(self.generation.get() + 1);
        Evaluation { entries: &self.entries, state, generation: self.generation.get() }
    }
}

impl<S: Slots> Evaluation<'_, S> {
    #[inline]
    pub fn holds(&self, code: Code) -> bool {
        self.value(code) != 0
    }

    #[inline]
    pub fn value(&self, code: Code) -> i64 {
        match code {
            Code::Number(number) => number,
            Code::Slot(slot, offset) => i64::from(self.state.get(slot)) + offset,
            Code::Is(slot, value) => (self.state.get(slot) == value).into(),
            Code::IsNot(slot, value) => (self.state.get(slot) != value).into(),
            Code::Same(x, y, wanted) => ((self.state.get(x) == self.state.get(y)) == wanted).into(),
            Code::Call(entry) => self.call(entry),
            Code::CallNot(entry) => (self.call(entry) == 0).into(),
        }
    }

    fn call(&self, entry: u32) -> i64 {
        let entry = &self.entries[entry as usize];
        if let (generation, value) = entry.known.get()
            && generation == self.generation
        {
            return value;
        }
        let value = match &entry.operation {
            Operation::And(parts) => parts.iter().all(|&part| self.holds(part)).into(),
            Operation::Or(parts) => parts.iter().any(|&part| self.holds(part)).into(),
            Operation::Sum(parts) => parts.iter().map(|&part| self.value(part)).sum(),
            Operation::Multiply(x, y) => self.value(*x) * self.value(*y),
            Operation::Quotient(x, divisor) => self.value(*x).div_euclid(*divisor),
            Operation::Remainder(x, divisor) => self.value(*x).rem_euclid(*divisor),
            Operation::Equal(x, y) => (self.value(*x) == self.value(*y)).into(),
            Operation::AtMost(x, y) => (self.value(*x) <= self.value(*y)).into(),
            Operation::Select(test, yes, no) => {
                self.value(*if self.holds(*test) { yes } else { no })
            }
            Operation::Pick(index, elements) => self.value(*element(elements, self.value(*index))),
        };
        entry.known.set((self.generation, value));
        value
    }
}
