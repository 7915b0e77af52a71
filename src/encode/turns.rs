//! An optional restriction on the schedule: some processes take turns in a fixed cyclic order, each
//! for as many steps as it likes.
//!
//! Left to itself, a solver puts off every process until its window closes and then has to refute
//! pigeonhole formulas. With turns there is only one pointer to reason about. They exclude runs, so
//! they can serve to find a run but never to show that there is none.

use super::unroll::Unroller;
use crate::sat::{Lit, Sink};
use crate::system::Process;
use itertools::Itertools;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Schedule {
    /// In order, and each turn is one step.
    SingleSteps,
    InOrder,
    Free,
}

pub struct Turns {
    order: Vec<Process>,
    in_order: Lit,
    brief: Lit,
    /// Whose turn it is in the last step so far.
    pointer: Vec<Lit>,
    steps: usize,
}

impl Turns {
    pub fn new<S: Sink>(unroller: &mut Unroller<S>, order: Vec<Process>) -> Self {
        Self {
            order,
            in_order: unroller.fresh(),
            brief: unroller.fresh(),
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
                unroller.add([!self.in_order, !unroller.progress(process, time), pointer[nth]]);
                unroller.add([!self.brief, pointer[nth].equals(nth == time % count)]);
                if time > 0 {
                    unroller.add([!self.pointer[nth], pointer[nth], pointer[(nth + 1) % count]]);
                    unroller.add([
                        !pointer[nth],
                        self.pointer[nth],
                        self.pointer[(nth + count - 1) % count],
                    ]);
                }
            }
            self.pointer = pointer;
        }
        self.steps = self.steps.max(steps);
        [
            self.in_order.equals(schedule != Schedule::Free),
            self.brief.equals(schedule == Schedule::SingleSteps),
        ]
    }
}
