//! Liveness by a series of safety questions (rlive: Xia, Cimatti, Griggio and Li, CAV 2024). It
//! suits a wait that can last for many laps, which k-liveness would have to count.
//!
//! A depth-first search goes from one justice condition to the next. Where PDR shows that the next is
//! out of reach, its invariant is a *shoal*: a path that enters it stays there without meeting that
//! condition, or enters an earlier shoal. So no counterexample enters any, and later paths avoid
//! them. The proof is complete when every settled state runs into one.
//!
//! A search starts from any settled state that is not known to be out of reach. If it closes a
//! cycle, PDR is asked whether that can be reached, and what it proves instead is known from then on.

use super::cube::Cube;
use super::frames::{Frames, Goal, Latches};
use super::{certify, prove};
use crate::base::budget::Stop;
use crate::base::tuning::EXCLUSIONS_FOR_PROOFS;
use crate::encode::circuit::Signal;
use crate::encode::{Counters, Encoding, Span};
use crate::engine::exclusions::{self, Exclusion};
use crate::engine::{Engine, Query, Setup};
use crate::machine::problem::Outcome;
use std::rc::Rc;

/// The states outside all of the cubes.
pub struct Shoal {
    pub cubes: Vec<Cube>,
    /// What no step that stays in the shoal meets.
    pub starved: Signal,
}

impl Shoal {
    fn has(&self, state: &Latches) -> bool {
        !self.cubes.iter().any(|cube| cube.iter().all(|&(latch, value)| state[latch] == value))
    }
}

pub struct Rlive {
    setup: Setup,
    exclusions: Option<Vec<Exclusion>>,
}

impl Rlive {
    pub fn new(setup: Setup) -> Self {
        Self { setup, exclusions: None }
    }
}

impl Engine for Rlive {
    fn decide(&mut self, query: &Query) -> Result<Outcome, Stop> {
        let (setup, span) = (&self.setup, Span::only(query.bounds));
        let encoding =
            Rc::new(Encoding::new(&setup.problem, span, Counters::Latched, &query.budget)?);
        let mut lemmas = vec![Vec::new(); 2];
        let mut frames = Frames::new(setup, &encoding, &mut lemmas, query)?;
        let exclusions = match &mut self.exclusions {
            Some(exclusions) => exclusions,
            unset => unset.insert(exclusions::within(EXCLUSIONS_FOR_PROOFS, setup, &query.budget)?),
        };
        frames.assume_renamed(exclusions.iter().map(|exclusion| exclusion.cube()));
        // If no wait can run out, that settles much at once.
        if let Some(invariant) = prove(&mut frames, &Goal::Signal(encoding.late), query)? {
            frames.assume(invariant);
        }
        while let Some(start) = frames.step_avoiding_shoals(None, encoding.settled)? {
            let Some(state) = find_cycle(&mut frames, start, &encoding.justice, query)? else {
                continue;
            };
            frames.restart(None);
            let cube = frames.layout.cube(state.into_iter().enumerate());
            let invariant = prove(&mut frames, &Goal::Cube(cube), query)?;
            frames.assume(invariant.ok_or_else(|| {
                Stop::GaveUp("rlive met a run that it cannot rule out".to_owned())
            })?);
        }
        let proof = (&frames.invariant[..], &frames.shoals[..]);
        certify::check(&encoding, setup.solver, proof, encoding.settled, query)?;
        Ok(Outcome::Safe)
    }
}

/// A state on a cycle that meets all of `justice`; or else `start` is in a shoal now.
fn find_cycle(
    frames: &mut Frames,
    start: Latches,
    justice: &[Signal],
    query: &Query,
) -> Result<Option<Latches>, Stop> {
    let justice = if justice.is_empty() { &[Signal::TRUE] } else { justice };
    let mut path = vec![start];
    while let Some(state) = path.last() {
        let wanted = justice[path.len() % justice.len()];
        let mut next = frames.step_avoiding_shoals(Some(state), wanted)?;
        if next.is_none() {
            frames.restart(Some(state.clone()));
            match prove(frames, &Goal::Signal(wanted), query)? {
                None => next = frames.arrival.take(),
                Some(invariant) => {
                    let cubes = invariant.iter().map(|orbit| orbit.cube().clone());
                    let shoal =
                        frames.enlarge(Shoal { cubes: cubes.collect(), starved: wanted })?;
                    path.truncate(path.iter().take_while(|state| !shoal.has(state)).count());
                    frames.avoid(shoal);
                }
            }
        }
        let Some(next) = next else { continue };
        if path.iter().rev().skip(justice.len() - 1).any(|earlier| *earlier == next) {
            return Ok(Some(next));
        }
        path.push(next);
    }
    Ok(None)
}
