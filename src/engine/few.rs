//! The search for a late prefix while all but two processes stay idle. Most violations need no more,
//! and the others' part of the formula folds away. It leaves out runs, so it only finds some.

use super::prefix::Prefix;
use crate::base::bounds::Depth;
use crate::base::budget::Stop;
use crate::engine::{Query, Refuter, Setup};
use crate::machine::problem::Problem;
use crate::machine::starts::Starts;
use crate::machine::{Machine, Move};
use crate::system::{Mover, Process};
use crate::trace::lasso::Lasso;
use itertools::Itertools;
use std::sync::Arc;

const ACTIVE: usize = 2;
/// With fewer idle processes, this search is much like the one on the whole system.
const LEAST_IDLE: usize = 2;

pub struct FewActive {
    search: Prefix,
    processes: usize,
}

/// The processes that can idle from the start and that the property does not name, but for the first.
fn idlers(problem: &Problem) -> Vec<Process> {
    let (machine, mut starts) = (&problem.machine, Starts::new(&problem.machine.slots));
    let Some((claim, start)) = problem.claim.as_ref().zip(starts.advance()) else {
        return Vec::new();
    };
    let idle = machine.moves.iter().filter(|x| x.updates.is_empty() && x.guard.holds(start));
    let unnamed = idle.filter_map(|x| x.mover.starter()).filter(|x| !claim.named.contains(x));
    unnamed.dedup().skip(ACTIVE.saturating_sub(claim.named.len())).collect_vec()
}

impl FewActive {
    pub fn applies(problem: &Problem) -> bool {
        idlers(problem).len() >= LEAST_IDLE
    }

    pub fn new(setup: Setup) -> Self {
        let (idlers, whole) = (idlers(&setup.problem), Machine::clone(&setup.problem.machine));
        let is_kept = |step: &&Move| {
            step.updates.is_empty() || !matches!(step.mover, Mover::One(x) if idlers.contains(&x))
        };
        let moves = whole.moves.iter().filter(is_kept).cloned().collect();
        let processes = whole.constraints.len();
        let machine = Arc::new(Machine { moves, group: None, ..whole });
        let problem = Arc::new(Problem { machine, ..Problem::clone(&setup.problem) });
        Self { search: Prefix::new(Setup { problem, ..setup }), processes }
    }
}

impl Refuter for FewActive {
    fn refute(&mut self, query: &Query) -> Result<Lasso, Stop> {
        /// The depths past k at which it keeps its share, for each process.
        const LIKELY_STEPS: usize = 2;
        let likely = Depth(query.bounds.k.0 as usize + LIKELY_STEPS * self.processes);
        self.search.refute(&Query { unlikely_from: Some(likely), ..query.clone() })
    }
}
