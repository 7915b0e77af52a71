//! Builds a run one step at a time. An [`Adversary`] picks each move, from those that fairness allows: a
//! process whose deadline has come goes first, and so does one that a cycle would starve.

use super::cursor::{Cursor, MoveFacts};
use super::deadlines::{Deadlines, Time};
use super::stalls::Stalls;
use super::visits::{Repeat, Visits};
use crate::base::budget::{Budget, Stop, Work};
use crate::engine::explicit::store::rules::MoveId;
use crate::machine::problem::Problem;
use crate::system::claim::Claim;
use crate::system::{Mover, Process, State};
use crate::trace::lasso::{Lasso, Step};
use std::ops::Range;
use std::sync::Arc;

const WORK_PER_STEP: Work = 220;
const WORK_PER_IDLE_STEP: Work = 60;
const WORK_PER_CANDIDATE: Work = 55;
const WORK_PER_PROCESS: Work = 8;
/// Work is handed to the budget in portions of this size.
const WORK_PER_SPEND: Work = 50_000;

/// The parts of a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// The steps up to the trigger.
    LeadIn,
    Wait,
    /// The steps that close the run to a lasso.
    Tail,
}

/// What an adversary sees when it picks a move.
pub struct Moment<'a> {
    pub cursor: &'a Cursor,
    pub deadlines: &'a Deadlines,
    pub stage: Stage,
    /// How many moves it has picked in this stage, without the idle ones.
    pub picks: Time,
    /// When the round began. Who has made no progress since, and cannot idle, is *due*: there is no room
    /// for a long stall until that process has moved or is blocked.
    pub round: Option<Time>,
    /// The candidates are only those that fairness needs now.
    pub is_forced: bool,
    /// The process that moved last without idling, or that received the token.
    pub last: Option<Process>,
    start: &'a State,
    moved: &'a [Time],
}

impl Moment<'_> {
    /// Whether the process has moved, and has come back to its first state or to one where it can idle.
    pub fn has_returned(&self, process: Process) -> bool {
        let is_home = self.cursor.state[process] == self.start[process];
        self.moved[process] > 0 && (is_home || self.cursor.enabled[process].idle.is_some())
    }
}

/// A scheduler of the protocol's processes.
pub trait Adversary {
    /// One of the candidates, of which there is at least one; `None` ends the stage.
    fn pick(&mut self, moment: &Moment, candidates: &[MoveId]) -> Option<MoveId>;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stepped {
    Taken,
    /// There is no move to take, or the adversary wants none.
    Declined,
    /// No run that counts goes on from here.
    Doomed,
}

/// Holds the run that is being built, or the last one.
pub struct Player {
    pub claim: Arc<Claim>,
    pub cursor: Cursor,
    pub deadlines: Deadlines,
    pub stage: Stage,
    /// When the stage began, and the ticks since then.
    pub began: Time,
    pub ticks: Time,
    /// The steps of the wait, as far as they precede the tail.
    pub wait: Range<Time>,
    pub pump: Option<Range<Time>>,
    pub loop_start: Option<Time>,
    start: State,
    steps: Vec<MoveId>,
    stalls: Stalls,
    visits: Visits,
    /// For each process, the time after it last moved without idling.
    moved: Vec<Time>,
    /// For each process, whether it has gone round a cycle that nobody else could see. It is taken to be
    /// busy waiting, and is not picked again until something that it has read changes.
    is_spinning: Vec<bool>,
    /// The time after the last step that changed what another process had read.
    seen: Time,
    picks: Time,
    round: Option<Time>,
    last: Option<Process>,
    candidates: Vec<MoveId>,
    work: Work,
}

impl Player {
    /// `claim` is that of the problem.
    pub fn new(problem: &Problem, claim: &Arc<Claim>, budget: &Budget) -> Result<Self, Stop> {
        Ok(Self {
            claim: Arc::clone(claim),
            cursor: Cursor::new(problem, claim, budget)?,
            deadlines: Deadlines::new(claim),
            stage: Stage::LeadIn,
            began: 0,
            ticks: 0,
            wait: 0..0,
            pump: None,
            loop_start: None,
            start: Vec::new(),
            steps: Vec::new(),
            stalls: Stalls::default(),
            visits: Visits::default(),
            moved: vec![0; claim.system.len()],
            is_spinning: vec![false; claim.system.len()],
            seen: 0,
            picks: 0,
            round: None,
            last: None,
            candidates: Vec::new(),
            work: 0,
        })
    }

