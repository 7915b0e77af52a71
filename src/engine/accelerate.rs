//! The accelerators as members of a portfolio. They begin on the caller's thread, since most queries
//! take them less time than starting another does, and go on from there on threads of their own.

use super::member::{Member, Query};
use super::worker::{Report, Worker};
use crate::base::bounds::Bounds;
use crate::base::budget::{Budget, Stop};
use crate::engine::explicit::longest::Longest;
use crate::engine::explicit::{Accelerator, Methods};
use crate::machine::problem::{Outcome, Problem};
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

/// A search that either thread can work on, and the method that answered last.
struct Shared<T> {
    search: Arc<Mutex<T>>,
    method: &'static str,
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self { search: Arc::clone(&self.search), method: self.method }
    }
}

impl<T: Send + 'static> Shared<T> {
    fn new(search: T, method: &'static str) -> Self {
        Self { search: Arc::new(Mutex::new(search)), method }
    }

    fn lock(&self) -> Result<MutexGuard<'_, T>, Stop> {
        self.search.lock().map_err(|_| Stop::Bug("the search without SAT crashed".to_owned()))
    }

    fn submit(&self, worker: &mut Option<Worker>, query: &Query, reply: &Sender<Report>)
    where
        Self: Member,
    {
        let shared = self.clone();
        let worker = worker.get_or_insert_with(|| Worker::spawn(move || Box::new(shared.clone())));
        worker.submit(query.clone(), Duration::ZERO, reply);
    }
}

impl Member for Shared<Accelerator> {
    fn decide(&mut self, query: &Query) -> Result<Outcome, Stop> {
        let (outcome, method) = self.lock()?.decide(query.bounds, &query.budget)?;
        self.method = method;
        Ok(outcome)
    }

    fn name(&self) -> &'static str {
        self.method
    }
}

impl Member for Shared<Longest> {
    fn decide(&mut self, query: &Query) -> Result<Outcome, Stop> {
        self.lock()?.decide(query.bounds, &query.budget)
    }

    fn name(&self) -> &'static str {
        self.method
    }
}

pub struct Accelerators {
    problem: Arc<Problem>,
    methods: Methods,
    abstractions: Shared<Accelerator>,
    longest: Option<Shared<Longest>>,
    workers: [Option<Worker>; 2],
}

impl Accelerators {
    pub fn new(problem: &Arc<Problem>, methods: Methods) -> Self {
        let abstractions = Shared::new(Accelerator::new(Arc::clone(problem), methods), "graph");
        Self {
            problem: Arc::clone(problem),
            methods,
            abstractions,
            longest: None,
            workers: [None, None],
        }
    }

    pub fn on_the_spot(&mut self, bounds: Bounds, budget: &Budget) -> Report {
        let known = self
            .longest
            .as_ref()
            .and_then(|x| Some((x.method, x.search.try_lock().ok()?.known(bounds)?)));
        if let Some((method, outcome)) = known {
            return (method, Ok(outcome));
        }
        if self.methods.prefers_longest && Longest::new(&self.problem, bounds.b).is_some() {
            return (self.abstractions.method, Err(Stop::Timeout));
        }
        // A thread may still be winding up the last query.
        let result = self
            .abstractions
            .search
            .try_lock()
            .map_or(Err(Stop::Timeout), |mut x| x.decide(bounds, budget));
        (
            result.as_ref().map_or(self.abstractions.method, |found| found.1),
            result.map(|found| found.0),
        )
    }

    /// Tells how many reports will come.
    pub fn submit(&mut self, query: &Query, reply: &Sender<Report>) -> usize {
        if self.methods.exact && self.longest.is_none() {
            self.longest = Longest::new(&self.problem, query.bounds.b)
                .map(|search| Shared::new(search, "longest"));
        }
        // Without waits, the exact abstraction would go through the very same states.
        if let (true, Ok(mut abstractions)) =
            (Longest::needs_no_waits(&self.problem), self.abstractions.search.try_lock())
        {
            abstractions.forgo_exact();
        }
        let longest =
            self.longest.as_ref().filter(|_| Longest::new(&self.problem, query.bounds.b).is_some());
        let abstractions =
            Some(&self.abstractions).filter(|_| longest.is_none() || !self.methods.prefers_longest);
        if let Some(abstractions) = abstractions {
            abstractions.submit(&mut self.workers[0], query, reply);
        }
        if let Some(longest) = longest {
            longest.submit(&mut self.workers[1], query, reply);
        }
        usize::from(abstractions.is_some()) + usize::from(longest.is_some())
    }
}
