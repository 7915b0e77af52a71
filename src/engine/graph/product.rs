//! A view of the system together with the tableau and the clocks, as rows of numbers.
//!
//! A row holds, in this order: the pending obligations (two numbers), the slot that has the token,
//! the local state in each slot, the counts, the clock of each tracked slot, and the timer of each
//! wait. Slots are the kept processes, then the group. A clock is the steps waited under a bound b,
//! and otherwise whether the process has progressed in this round.

use super::tableau::{Choice, FIRST, Tableau};
use super::view::{Rest, View};
use crate::base::bounds::Bounds;
use crate::base::budget::Stop;
use crate::encode::problem::{Clock, Problem};
use crate::spec::model::{StateId, Template};
use crate::system::claim::Fact;
use crate::system::{System, cycles};
use itertools::Itertools;
use std::ops::Range;

pub const HOLDER: usize = 2;
pub const LOCALS: usize = 3;
/// The holder, when there is no token or a dropped node has it.
pub const ELSEWHERE: u32 = u32::MAX;

/// A slot and the state that it goes to.
pub type Change = (u32, StateId);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    /// A dropped process moves, or a deadlocked run repeats its state.
    Idle,
    Slot(Change),
    /// A counted copy moves. If its count is at the cap, it may stay there.
    Counted {
        from: StateId,
        to: StateId,
        stays: bool,
    },
    /// An end that is `None` is a dropped node.
    Pass {
        sender: Option<Change>,
        receiver: Option<Change>,
    },
}

impl Move {
    /// The slot that makes progress.
    pub fn progressing(self, has_token: bool) -> Option<usize> {
        match self {
            Move::Slot((slot, _)) if !has_token => Some(slot as usize),
            Move::Pass { receiver: Some((slot, _)), .. } => Some(slot as usize),
            _ => None,
        }
    }
}

pub struct Product<'a> {
    pub problem: &'a Problem,
    pub system: &'a System,
    pub view: View,
    pub bounds: Bounds,
    pub tableau: Tableau<'a>,
    pub counts: Range<usize>,
    pub clocks: Range<usize>,
    /// 0 if the wait is not running, else one more than the ticks that it still has to last.
    pub timers: Range<usize>,
    /// The slot of each process that is kept.
    pub slot_of: Vec<Option<usize>>,
    /// The template of each slot, and where in a row its clock is.
    pub templates: Vec<&'a Template>,
    pub clock_of: Vec<Option<usize>>,
    /// For each place, whether a process can be there in a run that counts.
    pub viable: Vec<bool>,
    tracks_all: bool,
}

pub fn pending(row: &[u32]) -> u64 {
    u64::from(row[0]) | u64::from(row[1]) << 32
}

fn set_pending(row: &mut [u32], pending: u64) {
    (row[0], row[1]) = (pending as u32, (pending >> 32) as u32);
}

impl<'a> Product<'a> {
    pub fn new(problem: &'a Problem, view: &View, bounds: Bounds) -> Option<Self> {
        let (system, tableau) = (&*problem.claim.system, Tableau::new(problem)?);
        let copy = system.model.replicated();
        let slots = view.kept.len() + view.group;
        let counted = if matches!(view.rest, Rest::Counted { .. }) { copy.states.len() } else { 0 };
        let counts = LOCALS + slots..LOCALS + slots + counted;
        let clocks = counts.end..counts.end + view.tracked.len() + view.group;
        let mut slot_of = vec![None; system.len()];
        view.kept.iter().enumerate().for_each(|(slot, &process)| slot_of[process] = Some(slot));
        let own_clock =
            |process| view.tracked.binary_search(process).ok().map(|nth| clocks.start + nth);
        let viable = |template: &Template| match problem.claim.fairness.demands_progress() {
            true => cycles::live(template),
            false => vec![true; template.states.len()],
        };
        Some(Self {
            templates: view
                .kept
                .iter()
                .map(|&process| system.template(process))
                .pad_using(slots, |_| copy)
                .collect(),
            clock_of: view
                .kept
                .iter()
                .map(own_clock)
                .chain((clocks.end - view.group..clocks.end).map(Some))
                .collect(),
            timers: clocks.end..clocks.end + tableau.waits.len(),
            viable: system.model.templates.iter().flat_map(viable).collect(),
            tracks_all: view.tracks_all(problem, bounds),
            view: view.clone(),
            problem,
            system,
            bounds,
            tableau,
            counts,
            clocks,
            slot_of,
        })
    }

    pub fn width(&self) -> usize {
        self.timers.end
    }

    /// Where the numbers begin of which less is better: a row with no more in each of them, and
    /// otherwise the same, can do all that this one can.
    pub fn debts(&self) -> usize {
        if self.bounds.b.is_some() { self.clocks.start } else { self.timers.start }
    }

    /// The initial rows, which can be very many in a token system.
    pub fn initial(&self) -> impl Iterator<Item = Vec<u32>> + use<> {
        let mut blank = vec![0; self.width()];
        set_pending(&mut blank, FIRST);
        if let Rest::Counted { copies, cap } = self.view.rest {
            blank[self.counts.start + usize::from(self.system.model.replicated().initial[0].0)] =
                cap.min(copies as u32);
        }
        let slots = if self.system.graph.is_some() { self.templates.len() as u32 } else { 0 };
        let elsewhere = self.system.graph.is_none() || self.view.rest == Rest::Dropped;
        let starts = self.templates.iter().map(|x| [x.starts(false), x.starts(true)]).collect_vec();
        (0..slots).chain(elsewhere.then_some(ELSEWHERE)).flat_map(move |holder| {
            let options = starts
                .iter()
                .zip(0..)
                .map(|(starts, slot)| starts[usize::from(slot == holder)].clone());
            let mut row = blank.clone();
            row[HOLDER] = holder;
            options.multi_cartesian_product().map(move |locals| {
                locals
                    .iter()
                    .enumerate()
                    .for_each(|(slot, &local)| row[LOCALS + slot] = u32::from(local));
                row.clone()
            })
        })
    }

