//! Continues a path that a SAT solver has found, by bounded model checking for a lasso from one of its states.

use crate::base::bounds::Depth;
use crate::base::budget::{Budget, Stop, Work};
use crate::encode::lasso::LassoEncoder;
use crate::engine::bmc::roomy_loop;
use crate::engine::prefix::{Paths, solver};
use crate::engine::{Query, Setup};
use crate::system::claim::Claim;
use crate::trace::lasso::Lasso;
use std::rc::Rc;

/// A lasso from the state before step `from` of the path just found, if one turns up soon.
pub fn close(
    (setup, claim): (&Setup, &Claim),
    paths: &Paths,
    from: usize,
    query: &Query,
    patience: Work,
) -> Result<Option<Lasso>, Stop> {
    const LENGTHS: usize = 3;
    let room = Query { max_depth: Depth(query.max_depth.0 - from), ..query.clone() };
    let first = roomy_loop(&setup.problem.machine) + claim.system.len();
    for length in room.depths(first).take(LENGTHS) {
        // Each attempt starts afresh, since the clauses of another would slow it down.
        let (encoding, start) = (Rc::clone(&paths.encoding), paths.resume_at(from));
        let mut search = LassoEncoder::new(&setup.problem.machine, encoding, solver(setup), start);
        let find = |budget: &Budget| search.find(Depth(length), query.bounds, budget);
        if let Some(Some(lasso)) = query.budget.slice(patience, find)? {
            return Ok(Some(lasso));
        }
    }
    Ok(None)
}
