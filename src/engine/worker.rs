//! A thread that owns one engine for as long as its problem is asked about, since a solver cannot
//! move between threads.

use super::member::{Member, Query};
use crate::base::budget::Stop;
use crate::machine::problem::Outcome;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Sender, channel};
use std::time::{Duration, Instant};

/// An engine's name and its result.
pub type Report = (&'static str, Result<Outcome, Stop>);

struct Job {
    query: Query,
    not_before: Instant,
    reply: Sender<Report>,
}

/// The thread ends once this is dropped and its job is cancelled. Nobody waits for that: a verdict
/// or a timeout must not be held up while a large solver is torn down.
pub struct Worker {
    jobs: Sender<Job>,
}

impl Worker {
    pub fn spawn(build: impl Fn() -> Box<dyn Member> + Send + 'static) -> Self {
        let (jobs, inbox) = channel::<Job>();
        // If the thread cannot start, `inbox` is dropped and `submit` reports it.
        _ = std::thread::Builder::new().spawn(move || {
            let mut member = build();
            for job in inbox {
                let result = job.query.wait_until(job.not_before).and_then(|()| {
                    let decide = AssertUnwindSafe(|| {
                        job.query.budget.check().and_then(|()| member.decide(&job.query))
                    });
                    let decided = job.query.cores.run(job.query.share, || catch_unwind(decide));
                    decided.unwrap_or_else(|_| {
                        Err(Stop::Bug(format!("the engine {} crashed", member.name())))
                    })
                });
                let name = member.name();
                if matches!(result, Err(Stop::Memory | Stop::Bug(_))) {
                    member = build();
                }
                _ = job.reply.send((name, result));
            }
        });
        Self { jobs }
    }

    pub fn submit(&self, query: Query, delay: Duration, reply: &Sender<Report>) {
        if self
            .jobs
            .send(Job { query, not_before: Instant::now() + delay, reply: reply.clone() })
            .is_err()
        {
            _ = reply
                .send(("", Err(Stop::GaveUp("the system refused to start a thread".to_owned()))));
        }
    }
}
