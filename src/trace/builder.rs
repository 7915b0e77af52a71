//! Writes down a run of a protocol without variables, step by step.

use super::lasso::{Lasso, Step};
use crate::spec::model::StateId;
use crate::system::{Mover, Process, State};
use std::ops::Range;

pub struct Builder {
    /// The state after the steps so far.
    pub state: State,
    pub pumps: Vec<Range<usize>>,
    steps: Vec<Step>,
}

impl Builder {
    pub fn new(start: State) -> Self {
        Self { state: start, pumps: Vec::new(), steps: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.steps.len()
    }

    /// Whether the run has outgrown what a trace file can sensibly hold.
    pub fn is_too_long(&self) -> bool {
        Lasso::is_too_long(self.len(), self.state.len())
    }

    fn record(&mut self, mover: Mover) {
        self.steps.push(Step { state: self.state.clone(), mover });
    }

    pub fn stutter(&mut self) {
        self.record(Mover::Nobody);
    }

    pub fn step(&mut self, process: Process, to: StateId) {
        self.record(Mover::One(process));
        self.state[process] = to;
    }

    /// Passes the token; each of the two comes with the state that it goes to.
    pub fn pass(
        &mut self,
        (sender, sender_to): (Process, StateId),
        (receiver, receiver_to): (Process, StateId),
    ) {
        self.record(Mover::Pass { sender, receiver });
        self.state[sender] = sender_to;
        self.state[receiver] = receiver_to;
        *self.state.last_mut().expect("the token has a slot") = receiver as StateId;
    }

    /// Takes a step of another run, which leads to `next` there, with its processes renamed.
    pub fn repeat(&mut self, mover: Mover, next: &State, rename: impl Fn(Process) -> Process) {
        let renamed = |process: Process| (rename(process), next[process]);
        match mover {
            Mover::Nobody => self.stutter(),
            Mover::One(process) => self.step(rename(process), next[process]),
            Mover::Pass { sender, receiver } => self.pass(renamed(sender), renamed(receiver)),
        }
    }

    pub fn finish(self, loop_start: usize) -> Lasso {
        Lasso { steps: self.steps, loop_start, pumps: self.pumps }
    }
}
