//! An optional restriction on the schedule: some processes take turns in a fixed cyclic order, each
//! for as many steps as it likes.
//!
//! Left to itself, a solver puts off every process until its window closes and then has to refute
//! pigeonhole formulas. With turns there is only one pointer to reason about. Turns exclude runs, so
//! they can serve to find a run but never to show that there is none.

use super::unroll::Unroller;
use crate::sat::{Lit, Sink};
use crate::system::Process;
use crate::system::claim::Claim;
use itertools::Itertools;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Schedule {
    InOrder,
    Free,
}

impl Schedule {
    /// Those worth trying, the stricter first. A token makes the processes take turns anyway.
    pub fn all_for(claim: &Claim) -> &'static [Self] {
        match claim.system.token {
            Some(_) => &[Self::Free],
            None => &[Self::InOrder, Self::Free],
        }
    }
}

pub struct Turns {
    order: Vec<Process>,
    in_order: Lit,
    /// Whose turn it is in the last step so far.
    pointer: Vec<Lit>,
    steps: usize,
}

impl Turns {
    pub fn new<S: Sink>(unroller: &mut Unroller<S>, order: Vec<Process>) -> Self {
        Self { order, in_order: unroller.fresh(), pointer: Vec::new(), steps: 0 }
    }

    /// Who is offered the turn in the next step: whoever had it, or the next.
    fn advance<S: Sink>(&self, unroller: &mut Unroller<S>) -> Vec<Lit> {
        let count = self.order.len();
        let offered = (0..count).map(|_| unroller.fresh()).collect_vec();
        unroller.at_most_one(&offered);
        for (nth, &had) in self.pointer.iter().enumerate() {
            let (next, previous) = ((nth + 1) % count, (nth + count - 1) % count);
            unroller.add([!had, offered[nth], offered[next]]);
            unroller.add([!self.in_order, !offered[nth], had, self.pointer[previous]]);
        }
        offered
    }

    /// Who gets it. Under the weak modes a blocked process progresses without a step of its own, and
    /// would hold up the others; so the turn goes on to the first that is not blocked, if any is.
    fn pass_over_blocked<S: Sink>(
        &self,
        unroller: &mut Unroller<S>,
        offered: Vec<Lit>,
        time: usize,
    ) -> Vec<Lit> {
        let blocked = self.order.iter().map(|&x| unroller.excused(x, time)).collect_vec();
        let (mut reaches, mut passed_on) = (offered.clone(), Lit::FALSE);
        for nth in (0..reaches.len()).chain(0..reaches.len()) {
            reaches[nth] = unroller.or([reaches[nth], passed_on]);
            passed_on = unroller.and(vec![reaches[nth], blocked[nth]]);
        }
        let all_blocked = unroller.and(blocked.clone());
        let gets = |nth: usize| {
            let ways = [[reaches[nth], !blocked[nth]], [offered[nth], all_blocked]];
            let ways = ways.map(|way| unroller.and(way.into()));
            unroller.or(ways)
        };
        (0..offered.len()).map(gets).collect()
    }

    /// The assumption that imposes `schedule` on at least the first `steps` steps, which must have
    /// their frames.
    pub fn select<S: Sink>(
        &mut self,
        unroller: &mut Unroller<S>,
        steps: usize,
        schedule: Schedule,
    ) -> Lit {
        // The clauses would only slow a free search down.
        while schedule == Schedule::InOrder && self.steps < steps {
            let offered = self.advance(unroller);
            self.pointer = self.pass_over_blocked(unroller, offered, self.steps);
            for (&process, &has_turn) in self.order.iter().zip(&self.pointer) {
                unroller.add([!self.in_order, !unroller.credited(process, self.steps), has_turn]);
            }
            self.steps += 1;
        }
        self.in_order.equals(schedule == Schedule::InOrder)
    }
}
