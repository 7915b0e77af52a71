//! What a scheduler's rule can ask about a move, as *features* packed into one word.

use super::cursor::MoveFacts;
use super::player::Moment;
use crate::system::claim::Claim;
use crate::system::{Mover, Process};
use crate::term::SlotId;
use std::cmp::Ordering;

/// The adjacent bits of the word that hold one feature.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Feature {
    shift: u32,
    pub bits: u32,
}

impl Feature {
    const fn after(self, bits: u32) -> Self {
        Self { shift: self.shift + self.bits, bits }
    }

    pub const fn mask(self) -> u64 {
        ((1 << self.bits) - 1) << self.shift
    }

    /// The feature without its lowest bits, which makes an interval of numbers out of one.
    pub const fn coarser(self, by: u32) -> Self {
        Self { shift: self.shift + by, bits: self.bits - by }
    }

    /// A number that is too large wraps round.
    pub fn of(self, number: usize) -> u64 {
        (number as u64) << self.shift & self.mask()
    }
}

pub const STAGE: Feature = Feature { shift: 0, bits: 2 };
/// Whether the property names the mover, and whether it names the receiver of a token.
pub const NAMED: Feature = STAGE.after(2);
pub const DUE: Feature = NAMED.after(1);
/// Whether the mover is the one that moved last.
pub const AGAIN: Feature = DUE.after(1);
/// How many others are in the mover's state, and how many in the one that it goes to; up to 2.
pub const AT_SOURCE: Feature = AGAIN.after(2);
pub const AT_TARGET: Feature = AT_SOURCE.after(2);
/// The state of the first process that the property names.
pub const WAITER: Feature = AT_TARGET.after(5);
pub const MOVER: Feature = WAITER.after(7);
pub const VARIANT: Feature = MOVER.after(5);
/// How many moves were picked in this stage.
pub const PICKS: Feature = VARIANT.after(9);
/// Part of the hash of the whole state.
pub const STATE: Feature = PICKS.after(10);
/// Each of the features from here on is about one variable.
const FIRST_VARIABLE: Feature = STATE.after(2);
const VARIABLES: usize = ((u64::BITS - FIRST_VARIABLE.shift) / FIRST_VARIABLE.bits) as usize;

/// What a feature tells of a variable.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reading {
    /// A scalar that holds the number of a copy: whether that comes before or after the mover, counting
    /// round from the waiter.
    Position(SlotId),
    /// A scalar of up to four values.
    Value(SlotId),
    /// A variable of each copy, whose first slot this is: how the mover's compares with the waiter's.
    Own(SlotId),
}

pub struct FeatureReader {
    named: Vec<bool>,
    waiter: Process,
    copies: std::ops::Range<Process>,
    readings: Vec<(Feature, Reading)>,
    /// The least number of each slot.
    lows: Vec<i64>,
    /// For each process, where the states of its template begin in `counts`.
    first_states: Vec<usize>,
    /// The rest is about the present moment: how many processes are in each state, and the features
    /// that are the same for all moves.
    counts: Vec<usize>,
    common: u64,
}

impl FeatureReader {
    pub fn new(claim: &Claim) -> Self {
        let (system, mut readings) = (&*claim.system, Vec::new());
        let waiter = claim.named.first().copied().unwrap_or(system.len().saturating_sub(1));
        for (variable, cells) in system.model.variables.iter().zip(&system.cells) {
            let (first, is_own) = (cells.slots.start, variable.owner == Some(system.model.main()));
            let is_scalar = variable.indices.is_empty() && cells.width == 1;
            let Some(slot) =
                system.slots.get(first).filter(|_| is_scalar && !cells.slots.is_empty())
            else {
                continue;
            };
            if is_own {
                readings.extend(system.copies().contains(&waiter).then_some(Reading::Own(first)));
            } else if system.n > 0 && (slot.is_pointer || (slot.low, slot.size) == (1, system.n)) {
                readings.push(Reading::Position(first));
            } else if slot.size <= 1 << FIRST_VARIABLE.bits {
                readings.push(Reading::Value(first));
            }
        }
        readings.extend(system.token.map(Reading::Position));
        readings.sort();
        let features = std::iter::successors(Some(FIRST_VARIABLE), |x| Some(x.after(x.bits)));
        let states =
            |template| system.model.templates[..template].iter().map(|x| x.states.len()).sum();
        Self {
            named: system.processes().map(|process| claim.named.contains(&process)).collect(),
            waiter,
            copies: system.copies(),
            readings: features.take(VARIABLES).zip(readings).collect(),
            lows: system.slots.iter().map(|slot| slot.low).collect(),
            first_states: system.processes().map(|x| states(system.template_of(x))).collect(),
            counts: vec![0; states(system.model.templates.len())],
            common: 0,
        }
    }

    /// The features about variables that this system has.
    pub fn variables(&self) -> impl ExactSizeIterator<Item = Feature> {
        self.readings.iter().map(|(feature, _)| *feature)
    }

    /// The number of a process, counting round from the waiter.
    pub fn position(&self, process: Process) -> usize {
        match process.checked_sub(self.waiter) {
            Some(after) => after,
            None => process + self.named.len() - self.waiter,
        }
    }

    pub fn enter(&mut self, moment: &Moment) {
        let state = &moment.cursor.state;
        self.counts.fill(0);
        for (first, &own) in self.first_states.iter().zip(state) {
            self.counts[first + usize::from(own)] += 1;
        }
        self.common = STAGE.of(moment.stage as usize)
            | WAITER.of(state[self.waiter].into())
            | PICKS.of(moment.picks as usize)
            | STATE.of(moment.cursor.hash as usize);
        for &(feature, reading) in &self.readings {
            if let Reading::Value(slot) = reading {
                self.common |= feature.of(state[slot].into());
            }
        }
    }

    /// `moment` is the one that was entered last.
    pub fn of(&self, step: &MoveFacts, mover: Process, moment: &Moment) -> u64 {
        let (state, deadlines) = (&moment.cursor.state, moment.deadlines);
        let others = |own: u16| {
            let all = self.counts[self.first_states[mover] + usize::from(own)];
            (all - usize::from(own == state[mover])).min(2)
        };
        let is_received =
            matches!(step.mover, Mover::Pass { receiver, .. } if self.named[receiver]);
        let is_due = step.credited.is_some_and(|x| {
            Some(deadlines.since(x)) <= moment.round
                && deadlines.is_bounded(x)
                && moment.cursor.enabled[x].idle.is_none()
        });
        let mut word = self.common
            | NAMED.of(usize::from(self.named[mover]) + 2 * usize::from(is_received))
            | DUE.of(is_due.into())
            | AGAIN.of((moment.last == Some(mover)).into())
            | AT_SOURCE.of(others(state[mover]))
            | AT_TARGET.of(others(step.target))
            | MOVER.of(mover)
            | VARIANT.of(step.variant as usize);
        let code = |ordering: Ordering| (ordering as isize + 2) as usize;
        for &(feature, reading) in &self.readings {
            word |= feature.of(match reading {
                Reading::Position(slot) => {
                    let number = (self.lows[slot] + i64::from(state[slot])) as usize;
                    let copy = number.checked_sub(1).map(|nth| self.copies.start + nth);
                    copy.map_or(0, |x| code(self.position(x).cmp(&self.position(mover))))
                }
                Reading::Own(first) if self.copies.contains(&mover) => {
                    let own = |copy: Process| state[first + copy - self.copies.start];
                    code(own(mover).cmp(&own(self.waiter)))
                }
                Reading::Own(_) | Reading::Value(_) => 0,
            });
        }
        word
    }
}
