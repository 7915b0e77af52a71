//! The SAT solvers, and the choice between them.

#[cfg(feature = "cadical")]
mod cadical;
mod cdcl;
mod solver;
mod varisat;

use crate::base::error::Error;
pub use solver::{Clauses, Formula, Lit, Sink, Solver};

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

    /// A solver for very many calls, each with few conflicts. Another must check what it proves.
    pub(crate) fn create_for_easy_calls(self) -> Box<dyn Solver> {
        if self == Self::Auto { Box::new(cdcl::Cdcl::new()) } else { self.create() }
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
