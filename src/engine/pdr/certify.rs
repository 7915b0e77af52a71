//! Checks PDR's invariant again in fresh solvers, so that a proof rests on nothing that it learnt.

use super::cube::{Cube, lits};
use super::frames::{OneStep, exclude, one_step};
use super::orbit::Orbit;
use crate::base::budget::Stop;
use crate::encode::Encoding;
use crate::encode::circuit::Signal;
use crate::encode::unroll::Start;
use crate::engine::Query;
use crate::sat::{Lit, SatSolver};
use itertools::Itertools;
use std::rc::Rc;

/// About so many cubes are checked. The other renamings of a checked one follow by symmetry.
const CHECKED_CUBES: usize = 2000;

/// The states outside all of the cubes must include the initial ones, be closed under steps, and
/// miss the target. Only states that can take a step matter, as a counterexample never stops.
pub fn check(
    encoding: &Rc<Encoding>,
    solver: SatSolver,
    orbits: &[Rc<Orbit>],
    target: Signal,
    query: &Query,
) -> Result<(), Stop> {
    // That an image is closed under steps may rest on an image that was left out.
    let images = match orbits.iter().all(|orbit| orbit.is_whole) {
        true => CHECKED_CUBES.div_ceil(orbits.len().max(1)),
        false => 1,
    };
    let checked: Vec<&Cube> = orbits.iter().flat_map(|x| x.cubes().take(images)).collect();
    let enters = |step: &mut OneStep, time: usize| -> Result<bool, Stop> {
        for cube in &checked {
            let inside = lits(cube, step.state(time)).collect_vec();
            if !inside.contains(&Lit::FALSE) && step.solver.solve(&inside, &query.budget)? {
                return Ok(true);
            }
        }
        Ok(false)
    };
    let mut initial = one_step(encoding, solver.create(), Start::Initial, query)?;
    let mut step = one_step(encoding, solver.create(), Start::Anywhere, query)?;
    for cube in orbits.iter().flat_map(|orbit| orbit.cubes()) {
        exclude(&mut step, cube, Lit::TRUE);
    }
    if enters(&mut initial, 0)?
        || enters(&mut step, 1)?
        || step.solver.solve(&[step.at(target, 0)], &query.budget)?
    {
        return Err(Stop::Bug("PDR's invariant failed its second check".to_owned()));
    }
    Ok(())
}
