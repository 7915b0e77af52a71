//! Shares one `--timeout` among several questions, so that a hard one does not cost the others
//! their answers.
//!
//! Each question first gets a *glance*, a short try that settles the easy ones. Those that are left
//! share the remaining time evenly, and what one does not use goes to those after it.

use crate::base::budget::{Budget, Stop};
use crate::base::error::Error;
use crate::base::heap;
use crate::check::answer;
use crate::query::answer::{Answer, Verdict};
use crate::query::context::{Context, Listener, NoListener};
use crate::query::question::Request;
use std::collections::BTreeMap;
use std::time::Duration;

/// The glances together take one part in this many of the time, unless they are very many.
const GLANCE_PARTS: u32 = 10;
/// A shorter try would be spent on setting up the search.
const SHORTEST_TRY: Duration = Duration::from_millis(50);

pub struct Schedule<'a> {
    questions: &'a [Request],
    cx: Context<'a>,
    /// `None` if there is no time to share.
    glance: Option<Duration>,
    /// The glances that were taken ahead of their turn, by the number of their question.
    ahead: BTreeMap<usize, Try>,
    /// How many of `ahead` were cut short.
    waiting: u32,
}

struct Try {
    answer: Result<Answer, Error>,
    /// With more time the answer might be better: decided, or with a shorter run.
    cut_short: bool,
}

impl<'a> Schedule<'a> {
    pub fn new(questions: &'a [Request], cx: Context<'a>) -> Self {
        if questions.len() > 1 {
            heap::keep_lean(cx.budget.max_bytes());
        }
        let shared = cx.budget.time_left().filter(|_| questions.len() > 1);
        let glance = shared.map(|time| time / GLANCE_PARTS / questions.len() as u32);
        Self { questions, cx, glance, ahead: BTreeMap::new(), waiting: 0 }
    }

    /// Answers the questions, which must be asked for in order. `listener` may hear a verdict more
    /// than once, or not at all.
    pub fn answer(&mut self, nth: usize, listener: &dyn Listener) -> Result<Answer, Error> {
        let first = match self.ahead.remove(&nth) {
            Some(glance) => {
                self.waiting -= u32::from(glance.cut_short);
                glance
            }
            None if nth + 1 == self.questions.len() => {
                return self.attempt(nth, None, listener).answer;
            }
            None => self.attempt(nth, self.glance, listener),
        };
        if !first.cut_short || self.has_stopped() {
            return first.answer;
        }
        if self.ahead.is_empty() {
            self.glance_after(nth);
        }
        let share = self.cx.budget.time_left().map(|time| time / (self.waiting + 1));
        let second = self.attempt(nth, share, listener).answer;
        let is_open = |answer: &Result<Answer, Error>| {
            answer.as_ref().is_ok_and(|x| x.verdict == Verdict::Unknown)
        };
        let lost_verdict = is_open(&second) && !is_open(&first.answer);
        if lost_verdict { first.answer } else { second }
    }

    fn glance_after(&mut self, nth: usize) {
        for later in nth + 1..self.questions.len() {
            if self.has_stopped() {
                return;
            }
            let glance = self.attempt(later, self.glance, &NoListener);
            self.waiting += u32::from(glance.cut_short);
            self.ahead.insert(later, glance);
        }
    }

    fn has_stopped(&self) -> bool {
        matches!(self.cx.budget.check(), Err(Stop::Timeout | Stop::Cancelled))
    }

    fn attempt(&self, nth: usize, time: Option<Duration>, listener: &dyn Listener) -> Try {
        let request = &self.questions[nth];
        // Even to set up a search takes time, and there may be thousands to go. The first is always
        // tried, since counting may settle it.
        if let (1.., Err(stop @ (Stop::Timeout | Stop::Cancelled))) = (nth, self.cx.budget.check())
        {
            let answer = Answer { reason: Some(stop.to_string()), ..Answer::open(request) };
            return Try { answer: Ok(answer), cut_short: false };
        }
        let budget = self.cx.budget.within(time.map(|time| time.max(SHORTEST_TRY)));
        let (listener, overruns) = (InTime { listener, budget: &budget }, budget.overruns());
        let answer = answer(
            request,
            &Context { listener: &listener, budget: budget.clone(), ..self.cx.clone() },
        );
        let cut_short = budget.check() == Err(Stop::Timeout);
        if budget.overruns() > overruns && nth + 1 < self.questions.len() {
            budget.recover();
        }
        Try { answer, cut_short }
    }
}

/// Holds back a verdict that another try may improve on.
struct InTime<'a> {
    listener: &'a dyn Listener,
    budget: &'a Budget,
}

impl Listener for InTime<'_> {
    fn status(&self, status: &str) {
        self.listener.status(status);
    }

    fn verdict(&self, answer: &Answer) {
        if answer.verdict != Verdict::Unknown && self.budget.check() != Err(Stop::Timeout) {
            self.listener.verdict(answer);
        }
    }
}
