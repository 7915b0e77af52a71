//! An engine that works on an [abstraction](Abstraction) of the problem. An abstraction has all the runs of the problem, so
//! its proofs stand. Its lassos stand only if [`Abstraction::judge`] accepts them.

use super::member::{Member, Query, Setup};
use crate::abstraction::Abstraction;
use crate::base::budget::Stop;
use crate::machine::problem::Outcome;
use std::sync::Arc;
use std::sync::mpsc::Sender;

/// An abstraction has a counterexample that is none of the problem.
pub struct Spurious {
    pub abstraction: Abstraction,
    /// An abstraction without that counterexample.
    pub finer: Option<Abstraction>,
    /// Of the query in which that was so.
    pub serial: usize,
}

pub struct Abstracted {
    setup: Setup,
    abstraction: Abstraction,
    build: fn(Setup) -> Box<dyn Member>,
    engine: Option<Box<dyn Member>>,
    spurious: Sender<Spurious>,
}

impl Abstracted {
    pub fn new(
        setup: Setup,
        abstraction: Abstraction,
        build: fn(Setup) -> Box<dyn Member>,
        spurious: Sender<Spurious>,
    ) -> Self {
        Self { setup, abstraction, build, engine: None, spurious }
    }

    /// `None` if the abstraction turns out to be too coarse.
    fn attempt(&mut self, query: &Query) -> Result<Option<Outcome>, Stop> {
        let engine = match &mut self.engine {
            Some(engine) => engine,
            unset => {
                let problem = Arc::new(self.abstraction.apply(&self.setup.problem, &query.budget)?);
                unset.insert((self.build)(Setup { problem, ..self.setup }))
            }
        };
        let finer = match engine.decide(query)? {
            Outcome::Safe => return Ok(Some(Outcome::Safe)),
            Outcome::Possible => None,
            Outcome::Found(lasso) => {
                match self.abstraction.judge(&self.setup.problem, query.bounds, lasso) {
                    Ok(lasso) => return Ok(Some(Outcome::Found(lasso))),
                    Err(finer) => finer,
                }
            }
        };
        _ = self.spurious.send(Spurious {
            abstraction: self.abstraction.clone(),
            finer,
            serial: query.serial,
        });
        Ok(None)
    }
}

impl Member for Abstracted {
    fn name(&self) -> &'static str {
        self.engine.as_ref().map_or("", |engine| engine.name())
    }

    /// Why an abstraction has failed says nothing about the problem, so it reports as if called off.
    fn decide(&mut self, query: &Query) -> Result<Outcome, Stop> {
        match self.attempt(query) {
            Ok(Some(outcome)) => return Ok(outcome),
            Err(stop @ (Stop::Bug(_) | Stop::Timeout)) => return Err(stop),
            Err(Stop::Memory) => self.engine = None,
            _ => {}
        }
        Err(Stop::Cancelled)
    }
}