    /// The pending obligations and the running waits.
    pub fn owed(&self, row: &[u32]) -> u64 {
        let running = self
            .tableau
            .waits
            .iter()
            .zip(&row[self.timers.clone()])
            .filter(|(_, timer)| **timer > 0);
        running.fold(pending(row), |owed, (bit, _)| owed | bit)
    }

    pub fn is_settled(&self, row: &[u32]) -> bool {
        self.owed(row) & self.tableau.transient == 0
    }

    /// The ways to meet the obligations of `row`, as a range of the tableau's choices.
    pub fn choices(&mut self, row: &[u32], stuck: bool) -> Result<Range<usize>, Stop> {
        let holds = |fact: &Fact| match *fact {
            Fact::In(process, state) => {
                self.slot_of[process].is_some_and(|slot| row[LOCALS + slot] == u32::from(state))
            }
            Fact::HasToken(process) => self.slot_of[process] == Some(row[HOLDER] as usize),
            Fact::Stuck => stuck,
        };
        let letter = self.tableau.facts.iter().positions(holds).map(|at| 1 << at).sum();
        self.tableau.choices_for(letter, self.owed(row))
    }

    /// The values that the clock's tick can have in this step. A round that waits for processes that
    /// are not tracked may end at any time after the tracked ones have progressed.
    pub fn ticks(&self, row: &[u32], step: Move) -> &'static [bool] {
        match self.problem.clock {
            Clock::Steps => &[true],
            Clock::Pumps => &[false],
            Clock::Rounds => {
                let own = self.progress_clock(step);
                match self.clocks.clone().all(|at| row[at] == 1 || Some(at) == own) {
                    false => &[false],
                    true if self.tracks_all => &[true],
                    true => &[true, false],
                }
            }
        }
    }

    fn progress_clock(&self, step: Move) -> Option<usize> {
        self.clock_of[step.progressing(self.system.graph.is_some())?]
    }

    /// Writes the next row to `next`; false if the step breaks the fairness bound or is sure to.
    pub fn apply(
        &self,
        row: &[u32],
        step: Move,
        choice: Choice,
        tick: bool,
        next: &mut Vec<u32>,
    ) -> bool {
        next.clear();
        next.extend_from_slice(row);
        set_pending(next, choice.pending);
        self.move_processes(step, next);
        if !self.advance_clocks(step, tick, next) {
            return false;
        }
        let full = if self.problem.clock == Clock::Pumps { 2 } else { self.bounds.k.0 + 1 };
        for (timer, bit) in next[self.timers.clone()].iter_mut().zip(&self.tableau.waits) {
            let left = if choice.begun & bit != 0 { full } else { *timer };
            *timer = if left <= 1 { 0 } else { left - u32::from(tick) };
        }
        self.sort_group(next);
        true
    }

    fn move_processes(&self, step: Move, row: &mut [u32]) {
        let mut change = |(slot, to): Change| row[LOCALS + slot as usize] = u32::from(to);
        match (step, self.view.rest) {
            (Move::Slot(moved), _) => change(moved),
            (Move::Pass { sender, receiver }, _) => {
                sender.into_iter().chain(receiver).for_each(change);
                row[HOLDER] = receiver.map_or(ELSEWHERE, |(slot, _)| slot);
            }
            (Move::Counted { from, to, stays }, Rest::Counted { cap, .. }) => {
                let counts = &mut row[self.counts.clone()];
                counts[usize::from(from)] -= u32::from(!stays);
                counts[usize::from(to)] = cap.min(counts[usize::from(to)] + 1);
            }
            _ => {}
        }
    }

    fn advance_clocks(&self, step: Move, tick: bool, row: &mut [u32]) -> bool {
        let own = self.progress_clock(step);
        let Some(b) = self.bounds.b else {
            own.into_iter().for_each(|at| row[at] = 1);
            if tick {
                row[self.clocks.clone()].fill(0);
            }
            return true;
        };
        row[self.clocks.clone()].iter_mut().for_each(|waited| *waited += 1);
        own.into_iter().for_each(|at| row[at] = 0);
        // Those that have waited equally long, since the start, still have to go one after another.
        let waits = &row[self.clocks.clone()];
        waits.iter().max().is_none_or(|longest| {
            longest + waits.iter().filter(|x| *x == longest).count() as u32 <= b.0 + 1
        })
    }

    /// Sorts by local state, then by clock.
    fn sort_group(&self, row: &mut [u32]) {
        let (locals, clocks) =
            (self.counts.start - self.view.group, self.clocks.end - self.view.group);
        for member in 1..self.view.group {
            for at in (0..member).rev() {
                if (row[locals + at], row[clocks + at])
                    <= (row[locals + at + 1], row[clocks + at + 1])
                {
                    break;
                }
                row.swap(locals + at, locals + at + 1);
                row.swap(clocks + at, clocks + at + 1);
            }
        }
    }
}
