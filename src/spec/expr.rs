//! Expressions with every name resolved and every type checked. All values are numbers: a truth
//! value is 0 or 1, a copy is its number from 1 and `nobody` is 0, and an enumeration's name is its
//! position in [`Model::symbols`](super::model::Model::symbols).

use super::model::{Place, StateId};
use std::hash::{Hash, Hasher};
use std::ops::Range;

/// Where something stands in the source, in bytes. All spans compare equal, so that what is written
/// twice is seen to be the same. Inside a `def`, the second part is where that is used.
#[derive(Clone, Debug, Default, Eq)]
pub struct Span(pub Range<usize>, pub Option<Range<usize>>);

impl Span {
    pub fn at(range: Range<usize>) -> Self {
        Self(range, None)
    }

    /// The place outside any `def`: the use of the `def` if it lies inside one, and else the span
    /// itself.
    pub fn outermost(&self) -> Range<usize> {
        self.1.clone().unwrap_or_else(|| self.0.clone())
    }
}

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
    /// These three take numbers, and give 0 over nothing.
    Sum,
    Min,
    Max,
}

/// What a bound name ranges over. The processes of a template stand as their numbers, and a moving
/// process is left out.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Domain {
    Copies,
    /// A sized template other than the main one.
    Template(usize),
    Range(Box<Interval>),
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
    /// For a variable of a sized template, first the number of the process, which is [`ExprKind::Me`]
    /// for its own. Then one for each index of an array.
    pub indices: Vec<Expr>,
    pub span: Span,
}

/// The outermost operation of an expression.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ExprKind {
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
    /// `copy` is present exactly for a sized template.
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
    /// Over a domain, whose members are bound in turn to this name.
    Over(Quantifier, String, Domain, Box<Expr>),
    /// `len(q)`.
    Length(Box<Expr>),
    First(Box<Expr>),
    Pop(Box<Expr>),
    /// The queue, then the item.
    Push(Box<Expr>, Box<Expr>),
}

/// An expression, and where it is written.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

impl Expr {
    pub fn new(kind: ExprKind, span: Range<usize>) -> Self {
        Self { kind, span: Span::at(span) }
    }

    /// The direct subexpressions. The ends of a quantifier's range are not included.
    pub fn operands(&self) -> Vec<&Expr> {
        match &self.kind {
            ExprKind::Read(access) => access.indices.iter().collect(),
            ExprKind::InState { copy, .. } => copy.iter().map(Box::as_ref).collect(),
            ExprKind::HasToken(one)
            | ExprKind::Not(one)
            | ExprKind::Negate(one)
            | ExprKind::Successor(one)
            | ExprKind::Predecessor(one)
            | ExprKind::Length(one)
            | ExprKind::First(one)
            | ExprKind::Pop(one)
            | ExprKind::Over(.., one) => vec![one],
            ExprKind::And(parts) | ExprKind::Or(parts) => parts.iter().collect(),
            ExprKind::Binary(_, left, right) | ExprKind::Push(left, right) => vec![left, right],
            ExprKind::Choose(parts) => parts.iter().collect(),
            ExprKind::Number(_)
            | ExprKind::Truth(_)
            | ExprKind::Symbol(_)
            | ExprKind::Nobody
            | ExprKind::Constant(_)
            | ExprKind::Size
            | ExprKind::Me
            | ExprKind::Bound(_)
            | ExprKind::Among(..) => Vec::new(),
        }
    }

    /// The variable that this is read from, if need be through `first`, `pop` and `push`.
    pub fn source(&self) -> Option<&Access> {
        match &self.kind {
            ExprKind::Read(access) => Some(access),
            ExprKind::First(queue) | ExprKind::Pop(queue) | ExprKind::Push(queue, _) => {
                queue.source()
            }
            _ => None,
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

    /// Whether it needs no more than the constants and n.
    pub fn is_constant(&self) -> bool {
        !self.walk().any(super::typing::varies)
    }

    /// The parts that `&` joins; `true` has none.
    pub fn conjuncts(&self) -> Vec<&Expr> {
        match &self.kind {
            ExprKind::Truth(true) => Vec::new(),
            ExprKind::And(parts) => parts.iter().flat_map(Expr::conjuncts).collect(),
            _ => vec![self],
        }
    }

    /// `Some(true)` for `token`, and `Some(false)` for `!token`.
    pub fn as_token_guard(&self) -> Option<bool> {
        match &self.kind {
            ExprKind::HasToken(copy) if copy.kind == ExprKind::Me => Some(true),
            ExprKind::Not(inner) => inner.as_token_guard().map(|holds| !holds),
            _ => None,
        }
    }

    /// `some`, `none` or `all` with a set of states: a guard of the paper.
    pub fn as_state_guard(&self) -> Option<(Quantifier, &[Place])> {
        match &self.kind {
            ExprKind::Among(quantifier, places) if *quantifier != Quantifier::Count => {
                Some((*quantifier, places))
            }
            _ => None,
        }
    }
}

/// What follows `do`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Update {
    Assign(Access, Expr),
    /// For each member, which gets the next bound name.
    Each(Domain, Vec<Update>),
}

/// `for j`, or `for j in R`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Choice {
    pub name: String,
    pub domain: Domain,
    pub span: Span,
}

/// Both ends are included, and depend on constants and n alone.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Interval {
    pub low: Expr,
    pub high: Expr,
}
