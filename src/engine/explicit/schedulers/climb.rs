//! Hill climbing over schedulers, against one response.
//!
//! A change is kept if the score rises. At the same score it needs fewer rules, or a run that is no longer.
//! When the score has stopped rising, the climb starts again: afresh, from the best scheduler less some
//! of its rules, or from the best one that sends the waiter along some other *route* through its template.
//! The longest routes are tried first, since a detour that is hard to reach seldom pays at once (MAP-Elites).

use super::deadlines::Time;
use super::mutate::{Mutator, Strategy};
use super::play::{Opening, Score, Terms, play};
use super::player::{Player, Stage};
use super::rules::{Log, Priorities};
use crate::base::budget::{Budget, Stop};
use crate::system::State;
use std::cmp::{Ordering, Reverse};
use std::collections::BTreeMap;

/// A climb ends after this many runs without a gain, for each kind of move. Every second one may take
/// twice as many, every fourth four times, and so on.
const STALE_RUNS_PER_KIND: usize = 15;
const MOST_ELITES: usize = 256;

// Chances, in percent.
/// That a climb starts from the best scheduler, and that each of its rules is then dropped.
const FROM_THE_BEST: u8 = 30;
const DROP_RULE: u8 = 20;
/// That any other climb starts from the best scheduler for one of the waiter's routes.
const FROM_AN_ELITE: u8 = 65;
/// That a fresh scheduler is tried in place of a change.
const FRESH: u8 = 12;
/// That a change is kept although it adds a rule and gains nothing.
const IDLE_RULE: u8 = 30;

/// What plays a strategy. The climbs against the responses of one property share it.
pub struct Runner {
    pub player: Player,
    pub priorities: Priorities,
}

impl Runner {
    pub fn play(&mut self, what: &Strategy, terms: &Terms, budget: &Budget) -> Result<Score, Stop> {
        self.priorities.load(&what.rules);
        play(&mut self.player, &mut self.priorities, &what.opening, terms, budget)
    }
}

#[derive(Clone)]
pub struct Scored {
    pub strategy: Strategy,
    pub score: Score,
    /// The steps up to the end of the wait, without the stalls.
    pub steps: Time,
}

impl Scored {
    fn unplayed(strategy: Strategy) -> Self {
        Self { strategy, score: Score::LEAST, steps: Time::MAX }
    }
}

pub struct Climb {
    pub terms: Terms,
    /// Whether a prefix may be doomed, so that a score counts only once its run is closed.
    must_close: bool,
    mutator: Mutator,
    current: Scored,
    /// Of the current strategy's run.
    log: Log,
    pub best: Scored,
    /// For each route of the waiter, the best scheduler and how many climbs have started from it.
    elites: BTreeMap<u64, (Scored, u32)>,
    /// How many moves there were to choose from, all along the best run's wait.
    pub choices: usize,
    /// The runs since the last start, and since the last gain.
    runs: usize,
    stale: usize,
    restarts: usize,
}

impl Climb {
    /// The first scheduler has no rules. `start` is an initial state.
    pub fn new(terms: Terms, mutator: Mutator, start: State) -> Self {
        let plain = Strategy { opening: Opening { start, skips: 0 }, rules: Vec::new() };
        Self {
            terms,
            must_close: false,
            mutator,
            current: Scored::unplayed(plain.clone()),
            log: Log::default(),
            best: Scored::unplayed(plain),
            elites: BTreeMap::new(),
            choices: 0,
            runs: 0,
            stale: 0,
            restarts: 0,
        }
    }

    /// Forgets all scores, since they no longer count. The best scheduler is still the best guess.
    pub fn start_over(&mut self, must_close: bool) {
        self.best = Scored::unplayed(self.best.strategy.clone());
        (self.current, self.must_close) = (self.best.clone(), must_close);
        (self.runs, self.stale, self.choices) = (0, 0, 0);
        self.elites.clear();
    }

