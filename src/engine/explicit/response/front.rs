//! Spreads through a space, keeping for each state only the ways to reach it that no other outdoes.
//!
//! One way outdoes another if nobody has waited longer in it, and it has gone unanswered for no
//! fewer ticks. It can then follow the other step by step. After the trigger, a way outdoes another in
//! rounds if it has ended more, or as many and has seen each constraint that the other has: it ends each
//! later round no later. Before the trigger an early end is no gain, so there the same constraints must
//! have progressed in both.

use super::packed::{PackedWaits, WaitTables, are_at_most};
use crate::base::budget::Work;
use crate::engine::explicit::store::space::Space;
use crate::engine::explicit::store::states::Link;
use std::collections::VecDeque;

pub const NOWHERE: u32 = u32::MAX;
const WORK_PER_LINK: Work = 60;
const WORK_PER_OFFER: Work = 50;
const WORK_PER_RIVAL: Work = 3;

/// What the length of a way counts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    Steps,
    Ticks,
    Rounds,
}

/// A way to reach a state.
#[derive(Clone, Copy)]
pub struct ParetoLabel {
    pub waits: PackedWaits,
    /// The ticks since the trigger.
    pub elapsed: u32,
    /// The number of the way that it continues, and the last link.
    pub parent: u32,
    pub link: Link,
}

impl ParetoLabel {
    pub fn start(state: u32) -> Self {
        Self { waits: 0, elapsed: 0, parent: NOWHERE, link: Link { to: state, kind: NOWHERE } }
    }

    #[inline]
    fn outdoes(&self, other: &ParetoLabel, in_rounds: bool, unit: Option<Unit>) -> bool {
        match unit {
            _ if !in_rounds => {
                self.elapsed >= other.elapsed && are_at_most(self.waits, other.waits)
            }
            None => self.waits == other.waits,
            Some(_) => (self.elapsed, self.waits & other.waits) >= (other.elapsed, other.waits),
        }
    }
}

#[derive(Clone, Default)]
struct Rivals {
    ways: Vec<ParetoLabel>,
    /// How many of the first ones have been continued.
    done: usize,
}

/// The states are served in the order of their rank, and those of one rank in turn.
pub struct Front {
    rivals: Vec<Rivals>,
    queue: VecDeque<u32>,
    batch: Vec<ParetoLabel>,
    stored: usize,
    /// The rivals that were met and are not yet accounted for.
    met: usize,
    in_rounds: bool,
    /// `None` before the trigger.
    pub unit: Option<Unit>,
}

impl Front {
    pub fn new(tables: &WaitTables) -> Self {
        Self {
            rivals: Vec::new(),
            queue: VecDeque::new(),
            batch: Vec::new(),
            stored: 0,
            met: 0,
            in_rounds: tables.counts_rounds(),
            unit: None,
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.rivals[..]) + 2 * self.stored * size_of::<ParetoLabel>()
    }

    /// Tells whether the way is the first at its state that waits to be continued.
    pub fn offer(&mut self, way: ParetoLabel) -> bool {
        let state = way.link.to as usize;
        if self.rivals.len() <= state {
            self.rivals.resize(state + 1, Rivals::default());
        }
        let Rivals { ways, done } = &mut self.rivals[state];
        self.met += ways.len();
        if ways.iter().rev().any(|other| other.outdoes(&way, self.in_rounds, self.unit)) {
            return false;
        }
        let (was_idle, was_done, before, mut at) = (*done == ways.len(), *done, ways.len(), 0);
        ways.retain(|other| {
            let stays = !way.outdoes(other, self.in_rounds, self.unit);
            (*done, at) = (*done - usize::from(!stays && at < was_done), at + 1);
            stays
        });
        ways.push(way);
        self.stored = self.stored + ways.len() - before;
        was_idle
    }

    pub fn enqueue(&mut self, state: u32) {
        self.queue.push_back(state);
    }

    pub fn is_idle(&self) -> bool {
        self.queue.is_empty()
    }

    /// Gives up the ways to a state.
    pub fn take(&mut self, state: u32) -> Vec<ParetoLabel> {
        let ways = self.rivals.get_mut(state as usize).map(std::mem::take).unwrap_or_default().ways;
        self.stored -= ways.len();
        ways
    }

    /// Continues the waiting ways of the next state, and enters them in `log`. `admits` says of each
    /// next state whether to go there, and if so whether to serve it now. Tells the work.
    pub fn serve(
        &mut self,
        (space, tables): (&mut Space, &mut WaitTables),
        log: &mut Vec<ParetoLabel>,

        admits: impl Fn(u32) -> Option<bool>,
    ) -> Work {
        let Some(state) = self.queue.pop_front() else { return 0 };
        let Some(rivals) = self.rivals.get_mut(state as usize) else { return 1 };
        let (mut batch, first) = (std::mem::take(&mut self.batch), log.len() as u32);
        rivals.ways[rivals.done..].clone_into(&mut batch);
        rivals.done = rivals.ways.len();
        log.extend_from_slice(&batch);
        for at in tables.expand(space, state) {
            let link = space.link(at);
            tables.expand(space, link.to);
            let Some(is_due) = admits(link.to) else { continue };
            let (step, ticks) = (tables.step(space, state, link), space.kind(link).ticks);
            for (way, parent) in batch.iter().zip(first..) {
                let Some((waits, ends_round)) = step.take(way.waits) else { continue };
                let counts = self.unit.is_some_and(|unit| match unit {
                    Unit::Steps => true,
                    Unit::Ticks => ticks,
                    Unit::Rounds => ends_round,
                });
                if self.offer(ParetoLabel {
                    waits,
                    elapsed: way.elapsed + u32::from(counts),
                    parent,
                    link,
                }) && is_due
                {
                    self.enqueue(link.to);
                }
            }
        }
        self.batch = batch;
        (WORK_PER_LINK + WORK_PER_OFFER * self.batch.len() as Work)
            * (space.span(state).len() as Work + 1)
            + WORK_PER_RIVAL * std::mem::take(&mut self.met) as Work
    }
}
