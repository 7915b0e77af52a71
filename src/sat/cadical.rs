//! CaDiCaL, stopped through its terminate callback.

use super::solver::{Lit, Sink, Solver};
use crate::base::budget::{Budget, Stop};

const WORK_PER_CALLBACK: u64 = 100_000;

struct Watch(Budget);

impl cadical::Callbacks for Watch {
    fn terminate(&mut self) -> bool {
        self.0.spend(WORK_PER_CALLBACK).is_err()
    }
}

pub struct Cadical(cadical::Solver<Watch>);

impl Cadical {
    pub fn new() -> Self {
        Self(cadical::Solver::new())
    }
}

impl Sink for Cadical {
    fn add(&mut self, clause: &[Lit]) {
        self.0.add_clause(clause.iter().map(|lit| lit.0));
    }
}

impl Solver for Cadical {
    fn solve(&mut self, assumptions: &[Lit], budget: &Budget) -> Result<bool, Stop> {
        budget.spend(WORK_PER_CALLBACK)?;
        self.0.set_callbacks(Some(Watch(budget.clone())));
        let result = self.0.solve_with(assumptions.iter().map(|lit| lit.0));
        // Of the reasons to stop, only a lack of memory can have passed in the meantime.
        result.ok_or_else(|| budget.check().err().unwrap_or(Stop::Memory))
    }

    fn value(&self, lit: Lit) -> bool {
        (self.0.value(lit.0.abs()) == Some(true)) == (lit.0 > 0)
    }

    fn core(&mut self, assumptions: &[Lit], _: &Budget) -> Result<Vec<Lit>, Stop> {
        Ok(assumptions.iter().copied().filter(|lit| self.0.failed(lit.0)).collect())
    }
}
