//! PDR for a late state, without a frame for each step of the wait.
//!
//! The count that a wait has left only falls, so the proof obligations inside it seldom form a cycle.
//! They are followed backwards, depth first, and each is blocked for good once its predecessors are.
//! The others, before the wait or on a cycle, are left to [lemmas](crate::engine::strengthen) about the
//! machine, and then to frames. What is learnt assumes that no state is late, and falls if one is.

use super::cube::Cube;
use super::frames::{Arrival, Frames, Goal};
use super::{Reach, generalize, prove, too_deep};
use crate::base::budget::{Stop, Work};
use crate::encode::Encoding;
use crate::encode::circuit::LatchId;
use crate::engine::strengthen::Lemmas;
use crate::engine::{Query, Setup};
use itertools::Itertools;

/// For comparing an obligation with one that it leads to.
const WORK_PER_CUBE: Work = 20;

pub struct LateSearch<'a> {
    pub setup: &'a Setup,
    pub encoding: &'a Encoding,
    pub lemmas: &'a mut Lemmas,
    pub query: &'a Query,
}

impl LateSearch<'_> {
    /// Whether a state is late once a count of steps or rounds has run out. Between the ticks of another
    /// clock lie so many cycles that frames do better.
    pub fn applies(&self) -> bool {
        self.setup.problem.machine.every_step_ticks
            && self.encoding.overdue.iter().any(|&latch| self.counts_down(latch))
    }

    fn counts_down(&self, latch: LatchId) -> bool {
        let circuit = &self.encoding.circuit;
        circuit.latches[latch].owner.is_none()
            && circuit.counters.iter().any(|counter| counter.contains(&latch))
    }

    /// A path to a late state; or else the frames know from now on that there is none.
    pub fn run(&mut self, frames: &mut Frames) -> Result<Option<Vec<Arrival>>, Stop> {
        let late = frames.layout.cube(self.encoding.overdue.iter().map(|&latch| (latch, false)));
        let known = frames.invariant.len();
        frames.assume(self.lemmas.all.clone());
        frames.assume_renamed([late.clone()].into_iter());
        let Some(cubes) = self.block(frames, late.clone())? else { return Ok(None) };
        frames.invariant.splice(known.., self.lemmas.all.iter().cloned());
        frames.reload()?;
        frames.follow(&cubes, &Goal::Cube(late)).map(Some)
    }

    /// Shows `late` to be out of reach, or else gives the cubes that lead there from an initial state.
    fn block(&mut self, frames: &mut Frames, late: Cube) -> Result<Option<Vec<Cube>>, Stop> {
        let (mut open, query) = (vec![late], self.query);
        // Frame 1 has no lemmas of its own, so what it cannot enter is out of reach altogether.
        while let Some(cube) = open.last() {
            if let Some(core) = frames.blocked_part(cube, 1)? {
                generalize::learn_for_good(frames, core)?;
                open.pop();
                continue;
            } else if open.len() > query.max_depth.0 {
                return Err(too_deep(query));
            }
            query.budget.spend(WORK_PER_CUBE * open.len() as Work)?;
            let (before, state) = (frames.predecessors(cube), frames.latches(0));
            let includes = |x, y| frames.layout.includes(x, y) || frames.layout.includes(y, x);
            if before.iter().any(|&(latch, _)| self.counts_down(latch))
                && !open[1..].iter().any(|later| includes(&before, later))
                && !frames.meets_initial(&before)?
            {
                open.push(before);
                continue;
            }
            let known = self.lemmas.all.len();
            if self.lemmas.rule_out(|latch| state[latch], self.setup, &query.budget)? {
                frames.assume(self.lemmas.all[known..].to_vec());
                continue;
            }
            match prove(frames, &Goal::Cube(before), query)? {
                Reach::Never(invariant) => frames.assume(invariant),
                Reach::Through(stem) => {
                    return Ok(Some(stem.into_iter().chain(open.into_iter().rev()).collect_vec()));
                }
            }
            frames.restart(None);
        }
        Ok(None)
    }
}
