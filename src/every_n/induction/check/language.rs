//! The first-order language: terms over the integers, and formulas with bounded quantifiers.
//!
//! The only arithmetic is adding a number. A truth value is 0 or 1, a copy is its number from 1,
//! and `nobody` is 0, as everywhere in a spec. The functions that build a term or a formula fold
//! what is plainly constant, and do nothing else.

use std::ops::RangeInclusive;

/// A position in [`TransitionSystem::symbols`](super::TransitionSystem::symbols).
pub type SymbolId = usize;

/// A variable of the logic. An inner quantifier hides an outer one of the same name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(pub usize);

/// An end of a [`Range`]: `offset`, or `n + offset` if it `grows`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct End {
    pub grows: bool,
    pub offset: i64,
}

impl End {
    pub const N: Self = Self { grows: true, offset: 0 };

    pub const fn fixed(offset: i64) -> Self {
        Self { grows: false, offset }
    }

    pub fn plus(self, more: i64) -> Self {
        Self { offset: self.offset + more, ..self }
    }

    pub fn at(self, n: usize) -> i64 {
        self.offset + if self.grows { n as i64 } else { 0 }
    }

    pub fn term(self) -> Term {
        if self.grows { Term::Size.plus(self.offset) } else { Term::Number(self.offset) }
    }

    /// Whether this is at most `other` for every n from `least_n` on.
    pub fn never_above(self, other: Self, least_n: usize) -> bool {
        (other.grows || !self.grows) && self.at(least_n) <= other.at(least_n)
    }
}

/// The integers from `low` to `high`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Range {
    pub low: End,
    pub high: End,
}

impl Range {
    pub const COPIES: Self = Self { low: End::fixed(1), high: End::N };

    pub const fn fixed(low: i64, high: i64) -> Self {
        Self { low: End::fixed(low), high: End::fixed(high) }
    }

    pub fn at(self, n: usize) -> RangeInclusive<i64> {
        self.low.at(n)..=self.high.at(n)
    }

    /// Its members, if they are the same for every n.
    pub fn members(self) -> Option<RangeInclusive<i64>> {
        (!self.low.grows && !self.high.grows).then(|| self.at(0))
    }

    pub fn contains(self, term: &Term) -> Formula {
        Formula::and([self.low.term().at_most(term), term.at_most(&self.high.term())])
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Number(i64),
    /// n.
    Size,
    Name(Name),
    /// A cell of a symbol. Outside the symbol's indices it has some value of the symbol's type, so
    /// a lemma should guard such a read.
    Read(SymbolId, Vec<Term>),
    /// The same cell after the step. It stands in no lemma and no guard.
    Next(SymbolId, Vec<Term>),
    Plus(Box<Term>, i64),
    /// The first term if the formula holds, and else the second.
    Choose(Box<(Formula, Term, Term)>),
}

impl Term {
    /// The term without the number that it adds, and that number.
    pub fn split(&self) -> (Option<&Self>, i64) {
        match self {
            Self::Number(number) => (None, *number),
            Self::Plus(base, offset) => (Some(base), *offset),
            _ => (Some(self), 0),
        }
    }

    pub fn plus(&self, more: i64) -> Self {
        match self.split() {
            (None, number) => Self::Number(number + more),
            (Some(base), offset) if offset + more == 0 => base.clone(),
            (Some(base), offset) => Self::Plus(Box::new(base.clone()), offset + more),
        }
    }

    pub fn choose(test: Formula, yes: Self, no: Self) -> Self {
        match test {
            Formula::Const(true) => yes,
            Formula::Const(false) => no,
            _ if yes == no => yes,
            _ => Self::Choose(Box::new((test, yes, no))),
        }
    }

    /// 1 if the formula holds, and else 0.
    pub fn truth_of(formula: Formula) -> Self {
        Self::choose(formula, Self::Number(1), Self::Number(0))
    }

    pub fn is(&self, number: i64) -> Formula {
        self.equals(&Self::Number(number))
    }

    pub fn equals(&self, other: &Self) -> Formula {
        match (self.split(), other.split()) {
            ((x, a), (y, b)) if x == y => Formula::Const(a == b),
            ((None, _), _) => Formula::Equal(other.clone(), self.clone()),
            _ => Formula::Equal(self.clone(), other.clone()),
        }
    }

    pub fn at_most(&self, other: &Self) -> Formula {
        match (self.split(), other.split()) {
            ((x, a), (y, b)) if x == y => Formula::Const(a <= b),
            _ => Formula::AtMost(self.clone(), other.clone()),
        }
    }

