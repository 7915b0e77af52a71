//! Reduces a spec's arithmetic to the adding of numbers, where that can be done exactly.

use super::{Outside, Reader};
use crate::every_n::induction::check::language::{End, Range, Term};
use crate::spec::expr::{Expr, Interval, Operator};

/// An operand with at most this many values is taken case by case.
const MOST_CASES: usize = 16;
/// The ends of a type have to fit a [`Cell`](crate::every_n::induction::check::Cell).
const LARGEST_END: i64 = 30_000;
/// No product of two such numbers wraps round.
const LARGEST_NUMBER: i64 = 1 << 30;

/// `base + slope * n + offset`.
#[derive(Clone, Debug)]
pub struct Linear {
    base: Option<Term>,
    slope: i64,
    offset: i64,
}

impl From<Term> for Linear {
    fn from(term: Term) -> Self {
        match term.split() {
            (Some(Term::Size), offset) => Self { base: None, slope: 1, offset },
            (base, offset) => Self { base: base.cloned(), slope: 0, offset },
        }
    }
}

impl Linear {
    pub fn term(&self) -> Option<Term> {
        match &self.base {
            Some(base) => (self.slope == 0).then(|| base.plus(self.offset)),
            None => self.end().map(End::term),
        }
    }

    fn end(&self) -> Option<End> {
        let is_end = self.base.is_none() && matches!(self.slope, 0 | 1);
        is_end.then_some(End { grows: self.slope == 1, offset: self.offset })
    }

    fn number(&self) -> Option<i64> {
        self.end().filter(|end| !end.grows).map(|end| end.offset)
    }

    pub fn parts(&self) -> usize {
        let mut parts = 1;
        if let Some(base) = &self.base {
            base.visit(&mut |_| parts += 1);
        }
        parts
    }

    pub fn is_small(&self) -> bool {
        [self.slope, self.offset].iter().all(|x| (-LARGEST_NUMBER..=LARGEST_NUMBER).contains(x))
    }

    /// This plus `factor` times `other`, which has no base.
    fn plus(&self, factor: i64, other: &Self) -> Self {
        let slope = self.slope + factor * other.slope;
        Self { base: self.base.clone(), slope, offset: self.offset + factor * other.offset }
    }
}

impl Reader<'_> {
    pub(super) fn end(&mut self, expr: &Expr) -> Result<End, Outside> {
        let (value, _) = self.demanding(|this| this.linear(expr))?;
        let why = "this is neither a number up to 30,000 nor n plus such a number";
        let end = value.end().filter(|end| end.offset.abs() <= LARGEST_END);
        end.ok_or_else(|| self.refuse(expr, why))
    }

    pub(super) fn range(&mut self, interval: &Interval) -> Result<Range, Outside> {
        Ok(Range { low: self.end(&interval.low)?, high: self.end(&interval.high)? })
    }

    /// A range in which the term lies for every n, by the types of its parts.
    pub(super) fn bounds(&self, term: &Term) -> Range {
        match term {
            Term::Number(number) => Range::fixed(*number, *number),
            Term::Size => Range { low: End::N, high: End::N },
            Term::Name(name) => {
                self.ranges.iter().rfind(|x| x.0 == *name).expect("each name has a range").1
            }
            Term::Read(symbol, _) | Term::Next(symbol, _) => self.system.symbols[*symbol].values,
            Term::Plus(base, offset) => {
                let Range { low, high } = self.bounds(base);
                Range { low: low.plus(*offset), high: high.plus(*offset) }
            }
            Term::Choose(parts) => {
                let (x, y, n) = (self.bounds(&parts.1), self.bounds(&parts.2), self.system.least_n);
                let through = |grows: bool, at_least_n: i64| End {
                    grows,
                    offset: at_least_n - if grows { n as i64 } else { 0 },
                };
                Range {
                    low: through(x.low.grows && y.low.grows, x.low.at(n).min(y.low.at(n))),
                    high: through(x.high.grows || y.high.grows, x.high.at(n).max(y.high.at(n))),
                }
            }
        }
    }

    pub(super) fn arithmetic(
        &self,
        expr: &Expr,
        operator: Operator,
        left: Linear,
        right: Linear,
    ) -> Result<Linear, Outside> {
        let why = "this arithmetic is more than adding a number, or counting round by one";
        self.operate(operator, &left, &right).ok_or_else(|| self.refuse(expr, why))
    }

    fn operate(&self, operator: Operator, x: &Linear, y: &Linear) -> Option<Linear> {
        let number = |number: i64| Linear::from(Term::Number(number));
        let direct = match (operator, x.number(), y.number()) {
            (Operator::Add, ..) if y.base.is_none() => Some(x.plus(1, y)),
            (Operator::Add, ..) if x.base.is_none() => Some(y.plus(1, x)),
            (Operator::Subtract, ..) if y.base.is_none() => Some(x.plus(-1, y)),
            (Operator::Multiply, _, Some(y)) if x.base.is_none() => Some(number(0).plus(y, x)),
            (Operator::Multiply, Some(x), _) if y.base.is_none() => Some(number(0).plus(x, y)),
            (Operator::Divide, Some(x), Some(y @ 1..)) => Some(number(x.div_euclid(y))),
            (Operator::Remainder, Some(x), Some(y @ 1..)) => Some(number(x.rem_euclid(y))),
            (Operator::Remainder, ..) => self.remainder(x, y),
            _ => None,
        };
        direct
            .or_else(|| self.by_cases(y, |y| self.operate(operator, x, y)))
            .or_else(|| self.by_cases(x, |x| self.operate(operator, x, y)))
            .filter(Linear::is_small)
    }

    /// `x % modulus`, where x is at most one step outside `0..modulus - 1`, but for a multiple of
    /// the modulus.
    fn remainder(&self, x: &Linear, modulus: &Linear) -> Option<Linear> {
        let (end, n) = (modulus.end()?, self.system.least_n);
        let value = x.plus(if end.grows { -x.slope } else { 0 }, modulus).term()?;
        let (Range { low, high }, last) = (self.bounds(&value), end.plus(-1));
        let is_near = End::fixed(-1).never_above(low, n) && high.never_above(end, n);
        if !is_near || !End::fixed(1).never_above(end, n) {
            return None;
        }
        let mut result = value.clone();
        if !high.never_above(last, n) {
            result = Term::choose(value.plus(-1).equals(&last.term()), Term::Number(0), result);
        }
        if !End::fixed(0).never_above(low, n) {
            result = Term::choose(value.plus(1).is(0), last.term(), result);
        }
        Some(result.into())
    }

    /// What `then` makes of each value of an operand that has few.
    fn by_cases(&self, x: &Linear, then: impl Fn(&Linear) -> Option<Linear>) -> Option<Linear> {
        let base = x.base.as_ref()?;
        let values = self.bounds(base).members().filter(|x| x.clone().nth(MOST_CASES).is_none())?;
        let mut result = None;
        for value in values.rev() {
            let operand = Linear { base: None, slope: x.slope, offset: x.offset + value };
            let case = then(&Some(operand).filter(Linear::is_small)?)?.term()?;
            result = Some(match result {
                Some(others) => Term::choose(base.is(value), case, others),
                None => case,
            });
        }
        result.map(Linear::from)
    }
}
