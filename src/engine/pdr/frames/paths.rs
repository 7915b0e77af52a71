//! Single steps and whole paths, state by state.

use super::{Frames, Goal, Latches};
use crate::base::budget::Stop;
use crate::encode::circuit::Signal;
use crate::engine::pdr::cube::{Cube, lits};
use crate::sat::Lit;
use crate::trace::lasso::Step;
use itertools::Itertools;

/// A step, and the state that it leads to.
pub struct Arrival {
    pub step: Step,
    /// For each justice signal, whether the step meets it.
    pub meets: Vec<bool>,
    pub state: Latches,
}

impl Frames<'_> {
    /// The state before or after the step just found.
    pub fn latches(&self, time: usize) -> Latches {
        self.step.state(time).iter().map(|&lit| self.step.solver.value(lit)).collect()
    }

    fn leaving(&self, state: &Latches) -> Vec<Lit> {
        self.step.state(0).iter().zip(state).map(|(lit, &value)| lit.equals(value)).collect()
    }

    fn arrive(&mut self, assumptions: &[Lit]) -> Result<Option<Arrival>, Stop> {
        Ok(self.step.solver.solve(assumptions, &self.query.budget)?.then(|| Arrival {
            step: self.step.step(0),
            meets: self.step.encoding.justice.iter().map(|&x| self.step.is_true(x, 0)).collect(),
            state: self.latches(1),
        }))
    }

    /// A step in which `wanted` is true, `from` one state or any, that avoids the shoals.
    pub fn step_avoiding_shoals(
        &mut self,
        from: Option<&Latches>,
        wanted: Signal,
    ) -> Result<Option<Arrival>, Stop> {
        let mut assumptions = from.map(|state| self.leaving(state)).unwrap_or_default();
        assumptions.extend([self.avoids, self.step.at(wanted, 0)]);
        self.arrive(&assumptions)
    }

    /// A path from frame 0 through the `cubes` that PDR has found, up to the goal.
    pub fn follow(&mut self, cubes: &[Cube], goal: &Goal) -> Result<Vec<Arrival>, Stop> {
        let entering = cubes[1..].iter().map(|cube| lits(cube, self.step.state(1)).collect_vec());
        let last = match goal {
            Goal::Signal(signal) => Some(vec![self.avoids, self.step.at(*signal, 0)]),
            Goal::Cube(_) => None,
        };
        let mut from = lits(&cubes[0], self.step.state(0)).chain([self.switches[0]]).collect_vec();
        let mut path = Vec::new();
        for demand in entering.chain(last).collect_vec() {
            let gap = || Stop::Bug("a path that PDR found has a gap".to_owned());
            let arrival = self.arrive(&[from, demand].concat())?.ok_or_else(gap)?;
            from = self.leaving(&arrival.state);
            path.push(arrival);
        }
        Ok(path)
    }
}
