//! The search over schedulers as an engine: it climbs against each response of the property in turn, and
//! closes its best run to a lasso. The climbs go on from one query to the next.

use super::climb::{Climb, Runner};
use super::deadlines::Time;
use super::features::FeatureReader;
use super::mutate::Mutator;
use super::play::{Padding, Score, Terms, b_to_keep, patience};
use super::player::Player;
use super::rules::Priorities;
use super::simulation::no_run;
use crate::base::budget::{Budget, Stop, Work};
use crate::engine::{Query, Refuter, Setup};
use crate::machine::problem::{Measure, Problem};
use crate::machine::starts::Starts;
use crate::system::claim::Claim;
use crate::trace::lasso::Lasso;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

/// A gain is unlikely after this much work without one, or after this many runs for each kind of move and
/// each process; unless the best run has so many choices that half their square is more.
const STALE_WORK: Work = 3_000_000_000;
const STALE_RUNS: usize = 96;
/// Beside a complete method, the search goes on for this many times as long.
const OVERTIME: usize = 8;
/// A wait may go on for this many times the k that was asked, and this many times the patience.
const WAIT_BEYOND: Time = 4;
/// The tail may have this many times the steps of the lead-in, and this many for the run that is handed on.
const TAIL: Time = 2;
const LAST_TAIL: Time = 32;
/// A run is made longer than the query needs only up to one part in this many of what can be kept.
const GENEROSITY: usize = 4;
/// The work of replaying one step of a run, for each process. An offer waits for twice that work.
const REPLAY_PER_PROCESS: Work = 120;

pub struct SchedulerSearch {
    problem: Arc<Problem>,
    climbs: Option<Climbs>,
}

struct Climbs {
    runner: Runner,
    /// One for each response.
    all: Vec<Climb>,
    /// Whether a query has been asked under the present b.
    is_asked: bool,
    /// The work in all and the runs in all; and the same at the last gain.
    effort: (Work, usize),
    last_gain: (Work, usize),
    /// The score of the last run that was handed on, and the work by then.
    told: (Score, Work),
}

impl SchedulerSearch {
    pub fn applies(problem: &Problem) -> bool {
        matches!(problem.measure, Measure::Ticks | Measure::Pumps)
            && problem.claim.as_ref().is_some_and(|claim| claim.system.len() > 0)
            && problem.responses().is_some_and(|responses| !responses.is_empty())
    }

    pub fn new(setup: Setup) -> Self {
        Self { problem: setup.problem, climbs: None }
    }
}

/// Whether earliest-deadline-first can take each prefix on to a run that counts, faults aside.
fn is_never_doomed(claim: &Claim, b: Option<Time>) -> bool {
    claim.fairness.admits_deadlock() && b.is_none_or(|b| b as usize + 1 >= claim.system.len())
}

impl Refuter for SchedulerSearch {
    fn refute(&mut self, query: &Query) -> Result<Lasso, Stop> {
        let problem = &*self.problem;
        let climbs = match &mut self.climbs {
            Some(climbs) => climbs,
            unset => unset.insert(Climbs::new(problem, &query.budget)?),
        };
        let is_first = climbs.prepare(problem.measure, query)?;
        let wanted = (problem.measure == Measure::Ticks).then_some(query.bounds.k.0 + 1);
        let overtime = query.unlikely_from.map_or(1, |_| OVERTIME);
        loop {
            let staleness = climbs.staleness();
            query.progress.is_unlikely.store(staleness > 0, Relaxed);
            // A later query is a step of the search for the least k, which gains by a higher run.
            let is_ripe = is_first || staleness > 0 || climbs.has_levelled_off();
            for nth in 0..climbs.all.len() {
                if let Some(lasso) = climbs.report(nth, wanted, (is_first, is_ripe), query)? {
                    return Ok(lasso);
                }
            }
            if staleness >= overtime {
                return Err(no_run());
            }
            climbs.advance(&query.budget)?;
        }
    }
}

impl Climbs {
    fn new(problem: &Problem, budget: &Budget) -> Result<Self, Stop> {
        let (claim, slots) = (problem.claim.as_ref().ok_or_else(no_run)?, &problem.machine.slots);
        let start = Starts::new(slots).advance().ok_or_else(no_run)?.clone();
        let (mut player, reader) =
            (Player::new(problem, claim, budget)?, FeatureReader::new(claim));
        let (patience, mut all) = (patience(claim), Vec::new());
        for (response, seed) in problem.responses().ok_or_else(no_run)?.into_iter().zip(1..) {
            let terms = Terms {
                response: response.map(|condition| player.cursor.compile(&condition)),
                b: None,
                enough: (0, WAIT_BEYOND * patience),
                patience,
                tail: TAIL * patience,
                closes_from: Score::Unbounded,
            };
            all.push(Climb::new(
                terms,
                Mutator::new(slots, &reader, player.cursor.kinds, seed),
                start.clone(),
            ));
        }
        Ok(Self {
            runner: Runner { priorities: Priorities::new(reader, player.cursor.kinds), player },
            all,
            is_asked: false,
            effort: (0, 0),
            last_gain: (0, 0),
            told: (Score::LEAST, 0),
        })
    }