    /// Plays the best scheduler again, after the terms have come to allow a longer wait.
    pub fn rescore(&mut self, runner: &mut Runner, budget: &Budget) -> Result<(), Stop> {
        self.terms.closes_from = if self.must_close { Score::LEAST } else { Score::Unbounded };
        let score = runner.play(&self.best.strategy, &self.terms, budget)?;
        if score < self.best.score {
            self.start_over(self.must_close);
        } else {
            (self.best.score, self.best.steps) = (score, runner.player.wait.end);
        }
        Ok(())
    }

    /// Tries one change. Tells whether the best score has risen.
    pub fn advance(&mut self, runner: &mut Runner, budget: &Budget) -> Result<bool, Stop> {
        let patience = STALE_RUNS_PER_KIND * runner.player.cursor.kinds;
        if self.stale > (patience << (self.restarts + 1).trailing_zeros()).max(self.runs / 2) {
            self.restart();
        }
        let mut strategy = self.current.strategy.clone();
        if self.runs > 0 && self.mutator.chance(FRESH) {
            strategy = self.mutator.fresh(&strategy.opening.start);
        } else if self.runs > 0 {
            self.mutator.mutate(&mut strategy, &self.log);
        }
        self.terms.closes_from =
            if self.must_close { self.current.score } else { Score::Unbounded };
        let score = runner.play(&strategy, &self.terms, budget)?;
        let next = Scored { strategy, score, steps: runner.player.wait.end };
        (self.runs, self.stale) = (self.runs + 1, self.stale + 1);
        self.note_elite(runner.player.waiters_route(), &next);
        Ok(self.accepts(&next) && self.move_to(next, &mut runner.priorities.log))
    }

    fn note_elite(&mut self, route: u64, next: &Scored) {
        let (starts, is_better) = match self.elites.get(&route) {
            Some((elite, starts)) => (*starts, elite.score < next.score),
            None => (0, self.elites.len() < MOST_ELITES),
        };
        if is_better && matches!(next.score, Score::Wait(_)) {
            self.elites.insert(route, (next.clone(), starts));
        }
    }

    fn accepts(&mut self, next: &Scored) -> bool {
        let current = &self.current;
        if next.score != current.score || self.runs == 1 {
            return next.score >= current.score;
        }
        let is_no_longer = next.steps <= current.steps || matches!(next.score, Score::Failed(..));
        match next.strategy.rules.len().cmp(&current.strategy.rules.len()) {
            Ordering::Less => true,
            Ordering::Equal => is_no_longer,
            Ordering::Greater => is_no_longer && self.mutator.chance(IDLE_RULE),
        }
    }

    /// `log` is that of the run of `next`. Tells whether the best score has risen.
    fn move_to(&mut self, mut next: Scored, log: &mut Log) -> bool {
        std::mem::swap(&mut self.log, log);
        let mut is_used = self.log.is_used.iter();
        next.strategy.rules.retain(|_| is_used.next() == Some(&true));
        if next.score > self.current.score {
            self.stale = 0;
        }
        let is_record = next.score > self.best.score;
        if is_record || (next.score == self.best.score && next.steps <= self.best.steps) {
            let in_wait = self.log.decisions.iter().filter(|point| point.stage == Stage::Wait);
            self.choices = in_wait.map(|point| point.candidates.len()).sum();
            self.best = next.clone();
        }
        self.current = next;
        is_record
    }

    fn restart(&mut self) {
        let mut strategy = self.mutator.fresh(&self.best.strategy.opening.start);
        if self.mutator.chance(FROM_THE_BEST) {
            strategy = self.best.strategy.clone();
            strategy.rules.retain(|_| !self.mutator.chance(DROP_RULE));
        } else if self.mutator.chance(FROM_AN_ELITE) {
            let promise = |(route, (elite, starts)): &(&u64, &mut (Scored, u32))| {
                (route.count_ones() / (1 + *starts), Reverse(*starts), elite.score)
            };
            if let Some((_, (elite, starts))) = self.elites.iter_mut().max_by_key(promise) {
                (strategy, *starts) = (elite.strategy.clone(), *starts + 1);
            }
        }
        self.current = Scored::unplayed(strategy);
        (self.runs, self.stale, self.restarts) = (0, 0, self.restarts + 1);
    }
}
