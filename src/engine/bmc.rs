//! Bounded model checking: looks for whole lassos of growing length. Given time, it finds every
//! violation.

use super::exclusions;
use crate::base::bounds::Depth;
use crate::base::budget::{Budget, Stop, Work};
use crate::base::tuning::PER_LENGTH;
use crate::encode::Span;
use crate::encode::lasso::LassoEncoder;
use crate::encode::unroll::Start;
use crate::engine::{Query, Refuter, Setup, Spanned};
use crate::machine::Machine;
use crate::sat::Solver;
use crate::trace::lasso::Lasso;
use std::sync::atomic::Ordering::Relaxed;

pub type LassoSearch = LassoEncoder<Box<dyn Solver>>;

/// A search for lassos from the initial states.
pub fn lasso_search(setup: &Setup, span: Span, budget: &Budget) -> Result<LassoSearch, Stop> {
    let (encoding, solver) = (exclusions::for_runs(setup, span, budget)?, setup.solver.create());
    Ok(LassoEncoder::new(&setup.problem.machine, encoding, solver, Start::Initial))
}

/// A length that leaves a little room beside a lap by everyone. Where the templates give no bound, as
/// under the weak modes, a shorter loop is still unlikely and hard to refute.
pub fn roomy_loop(machine: &Machine) -> usize {
    const ROOM: usize = 2;
    let demanded =
        machine.constraints.iter().filter(|constraint| !constraint.demanded.is_false()).count();
    machine.shape.shortest.max(2 * demanded) + ROOM
}

pub struct Bmc {
    setup: Setup,
    search: Spanned<LassoSearch>,
}

impl Bmc {
    pub fn new(setup: Setup) -> Self {
        Self { setup, search: Spanned::new() }
    }
}

impl Refuter for Bmc {
    fn refute(&mut self, query: &Query) -> Result<Lasso, Stop> {
        let (problem, bounds, budget) = (&self.setup.problem, query.bounds, &query.budget);
        self.search.discard_if(|search| query.is_burdened_by(search.unroller.steps(), problem));
        let search = self.search.get(bounds, |span| lasso_search(&self.setup, span, budget))?;
        // The lengths just below the shortest lasso are the hard ones, so none may hold up the search.
        let mut patience = PER_LENGTH;
        for length in query.depths(roomy_loop(&problem.machine)) {
            search.unroller.extend(length, budget)?;
            let work = if length == query.max_depth.0 { Work::MAX } else { patience };
            match budget.slice(work, |budget| search.find(Depth(length), bounds, budget))? {
                Some(Some(lasso)) => return Ok(lasso),
                Some(None) => {
                    query.progress.cleared.store(length, Relaxed);
                    query.reach(length);
                }
                None => patience *= 2,
            }
        }
        Err(Stop::GaveUp(format!("the search reached depth {}", query.max_depth)))
    }
}
