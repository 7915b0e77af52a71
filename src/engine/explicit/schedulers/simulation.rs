//! Simulation as an engine: ever longer attempts, led by the query's guide if it has one.

use super::guide::Guide;
use super::simulate::Simulator;
use crate::abstraction::Abstraction;
use crate::base::bounds::Bounds;
use crate::base::budget::Stop;
use crate::engine::explicit::product::graph::Exploration;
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
const LAST_QUOTA: RangeInclusive<usize> = 1 << 9..=1 << 21;
/// Beside a complete method, it goes on for this many times as long.
const OVERTIME: usize = 16;

pub struct Simulation {
    problem: Arc<Problem>,
    simulator: Option<(Abstraction, Simulator)>,
    guiding: Option<Exploration>,
    /// The query that was asked last.
    position: Option<Position>,
}

struct Position {
    bounds: Bounds,
    guide: Option<Guide>,
    quota: usize,
    attempts: u64,
}

impl Simulation {
    pub fn new(setup: Setup) -> Self {
        Self { problem: setup.problem, simulator: None, guiding: None, position: None }
    }

    fn guide(&mut self, query: &Query) -> Result<Option<Guide>, Stop> {
        let (Some(coarse), Some(claim)) = (&query.guide, &self.problem.claim) else {
            return Ok(None);
        };
        let states = match &mut self.guiding {
            Some(states) => states,
            unset => unset.insert(Exploration::new(
                coarse.apply(&self.problem, &query.budget)?,
                &query.budget,
            )?),
        };
        let found = states.run(query)?.filter(|(graph, _)| graph.monitor.waits.members.is_empty());
        let (graph, accepting) = found.ok_or_else(no_run)?;
        Ok(Some(Guide::new(graph, &accepting, coarse.slots(claim), coarse.tracked.clone())))
    }
}

fn no_run() -> Stop {
    Stop::GaveUp("the search without SAT found no answer".to_owned())
}

impl Refuter for Simulation {
    fn refute(&mut self, query: &Query) -> Result<Lasso, Stop> {
        let (bounds, budget) = (query.bounds, &query.budget);
        let position = match self.position.take().filter(|position| position.bounds == bounds) {
            Some(position) => position,
            None => Position { bounds, guide: self.guide(query)?, quota: FIRST_QUOTA, attempts: 0 },
        };
        let Position { guide, quota, attempts, .. } = self.position.insert(position);
        let exact = Abstraction::exact(&self.problem, bounds);
        let simulator = match self.simulator.take().filter(|(kept, _)| *kept == exact) {
            Some((_, simulator)) => simulator,
            None => Simulator::new(exact.apply(&self.problem, budget)?, budget)?,
        };
        let (_, simulator) = self.simulator.insert((exact, simulator));
        let pairs = self.problem.machine.constraints.len().pow(2);
        let likely = (LAST_QUOTA_PER_STEP * pairs * (bounds.sum() + 4))
            .clamp(*LAST_QUOTA.start(), *LAST_QUOTA.end());
        let guide = guide.as_ref().zip(self.guiding.as_ref().map(|states| &states.space));
        while *quota <= likely * query.unlikely_from.map_or(1, |_| OVERTIME) {
            query.progress.is_unlikely.store(*quota > likely, Relaxed);
            if let Some(lasso) = simulator.search((bounds, budget), guide, *quota, attempts)? {
                return Ok(lasso);
            }
            *quota *= 2;
        }
        Err(no_run())
    }
}