    pub fn less(&self, other: &Self) -> Formula {
        !other.at_most(self)
    }

    /// This term in the state after the step.
    pub fn next(&self) -> Self {
        match self {
            Self::Number(_) | Self::Size | Self::Name(_) => self.clone(),
            Self::Read(symbol, indices) | Self::Next(symbol, indices) => {
                Self::Next(*symbol, indices.iter().map(Self::next).collect())
            }
            Self::Plus(base, offset) => Self::Plus(Box::new(base.next()), *offset),
            Self::Choose(parts) => Self::choose(parts.0.next(), parts.1.next(), parts.2.next()),
        }
    }

    /// Visits this term and each that is inside it.
    pub fn visit<'a>(&'a self, visitor: &mut impl FnMut(&'a Term)) {
        visitor(self);
        match self {
            Self::Number(_) | Self::Size | Self::Name(_) => {}
            Self::Read(_, indices) | Self::Next(_, indices) => {
                indices.iter().for_each(|index| index.visit(visitor));
            }
            Self::Plus(base, _) => base.visit(visitor),
            Self::Choose(parts) => {
                parts.0.visit(visitor);
                parts.1.visit(visitor);
                parts.2.visit(visitor);
            }
        }
    }
}

/// A *lemma* is a formula without free names and without [`Term::Next`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Formula {
    Const(bool),
    Equal(Term, Term),
    AtMost(Term, Term),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    All(Name, Range, Box<Formula>),
}

impl std::ops::Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::Const(value) => Self::Const(!value),
            Self::Not(inner) => *inner,
            _ => Self::Not(Box::new(self)),
        }
    }
}

impl Formula {
    pub fn and(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(true, parts)
    }

    pub fn or(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(false, parts)
    }

    fn join(is_and: bool, parts: impl IntoIterator<Item = Self>) -> Self {
        let mut kept = Vec::new();
        for part in parts {
            match part {
                Self::Const(value) if value == is_and => {}
                Self::Const(_) => return part,
                Self::And(inner) if is_and => kept.extend(inner),
                Self::Or(inner) if !is_and => kept.extend(inner),
                _ => kept.push(part),
            }
        }
        match kept.len() {
            0 => Self::Const(is_and),
            1 => kept.remove(0),
            _ if is_and => Self::And(kept),
            _ => Self::Or(kept),
        }
    }

    pub fn implies(self, then: Self) -> Self {
        Self::or([!self, then])
    }

    pub fn all(name: Name, range: Range, body: Self) -> Self {
        if body == Self::Const(true) { body } else { Self::All(name, range, Box::new(body)) }
    }

    pub fn some(name: Name, range: Range, body: Self) -> Self {
        !Self::all(name, range, !body)
    }

    /// [`Self::all`] for each of the names, the first outermost.
    pub fn all_of(names: &[(Name, Range)], body: Self) -> Self {
        names.iter().rfold(body, |body, &(name, range)| Self::all(name, range, body))
    }

    /// The quantifiers with which the formula starts, and what follows them.
    pub fn prefix(&self) -> (Vec<(Name, Range)>, &Self) {
        let (mut names, mut body) = (Vec::<(Name, Range)>::new(), self);
        while let Self::All(name, range, inner) = body
            && names.iter().all(|outer| outer.0 != *name)
        {
            names.push((*name, *range));
            body = inner;
        }
        (names, body)
    }

    /// This formula in the state after the step.
    pub fn next(&self) -> Self {
        match self {
            Self::Const(_) => self.clone(),
            Self::Equal(left, right) => Self::Equal(left.next(), right.next()),
            Self::AtMost(left, right) => Self::AtMost(left.next(), right.next()),
            Self::Not(inner) => !inner.next(),
            Self::And(parts) => Self::And(parts.iter().map(Self::next).collect()),
            Self::Or(parts) => Self::Or(parts.iter().map(Self::next).collect()),
            Self::All(name, range, body) => Self::All(*name, *range, Box::new(body.next())),
        }
    }

    /// Visits each term that is inside the formula.
    pub fn visit<'a>(&'a self, visitor: &mut impl FnMut(&'a Term)) {
        match self {
            Self::Const(_) => {}
            Self::Equal(left, right) | Self::AtMost(left, right) => {
                left.visit(visitor);
                right.visit(visitor);
            }
            Self::Not(inner) | Self::All(_, _, inner) => inner.visit(visitor),
            Self::And(parts) | Self::Or(parts) => parts.iter().for_each(|x| x.visit(visitor)),
        }
    }
}
