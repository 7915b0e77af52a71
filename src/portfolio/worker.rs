//! The thread on which one engine lives, from its first query until the portfolio drops it.
//!
//! This is the one way to pause an engine: between its turns the thread sleeps inside
//! [`Budget::spend`]. So an engine is straight-line code, and loses no work by a pause.

use super::table::Method;
use crate::abstraction::Abstraction;
use crate::base::budget::{Budget, Stop};
use crate::engine::{Engine, Query, Setup};
use crate::machine::problem::Outcome;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{Sender, channel};

/// Takes the result of a query, on the thread that worked on it.
pub type Reply = Box<dyn FnOnce(Result<Outcome, Stop>) + Send>;

/// What an engine is made from.
#[derive(Clone)]
pub struct Recipe {
    pub method: Method,
    pub setup: Setup,
    /// `None` for the problem itself.
    pub abstraction: Option<Abstraction>,
    /// Lets a test slow an engine down, or make it fail.
    #[cfg(test)]
    pub tamper: Option<super::Tamper>,
}

/// The thread ends once this is dropped and its query is cancelled. Nobody waits for that: a verdict
/// or a timeout must not be held up while a large solver is torn down.
pub struct Worker {
    recipe: Recipe,
    thread: Option<Sender<(Query, Reply)>>,
}

impl Worker {
    pub fn new(recipe: Recipe) -> Self {
        Self { recipe, thread: None }
    }

    /// Has the thread work on this query, once it has left the last one.
    pub fn submit(&mut self, query: Query, reply: Reply) {
        let jobs = self.thread.get_or_insert_with(|| {
            let (jobs, inbox) = channel::<(Query, Reply)>();
            let recipe = self.recipe.clone();
            // If the thread cannot start, `inbox` is dropped, and that is reported below.
            _ = std::thread::Builder::new().spawn(move || {
                let mut engine = None;
                for (query, reply) in inbox {
                    reply(recipe.decide(&mut engine, &query));
                }
            });
            jobs
        });
        if let Err(refused) = jobs.send((query, reply)) {
            self.thread = None;
            refused.0.1(Err(Stop::GaveUp("the system refused to start a thread".to_owned())));
        }
    }
}

impl Recipe {
    fn setup(&self, budget: &Budget) -> Result<Setup, Stop> {
        let Some(abstraction) = &self.abstraction else { return Ok(self.setup.clone()) };
        let problem = Arc::new(abstraction.apply(&self.setup.problem, budget)?);
        Ok(Setup { problem, ..self.setup })
    }

    /// An internal error goes into the budget, so it counts even if nobody waits for this result.
    fn decide(&self, engine: &mut Option<Box<dyn Engine>>, query: &Query) -> Result<Outcome, Stop> {
        let attempt = AssertUnwindSafe(|| {
            #[cfg(test)]
            self.tamper.map_or(Ok(()), |tamper| tamper(self.method.name))?;
            query.budget.check()?;
            match engine {
                Some(engine) => engine.decide(query),
                None => {
                    engine.insert((self.method.build)(self.setup(&query.budget)?)).decide(query)
                }
            }
        });
        let crashed = |_| Err(Stop::Bug(format!("the engine {} crashed", self.method.name)));
        catch_unwind(attempt).unwrap_or_else(crashed).inspect_err(|stop| {
            query.budget.note(stop);
            engine.take_if(|_| matches!(stop, Stop::Memory | Stop::Bug(_)));
        })
    }
}
