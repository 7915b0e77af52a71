//! CaDiCaL, stopped through its terminate callback.

use super::solver::{Lit, Sink, Solver};
use crate::base::budget::{Budget, Stop, Work};

/// The work for a call, a literal that is added, and a variable of a model.
const WORK_PER_CALL: Work = 2500;
const WORK_PER_LITERAL: Work = 50;
const WORK_PER_VALUE: Work = 40;
/// CaDiCaL asks whether to stop after about ten decisions.
const WORK_PER_POLL: Work = 12_000;

/// The propagation behind each conflict grows with the number of variables.
fn work_per_conflict(variables: Work) -> Work {
    (4000 + 12 * variables).min(1_000_000)
}

struct Watch {
    budget: Budget,
    work_per_conflict: Work,
    unspent: Work,
}

impl cadical::Callbacks for Watch {
    fn terminate(&mut self) -> bool {
        self.budget.spend(WORK_PER_POLL + std::mem::take(&mut self.unspent)).is_err()
    }

    fn max_length(&self) -> i32 {
        i32::MAX
    }

    fn learn(&mut self, _: &[i32]) {
        self.unspent += self.work_per_conflict;
    }
}

/// CaDiCaL, with the callback that charges its work to the budget.
pub struct Cadical {
    solver: cadical::Solver<Watch>,
    unspent: Work,
}

impl Cadical {
    pub fn new() -> Self {
        Self { solver: cadical::Solver::new(), unspent: 0 }
    }
}

impl Sink for Cadical {
    fn add(&mut self, clause: &[Lit]) {
        self.unspent += WORK_PER_LITERAL * clause.len() as Work;
        self.solver.add_clause(clause.iter().map(|lit| lit.0));
    }
}

impl Solver for Cadical {
    fn solve(&mut self, assumptions: &[Lit], budget: &Budget) -> Result<bool, Stop> {
        budget.spend(WORK_PER_CALL + std::mem::take(&mut self.unspent))?;
        let variables = Work::from(self.solver.max_variable().unsigned_abs());
        let work_per_conflict = work_per_conflict(variables);
        self.solver.set_callbacks(Some(Watch {
            budget: budget.clone(),
            work_per_conflict,
            unspent: 0,
        }));
        let result = self.solver.solve_with(assumptions.iter().map(|lit| lit.0));
        self.unspent = self.solver.get_callbacks().map_or(0, |watch| watch.unspent)
            + if result == Some(true) { WORK_PER_VALUE * variables } else { 0 };
        // Of the reasons to stop, only a lack of memory can have passed in the meantime.
        result.ok_or_else(|| budget.check().err().unwrap_or(Stop::Memory))
    }

    fn value(&self, lit: Lit) -> bool {
        (self.solver.value(lit.0.abs()) == Some(true)) == (lit.0 > 0)
    }

    fn core(&mut self, assumptions: &[Lit], _: &Budget) -> Result<Vec<Lit>, Stop> {
        Ok(assumptions.iter().copied().filter(|lit| self.solver.failed(lit.0)).collect())
    }
}
