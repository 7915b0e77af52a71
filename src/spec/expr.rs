//! Expressions with every name resolved and every type checked. All values are numbers: a truth
//! value is 0 or 1, a copy is its number from 1 and `nobody` is 0, and an enumeration's name is its
//! position in [`Model::symbols`](super::model::Model::symbols).

use super::model::{Place, StateId};
use std::hash::{Hash, Hasher};
use std::ops::Range;

/// Where something stands in the source, in bytes. All spans compare equal, so that what is written
/// twice is seen to be the same.
#[derive(Clone, Debug, Default, Eq)]
pub struct Span(pub Range<usize>);

impl PartialEq for Span {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Hash for Span {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantifier {
    Some,
    None,
    All,
    Count,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    /// Rounds down. The divisor depends on constants and n alone, as does that of `Remainder`.
    Divide,
    Remainder,
    /// Also `<->`.
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Implies,
}

/// A variable, an element of an array, or the variable of one copy.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Access {
    pub variable: usize,
    /// Present exactly for an array and for a variable of the copies, whose own is at [`Kind::Me`].
    pub index: Option<Box<Expr>>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Number(i64),
    Truth(bool),
    Symbol(usize),
    Nobody,
    /// One of [`Model::constants`](super::model::Model::constants).
    Constant(usize),
    /// `n`.
    Size,
    /// `self`.
    Me,
    /// A bound name, counted from the outside: first the choices of the transition or the indices
    /// of the property, then each `{j: …}` around this place. A numeral that names a copy in a
    /// property is one of its indices, and stands as such.
    Bound(usize),
    Read(Access),
    /// `copy` is present exactly for the replicated template.
    InState {
        template: usize,
        state: StateId,
        copy: Option<Box<Expr>>,
    },
    HasToken(Box<Expr>),
    Not(Box<Expr>),
    Negate(Box<Expr>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Binary(Operator, Box<Expr>, Box<Expr>),
    /// The condition, then the two values.
    Choose(Box<[Expr; 3]>),
    Successor(Box<Expr>),
    Predecessor(Box<Expr>),
    /// Over the processes in these places, which are sorted and without repeats.
    Among(Quantifier, Vec<Place>),
    /// Over the copies, each bound in turn to this name.
    Over(Quantifier, String, Box<Expr>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Expr {
    pub kind: Kind,
    pub span: Span,
}

impl Expr {
    pub fn new(kind: Kind, span: Range<usize>) -> Self {
        Self { kind, span: Span(span) }
    }

    pub fn operands(&self) -> Vec<&Expr> {
        match &self.kind {
            Kind::Read(Access { index, .. }) | Kind::InState { copy: index, .. } => {
                index.iter().map(Box::as_ref).collect()
            }
            Kind::HasToken(one)
            | Kind::Not(one)
            | Kind::Negate(one)
            | Kind::Successor(one)
            | Kind::Predecessor(one)
            | Kind::Over(_, _, one) => vec![one],
            Kind::And(parts) | Kind::Or(parts) => parts.iter().collect(),
            Kind::Binary(_, left, right) => vec![left, right],
            Kind::Choose(parts) => parts.iter().collect(),
            _ => Vec::new(),
        }
    }

    /// This expression and all that are inside it.
    pub fn walk(&self) -> impl Iterator<Item = &Expr> {
        let mut open = vec![self];
        std::iter::from_fn(move || {
            let next = open.pop()?;
            open.extend(next.operands().into_iter().rev());
            Some(next)
        })
    }

    /// The parts that `&` joins; `true` has none.
    pub fn conjuncts(&self) -> Vec<&Expr> {
        match &self.kind {
            Kind::Truth(true) => Vec::new(),
            Kind::And(parts) => parts.iter().flat_map(Expr::conjuncts).collect(),
            _ => vec![self],
        }
    }

    /// `Some(true)` for `token`, and `Some(false)` for `!token`.
    pub fn as_token_guard(&self) -> Option<bool> {
        match &self.kind {
            Kind::HasToken(copy) if copy.kind == Kind::Me => Some(true),
            Kind::Not(inner) => inner.as_token_guard().map(|holds| !holds),
            _ => None,
        }
    }

    /// `some`, `none` or `all` with a set of states: a guard of the paper.
    pub fn as_state_guard(&self) -> Option<(Quantifier, &[Place])> {
        match &self.kind {
            Kind::Among(quantifier, places) if *quantifier != Quantifier::Count => {
                Some((*quantifier, places))
            }
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Update {
    Assign(Access, Expr),
    /// For every other copy, which gets the next bound name.
    Each(Vec<Update>),
}

/// `for j`, or with its bounds `for v in LOW..HIGH`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Choice {
    pub name: String,
    pub range: Option<Interval>,
    pub span: Span,
}

/// Both ends are included, and depend on constants and n alone.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Interval {
    pub low: Expr,
    pub high: Expr,
}