    pub fn reset(&mut self, start: &State, b: Option<Time>, budget: &Budget) -> Result<(), Stop> {
        self.start.clone_from(start);
        self.cursor.reset(start);
        self.deadlines.reset(&self.cursor, b);
        self.steps.clear();
        self.moved.fill(0);
        (self.wait, self.pump, self.loop_start, self.last) = (0..0, None, None, None);
        self.begin(Stage::LeadIn);
        self.spend(8 * WORK_PER_STEP, budget)
    }

    pub fn begin(&mut self, stage: Stage) {
        (self.stage, self.began) = (stage, self.deadlines.now);
        (self.picks, self.ticks, self.round) = (0, 0, None);
        self.visits.clear();
        self.is_spinning.fill(false);
        self.seen = self.began;
    }

    /// Notes the present state, and looks at the cycles of this stage that end in it.
    pub fn visit(&mut self) -> Repeat {
        self.visits.note(self.cursor.hash, self.ticks, &self.deadlines)
    }

    /// Whether idle steps lengthen a wait, and b limits them. They are then left to [`Stalls`].
    pub fn has_stalls(&self) -> bool {
        self.claim.ticks.every_step && self.deadlines.b.is_some()
    }

    /// How many idle steps the wait has room for, up to `most`.
    pub fn stall_steps(&mut self, most: Time) -> Time {
        match self.has_stalls() && self.pump.is_none() {
            true => self.stalls.insert(&self.deadlines, self.wait.clone(), most, |_| {}),
            false => 0,
        }
    }

    /// The ticks in these steps of the run.
    pub fn ticks_in(&self, steps: Range<Time>) -> Time {
        let steps = self.steps[steps.start as usize..steps.end as usize].iter();
        steps.filter(|&&step| self.cursor.facts[step as usize].ticks).count() as Time
    }

    /// The kinds of move that the named processes make in the wait, as a bit for each. Past 64 they share bits.
    pub fn waiters_route(&self) -> u64 {
        let steps = self.steps[self.wait.start as usize..self.wait.end as usize].iter();
        let is_named =
            |x: &&MoveFacts| x.mover.starter().is_some_and(|x| self.claim.named.contains(&x));
        let own = steps.map(|&step| &self.cursor.facts[step as usize]).filter(is_named);
        own.fold(0, |route, facts| route | 1 << (facts.kind % u64::BITS))
    }

    /// Once nobody is due and some process can idle, a stall can begin, and so does a new round. All who
    /// can idle do so once, as they would in that stall. False if the run is doomed.
    pub fn begin_round(&mut self) -> bool {
        let can_idle = |process: Process| self.cursor.enabled[process].idle.is_some();
        let oldest = self.deadlines.pending().find(|gap| !can_idle(gap.process));
        let is_due = oldest.is_some_and(|gap| Some(gap.from) <= self.round);
        if self.cursor.is_faulty() || is_due || !(0..self.moved.len()).any(can_idle) {
            return !self.cursor.is_faulty();
        }
        self.round = Some(self.deadlines.now);
        let idle = self.deadlines.pending().filter_map(|gap| self.cursor.enabled[gap.process].idle);
        self.candidates.clear();
        self.candidates.extend(idle);
        for nth in 0..self.candidates.len() {
            let step = self.candidates[nth];
            self.work += WORK_PER_IDLE_STEP;
            if self.deadlines.urgent_since().is_some_and(|urgent| !self.serves(step, urgent)) {
                break;
            } else if !self.take(step) {
                return false;
            }
        }
        true
    }

