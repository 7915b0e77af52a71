//! Breadth-first search of a protocol's states: how many there are, and the nearest one in which a
//! run can come to rest and break an invariant.

use super::explore::BATCH;
use super::player::{Part, Plan};
use super::space::{Link, Space};
use super::waits::Waits;
use crate::base::budget::{Budget, Stop};
use crate::machine::problem::Problem;
use crate::system::Mover;
use crate::trace::lasso::Lasso;

/// The space may take one part in so many of the memory.
const SHARE: u64 = 3;

/// Expands the states in the order of their distance, until `visit` has a result for one.
fn search<T>(
    space: &mut Space,
    budget: &Budget,
    mut visit: impl FnMut(&Space, u32) -> Option<T>,
) -> Result<Option<T>, Stop> {
    let pause = |space: &Space, done: usize| match done % BATCH {
        0 => budget.reserve(SHARE * space.bytes() as u64),
        _ => Ok(()),
    };
    let mut done = 0;
    while space.start(done).is_some() {
        done += 1;
        pause(space, done)?;
    }
    let mut state = 0;
    while state < space.len() {
        pause(space, state)?;
        space.expand(state as u32);
        if let Some(result) = visit(space, state as u32) {
            return Ok(Some(result));
        }
        state += 1;
    }
    Ok(None)
}

/// The number of reachable states, up to the machine's symmetry.
pub fn count_states(problem: &Problem, budget: &Budget) -> Result<usize, Stop> {
    let mut space = Space::new(problem, budget)?;
    search(&mut space, budget, |_, _| None::<()>)?;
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
    // The distance of the states that are being expanded, and the first state beyond them.
    let (mut distance, mut beyond) = (0, 0);
    let mut parents: Vec<Option<(u32, Link)>> = Vec::new();
    let found = search(&mut space, budget, |space, state| {
        let links = || space.links_from(state).map(|at| space.link(at));
        let rest = links().find(|link| space.kind(link.kind).mover == Mover::Nobody);
        if state == 0 {
            beyond = space.initial_states();
            parents.resize(beyond, None);
        } else if state as usize == beyond {
            (distance, beyond) = (distance + 1, parents.len());
        }
        if distance > most_steps {
            return Some(None);
        }
        for link in links() {
            parents.extend((link.to as usize == parents.len()).then_some(Some((state, link))));
        }
        rest.filter(|_| wanted.holds(&space.state(state))).map(|rest| Some((state, rest)))
    })?;
    let Some((mut state, rest)) = found.flatten() else { return Ok(None) };
    let mut stem = Vec::new();
    while let Some((parent, link)) = parents[state as usize] {
        stem.push(Part::Step(link, false));
        state = parent;
    }
    stem.reverse();
    let plan = Plan { start: state, stem, cycle: vec![Part::Step(rest, false)] };
    let mut lasso = plan.play(&space, &Waits::new(&problem.machine, None), budget)?;
    lasso.loop_start = plan.stem.len();
    lasso.steps.truncate(lasso.loop_start + 1);
    Ok(Some(lasso))
}
