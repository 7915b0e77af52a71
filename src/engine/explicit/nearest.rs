//! Breadth-first search of a protocol's states: how many there are, and the nearest one in which a
//! run can come to rest and break an invariant.

use super::space::Space;
use super::unfold::Plan;
use super::waits::Waits;
use crate::base::budget::{Budget, Stop};
use crate::machine::problem::Problem;
use crate::system::Mover;
use crate::trace::lasso::Lasso;

/// The space may take one part in so many of the memory.
const SHARE: u64 = 3;

/// The number of reachable states, up to the machine's symmetry.
pub fn count_states(problem: &Problem, budget: &Budget) -> Result<usize, Stop> {
    let mut space = Space::new(problem, budget)?;
    space.complete(SHARE, budget)?;
    Ok(space.len())
}

/// For an invariant: a shortest path to a state that breaks it and in which nobody need move any
/// more, if there is one of up to `most_steps`.
pub fn nearest_halt(
    problem: &Problem,
    most_steps: usize,
    budget: &Budget,
) -> Result<Option<Lasso>, Stop> {
    let wanted = problem
        .invariant()
        .ok_or_else(|| Stop::GaveUp("the formula is no invariant".to_owned()))?;
    let mut space = Space::new(problem, budget)?;
    let rest = |space: &Space, state: u32| {
        let mut links = space.links_from(state).map(|at| space.link(at));
        links
            .find(|link| space.kind(link.kind).mover == Mover::Nobody)
            .filter(|_| wanted.holds(&space.state(state)))
    };
    // The distance of the states that are being expanded, and the first state beyond them.
    let (mut distance, mut beyond) = (0, None);
    let found = space.sweep(SHARE, budget, |space, state| {
        let is_wanted = rest(space, state).is_some();
        if !is_wanted && state as usize + 1 == *beyond.get_or_insert_with(|| space.initial_states())
        {
            (distance, beyond) = (distance + 1, Some(space.len()));
        }
        is_wanted || distance > most_steps
    })?;
    let Some((state, rest)) = found.and_then(|state| Some((state, rest(&space, state)?))) else {
        return Ok(None);
    };
    let (start, mut links) = space.path_to(state);
    let steps = links.len();
    links.push(rest);
    let mut lasso = Plan::along(start, links, steps).unfold(
        &space,
        &Waits::new(&problem.machine, None),
        budget,
    )?;
    lasso.loop_start = steps;
    lasso.steps.truncate(steps + 1);
    Ok(Some(lasso))
}