    /// Takes the move that the adversary picks. `repeat` is about the present state.
    pub fn step(
        &mut self,
        adversary: &mut impl Adversary,
        repeat: Repeat,
        budget: &Budget,
    ) -> Result<Stepped, Stop> {
        if self.cursor.is_faulty() {
            return Ok(Stepped::Doomed);
        }
        let starved = self.leave_cycle(repeat);
        let is_forced = self.list_candidates(starved);
        let (candidates, processes) = (self.candidates.len() as Work, self.moved.len() as Work);
        let work = WORK_PER_STEP + WORK_PER_CANDIDATE * candidates + WORK_PER_PROCESS * processes;
        self.spend(work, budget)?;
        let moment = Moment {
            cursor: &self.cursor,
            deadlines: &self.deadlines,
            stage: self.stage,
            picks: self.picks,
            round: self.round,
            is_forced,
            last: self.last,
            start: &self.start,
            moved: &self.moved,
        };
        let step = match self.candidates[..] {
            [] => self.cursor.rest().filter(|_| self.stage == Stage::Tail),
            _ => adversary.pick(&moment, &self.candidates),
        };
        let Some(step) = step else { return Ok(Stepped::Declined) };
        let facts = self.cursor.facts[step as usize];
        if let Some(process) = facts.mover.starter().filter(|_| !facts.is_idle) {
            self.moved[process] = self.deadlines.now + 1;
            self.last = match facts.mover {
                Mover::Pass { receiver, .. } => Some(receiver),
                Mover::One(_) | Mover::Nobody => Some(process),
            };
            self.picks += 1;
        }
        Ok(if self.take(step) { Stepped::Taken } else { Stepped::Doomed })
    }

    fn spend(&mut self, work: Work, budget: &Budget) -> Result<(), Stop> {
        self.work += work + self.cursor.take_work();
        match self.work > WORK_PER_SPEND {
            true => budget.spend(std::mem::take(&mut self.work)),
            false => Ok(()),
        }
    }

    /// False if the step breaks b.
    fn take(&mut self, step: MoveId) -> bool {
        let facts = self.cursor.facts[step as usize];
        self.steps.push(step);
        self.ticks += Time::from(facts.ticks);
        self.cursor.take(step);
        for &process in self.cursor.touched.iter().filter(|&&x| Some(x) != facts.mover.starter()) {
            (self.is_spinning[process], self.seen) = (false, self.deadlines.now + 1);
        }
        self.deadlines.advance(facts.credited, &self.cursor)
    }

    /// Whether the move ends a gap that b bounds, and that began no later than `urgent`.
    fn serves(&self, step: MoveId, urgent: Time) -> bool {
        let is_urgent = |x| self.deadlines.is_bounded(x) && self.deadlines.since(x) <= urgent;
        self.cursor.facts[step as usize].credited.is_some_and(is_urgent)
    }

    /// Sees to it that the run does not stay in a cycle for nothing. Those who spin are set aside. If the
    /// cycle is more than that, gives a process that gets a turn: in the lead-in whoever has idled longest,
    /// and in the wait someone who made no progress in the cycle, unless b will see to that.
    fn leave_cycle(&mut self, repeat: Repeat) -> Option<Process> {
        let (Repeat::Useless(start) | Repeat::Pump(start) | Repeat::Loop(start)) = repeat else {
            return None;
        };
        if self.stage == Stage::Tail || (self.stage == Stage::Wait && self.has_stalls()) {
            return None;
        } else if self.seen <= start && self.deadlines.urgent_since().is_none() {
            for &step in &self.steps[start as usize..] {
                let facts = &self.cursor.facts[step as usize];
                if let Some(process) = facts.mover.starter() {
                    self.is_spinning[process] |= !facts.is_idle || self.deadlines.b.is_none();
                }
            }
            return None;
        }
        let enabled = self.cursor.enabled.iter().zip(0..).filter(|x| !x.0.moves.is_empty());
        match self.stage {
            Stage::LeadIn => {
                let able = enabled.filter(|x| x.0.moves.len() > usize::from(x.0.idle.is_some()));
                able.map(|x| x.1).min_by_key(|x| (self.moved[*x], !self.claim.named.contains(x)))
            }
            Stage::Wait if self.deadlines.b.is_none() => {
                let since = enabled.map(|(_, process)| (self.deadlines.since(process), process));
                since.min().filter(|oldest| oldest.0 <= start).map(|oldest| oldest.1)
            }
            Stage::Wait | Stage::Tail => None,
        }
    }

