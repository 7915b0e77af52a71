//! Notices when a run comes back to a state, and tells what the cycle is good for.

use super::deadlines::{Deadlines, Time};
use rustc_hash::FxHashMap;

/// Of the earlier visits to a state that are long enough ago, this many are tried as the start of a cycle.
const CYCLES_TRIED: usize = 3;

/// What the cycles that end in the present state come to. Each has the time at which it starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Repeat {
    /// The state is new.
    None,
    /// Every cycle breaks fairness, or has no tick.
    Useless(Time),
    /// It has a tick, and may be repeated any number of times without breaking b.
    Pump(Time),
    /// It may be repeated for ever.
    Loop(Time),
}

#[derive(Clone, Copy)]
struct Visit {
    time: Time,
    ticks: Time,
    /// The visit to the same state before this one.
    earlier: Option<usize>,
}

#[derive(Default)]
pub struct Visits {
    /// The latest visit to each state, by its hash.
    latest: FxHashMap<u64, usize>,
    all: Vec<Visit>,
}

impl Visits {
    pub fn clear(&mut self) {
        self.latest.clear();
        self.all.clear();
    }

    /// Notes that the run is in the state with this `hash`, after this many `ticks`.
    pub fn note(&mut self, hash: u64, ticks: Time, deadlines: &Deadlines) -> Repeat {
        let earlier = self.latest.insert(hash, self.all.len());
        self.all.push(Visit { time: deadlines.now, ticks, earlier });
        let Some(previous) = earlier.map(|at| self.all[at]) else { return Repeat::None };
        let visits = std::iter::successors(Some(previous), |x| Some(self.all[x.earlier?]));
        let repeatable = |limit: Time| {
            let early = visits.clone().skip_while(move |visit| visit.time >= limit);
            early.take(CYCLES_TRIED).filter(|visit| deadlines.can_repeat_from(visit.time))
        };
        let first = self.all[0].time;
        let before = |limit: Time| Some(limit).filter(|&limit| limit > first).into_iter();
        let fair = before(deadlines.demanded_since()).flat_map(repeatable);
        let mut fair = fair.filter(|visit| deadlines.is_strongly_fair_from(visit.time));
        let mut pumps = before(deadlines.covered_since()).flat_map(repeatable);
        match fair.next() {
            Some(start) => Repeat::Loop(start.time),
            None => match pumps.find(|visit| visit.ticks < ticks) {
                Some(start) => Repeat::Pump(start.time),
                None => Repeat::Useless(previous.time),
            },
        }
    }
}
