//! Simulation as an engine: ever longer attempts, until a run is unlikely to turn up.

use super::simulate::Simulator;
use crate::abstraction::Abstraction;
use crate::base::bounds::Bounds;
use crate::base::budget::Stop;
use crate::engine::{Query, Refuter, Setup};
use crate::machine::problem::Problem;
use crate::trace::lasso::Lasso;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

/// The steps of the first round of attempts. Each round doubles that.
const FIRST_QUOTA: usize = 256;
/// A run is unlikely to turn up once the quota is this many times the steps that the waits can run
/// for, for each pair of processes; and within these ends.
const LAST_QUOTA_PER_STEP: usize = 16;
const LAST_QUOTA: RangeInclusive<usize> = 1 << 11..=1 << 21;
/// Beside a complete method, it goes on for this many times as long.
const OVERTIME: usize = 16;

pub struct Simulation {
    problem: Arc<Problem>,
    simulator: Option<(Abstraction, Simulator)>,
    /// The query that was asked last.
    position: Option<Position>,
}

struct Position {
    bounds: Bounds,
    quota: usize,
    attempts: u64,
}

impl Simulation {
    pub fn new(setup: Setup) -> Self {
        Self { problem: setup.problem, simulator: None, position: None }
    }
}

pub fn no_run() -> Stop {
    Stop::GaveUp("the search without SAT found no answer".to_owned())
}

impl Refuter for Simulation {
    fn refute(&mut self, query: &Query) -> Result<Lasso, Stop> {
        let (bounds, budget) = (query.bounds, &query.budget);
        let position = match self.position.take().filter(|position| position.bounds == bounds) {
            Some(position) => position,
            None => Position { bounds, quota: FIRST_QUOTA, attempts: 0 },
        };
        let Position { quota, attempts, .. } = self.position.insert(position);
        let exact = Abstraction::exact(&self.problem, bounds);
        let simulator = match self.simulator.take().filter(|(kept, _)| *kept == exact) {
            Some((_, simulator)) => simulator,
            None => Simulator::new(exact.apply(&self.problem, budget)?, budget)?,
        };
        let (_, simulator) = self.simulator.insert((exact, simulator));
        let pairs = self.problem.machine.constraints.len().pow(2);
        let likely = (LAST_QUOTA_PER_STEP * pairs * (bounds.sum() + 4))
            .clamp(*LAST_QUOTA.start(), *LAST_QUOTA.end());
        while *quota <= likely * query.unlikely_from.map_or(1, |_| OVERTIME) {
            query.progress.is_unlikely.store(*quota > likely, Relaxed);
            if let Some(lasso) = simulator.search(bounds, budget, *quota, attempts)? {
                return Ok(lasso);
            }
            *quota *= 2;
        }
        Err(no_run())
    }
}
