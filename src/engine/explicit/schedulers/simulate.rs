//! Simulation for any formula: a depth-first search of the system together with the formula's monitor,
//! restarted with new preferences.
//!
//! It never proves anything, and a lasso is returned only once it has passed the replay.

use super::policy::{Policy, Situation, Times};
use super::stepper::Stepper;
use crate::base::bounds::Bounds;
use crate::base::budget::{Budget, Stop};
use crate::engine::explicit::product::explore::BATCH;
use crate::engine::explicit::product::monitor::Monitor;
use crate::engine::explicit::store::rules::MoveId;
use crate::engine::explicit::store::states::CLOCK;
use crate::machine::problem::Problem;
use crate::machine::starts::Starts;
use crate::system::{Mover, State};
use crate::trace::lasso::{Lasso, Step};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::hash::BuildHasher;
use std::ops::Range;

/// The initial states among which a simulation chooses.
const MOST_STARTS: usize = 64;
/// The path may take one part in this many of the memory.
const SHARE: usize = 8;
/// An attempt has room for each process to take this many steps besides the waits of the property.
const STEPS_PER_PROCESS: usize = 24;
/// A wait is followed for at most this many steps for each one of the quota.
const WAIT_PER_QUOTA: usize = 16;
/// How many of the latest visits to a state are tried as the start of a loop.
const LOOP_CANDIDATES: usize = 3;

pub struct Simulator {
    problem: Problem,
    stepper: Stepper,
    starts: Vec<State>,
}

/// A state of the system with its row of the monitor, and what led there.
#[derive(Clone)]
struct Point {
    state: State,
    row: Vec<u32>,
    times: Vec<Times>,
}

struct Frame {
    point: Point,
    /// Of the point without its debts.
    key: u64,
    moves: Vec<MoveId>,
    choices: Range<usize>,
    /// Counts through the pairs of a choice of the tableau and a move.
    tried: usize,
    /// Who takes the step being tried, and the untils that it fulfils.
    taken: (Mover, u64),
    /// A loop that ends with that step fulfils every until if it starts before this position.
    fulfils_before: usize,
}

struct DepthFirst<'a> {
    simulator: &'a Simulator,
    monitor: Monitor,
    budget: &'a Budget,
    path: Vec<Frame>,
    /// Where on the path each key occurs.
    visits: FxHashMap<u64, Vec<usize>>,
    /// Hashes of points from which every step has been tried in vain.
    exhausted: FxHashSet<u64>,
}

impl Simulator {
    /// `problem` must track just the constraints that its bounds need.
    pub fn new(problem: Problem, budget: &Budget) -> Result<Self, Stop> {
        let mut all = Starts::new(&problem.machine.slots);
        let starts = std::iter::from_fn(|| all.advance().cloned()).take(MOST_STARTS).collect();
        Ok(Self { stepper: Stepper::new(&problem, budget)?, problem, starts })
    }

    /// Simulates for about `quota` steps, and at least long enough for one straight attempt.
    /// `attempts` counts those made so far, and seeds the next.
    pub fn search(
        &self,
        bounds: Bounds,
        budget: &Budget,
        quota: usize,
        attempts: &mut u64,
    ) -> Result<Option<Lasso>, Stop> {
        let (problem, machine) = (&self.problem, &self.problem.machine);
        let Some(claim) = problem.claim.as_ref().filter(|_| !self.starts.is_empty()) else {
            return Ok(None);
        };
        let (monitor, constraints) = (Monitor::new(problem, bounds)?, machine.constraints.len());
        let frame_bytes = 2 * size_of::<Frame>() + 2 * machine.slots.len() + 32 * constraints;
        let most_steps = budget.max_bytes() as usize / SHARE / frame_bytes;
        let waiting = (problem.prompt_depth * bounds.k.0 as usize).min(WAIT_PER_QUOTA * quota);
        let straight = 2 * waiting + STEPS_PER_PROCESS * constraints + BATCH;
        let (row, times) = (monitor.first_row(0), vec![Times::default(); constraints]);
        let start =
            |state: &State| Point { state: state.clone(), row: row.clone(), times: times.clone() };
        let starts: Vec<Point> = self.starts.iter().map(start).collect();
        let mut search = DepthFirst {
            simulator: self,
            monitor,
            budget,
            path: Vec::new(),
            visits: FxHashMap::default(),
            exhausted: FxHashSet::default(),
        };
        // Short attempts and long ones get equal shares, the more so as the quota grows.
        let mut spent = 0;
        while spent < quota {
            let mut policy = Policy::new(claim, &machine.moves, *attempts);
            let steps = most_steps.min(straight << (*attempts + 1).trailing_zeros());
            let start = starts.iter().min_by_key(|x| policy.start_key(&x.state));
            match search.attempt(start.unwrap_or(&starts[0]).clone(), &mut policy, steps) {
                Ok(None) => (spent, *attempts) = (spent + steps.max(1), *attempts + 1),
                Err(Stop::GaveUp(_)) => break,
                result => return result,
            }
        }
        Ok(None)
    }
}

impl Point {
    /// Of the state and the first `len` numbers of the row.
    fn hash(&self, len: usize) -> u64 {
        FxBuildHasher.hash_one((&self.state, &self.row[..len]))
    }
}

