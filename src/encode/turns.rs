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

    /// The assumptions that impose `schedule` on at least the first `steps` steps, which must have
    /// their frames.
    pub fn select<S: Sink>(
        &mut self,
        unroller: &mut Unroller<S>,
        steps: usize,
        schedule: Schedule,
    ) -> [Lit; 2] {
        let count = self.order.len();
        for time in self.steps..steps {
            let pointer = (0..count).map(|_| unroller.fresh()).collect_vec();
            unroller.at_most_one(&pointer);
            for (nth, &process) in self.order.iter().enumerate() {
                unroller.add([!self.in_order, !unroller.credited(process, time), pointer[nth]]);
                if time == 0 {
                    unroller.add([!self.lockstep, pointer[nth].equals(nth == 0)]);
                } else {
                    let (moved, next) = (unroller.credited(process, time - 1), (nth + 1) % count);
                    unroller.add([!self.lockstep, !moved, pointer[next]]);
                    unroller.add([!self.lockstep, moved, !self.pointer[nth], pointer[nth]]);
                    unroller.add([!self.pointer[nth], pointer[nth], pointer[next]]);
                    unroller.add([
                        !pointer[nth],
                        self.pointer[nth],
                        self.pointer[(nth + count - 1) % count],
                    ]);
                }
            }
            self.pointer = pointer;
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
