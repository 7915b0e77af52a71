//! Bounded model checking in two halves: first a prefix that is late, then a loop from its last
//! state. Each half is far easier than the whole lasso. A prefix may be doomed; then a longer one is sought.

use super::close::by_sat::close;
use super::exclusions;
use crate::base::budget::{Stop, Work};
use crate::base::tuning::PER_PREFIX;
use crate::encode::commute::Sorting;
use crate::encode::unroll::{Start, Unroller};
use crate::engine::{Query, Refuter, Setup, Spanned};
use crate::sat::{SatSolver, Solver};
use crate::trace::lasso::Lasso;

pub type Paths = Unroller<Box<dyn Solver>>;

/// Even an easy formula takes work in proportion to its size.
const WORK_PER_VARIABLE: Work = 15_000;

pub struct Prefix {
    setup: Setup,
    paths: Spanned<(Paths, Option<Sorting>)>,
}

impl Prefix {
    pub fn new(setup: Setup) -> Self {
        Self { setup, paths: Spanned::new() }
    }
}

pub fn solver(setup: &Setup) -> Box<dyn Solver> {
    setup.solver.or(SatSolver::Varisat).create()
}

impl Refuter for Prefix {
    fn refute(&mut self, query: &Query) -> Result<Lasso, Stop> {
        let (setup, bounds) = (&self.setup, query.bounds);
        let claim = setup
            .problem
            .claim
            .as_ref()
            .ok_or_else(|| Stop::GaveUp("an abstraction has no runs to give".to_owned()))?;
        self.paths.discard_if(|(paths, ..)| query.is_burdened_by(paths.steps(), &setup.problem));
        let (paths, sorting) = self.paths.get(bounds, |span| {
            let encoding = exclusions::for_runs(setup, span, &query.budget)?;
            let paths = Unroller::new(encoding, solver(setup), Start::Initial);
            let sorting = Sorting::of(&setup.problem, &paths.encoding);
            Ok((paths, sorting))
        })?;
        let is_late = paths.encoding.late;
        // The least depth is the easiest, since it leaves no choice of when to be late; and the
        // depths just below it fail by propagation. So the depth grows slowly at first.
        let (mut depth, mut refuted) = (bounds.k.0 as usize + 1, 0);
        // A prefix that can go on for a while is less likely to be doomed.
        let mut margin = claim.system.len() + 1;
        let mut patience = PER_PREFIX;
        while depth <= query.max_depth.0 {
            paths.extend(depth + margin, &query.budget)?;
            patience = patience.max(WORK_PER_VARIABLE * paths.variables() as Work);
            let exists = query.budget.slice(patience, |budget| {
                let mut assumptions = paths.select(bounds, budget)?;
                assumptions.push(paths.at(is_late, depth));
                assumptions.extend(sorting.as_mut().map(|x| x.select(paths, depth + margin)));
                paths.solver.solve(&assumptions, budget)
            })?;
            if exists == Some(true) {
                let late = (0..depth).find(|&time| paths.is_true(is_late, time)).unwrap_or(depth);
                if let Some(mut lasso) = close((setup, claim), paths, late, query, patience)? {
                    lasso.steps.splice(0..0, (0..late).map(|time| paths.step(time)));
                    lasso.loop_start += late;
                    return Ok(lasso);
                }
            }
            match exists {
                Some(true) => (margin, patience) = (2 * margin, patience + patience / 2),
                Some(false) => refuted += 1,
                None => patience += patience / 2,
            }
            query.reach(depth + margin);
            depth += 1 + refuted * refuted / 16;
            if margin > query.max_depth.0 {
                break;
            }
        }
        Err(Stop::GaveUp(format!("the search reached depth {}", query.max_depth)))
    }
}
