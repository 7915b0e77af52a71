//! The automaton that reads a run of the machine, and keeps what b and the formula need to remember.
//!
//! A node of the product is a *row* of numbers: the number of the machine's state; the subformulas that
//! still have to come true (the pending obligations); how long each tracked process has waited (its
//! clock); and for each `Fp`, how much longer its answer has to stay away (its timer).

use super::tableau::{Choice, FIRST, Tableau};
use super::waits::Waits;
use crate::base::bounds::Bounds;
use crate::base::budget::Stop;
use crate::engine::explicit::store::states::CLOCK;
use crate::machine::ConstraintId;
use crate::machine::problem::{Measure, Problem};
use std::ops::Range;

pub const STATE: usize = 0;
/// The low and the high half of the pending obligations.
pub const PENDING: Range<usize> = 1..3;

pub struct Monitor {
    pub tableau: Tableau,
    pub waits: Waits,
    pub measure: Measure,
    pub bounds: Bounds,
    pub clocks: Range<usize>,
    /// 0 if the wait is not running, else the ticks that it still has to last. A wait in rounds lasts
    /// into the state after its last one, which counts as one more.
    pub timers: Range<usize>,
    /// Whether rounds wait for no constraint but the tracked ones.
    tracks_all: bool,
}

fn pending(row: &[u32]) -> u64 {
    u64::from(row[PENDING.start]) | u64::from(row[PENDING.start + 1]) << 32
}

fn set_pending(row: &mut [u32], pending: u64) {
    row[PENDING].copy_from_slice(&[pending as u32, (pending >> 32) as u32]);
}

impl Monitor {
    pub fn new(problem: &Problem, bounds: Bounds) -> Result<Self, Stop> {
        let (tableau, waits) = (Tableau::new(problem)?, Waits::new(problem, bounds.b));
        let clocks = PENDING.end..PENDING.end + waits.len();
        Ok(Self {
            timers: clocks.end..clocks.end + tableau.waits.len(),
            tracks_all: !problem.machine.rounds_linger,
            measure: problem.measure,
            tableau,
            waits,
            bounds,
            clocks,
        })
    }

    pub fn width(&self) -> usize {
        self.timers.end
    }

    /// The position in a row from which on smaller numbers are better; these are its *debts*. Of two rows
    /// that agree before it, one with no larger debts can go on in every way that the other can.
    pub fn debts(&self) -> usize {
        if self.bounds.b.is_some() { self.clocks.start } else { self.timers.start }
    }

    pub fn first_row(&self, state: u32) -> Vec<u32> {
        let mut row = vec![0; self.width()];
        row[STATE] = state;
        set_pending(&mut row, FIRST);
        row
    }

    /// The pending obligations and the running waits.
    fn owed(&self, row: &[u32]) -> u64 {
        let running = self.tableau.waits.iter().zip(&row[self.timers.clone()]).filter(|x| *x.1 > 0);
        running.fold(pending(row), |owed, (bit, _)| owed | bit)
    }

    pub fn is_waiting(&self, row: &[u32]) -> bool {
        row[self.timers.clone()].iter().any(|&timer| timer > 0)
    }

    /// Whether the row is past each obligation that a counterexample has only for a while.
    pub fn is_settled(&self, row: &[u32]) -> bool {
        self.owed(row) & self.tableau.transient == 0
    }

    /// The ways to meet the obligations of `row`, as a range of the tableau's choices.
    pub fn choices(&mut self, row: &[u32], letter: u64) -> Result<Range<usize>, Stop> {
        self.tableau.choices_for(letter, self.owed(row))
    }

    /// Whether k counts a step; both, if it may. A round that waits for constraints that are not tracked
    /// may end at any time after the tracked ones have progressed.
    pub fn counts(
        &self,
        row: &[u32],
        progresses: impl Fn(ConstraintId) -> bool,
    ) -> &'static [bool] {
        match self.measure {
            Measure::Ticks if !progresses(CLOCK) => &[false],
            Measure::Ticks | Measure::Cycles => &[true],
            Measure::Pumps => &[false],
            Measure::Rounds
                if !self.waits.complete_round(&row[self.clocks.clone()], progresses) =>
            {
                &[false]
            }
            Measure::Rounds if self.tracks_all => &[true],
            Measure::Rounds => &[true, false],
        }
    }

    /// Takes `row` through a step, but for its state; false if that breaks the fairness bound.
    pub fn apply(
        &self,
        row: &mut [u32],
        progresses: impl Fn(ConstraintId) -> bool,
        choice: Choice,
        counts: bool,
    ) -> bool {
        set_pending(row, choice.pending);
        let full = if self.measure == Measure::Pumps { 2 } else { self.bounds.k.0 + 1 };
        for (timer, bit) in row[self.timers.clone()].iter_mut().zip(&self.tableau.waits) {
            let left = if choice.begun & bit != 0 { full } else { *timer };
            let is_over = left == 1 && self.measure == Measure::Rounds;
            *timer = left.saturating_sub(u32::from(counts || is_over));
        }
        self.waits.advance(&mut row[self.clocks.clone()], progresses, counts)
    }
}
