//! The fairness of a run that is being built: who has gone without progress since when, and who has
//! to move now if b is to be kept.
//!
//! Under the weak modes a process is taken to be blocked exactly if it has no enabled move.

use super::cursor::Cursor;
use crate::spec::model::Demand;
use crate::system::Process;
use crate::system::claim::Claim;

/// The number of a step, from 0; or of the state that this step is taken from.
pub type Time = u32;

/// A stretch of steps in which a process makes no progress.
#[derive(Clone, Copy, Debug)]
pub struct Gap {
    pub process: Process,
    pub from: Time,
    /// The step in which it progresses; `Time::MAX` if that has not come yet.
    pub until: Time,
    /// It progresses there by being blocked.
    pub ends_blocked: bool,
    /// It has an idle move in each state of the gap.
    pub can_idle: bool,
}

pub struct Deadlines {
    excuses_blocked: bool,
    demand: Demand,
    /// For each process, whether a b bounds its gaps.
    is_covered: Vec<bool>,
    pub b: Option<Time>,
    pub now: Time,
    /// In the order of their beginnings.
    pub gaps: Vec<Gap>,
    /// For each process, its open gap. A process has none while it is excused.
    open: Vec<Option<usize>>,
    /// The open gaps that b bounds, oldest first.
    queue: Vec<usize>,
    /// For each process, the state after the last one in which it was enabled; `Time::MAX` while it is.
    enabled_until: Vec<Time>,
}

impl Deadlines {
    pub fn new(claim: &Claim) -> Self {
        let (processes, covered) = (claim.system.processes(), claim.covered());
        Self {
            excuses_blocked: claim.fairness.is_weak(),
            demand: claim.fairness.demand(),
            is_covered: processes.clone().map(|x| covered.binary_search(&x).is_ok()).collect(),
            b: None,
            now: 0,
            gaps: Vec::new(),
            open: vec![None; processes.len()],
            queue: Vec::new(),
            enabled_until: vec![0; processes.len()],
        }
    }

    /// Begins a run in the state to which `cursor` has just been reset.
    pub fn reset(&mut self, cursor: &Cursor, b: Option<Time>) {
        (self.b, self.now) = (b, 0);
        self.gaps.clear();
        self.queue.clear();
        self.open.fill(None);
        self.enabled_until.fill(0);
        (0..self.open.len()).for_each(|process| self.look_at(process, cursor));
    }

    /// Notes the step that `cursor` has just taken. False if it breaks b.
    pub fn advance(&mut self, credited: Option<Process>, cursor: &Cursor) -> bool {
        if let Some(process) = credited {
            self.close(process, false);
        }
        self.now += 1;
        let is_late = |(&oldest, b): (&usize, Time)| self.now - self.gaps[oldest].from > b;
        let keeps_b = !self.queue.first().zip(self.b).is_some_and(is_late);
        for &process in cursor.touched.iter().chain(&credited) {
            self.look_at(process, cursor);
        }
        keeps_b
    }

    fn look_at(&mut self, process: Process, cursor: &Cursor) {
        let enabled = &cursor.enabled[process];
        let (is_blocked, can_idle) = (enabled.moves.is_empty(), enabled.idle.is_some());
        let until = &mut self.enabled_until[process];
        *until = if is_blocked { self.now.min(*until) } else { Time::MAX };
        match self.open[process] {
            _ if is_blocked && self.excuses_blocked => self.close(process, true),
            Some(gap) => self.gaps[gap].can_idle &= can_idle,
            None => {
                self.open[process] = Some(self.gaps.len());
                if self.is_bounded(process) {
                    self.queue.push(self.gaps.len());
                }
                let (from, until) = (self.now, Time::MAX);
                self.gaps.push(Gap { process, from, until, ends_blocked: false, can_idle });
            }
        }
    }

    fn close(&mut self, process: Process, ends_blocked: bool) {
        let Some(gap) = self.open[process].take() else { return };
        (self.gaps[gap].until, self.gaps[gap].ends_blocked) = (self.now, ends_blocked);
        if let Some(at) = self.queue.iter().position(|&other| other == gap) {
            self.queue.remove(at);
        }
    }

    pub fn is_bounded(&self, process: Process) -> bool {
        self.b.is_some() && self.is_covered[process]
    }

    /// The step after the last one in which the process progressed.
    pub fn since(&self, process: Process) -> Time {
        self.open[process].map_or(self.now, |gap| self.gaps[gap].from)
    }

    /// The open gaps that b bounds, oldest first.
    pub fn pending(&self) -> impl Iterator<Item = &Gap> {
        self.queue.iter().map(|&gap| &self.gaps[gap])
    }

    /// Earliest deadline first: if the i oldest gaps must all end within i steps, the next step has to
    /// serve one of them. Gives the time at which the youngest of these began.
    pub fn urgent_since(&self) -> Option<Time> {
        let b = self.b?;
        let spare = |gap: &Gap| (gap.from + b - self.now) as usize;
        let close = self.pending().take_while(|gap| spare(gap) < self.queue.len());
        close.enumerate().find(|(nth, gap)| spare(gap) <= *nth).map(|(_, gap)| gap.from)
    }

    /// The steps from an earlier time until now serve all whom b covers if they start before this.
    pub fn covered_since(&self) -> Time {
        self.pending().next().map_or(Time::MAX, |gap| gap.from)
    }

    /// The same for all who have to progress in a loop that comes by the present state.
    pub fn demanded_since(&self) -> Time {
        let is_demanded = |process: &Process| match self.demand {
            Demand::Never => false,
            Demand::IfEnabled => self.enabled_until[*process] == Time::MAX,
            Demand::Always => true,
        };
        (0..self.open.len()).filter(is_demanded).map(|x| self.since(x)).min().unwrap_or(Time::MAX)
    }

    /// If fairness is strong: whether all who were enabled at some time since `start` have progressed.
    pub fn is_strongly_fair_from(&self, start: Time) -> bool {
        let is_served = |x: Process| self.since(x) > start || self.enabled_until[x] <= start;
        self.demand != Demand::IfEnabled || (0..self.open.len()).all(is_served)
    }

    /// Whether b is kept from one lap into the next, if the steps since `start` are repeated.
    pub fn can_repeat_from(&self, start: Time) -> bool {
        let Some(b) = self.b else { return true };
        let begun = &self.gaps[..self.gaps.partition_point(|gap| gap.from <= start)];
        let recent = begun.iter().rev().take_while(|gap| gap.from + b >= start);
        recent
            .filter(|gap| gap.until >= start && self.is_covered[gap.process])
            .all(|gap| (gap.until - start).saturating_add(self.now - self.since(gap.process)) <= b)
    }
}
