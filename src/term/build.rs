//! The ways to make a term. Each folds what the ranges of its operands decide.
//!
//! An instance whose values could pass the limit is refused before it is grounded. The ranges in an
//! abstraction can be far wider, and a term whose range would overflow becomes an unknown.

use super::{SlotId, Term, TermNode, Value, element};
use itertools::Itertools;

/// No range reaches beyond this number or its negation, so a sum of two ends cannot overflow.
pub const WIDEST: i64 = 1 << 60;

/// The result of arithmetic, whose range was worked out with saturation.
fn arithmetic(node: TermNode, low: i64, high: i64) -> Term {
    match -WIDEST < low && high < WIDEST {
        true => Term::new(node, low, high),
        false => Term::unknown(low.clamp(-WIDEST, 0), high.clamp(0, WIDEST)),
    }
}

fn condition(node: TermNode) -> Term {
    Term::new(node, 0, 1)
}

/// Makes an `And` if `decisive` is false, and an `Or` if it is true. One operand with the value
/// `decisive` decides the result.
fn junction(decisive: bool, operands: impl IntoIterator<Item = Term>) -> Term {
    /// A longer junction stays a part of its own, which other terms can share.
    const MOST_FLATTENED: usize = 8;
    let mut parts: Vec<Term> = Vec::new();
    for operand in operands {
        match (operand.node(), decisive) {
            (TermNode::Number(number), _) if (*number != 0) == decisive => return operand,
            (TermNode::Number(_), _) => {}
            (TermNode::And(inner), false) | (TermNode::Or(inner), true)
                if inner.len() <= MOST_FLATTENED =>
            {
                parts.extend_from_slice(inner);
            }
            _ if parts.last() == Some(&operand) => {}
            _ => parts.push(operand),
        }
    }
    match parts.len() {
        0 => Term::truth(!decisive),
        1 => parts.swap_remove(0),
        _ => condition(if decisive { TermNode::Or(parts) } else { TermNode::And(parts) }),
    }
}

impl std::ops::Not for &Term {
    type Output = Term;

    fn not(self) -> Term {
        match self.node() {
            TermNode::Number(number) => Term::truth(*number == 0),
            TermNode::Not(inner) => inner.clone(),
            _ => condition(TermNode::Not(self.clone())),
        }
    }
}

impl Term {
    pub fn number(number: i64) -> Self {
        Self::new(TermNode::Number(number), number, number)
    }

    pub fn truth(value: bool) -> Self {
        Self::number(value.into())
    }

    /// The value of a slot that has `size` of them.
    pub fn slot(slot: SlotId, size: usize) -> Self {
        Self::new(TermNode::Slot(slot), 0, size as i64 - 1)
    }

    pub fn unknown(low: i64, high: i64) -> Self {
        Self::new(TermNode::Unknown(low, high), low, high)
    }

    pub fn and(operands: impl IntoIterator<Item = Term>) -> Self {
        junction(false, operands)
    }

    pub fn or(operands: impl IntoIterator<Item = Term>) -> Self {
        junction(true, operands)
    }

    pub fn count(conditions: impl IntoIterator<Item = Term>) -> Self {
        let (known, mut open): (Vec<Term>, Vec<Term>) =
            conditions.into_iter().partition(|term| term.constant().is_some());
        let most = open.len() as i64;
        let counted =
            if most == 1 { open.remove(0) } else { Self::new(TermNode::Count(open), 0, most) };
        counted.offset(known.iter().map(Term::low).sum())
    }

    pub fn sum(terms: impl IntoIterator<Item = Term>) -> Self {
        terms.into_iter().tree_reduce(|x, y| x.plus(&y)).unwrap_or_else(|| Self::number(0))
    }

    /// The term without the constant that is added to it, and that constant.
    fn split(&self) -> (Term, i64) {
        match self.node() {
            TermNode::Number(number) => (Self::number(0), *number),
            TermNode::Offset(inner, offset) => (inner.clone(), *offset),
            _ => (self.clone(), 0),
        }
    }

    pub fn offset(&self, amount: i64) -> Self {
        match self.split() {
            (inner, own) if own + amount == 0 => inner,
            (inner, own) => arithmetic(
                TermNode::Offset(inner, own + amount),
                self.low().saturating_add(amount),
                self.high().saturating_add(amount),
            ),
        }
    }

    pub fn plus(&self, other: &Term) -> Self {
        let ((x, first), (y, second)) = (self.split(), other.split());
        let (low, high) = (x.low() + y.low(), x.high() + y.high());
        let sum = match (x.is_false(), y.is_false()) {
            (true, _) => y,
            (_, true) => x,
            _ => arithmetic(TermNode::Add(x, y), low, high),
        };
        sum.offset(first + second)
    }

    pub fn times(&self, other: &Term) -> Self {
        match (self.constant(), other.constant()) {
            (Some(1), _) => other.clone(),
            (_, Some(1)) => self.clone(),
            _ => {
                let (low, high) = product_range(self.range(), other.range());
                arithmetic(TermNode::Multiply(self.clone(), other.clone()), low, high)
            }
        }
    }

    pub fn negated(&self) -> Self {
        let (inner, offset) = self.split();
        inner.times(&Self::number(-1)).offset(-offset)
    }

    pub fn quotient(&self, divisor: i64) -> Self {
        let [low, high] = [self.low(), self.high()].map(|end| end.div_euclid(divisor));
        Self::new(TermNode::Quotient(self.clone(), divisor), low, high)
    }

