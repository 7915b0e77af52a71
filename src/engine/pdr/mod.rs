//! Property-directed reachability (IC3: Bradley, VMCAI 2011; Eén, Mishchenko and Brayton, FMCAD 2011),
//! with k-liveness on top: it proves that some number of laps is out of reach, trying 0, 1, 2, …
//! on the same frames. That ends whenever there is no counterexample; finding one is left to BMC.

mod backward;
mod certify;
mod cube;
mod frames;
mod generalize;
mod late;
mod lift;
mod orbit;
mod rlive;
mod sets;
mod stable;

use crate::base::bounds::Bounds;
use crate::base::budget::Stop;
use crate::encode::{Counters, Encoding};
use crate::engine::{Engine, Query, Setup, Spanned};
use crate::machine::problem::Outcome;
pub use backward::{Backward, rule_out};
pub use certify::check_invariant;
use cube::Cube;
use frames::{Frames, Goal, Lemmas};
pub use orbit::Orbit;
pub use rlive::Rlive;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

pub struct Pdr {
    setup: Setup,
    kept: Spanned<Kept>,
}

struct Kept {
    encoding: Rc<Encoding>,
    /// The frames of earlier queries. A smaller b only removes steps, and a larger k only adds
    /// obligations, which no lemma forbids; so they remain valid for bounds within theirs.
    frames: Vec<(Bounds, Lemmas)>,
}

impl Pdr {
    pub fn new(setup: Setup) -> Self {
        Self { setup, kept: Spanned::new() }
    }
}

impl Engine for Pdr {
    fn decide(&mut self, query: &Query) -> Result<Outcome, Stop> {
        const KEPT_QUERIES: usize = 4;
        let kept = self.kept.get(query.bounds, |span| {
            let encoding =
                Encoding::new(&self.setup.problem, span, Counters::Latched, &query.budget)?;
            Ok(Kept { encoding: Rc::new(encoding), frames: Vec::new() })
        })?;
        let earlier = kept.frames.iter().rev().find(|(bounds, _)| query.bounds.is_within(*bounds));
        let mut lemmas = earlier.map_or_else(|| vec![Vec::new(); 2], |(_, lemmas)| lemmas.clone());
        let result = count_laps(&self.setup, &mut kept.encoding, &mut lemmas, query);
        kept.frames.drain(..kept.frames.len().saturating_sub(KEPT_QUERIES - 1));
        kept.frames.push((query.bounds, lemmas));
        result
    }
}

fn count_laps(
    setup: &Setup,
    encoding: &mut Rc<Encoding>,
    lemmas: &mut Lemmas,
    query: &Query,
) -> Result<Outcome, Stop> {
    /// The laps grow by one, and by one part in this many.
    const GROWTH: usize = 4;
    let mut laps = 0;
    // A lap takes a step at least.
    while laps <= query.max_depth.0 {
        Rc::make_mut(encoding).count_laps(laps);
        let target = encoding.laps[laps];
        if let Reach::Never(invariant) =
            prove(&mut Frames::new(setup, encoding, lemmas, query)?, &Goal::Signal(target), query)?
        {
            return certify::check(
                encoding,
                setup.solver,
                certify::Proof::by(&invariant),
                target,
                query,
            )
            .map(|()| Outcome::Safe);
        }
        laps += 1 + laps / GROWTH;
    }
    Err(too_deep(query))
}

fn too_deep(query: &Query) -> Stop {
    Stop::GaveUp(format!("PDR found no proof up to depth {}", query.max_depth))
}

/// What PDR finds out about a goal.
enum Reach {
    /// The complement of these cubes is an inductive invariant without the goal.
    Never(Vec<Rc<Orbit>>),
    /// The first cube has a state of frame 0, each state of a cube has a step into the next, and
    /// those of the last meet the goal.
    Through(Vec<Cube>),
}

fn prove(frames: &mut Frames, goal: &Goal, query: &Query) -> Result<Reach, Stop> {
    loop {
        while let Some(cube) = frames.states_with(goal)? {
            if let Some(cubes) = block(frames, cube)? {
                return Ok(Reach::Through(cubes));
            }
        }
        if frames.last() >= query.max_depth.0 {
            return Err(too_deep(query));
        }
        frames.add_frame();
        if let Some(invariant) = frames.propagate()? {
            return Ok(Reach::Never(invariant));
        }
    }
}

/// Excludes `bad` from the last frame, or else gives the cubes that lead there from frame 0.
fn block(frames: &mut Frames, bad: Cube) -> Result<Option<Vec<Cube>>, Stop> {
    // Each cube comes with the position of the one that it leads into.
    let mut cubes: Vec<(Cube, Option<usize>)> = vec![(bad, None)];
    let mut open = BinaryHeap::from([(Reverse(frames.last()), 0, 0)]);
    while let Some((Reverse(level), distance, at)) = open.pop() {
        let cube = &cubes[at].0;
        if level == 0 || frames.meets_initial(cube)? {
            let onwards = std::iter::successors(Some(at), |&at| cubes[at].1);
            return Ok(Some(onwards.map(|at| cubes[at].0.clone()).collect()));
        }
        let blocked_up_to = match frames.blocked_up_to(cube, level) {
            Some(level) => level,
            None => match frames.blocked_part(cube, level - 1)? {
                None => {
                    open.push((Reverse(level), distance, at));
                    open.push((Reverse(level - 1), distance + 1, cubes.len()));
                    cubes.push((frames.predecessors(cube), Some(at)));
                    continue;
                }
                Some(core) => generalize::learn(frames, core, level)?,
            },
        };
        if blocked_up_to < frames.last() {
            open.push((Reverse(blocked_up_to + 1), distance, at));
        }
    }
    Ok(None)
}
