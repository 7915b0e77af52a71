//! One small interface to incremental SAT solvers.

#[cfg(feature = "cadical")]
mod cadical;
mod varisat;

use crate::base::budget::{Budget, Stop};
use crate::base::error::Error;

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

pub trait Solver: Sink {
    /// Whether the clauses can be satisfied together with the assumptions, which hold for this
    /// call only. The solver stays usable after a [`Stop`].
    fn solve(&mut self, assumptions: &[Lit], budget: &Budget) -> Result<bool, Stop>;

    /// The value in the model just found.
    fn value(&self, lit: Lit) -> bool;

    /// Of the assumptions just refuted, a part that is refuted too.
    fn core(&mut self, assumptions: &[Lit], budget: &Budget) -> Result<Vec<Lit>, Stop>;
}

impl Sink for Box<dyn Solver> {
    fn add(&mut self, clause: &[Lit]) {
        (**self).add(clause);
    }
}

/// Clauses written down as in DIMACS, each followed by a 0.
#[derive(Clone, Debug, Default)]
pub struct Clauses(Vec<Lit>);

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

/// Which SAT solver to use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum SatSolver {
    /// For each engine the solver that is faster at its work.
    #[default]
    Auto,
    /// varisat, which is always built in.
    Varisat,
    /// CaDiCaL, if the cargo feature `cadical` is on.
    Cadical,
}

impl SatSolver {
    pub(crate) fn check_built_in(self) -> Result<(), Error> {
        if self == Self::Cadical && !cfg!(feature = "cadical") {
            let error = Error::new("this build has no CaDiCaL");
            return Err(
                error.help("use `--solver varisat`, or build with the cargo feature `cadical`")
            );
        }
        Ok(())
    }

    /// This choice, with `preferred` in place of `Auto`.
    pub(crate) fn or(self, preferred: Self) -> Self {
        if self == Self::Auto { preferred } else { self }
    }

    pub(crate) fn create(self) -> Box<dyn Solver> {
        match self {
            #[cfg(feature = "cadical")]
            Self::Cadical => Box::new(cadical::Cadical::new()),
            _ => Box::new(varisat::Varisat::new()),
        }
    }
}

#[cfg(test)]
mod tests;
