//! Bounded model checking in two halves: first a prefix that is late, then a loop from its last
//! state. Each half is far easier than the whole lasso. A prefix may be doomed; then another is sought.

use super::member::{Member, Outcome, Query, Setup, Spanned};
use crate::base::bounds::Depth;
use crate::base::budget::Stop;
use crate::encode::circuit::Signal;
use crate::encode::lasso::{LassoEncoder, LoopShape};
use crate::encode::unroll::{Start, Unroller};
use crate::encode::{Counters, Encoding};
use crate::sat::{SatSolver, Solver};
use crate::trace::lasso::Lasso;
use std::rc::Rc;
use std::time::Duration;

pub struct Prefix {
    setup: Setup,
    paths: Spanned<Unroller<Box<dyn Solver>>>,
}

impl Prefix {
    pub fn new(setup: Setup) -> Self {
        Self { setup, paths: Spanned::new() }
    }
}

impl Member for Prefix {
    fn decide(&mut self, query: &Query) -> Result<Outcome, Stop> {
        let (setup, bounds) = (&self.setup, query.bounds);
        let paths = self.paths.get(bounds, |span| {
            let encoding = Encoding::new(&setup.problem, span, Counters::Windows, &query.budget)?;
            Ok(Unroller::new(
                Rc::new(encoding),
                setup.solver.or(SatSolver::Cadical).create(),
                Start::Initial,
                false,
            ))
        })?;
        let settled: Signal = paths.encoding.settled;
        let k = if setup.problem.claim.formula.is_prompt() { bounds.k.0 as usize } else { 0 };
        // A prefix that can go on for a while is less likely to be doomed.
        let mut margin = bounds.b.map_or(1, |b| b.0 as usize + 1);
        let mut patience = Duration::from_millis(500);
        for depth in query.depths(k + k / 8 + 4) {
            let found = query.budget.slice(patience, |budget| {
                paths.extend(depth + margin, budget)?;
                let mut assumptions = paths.select(bounds, budget)?;
                assumptions.push(paths.at(settled, depth));
                paths.solver.solve(&assumptions, budget)
            })?;
            if found == Some(true) {
                let late = (0..depth).find(|&time| paths.is_true(settled, time)).unwrap_or(depth);
                if let Some(mut lasso) = close(setup, paths, late, query, patience)? {
                    lasso.steps.splice(0..0, (0..late).map(|time| paths.step(time)));
                    lasso.loop_start += late;
                    return Ok(Outcome::Found(lasso));
                }
                margin += margin / 2 + 1;
            }
            if found != Some(false) {
                patience *= 2;
            }
        }
        Err(Stop::GaveUp(format!("the search reached depth {}", query.max_depth)))
    }
}

/// A lasso from the state before step `from` of the path just found, if one turns up soon.
fn close(
    setup: &Setup,
    paths: &Unroller<Box<dyn Solver>>,
    from: usize,
    query: &Query,
    patience: Duration,
) -> Result<Option<Lasso>, Stop> {
    const LENGTHS: usize = 4;
    let claim = &setup.problem.claim;
    let solver = setup.solver.or(SatSolver::Cadical).create();
    let mut search =
        LassoEncoder::new(claim, Rc::clone(&paths.encoding), solver, paths.resume_at(from));
    let room = Query { max_depth: Depth(query.max_depth.0 - from), ..query.clone() };
    for length in room.depths(2 * LoopShape::of(claim).shortest + 2).take(LENGTHS) {
        if let Some(Some(lasso)) = query
            .budget
            .slice(patience, |budget| search.find(Depth(length), query.bounds, budget))?
        {
            return Ok(Some(lasso));
        }
    }
    Ok(None)
}
