//! One method at work on one query, a turn at a time.

use super::table::{On, Row};
use super::worker::Worker;
use crate::abstraction::Abstraction;
use crate::base::budget::{Cancel, Stop, Work};
use crate::base::tuning::{LONGEST_TURN, NEAR_THE_END, SHORTEST_TURN, UNLIKELY_PARTS};
use crate::engine::Query;
use crate::machine::problem::Outcome;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};
use std::time::{Duration, Instant};

/// The end of a turn, with the result if there is one.
type Event = Option<Result<Outcome, Stop>>;

pub struct Task {
    pub row: &'static Row,
    pub on: On,
    /// `None` for the problem itself.
    pub abstraction: Option<Abstraction>,
    pub query: Query,
    pub result: Option<Result<Outcome, Stop>>,
    pub spent: Work,
    pub busy: Duration,
    /// Its virtual time: the work that it has had, over its share. `None` until the scheduler sees it.
    pub charge: Option<f64>,
    /// Its share is divided by this.
    pub discount: u64,
    worker: Worker,
    cancel: Cancel,
    /// Sends the length of each turn to the engine's thread, and receives the end of each from it.
    line: Option<(Sender<Work>, Receiver<Event>)>,
    /// When the turn that is under way began, and the reading of its meter then.
    turn: Option<(Instant, Work)>,
}

impl Task {
    pub fn new(
        (row, on): (&'static Row, On),
        abstraction: Option<Abstraction>,
        worker: Worker,
        mut query: Query,
    ) -> Self {
        let cancel = Cancel::default();
        query.budget = query.budget.or_until(&cancel).metered_apart(None);
        Self {
            row,
            on,
            abstraction,
            query,
            result: None,
            spent: 0,
            busy: Duration::ZERO,
            charge: None,
            discount: 1,
            worker,
            cancel,
            line: None,
            turn: None,
        }
    }

    pub fn is_running(&self) -> bool {
        self.turn.is_some()
    }

    fn share(&self) -> f64 {
        let progress = &self.query.progress;
        let factor = |flag: &AtomicBool, factor: Work| if flag.load(Relaxed) { factor } else { 1 };
        (self.row.share * factor(&progress.is_near_the_end, NEAR_THE_END)) as f64
            / (self.discount * factor(&progress.is_unlikely, UNLIKELY_PARTS)) as f64
    }

    fn turn_length(&self) -> Work {
        (self.spent / 8).clamp(SHORTEST_TURN, LONGEST_TURN)
    }

    /// What its charge will be after its next turn.
    pub fn next_charge(&self) -> f64 {
        self.charge.unwrap_or_default() + self.turn_length() as f64 / self.share()
    }

    pub fn begin_turn(&mut self) {
        let length = self.turn_length();
        self.turn = Some((Instant::now(), self.query.budget.spent()));
        match &self.line {
            // If the thread is gone, `collect` finds that out.
            Some((turns, _)) => _ = turns.send(length),
            None => self.hand_over(length),
        }
    }

    fn hand_over(&mut self, first_turn: Work) {
        let ((turns, next_turn), (report, events)) = (channel(), channel());
        let (next_turn, caller) = (Mutex::new(next_turn), std::thread::current());
        // Nobody listens once the query is abandoned, and then its budget is cancelled too.
        let tell = move |event: Event| {
            _ = report.send(event);
            caller.unpark();
        };
        let tell_paused = tell.clone();
        let pause = move || {
            tell_paused(None);
            next_turn.lock().ok().and_then(|turns| turns.recv().ok()).unwrap_or(Work::MAX)
        };
        self.query.budget = self.query.budget.metered_apart(Some((first_turn, Box::new(pause))));
        (self.line, self.turn) = (Some((turns, events)), Some((Instant::now(), 0)));
        self.worker.submit(self.query.clone(), Box::new(move |result| tell(Some(result))));
    }

    /// The work done, if a turn has ended.
    pub fn collect(&mut self) -> Option<Work> {
        match self.line.as_ref().filter(|_| self.is_running())?.1.try_recv() {
            Ok(event) => self.end_turn(event),
            Err(TryRecvError::Empty) => None,
            Err(TryRecvError::Disconnected) => {
                self.end_turn(Some(Err(Stop::Bug("an engine's thread is gone".to_owned()))))
            }
        }
    }

    fn end_turn(&mut self, event: Event) -> Option<Work> {
        let (began, before) = self.turn.take()?;
        let work = self.query.budget.spent() - before;
        self.charge = Some(self.charge.unwrap_or_default() + work as f64 / self.share());
        (self.spent, self.busy) = (self.spent + work, self.busy + began.elapsed());
        self.result = event;
        Some(work)
    }

    /// Calls off the work, and gives back the engine for the next query.
    pub fn end(mut self) -> (Worker, Work, Duration) {
        self.cancel.cancel();
        self.end_turn(None);
        (self.worker, self.spent, self.busy)
    }
}
