//! varisat, made interruptible.
//!
//! varisat has no interrupt, but it stops when its proof cannot be written. So it is given a proof
//! writer that discards everything and fails once the budget is spent. That leaves the solver
//! unusable, and the next call builds a new one from the clauses kept here.

use super::solver::{Clauses, Lit, Sink, Solver};
use crate::base::budget::{Budget, Stop, Work};
use std::cell::RefCell;
use std::io;
use std::rc::Rc;
use varisat::{ExtendFormula, ProofFormat};

/// The work for a call, a literal that is loaded, and a variable of a model.
const WORK_PER_CALL: Work = 2500;
const WORK_PER_LITERAL: Work = 70;
const WORK_PER_VALUE: Work = 50;

/// varisat reports no statistics, so its work is measured by the length of the proof that it
/// writes. The propagation behind each byte grows roughly as the square root of the number of
/// variables.
fn work_per_byte(variables: u32) -> Work {
    Work::from(2 * variables).isqrt().clamp(20, 250)
}

/// While a call to `solve` is under way, holds the budget and the work for each byte.
#[derive(Clone, Default)]
struct Tripwire(Rc<RefCell<Option<(Budget, Work)>>>);

impl io::Write for Tripwire {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let spend = |(budget, each): &(Budget, Work)| budget.spend(each * bytes.len() as Work);
        match self.0.borrow().as_ref().map(spend) {
            Some(Err(_)) => Err(io::ErrorKind::TimedOut.into()),
            _ => Ok(bytes.len()),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The solver, with a copy of its clauses from which to rebuild it after an interrupt.
pub struct Varisat {
    solver: varisat::Solver<'static>,
    tripwire: Tripwire,
    /// The clauses that `solver` has, and those that it is yet to get.
    loaded: Vec<Clauses>,
    pending: Vec<Clauses>,
    model: Vec<bool>,
    variables: u32,
}

fn convert(lit: &Lit) -> varisat::Lit {
    varisat::Lit::from_dimacs(lit.0 as isize)
}

impl Varisat {
    /// Clauses are loaded in batches of this many literals, with a look at the budget in between.
    const BATCH: usize = 1 << 15;

    pub fn new() -> Self {
        let (mut solver, tripwire) = (varisat::Solver::new(), Tripwire::default());
        solver.write_proof(tripwire.clone(), ProofFormat::Varisat);
        Self {
            solver,
            tripwire,
            loaded: Vec::new(),
            pending: Vec::new(),
            model: Vec::new(),
            variables: 0,
        }
    }

    fn load(&mut self, budget: &Budget) -> Result<(), Stop> {
        let mut converted = Vec::new();
        let mut batches = std::mem::take(&mut self.pending).into_iter();
        while let Some(batch) = batches.next() {
            let work = WORK_PER_LITERAL * batch.0.len() as u64;
            self.variables =
                batch.0.iter().fold(self.variables, |x, lit| x.max(lit.0.unsigned_abs()));
            for clause in batch.iter() {
                converted.clear();
                converted.extend(clause.iter().map(convert));
                self.solver.add_clause(&converted);
            }
            match self.loaded.last_mut() {
                Some(last) if last.0.len() < Self::BATCH => last.0.extend(batch.0),
                _ => self.loaded.push(batch),
            }
            budget.spend(work).inspect_err(|_| self.pending.extend(batches.by_ref()))?;
        }
        Ok(())
    }
}

impl Sink for Varisat {
    fn add(&mut self, clause: &[Lit]) {
        if self.pending.last().is_none_or(|batch| batch.0.len() >= Self::BATCH) {
            self.pending.push(Clauses::default());
        }
        if let Some(batch) = self.pending.last_mut() {
            batch.add(clause);
        }
    }
}

impl Solver for Varisat {
    fn solve(&mut self, assumptions: &[Lit], budget: &Budget) -> Result<bool, Stop> {
        budget.spend(WORK_PER_CALL)?;
        self.load(budget)?;
        self.solver.assume(&assumptions.iter().map(convert).collect::<Vec<_>>());
        self.tripwire.0.replace(Some((budget.clone(), work_per_byte(self.variables))));
        let result = self.solver.solve();
        self.tripwire.0.replace(None);
        match result {
            Ok(true) => {
                self.model.clear();
                for lit in self
                    .solver
                    .model()
                    .unwrap_or_default()
                    .into_iter()
                    .filter(|lit| lit.is_positive())
                {
                    self.model.resize(self.model.len().max(lit.index() + 1), false);
                    self.model[lit.index()] = true;
                }
                budget.spend(WORK_PER_VALUE * Work::from(self.variables)).map(|()| true)
            }
            Ok(false) => Ok(false),
            Err(_) => {
                *self = Self { pending: std::mem::take(&mut self.loaded), ..Self::new() };
                Err(budget.check().err().unwrap_or(Stop::Memory))
            }
        }
    }

    fn value(&self, lit: Lit) -> bool {
        self.model.get(lit.0.unsigned_abs() as usize - 1).is_some_and(|&value| value) == (lit.0 > 0)
    }

    /// varisat 0.2.2 can leave an assumption out of a core, once it has reused the place of a fixed
    /// variable. So each core is put to the test.
    fn core(&mut self, assumptions: &[Lit], budget: &Budget) -> Result<Vec<Lit>, Stop> {
        let claimed = self.solver.failed_core().unwrap_or_default();
        let core: Vec<Lit> =
            assumptions.iter().copied().filter(|lit| claimed.contains(&convert(lit))).collect();
        let doubtful = core.len() < assumptions.len();
        Ok(if doubtful && self.solve(&core, budget)? { assumptions.to_vec() } else { core })
    }
}