    /// Sets the climbs to the bounds of a query. Tells whether it is the first under its b.
    fn prepare(&mut self, measure: Measure, query: &Query) -> Result<bool, Stop> {
        let claim = Arc::clone(&self.runner.player.claim);
        let b = b_to_keep(&claim, measure, query.bounds);
        let is_first = !self.is_asked || self.all.iter().any(|climb| climb.terms.b != b);
        let enough = WAIT_BEYOND * (query.bounds.k.0 + 1);
        for climb in &mut self.all {
            // A wait that was cut short has a score that is too low.
            let was_cut = climb.best.score >= Score::Wait(climb.terms.enough.0);
            climb.terms.enough.0 = if is_first { enough } else { enough.max(climb.terms.enough.0) };
            climb.terms.b = b;
            if is_first {
                climb.start_over(!is_never_doomed(&claim, b));
            } else if was_cut {
                climb.rescore(&mut self.runner, &query.budget)?;
            }
        }
        if is_first {
            (self.effort, self.last_gain, self.told) = ((0, 0), (0, 0), (Score::LEAST, 0));
        }
        self.is_asked = true;
        Ok(is_first)
    }

    fn advance(&mut self, budget: &Budget) -> Result<(), Stop> {
        for climb in &mut self.all {
            let before = budget.spent();
            let has_gained = climb.advance(&mut self.runner, budget)?;
            self.effort = (self.effort.0 + budget.spent() - before, self.effort.1 + 1);
            if has_gained {
                self.last_gain = self.effort;
            }
        }
        Ok(())
    }

    fn has_levelled_off(&self) -> bool {
        let stale = self.effort.1 - self.last_gain.1;
        stale > self.runner.player.cursor.kinds && 4 * stale > self.effort.1
    }

    /// How many times over the search has passed the point where another gain was likely.
    fn staleness(&self) -> usize {
        let player = &self.runner.player;
        let least = STALE_RUNS * player.cursor.kinds * player.claim.system.len();
        let runs: usize = self.all.iter().map(|climb| least.max(climb.choices.pow(2) / 2)).sum();
        let by_work = (self.effort.0 - self.last_gain.0) / STALE_WORK;
        ((self.effort.1 - self.last_gain.1) / runs).max(by_work as usize)
    }

    /// The lasso of a climb's best run, if it has the `wanted` ticks or no bound, and this is the time to
    /// answer. Else it offers that run now and then, for the lower bound on the least k.
    fn report(
        &mut self,
        nth: usize,
        wanted: Option<Time>,
        (is_first, is_ripe): (bool, bool),
        query: &Query,
    ) -> Result<Option<Lasso>, Stop> {
        let (climb, system) = (&self.all[nth], &self.runner.player.claim.system);
        let (ticks, wanted) = match (climb.best.score, wanted) {
            (Score::Unbounded, _) => return self.close(nth, wanted, &query.budget),
            (Score::Wait(ticks), Some(wanted)) if climb.terms.response.is_prompt => (ticks, wanted),
            _ => return Ok(None),
        };
        let mut shown = ticks;
        while Lasso::is_too_long(GENEROSITY * shown as usize, system.slots.len()) {
            shown -= shown.div_ceil(4);
        }
        if ticks >= wanted && is_ripe {
            let ticks = if is_first { wanted } else { wanted.max(shown) };
            return self.close(nth, Some(ticks), &query.budget);
        }
        let steps = Work::from(shown.max(climb.best.steps));
        let replay = REPLAY_PER_PROCESS * system.len() as Work * steps;
        if Score::Wait(shown) > self.told.0.max(Score::Wait(0))
            && self.effort.0 - self.told.1 > 2 * replay
            && let Some(lasso) = self.close(nth, Some(shown), &query.budget)?
        {
            query.progress.offer(lasso);
        }
        Ok(None)
    }

    /// A climb's best run as a lasso whose wait has at least these `ticks`. `None` if it cannot be closed.
    fn close(
        &mut self,
        nth: usize,
        ticks: Option<Time>,
        budget: &Budget,
    ) -> Result<Option<Lasso>, Stop> {
        let climb = &mut self.all[nth];
        let tail = LAST_TAIL * climb.terms.patience;
        let terms = Terms { tail, closes_from: Score::LEAST, ..climb.terms.clone() };
        let score = self.runner.play(&climb.best.strategy, &terms, budget)?;
        if score < climb.best.score {
            climb.start_over(true);
            return Ok(None);
        }
        let player = &mut self.runner.player;
        let (padding, slots) = (Padding::of(player, score, ticks), player.claim.system.slots.len());
        let too_long = || Stop::GaveUp("a run that is this late is too long to keep".to_owned());
        let bytes = (padding.total_steps(player) * (2 * slots + 64)) as u64;
        let lasso = budget.reserve(bytes).map(|()| player.lasso(padding.stalls, padding.laps))?;
        let lasso = lasso.ok_or_else(too_long)?;
        budget.spend(bytes / 2)?;
        self.told = (self.told.0.max(ticks.map_or(score, Score::Wait)), self.effort.0);
        Ok(Some(lasso))
    }
}
