//! Liveness by a series of safety questions (rlive: Xia, Cimatti, Griggio and Li, CAV 2024). It
//! suits a wait that lasts for more laps than k-liveness can count, and a loop that is too long to unroll.
//!
//! A depth-first search goes from one justice condition to the next. Where PDR shows that the next is
//! out of reach, its invariant is a *shoal*: a path that enters it stays there without meeting that
//! condition, or enters an earlier shoal. So no counterexample enters any, and later paths avoid
//! them. The search takes only settled steps that change no [stable](super::stable) latch, as a
//! counterexample does from some time on. The proof is complete when each of them enters a shoal.
//!
//! The first search starts from a [late](super::late) state, if there is one. Later ones start from any state
//! that is not known to be out of reach. If one closes a cycle, PDR either finds the way there, or
//! proves an invariant that is known from then on.

use super::certify::Proof;
use super::cube::Cube;
use super::frames::{Arrival, Frames, Goal, Latches};
use super::late::LateSearch;
use super::{Reach, certify, prove, too_deep};
use crate::base::budget::{Stop, Work};
use crate::base::tuning::EXCLUSIONS_FOR_PROOFS;
use crate::encode::circuit::Signal;
use crate::encode::{Counters, Encoding, Span};
use crate::engine::exclusions::{self, Exclusion};
use crate::engine::strengthen::Lemmas;
use crate::engine::{Engine, Query, Setup};
use crate::machine::problem::Outcome;
use crate::trace::lasso::Lasso;
use itertools::Itertools;
use std::rc::Rc;

/// For comparing a new state with one on the path.
const WORK_PER_STATE: Work = 10;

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
    lemmas: Lemmas,
}

impl Rlive {
    pub fn new(setup: Setup) -> Self {
        Self { setup, exclusions: None, lemmas: Lemmas::default() }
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
        let mut search = RliveSearch { frames, justice: &encoding.justice, query };
        let mut late = LateSearch { setup, encoding: &encoding, lemmas: &mut self.lemmas, query };
        let stem = match late.applies() {
            true => late.run(&mut search.frames)?,
            false => search.reach(&Goal::Signal(encoding.late))?,
        };
        // That no state is late makes more latches stable, so they are found after that.
        search.frames.stabilize()?;
        let found = match search.after(stem.unwrap_or_default())? {
            None => search.anywhere()?,
            found => found,
        };
        if let Some(lasso) = found {
            return Ok(setup.problem.outcome(lasso));
        }
        let Frames { invariant, stable, shoals, .. } = &search.frames;
        let proof =
            Proof { orbits: invariant, stable: stable.as_deref().unwrap_or_default(), shoals };
        certify::check(&encoding, setup.solver, proof, encoding.settled, query)?;
        Ok(Outcome::Safe)
    }
}

struct RliveSearch<'a> {
    frames: Frames<'a>,
    justice: &'a [Signal],
    query: &'a Query,
}

/// A path whose last state is also the one at `first`, with all of justice met in between.
struct Cycle {
    path: Vec<Arrival>,
    first: usize,
}

/// The last `turn` steps are the loop.
fn lasso(path: impl Iterator<Item = Arrival>, turn: usize) -> Lasso {
    let steps = path.map(|arrival| arrival.step).collect_vec();
    Lasso { loop_start: steps.len() - turn, steps, pumps: Vec::new() }
}

impl RliveSearch<'_> {
    /// A path from the initial states to the goal; or else it is known from now on that there is none.
    fn reach(&mut self, goal: &Goal) -> Result<Option<Vec<Arrival>>, Stop> {
        self.frames.restart(None);
        match prove(&mut self.frames, goal, self.query)? {
            Reach::Through(cubes) => return self.frames.follow(&cubes, goal).map(Some),
            Reach::Never(invariant) => self.frames.assume(invariant),
        }
        Ok(None)
    }

    /// A lasso that continues this path, unless it is empty.
    fn after(&mut self, mut stem: Vec<Arrival>) -> Result<Option<Lasso>, Stop> {
        let Some(last) = stem.pop() else { return Ok(None) };
        Ok(self.find_cycle(last)?.map(|Cycle { path, first }| {
            let turn = path.len() - 1 - first;
            lasso(stem.into_iter().chain(path), turn)
        }))
    }

    /// A lasso; or else every step that is left enters a shoal.
    fn anywhere(&mut self) -> Result<Option<Lasso>, Stop> {
        while let Some(start) = self.frames.step_avoiding_shoals(None, Signal::TRUE)? {
            let Some(Cycle { mut path, first }) = self.find_cycle(start)? else { continue };
            let cube = self.frames.layout.cube(path[first].state.iter().copied().enumerate());
            if let Some(stem) = self.reach(&Goal::Cube(cube))? {
                let turn = path.len() - 1 - first;
                return Ok(Some(lasso(stem.into_iter().chain(path.drain(first + 1..)), turn)));
            }
        }
        Ok(None)
    }

    /// A path from `start` with a cycle; or else that state is in a shoal now.
    fn find_cycle(&mut self, start: Arrival) -> Result<Option<Cycle>, Stop> {
        // For each state of the path, how many conditions have been met in turn on the way there.
        let (mut path, mut met, conditions) = (vec![start], vec![0_usize], self.justice.len());
        while let Some((Arrival { state, .. }, &count)) = path.last().zip(met.last()) {
            let wanted = count.checked_rem(conditions).map_or(Signal::TRUE, |x| self.justice[x]);
            let leg = self.leg(state, wanted)?;
            if let Some(shoal) = self.frames.shoals.last().filter(|_| leg.is_empty()) {
                // The next leg begins where one has ended, which tends to give a larger shoal.
                let outside = path.iter().take_while(|x| !shoal.has(&x.state)).count();
                let ends = (0..outside).rfind(|&at| at == 0 || met[at] > met[at - 1]);
                path.truncate(ends.map_or(0, |at| at + 1));
                met.truncate(path.len());
            }
            for arrival in leg {
                let count = met[met.len() - 1];
                let in_turn =
                    (count..count + conditions).take_while(|x| arrival.meets[x % conditions]);
                let count = count + in_turn.count();
                let closes =
                    |&at: &usize| path[at].state == arrival.state && met[at] + conditions <= count;
                let first = (0..path.len()).rfind(closes);
                path.push(arrival);
                met.push(count);
                if let Some(first) = first {
                    return Ok(Some(Cycle { path, first }));
                }
            }
            self.query.budget.spend(WORK_PER_STATE * path.len() as Work)?;
            if path.len() > self.query.max_depth.0 {
                return Err(too_deep(self.query));
            }
        }
        Ok(None)
    }

    /// A path from `state` that avoids the shoals and ends with `wanted`. If there is none, it is
    /// empty, and a new shoal has the state.
    fn leg(&mut self, state: &Latches, wanted: Signal) -> Result<Vec<Arrival>, Stop> {
        let (frames, goal) = (&mut self.frames, Goal::Signal(wanted));
        if let Some(arrival) = frames.step_avoiding_shoals(Some(state), wanted)? {
            return Ok(vec![arrival]);
        }
        frames.restart(Some(state.clone()));
        match prove(frames, &goal, self.query)? {
            Reach::Through(cubes) => frames.follow(&cubes, &goal),
            Reach::Never(invariant) => {
                let cubes = invariant.iter().map(|orbit| orbit.cube().clone());
                let shoal = frames.enlarge(Shoal { cubes: cubes.collect(), starved: wanted })?;
                frames.avoid(shoal);
                Ok(Vec::new())
            }
        }
    }
}
