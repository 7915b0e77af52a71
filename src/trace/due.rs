//! Whose move is *due* in each step of a wait: the process at the end of the chain of those who wait
//! for one another.
//!
//! A process *can advance* if it has an enabled move that changes the state. One that can only spin
//! on a self loop waits just as a blocked one does. It *waits for* the process that is next to change
//! a value on which its failing guards depend, or to pass the token. The run tells who that is.
//!
//! The chain starts at the waiter, and ends at the first process that can advance. It does end: each
//! link leads to a process whose move comes earlier in the run.

use super::lasso::Run;
use super::reads::{Read, deciding};
use crate::system::{Process, State, System, TransitionInstance};
use crate::term::Term;
use itertools::Itertools;

/// Where the chain starts.
#[derive(Clone, Copy)]
pub enum Root<'a> {
    Waiter(Process),
    /// A condition that no single process waits for. The chain starts at whoever is next to change a
    /// value that keeps it false.
    Goal(&'a Term),
}

/// The first move that `process` can start in `state` and that changes the state.
pub fn advance<'a>(
    system: &'a System,
    state: &State,
    process: Process,
) -> Option<TransitionInstance<'a>> {
    let is_enabled = |instance: &TransitionInstance| {
        instance.commands().all(|command| command.ready.holds(state) && command.guard.holds(state))
    };
    let changes = |instance: &TransitionInstance| {
        let mut made = instance.updates().filter(|update| update.when.holds(state));
        made.any(|update| update.value.value(state) != i64::from(state[update.slot]))
    };
    system.instances(process).find(|instance| is_enabled(instance) && changes(instance))
}

/// The process that is due in each of the first `length` of `steps`, which are consecutive positions
/// of the run. `None` if the chain comes to a process for which nothing changes in those steps.
pub fn in_each_step(run: &Run, steps: &[usize], length: usize, root: Root) -> Option<Vec<Process>> {
    let (system, lasso) = (&*run.claim.system, &run.lasso);
    let changing = steps.iter().positions(|&at| lasso.steps[at].state != *lasso.after(at));
    let future = Future { run, steps, changing: changing.collect() };
    // What each process waits for stays the same until that change is made.
    let mut awaited: Vec<Option<Change>> = vec![None; system.len()];
    let mut of_goal = None;
    let due_at = |now: usize| {
        let state = &lasso.steps[steps[now]].state;
        let pending = |change: Option<Change>| change.filter(|change| change.time >= now);
        let mut process = match root {
            Root::Waiter(waiter) => waiter,
            Root::Goal(goal) => {
                of_goal =
                    pending(of_goal).or_else(|| future.next_change(now, &deciding(goal, state)));
                of_goal?.by
            }
        };
        for _ in system.processes() {
            let change = match pending(awaited[process]) {
                Some(change) => change,
                None if advance(system, state, process).is_some() => return Some(process),
                None => future.next_change(now, &holding_back(system, state, process))?,
            };
            awaited[process] = Some(change);
            process = change.by;
        }
        None
    };
    (0..length).map(due_at).collect()
}

/// The reads of which one must change before a process that cannot advance can.
fn holding_back(system: &System, state: &State, process: Process) -> Vec<Read> {
    let mut reads = Vec::new();
    if !system.enabled[process].holds(state) {
        reads = deciding(&system.enabled[process], state);
    }
    for command in system.commands[process].iter().filter(|command| command.ready.holds(state)) {
        reads.extend(deciding(&command.guard, state));
        // A move that is enabled and changes nothing may come to, as `seen := top` does.
        for (update, _) in command.updates.iter().filter(|_| command.guard.holds(state)) {
            reads
                .extend([&update.when, &update.value].into_iter().flat_map(|x| deciding(x, state)));
            reads.push(Read::exactly(update.slot));
        }
    }
    reads.extend(system.token.map(Read::exactly));
    reads.into_iter().unique_by(|read| (read.slot, read.lacks)).collect()
}

/// A step that changes a value, by its place in [`Future::steps`], and the process that starts it.
#[derive(Clone, Copy)]
struct Change {
    time: usize,
    by: Process,
}

struct Future<'a> {
    run: &'a Run,
    steps: &'a [usize],
    /// The places in `steps` of those that change the state.
    changing: Vec<usize>,
}

impl Future<'_> {
    /// The first step from `now` on after which one of the `reads` is no longer as it is now.
    fn next_change(&self, now: usize, reads: &[Read]) -> Option<Change> {
        let lasso = &self.run.lasso;
        let state = &lasso.steps[self.steps[now]].state;
        let upsets = |&time: &usize| {
            let next = lasso.after(self.steps[time]);
            reads.iter().any(|read| match read.lacks {
                Some(value) => next[read.slot] == value,
                None => next[read.slot] != state[read.slot],
            })
        };
        let later = &self.changing[self.changing.partition_point(|&time| time < now)..];
        let time = later.iter().copied().find(upsets)?;
        Some(Change { time, by: lasso.steps[self.steps[time]].mover.starter()? })
    }
}
