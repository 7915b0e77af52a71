//! Where an engine lives: on the caller's thread while its turns are short, and then on a thread of
//! its own. A SAT solver can neither move nor be put aside without losing its work, so such a thread
//! sleeps inside the engine between its turns.

use super::table::{Build, Method};
use crate::abstraction::Abstraction;
use crate::base::budget::{Budget, Stop};
use crate::base::seats::while_busy;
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
    here: Option<Box<dyn Engine + Send>>,
    thread: Option<Sender<(Query, Reply)>>,
}

impl Worker {
    pub fn new(recipe: Recipe) -> Self {
        Self { recipe, here: None, thread: None }
    }

    /// Whether the engine is one that works without a thread at first.
    pub fn is_movable(&self) -> bool {
        matches!(self.recipe.method.build, Build::Movable(_))
    }

    /// Works on the caller's thread. `None` if the engine lives on another.
    pub fn decide_here(&mut self, query: &Query) -> Option<Result<Outcome, Stop>> {
        match (self.recipe.method.build, &self.thread) {
            (Build::Movable(build), None) => {
                Some(while_busy(|| self.recipe.decide(&mut self.here, build, query)))
            }
            _ => None,
        }
    }

    pub fn submit(&mut self, query: Query, reply: Reply) {
        let jobs = self.thread.get_or_insert_with(|| {
            let (jobs, inbox) = channel::<(Query, Reply)>();
            let (recipe, moved) = (self.recipe.clone(), self.here.take());
            // If the thread cannot start, `inbox` is dropped, and that is reported below.
            _ = std::thread::Builder::new().spawn(move || {
                let mut engine = moved.map(|engine| engine as Box<dyn Engine>);
                let build = |setup| match recipe.method.build {
                    Build::Movable(build) => build(setup),
                    Build::Pinned(build) => build(setup),
                };
                for (query, reply) in inbox {
                    reply(while_busy(|| recipe.decide(&mut engine, build, &query)));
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
    fn decide<E: Engine + ?Sized>(
        &self,
        engine: &mut Option<Box<E>>,
        build: impl FnOnce(Setup) -> Box<E>,
        query: &Query,
    ) -> Result<Outcome, Stop> {
        let attempt = AssertUnwindSafe(|| {
            #[cfg(test)]
            self.tamper.map_or(Ok(()), |tamper| tamper(self.method.name))?;
            query.budget.check()?;
            match engine {
                Some(engine) => engine.decide(query),
                None => engine.insert(build(self.setup(&query.budget)?)).decide(query),
            }
        });
        let crashed = |_| Err(Stop::Bug(format!("the engine {} crashed", self.method.name)));
        catch_unwind(attempt).unwrap_or_else(crashed).inspect_err(|stop| {
            query.budget.note(stop);
            engine.take_if(|_| matches!(stop, Stop::Memory | Stop::Bug(_)));
        })
    }
}
