//! One small interface to incremental SAT solvers.

use crate::base::budget::{Budget, Stop};

/// A literal as in DIMACS. Variable 1 is always true.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(pub i32);

impl Lit {
    pub const TRUE: Lit = Lit(1);
    pub const FALSE: Lit = Lit(-1);

    /// This literal if `value`, else its negation.
    pub fn equals(self, value: bool) -> Lit {
        if value { self } else { !self }
    }
}

impl std::ops::Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        Lit(-self.0)
    }
}

/// Something that takes clauses.
pub trait Sink {
    fn add(&mut self, clause: &[Lit]);
}

/// Something that takes clauses, and numbers their variables.
pub trait Formula {
    fn fresh(&mut self) -> Lit;

    fn require(&mut self, clause: impl IntoIterator<Item = Lit>);
}

/// An incremental SAT solver that can be interrupted.
pub trait Solver: Sink {
    /// Whether the clauses can be satisfied together with the assumptions, which hold for this
    /// call only. The solver stays usable after a [`Stop`].
    fn solve(&mut self, assumptions: &[Lit], budget: &Budget) -> Result<bool, Stop>;

    /// The value in the model just found.
    fn value(&self, lit: Lit) -> bool;

    /// An unsatisfiable core: a subset of the assumptions of the last call, which must have
    /// returned false.
    fn core(&mut self, assumptions: &[Lit], budget: &Budget) -> Result<Vec<Lit>, Stop>;
}

impl Sink for Box<dyn Solver> {
    fn add(&mut self, clause: &[Lit]) {
        (**self).add(clause);
    }
}

/// Clauses written down as in DIMACS, each followed by a 0.
#[derive(Clone, Debug, Default)]
pub struct Clauses(pub(super) Vec<Lit>);

impl Clauses {
    pub fn iter(&self) -> impl Iterator<Item = &[Lit]> {
        self.0.split_inclusive(|lit| lit.0 == 0).map(|clause| &clause[..clause.len() - 1])
    }
}

impl Sink for Clauses {
    fn add(&mut self, clause: &[Lit]) {
        self.0.extend_from_slice(clause);
        self.0.push(Lit(0));
    }
}
