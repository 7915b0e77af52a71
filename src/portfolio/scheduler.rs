//! The one place that decides who runs when: weighted fair queueing over counted work.
//!
//! The task that has had the least work for its share gets the next turn. The caller sleeps
//! meanwhile, so one turn runs on its core, and one on each core that is idle. Under a limit on work
//! turns never overlap, so they come in the same order on every machine, and so does the result.

use super::task::Task;
use crate::base::budget::{Budget, Stop, Work};
use crate::base::cores::Cores;
use crate::base::tuning::HEAD_START;
use std::time::Duration;

/// How often the caller wakes to show progress and to notice a timeout. It decides nothing else.
const WAKE: Duration = Duration::from_millis(10);

/// One or more queries whose methods want turns.
pub trait Racing {
    /// The tasks that want a turn. Until the race `is_under_way`, only the likeliest ones are given.
    fn tasks(&mut self, is_under_way: bool) -> Vec<&mut Task>;
}

/// Gives turns to the methods of `queries` until `poll` has a result, or the budget ends.
///
/// `poll` is called before the first turn, after each one, and now and then during a long one. It is
/// told whether the race is under way: whether the work has grown enough to be worth sharing with a
/// less urgent query, or telling the user of.
pub fn race<Q: Racing, T>(
    queries: &mut Q,
    budget: &Budget,
    mut poll: impl FnMut(&mut Q, bool) -> Result<Option<T>, Stop>,
) -> Result<T, Stop> {
    let mut scheduler = Scheduler { _own: Cores::own(), borrowed: Vec::new(), spent: 0 };
    loop {
        let is_under_way = scheduler.spent >= HEAD_START;
        if let Some(result) = poll(queries, is_under_way)? {
            return Ok(result);
        }
        scheduler.advance(&mut queries.tasks(is_under_way), budget)?;
    }
}

struct Scheduler {
    _own: Cores,
    /// One for each further turn that is under way.
    borrowed: Vec<Cores>,
    spent: Work,
}

impl Scheduler {
    /// Hands out turns, and returns when one has ended or a moment has passed.
    fn advance(&mut self, tasks: &mut [&mut Task], budget: &Budget) -> Result<(), Stop> {
        let now = tasks.iter().filter_map(|task| task.charge).reduce(f64::min);
        for task in tasks.iter_mut() {
            task.charge.get_or_insert(now.unwrap_or_default());
        }
        self.hand_out(tasks, budget);
        std::thread::park_timeout(WAKE);
        let work: Work = tasks.iter_mut().filter_map(|task| task.collect()).sum();
        self.spent += work;
        match budget.spend(work) {
            // Each engine sees to the memory itself, so that one of them can make way for the rest.
            Err(Stop::Memory) => Ok(()),
            result => result,
        }
    }

    /// Begins a turn on each core that can be had.
    fn hand_out(&mut self, tasks: &mut [&mut Task], budget: &Budget) {
        loop {
            let running = tasks.iter().filter(|task| task.is_running()).count();
            let waiting = tasks.iter_mut().filter(|task| !task.is_running());
            let Some(next) = waiting.min_by(|x, y| x.next_charge().total_cmp(&y.next_charge()))
            else {
                return self.borrowed.truncate(running.saturating_sub(1));
            };
            // Most queries end in their first turns, and a second thread would only be called off.
            if running > 0 && self.spent == 0 {
                return;
            }
            while self.borrowed.len() < running {
                match budget.idle_cores(1) {
                    core if core.count() > 0 => self.borrowed.push(core),
                    _ => return,
                }
            }
            next.begin_turn();
        }
    }
}