    /// Lists the moves that the adversary may pick from. Tells whether fairness has narrowed them.
    fn list_candidates(&mut self, starved: Option<Process>) -> bool {
        let mut found = std::mem::take(&mut self.candidates);
        let all = self.cursor.enabled.iter().flat_map(|enabled| &enabled.moves).copied();
        let is_idle = |step: &MoveId| self.cursor.facts[*step as usize].is_idle;
        found.clear();
        if let Some(urgent) = self.deadlines.urgent_since() {
            found.extend(all.clone().filter(|&step| self.serves(step, urgent)));
        } else if let Some(process) = starved {
            let own = self.cursor.enabled[process].moves.iter().copied();
            found.extend(own.filter(|step| self.stage != Stage::LeadIn || !is_idle(step)));
        }
        let is_forced = !found.is_empty();
        if !is_forced {
            let idling_matters = match self.stage {
                Stage::LeadIn => false,
                Stage::Wait => !self.has_stalls(),
                Stage::Tail => true,
            };
            let all = all.filter(|step| idling_matters || !is_idle(step));
            let starter = |step: &MoveId| self.cursor.facts[*step as usize].mover.starter();
            found.extend(all.clone().filter(|x| starter(x).is_none_or(|x| !self.is_spinning[x])));
            if found.is_empty() {
                found.extend(all);
                self.is_spinning.fill(false);
            }
        }
        self.candidates = found;
        is_forced
    }

    /// The run with all its states, if it has been closed and is not too long to keep. It gets up to
    /// `stalls` idle steps, and its pump is written out `laps` more times. With none it stays a pump.
    pub fn lasso(&mut self, stalls: Time, laps: usize) -> Option<Lasso> {
        let (loop_start, mut idling) = (self.loop_start? as usize, Vec::new());
        if self.has_stalls() && self.pump.is_none() && loop_start >= self.wait.end as usize {
            self.stalls.insert(&self.deadlines, self.wait.clone(), stalls, |stall| {
                idling.extend(stall.movers().map(|process| (stall.at, Mover::One(process))))
            });
        }
        let pump = self.pump.clone().map(|pump| pump.start as usize..pump.end as usize);
        let added = idling.len() + laps * pump.as_ref().map_or(0, Range::len);
        if Lasso::is_too_long(self.steps.len() + added, self.start.len()) {
            return None;
        }
        let (mut steps, mut idling) = (Vec::new(), idling.into_iter().peekable());
        self.cursor.reset(&self.start);
        for (&step, time) in self.steps.iter().zip(0..) {
            let (own, state) = (self.cursor.facts[step as usize].mover, &self.cursor.state);
            let stall = std::iter::from_fn(|| idling.next_if(|x| x.0 == time).map(|x| x.1));
            steps.extend(stall.chain([own]).map(|mover| Step { state: state.clone(), mover }));
            if let Some(pump) = pump.as_ref().filter(|pump| pump.end == time as usize + 1) {
                (0..laps).for_each(|_| steps.extend_from_within(pump.clone()));
            }
            self.cursor.take(step);
        }
        let pumps = Vec::from_iter(pump.filter(|_| laps == 0));
        Some(Lasso { steps, loop_start: loop_start + added, pumps })
    }
}
