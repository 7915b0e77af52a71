//! An optional restriction on the schedule: some processes take turns in a fixed cyclic order, each
//! for as many steps as it likes.
//!
//! Left to itself, a solver puts off every process until its window closes and then has to refute
//! pigeonhole formulas. With turns there is only one pointer to reason about. It also scatters the
//! copies over their states, and then cannot bring them all round to close a loop; so the strictest
//! schedule keeps them on one route. Turns exclude runs, so they can serve to find a run but never
//! to show that there is none.

use super::circuit::Signal;
use super::unroll::Unroller;
use crate::sat::{Lit, Sink};
use crate::system::Process;
use crate::system::claim::Claim;
use itertools::Itertools;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Schedule {
    /// In order, each turn is one step, and the copies that the property does not name all leave a
    /// state in the same way.
    Lockstep,
    InOrder,
    Free,
}

impl Schedule {
    /// Those worth trying, the strictest first. A token makes the processes take turns anyway.
    pub fn all_for(claim: &Claim) -> &'static [Self] {
        match claim.system.token {
            Some(_) => &[Self::Free],
            None => &[Self::Lockstep, Self::InOrder, Self::Free],
        }
    }
}

pub struct Turns {
    order: Vec<Process>,
    in_order: Lit,
    lockstep: Lit,
    /// The moves of the copies that keep to the route, each with what says that it is on it.
    route: Vec<(Signal, Lit)>,
    /// Whose turn it is in the last step so far.
    pointer: Vec<Lit>,
    steps: usize,
}

/// Lets the solver pick at most one of the transitions that differ only in their target and guards.
fn any_route<S: Sink>(unroller: &mut Unroller<S>, claim: &Claim) -> Vec<(Signal, Lit)> {
    let transitions = &claim.system.model.replicated().transitions;
    let source = |&nth: &usize| {
        let transition = &transitions[nth];
        (transition.from, transition.action as u8, [false, true].map(|x| transition.suits(x)))
    };
    let mut route = vec![Lit::TRUE; transitions.len()];
    let sorted = (0..transitions.len()).sorted_by_key(source).collect_vec();
    for rivals in sorted.chunk_by(|a, b| source(a) == source(b)).filter(|x| x.len() > 1) {
        for &nth in rivals {
            route[nth] = unroller.fresh();
        }
        unroller.at_most_one(&rivals.iter().map(|&nth| route[nth]).collect_vec());
    }
    let follows = |x: &Process| claim.system.copies().contains(x) && !claim.named.contains(x);
    let mut moves = Vec::new();
    for firing in &unroller.encoding.steps.firings {
        let parts = firing.mover.processes().into_iter().zip(&firing.transitions);
        moves.extend(
            parts.filter(|part| follows(&part.0)).map(|(_, &nth)| (firing.signal, route[nth])),
        );
    }
    moves
}

impl Turns {
    pub fn new<S: Sink>(unroller: &mut Unroller<S>, claim: &Claim, order: Vec<Process>) -> Self {
        Self {
            order,
            in_order: unroller.fresh(),
            lockstep: unroller.fresh(),
            route: any_route(unroller, claim),
            pointer: Vec::new(),
            steps: 0,
        }
    }

    /// Who is offered the turn in step `time`: whoever had it, or the next.
    fn advance<S: Sink>(&self, unroller: &mut Unroller<S>, time: usize) -> Vec<Lit> {
        let count = self.order.len();
        let offered = (0..count).map(|_| unroller.fresh()).collect_vec();
        unroller.at_most_one(&offered);
        for (nth, &process) in self.order.iter().enumerate() {
            if time == 0 {
                unroller.add([!self.lockstep, offered[nth].equals(nth == 0)]);
                continue;
            }
            let (next, previous) = ((nth + 1) % count, (nth + count - 1) % count);
            let (moved, had) = (unroller.credited(process, time - 1), self.pointer[nth]);
            unroller.add([!self.lockstep, !moved, offered[next]]);
            unroller.add([!self.lockstep, moved, !had, offered[nth]]);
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

    /// The assumptions that impose `schedule` on at least the first `steps` steps, which must have
    /// their frames.
    pub fn select<S: Sink>(
        &mut self,
        unroller: &mut Unroller<S>,
        steps: usize,
        schedule: Schedule,
    ) -> [Lit; 2] {
        for time in self.steps..steps {
            let offered = self.advance(unroller, time);
            self.pointer = self.pass_over_blocked(unroller, offered, time);
            for (&process, &has_turn) in self.order.iter().zip(&self.pointer) {
                unroller.add([!self.in_order, !unroller.credited(process, time), has_turn]);
            }
            for &(fires, on_route) in &self.route {
                unroller.add([!self.lockstep, !unroller.at(fires, time), on_route]);
            }
        }
        self.steps = self.steps.max(steps);
        [
            self.in_order.equals(schedule != Schedule::Free),
            self.lockstep.equals(schedule == Schedule::Lockstep),
        ]
    }
}
