//! Plays a whole run against a response, through its lead-in, its wait and its tail, and scores it.
//!
//! Under the paper's modes, or a tight b, a late prefix may be doomed. The caller then asks that each
//! run whose score it would use be closed to a lasso. Any lasso that is handed on is replayed besides.

use super::deadlines::Time;
use super::player::{Adversary, Player, Stage, Stepped};
use super::visits::Repeat;
use crate::base::bounds::Bounds;
use crate::base::budget::{Budget, Stop};
use crate::logic::shape::Response;
use crate::machine::problem::Measure;
use crate::system::State;
use crate::system::claim::Claim;
use crate::term::compile::Code;

/// A wait ends once it has come back to old states this many times for each process without a tick.
const REPEATS_PER_PROCESS: usize = 24;
/// Far above any wait that can be written out, and far below an overflow.
const MOST_STALL_STEPS: Time = 1 << 28;
const MOST_PATIENCE: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Score {
    /// The run is not known to go on to one that counts. It lasted these steps of this stage.
    Failed(Stage, Time),
    /// It waits for this many ticks, and so breaks each smaller k.
    Wait(Time),
    /// Its wait is endless, or has a pump.
    Unbounded,
}

impl Score {
    pub const LEAST: Self = Self::Failed(Stage::LeadIn, 0);
}

/// Where a run begins, and which of its waits counts.
#[derive(Clone, Debug)]
pub struct Opening {
    pub start: State,
    /// This many waits belong to the lead-in.
    pub skips: usize,
}

/// What a run is played for, and when it is cut short.
#[derive(Clone, Debug)]
pub struct Terms {
    pub response: Response<Code>,
    pub b: Option<Time>,
    /// The wait is left to the tail once it has this many ticks, and this many steps.
    pub enough: (Time, Time),
    /// The most steps in the lead-in, and between two ticks of the wait.
    pub patience: Time,
    /// The most steps in the tail.
    pub tail: Time,
    /// A run with at least this score is closed to a lasso, and fails if it cannot be.
    pub closes_from: Score,
}

/// Enough steps for each process to go round its template several times, and to scan all others.
pub fn patience(claim: &Claim) -> Time {
    let processes = claim.system.len();
    let states = claim.system.templates().map(|template| template.states.len()).max();
    let steps = 8 * processes * states.unwrap_or(1) + 4 * processes.min(128) * processes;
    steps.min(MOST_PATIENCE) as Time
}

/// The b that the runs keep. A pump has to keep some b, so where the query leaves it open, a roomy one.
pub fn b_to_keep(claim: &Claim, measure: Measure, bounds: Bounds) -> Option<Time> {
    let needs_one = measure == Measure::Pumps && claim.fairness.is_bounded();
    bounds.b.map(|b| b.0).or(needs_one.then(|| 4 * claim.system.len() as Time + 8))
}

/// Leaves the run in `player`.
pub fn play(
    player: &mut Player,
    adversary: &mut impl Adversary,
    opening: &Opening,
    terms: &Terms,
    budget: &Budget,
) -> Result<Score, Stop> {
    player.reset(&opening.start, terms.b, budget)?;
    let mut playing = Playing { player, adversary, terms, budget, is_answered: false };
    if !playing.lead_in(opening.skips)? {
        return Ok(Score::LEAST);
    }
    let score = playing.after_trigger()?;
    Ok(score.unwrap_or(Score::Failed(player.stage, player.deadlines.now - player.began)))
}

struct Playing<'a, A> {
    player: &'a mut Player,
    adversary: &'a mut A,
    terms: &'a Terms,
    budget: &'a Budget,
    /// The goal has come since the trigger.
    is_answered: bool,
}

