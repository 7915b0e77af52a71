//! Dead-variable reduction and the cone of influence, from one analysis of [liveness].
//!
//! A value is *dead* if nothing that matters will depend on it. The reduced machine resets a variable
//! when it dies, and never writes one that is always dead, so states that differ only there are one.
//! States that agree on what is live have the same steps by the same processes, the same faults and
//! the same truth of each atom. So the reduction keeps every verdict and every bound. Only a loop may
//! close sooner, and a lasso has to be [restored](Reduced::restore).

mod liveness;

use crate::base::budget::{Budget, Stop, Work};
use crate::machine::problem::Problem;
use crate::machine::{Machine, Move};
use crate::system::ground::Assignment;
use crate::system::{Mover, Process, State, System};
use crate::term::{Term, Value};
use crate::trace::lasso::{Lasso, Step};
use itertools::Itertools;
use liveness::Liveness;
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::sync::Arc;

const WORK_PER_SLOT: Work = 20;

pub struct Reduced {
    /// It keeps the claim, although its lassos are the system's only once they are restored.
    pub problem: Problem,
    /// `None` if nothing is ever dead.
    liveness: Option<Liveness>,
}

impl Reduced {
    /// A problem without a claim stays as it is.
    pub fn new(mut problem: Problem, budget: &Budget) -> Result<Self, Stop> {
        let liveness = Liveness::of(&problem, budget)?;
        if let Some(liveness) = &liveness {
            let machine = Machine::clone(&problem.machine);
            let moves = machine.moves.iter().map(|step| reduce(step, liveness)).collect();
            problem.machine = Arc::new(Machine { moves, ..machine });
        }
        Ok(Self { problem, liveness })
    }

    /// The run of the system that takes the same steps. Its pumps and its loop are repeated until
    /// the dead variables come back too.
    pub fn restore(&self, lasso: Lasso, budget: &Budget) -> Result<Lasso, Stop> {
        let Some((liveness, claim)) = self.liveness.as_ref().zip(self.problem.claim.as_ref())
        else {
            return Ok(lasso);
        };
        let mut run = Restoration {
            liveness,
            system: &claim.system,
            reduced: &lasso,
            budget,
            state: lasso.steps[0].state.clone(),
            real: Lasso { steps: Vec::new(), loop_start: 0, pumps: Vec::new() },
        };
        run.follow_with_pumps(0..lasso.loop_start)?;
        let loop_start = run.close(|run| run.follow_with_pumps(lasso.loop_start..lasso.len()))?;
        Ok(Lasso { loop_start, ..run.real })
    }
}

/// The state of `process` after a step, if that is plain to see.
pub fn target(step: &Move, process: Process) -> Option<Value> {
    match step.updates.iter().filter(|update| update.slot == process).at_most_one() {
        Ok(None) => step.guard.fixes(process),
        Ok(Some(update)) if update.when.is_true() => update.value.constant().map(|x| x as Value),
        Ok(Some(_)) | Err(_) => None,
    }
}

fn reduce(step: &Move, liveness: &Liveness) -> Move {
    let kept = step.updates.iter().filter(|update| liveness.is_live_after(update.slot, step));
    let resets = liveness.dying(step);
    let resets = resets.map(|(slot, value)| Assignment::always(slot, Term::number(value.into())));
    Move { updates: kept.cloned().chain(resets).collect(), ..step.clone() }
}

struct Restoration<'a> {
    liveness: &'a Liveness,
    system: &'a System,
    reduced: &'a Lasso,
    budget: &'a Budget,
    state: State,
    real: Lasso,
}

impl Restoration<'_> {
    fn follow(&mut self, steps: Range<usize>) -> Result<(), Stop> {
        if Lasso::is_too_long(self.real.len() + steps.len(), self.state.len()) {
            return Err(Stop::GaveUp("a counterexample is too long to write down".to_owned()));
        }
        for at in steps {
            self.budget.spend(WORK_PER_SLOT * (self.state.len() as Work + 20))?;
            let (mover, wanted) = (self.reduced.steps[at].mover, self.reduced.after(at));
            let taken =
                self.system.instances_of(mover).into_iter().filter_map(|x| x.take(&self.state));
            let next = taken
                .chain((mover == Mover::Nobody).then(|| self.state.clone()))
                .find(|next| self.liveness.agree(next, wanted))
                .ok_or_else(|| Stop::Bug("a dead variable has changed a step".to_owned()))?;
            self.real.steps.push(Step { state: std::mem::replace(&mut self.state, next), mover });
        }
        Ok(())
    }

    fn follow_with_pumps(&mut self, steps: Range<usize>) -> Result<(), Stop> {
        for (piece, is_pump) in self.reduced.pieces(steps) {
            if is_pump {
                let start = self.close(|run| run.follow(piece.clone()))?;
                self.real.pumps.push(start..self.real.len());
            } else {
                self.follow(piece)?;
            }
        }
        Ok(())
    }

    /// Takes laps until the state repeats, and gives the step where it first came.
    fn close(&mut self, lap: impl Fn(&mut Self) -> Result<(), Stop>) -> Result<usize, Stop> {
        let mut seen = FxHashMap::default();
        loop {
            if let Some(start) = seen.insert(self.state.clone(), self.real.len()) {
                return Ok(start);
            }
            lap(self)?;
        }
    }
}
