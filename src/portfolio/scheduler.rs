//! The one place that decides who runs when: weighted fair queueing over counted work.
//!
//! The task that has had the least work for its share gets the next turn. There is one turn at a
//! time on the caller's core, and one on each core that is idle. Under a limit on work only the
//! caller's core is used, so the turns come in the same order on every machine, and so does the result.

use super::task::Task;
use crate::base::budget::{Budget, Stop, Work};
use crate::base::cores::Cores;
use crate::base::tuning::WITHOUT_THREADS;
use std::time::Duration;

/// How often the caller wakes to show progress and to notice a timeout. It decides nothing else.
const WAKE: Duration = Duration::from_millis(10);

pub struct Scheduler {
    _own: Cores,
    /// One for each further turn that is under way.
    borrowed: Vec<Cores>,
    spent: Work,
}

impl Scheduler {
    pub fn new() -> Self {
        Self { _own: Cores::own(), borrowed: Vec::new(), spent: 0 }
    }

    /// Whether the work has grown enough to be worth sharing with another query, or telling of.
    pub fn is_past_the_start(&self) -> bool {
        self.spent >= WITHOUT_THREADS
    }

    /// Hands out turns, and returns when one has ended or a moment has passed.
    pub fn advance(&mut self, tasks: &mut [&mut Task], budget: &Budget) -> Result<(), Stop> {
        let now = tasks.iter().filter_map(|task| task.charge).reduce(f64::min);
        for task in tasks.iter_mut() {
            task.charge.get_or_insert(now.unwrap_or_default());
        }
        let work = self.hand_out(tasks, budget).unwrap_or_else(|| {
            std::thread::park_timeout(WAKE);
            tasks.iter_mut().filter_map(|task| task.collect()).sum()
        });
        self.spent += work;
        match budget.spend(work) {
            // Each engine sees to the memory itself, so that one of them can make way for the rest.
            Err(Stop::Memory) => Ok(()),
            result => result,
        }
    }

    /// Gives the work of a turn that was taken on this thread.
    fn hand_out(&mut self, tasks: &mut [&mut Task], budget: &Budget) -> Option<Work> {
        loop {
            let running = tasks.iter().filter(|task| task.is_running()).count();
            let waiting = tasks.iter_mut().filter(|task| !task.is_running());
            let Some(next) = waiting.min_by(|x, y| x.next_charge().total_cmp(&y.next_charge()))
            else {
                self.borrowed.truncate(running.saturating_sub(1));
                return None;
            };
            while self.borrowed.len() < running {
                self.borrowed.push(Some(budget.idle_cores(1)).filter(|x| x.count() > 0)?);
            }
            if let Some(work) = next.begin_turn() {
                return Some(work);
            }
        }
    }
}