    pub fn remainder(&self, divisor: i64) -> Self {
        match self.quotient(divisor).constant() {
            Some(quotient) => self.offset(-quotient * divisor),
            None => Self::new(TermNode::Remainder(self.clone(), divisor), 0, divisor - 1),
        }
    }

    pub fn is(&self, number: i64) -> Self {
        if number < self.low() || number > self.high() {
            return Self::truth(false);
        }
        match self.node() {
            TermNode::Number(_) => Self::truth(true),
            TermNode::Offset(inner, offset) => inner.is(number - offset),
            TermNode::Slot(slot) => condition(TermNode::Is(*slot, number as Value)),
            TermNode::Select(test, yes, no) => Self::select(test, &yes.is(number), &no.is(number)),
            _ if self.range() == (0, 1) => self.equals_truth(number == 1),
            _ if number == self.low() => self.at_most(&Self::number(number)),
            _ => condition(TermNode::Equal(self.clone(), Self::number(number))),
        }
    }

    /// This condition if `value`, else its negation.
    pub fn equals_truth(&self, value: bool) -> Self {
        if value { self.clone() } else { !self }
    }

    pub fn equals(&self, other: &Term) -> Self {
        match (self.constant(), other.constant()) {
            (Some(number), _) => other.is(number),
            (_, Some(number)) => self.is(number),
            _ if self.high() < other.low() || other.high() < self.low() => Self::truth(false),
            _ => condition(TermNode::Equal(self.clone(), other.clone())),
        }
    }

    pub fn at_most(&self, other: &Term) -> Self {
        if self.high() <= other.low() || self.low() > other.high() {
            return Self::truth(self.high() <= other.low());
        }
        match (self.constant(), other.constant()) {
            (Some(number), _) => !&other.at_most(&Self::number(number - 1)),
            (_, Some(number)) => {
                let (inner, offset) = self.split();
                match inner.range() {
                    (0, 1) => !&inner,
                    _ => condition(TermNode::AtMost(inner, Self::number(number - offset))),
                }
            }
            _ => condition(TermNode::AtMost(self.clone(), other.clone())),
        }
    }

    pub fn at_least(&self, number: i64) -> Self {
        Self::number(number).at_most(self)
    }

    pub fn within(&self, low: i64, high: i64) -> Self {
        Self::and([self.at_least(low), self.at_most(&Self::number(high))])
    }

    pub fn select(test: &Term, yes: &Term, no: &Term) -> Self {
        let (low, high) = (yes.low().min(no.low()), yes.high().max(no.high()));
        match test.constant() {
            Some(0) => no.clone(),
            Some(_) => yes.clone(),
            None if low >= 0
                && high <= 1
                && (yes.constant().is_some() || no.constant().is_some()) =>
            {
                match (yes.constant(), no.constant()) {
                    (Some(0), _) => Self::and([!test, no.clone()]),
                    (Some(_), _) => Self::or([test.clone(), no.clone()]),
                    (_, Some(0)) => Self::and([test.clone(), yes.clone()]),
                    _ => Self::or([!test, yes.clone()]),
                }
            }
            None => Self::new(TermNode::Select(test.clone(), yes.clone(), no.clone()), low, high),
        }
    }

    /// The element at `index`, counted from 0. `elements` must not be empty.
    pub fn pick(index: &Term, elements: Vec<Term>) -> Self {
        if let Some(index) = index.constant() {
            return element(&elements, index).clone();
        }
        let low = elements.iter().map(Term::low).min().unwrap_or(0);
        let high = elements.iter().map(Term::high).max().unwrap_or(0);
        Self::new(TermNode::Pick(index.clone(), elements), low, high)
    }

    /// The same operation on other operands, in the order of [`Term::operands`].
    pub fn rebuilt(&self, mut operands: Vec<Term>) -> Self {
        match self.node() {
            TermNode::Number(_) | TermNode::Slot(_) | TermNode::Is(..) | TermNode::Unknown(..) => {
                self.clone()
            }
            TermNode::Not(_) => !&operands[0],
            TermNode::And(_) => Self::and(operands),
            TermNode::Or(_) => Self::or(operands),
            TermNode::Count(_) => Self::count(operands),
            TermNode::Offset(_, offset) => operands[0].offset(*offset),
            TermNode::Add(..) => operands[0].plus(&operands[1]),
            TermNode::Multiply(..) => operands[0].times(&operands[1]),
            TermNode::Quotient(_, divisor) => operands[0].quotient(*divisor),
            TermNode::Remainder(_, divisor) => operands[0].remainder(*divisor),
            TermNode::Equal(..) => operands[0].equals(&operands[1]),
            TermNode::AtMost(..) => operands[0].at_most(&operands[1]),
            TermNode::Select(..) => Self::select(&operands[0], &operands[1], &operands[2]),
            TermNode::Pick(..) => Self::pick(&operands.remove(0), operands),
        }
    }
}

/// The range of a product. It saturates, so that a check of the limits can use it.
pub fn product_range(first: (i64, i64), second: (i64, i64)) -> (i64, i64) {
    let corners = itertools::iproduct!([first.0, first.1], [second.0, second.1]);
    corners.map(|(x, y)| x.saturating_mul(y)).minmax().into_option().unwrap_or_default()
}