impl<A: Adversary> Playing<'_, A> {
    fn step(&mut self, repeat: Repeat) -> Result<Stepped, Stop> {
        self.player.step(self.adversary, repeat, self.budget)
    }

    fn is_at_goal(&self) -> bool {
        self.player.cursor.holds(self.terms.response.goal)
    }

    /// Goes to the trigger of the wait that counts. False if it does not come.
    fn lead_in(&mut self, mut skips: usize) -> Result<bool, Stop> {
        let (response, mut is_waiting) = (&self.terms.response, false);
        loop {
            let was_waiting = is_waiting;
            is_waiting =
                !self.is_at_goal() && (was_waiting || self.player.cursor.holds(response.trigger));
            if is_waiting && !was_waiting {
                let Some(fewer) = skips.checked_sub(1) else { return Ok(true) };
                skips = fewer;
            }
            let repeat = self.player.visit();
            if !response.at_any_time
                || self.player.deadlines.now > self.terms.patience
                || self.step(repeat)? != Stepped::Taken
            {
                return Ok(false);
            }
        }
    }

    /// `None` if the run fails.
    fn after_trigger(&mut self) -> Result<Option<Score>, Stop> {
        self.player.begin(Stage::Wait);
        let last_step = self.wait()?;
        let (ticks, end) = (self.player.ticks, self.player.deadlines.now);
        self.player.wait = self.player.began..end;
        if last_step == Stepped::Doomed {
            return Ok(None);
        } else if self.player.loop_start.is_some() {
            return Ok(Some(Score::Unbounded));
        }
        self.player.begin(Stage::Tail);
        // The stalls depend on when each gap ends.
        if !self.tail(|player| player.deadlines.covered_since() > end)? {
            return Ok(None);
        }
        let score = match self.player.pump {
            Some(_) => Score::Unbounded,
            None => Score::Wait(ticks + self.player.stall_steps(MOST_STALL_STEPS)),
        };
        // A wait that has no move left may be a deadlock, which the tail will show.
        if score < self.terms.closes_from && last_step == Stepped::Taken {
            return Ok(Some(score));
        } else if !self.tail(|_| false)? {
            return Ok(None);
        } else if self.is_answered {
            return Ok(Some(score));
        }
        self.player.pump = None;
        Ok(Some(Score::Unbounded))
    }

    /// Goes on until the goal comes, the wait is found to have no bound, or a limit is reached. Tells how
    /// the last step went.
    fn wait(&mut self) -> Result<Stepped, Stop> {
        let (terms, began) = (self.terms, self.player.began);
        let most_repeats = REPEATS_PER_PROCESS * self.player.claim.system.len();
        let (mut ticks, mut last_tick, mut repeats) = (0, began, 0);
        while !self.is_at_goal() {
            let player = &mut *self.player;
            if player.ticks >= terms.enough.0 && player.deadlines.now - began >= terms.enough.1 {
                break;
            } else if player.has_stalls() && !player.begin_round() {
                return Ok(Stepped::Doomed);
            }
            let now = player.deadlines.now;
            // A pump has to start after the trigger.
            let repeat = if now == began { Repeat::None } else { player.visit() };
            match repeat {
                Repeat::Loop(start) => player.loop_start = Some(start),
                Repeat::Pump(start) if terms.response.is_prompt => player.pump = Some(start..now),
                Repeat::Pump(_) | Repeat::Useless(_) => repeats += 1,
                Repeat::None => {}
            }
            if ticks < player.ticks {
                (ticks, last_tick, repeats) = (player.ticks, now, 0);
            }
            let is_unbounded = player.loop_start.is_some() || player.pump.is_some();
            if is_unbounded || repeats > most_repeats || now - last_tick > terms.patience {
                break;
            }
            match self.step(repeat)? {
                Stepped::Taken => {}
                other => return Ok(other),
            }
        }
        Ok(Stepped::Taken)
    }

    /// Goes on until the loop is closed, or the run `is_long_enough`. False if it fails.
    fn tail(&mut self, is_long_enough: impl Fn(&Player) -> bool) -> Result<bool, Stop> {
        loop {
            self.is_answered = self.is_answered || self.is_at_goal();
            if self.player.loop_start.is_some() || is_long_enough(self.player) {
                return Ok(true);
            }
            let repeat = self.player.visit();
            if let Repeat::Loop(start) = repeat {
                self.player.loop_start = Some(start);
            } else if self.player.deadlines.now - self.player.began > self.terms.tail
                || self.step(repeat)? != Stepped::Taken
            {
                return Ok(false);
            }
        }
    }
}

/// What has to be added to a closed run for its wait to have some number of ticks.
#[derive(Clone, Copy, Default)]
pub struct Padding {
    pub stalls: Time,
    pub laps: usize,
}

impl Padding {
    /// For the run in `player`, which has this score. Without a number of `ticks`, a pump stays a pump.
    pub fn of(player: &Player, score: Score, ticks: Option<Time>) -> Self {
        let missing = ticks.map_or(0, |x| x.saturating_sub(player.ticks_in(player.wait.clone())));
        match player.pump.clone() {
            Some(pump) if ticks.is_some() => {
                Self { stalls: 0, laps: missing.div_ceil(player.ticks_in(pump)).max(1) as usize }
            }
            None if score != Score::Unbounded => Self { stalls: missing, laps: 0 },
            _ => Self::default(),
        }
    }

    /// The steps of the run in `player` with this padding, if it has room for the stalls.
    pub fn total_steps(self, player: &Player) -> usize {
        let lap = player.pump.as_ref().map_or(0, ExactSizeIterator::len);
        (player.deadlines.now + self.stalls) as usize + self.laps * lap
    }
}
