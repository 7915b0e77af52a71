//! Checks PDR's invariant again in fresh solvers, so that a proof rests on nothing that it learnt.

use super::cube::{Cube, lits};
use super::frames::{OneStep, exclude, one_step};
use crate::base::budget::Stop;
use crate::encode::Encoding;
use crate::encode::circuit::Signal;
use crate::encode::unroll::Start;
use crate::engine::member::Query;
use crate::sat::{Lit, SatSolver};
use itertools::Itertools;
use std::rc::Rc;

/// The states outside all of `cubes` must include the initial ones, be closed under steps, and
/// miss the target. Only states that can take a step matter, as a counterexample never stops.
pub fn check(
    encoding: &Rc<Encoding>,
    solver: SatSolver,
    cubes: &[Cube],
    target: Signal,
    query: &Query,
) -> Result<(), Stop> {
    let enters = |step: &mut OneStep, time: usize| -> Result<bool, Stop> {
        for cube in cubes {
            if step.solver.solve(&lits(cube, step.state(time)).collect_vec(), &query.budget)? {
                return Ok(true);
            }
        }
        Ok(false)
    };
    let mut initial = one_step(encoding, solver, Start::Initial, query)?;
    let mut step = one_step(encoding, solver, Start::Anywhere, query)?;
    cubes.iter().for_each(|cube| exclude(&mut step, cube, Lit::TRUE));
    if enters(&mut initial, 0)?
        || enters(&mut step, 1)?
        || step.solver.solve(&[step.at(target, 0)], &query.budget)?
    {
        return Err(Stop::Bug("PDR's invariant failed its second check".to_owned()));
    }
    Ok(())
}