impl DepthFirst<'_> {
    fn attempt(
        &mut self,
        mut next: Point,
        policy: &mut Policy,
        steps: usize,
    ) -> Result<Option<Lasso>, Stop> {
        self.path.clear();
        self.visits.clear();
        for step in 0..steps {
            if step % (BATCH / 4) == 0 {
                self.budget.spend((BATCH / 4 * (1_600 + 160 * next.times.len())) as u64)?;
            }
            if let Some(lasso) = self.close(&next) {
                return Ok(Some(lasso));
            }
            self.enter(next.clone(), policy)?;
            while !self.advance(&mut next) {
                let Some(frame) = self.path.pop() else { return Ok(None) };
                self.visits.entry(frame.key).or_default().pop();
                self.exhausted.insert(frame.point.hash(self.monitor.width()));
            }
        }
        Ok(None)
    }

    fn enter(&mut self, mut point: Point, policy: &mut Policy) -> Result<(), Stop> {
        let (here, mut moves) = (self.simulator.stepper.at(&point.state), Vec::new());
        here.moves(&mut moves);
        let choices = policy.allowed(self.monitor.choices(&point.row, here.letter())?);
        let now = self.path.len() as u32 + 1;
        for constraint in here.excused() {
            point.times[constraint].progressed = now;
        }
        for constraint in here.demanded() {
            point.times[constraint].demanded = now;
        }
        let situation = Situation {
            times: &point.times,
            is_settled: self.monitor.is_settled(&point.row),
            is_waiting: self.monitor.is_waiting(&point.row),
            may_delay: self.monitor.bounds.b.is_some(),
        };
        policy.order(&situation, &mut moves);
        let key = point.hash(self.monitor.debts());
        self.visits.entry(key).or_default().push(self.path.len());
        self.path.push(Frame {
            point,
            key,
            moves,
            choices,
            tried: 0,
            taken: (Mover::Nobody, 0),
            fulfils_before: 0,
        });
        Ok(())
    }

    /// Takes the next untried step from the last frame.
    fn advance(&mut self, next: &mut Point) -> bool {
        let Some(mut frame) = self.path.pop() else { return false };
        let (stepper, monitor, now) =
            (&self.simulator.stepper, &self.monitor, self.path.len() as u32 + 1);
        let (here, options) =
            (stepper.at(&frame.point.state), frame.moves.len() * frame.choices.len());
        let mut found = false;
        while !found && frame.tried < options {
            let option = frame.tried;
            frame.tried += 1;
            let choice = monitor.tableau.choices[frame.choices.start + option / frame.moves.len()];
            let step = frame.moves[option % frame.moves.len()];
            next.times.copy_from_slice(&frame.point.times);
            for constraint in here.credited(step) {
                next.times[constraint].progressed = now;
            }
            let progresses = |constraint: usize| match constraint {
                CLOCK => stepper.ticks(step),
                _ => next.times[constraint].progressed == now,
            };
            next.row.copy_from_slice(&frame.point.row);
            here.take(step, &mut next.state);
            if !monitor.apply(
                &mut next.row,
                progresses,
                choice,
                monitor.counts(&frame.point.row, progresses)[0],
            ) {
                continue;
            }
            found = !self.exhausted.contains(&next.hash(monitor.width()));
            frame.taken = (stepper.mover(step), monitor.tableau.untils & !choice.pending);
        }
        if let Mover::One(process) | Mover::Pass { receiver: process, .. } = frame.taken.0 {
            next.times[process].moved = now;
        }
        frame.fulfils_before = self.fulfils_before(frame.taken.1);
        self.path.push(frame);
        found
    }

    /// [`Frame::fulfils_before`] for a step after the path that fulfils these untils.
    fn fulfils_before(&self, untils: u64) -> usize {
        let mut missing = self.monitor.tableau.untils & !untils;
        match self.path.last() {
            _ if missing == 0 => self.path.len() + 1,
            Some(last) if untils == 0 => last.fulfils_before,
            _ => {
                let completes = |frame: &Frame| {
                    missing &= !frame.taken.1;
                    missing == 0
                };
                self.path.iter().rposition(completes).map_or(0, |start| start + 1)
            }
        }
    }

    /// A counterexample that ends with the step into `point`, if the path has been there before.
    fn close(&self, point: &Point) -> Option<Lasso> {
        let (monitor, problem) = (&self.monitor, &self.simulator.problem);
        let visits = self.visits.get(&point.hash(monitor.debts()))?;
        let unserved =
            point.times.iter().filter(|times| times.demanded as usize == self.path.len());
        let latest = unserved.map(|times| times.progressed as usize).min();
        let early =
            &visits[..visits.partition_point(|&at| latest.is_none_or(|latest| at < latest))];
        let first = early.first().filter(|_| early.len() > LOOP_CANDIDATES);
        early.iter().rev().take(LOOP_CANDIDATES).chain(first).find_map(|&start| {
            let earlier = &self.path[start].point;
            let owes_no_more = monitor.timers.clone().all(|at| point.row[at] <= earlier.row[at]);
            let starves = |times: &Times| {
                times.demanded as usize > start && times.progressed as usize <= start
            };
            let is_likely = owes_no_more
                && !point.times.iter().any(starves)
                && self.keeps_b(start, point)
                && start < self.path.last()?.fulfils_before;
            let step =
                |frame: &Frame| Step { state: frame.point.state.clone(), mover: frame.taken.0 };
            let steps = is_likely.then(|| self.path.iter().map(step).collect())?;
            let run = problem.run(Lasso { steps, loop_start: start, pumps: Vec::new() })?;
            problem.measure.confirm(&run, monitor.bounds).ok().map(|()| run.lasso)
        })
    }

    /// Whether the waits that `point` has begun stay within b if the path goes on from `start`.
    fn keeps_b(&self, start: usize, point: &Point) -> bool {
        let Some(b) = self.monitor.bounds.b else { return true };
        self.monitor.clocks.clone().zip(&self.monitor.waits.tracked).all(|(clock, &constraint)| {
            let deadline = start + (b.0 - point.row[clock]) as usize;
            let after = self.path.get(deadline + 1).map_or(point, |frame| &frame.point);
            after.times[constraint].progressed as usize > start
        })
    }
}
